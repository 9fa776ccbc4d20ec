"""Reads CSV and TSV."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from dtc_ingest.tables.csv_writer import unescaped
from dtc_ingest.tables.table import MOST_TITLE_ROWS, EncodeError, Problem, Row, Sheet, filled

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
"""The separators and their names. Commas come last, since a heading in any table may hold a comma."""
_ANY_SEPARATOR = re.compile(f"[{''.join(SEPARATORS)}]")
_LINE = re.compile(r"[^\r\n]{1,4096}")
_KEPT_AS_TEXT = re.compile(r"""="([0-9A-Za-z*@#]*)"|'([0-9][0-9A-Za-z*@#]{7,8})""")
"""A pattern for ="037833100" and '037833100, which keep a spreadsheet from reading an id as a number."""


def read_csv(text: str, is_heading: Callable[[str], bool]) -> Sheet:
    sniffer = csv.Sniffer()
    sniffer.preferred = list(SEPARATORS)
    try:
        separator = sniffer.sniff(_line_of_headings(text, is_heading), "".join(SEPARATORS)).delimiter
    except csv.Error:
        raise EncodeError(
            "No row has headings with commas, semicolons, tabs or bars between them. Save the table as CSV or .xlsx."
        ) from None
    return Sheet(lambda: filled(_rows(text, separator)), separator=separator)


def _line_of_headings(text: str, is_heading: Callable[[str], bool]) -> str:
    """Return the line near the top that is likeliest to hold the headings, without its quotation marks.

    The separator is found from this line alone, because titles and decimal commas would mislead the sniffer.
    """

    def likelihood(line: str) -> tuple[int, int]:
        cells = _ANY_SEPARATOR.split(line)
        return sum(map(is_heading, cells)), len(cells)

    lines = islice(_LINE.finditer(text), 2 * MOST_TITLE_ROWS)
    return max((line[0].replace('"', "") for line in lines), key=likelihood)


def _rows(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True)
    may_be_protected = "'" in text or '="' in text
    clean = _unprotected if may_be_protected else str.strip
    number = 0
    last_line = 0
    try:
        for number, cells in enumerate(reader, 1):
            spans_lines = reader.line_num > last_line + 1
            if spans_lines and _hides_rows(cells, separator):
                raise EncodeError(Problem("A quotation mark joins this row to the next. Remove it.", number))
            last_line = reader.line_num
            yield Row(number, tuple(map(clean, cells)))
    except csv.Error as error:
        message = f"This is not valid CSV ({error}). Look for a stray quotation mark, or save the table again."
        raise EncodeError(Problem(message, number + 1)) from None


def _hides_rows(cells: Sequence[str], separator: str) -> bool:
    """Tell whether a cell seems to hold whole rows. Two stray quotation marks, such as ditto marks, cause that."""
    separators_in_a_row = max(len(cells) - 1, 2)
    multiline_cells = (cell for cell in cells if "\n" in cell or "\r" in cell)
    return any(cell.count(separator) >= separators_in_a_row for cell in multiline_cells)


def _unprotected(cell: str) -> str:
    """Return a cell's text without the marks that keep a spreadsheet from reading it as a number or a formula."""
    if kept := _KEPT_AS_TEXT.fullmatch(cell.strip()):
        return kept[1] or kept[2] or ""
    return unescaped(cell).strip()
