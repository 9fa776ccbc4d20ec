"""Turns events and ledger items into Kafka batches. This is the per-event work, so it runs off the event loop."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, lru_cache
from io import BytesIO
from itertools import groupby
from operator import attrgetter

import msgspec
from aiokafka import TopicPartition
from aiokafka.partitioner import murmur2
from aiokafka.producer.message_accumulator import BatchBuilder

from dtc_ingest.events import BaseEvent, BusinessEvent, Event, Transmission, type_of
from dtc_ingest.kafka import quirks
from dtc_ingest.kafka.names import Topics
from dtc_ingest.memory import Entry
from dtc_ingest.service import ledger_format

Header = tuple[str, bytes]
Parcel = tuple[TopicPartition, BatchBuilder]

_encode_lines = msgspec.json.Encoder().encode_lines
_kind = attrgetter("__class__", "function")


@lru_cache(maxsize=2**17)
def _java_hash(key: str) -> int:
    """That of the Java client's partitioner, which is slow to compute in Python."""
    return int(murmur2(key.encode()) & 0x7FFFFFFF)


def partition_of(key: str, partitions: int) -> int:
    return _java_hash(key) % partitions


@cache
def _shared_headers(kind: type[BaseEvent], function: str | None) -> tuple[Header, ...]:
    return (
        ("ce_specversion", b"1.0"),
        ("ce_type", f"dtc.{type_of(kind)}.v1".encode()),
        ("ce_source", f"/dtc-ingest/{function}".encode() if function else b"/dtc-ingest"),
        ("content-type", b"application/json"),
    )


class Outbox:
    """The batches of one transaction. Those of a partition leave in the order in which they were filled."""

    def __init__(
        self,
        topics: Topics,
        landing_partition: int,
        partitions: Mapping[str, int],
        new_batch: Callable[[], BatchBuilder],
    ) -> None:
        self._topics, self._partitions, self._new_batch = topics, partitions, new_batch
        self._ledger = TopicPartition(topics.ledger, landing_partition)
        self._open: dict[TopicPartition, BatchBuilder] = {}
        self._full: list[Parcel] = []

    def add(self, events: Sequence[Event]) -> None:
        for (kind, function), run in groupby(events, _kind):
            self._add_alike(kind, _shared_headers(kind, function), run)

    def record(self, items: Iterable[ledger_format.Position | Entry]) -> None:
        values = [value for item in items for value in ledger_format.encode(item)]
        self._append(self._ledger, [None] * len(values), values, [[]] * len(values))

    def take_full(self) -> list[Parcel]:
        full, self._full = self._full, []
        return full

    def take_all(self) -> list[Parcel]:
        """Summaries come last, as they do in a transmission."""
        summaries = self._topics.of(Transmission)
        self._full += sorted(self._open.items(), key=lambda parcel: parcel[0].topic == summaries)
        self._open.clear()
        return self.take_full()

    def _add_alike(self, kind: type[BaseEvent], shared: tuple[Header, ...], events: Iterable[Event]) -> None:
        topic = self._topics.of(kind)
        key_of = attrgetter("cusip" if issubclass(kind, BusinessEvent) else "transmission_id")
        partitions, placed = self._partitions[topic], defaultdict(list)
        for event in events:
            placed[_java_hash(key_of(event)) % partitions].append(event)
        for partition, own in placed.items():
            keys = list(map(str.encode, map(key_of, own)))
            values = [line[:-1] for line in BytesIO(_encode_lines(own))]  # faster than one by one
            headers = [[*shared, ("ce_id", event.id.encode())] for event in own]
            self._append(TopicPartition(topic, partition), keys, values, headers)

    def _append(
        self, place: TopicPartition, keys: Sequence[bytes | None], values: list[bytes], headers: list[list[Header]]
    ) -> None:
        now = int(time.time() * 1000)
        while values:
            batch = self._open.pop(place, None) or self._new_batch()
            added = quirks.fill(batch, now, keys, values, headers)
            if not batch.record_count():
                raise RuntimeError("an empty batch refused a message")
            keys, values, headers = keys[added:], values[added:], headers[added:]
            if values:
                self._full.append((place, batch))
            else:
                self._open[place] = batch
