"""Writes CSV that a spreadsheet opens safely: no text can become a formula."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from datetime import date

_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
# A spreadsheet in another locale splits at semicolons or tabs, so a cell can also start after one of those.
_CELL_START = r"(^|[;\t\r\n])"
_FORMULA = r"""(?=['"\s]*[-=+@\uff0d\uff1d\uff0b\uff20])"""
_UNESCAPED = re.compile(_CELL_START + _FORMULA)
_ESCAPED = re.compile(_CELL_START + "'" + _FORMULA)


def plain(value: object) -> str:
    """Spell a value as JSON does, without quotes. None is empty."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, date):
        return value.isoformat().replace("+00:00", "Z")
    return "" if value is None else str(value)


def cell(value: object) -> str:
    """Return a value's text, with an apostrophe before anything that would start a formula. Numbers stay numbers."""
    text = plain(value)
    if not text or text.isalnum() or _NUMBER.fullmatch(text):
        return text
    return _UNESCAPED.sub(r"\1'", text)


def unescaped(text: str) -> str:
    """Remove the apostrophes that `cell` adds."""
    return _ESCAPED.sub(r"\1", text) if "'" in text else text


def csv_lines(rows: Iterable[Iterable[object]]) -> Iterator[str]:
    """Yield each row as a line of RFC 4180, with its line end."""
    line = io.StringIO()
    writer = csv.writer(line)
    for row in rows:
        writer.writerow(map(cell, row))
        yield line.getvalue()
        line.seek(0)
        line.truncate()
