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
        """With one, each business event also gets a row in its table topic, and each withdrawal a tombstone."""

    @property
    def size(self) -> int:
        """The bytes that wait to be taken."""
        return sum(batch.size() for _, batch in (*self._full, *self._open.items()))

    def add(self, events: Sequence[Event]) -> None:
        if self.tables:
            for messages in self.tables.messages(events):
                self._add_to_table(messages)
        if isinstance(events, WithdrawalChunk):
            self._add_keyed(Withdrawal, events.kafka_keys, events)
            return
        by_kind: dict[type[BaseEvent], list[Event]] = defaultdict(list)
        for kind, run in groupby(events, type):
            by_kind[kind] += run
        for kind, alike in by_kind.items():
            if issubclass(kind, LayoutEvent):
                values = map(attrgetter(self._topics.registry.keys[kind]), alike)
                self._add_keyed(kind, [None if value is None else str(value).encode() for value in values], alike)
                continue
            topic = self._topics.of(kind)
            placed = defaultdict(list)
            partitions = partitions_of(list(_keys(alike)), self._partitions[topic])
            for event, partition in zip(alike, partitions.tolist(), strict=True):
                placed[partition].append(event)
            for partition, own in placed.items():
                self._append(TopicPartition(topic, partition), own, _of_events)

    def _add_keyed(self, kind: type[BaseEvent], keys: Sequence[bytes | None], events: Sequence[Event]) -> None:
        """For events whose Kafka keys may differ in length, or be null."""
        topic = self._topics.of(kind)
        placed = defaultdict(list)
        partitions = partitions_of_any(keys, self._partitions[topic])
        for key, event, partition in zip(keys, events, partitions.tolist(), strict=True):
            placed[partition].append((key, event))
        for partition, own in placed.items():
            self._append(TopicPartition(topic, partition), own, _of_keyed)

    def _add_to_table(self, messages: TableMessages) -> None:
        partitions = partitions_of(messages.keys, self._partitions[messages.topic])
        placed = defaultdict(list)
        for key, value, partition in zip(messages.keys, messages.values, partitions.tolist(), strict=True):
            placed[partition].append((key, value))
        for partition, own in placed.items():
            self._append(TopicPartition(messages.topic, partition), own, _of_table)

    def add_sealed(self, batches: Iterable[PartitionBatch]) -> None:
        """Batches that a worker has filled. They follow all that was added before."""
        self._full = [*self.take(), *batches]

    def empty_copy(self) -> "BatchAccumulator":
        """For a worker to fill."""
        other = copy(self)
        other._full = []
        other._open = {}
        return other

    def record(self, items: Iterable[Position | Entry]) -> None:
        self.add_ledger_records([value for item in items for value in encode(item)])

    def add_ledger_records(self, values: list[bytes]) -> None:
        self._append(self._ledger, values, lambda rest: (repeat(None), rest, repeat([])))

    def take(self) -> list[PartitionBatch]:
        """Summaries come last, as they do in a transmission."""
        summaries = self._topics.of(Transmission)
        batches = self._full + sorted(self._open.items(), key=lambda batch: batch[0].topic == summaries)
        self._full = []
        self._open = {}
        return batches

    def _append(self, place: TopicPartition, items: list[T], messages: Callable[[list[T]], Messages]) -> None:
        while items:
            batch = self._open.pop(place, None) or self._new_batch()
            items = items[quirks.fill(batch, self.timestamp_ms, *messages(items)) :]
            if not batch.record_count():
                raise RuntimeError("an empty batch refused a message")
            if items:
                self._full.append((place, batch))
            else:
                self._open[place] = batch


def _of_events(events: list[Event]) -> Messages:
    """For events of one kind."""
    return _keys(events), _values(events), _headers(events)


def _of_keyed(keyed: list[tuple[bytes | None, Event]]) -> Messages:
    events = [event for _, event in keyed]
    return [key for key, _ in keyed], _values(events), _headers(events)


def _of_table(pairs: list[tuple[bytes, bytes | None]]) -> Messages:
    return [key for key, _ in pairs], [value for _, value in pairs], repeat([])


def _keys(events: list[Event]) -> Iterator[bytes]:
    key = attrgetter("cusip" if isinstance(events[0], BusinessEvent) else "transmission_id")
    return map(str.encode, map(key, events))


def _values(events: list[Event]) -> Iterator[bytearray]:
    """Reuses one buffer, which is safe because a batch copies each value before it takes the next."""
    value = bytearray()
    for event in events:
        _encode_into(event, value)
        yield value


def _headers(events: list[Event]) -> Iterator[Headers]:
    """Reuses one list, as `_values` reuses its buffer."""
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
