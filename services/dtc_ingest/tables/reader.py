"""Reads a table's sheets. The format is told from the bytes, whatever the file is called."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from charset_normalizer import from_bytes

from dtc_ingest.errors import UserError
from dtc_ingest.policy import Limits
from dtc_ingest.tables.csv_reader import read_csv
from dtc_ingest.tables.json_reader import read_json_lines
from dtc_ingest.tables.table import EncodeError, Sheet

_ENCODINGS = ["ascii", "utf_8", "utf_16", "cp1252", "latin_1"]
"""The encodings in which spreadsheets save CSV. Other code pages agree with them on all that a rate file holds."""
_SAVE_AS_XLSX = "Open it in a spreadsheet program, and save it as .xlsx"
_OTHER_BINARY_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password. Save it as .xlsx, with no password",
    b"\x1f\x8b": "compressed with gzip. Unzip it first",
    b"%PDF": "a PDF. Use the spreadsheet that it was printed from",
}
_OTHER_TEXT_FORMATS = {
    r"(?s)\s*<\?xml.*<Workbook\b": f"an XML spreadsheet of Excel 2003, whatever its name says. {_SAVE_AS_XLSX}",
    r"(?is)\s*(?=<|MIME-Version:).*<(!doctype html|html|head|meta|body|table|div|style)\b": (
        f"a web page (HTML), whatever its name says. {_SAVE_AS_XLSX}"
    ),
    r"\s*<\?xml": "XML. Export the table as CSV or .xlsx",
    r'\s*\[\s*\{\s*"': "a JSON array. Write one object on each line (JSON Lines), as `jq -c '.[]'` does",
    r"[^\0]*\0": "not text, or is UTF-16 with no byte-order mark, or UTF-32. Save it as UTF-8",
}
_JSON_OBJECT = re.compile(r'^\s*\{\s*"', re.MULTILINE)
_ZIP_SIGNATURE = b"PK\x03\x04"
_OPENING_LENGTH = 2000
"""The number of characters that are enough to tell one text format from another."""


def read_sheets(payload: bytes, limits: Limits, is_heading: Callable[[str], bool]) -> list[Sheet]:
    """Return the sheets of a workbook, or a text file as one sheet.

    `is_heading` helps to find the line of a CSV file that shows its separator.
    """
    if len(payload) > limits.max_bytes:
        raise EncodeError(f"The table is larger than --max-bytes ({limits.max_bytes:,}). Split it, or raise the limit.")
    if payload.startswith(_ZIP_SIGNATURE):
        with needing_xlsx():
            from dtc_ingest.tables.xlsx_reader import read_workbook
        return read_workbook(payload, limits)
    for signature, what in _OTHER_BINARY_FORMATS.items():
        if payload.startswith(signature):
            raise EncodeError(f"This file is {what}.")

    best_decoding = from_bytes(payload, cp_isolation=_ENCODINGS, threshold=10).best()
    text = str(best_decoding or "")
    opening = text[:_OPENING_LENGTH]
    for pattern, what in _OTHER_TEXT_FORMATS.items():
        if re.match(pattern, opening):
            raise EncodeError(f"This file is {what}.")
    if not text.strip():
        return [Sheet(lambda: iter(()))]
    if _JSON_OBJECT.search(opening):
        return [read_json_lines(text, limits)]
    return [read_csv(text, is_heading)]


@contextmanager
def needing_xlsx() -> Iterator[None]:
    """Turn a failed import of the libraries for workbooks into a UserError that says how to install them."""
    try:
        yield
    except ModuleNotFoundError:
        raise UserError(
            "Workbooks need an extra: in the clone, run pip install '.[xlsx]'. CSV needs nothing more.", status=2
        ) from None
