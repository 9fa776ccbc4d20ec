"""Reads Kafka with fetch requests at given offsets, in no consumer group. All of this program's reading is done here.

aiokafka's consumer can reset its position or skip a message. A fetch request has no position of its own.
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
_CONSUMER_REPLICA_ID = -1
_RETRY_SECONDS = 0.1
_FETCH_BYTES = 2**20
_MULTI_PARTITION_FETCH_BYTES = 16 * _FETCH_BYTES
_MIN_FETCH_BYTES = 1
_FETCH_WAIT_SECONDS = 0.5
_MAX_BATCH_BYTES = 2**29


@dataclass(frozen=True)
class FetchResult:
    batches: list[Batch]
    """The batches, without markers and aborted transactions. The first may start before the offset asked for."""
    next_offset: int
    stable_end: int
    """The last stable offset: the start of the first open transaction, or `end` if none is open."""
    end: int
    """The high watermark."""
    markers: list[Batch]

    def messages(self, offset: int) -> list[Message]:
        """Return the messages from `offset` on. Those of a batch that cannot be unpacked are marked `unread`."""
        found = []
        for batch in self.batches:
            try:
                found += batch.messages(_MAX_BATCH_BYTES)
            except Refused as refusal:
                found += batch.unread(refusal.finding)
        return [message for message in found if message.offset >= offset]


@dataclass(frozen=True)
class Reader:
    """Reads one partition. It retries through a change of leader, but raises TimeoutError after `timeout` with no
    progress.
    """

    client: AIOKafkaClient
    topic: str
    partition: int
    timeout: float
    isolation: int = _READ_COMMITTED

    async def fetch(self, offset: int, wait: float = 0, max_bytes: int = _FETCH_BYTES) -> FetchResult:
        """Fetch from `offset`, waiting up to `wait` seconds for at least one batch. Raises OffsetOutOfRangeError."""
        request = partial(FetchRequest, int(wait * 1000), _MIN_FETCH_BYTES, max_bytes, self.isolation)
        return _parse_fetch(await self._ask_leader(request, offset, max_bytes), offset)

    async def messages(self, offsets: range) -> AsyncIterator[list[Message]]:
        """Yield the messages at these offsets, a list for each fetch. Raises TimeoutError if reading stalls."""
        offset = offsets.start
        advanced_at = time.monotonic()
        while offset < offsets.stop:
            result = await self.fetch(offset, wait=_FETCH_WAIT_SECONDS)
            if found := [message for message in result.messages(offset) if message.offset < offsets.stop]:
                yield found
            if result.next_offset > offset:
                offset = result.next_offset
                advanced_at = time.monotonic()
            elif time.monotonic() - advanced_at > self.timeout:
                raise TimeoutError(f"could not read past offset {offset} of {self.topic} within {self.timeout:g} s")

    async def offsets(self) -> range:
        """Return the range of offsets that can be read now."""
        return range(await self.start(), await self._list_offset(_LATEST, self.isolation))

    async def start(self) -> int:
        """Return the first offset that retention has kept."""
        return await self._list_offset(_EARLIEST, _READ_UNCOMMITTED)

    async def end(self) -> int:
        """Return the high watermark, which an open transaction does not hold back."""
        return await self._list_offset(_LATEST, _READ_UNCOMMITTED)

    async def stable_end(self) -> int:
        """Return the start of the first open transaction, or the high watermark if none is open."""
        return await self._list_offset(_LATEST, _READ_COMMITTED)

    async def _list_offset(self, which: int, isolation: int) -> int:
        """Return the partition's _EARLIEST or _LATEST offset."""
        request = partial(OffsetRequest, _CONSUMER_REPLICA_ID, isolation)
        _partition, _error_code, _timestamp, offset, *_ = await self._ask_leader(request, which)
        return int(offset)

    async def _ask_leader(self, request: Callable[..., object], *fields: int) -> Any:
        partition = TopicPartition(self.topic, self.partition)
        answers = await _ask_with_retries(self.client, request, {partition: fields}, self.timeout)
        return answers[partition]


@dataclass(frozen=True)
class Cluster:
    """An open connection to the brokers, on which the required topics were seen to exist."""

    admin: AIOKafkaAdminClient
    connection: Connection
    timeout: float

    @property
    def client(self) -> AIOKafkaClient:
        return inner_client(self.admin)

    def partitions(self, topic: str) -> int:
        """Return the topic's number of partitions in the cached metadata, or 0 if the topic is not there."""
        return len(self.client.cluster.partitions_for_topic(topic) or ())

    def reader(self, topic: str, partition: int, *, committed: bool = True) -> Reader:
        """Return a reader of one partition. With `committed` off, an open transaction does not hold it back."""
        return Reader(self.client, topic, partition, self.timeout, _READ_COMMITTED if committed else _READ_UNCOMMITTED)

    async def fetch(self, offsets: Mapping[TopicPartition, int], wait: float = 0) -> dict[TopicPartition, FetchResult]:
        """Fetch many partitions' committed batches, with one request to each leader. Raises as `Reader.fetch` does."""
        request = partial(
            FetchRequest, int(wait * 1000), _MIN_FETCH_BYTES, _MULTI_PARTITION_FETCH_BYTES, _READ_COMMITTED
        )
        wanted = {partition: (offset, _FETCH_BYTES) for partition, offset in offsets.items()}
        answers = await _ask_with_retries(self.client, request, wanted, self.timeout)
        return {partition: _parse_fetch(answers[partition], offset) for partition, offset in offsets.items()}


@asynccontextmanager
async def connect(
    connection: Connection, required: Iterable[str] = (), timeout: float | None = None
) -> AsyncIterator[Cluster]:
    """Connect to the brokers. Raises RetriableError if they are out of reach or a required topic is missing."""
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


def _parse_fetch(answer: Any, offset: int) -> FetchResult:
    _partition, _error_code, end, stable_end, _log_start, aborted, *_, data = answer
    found = list(batches.split(data or b""))
    next_offset = max(offset, found[-1].next_offset) if found else offset
    markers = [batch for batch in found if batch.is_marker]
    return FetchResult(list(batches.committed(found, aborted or [])), next_offset, stable_end, end, markers)


_RequestFields = Mapping[TopicPartition, tuple[int, ...]]
"""For each partition, the fields that follow its number in a request."""


async def _ask_with_retries(
    client: AIOKafkaClient, request: Callable[..., object], wanted: _RequestFields, timeout: float
) -> Any:
    """Call `_ask_leaders` until it succeeds. Raises TimeoutError, with the last error's text, after `timeout`."""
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


async def _ask_leaders(client: AIOKafkaClient, request: Callable[..., object], wanted: _RequestFields) -> Any:
    """Send one request to each leader of the wanted partitions, and return the answer for each partition."""
    by_leader: dict[int, dict[str, list[tuple[int, ...]]]] = defaultdict(lambda: defaultdict(list))
    for partition, fields in wanted.items():
        leader = client.cluster.leader_for_partition(partition)
        if leader is None or leader < 0:
            raise errors.LeaderNotAvailableError(partition.topic)
        by_leader[leader][partition.topic].append((partition.partition, *fields))
    sent = [client.send(leader, request(list(topics.items()))) for leader, topics in by_leader.items()]
    responses = await asyncio.gather(*sent)
    answers = {}
    for response in responses:
        for topic, partition_answers in response.topics:
            for answer in partition_answers:
                number = answer[0]
                answers[TopicPartition(topic, number)] = answer
    if len(answers) < len(wanted):  # A broker enforces a quota with an empty response.
        raise errors.RequestTimedOutError("throttled")
    for partition, (_, code, *_) in answers.items():
        if code:
            raise errors.for_code(code)(partition.topic)
    return answers
