"""Turns events and ledger items into Kafka batches. This is the per-event work, so it runs off the event loop."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, lru_cache
from itertools import groupby
from operator import attrgetter
from typing import Any

import msgspec
from aiokafka import TopicPartition
from aiokafka.partitioner import murmur2
from aiokafka.producer.message_accumulator import BatchBuilder

from dtc_ingest.events import BaseEvent, BusinessEvent, Event, Transmission, type_of
from dtc_ingest.kafka.names import Topics
from dtc_ingest.memory import Entry
from dtc_ingest.service import ledger_format

Header = tuple[str, bytes]
Parcel = tuple[TopicPartition, BatchBuilder]

_encode = msgspec.json.Encoder().encode
_kind = attrgetter("__class__", "function")


@lru_cache(maxsize=2**17)
def _keyed(key: str) -> tuple[bytes, int]:
    """A key's bytes and its hash under the Java client's partitioner, which is slow to compute in Python."""
    data = key.encode()
    return data, murmur2(data) & 0x7FFFFFFF


def partition_of(key: str, partitions: int) -> int:
    return _keyed(key)[1] % partitions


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
        self._open: dict[str, dict[int, BatchBuilder]] = {topic: {} for topic in partitions}
        self._full: list[Parcel] = []

    def add(self, events: Sequence[Event]) -> None:
        for (kind, function), run in groupby(events, _kind):
            self._add_alike(kind, _shared_headers(kind, function), run)

    def record(self, items: Iterable[ledger_format.Position | Entry]) -> None:
        for item in items:
            for value in ledger_format.encode(item):
                self._append(*self._ledger, timestamp=None, key=None, value=value, headers=[])

    def take_full(self) -> list[Parcel]:
        full, self._full = self._full, []
        return full

    def take_all(self) -> list[Parcel]:
        """Summaries come last, as they do in a transmission."""
        summaries = self._topics.of(Transmission)
        for topic in sorted(self._open, key=summaries.__eq__):
            self._full += [(TopicPartition(topic, number), batch) for number, batch in self._open[topic].items()]
            self._open[topic].clear()
        return self.take_full()

    def _add_alike(self, kind: type[BaseEvent], shared: tuple[Header, ...], events: Iterable[Event]) -> None:
        topic = self._topics.of(kind)
        batches, partitions, now = self._open[topic], self._partitions[topic], int(time.time() * 1000)
        key_of = attrgetter("cusip" if issubclass(kind, BusinessEvent) else "transmission_id")
        headers = [*shared, ("ce_id", b"")]
        for event in events:
            key, hashed = _keyed(key_of(event))
            headers[-1] = ("ce_id", event.id.encode())
            value, batch = _encode(event), batches.get(hashed % partitions)
            if batch is None or batch.append(timestamp=now, key=key, value=value, headers=headers) is None:
                self._append(topic, hashed % partitions, timestamp=now, key=key, value=value, headers=headers)

    def _append(self, topic: str, partition: int, **message: Any) -> None:
        batches = self._open[topic]
        if partition in batches:
            if batches[partition].append(**message) is not None:
                return
            self._full.append((TopicPartition(topic, partition), batches[partition]))
        batches[partition] = self._new_batch()
        if batches[partition].append(**message) is None:
            raise RuntimeError("an empty batch refused a message")
