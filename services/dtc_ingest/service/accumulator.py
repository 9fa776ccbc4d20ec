"""Turns events and ledger items into Kafka batches. This is the per-event work, so it runs off the event loop."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from functools import cache
from itertools import groupby, repeat
from operator import attrgetter
from typing import TypeVar

import msgspec
from aiokafka import TopicPartition

from dtc_ingest.books.state import Entry
from dtc_ingest.decoder.withdrawals import WithdrawalChunk
from dtc_ingest.events import BaseEvent, BusinessEvent, Event, LayoutEvent, Transmission, Withdrawal, type_of
from dtc_ingest.kafka.names import Topics
from dtc_ingest.kafka.partitioner import partitions_of, partitions_of_any
from dtc_ingest.kafka.protocol import quirks
from dtc_ingest.kafka.protocol.sealed import BatchBuilder
from dtc_ingest.ledger.format import Position, encode
from dtc_ingest.table_topics.writer import TableMessages, TableWriter

T = TypeVar("T")
Headers = list[tuple[str, bytes]]
Messages = tuple[Iterable[bytes | None], Iterable[bytes | bytearray | None], Iterable[Headers]]
"""The keys, the values and the headers of some messages."""
PartitionBatch = tuple[TopicPartition, BatchBuilder]

_encode_into = msgspec.json.Encoder().encode_into


class BatchAccumulator:
    """The batches of one transaction. A partition's batches are sent in the order in which they were filled."""

    def __init__(
        self,
        topics: Topics,
        landing_partition: int,
        partitions: Mapping[str, int],
        new_batch: Callable[[], BatchBuilder],
    ) -> None:
        self._topics = topics
        self._partitions = partitions
        self._new_batch = new_batch
        self._ledger = TopicPartition(topics.ledger, landing_partition)
        self._open: dict[TopicPartition, BatchBuilder] = {}
        self._full: list[PartitionBatch] = []
        self.timestamp_ms = int(time.time() * 1000)
        """The Kafka timestamp of what is added from now on."""
        self.tables: TableWriter | None = None
        """If this is set, each business event also gets a row in its table topic, and each withdrawal a tombstone."""

    @property
    def size(self) -> int:
        """The number of bytes in the batches that have not been taken yet."""
        return sum(batch.size() for _, batch in (*self._full, *self._open.items()))

    def add(self, events: Sequence[Event]) -> None:
        """Add each event to its partition's batch. If table topics are on, also add its row or tombstone."""
        if self.tables:
            for messages in self.tables.messages(events):
                self._add_to_table(messages)
        if isinstance(events, WithdrawalChunk):
            self._add_keyed(Withdrawal, events.kafka_keys, events)
            return
        by_kind: dict[type[BaseEvent], list[Event]] = defaultdict(list)
        for kind, run in groupby(events, type):
            by_kind[kind] += run
        for kind, events_of_kind in by_kind.items():
            if issubclass(kind, LayoutEvent):
                values = map(attrgetter(self._topics.registry.kafka_key_fields[kind]), events_of_kind)
                keys = [None if value is None else str(value).encode() for value in values]
                self._add_keyed(kind, keys, events_of_kind)
            else:
                self._add_built_in(kind, events_of_kind)

    def _add_built_in(self, kind: type[BaseEvent], events: list[Event]) -> None:
        """Add events of one kind whose Kafka keys are CUSIPs or transmission ids, and so have equal lengths."""
        topic = self._topics.of(kind)
        partitions = partitions_of(list(_keys(events)), self._partitions[topic])
        self._distribute(topic, events, partitions.tolist(), _event_messages)

    def _add_keyed(self, kind: type[BaseEvent], keys: Sequence[bytes | None], events: Sequence[Event]) -> None:
        """Add events of one kind with the given Kafka keys, which may differ in length or be null."""
        topic = self._topics.of(kind)
        partitions = partitions_of_any(keys, self._partitions[topic])
        self._distribute(topic, zip(keys, events, strict=True), partitions.tolist(), _keyed_event_messages)

    def _add_to_table(self, messages: TableMessages) -> None:
        partitions = partitions_of(messages.keys, self._partitions[messages.topic])
        pairs = zip(messages.keys, messages.values, strict=True)
        self._distribute(messages.topic, pairs, partitions.tolist(), _table_messages)

    def _distribute(
        self, topic: str, items: Iterable[T], partitions: list[int], to_messages: Callable[[list[T]], Messages]
    ) -> None:
        """Append each item to the partition that `partitions` gives for it, keeping their order in each partition."""
        by_partition = defaultdict(list)
        for item, partition in zip(items, partitions, strict=True):
            by_partition[partition].append(item)
        for partition, partition_items in by_partition.items():
            self._append(TopicPartition(topic, partition), partition_items, to_messages)

    def add_sealed(self, batches: Iterable[PartitionBatch]) -> None:
        """Add batches that a pool process has filled. They are sent after everything that was added before."""
        self._full = [*self.take(), *batches]

    def empty_copy(self) -> "BatchAccumulator":
        """Return an accumulator with the same settings and no batches, for a pool process to fill."""
        other = copy(self)
        other._full = []
        other._open = {}
        return other

    def record(self, items: Iterable[Position | Entry]) -> None:
        """Add positions and entries to the batches for the ledger topic."""
        self.add_ledger_records([value for item in items for value in encode(item)])

    def add_ledger_records(self, values: list[bytes]) -> None:
        self._append(self._ledger, values, _ledger_messages)

    def take(self) -> list[PartitionBatch]:
        """Remove and return all batches. Open batches of summaries come last, as a summary does in a transmission."""
        summaries = self._topics.of(Transmission)
        batches = self._full + sorted(self._open.items(), key=lambda batch: batch[0].topic == summaries)
        self._full = []
        self._open = {}
        return batches

    def _append(self, destination: TopicPartition, items: list[T], to_messages: Callable[[list[T]], Messages]) -> None:
        """Append the items to the destination's open batch, starting a new batch whenever one is full."""
        while items:
            batch = self._open.pop(destination, None) or self._new_batch()
            appended = quirks.fill(batch, self.timestamp_ms, *to_messages(items))
            items = items[appended:]
            if not batch.record_count():
                raise RuntimeError("an empty batch refused a message")
            if items:
                self._full.append((destination, batch))
            else:
                self._open[destination] = batch


def _event_messages(events: list[Event]) -> Messages:
    """Return the Kafka messages for events that are all of one kind."""
    return _keys(events), _values(events), _headers(events)


def _keyed_event_messages(keyed: list[tuple[bytes | None, Event]]) -> Messages:
    events = [event for _, event in keyed]
    return [key for key, _ in keyed], _values(events), _headers(events)


def _table_messages(pairs: list[tuple[bytes, bytes | None]]) -> Messages:
    return [key for key, _ in pairs], [value for _, value in pairs], repeat([])


def _ledger_messages(values: list[bytes]) -> Messages:
    return repeat(None), values, repeat([])


def _keys(events: list[Event]) -> Iterator[bytes]:
    key = attrgetter("cusip" if isinstance(events[0], BusinessEvent) else "transmission_id")
    return map(str.encode, map(key, events))


def _values(events: list[Event]) -> Iterator[bytearray]:
    """Yield each event's JSON in one reused buffer.

    That is safe because a batch copies a value before taking the next.
    """
    value = bytearray()
    for event in events:
        _encode_into(event, value)
        yield value


def _headers(events: list[Event]) -> Iterator[Headers]:
    """Yield each event's CloudEvents headers in a reused list, which a batch copies before taking the next."""
    for function, run in groupby(events, attrgetter("function")):
        headers = [*_shared_headers(type(events[0]), function), ("ce_id", b"")]
        for event in run:
            headers[-1] = ("ce_id", event.id.encode())
            yield headers


@cache
def _shared_headers(kind: type[BaseEvent], function: str | None) -> Headers:
    return [
        ("ce_specversion", b"1.0"),
        ("ce_type", f"dtc.{type_of(kind)}.v1".encode()),
        ("ce_source", f"/dtc-ingest/{function}".encode() if function else b"/dtc-ingest"),
        ("content-type", b"application/json"),
    ]
