"""The one way in which this package reads Kafka: fetch requests at given offsets, in no consumer group.

It keeps no position of its own, so unlike a consumer it can neither reset nor skip.
"""

import asyncio
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Iterable, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from aiokafka import AIOKafkaClient, TopicPartition, errors
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.protocol.offset import OffsetRequest

from dtc_ingest.dtc.catalog import Refused
from dtc_ingest.errors import RetriableError
from dtc_ingest.kafka.connection import START_SECONDS, Connection
from dtc_ingest.kafka.protocol import batches
from dtc_ingest.kafka.protocol.batches import Batch, Message
from dtc_ingest.kafka.protocol.quirks import inner_client

TIMEOUT_SECONDS = 30
_READ_UNCOMMITTED = 0
_READ_COMMITTED = 1
_LATEST = -1
_EARLIEST = -2
_CONSUMER = -1
_RETRY_SECONDS = 0.1
_FETCH_BYTES = 2**20
_MAX_BATCH_BYTES = 2**29


@dataclass(frozen=True)
class FetchResult:
    batches: list[Batch]
    """Without markers and aborted transactions. The first may start before the offset asked for."""
    next_offset: int
    stable_end: int
    """Where the first open transaction starts, or else the end."""
    end: int
    """The high watermark."""
    markers: list[Batch]

    def messages(self, offset: int) -> list[Message]:
        """Those from an offset on. The messages of a batch that cannot be unpacked are marked `unread`."""
        found = []
        for batch in self.batches:
            try:
                found += batch.messages(_MAX_BATCH_BYTES)
            except Refused as refusal:
                found += batch.unread(refusal.finding)
        return [message for message in found if message.offset >= offset]


@dataclass(frozen=True)
class Reader:
    """Reads one partition. Each call retries through a change of leader, and raises TimeoutError after `timeout`."""

    client: AIOKafkaClient
    topic: str
    partition: int
    timeout: float
    isolation: int = _READ_COMMITTED

    async def fetch(self, offset: int, wait: float = 0, max_bytes: int = _FETCH_BYTES) -> FetchResult:
        """At least one whole batch, if one comes within the wait. Raises OffsetOutOfRangeError."""
        request = partial(FetchRequest, int(wait * 1000), 1, max_bytes, self.isolation)
        return _result(await self._ask(request, offset, max_bytes), offset)

    async def messages(self, offsets: range) -> AsyncIterator[list[Message]]:
        """The messages at these offsets, one fetch at a time. Raises TimeoutError if reading stalls."""
        offset = offsets.start
        advanced = time.monotonic()
        while offset < offsets.stop:
            result = await self.fetch(offset, wait=0.5)
            if found := [message for message in result.messages(offset) if message.offset < offsets.stop]:
                yield found
            if result.next_offset > offset:
                offset = result.next_offset
                advanced = time.monotonic()
            elif time.monotonic() - advanced > self.timeout:
                raise TimeoutError(f"could not read past offset {offset} of {self.topic} within {self.timeout:g} s")

    async def offsets(self) -> range:
        """The offsets that can be read now."""
        return range(await self.start(), await self._offset(_LATEST, self.isolation))

    async def start(self) -> int:
        return await self._offset(_EARLIEST, _READ_UNCOMMITTED)

    async def end(self) -> int:
        """The high watermark, which an open transaction does not hold back."""
        return await self._offset(_LATEST, _READ_UNCOMMITTED)

    async def stable_end(self) -> int:
        return await self._offset(_LATEST, _READ_COMMITTED)

    async def _offset(self, which: int, isolation: int) -> int:
        return int((await self._ask(partial(OffsetRequest, _CONSUMER, isolation), which))[3])

    async def _ask(self, request: Callable[..., object], *fields: int) -> Any:
        partition = TopicPartition(self.topic, self.partition)
        return (await _ask(self.client, request, {partition: fields}, self.timeout))[partition]


@dataclass(frozen=True)
class Cluster:
    """A connection on which the required topics were seen to exist."""

    admin: AIOKafkaAdminClient
    connection: Connection
    timeout: float

    @property
    def client(self) -> AIOKafkaClient:
        return inner_client(self.admin)

    def partitions(self, topic: str) -> int:
        return len(self.client.cluster.partitions_for_topic(topic) or ())

    def reader(self, topic: str, partition: int, *, committed: bool = True) -> Reader:
        """With `committed` off, another producer's open transaction does not hold the reader back."""
        return Reader(self.client, topic, partition, self.timeout, _READ_COMMITTED if committed else _READ_UNCOMMITTED)

    async def fetch(self, offsets: Mapping[TopicPartition, int], wait: float = 0) -> dict[TopicPartition, FetchResult]:
        """Committed batches of many partitions, with one request to each leader. Raises as `Reader.fetch` does."""
        request = partial(FetchRequest, int(wait * 1000), 1, 16 * _FETCH_BYTES, _READ_COMMITTED)
        wanted = {partition: (offset, _FETCH_BYTES) for partition, offset in offsets.items()}
        answers = await _ask(self.client, request, wanted, self.timeout)
        return {partition: _result(answers[partition], offset) for partition, offset in offsets.items()}


@asynccontextmanager
async def connect(
    connection: Connection, required: Iterable[str] = (), timeout: float | None = None
) -> AsyncIterator[Cluster]:
    """Raises RetriableError if the brokers are out of reach or a required topic is missing."""
    async with connection.running(
        AIOKafkaAdminClient(**connection.client_options()), timeout or START_SECONDS
    ) as admin:
        cluster = Cluster(admin, connection, timeout or TIMEOUT_SECONDS)
        async with connection.deadline("look up the topics", cluster.timeout):
            # This asks for all topics: to ask for one by name would create it, on most brokers.
            if not await cluster.client.force_metadata_update():
                raise errors.KafkaConnectionError("no broker answered a request for metadata")
        if missing := [name for name in required if not cluster.partitions(name)]:
            raise RetriableError(
                f"these topics are missing, or hidden from this user: {', '.join(missing)}. "
                "Create them with `dtc-ingest topics`, or check --topic-prefix, --topic and the ACLs."
            )
        yield cluster


def _result(answer: Any, offset: int) -> FetchResult:
    _, _, end, stable_end, _, aborted, *_, data = answer
    found = list(batches.split(data or b""))
    next_offset = max(offset, found[-1].next_offset) if found else offset
    markers = [batch for batch in found if batch.is_marker]
    return FetchResult(list(batches.committed(found, aborted or [])), next_offset, stable_end, end, markers)


_Wanted = Mapping[TopicPartition, tuple[int, ...]]
"""For each partition, the fields that follow its number in a request."""


async def _ask(client: AIOKafkaClient, request: Callable[..., object], wanted: _Wanted, timeout: float) -> Any:
    cause: object = "no answer"
    try:
        async with asyncio.timeout(timeout):
            while True:
                try:
                    return await _ask_leaders(client, request, wanted)
                except errors.KafkaError as error:
                    if not error.retriable:
                        raise
                    cause = str(error)
                await asyncio.sleep(_RETRY_SECONDS)
                await client.force_metadata_update()
    except TimeoutError:
        topics = ", ".join(dict.fromkeys(topic for topic, _ in wanted))
        raise TimeoutError(f"could not read {topics} within {timeout:g} s: {cause}") from None


async def _ask_leaders(client: AIOKafkaClient, request: Callable[..., object], wanted: _Wanted) -> Any:
    by_leader: dict[int, dict[str, list[tuple[int, ...]]]] = defaultdict(lambda: defaultdict(list))
    for place, fields in wanted.items():
        leader = client.cluster.leader_for_partition(place)
        if leader is None or leader < 0:
            raise errors.LeaderNotAvailableError(place.topic)
        by_leader[leader][place.topic].append((place.partition, *fields))
    sent = [client.send(leader, request(list(topics.items()))) for leader, topics in by_leader.items()]
    responses = await asyncio.gather(*sent)
    answers = {TopicPartition(t, a[0]): a for response in responses for t, found in response.topics for a in found}
    if len(answers) < len(wanted):  # a broker enforces a quota with an empty response
        raise errors.RequestTimedOutError("throttled")
    for place, (_, code, *_) in answers.items():
        if code:
            raise errors.for_code(code)(place.topic)
    return answers
