"""From an event's struct to its table's definition, and from a Kafka message to a row."""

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

_ESCAPE = re.compile(rb"\\(?:(u0000)|.)")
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
_KINDS: dict[type, ColumnKind] = {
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
    info = inspect.type_info(event)
    assert isinstance(info, inspect.StructType)
    columns = {field.encode_name: _kind(field.type) for field in info.fields}
    layouts = [layout for guide in registry.guides for layout in guide.layouts if layout.event is event]
    # A later rate replaces an earlier one, so rates do not add up.
    totals = () if event is RateAnnouncement else dict.fromkeys(key for layout in layouts for key in layout.totals)
    keys = (*_SEARCHED, *(layout.key for layout in layouts))
    searched = dict.fromkeys(key for key in keys if columns.get(key) == "text")
    widths = {field.key: field.kind.width for layout in layouts for field in layout.published}
    return EventType(type_of(event), columns, tuple(totals), tuple(searched), widths)


def _kind(info: inspect.Type) -> ColumnKind:
    plain = next(_alternatives(info))
    return "decimal" if plain == _AMOUNT else _KINDS.get(type(plain), "json")


def _alternatives(info: inspect.Type) -> Iterator[inspect.Type]:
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
        """The values of the event's keys. Raises ValueError for a message that is no such event."""
        if rb"\u0000" in value:  # PostgreSQL refuses a NUL, and would do so at every retry
            value = _ESCAPE.sub(lambda found: rb"\ufffd" if found[1] else found[0], value)
        if not self.type.is_business:
            self._strict.decode(value)  # the reports read these rows back as structs
        row = list(msgspec.structs.astuple(self._lenient.decode(value)))
        for place, as_text in self._as_text:
            if (found := row[place]) is not None:
                row[place] = as_text(found)
        return row
