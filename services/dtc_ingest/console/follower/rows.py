"""Derives a table's definition from an event's struct, and turns a Kafka message into a row of that table."""

import re
from collections.abc import Callable, Iterator
from datetime import date, datetime
from functools import lru_cache
from typing import Annotated, Any

import msgspec
from msgspec import inspect

from dtc_ingest.console.store.event_tables import SUMMARY, EventType
from dtc_ingest.console.store.types import ColumnKind, instant_text
from dtc_ingest.dtc.registry import Registry
from dtc_ingest.events import Amount, BaseEvent, Id, RateAnnouncement, type_of

Row = list[Any]
"""The values of an event's columns, with dates, times and JSON as text."""

_JSON_ESCAPE = re.compile(rb"\\(?:(u0000)|.)")
"""Any escape in JSON text. Its group matches only for a NUL."""
_SEARCHED = ("cusip", "user_reference", "reference_number", "id_control_number", "delivery_order_id")
_REQUIRED: dict[str, Any] = {"id": Id, "transmission_id": Id, "received_at": Annotated[datetime, msgspec.Meta(tz=True)]}
_PYTHON_TYPES: dict[ColumnKind, Any] = {
    "text": str | None,
    "integer": Annotated[int, msgspec.Meta(ge=-(2**63), le=2**63 - 1)] | None,
    "decimal": Amount | None,
    "boolean": bool | None,
    "date": date | None,
    "time": datetime | None,
    "json": Any,
}
_COLUMN_KINDS: dict[type, ColumnKind] = {
    inspect.StrType: "text",
    inspect.LiteralType: "text",
    inspect.IntType: "integer",
    inspect.BoolType: "boolean",
    inspect.DateType: "date",
    inspect.DateTimeType: "time",
}
_AMOUNT = inspect.type_info(Amount)
_AS_TEXT: dict[ColumnKind, Callable[[Any], str]] = {
    "date": lru_cache(maxsize=1024)(date.isoformat),
    "time": lru_cache(maxsize=64)(instant_text),
    "json": lambda value: "[]" if value == [] else msgspec.json.encode(value).decode(),
}


def event_type(event: type[BaseEvent], registry: Registry) -> EventType:
    """Return the definition of the table that stores this event."""
    info = inspect.type_info(event)
    assert isinstance(info, inspect.StructType)
    columns = {field.encode_name: _column_kind(field.type) for field in info.fields}
    layouts = [layout for guide in registry.guides for layout in guide.layouts if layout.event is event]
    # A later rate replaces an earlier one, so rates do not add up.
    summed = [] if event is RateAnnouncement else [key for layout in layouts for key in layout.totals]
    search_keys = (*_SEARCHED, *(layout.key for layout in layouts))
    searched = [key for key in search_keys if columns.get(key) == "text"]
    widths = {field.key: field.kind.width for layout in layouts for field in layout.published}
    return EventType(type_of(event), columns, tuple(dict.fromkeys(summed)), tuple(dict.fromkeys(searched)), widths)


def _column_kind(info: inspect.Type) -> ColumnKind:
    plain = next(_alternatives(info))
    return "decimal" if plain == _AMOUNT else _COLUMN_KINDS.get(type(plain), "json")


def _alternatives(info: inspect.Type) -> Iterator[inspect.Type]:
    """Yield the types that a field's value can have, apart from None and without their metadata."""
    if isinstance(info, inspect.Metadata):
        yield from _alternatives(info.type)
    elif isinstance(info, inspect.UnionType):
        yield from (plain for each in info.types for plain in _alternatives(each))
    elif not isinstance(info, inspect.NoneType):
        yield info


class RowReader:
    """Reads one topic's messages. A business event may lack keys, since it may be older than its layout file."""

    def __init__(self, event: type[BaseEvent], registry: Registry) -> None:
        self.type = event_type(event, registry)
        self.keys = [*self.type.columns, *self.type.own_columns]
        self.is_summary = self.type.name == SUMMARY
        fields: list[Any] = [
            (key, _REQUIRED[key]) if key in _REQUIRED else (key, _PYTHON_TYPES[kind], None)
            for key, kind in self.type.columns.items()
        ]
        lenient = msgspec.defstruct("Columns", fields, kw_only=True, gc=False, tag_field="type", tag=self.type.name)
        self._lenient = msgspec.json.Decoder(lenient)
        self._strict = msgspec.json.Decoder(event)
        kinds = enumerate(self.type.columns.values())
        self._as_text = [(place, _AS_TEXT[kind]) for place, kind in kinds if kind in _AS_TEXT]

    def row(self, value: bytes) -> Row:
        """Return the values of the event's keys. Raise ValueError if the message is no such event."""
        if rb"\u0000" in value:  # PostgreSQL refuses a NUL, and would do so at every retry.
            value = _JSON_ESCAPE.sub(lambda found: rb"\ufffd" if found[1] else found[0], value)
        if not self.type.is_business:
            self._strict.decode(value)  # Check these events in full, since the reports read them back as structs.
        row = list(msgspec.structs.astuple(self._lenient.decode(value)))
        for place, as_text in self._as_text:
            if row[place] is not None:
                row[place] = as_text(row[place])
        return row
