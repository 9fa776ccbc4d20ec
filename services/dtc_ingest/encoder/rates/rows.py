"""Which rows below the headings are records.

A row is passed over only if it cannot be a record, and left out only if a person has asked. Either way it is listed.
"""

import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from dtc_ingest.encoder.rates.headings import CUSIP_SHAPE, RULED_LINE, Table
from dtc_ingest.tables.table import (
    EncodeError,
    MergedArea,
    Problem,
    Row,
    StruckCell,
    UnreadableCell,
    normalized,
    text_of,
)

_TOTAL = re.compile(r"\b((sub)?totals?|sum)\b", re.IGNORECASE)
_DATE = re.compile(r"\d+[-/.]\w+[-/.]\d+|(19|20)\d{6}$")
_PROSE = re.compile(r"[^\W\d]{2}.* .*\w|(^| )[^\W\d]{4,}:?$")
"""A pattern for prose: two words, or one word of four letters or more."""
_PLACEHOLDER = re.compile(r"[-\u2013\u2014]*|N/?A|None", re.IGNORECASE)
_SPLIT_NUMBER = re.compile(r"[-+$( ]*[0-9.]*[0-9],[0-9][0-9.%) ]*")
_SPLIT_THOUSANDS = re.compile(r"[-+$( ]*[1-9][0-9]{0,2},[0-9]{3}(\.[0-9]*)?[%) ]*")
_WITH_DECIMAL_POINT = re.compile(r"(0?\.[0-9]+|[0-9]+\.([0-9]{1,2}|[0-9]{4,}))%?")

_OTHER_EVENTS = ("reject", "withdrawal")
_NOT_AN_ANNOUNCEMENT = (
    "This is a {} event, so the new file would not have the records of the old one."
    " `decode --rejects --format csv` gives rejected records as a table to correct."
)
_NO_KNOWN_KEY = "None of this object's keys gives a field. Give it the keys of the other rows, or remove it."
_STRUCK_OUT = "The row is struck out. To leave out such rows, pass --leave-out struck. To send it, remove the line."


@dataclass
class Selection:
    """The rows below the headings, sorted into records and the rest."""

    records: list[Row] = field(default_factory=list)
    prose: list[Row] = field(default_factory=list)
    """The rows that were passed over. A footnote among them may state a unit."""
    passed_over: list[Problem] = field(default_factory=list)
    left_out: list[Problem] = field(default_factory=list)
    errors: list[Problem] = field(default_factory=list)


def select_records(table: Table, columns: Mapping[str, int], leave_out: Sequence[str]) -> Selection:
    _refuse_records_above(table, columns)
    judge = _RowJudge(table, columns)
    rules = {rule: judge.test_for(rule) for rule in leave_out}
    selection = Selection()
    for row in table.rows:
        if judge.is_summary(row):
            continue
        rule = next((rule for rule, applies in rules.items() if applies(row)), None)
        if rule:
            selection.left_out.append(Problem(f"{_opening_of(row)}, by the rule {rule!r}.", row.number))
        elif what := judge.other_than_a_record(row):
            selection.prose.append(row)
            selection.passed_over.append(Problem(f"Passed over as {what}.", row.number))
        elif error := judge.error_in(row):
            selection.errors.append(error)
        else:
            selection.records.append(row)
    if table.sheet.separator:
        _refuse_ragged_rows(selection, table)
    _mark_merged_cells(selection.records, table)
    return selection


def _opening_of(row: Row) -> str:
    """Quote the first three values of a row, for a message."""
    return ", ".join(repr(text_of(row.cells[index])[:40]) for index in row.filled_columns()[:3])


def _refuse_records_above(table: Table, columns: Mapping[str, int]) -> None:
    """Raise EncodeError if a title is really a record. Sorting a sheet can move its headings down."""
    for row in table.titles:
        texts = {key: str(row.cell(index)) for key, index in columns.items()}
        has_cusip = CUSIP_SHAPE.fullmatch(texts.pop("cusip", ""))
        if has_cusip and any(map(str.isdigit, "".join(texts.values()))):
            first = next(each.number for each in table.heading_rows if each.number > row.number)
            message = f"This record stands above the headings, which are in row {first}. Move them up."
            raise EncodeError(Problem(message, row.number))


class _RowJudge:
    """Tells what each row below the headings is."""

    def __init__(self, table: Table, columns: Mapping[str, int]) -> None:
        self._table = table
        self._used_columns = sorted(columns.values())
        self._cusip_column = columns.get("cusip")
        names = [normalized(str(heading)) for heading in table.headings]
        self._type_column = names.index("type") if "type" in names else None

    def test_for(self, rule: str) -> Callable[[Row], bool]:
        """Turn a rule of --leave-out into a test of a row."""
        if rule == "struck":
            return self._is_struck
        if rule == "hidden":
            return lambda row: row.hidden
        if rule.isdigit():
            if all(row.number != int(rule) for row in self._table.rows):
                raise EncodeError(f"Row {rule} is to be left out, and is not a row of the table. Check its number.")
            return lambda row: row.number == int(rule)
        name, _, text = rule.partition("=")
        indexes = [index for index, heading in enumerate(self._table.headings) if heading.is_called(name)]
        if len(indexes) != 1:
            raise EncodeError(f"The rule {rule!r} leaves rows out, and {len(indexes)} columns are headed {name!r}.")
        return lambda row: text_of(row.cell(indexes[0])).casefold() == text_of(text).casefold()

    def is_summary(self, row: Row) -> bool:
        """Tell whether the row is the summary that `decode` prints after the announcements."""
        return self._event_type(row) == "transmission" and not self._has_cusip(row)

    def other_than_a_record(self, row: Row) -> str | None:
        """Return the words for what a row is, such as "a ruled line". None if the row may be a record."""
        if self._has_cusip(row) or self._is_no_announcement(row):
            return None
        if any(self._repeats(row, heading_row) for heading_row in self._table.heading_rows):
            return "the headings again"
        if all(RULED_LINE.fullmatch(str(cell)) for cell in row.cells):
            return "a ruled line"

        texts = [str(row.cells[index]) for index in row.filled_columns()]
        used_texts = [str(row.cell(index)) for index in self._used_columns if row.cell(index) != ""]
        label = next(filter(_TOTAL.search, texts), None)
        cusip = self._cusip(row)
        is_dated = any(map(_DATE.match, used_texts))
        if label and not is_dated and (cusip == label or _PLACEHOLDER.fullmatch(cusip)):
            return f"a total ({label[:40]!r})"

        # A footnote starts at the left. Text under an amount's heading may be meant for that amount.
        first_used = str(row.cell(min(self._used_columns, default=0)))
        is_text = not used_texts or (len(used_texts) == 1 and _PROSE.search(first_used))
        if is_text and not any(map(CUSIP_SHAPE.search, texts)):
            return f"text ({texts[0][:40]!r})"
        return None

    def error_in(self, row: Row) -> Problem | None:
        """Return the error that keeps a row from being a record, if there is one."""
        if self._event_type(row) in _OTHER_EVENTS:
            return Problem(_NOT_AN_ANNOUNCEMENT.format(self._event_type(row)), row.number)
        if self._is_no_announcement(row):
            return Problem(_NO_KNOWN_KEY, row.number)
        if self._is_struck(row):
            return Problem(_STRUCK_OUT, row.number)
        cusip = self._cusip(row)
        if self._cusip_column is not None and cusip and _PLACEHOLDER.fullmatch(cusip):
            rule = shlex.quote(f"{self._table.heading(self._cusip_column)}={cusip}")
            message = f"{cusip!r} is no CUSIP. To leave out the classes that have none, pass --leave-out {rule}."
            return Problem(message, row.number, self._table.column_name(self._cusip_column))
        return None

    def _is_no_announcement(self, row: Row) -> bool:
        """Tell whether the row is another type of event, or is a JSON object with no key that gives a field."""
        if self._event_type(row) in _OTHER_EVENTS:
            return True
        names_own_columns = self._table.sheet.keys is not None
        return names_own_columns and all(row.cell(index) == "" for index in self._used_columns)

    def _is_struck(self, row: Row) -> bool:
        """Tell whether the row's CUSIP is struck out, or all of its other values are."""
        if self._cusip_column is not None and isinstance(row.cell(self._cusip_column), StruckCell):
            return True
        values = (row.cell(index) for index in self._used_columns if index != self._cusip_column)
        kinds = {type(value) for value in values if value != ""}
        return kinds == {StruckCell}

    def _repeats(self, row: Row, heading_row: Row) -> bool:
        """Tell whether the row has the same texts as a row of headings, in the columns that are used."""
        texts = [normalized(row.cell(index)) for index in self._used_columns]
        return any(texts) and texts == [normalized(heading_row.cell(index)) for index in self._used_columns]

    def _event_type(self, row: Row) -> str:
        return "" if self._type_column is None else str(row.cell(self._type_column))

    def _cusip(self, row: Row) -> str:
        return "" if self._cusip_column is None else str(row.cell(self._cusip_column))

    def _has_cusip(self, row: Row) -> bool:
        return CUSIP_SHAPE.fullmatch(self._cusip(row)) is not None


def _refuse_ragged_rows(selection: Selection, table: Table) -> None:
    """Replace each record that has too many or too few cells with an error.

    In CSV, such a row has its later values in other fields' columns.
    """
    rows = selection.records
    if not rows or _differ_only_in_last_separators(rows, table):
        return
    width = len(table.headings) or len(rows[0].cells)
    selection.records = []
    for row in rows:
        split = _split_number(row, _SPLIT_NUMBER, table)
        ends_in_separators = len(row.cells) > width and not any(row.cells[width:])
        if len(row.cells) == width or (ends_in_separators and not split):
            selection.records.append(row)
            continue
        cause = (
            f"The row has {len(row.cells)} cells and the headings have {width}, so its values may be in other columns."
        )
        if len(row.cells) < width:
            way_out = "Give every column a cell, even an empty one."
        else:
            example = f", as {split} may" if split else ""
            way_out = f"Put quotation marks round any value that holds a {table.sheet.separator!r}{example}."
        selection.errors.append(Problem(f"{cause} {way_out}", row.number))


def _differ_only_in_last_separators(rows: Sequence[Row], table: Table) -> bool:
    """Tell whether the rows differ from the headings only by separators at the end.

    Some programs end every row, or only the headings, with a separator. That is believed if all rows have one length,
    and at least one of them cannot owe its length to a comma in a number.
    """
    named_width = max((index + 1 for index, heading in enumerate(table.headings) if heading.texts), default=0)
    length = len(rows[0].cells)
    are_alike = all(len(row.cells) == length and not any(row.cells[named_width:]) for row in rows)
    if length < named_width or not are_alike:
        return False
    for row in rows:
        has_decimal_points = any(_WITH_DECIMAL_POINT.fullmatch(str(cell)) for cell in row.cells)
        if not _split_number(row, _SPLIT_THOUSANDS if has_decimal_points else _SPLIT_NUMBER, table):
            return True
    return False


def _split_number(row: Row, form: re.Pattern[str], table: Table) -> str | None:
    """Find two cells that would be one number if the comma between them were no separator."""
    if table.sheet.separator != ",":
        return None
    pairs = (f"{left},{right}" for left, right in pairwise(row.cells))
    return next(filter(form.fullmatch, pairs), None)


def _mark_merged_cells(records: list[Row], table: Table) -> None:
    """Replace each cell of `records` that is merged into a filled cell with an `UnreadableCell`.

    A merged cell shows one value over several rows or fields, and a person must say which of them it is for.
    """
    if not table.sheet.merged:
        return
    rows_by_number = {row.number: row for row in (*table.titles, *table.rows)}
    places = {row.number: place for place, row in enumerate(records)}
    for area in table.sheet.merged:
        top = rows_by_number.get(area.rows[0])
        if top is None or top.cell(area.columns[0]) == "":
            continue
        for number in area.rows:
            if number in places:
                place = places[number]
                records[place] = _with_merged_cells(records[place], area)


def _with_merged_cells(row: Row, area: MergedArea) -> Row:
    """Return the row with its cells in the area made unreadable, except the area's first cell."""
    merged = UnreadableCell(f"The cell is merged with another ({area}). Unmerge them, and fill in each.")
    cells = [row.cell(index) for index in range(max(len(row.cells), area.columns.stop))]
    for index in area.columns:
        if (row.number, index) != (area.rows[0], area.columns[0]):
            cells[index] = merged
    return row._replace(cells=cells)
