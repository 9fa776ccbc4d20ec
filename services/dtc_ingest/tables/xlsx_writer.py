"""Writes an XLSX workbook, a row at a time. Text is written as text, so none can become a formula."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from typing import IO, Any

import xlsxwriter

Value = str | Decimal | bool | date | None

SHEET_ROWS = 1_048_575
"""A sheet holds this many rows under its headings. Further rows go on further sheets."""
_TEXT = "@"
_EXCEL_DIGITS = 15
"""The most digits that Excel keeps. A number with more is written as text."""
_EXCEL_FIRST_YEAR = 1901
_ID_COLUMN_WIDTH = 35
_LEAST_COLUMN_WIDTH = 20


def write_workbook(
    file: IO[bytes], headings: Sequence[str], rows: Iterable[Sequence[Value]], *, text_columns: bool = False
) -> None:
    """Write the headings and the rows to a file.

    With `text_columns`, what a person types into an empty cell stays text too, and keeps its leading zeros.
    """
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        style = cache(lambda pattern: book.add_format({"num_format": pattern}))
        bold = book.add_format({"bold": True, "bottom": 1})

        def new_sheet() -> Any:
            sheet = book.add_worksheet()
            sheet.freeze_panes(1, 0)
            for column, key in enumerate(headings):
                is_id = key in ("id", "transmission_id")
                width = _ID_COLUMN_WIDTH if is_id else max(len(key) + 3, _LEAST_COLUMN_WIDTH)
                sheet.set_column(column, column, width, style(_TEXT) if text_columns else None)
                sheet.write_string(0, column, key, bold)
            return sheet

        sheet = new_sheet()
        for number, cells in enumerate(rows):
            place = number % SHEET_ROWS
            if number > 0 and place == 0:
                sheet = new_sheet()
            for column, cell in enumerate(cells):
                if cell is not None:
                    method, value, pattern = _in_excel(cell)
                    getattr(sheet, method)(place + 1, column, value, style(pattern))


def _in_excel(cell: str | Decimal | bool | date) -> tuple[str, Value, str]:
    """Choose the worksheet's method that writes this cell, the value to give it, and the number format."""
    if isinstance(cell, Decimal):
        text = f"{cell:f}"
        if len(cell.as_tuple().digits) > _EXCEL_DIGITS:
            return "write_string", text, _TEXT
        decimals = len(text.partition(".")[2])
        return "write_number", cell, f"#,##0.{'0' * decimals}" if decimals else "0"
    if isinstance(cell, bool):
        return "write_boolean", cell, "General"
    if isinstance(cell, str) or cell.year < _EXCEL_FIRST_YEAR:
        return "write_string", str(cell), _TEXT
    return "write_datetime", cell, "yyyy-mm-dd"
