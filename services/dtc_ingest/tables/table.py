"""The cells, rows and sheets that every format's reader returns, and the error that any step of encoding raises."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from dtc_ingest.errors import UserError
from dtc_ingest.policy import Limits

MOST_TITLE_ROWS = 100
"""The headings are sought in this many rows that are not empty."""
RAISED_START = "\u207d"
RAISED_END = "\u207e"
"""The brackets around text that a workbook shows in superscript, so that a 4 with a raised 2 is never 42."""
_SPACING = re.compile(r"[\s_.\-/\ufeff\u200b]+")
_LONGEST_EXCERPT = 60
_LETTERS = 26
_BYTES_PER_CELL = 2
"""The size that a cell counts for against --max-bytes, as in CSV. A workbook or JSON spends none on an empty cell."""


@dataclass(frozen=True, slots=True)
class Percent:
    """A number that is shown with a percent sign."""

    fraction: Decimal

    def __str__(self) -> str:
        return f"{self.fraction.scaleb(2):f}%"


@dataclass(frozen=True, slots=True)
class UnreadableCell:
    """A cell with no usable value. It is an error only in a column that is used."""

    cause: str
    text: str = "?"

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, slots=True)
class StruckCell:
    """A cell whose whole value is struck out."""

    value: "Cell"

    def __str__(self) -> str:
        return str(self.value)


@dataclass(frozen=True, slots=True)
class DisguisedCell:
    """A cell whose formatting shows a person something other than its stored value."""

    value: "Cell"
    cause: str

    def __str__(self) -> str:
        return str(self.value)


Cell = str | Decimal | date | Percent | UnreadableCell | StruckCell | DisguisedCell
"""The value of one cell. An empty cell is the empty string."""


class Row(NamedTuple):
    number: int
    """The row's number, counted from 1 as in a spreadsheet."""
    cells: Sequence[Cell]
    hidden: bool = False
    comments: Sequence[tuple[int, str]] = ()
    """The comments on the row's cells, each after the index of its cell."""

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""

    def filled_columns(self) -> list[int]:
        return [index for index, cell in enumerate(self.cells) if cell != ""]


class MergedArea(NamedTuple):
    """Cells that a workbook shows as one. Only the first of them holds the value."""

    rows: range
    columns: range

    def __str__(self) -> str:
        return f"{column_letter(self.columns[0])}{self.rows[0]}:{column_letter(self.columns[-1])}{self.rows[-1]}"


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, or a whole text file."""

    rows: Callable[[], Iterator[Row]]
    """A function that reads the rows that are not empty. Each call starts from the top."""
    name: str | None = None
    visible: bool = True
    merged: Sequence[MergedArea] = ()
    hidden_columns: Collection[int] = ()
    separator: str | None = None
    """The separator of a CSV file. None in other formats, whose rows cannot have too many cells or too few."""
    keys: Sequence[str] | None = None
    """The names of the columns in JSON Lines or mappings, which have no row of headings and no column letters."""


@dataclass(frozen=True)
class Problem:
    """A message about a table, and the row and column that it is about. It may be an error, a note or a remark."""

    message: str
    row: int | None = None
    column: str | None = None
    kind: str | None = None
    """The kind of unlikely value for a note, or the kind of change for a value that was changed."""

    def __str__(self) -> str:
        place = []
        if self.row:
            place.append(f"row {self.row}")
        if self.column:
            place.append(f"column {self.column}")
        return f"{', '.join(place)}: {self.message}" if place else self.message


class EncodeError(UserError, ValueError):
    """The table cannot be written as a rate file. `problems` has every cause that was found."""

    def __init__(self, *problems: Problem | str, unused: Sequence[str] = ()) -> None:
        self.problems = [Problem(problem) if isinstance(problem, str) else problem for problem in problems]
        more = f" And {len(problems) - 1:,} more." if len(problems) > 1 else ""
        super().__init__(f"{self.problems[0]}{more}")
        self.unused = unused
        """The table's unused columns, one of which may be a field that is missing."""


def cell_of(value: object) -> Cell:
    """Make a cell of a value from JSON, a workbook or a Python caller."""
    if isinstance(value, str):
        return value.strip()
    if value is None:
        return ""
    if isinstance(value, date):
        return value
    if isinstance(value, float):
        value = Decimal(f"{value:.15g}")  # A float holds any 15 digits exactly, and a spreadsheet takes no more.
    if isinstance(value, bool) or not isinstance(value, Decimal | int):
        text = excerpt(value)
        return UnreadableCell(f"{text} is not text, a number or a date.", text)
    number = Decimal(value)
    return number if number.is_finite() else UnreadableCell(f"{number} is not a number.", str(number))


def text_of(cell: Cell) -> str:
    """Return a cell's text on one line."""
    return " ".join(str(cell).split())


def excerpt(value: object) -> str:
    """Return as much of a value's text as a message should show."""
    return str(value)[:_LONGEST_EXCERPT]


def normalized(name: Cell) -> str:
    """Return a name in lower case and without spacing. Percent signs and brackets stay, as they may give a unit."""
    return _SPACING.sub("", unicodedata.normalize("NFKC", str(name))).casefold()


def column_letter(index: int) -> str:
    """Return a spreadsheet's letters for a column: `A` for 0, and `AA` for 26."""
    before, last = divmod(index, _LETTERS)
    letter = chr(ord("A") + last)
    return column_letter(before - 1) + letter if before else letter


def column_index(letters: str) -> int:
    """Return the index, from 0, of the column that has these letters."""
    number = 0
    for letter in letters.upper():
        number = number * _LETTERS + ord(letter) - ord("A") + 1
    return number - 1


def filled(rows: Iterable[Row]) -> Iterator[Row]:
    """Return the rows that have at least one cell that is not empty."""
    return (row for row in rows if row.cells.count("") < len(row.cells))


def rows_within(limits: Limits, rows: Iterable[Row]) -> list[Row]:
    """Read the rows into a list. Raises EncodeError if there are more rows or cells than the limits allow.

    Titles and totals are not records, so a few more rows than --max-records are allowed here.
    """
    kept = []
    cell_count = 0
    for row in rows:
        kept.append(row)
        cell_count += len(row.cells)
        if len(kept) > limits.max_records + MOST_TITLE_ROWS:
            raise too_many_rows(limits)
        if cell_count * _BYTES_PER_CELL > limits.max_bytes:
            raise EncodeError("The table has more cells than --max-bytes allows. Delete the columns that are not used.")
    return kept


def too_many_rows(limits: Limits) -> EncodeError:
    return EncodeError(f"The table has more than {limits.max_records:,} rows. Split it, or raise --max-records.")
