"""Makes the messages of the table topics: a row for a business event, and a tombstone for a withdrawal.

Keys and rows are in Confluent's framing: a zero byte, the schema's id in four bytes, and the Avro record.
"""

import struct
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cache, partial
from io import BytesIO
from operator import attrgetter
from typing import Any

from dtc_ingest.events import BaseEvent, Withdrawal, type_of
from dtc_ingest.kafka.logins.base import import_extra
from dtc_ingest.kafka.names import Topics
from dtc_ingest.table_topics.avro import KEY_SCHEMA, Schema, key_subject, value_schema, value_subject
from dtc_ingest.table_topics.columns import Column, Table, tables_of

_FRAME = struct.Struct(">xI")
_ID_LENGTH = 32
_KEY_LENGTH = _FRAME.size + 1 + _ID_LENGTH
"""The length of a key: the frame, one byte for the length of the event's id, and that id."""
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_EPOCH_DAY = _EPOCH.toordinal()
_MILLISECOND = timedelta(milliseconds=1)

Record = dict[str, Any]


@dataclass(frozen=True)
class TableMessages:
    topic: str
    keys: list[bytes]
    values: Sequence[bytes | None]
    """The encoded rows. None is a tombstone."""


@dataclass(frozen=True)
class TableWriter:
    """Encodes rows and tombstones. It can be pickled, so that the processes that decode a large file can use it."""

    topics: Topics
    schema_ids: Mapping[str, int]
    """The registry's id of each subject's schema."""
    deleted: frozenset[str] | None = None
    """The ids of events that get no row, because a tombstone has deleted theirs.

    They are loaded only after a failover.
    """

    def messages(self, events: Iterable[BaseEvent]) -> Iterator[TableMessages]:
        """Yield the rows of the business events among `events`, and then the tombstones of the withdrawals."""
        published = defaultdict(list)
        withdrawn = defaultdict(list)
        for event in events:
            if isinstance(event, Withdrawal):
                withdrawn[event.withdrawn_type].append(event.withdraws)
            elif not self.deleted or event.id not in self.deleted:
                published[type(event)].append(event)
        tables = tables_of(self.topics.registry).values()
        for table in tables:
            if table.event in published:
                yield self._rows(table, published[table.event])
        for table in tables:
            if event_ids := withdrawn.get(type_of(table.event)):
                yield self.tombstones(self.topics.table_of(table.event), event_ids)

    def tombstones(self, topic: str, event_ids: Sequence[str]) -> TableMessages:
        return TableMessages(topic, self._keys(topic, event_ids), [None] * len(event_ids))

    def _rows(self, table: Table, events: Sequence[BaseEvent]) -> TableMessages:
        topic = self.topics.table_of(table.event)
        values = _encode(self.schema_ids[value_subject(topic)], _row_schema(table), _records(table, events))
        return TableMessages(topic, self._keys(topic, [event.id for event in events]), values)

    def _keys(self, topic: str, event_ids: Iterable[str]) -> list[bytes]:
        records = ({"id": event_id} for event_id in event_ids)
        return _encode(self.schema_ids[key_subject(topic)], _key_schema(), records)


def read_key(key: bytes | None) -> tuple[int, str] | None:
    """Return the schema's id and the event's id in a message's key, or None for another producer's key."""
    if key is None or len(key) != _KEY_LENGTH or key[0] != 0:
        return None
    [schema_id] = _FRAME.unpack_from(key)
    return schema_id, key[-_ID_LENGTH:].decode("ascii", "replace")


@cache
def load_fastavro() -> Any:
    """Return the fastavro module. Raises UserError, with how to install it, if the extra is missing."""
    return import_extra("fastavro", "avro", "--schema-registry-url")


def _encode(schema_id: int, schema: Schema, records: Iterable[Record]) -> list[bytes]:
    """Return each record as Avro, in Confluent's framing."""
    frame = _FRAME.pack(schema_id)
    write = load_fastavro().schemaless_writer
    framed = []
    for record in records:
        output = BytesIO()
        write(output, schema, record)
        framed.append(frame + output.getvalue())
    return framed


@cache
def _key_schema() -> Any:
    return load_fastavro().parse_schema(KEY_SCHEMA)


@cache
def _row_schema(table: Table) -> Any:
    """Return the table's parsed schema without its logical types, which encodes to the same bytes.

    fastavro's own conversion of decimals and dates takes longer than everything else that is done to a record.
    """
    schema = value_schema(table)
    fields = [{**field, "type": _without_logical_type(field["type"])} for field in schema["fields"]]
    return load_fastavro().parse_schema({**schema, "fields": fields})


def _without_logical_type(avro_type: Any) -> Any:
    if isinstance(avro_type, list):
        return [_without_logical_type(choice) for choice in avro_type]
    return avro_type["type"] if isinstance(avro_type, dict) else avro_type


def _records(table: Table, events: Sequence[BaseEvent]) -> Iterator[Record]:
    names = [column.name for column in table.columns]
    columns = [_column_values(column, events) for column in table.columns]
    return (dict(zip(names, values, strict=True)) for values in zip(*columns, strict=True))


def _column_values(column: Column, events: Sequence[BaseEvent]) -> list[Any]:
    """Return one column's values, converted to the types that underlie Avro's logical ones."""
    values = map(attrgetter(column.name), events)
    convert: Callable[[Any], object]
    match column.type:
        case "decimal":
            convert = partial(_unscaled, column)
        case "date":
            convert = _days
        case "timestamp":
            convert = _milliseconds
        case _:
            return list(values)
    return [None if value is None else convert(value) for value in values]


def _unscaled(column: Column, amount: str) -> bytes:
    """Return the amount's digits at the column's scale, as a big-endian integer in two's complement."""
    whole, _, fraction = amount.partition(".")
    units = int(whole + fraction.ljust(column.scale, "0"))
    if len(fraction) > column.scale or abs(units) >= 10**column.precision:
        raise ValueError(f"{column.name} does not fit decimal({column.precision}, {column.scale})")
    return units.to_bytes(units.bit_length() // 8 + 1, signed=True)


def _days(day: date) -> int:
    return day.toordinal() - _EPOCH_DAY


def _milliseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // _MILLISECOND
