"""Fields, record layouts and guides. The decoder, the encoder, `explain` and the reference pages all read these."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, time
from functools import cached_property
from typing import Any, Literal

import numpy as np

from dtc_ingest.dtc.calendar import Schedule
from dtc_ingest.dtc.catalog import RULES
from dtc_ingest.dtc.fields import Column, Condition, Conventions, Cusip, Dialect, Filler, Kind
from dtc_ingest.dtc.fields.cells import Mask
from dtc_ingest.dtc.fields.matrix import RecordMatrix
from dtc_ingest.events import DetailEvent

Columns = Mapping[str, Column]
_ICM_TYPE_POSITION = 3
_NO_SHAPE = re.compile(rb"(?!)")
"""A pattern that matches nothing. A guide with no shape is recognized only by a header or a hint."""


@dataclass(frozen=True)
class Field:
    position: int
    """The field's first column, counted from 1 as in DTC's guides."""
    kind: Kind
    key: str
    """The field's key in the event. A field that is not published has a key for rules to use, and filler has none."""
    name: str
    code: str = ""
    """The field's pair of codes in the guide's error table, or only the field code that other ICM guides use."""
    required: bool = False
    conventions: Conventions | None = None

    @cached_property
    def span(self) -> slice:
        return slice(self.position - 1, self.position - 1 + self.kind.width)

    @property
    def negative_when(self) -> Condition | None:
        """The condition on another column that makes this number negative, if there is one."""
        return self.conventions.negative_when if self.conventions else None

    def read(self, matrix: RecordMatrix, dialect: Dialect) -> Column:
        if self.conventions:
            return self.conventions.read(self.kind, self.span, matrix, dialect)
        return self.kind.read(matrix.cells(self.span), dialect)

    def codes(self, rule: str) -> tuple[str, str]:
        """Return the field code and the message code for a broken rule. A guide's own pair serves for every rule."""
        field_code, _, message_code = self.code.partition(" ")
        if isinstance(self.kind, Cusip) and rule == "bad_format":
            message_code = RULES["cusip_check_digit"].message_code  # ICM has one code for any invalid CUSIP
        return field_code or f"X{self.position:03}", message_code or RULES[rule].message_code


def filler(position: int, width: int) -> Field:
    return Field(position, Filler(width), "", "Filler")


@dataclass(frozen=True)
class Check:
    """A rule that looks at several fields. It is skipped in records where one of them has an error of its own."""

    rule: str
    at: str
    """The key of the field that the finding points at."""
    reads: tuple[str, ...]
    """The keys of the fields that the rule looks at."""
    broken: Callable[..., Mask]
    """A function that takes the columns of `reads`, in that order, and returns the rows that break the rule."""
    expected: str
    """What the finding's message says was expected. A key of `reads` in braces stands for that field's value."""
    found: str
    """What the finding's message says was found, with keys in braces as in `expected`."""


@dataclass(frozen=True, eq=False)
class Layout:
    """One type of record: its fields, its rules, and the event that it becomes."""

    name: str
    fields: tuple[Field, ...]
    """The fields in order. Together with the filler among them, they cover every column."""
    event: type[DetailEvent] | None = None
    """The event that a record becomes. None for a trailer."""
    checks: tuple[Check, ...] = ()
    constants: Mapping[str, object] = field(default_factory=dict)
    """The values that every event of this layout has, by key. A key that nothing supplies is null."""
    derive: Callable[[Columns, datetime], Mapping[str, list[Any]]] | None = None
    """A function that computes the event's values that depend on the time of receipt."""
    reference: tuple[str, ...] = ()
    """The keys that say what a record is about. A revision may change its other fields."""
    topic: str = ""
    """The role of its events' topic: `transfers` for `dtc.transfers.v1`."""
    key: str = "cusip"
    """The event's key whose value is the Kafka key."""
    totals: tuple[str, ...] = ()
    """The keys that a summary adds up."""
    when: Condition | None = None
    """In a layout file with several types of record, the code that marks this type."""

    def __getitem__(self, key: str) -> Field:
        return self.keyed[key]

    @cached_property
    def keyed(self) -> dict[str, Field]:
        """The fields that are read, by key. Those are all but the filler."""
        return {field.key: field for field in self.fields if field.key}

    @cached_property
    def published(self) -> tuple[Field, ...]:
        return tuple(field for key, field in self.keyed.items() if self.published_key(key))

    @cached_property
    def signs(self) -> dict[str, Condition]:
        """The condition that makes a number negative, for each key whose sign is in another column."""
        return {key: field.negative_when for key, field in self.keyed.items() if field.negative_when}

    @cached_property
    def length(self) -> int:
        return int(self.fields[-1].span.stop)

    @cached_property
    def used_length(self) -> int:
        """The record's length without the filler at its end."""
        return max(int(field.span.stop) for field in self.keyed.values())

    @property
    def record_type(self) -> str | None:
        """The text at positions 3 to 8. None unless the record starts with the ICM header."""
        has_icm_header = "record_type" in self.keyed and not self.published_key("record_type")
        return self.name if has_icm_header else None

    @cached_property
    def marked_by(self) -> Condition | None:
        """The condition that tells this type of record from the others in a file. None if there are no others."""
        return Condition(_ICM_TYPE_POSITION, (self.name,)) if self.record_type else self.when

    @cached_property
    def binary_spans(self) -> tuple[slice, ...]:
        """The columns of packed and binary fields, whose bytes must reach the decoder untranslated."""
        return tuple(field.span for field in self.fields if field.kind.binary)

    def own_rows(self, matrix: RecordMatrix) -> Mask:
        """Return which rows of the matrix are records of this type."""
        return self.marked_by.holds_in(matrix) if self.marked_by else np.ones(len(matrix), bool)

    def published_key(self, key: str) -> str | None:
        """Return the key if the event has it, and otherwise None."""
        return key if self.event and key in self.event.__struct_fields__ else None

    def write(self, values: Mapping[str, Any]) -> str:
        """Return the record for these values, which are given as in JSON. Keys that no field has are ignored."""
        values = {"record_type": self.name, "suffix": "01", "version": "01", **values}
        signs = []
        for key, sign in self.signs.items():
            if str(values.get(key)).startswith("-"):
                values[key] = str(values[key]).removeprefix("-")
                signs.append(sign)
        record = "".join(field.kind.write(values.get(field.key)) for field in self.fields)
        for sign in signs:
            record = sign.imposed_on(record)
        return self.when.imposed_on(record) if self.when else record


@dataclass(frozen=True, eq=False)
class Guide:
    """One of DTC's guides: the functions that share a record layout."""

    name: str
    """The guide's short name, which is also the Kafka key that `land` gives its files."""
    title: str
    functions: tuple[str, ...]
    """The names of the guide's functions. The first is assumed for a file that does not name its function."""
    direction: Literal["to_dtc", "from_dtc"]
    layouts: tuple[Layout, ...]
    shape: re.Pattern[bytes] = _NO_SHAPE
    """A pattern that matches the start of this guide's records, even most damaged ones, and no other guide's."""
    due: Mapping[str, time] = field(default_factory=dict)
    """The time in New York at which DTC has each function's file ready."""
    schedule: Schedule = field(default_factory=Schedule)
    unique: bool = False
    """Whether each record has a reference of its own, so that an equal record in another file is the same record."""
    source: str = ""
    """The path of the guide's layout file. Empty for a built-in guide."""
    fingerprint: str = ""
    """A hash of which columns a layout file reads, and as what. Records can match only if their hashes do."""
    padded_length: int | None = None
    """A second length that a detail may have, with blanks after its last field."""
    count_may_include_envelope: bool = False
    """Whether the declared record count may include the header and the trailer."""
    identified_by_content: bool = False
    """Whether an event's id comes from its fields, because the functions repeat each other's records."""
    restates: Mapping[str, str] = field(default_factory=dict)
    """The functions whose file repeats all of an earlier file of the same day, each with that file's function."""
    participant: str = ""
    """The key that says which participant a file is for. It is used with `restates`."""

    # The remaining attributes are for files that go to DTC.
    trailer: Layout | None = None
    sender: str = ""
    """The key that names the sender, in details and trailer alike."""
    may_be_empty: bool = True
    dollar_total: tuple[str, ...] = ()
    """The keys whose sum the trailer states, where that is known."""
    block_limits: Mapping[str, int] = field(default_factory=dict)
    """The functions that send a block with no trailer, each with the most details that a block may have."""
    shifted: Callable[[RecordMatrix, str | None], Mask] | None = None
    """A function that finds the records whose columns have moved, given the sender that the trailer names."""
    listed_codes: tuple[str, ...] = ()
    """The pairs of codes in the guide's error table that belong to no field."""

    @property
    def to_dtc(self) -> bool:
        return self.direction == "to_dtc"

    @property
    def has_shape(self) -> bool:
        """Whether the guide's records can be recognized by their first characters. A layout file's cannot."""
        return self.shape is not _NO_SHAPE

    @property
    def event(self) -> type[DetailEvent]:
        """The event of the first type of record. Its name goes into the ids of all the guide's records."""
        return self.events[0]

    @property
    def length(self) -> int:
        return self.layouts[0].length

    @cached_property
    def binary_spans(self) -> tuple[slice, ...]:
        """The columns that are packed or binary in any of the guide's types of record."""
        return tuple(span for layout in self.layouts for span in layout.binary_spans)

    @cached_property
    def events(self) -> tuple[type[DetailEvent], ...]:
        return tuple(dict.fromkeys(layout.event for layout in self.layouts if layout.event))

    @cached_property
    def totals(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(key for layout in self.layouts for key in layout.totals))

    def layout_of(self, record: str) -> Layout | None:
        """Return the layout of a detail or a trailer, by its text. None if it is of no known type."""
        layouts = (*self.layouts, self.trailer) if self.trailer else self.layouts
        for layout in layouts:
            if layout.marked_by is None or layout.marked_by.holds_for(record):
                return layout
        return None

    @property
    def lengths(self) -> tuple[int, ...]:
        """The lengths that a detail may have."""
        return (self.length, self.padded_length) if self.padded_length else (self.length,)


def shape(*alternatives: bytes) -> re.Pattern[bytes]:
    """Compile a guide's `shape`, which matches where any of these patterns does."""
    return re.compile(b"|".join(alternatives), re.DOTALL)
