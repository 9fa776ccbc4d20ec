"""Keeps text from a file from acting on the terminal."""

import json
import re


def printable(text: str) -> str:
    """Return the text with one `?` for each control or invisible character, so that columns stay in place."""
    if text.isprintable():
        return text
    return "".join(character if character.isprintable() else "?" for character in text)


def ascii_json(lines: bytes) -> bytes:
    """Return the same JSON in plain ASCII. JSON may leave unescaped some control characters that a terminal obeys."""
    return re.sub("[\x7f-\U0010ffff]", lambda match: json.dumps(match[0])[1:-1], lines.decode()).encode()
