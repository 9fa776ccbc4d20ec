"""Keeps text from a file from acting on the terminal."""


def printable(text: str) -> str:
    """The text with each control or invisible character replaced by one `?`, so that columns stay in place."""
    return text if text.isprintable() else "".join(c if c.isprintable() else "?" for c in text)
