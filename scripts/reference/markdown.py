"""The little Markdown that the pages need."""

import re
import textwrap
from collections.abc import Iterable, Sequence


def document(title: str, *blocks: str) -> str:
    notice = "<!-- Written by `python -m scripts.reference`. Edit the source, not this page. -->"
    return "\n\n".join([f"# {title}", notice, *filter(None, blocks)]) + "\n"


def paragraph(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 120, break_on_hyphens=False, break_long_words=False)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def code(text: str) -> str:
    return f"`{text}`" if text else ""


def from_help(text: str) -> str:
    """Plain text, with its flags set as code and nothing else taken for Markdown."""
    parts = re.split(r"(`[^`]*`|(?<![\w-])--[a-z][a-z-]*[a-z])", text)
    return "".join(code(part.strip("`")) if n % 2 else re.sub(r"([*<])", r"\\\1", part) for n, part in enumerate(parts))
