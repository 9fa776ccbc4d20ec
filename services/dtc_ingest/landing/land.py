"""Puts files on the landing topic, one after the other. A file that is too large for one message goes in parts."""

import asyncio
import hashlib
from collections import deque
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import msgspec
from aiokafka import AIOKafkaProducer
from aiokafka.errors import MessageSizeTooLargeError
from aiokafka.partitioner import DefaultPartitioner

from dtc_ingest.errors import UserError
from dtc_ingest.events import Landing
from dtc_ingest.kafka import names
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.protocol.metadata import partition_counts
from dtc_ingest.landing.parts import PART_BYTES, VERSION, Manifest
from dtc_ingest.landing.passwords import prepare
from dtc_ingest.policy import Policy

Header = tuple[str, bytes | None]
Progress = Callable[[float], None]
"""A function that is called with the share of a file that Kafka has acknowledged, from 0 to 1."""

UNKNOWN_GUIDE = "unknown"
_SEND_SECONDS = 30
_PARTS_IN_FLIGHT = 3


@dataclass(frozen=True)
class LandingMessage:
    """One file, ready to land."""

    payload: bytes
    key: bytes | None
    headers: Sequence[Header] = ()
    withheld: str | None = None
    """Why the file could not be read, if a notice lands in its place."""
    guide: str | None = None
    """The name of the guide that the file's records follow, if that could be told."""


@dataclass(frozen=True)
class Attribution:
    """Who lands a file, and why. Nothing verifies these claims: only Kafka's own log of its users is proof."""

    operator: str | None = None
    reason: str | None = None

    @property
    def headers(self) -> list[Header]:
        claims = {names.OPERATOR_HEADER: self.operator, names.REASON_HEADER: self.reason}
        return [(header, _utf8(value)) for header, value in claims.items() if value]


NOBODY = Attribution()


@dataclass(frozen=True)
class Packer:
    """Turns files into landing messages, with the options that apply to a whole run."""

    policy: Policy
    function: str | None = None
    key: str | None = None
    force: bool = False
    repairs: str | None = None
    attribution: Attribution = NOBODY
    business_date: date | None = None
    signon: str | None = None

    def pack(self, payload: bytes, file_name: str | None = None, received_at: datetime | None = None) -> LandingMessage:
        """Blank the passwords, and key the file by its guide. Raises UserError for a file that is too large."""
        name = file_name or "the input"
        limit = self.policy.limits.max_bytes
        if len(payload) > limit:
            raise UserError(f"{name} is over {limit:,} bytes. Raise --max-bytes, here and for serve.", 2)
        prepared = prepare(payload, self.policy, self.function)
        hinted = self.policy.registry.guide_of(self.function)
        fallback_key = hinted.name if hinted else UNKNOWN_GUIDE
        key = self.key or prepared.guide or fallback_key
        hints = {
            names.FUNCTION_HEADER: self.function or prepared.function,
            names.FILE_NAME_HEADER: file_name,
            names.RECEIVED_AT_HEADER: received_at.isoformat() if received_at else None,
            names.FORCE_HEADER: "true" if self.force else None,
            names.REPAIRS_HEADER: self.repairs,
            names.BUSINESS_DATE_HEADER: self.business_date.isoformat() if self.business_date else None,
            names.SIGNON_HEADER: self.signon,
        }
        headers = [(header, _utf8(value)) for header, value in hints.items() if value]
        withheld = prepared.notice.cause if prepared.notice else None
        return LandingMessage(
            prepared.payload, _utf8(key), [*headers, *self.attribution.headers], withheld, prepared.guide
        )


@asynccontextmanager
async def lander(connection: Connection) -> AsyncIterator["Lander"]:
    """Open a Lander. Raises UserError if the brokers or the topics are not there. After any error, open a new one."""
    producer = AIOKafkaProducer(**connection.producer_options(), enable_idempotence=True)
    async with connection.running(producer):
        topics = connection.topics
        partitions = await partition_counts(connection, producer, [topics.landing, topics.parts])
        yield Lander(connection, producer, partitions)


@dataclass(frozen=True)
class Lander:
    """Sends landing messages to Kafka."""

    _connection: Connection
    _producer: AIOKafkaProducer
    _partitions: dict[str, int]

    async def land(
        self, message: LandingMessage, partition: int | None = None, progress: Progress = lambda _: None
    ) -> Landing:
        """Send a file, and return where it landed once Kafka has it.

        The key chooses the partition, unless one is given.
        """
        topic = self._connection.topics.landing
        if partition is None:
            partition = self._partition_of(topic, message.key)
        value = message.payload
        headers = list(message.headers)
        if len(value) > PART_BYTES:
            manifest = await self._send_parts(message, progress)
            value = msgspec.json.encode(manifest)
            headers.append((names.MANIFEST_HEADER, str(VERSION).encode()))
        delivery = await self._send(topic, partition, value, message.key, headers)
        offset = await self._offset(topic, delivery)
        progress(1)
        return Landing(topic, partition, offset)

    async def _send_parts(self, message: LandingMessage, progress: Progress) -> Manifest:
        """Send the payload in parts, a few at a time, and return their manifest once Kafka has them all."""
        topic = self._connection.topics.parts
        size = len(message.payload)
        partition = self._partition_of(topic, message.key)
        digest = hashlib.sha256()
        offsets = []
        waiting: deque[asyncio.Future[Any]] = deque()
        try:
            for start in range(0, size, PART_BYTES):
                part = message.payload[start : start + PART_BYTES]
                digest.update(part)
                waiting.append(await self._send(topic, partition, part, message.key, []))
                is_last_part = start + PART_BYTES >= size
                while len(waiting) >= _PARTS_IN_FLIGHT or (is_last_part and waiting):
                    offsets.append(await self._offset(topic, waiting.popleft()))
                    progress(min(1, len(offsets) * PART_BYTES / size))
        finally:
            for delivery in waiting:
                delivery.cancel()  # Otherwise asyncio would log each failure as never retrieved.
        return Manifest(VERSION, topic, partition, offsets, size, digest.hexdigest())

    async def _send(
        self, topic: str, partition: int, value: bytes, key: bytes | None, headers: list[Header]
    ) -> asyncio.Future[Any]:
        async with self._connection.deadline(f"write to {topic}", _SEND_SECONDS):
            delivery: asyncio.Future[Any] = await self._producer.send(topic, value, key, partition, headers=headers)
        return delivery

    async def _offset(self, topic: str, delivery: asyncio.Future[Any]) -> int:
        """Wait until Kafka acknowledges a message, and return its offset."""
        async with self._connection.deadline(f"write to {topic}", _SEND_SECONDS):
            try:
                offset: int = (await delivery).offset
            except MessageSizeTooLargeError:
                raise UserError(
                    f"{topic} takes only small messages. To see how to mend it: dtc-ingest topics"
                ) from None
        return offset

    def _partition_of(self, topic: str, key: bytes | None) -> int:
        """Return the partition that the Java client would choose for this key."""
        partitions = list(range(self._partitions[topic]))
        return int(DefaultPartitioner()(key, partitions, partitions))


def _utf8(text: str) -> bytes:
    """Encode text, replacing what is invalid. A name from the file system or the command line may hold any bytes."""
    return text.encode(errors="replace")
