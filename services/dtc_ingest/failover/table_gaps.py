"""Brings a mirror's table topics into line with its events and withdrawals.

A table topic stops at its own point, like any other, so a file that has fully arrived may still lack rows or
tombstones. Those are made from the events, which needs no file. A row is never made for an event that has been deleted.
"""

import asyncio
import time
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from datetime import timedelta

import msgspec
from aiokafka import AIOKafkaProducer

from dtc_ingest.api import read_event
from dtc_ingest.errors import UserError
from dtc_ingest.events import Event, Withdrawal
from dtc_ingest.kafka.partitioner import partitions_of
from dtc_ingest.kafka.protocol.fetch import Cluster
from dtc_ingest.kafka.topics import unwritten_tables
from dtc_ingest.table_topics.columns import tables_of
from dtc_ingest.table_topics.stored import open_writer, stored_messages
from dtc_ingest.table_topics.writer import TableMessages, TableWriter

_TRANSACTION_SECONDS = 900
"""This is Kafka's default `transaction.max.timeout.ms`."""


@dataclass
class TableGaps:
    """The rows and tombstones that the table topics lack. Each item of either list holds one message."""

    rows: list[TableMessages] = field(default_factory=list)
    tombstones: list[TableMessages] = field(default_factory=list)
    unreadable: int = 0
    """The number of messages on the event topics from which no row can be made."""


async def find_table_gaps(cluster: Cluster, window: timedelta) -> TableGaps | None:
    """Return what the table topics lack, or None if they are off.

    Only events within the window get a row. An older one's withdrawal and tombstone could both have expired.
    """
    if left_over := unwritten_tables(cluster):
        raise UserError(
            f"this cluster has table topics, such as {left_over[0]}, which would keep rows that were withdrawn. "
            "Give --schema-registry-url as for serve, or delete them if they are no longer used."
        )
    writer = await open_writer(cluster)
    if writer is None:
        return None
    gaps = TableGaps()
    needs_no_row = await _add_missing_tombstones(cluster, writer, gaps)
    since_ms = round((time.time() - window.total_seconds()) * 1000)
    for table in tables_of(writer.topics.registry).values():
        async for event in _events(cluster, writer.topics.of(table.event), since_ms, gaps):
            if event.id not in needs_no_row:
                needs_no_row.add(event.id)
                _add_row(writer, event, gaps)
    return gaps


async def fill_table_gaps(cluster: Cluster, gaps: TableGaps) -> None:
    """Write the missing tombstones and rows, in one transaction."""
    connection = cluster.connection
    producer = AIOKafkaProducer(
        **connection.producer_options(),
        transactional_id=connection.topics.transactional_id(0),
        transaction_timeout_ms=_TRANSACTION_SECONDS * 1000,
    )
    async with (
        connection.running(producer, cluster.timeout),
        connection.deadline("write to the table topics", _TRANSACTION_SECONDS),
    ):
        await producer.begin_transaction()
        sent = []
        for messages in (*gaps.tombstones, *gaps.rows):
            partitions = partitions_of(messages.keys, cluster.partitions(messages.topic)).tolist()
            for key, value, partition in zip(messages.keys, messages.values, partitions, strict=True):
                sent.append(await producer.send(messages.topic, value, key, partition))
        await asyncio.gather(*sent)  # aiokafka would commit what is left after a batch has failed.
        await producer.commit_transaction()


async def _add_missing_tombstones(cluster: Cluster, writer: TableWriter, gaps: TableGaps) -> set[str]:
    """Add the missing tombstones to `gaps`, and return the ids that need no row.

    Those are the ids that have a row already, and those that have been deleted or withdrawn.
    """
    ends_in_tombstone: dict[str, bool] = {}
    topic_by_deleted_id: dict[str, str] = {}
    async for message in stored_messages(cluster):
        ends_in_tombstone[message.event_id] = message.is_tombstone
        if message.is_tombstone:  # A mirror that restarts may copy the row once more after it.
            topic_by_deleted_id[message.event_id] = message.topic
    tables = tables_of(writer.topics.registry)
    async for event in _events(cluster, writer.topics.of(Withdrawal), 0, gaps):
        if isinstance(event, Withdrawal) and event.withdrawn_type in tables:
            topic_by_deleted_id[event.withdraws] = writer.topics.table_of(tables[event.withdrawn_type].event)
    for event_id, topic in topic_by_deleted_id.items():
        if not ends_in_tombstone.get(event_id):
            gaps.tombstones.append(writer.tombstones(topic, [event_id]))
    return {*ends_in_tombstone, *topic_by_deleted_id}


def _add_row(writer: TableWriter, event: Event, gaps: TableGaps) -> None:
    try:
        gaps.rows += writer.messages([event])
    except ValueError:  # Its layout file had a wider field when it was published.
        gaps.unreadable += 1


async def _events(cluster: Cluster, topic: str, since_ms: int, gaps: TableGaps) -> AsyncIterator[Event]:
    """Yield a topic's events from `since_ms` on, and count in `gaps` the messages that cannot be read."""
    layouts = cluster.connection.registry.layout_files
    for number in range(cluster.partitions(topic)):
        reader = cluster.reader(topic, number)
        async for messages in reader.messages(await reader.offsets()):
            for message in messages:
                if message.timestamp_ms and message.timestamp_ms < since_ms:
                    continue
                try:
                    event = read_event(message.value, layouts=layouts)
                except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
                    gaps.unreadable += 1
                else:
                    yield event
