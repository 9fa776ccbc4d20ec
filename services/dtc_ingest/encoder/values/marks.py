"""Finds footnote marks in a cell's text: `*`, a dagger, `(1)`, `[a]`, and anything raised."""

import re
import unicodedata

from dtc_ingest.tables.table import RAISED_END, RAISED_START

_RAISED_DIGITS = "\u00b9\u00b2\u00b3\u2070\u2074-\u2079"
_LABEL = r"(?:[1-9][0-9]?|[A-Za-z])"
_MARK = re.compile(
    rf"{RAISED_START}[^{RAISED_END}]*{RAISED_END}"
    rf"|[{_RAISED_DIGITS}]+"
    rf"|[(\[]{_LABEL}(?:, ?{_LABEL})*[)\]]"
    r"|[*\u2020\u2021\u00a7]+"
)


def has_mark(text: str) -> bool:
    return _MARK.search(text) is not None


def without_marks(text: str) -> str:
    """Return the text with a blank for each footnote mark, so that the digits around a mark are not joined."""
    return " ".join(_MARK.sub(" ", text).split())


def marks_in(text: str) -> set[str]:
    """Return the text's footnote marks without their brackets, so that a raised 1 and `(1)` are the same mark."""
    plain = unicodedata.normalize("NFKC", " ".join(_MARK.findall(text)))
    return set(re.findall(r"[^\s,()\[\]]+", plain))


def opening_marks(text: str) -> set[str]:
    """Return the marks at the very start of the text. A footnote opens with the mark that refers to it."""
    mark = _MARK.match(text)
    return marks_in(mark[0]) if mark else set()
