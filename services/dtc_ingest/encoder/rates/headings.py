"""Finds the sheet and the rows that hold the headings, and reads each column's heading from top to bottom.

The search is for the row that names the CUSIP. The rows of text around it belong to the headings too:

    1  Example Trust 2024-1                                     a title
    2                     Factor               Cash rate        a heading over several columns
    3  CUSIP   Pay date   Previous   Current   Principal        the row that names the CUSIP
    4                                          per $1,000       units

A column gives a field if some of its texts spell the field's name, and the others leave that meaning as it is.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, permutations
from typing import NamedTuple

from dtc_ingest.encoder.rates.names import is_contrary, is_qualifier, spelling
from dtc_ingest.encoder.rates.options import Instructions
from dtc_ingest.encoder.rates.units import units_in, without_units
from dtc_ingest.encoder.values.marks import without_marks
from dtc_ingest.errors import UserError
from dtc_ingest.policy import Limits
from dtc_ingest.tables.table import (
    MOST_TITLE_ROWS,
    EncodeError,
    MergedArea,
    Problem,
    Row,
    Sheet,
    StruckCell,
    UnreadableCell,
    column_letter,
    excerpt,
    rows_within,
    text_of,
)

CUSIP_SHAPE = re.compile(r"(?<![\w.*@#])[0-9A-Za-z][0-9]{2}[0-9A-Za-z*@#]{5}[0-9](?!\w)")
RULED_LINE = re.compile(r"[-=_*\s]*")
_MOST_ROWS_ABOVE = 3
_MOST_ROWS_BELOW = 3
_MOST_EMPTY_ROWS_BETWEEN = 1
_MOST_PARTS_OF_A_NAME = 3
_WORDS_OF_A_TITLE = 4
"""A text of this many words, alone in its row, is taken for a title."""


class HeadingText(NamedTuple):
    row: int
    text: str


@dataclass
class Heading:
    """All the text at the head of one column."""

    texts: list[HeadingText] = field(default_factory=list)
    beside: list[HeadingText] = field(default_factory=list)
    """The texts above a column to the left, with only empty cells between. They may be for this column too."""
    doubt: str | None = None
    """The reason why a person might not use the column, if any. It then gives a field only if it is mapped."""

    def __str__(self) -> str:
        """Join the texts, except those that are only units or footnote marks."""
        return " ".join(text for _, text in self.texts if _bare(text))

    def is_called(self, name: str) -> bool:
        """Tell whether the heading has this name, with or without its units and footnote marks."""
        return any(spelling(name) == spelling(form) for form in _forms(str(self)))


@dataclass
class Table:
    """A sheet, divided into its titles, its headings and the rows below them."""

    sheet: Sheet
    headings: Sequence[Heading]
    rows: list[Row]
    titles: Sequence[Row] = ()
    heading_rows: Sequence[Row] = ()

    def heading(self, index: int) -> Heading:
        return self.headings[index] if index < len(self.headings) else Heading()

    def column_name(self, index: int) -> str:
        """Return a column's name for a message, such as `B (Pay date)`."""
        heading = excerpt(self.heading(index))
        if self.sheet.keys is not None:
            return heading
        return f"{column_letter(index)} ({heading})" if heading else column_letter(index)


def find_table(sheets: Sequence[Sheet], instructions: Instructions, limits: Limits) -> Table:
    """Choose the sheet, find its headings and read the rows below them. Raises EncodeError if it has no table."""
    sheet = _choose_sheet(sheets, instructions)
    if sheet.keys is not None:
        headings = [Heading([HeadingText(0, text_of(key))]) for key in sheet.keys]
        return Table(sheet, headings, list(sheet.rows()))
    table = _find_headings(sheet, instructions)
    if table is None:
        raise _no_headings_error(sheet, instructions)
    last_heading_row = max((row.number for row in table.heading_rows), default=0)
    table.rows = rows_within(limits, (row for row in sheet.rows() if row.number > last_heading_row))
    return table


def key_given_by(heading: Heading, instructions: Instructions) -> str | None:
    """Return the key of the field that a column holds, going by its heading.

    A heading that the user has mapped, in `instructions.headings`, is believed. Any other gives None if there is a
    doubt.
    """
    key_of_whole = instructions.key_of(str(heading))
    if key_of_whole in instructions.headings:
        return key_of_whole
    contrary_beside = [text for _, text in heading.beside if is_contrary(text)]
    for key, other_texts in named_keys(heading, instructions):
        is_mapped = key in instructions.headings
        keeps_meaning = all(instructions.names.keeps_meaning(text, key) for text in other_texts)
        # A word such as "Previous" over a column to the left may be meant for this column too.
        beside_agrees = all(instructions.names.keeps_meaning(text, key) for text in contrary_beside)
        is_sure = not heading.doubt and beside_agrees
        if keeps_meaning and (is_mapped or is_sure):
            return key
    return None


def named_keys(heading: Heading, instructions: Instructions) -> Iterator[tuple[str, list[str]]]:
    """Yield each field whose name some of the heading's texts spell, with the texts that are left over."""
    own = [text for _, text in heading.texts]
    candidates = own + [text for _, text in heading.beside]
    for count in range(_MOST_PARTS_OF_A_NAME, 0, -1):
        for parts in permutations(candidates, count):
            others = [text for text in own if text not in parts]
            uses_own_text = len(others) < len(own)
            if not uses_own_text:
                continue
            for form in _forms(" ".join(parts)):
                if key := instructions.key_of(form):
                    yield key, others
                    break


def _forms(text: str) -> tuple[str, str, str]:
    """Return the text as it is, without its footnote marks, and without its units too.

    The forms with units come first, because a field's name may hold one, as "Interest rate per 1000" does.
    """
    return text, without_marks(text), _bare(text)


def _bare(text: str) -> str:
    """Return the text without its units and footnote marks."""
    return without_units(without_marks(text))


def _choose_sheet(sheets: Sequence[Sheet], instructions: Instructions) -> Sheet:
    """Return the sheet that --sheet names, or else the only visible sheet that has a table.

    If none has one, the likeliest sheet is returned, so that the error can say what is wrong with it.
    """
    wanted = instructions.sheet
    if sheets[0].name is None:
        if wanted is not None:
            raise UserError("--sheet is for a workbook, and this file is text. Leave it out.", status=2)
        return sheets[0]
    if wanted is not None:
        for sheet in sheets:
            if str(sheet.name).strip().casefold() == wanted.strip().casefold():
                return sheet
        raise EncodeError(f"The workbook has no sheet {wanted!r}. It has {_sheet_names(sheets)}.")

    visible = [sheet for sheet in sheets if sheet.visible]
    with_headings = [sheet for sheet in visible if _find_headings(sheet, instructions)]
    if len(with_headings) > 1:
        raise EncodeError(f"The sheets {_sheet_names(with_headings)} each hold rates. Choose one with --sheet.")
    not_empty = [sheet for sheet in visible if next(sheet.rows(), None)]
    return (with_headings or not_empty or sheets)[0]


def _sheet_names(sheets: Sequence[Sheet]) -> str:
    return ", ".join(repr(sheet.name) for sheet in sheets)


def _find_headings(sheet: Sheet, instructions: Instructions) -> Table | None:
    """Return the table with its titles and headings, but no rows yet, or None if the sheet has no table.

    A table needs headings, unless the profile gives the CUSIP's column by letter.
    """
    first_rows = list(islice(sheet.rows(), MOST_TITLE_ROWS + _MOST_ROWS_BELOW))
    if "cusip" in instructions.letters:
        return _find_headings_by_letter(sheet, first_rows, instructions)
    for place in range(len(first_rows[:MOST_TITLE_ROWS])):
        anchor_column = _anchor_column(first_rows, place, instructions)
        if anchor_column is None:
            continue
        table = _headings_around(sheet, first_rows, place, anchor_column, instructions)
        if _count_fields(table, instructions) > 1:
            return table
    return None


def _anchor_column(rows: Sequence[Row], place: int, instructions: Instructions) -> int | None:
    """Return the index of the cell in this row that names the CUSIP, if there is one.

    If the CUSIP has one value for all rows, a cell that names any field will do.
    """
    row = rows[place]
    above = rows[place - 1] if place else Row(0, ())
    for index in row.filled_columns():
        text = text_of(row.cells[index])
        names = (text, _bare(text), f"{text_of(above.cell(index))} {text}")
        keys = set(map(instructions.key_of, names)) - {None}
        if "cusip" in keys or (keys and "cusip" in instructions.fixed):
            return index
    return None


def _count_fields(table: Table, instructions: Instructions) -> int:
    """Count the fields that the headings name or nearly name.

    A title may name one field, as in "CUSIP, 38376GAB6", but a row of headings names several.
    """
    keys: set[str | None] = set(instructions.letters)
    for heading in filter(str, table.headings):
        keys.update(key for key, _ in named_keys(heading, instructions))
        keys.add(instructions.names.nearest_key(str(heading), instructions.names.fields))
    return len(keys - {None})


def _find_headings_by_letter(sheet: Sheet, rows: Sequence[Row], instructions: Instructions) -> Table | None:
    """Find the headings when the profile gives the CUSIP's column by letter.

    They are the last row of several texts above the first CUSIP. Return None if that column has no CUSIP.
    """
    cusip_column = instructions.letters["cusip"]
    has_cusip = [bool(CUSIP_SHAPE.search(text_of(row.cell(cusip_column)))) for row in rows]
    if not any(has_cusip):
        return None
    for place in reversed(range(has_cusip.index(True))):
        row = rows[place]
        is_text = len(row.filled_columns()) > 1 and not _holds_values(row) and not _is_ruled_line(row)
        if is_text and row.cell(cusip_column) != "":
            return _headings_around(sheet, rows, place, cusip_column, instructions)
    return Table(sheet, headings=[], rows=[])


def _headings_around(
    sheet: Sheet, rows: Sequence[Row], place: int, anchor_column: int, instructions: Instructions
) -> Table:
    """Return a table whose headings are the row at `place` and the rows of text around it."""
    anchor = rows[place]
    above = _heading_rows_above(rows[:place], anchor, anchor_column)
    below = _heading_rows_below(rows[place + 1 :], anchor, anchor_column, instructions)
    heading_rows = [*above, anchor, *below]
    return Table(sheet, _stack_headings(sheet, heading_rows), rows=[], titles=rows[:place], heading_rows=heading_rows)


def _heading_rows_above(earlier: Sequence[Row], anchor: Row, anchor_column: int) -> list[Row]:
    """Return the rows just above the anchor row that belong to the headings, from the top down."""
    rows: list[Row] = []
    next_number = anchor.number
    for row in reversed(earlier[-_MOST_ROWS_ABOVE:]):
        is_far_above = next_number - row.number - 1 > _MOST_EMPTY_ROWS_BETWEEN
        if is_far_above or CUSIP_SHAPE.search(text_of(row.cell(anchor_column))):
            break
        next_number = row.number
        if _is_ruled_line(row):
            continue
        if not _is_title(row, anchor_column):
            rows.insert(0, row)
            continue
        # What looks like a title may still have a word such as "Previous" over a column.
        qualifiers = [_qualifier_at(row, index) for index in range(len(row.cells))]
        if any(qualifiers):
            rows.insert(0, Row(row.number, qualifiers))
        break
    return rows


def _is_title(row: Row, anchor_column: int) -> bool:
    """Tell whether a row is a title: a lone text, or a label and its value, as in "Pay date, 2026-12-28"."""
    columns = row.filled_columns()
    first_text = text_of(row.cells[columns[0]])
    starts_at_the_left = columns[0] <= anchor_column
    if any(text_of(cell).endswith(":") for cell in row.cells):
        return True
    if len(columns) > 1:
        value = text_of(row.cell(columns[0] + 1))
        return starts_at_the_left and bool(value) and (len(columns) == 2 or _is_value(value))
    is_long = len(first_text.split()) >= _WORDS_OF_A_TITLE
    could_qualify = is_contrary(first_text) or bool(units_in(first_text))
    return starts_at_the_left or (is_long and not could_qualify)


def _qualifier_at(title: Row, index: int) -> str:
    """Return a title's text in this column if it only qualifies a heading, and otherwise the empty string."""
    text = text_of(title.cell(index))
    is_label = text.endswith(":") or _is_value(text_of(title.cell(index + 1)))
    return text if is_qualifier(text) and not is_label else ""


def _heading_rows_below(later: Sequence[Row], anchor: Row, anchor_column: int, instructions: Instructions) -> list[Row]:
    """Return the rows just below the anchor row that belong to the headings, such as a row of units."""
    rows = []
    for row in later[:_MOST_ROWS_BELOW]:
        if _is_ruled_line(row):
            continue
        columns = row.filled_columns()
        is_section_label = len(columns) == 1 and columns[0] <= anchor_column
        may_be_a_record = not instructions.names.keeps_meaning(text_of(row.cell(anchor_column)), "cusip")
        if _holds_values(row) or is_section_label or may_be_a_record or row.cells == anchor.cells:
            break
        rows.append(row)
    return rows


def _is_ruled_line(row: Row) -> bool:
    return all(RULED_LINE.fullmatch(str(cell)) for cell in row.cells)


def _holds_values(row: Row) -> bool:
    return any(isinstance(cell, UnreadableCell) or _is_value(text_of(cell)) for cell in row.cells)


def _is_value(text: str) -> bool:
    """Tell whether a text is data and not a heading: it is N/A, or has a digit outside its units and marks."""
    return text.upper() == "N/A" or any(map(str.isdigit, _bare(text)))


def _stack_headings(sheet: Sheet, rows: Sequence[Row]) -> list[Heading]:
    """Return each column's heading, made of its texts in these rows."""
    width = max(len(row.cells) for row in rows)
    headings = [Heading() for _ in range(width)]
    naming_rows = [row for row in rows if any(_bare(text_of(cell)) for cell in row.cells)]
    for row in rows:
        areas = [area for area in sheet.merged if row.number == area.rows[0]]
        groups_columns = bool(naming_rows) and row.number < naming_rows[-1].number
        _add_row(headings, row, areas, groups_columns)
    for index in sheet.hidden_columns:
        if index < width:
            headings[index].doubt = "the column is hidden"
    return headings


def _add_row(headings: list[Heading], row: Row, areas: Sequence[MergedArea], groups_columns: bool) -> None:
    """Add one row's texts to the headings.

    A merged cell's text goes to each of its columns. In a row that groups columns, any other text is also noted as
    standing beside the empty cells to its right.
    """
    first_of_area = {index: area.columns[0] for area in areas for index in area.columns}
    text_to_the_left = ""
    for index, heading in enumerate(headings):
        cell = row.cell(first_of_area.get(index, index))
        text = text_of(cell)
        if text:
            heading.texts.append(HeadingText(row.number, text))
            text_to_the_left = text if groups_columns and index not in first_of_area else ""
        elif text_to_the_left:
            heading.beside.append(HeadingText(row.number, text_to_the_left))
        if isinstance(cell, StruckCell | UnreadableCell):
            heading.doubt = "the heading is struck out, or cannot be read"


def _no_headings_error(sheet: Sheet, instructions: Instructions) -> EncodeError:
    """Return the error for a sheet with no headings, which quotes the row that is likeliest to hold them."""
    rows = list(islice(sheet.rows(), MOST_TITLE_ROWS))
    if not rows:
        return EncodeError("The table is empty. `encode FUNCTION --template` writes one to fill in.")
    if "cusip" in instructions.letters:
        letter = column_letter(instructions.letters["cusip"])
        return EncodeError(Problem("The profile has the CUSIPs here, and none is near the top.", column=letter))

    def likelihood(row: Row) -> tuple[int, int]:
        keys = {instructions.key_of(text_of(cell)) for cell in row.cells}
        return len(keys - {None}), len(row.filled_columns())

    likeliest = max(rows, key=likelihood)
    found = ", ".join(repr(str(cell)[:40]) for cell in likeliest.cells[:30] if cell != "")
    required = [
        instructions.headings.get(key, key)
        for key, each in instructions.names.fields.items()
        if each.required and key != "environment" and key not in instructions.fixed
    ]
    return EncodeError(
        f"No row has the headings: expected at least {', '.join(required)}. Row {likeliest.number} has {found}."
        " Map a heading with --column 'Their name=key'; --template shows the keys."
    )
