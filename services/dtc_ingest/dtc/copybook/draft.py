"""Writes the layout file for a copybook, with a note on everything that the copybook leaves open."""

import json
import re
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from dtc_ingest.dtc.copybook import CopybookError, LineMistakes
from dtc_ingest.dtc.copybook.entries import FILLER, Copybook, Item, copybook_of
from dtc_ingest.dtc.copybook.names import as_key, keys_for, values_for
from dtc_ingest.dtc.copybook.source import words_of
from dtc_ingest.dtc.copybook.storage import Placed, Record
from dtc_ingest.dtc.layout_file.document import LONGEST_KEY
from dtc_ingest.dtc.layout_file.pictures import kind_of

_NOTE_WIDTH = 118
_UNKNOWN_WHEN = 'when = { position = 0, values = [""] }'
_SUGGESTIONS = {
    r"DATE|DT|YYMMDD|CCYYMMDD|JULIAN": 'If these are dates, give each its format, such as date = "CCYYMMDD"',
    r"CUSIP": 'To verify the check digit of a CUSIP, add kind = "cusip"',
    r"SIGN|DR_?CR|CR_?DR|DB_?CR|CR_?DB|DEBIT_CREDIT": "If one of these holds the sign of an amount, give that amount "
    'negative_when = { position = N, values = ["D"] } with the sign\'s position as N, and its codes for minus',
}
"""The notes for fields whose names hint at a date, a CUSIP or a sign, by a pattern for a word of the name."""


@dataclass(frozen=True)
class LayoutDraft:
    text: str
    """The text of a valid layout file, which opens with the notes as comments."""
    notes: list[str]


@dataclass(frozen=True)
class _Row:
    """One row of a layout file's `fields`."""

    key: str
    field: Placed
    values: dict[str, str] | None


@dataclass(frozen=True)
class _View:
    """One way to read a record: as it is declared, or with one of its redefinitions in force."""

    item: Item
    fields: list[Placed]
    rows: list[_Row]

    @property
    def kafka_key(self) -> str:
        """The first key that has the word `cusip`, or else the first key of all."""
        return next((row.key for row in self.rows if "cusip" in row.key.split("_")), self.rows[0].key)


def draft_layout(source: str, function: str, *, free: bool = False) -> LayoutDraft:
    """Make a layout file from a copybook's text. Raises CopybookError for anything that cannot be read or sized."""
    mistakes = LineMistakes()
    copybook = copybook_of(words_of(source, mistakes, free), mistakes)
    if not copybook.records:
        raise CopybookError("this is no copybook: it has no entry such as `05 AMOUNT PIC 9(7).` Save it as plain text.")
    records = [Record(item, mistakes) for item in copybook.records]
    mistakes.raise_any()
    views = [
        _view(redefinition or record.item, record.fields(redefinition))
        for record in records
        for redefinition in (None, *record.redefinitions)
    ]
    mistakes.raise_any()
    if not any(view.rows for view in views):
        raise CopybookError("it has only FILLER, and items that a layout file cannot read.")

    first, *others = (view for view in views if view.rows)
    length = max(record.length for record in records)
    notes = [
        f"Choose the event, the topic and the Kafka key, which is now {first.kafka_key}."
        " Add totals, reference and due if you want them, and required = true where a value must be present.",
        *_notes_on_records(records, first, others, length),
        *_notes_on_items(copybook, views),
        *_suggestions([first, *others]),
    ]
    lines = [
        *_heading(notes),
        f'function = "{function}"',
        f"length = {length}",
        *_record_types(function, first, others),
    ]
    return LayoutDraft("\n".join(lines) + "\n", notes)


def _view(item: Item, fields: list[Placed]) -> _View:
    """Make a view with a row for each field that has a name, and that a layout file can read."""
    named = [field for field in fields if field.item.name != FILLER and field.storage.picture]
    rows = [
        _Row(key, field, values_for(field.item.conditions, kind_of(field.storage.picture)))
        for key, field in zip(keys_for(named), named, strict=True)
    ]
    return _View(item, fields, rows)


def _new_event(item: Item, taken: set[str]) -> str:
    """Return an event name for the item that is not in `taken`, and add it to `taken`."""
    event = as_key(item.name)[:LONGEST_KEY]
    if item.name == FILLER or event in taken:
        event = f"record_of_line_{item.line}"
    taken.add(event)
    return event


def _heading(notes: list[str]) -> Iterator[str]:
    """Yield the comment lines that list the notes."""
    yield "# Left for you to decide:"
    for note in notes:
        yield from textwrap.wrap(
            note, _NOTE_WIDTH, initial_indent="# - ", subsequent_indent="#   ", break_on_hyphens=False
        )
    yield ""


def _record_types(function: str, first: _View, others: list[_View]) -> Iterator[str]:
    """Yield the lines for the first view, and then the lines for each other view as comments."""
    first_event = as_key(f"{function}-RECORD")
    if others:
        yield from ("", "# [[records]]", f"# {_UNKNOWN_WHEN}")
    yield from _record_type_lines(first, first_event)
    events = {first_event}
    for view in others:
        yield from ("", f"## {_name_and_line(view.item)}")
        event = _new_event(view.item, events)
        for line in ("[[records]]", _UNKNOWN_WHEN, *_record_type_lines(view, event)):
            yield f"# {line}"


def _record_type_lines(view: _View, event: str) -> Iterator[str]:
    yield f'event = "{event}"'
    yield f'topic = "{event.replace("_", "-")}s"'
    yield f'key = "{view.kafka_key}"'
    yield "fields = ["
    positions = _aligned(f"position = {row.field.position}," for row in view.rows)
    pictures = _aligned(f'picture = "{row.field.storage.picture}",' for row in view.rows)
    for position, picture, row in zip(positions, pictures, view.rows, strict=True):
        codes = ", ".join(f'{json.dumps(code)} = "{name}"' for code, name in (row.values or {}).items())
        values = f", values = {{ {codes} }}" if codes else ""
        yield f'  {{ {position} {picture} key = "{row.key}"{values} }},'
    yield "]"


def _aligned(texts: Iterable[str]) -> list[str]:
    """Return the texts, each padded to the width of the longest."""
    column = list(texts)
    width = max(map(len, column))
    return [text.ljust(width) for text in column]


def _notes_on_records(records: list[Record], first: _View, others: list[_View], length: int) -> Iterator[str]:
    if others:
        other_names = _listed(_name_and_line(view.item) for view in others)
        yield (
            f"Every record is now read as {_name_and_line(first.item)}. The copybook also has"
            f" {other_names}, commented out below. If the file has records of such a"
            " type, remove the # from its table and from the first [[records]], and complete each `when` with the"
            " position and the codes that mark its type. A header and a trailer of DTC's need no table."
        )
    if shorter := [
        f"{_name_and_line(record.item)} has {record.length}" for record in records if record.length < length
    ]:
        yield f"Check the length against the file. The longest record has {length} bytes, but {_listed(shorter)}."


def _notes_on_items(copybook: Copybook, views: list[_View]) -> Iterator[str]:
    fields = {field.item: field for view in views for field in view.fields if field.item.name != FILLER}
    rows = {row.field.item: row for view in views for row in view.rows}
    for item, field in fields.items():
        if field.storage.remark:
            yield f"{_name_and_line(item)} {field.storage.remark}."
        if item.blank_when_zero:
            yield f"{_name_and_line(item)} is BLANK WHEN ZERO, and its blanks are published as null."
    if coded := [row.key for row in rows.values() if row.values]:
        yield (
            f"Level 88 gave the values of {_listed(coded)}. A record with any other code is rejected,"
            " so complete each list or remove it."
        )
    groups = dict.fromkeys(group for view in views for field in view.fields for group in field.groups)
    uncoded = [*(item for item, row in rows.items() if not row.values), *groups]
    if unused := [_name_and_line(item) for item in uncoded if item.conditions]:
        yield f"Level 88 under {_listed(unused)} is no list of a field's codes, and is not used. See no_value."
    if copybook.skipped:
        skipped = _listed(map(_name_and_line, copybook.skipped))
        yield f"Levels 66, 77 and 78 take no columns, and are left out: {skipped}."


def _suggestions(views: list[_View]) -> Iterator[str]:
    """Yield a note for each kind of field that the keys hint at. Only a repeated item's first occurrence is named."""
    keys = dict.fromkeys(row.key for view in views for row in view.rows if set(row.field.subscripts) <= {1})
    for words, suggestion in _SUGGESTIONS.items():
        if named := [key for key in keys if re.search(rf"(^|_)({words})(_|$)", key.upper())]:
            yield f"{suggestion}: {_listed(named)}."


def _name_and_line(item: Item) -> str:
    return f"{item.name} (line {item.line})"


def _listed(names: Iterable[str]) -> str:
    return ", ".join(names)
