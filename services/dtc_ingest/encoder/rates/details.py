"""Turns a table's rows into detail records, a column at a time."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, repeat

from dtc_ingest.dtc.fields import Date, Kind, Number, Written
from dtc_ingest.dtc.layout import Field, Layout
from dtc_ingest.encoder.rates.headings import Table
from dtc_ingest.encoder.rates.names import given_fields
from dtc_ingest.encoder.values.dates import DateOrder, DateStyle, proves_month_first
from dtc_ingest.encoder.values.fields import Change, FieldText, FieldWriter, no_value
from dtc_ingest.encoder.values.numbers import DecimalMark, Notation
from dtc_ingest.tables.table import Cell, Problem, Row

_DECIMAL_COMMA_SEPARATORS = (";", "\t")


@dataclass
class RecordRows:
    """The rows that are records, and the column of each field. A record's `place` is its index in `rows`."""

    layout: Layout
    table: Table
    rows: Sequence[Row]
    columns: Mapping[str, int]

    def cells(self, key: str) -> list[Cell]:
        index = self.columns[key]
        return [row.cell(index) for row in self.rows]

    def distinct_cells(self, *kinds: type[Kind]) -> Iterable[Cell]:
        """Return the cells of all the columns whose fields are of these kinds, without a column's repeats."""
        keys = [key for key in self.columns if isinstance(self.layout[key].kind, kinds)]
        return chain.from_iterable(dict.fromkeys(self.cells(key)) for key in keys)

    def problem(self, place: int, key: str | None, message: str, kind: str | None = None) -> Problem:
        """Make a problem that points at a record's row, and at the column of this key."""
        column = self.table.column_name(self.columns[key]) if key and key in self.columns else key
        return Problem(message, self.rows[place].number, column, kind)

    def notation(self, stated: DecimalMark | None) -> Notation:
        """Return the table's notation for numbers. Only CSV with semicolons or tabs may use decimal commas unasked."""
        if stated:
            return Notation(stated, stated=True)
        if self.table.sheet.separator in _DECIMAL_COMMA_SEPARATORS:
            return Notation.shown_by(self.distinct_cells(Number, Written))
        return Notation("point")

    def date_style(self, stated: DateOrder | None, notation: Notation) -> DateStyle:
        doubtful = notation.mark == "comma" and not proves_month_first(self.distinct_cells(Date))
        return DateStyle(stated, doubtful)


@dataclass
class DetailRecords:
    texts: list[str] = field(default_factory=list)
    """A record for each row. A field whose cell has an error holds no value."""
    errors: dict[tuple[int, str], str] = field(default_factory=dict)
    """The error messages, by the record's place and the field's key."""
    changes: list[tuple[int, str, Change]] = field(default_factory=list)
    """The changes to values, each after its record's place and its field's key."""


def write_details(source: RecordRows, writer: FieldWriter, fixed: Mapping[str, str]) -> DetailRecords:
    """Write a record for each row. `fixed` has the text of the fields that are the same in every record."""
    layout = source.layout
    empty_record = layout.write({})  # It has the record type, suffix and version.
    constants = {key: no_value(each.kind) for key, each in given_fields(layout).items()}
    constants |= fixed

    details = DetailRecords()
    columns: list[Iterable[str]] = []
    for each in layout.fields:
        if each.key in source.columns:
            columns.append(_write_column(each, source.cells(each.key), writer, details))
        else:
            text = constants.get(each.key, empty_record[each.span])
            columns.append(repeat(text, len(source.rows)))
    details.texts = ["".join(fields) for fields in zip(*columns, strict=True)]
    details.changes.sort(key=lambda change: change[0])
    return details


def _write_column(field: Field, cells: list[Cell], writer: FieldWriter, details: DetailRecords) -> list[str]:
    """Return a field's text for each cell, and add the errors and the changes to `details`."""
    written: dict[Cell, FieldText] = {}
    errors: dict[Cell, str] = {}
    for cell in set(cells):  # Dates and codes repeat, so each distinct cell is read once.
        try:
            written[cell] = writer.write(field, cell)
        except ValueError as error:
            written[cell] = FieldText(field.kind.write(None))
            errors[cell] = str(error)
    for place, cell in enumerate(cells):
        if cell in errors:
            details.errors[place, field.key] = errors[cell]
        for change in written[cell].changes:
            details.changes.append((place, field.key, change))
    return [written[cell].text for cell in cells]
