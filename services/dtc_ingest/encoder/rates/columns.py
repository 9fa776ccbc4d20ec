"""Finds the column of each field, and the errors in that: a heading that nearly names a field, or a wrong unit."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from dtc_ingest.encoder.rates.headings import Heading, HeadingText, Table, key_given_by, named_keys
from dtc_ingest.encoder.rates.names import is_correction, spelling
from dtc_ingest.encoder.rates.options import Instructions
from dtc_ingest.encoder.rates.units import PERCENT, Unit, unit_of_field, units_in, units_said_of
from dtc_ingest.encoder.values.marks import marks_in, opening_marks, without_marks
from dtc_ingest.events import BusinessEvent, RateAnnouncement, Transmission
from dtc_ingest.tables.table import EncodeError, Problem, Row, column_letter, text_of

_ADDED_TO_REJECTS = {"type", "record_number", "errors"}
_ADDED_TO_EVENTS = {
    *_ADDED_TO_REJECTS,
    "rate_basis",
    "misses_same_day_settlement",
    *BusinessEvent.__struct_fields__,
    *Transmission.__struct_fields__,
}
"""The columns that `decode` adds to its tables, and that no record holds."""
_LONGEST_PROSE = 1000
"""The number of characters of a title or a footnote that are searched for units."""


@dataclass(frozen=True)
class UnusedColumns:
    """The columns that give no field."""

    names: list[str]
    errors: list[Problem]
    """An error for each unused column whose heading nearly names a field."""
    nearly_named: set[str]
    """The keys of the fields that those headings nearly name."""


def find_columns(table: Table, instructions: Instructions) -> dict[str, int]:
    """Return the index of each field's column, by key. A field with one value for all rows has none."""
    columns = dict(instructions.letters)
    for lettered_key, index in columns.items():
        _check_lettered_column(table, lettered_key, index, instructions)
    for index, heading in enumerate(table.headings):
        if index in instructions.letters.values() or _is_ignored(heading, instructions):
            continue
        key = key_given_by(heading, instructions)
        if key is None:
            continue
        if key in columns and key not in instructions.fixed:
            both = f"{table.column_name(columns[key])} and {table.column_name(index)}"
            raise EncodeError(
                f"Columns {both} both give {key}. Rename one, or give the right one's letter in a profile."
            )
        columns[key] = index
    for key, name in instructions.headings.items():
        if key not in columns:
            raise _no_such_heading(table, key, name)
    return {key: index for key, index in columns.items() if key not in instructions.fixed}


def _is_ignored(heading: Heading, instructions: Instructions) -> bool:
    return any(map(heading.is_called, instructions.ignore_columns))


def _check_lettered_column(table: Table, key: str, index: int, instructions: Instructions) -> None:
    """Raise EncodeError if the column that the profile names by letter does not seem to hold this field.

    The letter points at another column once the trustee inserts one, so all else that is known must agree with it.
    """
    heading = table.heading(index)
    expected = instructions.headings.get(key)
    own_key = instructions.names.key_of(without_marks(str(heading)))
    if table.sheet.keys is not None:
        fault = "the rows of this table name their own columns"
    elif list(instructions.letters.values()).count(index) > 1:
        fault = "it has another field there too"
    elif not str(heading) and all(row.cell(index) == "" for row in table.rows):
        fault = "that column is empty"
    elif expected is not None and not heading.is_called(expected):
        fault = f"its heading is {str(heading)!r}, not {expected!r}"
    elif expected is None and own_key not in (None, key):
        fault = f"its heading {str(heading)!r} names {own_key}"
    else:
        return
    raise EncodeError(f"The profile has {key} in column {column_letter(index)}, but {fault}. Correct the profile.")


def _no_such_heading(table: Table, key: str, name: str) -> EncodeError:
    start = f"{key} is mapped to {name!r}, and the table has no such heading."
    for index, heading in enumerate(table.headings):
        if spelling(name) in spelling(str(heading)):
            return EncodeError(f"{start} The whole heading of column {column_letter(index)} is {str(heading)!r}.")
    return EncodeError(f"{start} Check its spelling in --column or the profile.")


def review_unused(
    table: Table, records: Sequence[Row], columns: Mapping[str, int], instructions: Instructions
) -> UnusedColumns:
    """List the columns that give no field, with an error for each that may have been meant to give one."""

    def has_values(index: int) -> bool:
        return any(row.cell(index) != "" for row in records)

    filled_keys = {key for key, index in columns.items() if has_values(index)}
    empty_keys = instructions.names.fields.keys() - filled_keys - instructions.fixed - {"environment"}
    names = {str(heading) for heading in table.headings}
    added_by_decode = _ADDED_TO_EVENTS if {"type", "transmission_id"} <= names else _ADDED_TO_REJECTS
    width = max([len(table.headings), *(len(row.cells) for row in records)])

    unused = UnusedColumns([], [], set())
    for index in sorted(set(range(width)) - set(columns.values())):
        heading = table.heading(index)
        is_placeholder = not str(heading) or str(heading) in RateAnnouncement.__struct_fields__
        if str(heading) in added_by_decode or (is_placeholder and not has_values(index)):
            continue
        name = table.column_name(index)
        if _is_ignored(heading, instructions):
            unused.names.append(f"{name}: left out as asked")
            continue
        key = key_given_by(heading, instructions)
        if key in instructions.fixed:
            replacement = "--set" if key in instructions.values else "one cell"
            unused.names.append(f"{name}: {replacement} takes its place")
            continue
        near_key = _nearly_named(heading, empty_keys, filled_keys, instructions) if has_values(index) else None
        if near_key:
            unused.errors.append(Problem(_near_miss_message(heading, near_key, near_key in filled_keys), column=name))
            unused.nearly_named.add(near_key)
        else:
            unused.names.append(name)
    return unused


def _nearly_named(heading: Heading, empty: set[str], filled: set[str], instructions: Instructions) -> str | None:
    """Return the key of an empty field that the heading nearly names, if there is one.

    A heading such as "Revised factor" may also nearly name a field that another column fills.
    """
    among = set(empty)
    if is_correction(str(heading)):
        among |= filled - instructions.headings.keys() - instructions.letters.keys()
    named = [key for key, _ in named_keys(heading, instructions) if key in among]
    return named[0] if named else instructions.names.nearest_key(str(heading), among)


def _near_miss_message(heading: Heading, key: str, has_column: bool) -> str:
    if heading.doubt:
        cause = f"This column may give {key}, but {heading.doubt}."
    elif has_column:
        cause = f"This heading nearly names {key}, which another column gives."
    else:
        cause = f"This heading nearly names {key}, which would be sent empty."
    return (
        f"{cause} If it is that field, pass --column {shlex.quote(f'{heading}={key}')}."
        f" If not, pass --ignore-column {shlex.quote(str(heading))}."
    )


def unit_errors(
    table: Table, columns: Mapping[str, int], prose_rows: Sequence[Row], instructions: Instructions
) -> Iterator[Problem]:
    """Yield an error for each column whose stated unit is not DTC's, unless the column has a scale."""
    for key in sorted(instructions.scales.keys() - columns.keys()):
        yield Problem(f"{key} has a scale, and no column gives it. Remove the scale, or map the column.")
    prose = _texts_with_units(prose_rows)
    for key, index in columns.items():
        wanted = unit_of_field(key)
        if wanted is None or key in instructions.scales:
            continue
        for (number, text), unit in _stated_units(key, table.heading(index), prose):
            if unit != wanted:
                yield Problem(_other_unit_message(key, text, unit, wanted), number or None, table.column_name(index))
                break


def _texts_with_units(rows: Sequence[Row]) -> list[HeadingText]:
    """Return the distinct texts in these titles and footnotes that mention a unit."""
    row_numbers = {}
    for row in rows:
        for index in row.filled_columns():
            text = text_of(row.cells[index])[:_LONGEST_PROSE]
            row_numbers[text] = row.number
    return [HeadingText(number, text) for text, number in row_numbers.items() if units_in(text)]


def _stated_units(key: str, heading: Heading, prose: Sequence[HeadingText]) -> list[tuple[HeadingText, Unit]]:
    """Return the units that the table states for a column, each with the text that states it.

    If the column's own heading has a unit, the headings beside it, the titles and the footnotes are not looked at.
    """
    own = [(each, unit) for each in heading.texts for unit in units_in(each.text)]
    if own:
        return own
    stated = []
    if unit_of_field(key) != PERCENT:  # A coupon often follows the cash rates, and "per $1,000" is never meant for it.
        stated += [(each, unit) for each in heading.beside for unit in units_in(each.text) if unit != PERCENT]
    marks = marks_in(" ".join(text for _, text in heading.texts))
    for each in prose:
        units = units_said_of(key, each.text)
        if not units and marks & opening_marks(each.text):
            units = units_in(each.text)
        stated += [(each, unit) for unit in units]
    return stated


def _other_unit_message(key: str, text: str, unit: Unit, wanted: Unit) -> str:
    cause = f"{text[:80]!r} says that this column is {unit.name}, and {key} is sent {wanted.name}."
    if unit.is_rate == wanted.is_rate:
        to_convert = f"To convert it, pass --scale {key}={unit.worth / wanted.worth:f}."
    else:
        to_convert = f"To multiply it by some number, pass --scale {key}=NUMBER."
    return f"{cause} {to_convert} If it is right as it stands, pass --scale {key}=1."
