"""Turns the rows of a layout file into a record's fields, with filler between them."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from dtc_ingest.dtc.fields import Condition, Conventions, Cusip, Indicator, Kind, Number, Text
from dtc_ingest.dtc.layout import Field, filler
from dtc_ingest.dtc.layout_file import Mistakes
from dtc_ingest.dtc.layout_file.document import ConditionEntry, FieldEntry, Table, convert
from dtc_ingest.dtc.layout_file.kinds import kind_for, placeholders_of
from dtc_ingest.dtc.layout_file.pictures import kind_of
from dtc_ingest.events import LayoutEvent

EVENT_KEYS = ("type", *LayoutEvent.__struct_fields__)
"""The keys that every event has, and that no field may use."""

_ICM_CODES = {"cusip": "GAAF", "environment": "AAAI"}


def declared_fields(rows: Sequence[Table], length: int, mistakes: Mistakes) -> list[Field]:
    """Return the rows' fields in order of position. A field whose position or picture is wrong is left out."""
    fields = []
    positions: dict[str, int] = {}
    for number, row in enumerate(rows, 1):
        label = row.get("key", f"number {number}")
        field_mistakes = mistakes.within(f"field {label}")
        entry = convert(row, FieldEntry, field_mistakes)
        if entry.key in EVENT_KEYS:
            field_mistakes.add(f"every event has that key already. Choose another, such as dtc_{entry.key}.")
        elif entry.key in positions:
            field_mistakes.add(f"the field at position {positions[entry.key]} has that key. Choose another.")
        elif entry.key:
            positions[entry.key] = entry.position
        if field := _field(entry, str(label), field_mistakes):
            fields.append(field)
    fields.sort(key=lambda field: field.position)
    _check_columns(fields, length, mistakes)
    return fields


def _field(entry: FieldEntry, key: str, mistakes: Mistakes) -> Field | None:
    """Make the field for a row. Return None if its position or its picture is wrong.

    After a mistake in any other key, the field is still made from its picture, so that its columns are checked.
    """
    kind: Kind | None = None
    conventions = Conventions()
    if entry.picture:
        with mistakes.noted():
            stored = kind_of(entry.picture, entry.bytes)
            kind = stored  # The field keeps this kind if the next line raises.
            kind = kind_for(entry, stored)
            conventions = _conventions(entry, kind, mistakes)
            if key == "cusip" and not isinstance(kind, Cusip | Text):
                mistakes.add('a CUSIP is text. Write picture = "X(9)" and kind = "cusip".')
    if not kind or not entry.position:
        return None
    name = entry.name or ("CUSIP" if key == "cusip" else key.replace("_", " ").capitalize())
    code = entry.code or _ICM_CODES.get(entry.kind or "", "")
    # A record with no production/test indicator could be a test record.
    required = entry.required or isinstance(kind, Indicator)
    return Field(entry.position, kind, key, name, code, required, conventions)


def _conventions(entry: FieldEntry, kind: Kind, mistakes: Mistakes) -> Conventions:
    negative_when = None
    if entry.negative_when is not None:
        negative_when = condition_of(entry.negative_when, mistakes.within("negative_when"))
        if not isinstance(kind, Number):
            mistakes.add("negative_when goes only with a number that has no kind, date or values. Remove one of them.")
        elif kind.signed:
            mistakes.add(f"negative_when gives a sign, and {kind.picture} has one already. Remove one of them.")
    return Conventions(placeholders_of(entry.no_value, kind, mistakes), negative_when)


def condition_of(table: Table, mistakes: Mistakes) -> Condition | None:
    """Make a condition from its TOML table. Return None if the table has a mistake."""
    entry = convert(table, ConditionEntry, mistakes)
    if len(set(map(len, entry.values))) > 1:
        mistakes.add("its values differ in length. Write each with all its columns, blanks included.")
        return None
    return Condition(entry.position, entry.values) if entry.position and entry.values else None


def _check_columns(fields: list[Field], length: int, mistakes: Mistakes) -> None:
    """Note the fields that overlap or end past the record, and any `negative_when` in the wrong columns."""
    furthest: Field | None = None
    for field in fields:
        if furthest and field.position <= furthest.span.stop:
            mistakes.add(
                f"field {place_of(field)} overlaps {place_of(furthest)}. Correct a position or a picture."
                " To read columns in two ways (REDEFINES), give each type of record a [[records]] table."
            )
        if length and field.span.stop > length:
            mistakes.add(
                f"field {place_of(field)} ends past the record's length of {length}."
                " Correct its position or picture, or the length."
            )
        if not furthest or field.span.stop > furthest.span.stop:
            furthest = field
        if sign := field.negative_when:
            field_mistakes = mistakes.within(f"field {field.key}").within("negative_when")
            check_condition(sign, fields, length, field_mistakes)
            if sign.touches(field.span) and not field.kind.binary:
                field_mistakes.add(f"it looks at the digits of {place_of(field)}. Give it the position of the sign.")


def check_condition(condition: Condition, fields: Iterable[Field], length: int, mistakes: Mistakes) -> None:
    """Note a condition that looks past the record's end, or at a packed or binary field."""
    if length and condition.span.stop > length:
        mistakes.add(f"it ends past the record's length of {length}. Correct its position, or the length.")
    for field in fields:
        if field.kind.binary and condition.touches(field.span):
            mistakes.add(f"it looks at {place_of(field)}, whose bytes are no characters. Correct its position.")


def place_of(field: Field) -> str:
    """Describe a field for a message, as in `cusip (X(9), columns 1-9)`."""
    return f"{field.key} ({field.kind.picture}, columns {field.position}-{field.span.stop})"


def whole_record(fields: Sequence[Field], length: int, when: Condition | None) -> tuple[Field, ...]:
    """Return the fields with filler between them, so that they cover every column of the record.

    Columns that only a condition looks at become a field that is not published. If they were filler, framing would
    accept a line that ends before them.
    """
    names = dict.fromkeys(range(when.span.start, when.span.stop), "Record type") if when else {}
    for field in fields:
        if sign := field.negative_when:
            names |= dict.fromkeys(range(sign.span.start, sign.span.stop), "Sign")
    record: list[Field] = []
    end = 0
    for field in fields:
        record += _between(range(end, field.span.start), names)
        record.append(field)
        end = field.span.stop
    return (*record, *_between(range(end, length), names))


def _between(columns: range, names: dict[int, str]) -> Iterator[Field]:
    """Yield the fields for a gap: a text field for each run of columns that has a name, and filler for the rest."""
    position = columns.start + 1
    for name, run in groupby(columns, names.get):
        width = len(list(run))
        yield Field(position, Text(width), f"{name} at {position}", name) if name else filler(position, width)
        position += width
