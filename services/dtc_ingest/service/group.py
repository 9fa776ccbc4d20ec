"""Membership of the consumer group, which only shares out the partitions. This consumer never reads a message."""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import NoReturn

import structlog
from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition

from dtc_ingest.errors import RetriableError
from dtc_ingest.kafka.protocol import quirks
from dtc_ingest.service.installation import client_id
from dtc_ingest.service.settings import Settings

log = structlog.get_logger()

_HEARTBEAT_MS = 1000
_METADATA_AGE_MS = 15_000
_LEAVE_SECONDS = 3

Assigned = Callable[["Member", list[int]], None]
Revoked = Callable[[], Awaitable[None]]


class NotMember(RetriableError):
    """The group is rebalancing, or has gone on without this replica."""


class Member(ConsumerRebalanceListener):  # type: ignore[misc]
    """This replica's membership of the group. It calls `assigned` and `revoked` as its partitions change."""

    def __init__(self, consumer: AIOKafkaConsumer, settings: Settings, assigned: Assigned, revoked: Revoked) -> None:
        self._consumer = consumer
        self._settings = settings
        self._assigned = assigned
        self._revoked = revoked
        self._has_assignment = False
        self._leaving = False

    @property
    def in_group(self) -> bool:
        return self._has_assignment and quirks.is_member(self._consumer)

    async def confirm(self) -> None:
        """Raise NotMember unless the group's coordinator says that this assignment still stands."""
        async with self._settings.connection.deadline("reach the group", self._settings.broker_timeout):
            if not await quirks.confirm_member(self._consumer):
                raise NotMember("the group is rebalancing")

    async def offset(self, partition: int) -> int | None:
        """Return the group's committed offset. None may also mean an error, so never resume from this alone."""
        landing = TopicPartition(self._settings.connection.topics.landing, partition)
        async with self._settings.connection.deadline("read the group's offset", self._settings.broker_timeout):
            offset: int | None = await self._consumer.committed(landing)
        return offset

    async def poll(self) -> NoReturn:
        """Poll for ever, which keeps the membership alive and raises the group's errors."""
        was_cut_off = False
        while True:
            await self._consumer.getmany(timeout_ms=_HEARTBEAT_MS)
            # Log an outage here, because the workers would notice it only when their deadlines pass.
            cut_off = not quirks.has_coordinator(self._consumer) and (self._has_assignment or was_cut_off)
            if cut_off and not was_cut_off:
                log.warning("lost touch with Kafka; trying again", brokers=self._settings.connection.bootstrap_servers)
            elif was_cut_off and not cut_off:
                log.info("in touch with Kafka again")
            was_cut_off = cut_off

    async def leave(self) -> None:
        self._leaving = True
        await self._revoked()

    def on_partitions_assigned(self, assigned: set[TopicPartition]) -> None:
        """Start the workers. This must do no more: aiokafka sends no heartbeats meanwhile, and swallows its errors."""
        self._consumer.pause(*assigned)
        if not self._leaving:
            self._has_assignment = True
            self._assigned(self, sorted(partition for _, partition in assigned))

    async def on_partitions_revoked(self, revoked: set[TopicPartition]) -> None:
        self._has_assignment = False
        await self._revoked()


@asynccontextmanager
async def join(settings: Settings, assigned: Assigned, revoked: Revoked) -> AsyncIterator[Member]:
    """Join the group. On exit, the partitions are given up before the group is left."""
    deadline_ms = int((settings.file_timeout + settings.broker_timeout) * 1000)
    consumer = AIOKafkaConsumer(
        **settings.connection.client_options(),
        client_id=client_id(settings.connection.topics),
        group_id=settings.group_id,
        enable_auto_commit=False,
        session_timeout_ms=int(settings.session_timeout * 1000),
        heartbeat_interval_ms=_HEARTBEAT_MS,
        rebalance_timeout_ms=deadline_ms,
        max_poll_interval_ms=deadline_ms,
        metadata_max_age_ms=_METADATA_AGE_MS,
    )
    member = Member(consumer, settings, assigned, revoked)
    try:
        await settings.connection.start(consumer, timeout=settings.broker_timeout)
        consumer.subscribe([settings.connection.topics.landing], listener=member)
        yield member
    finally:
        try:
            await member.leave()
        finally:
            await quirks.discard(consumer, grace=_LEAVE_SECONDS)
