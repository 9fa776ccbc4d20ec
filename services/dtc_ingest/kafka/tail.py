"""Reads committed events."""

from collections.abc import AsyncGenerator

from aiokafka import TopicPartition

from dtc_ingest.errors import UserError
from dtc_ingest.events import type_of
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.names import Topics
from dtc_ingest.kafka.protocol import fetch
from dtc_ingest.kafka.protocol.batches import Message
from dtc_ingest.kafka.protocol.metadata import partition_counts

_POLL_SECONDS = 0.5


def event_topic(topics: Topics, name: str) -> str:
    """Return the name of the event topic that `name` means. It may be a topic's name, its role or an event type."""
    for event, suffix in topics.registry.topics.items():
        if name in (topics.of(event), suffix, topics.role_of(topics.of(event)), type_of(event)):
            return topics.of(event)
    raise UserError(f"{name!r} is not an event topic. These are: {', '.join(map(topics.role_of, topics.events))}.", 2)


async def committed_messages(
    connection: Connection, topics: list[str], *, history: bool = True, follow: bool = False
) -> AsyncGenerator[tuple[TopicPartition, list[Message]], None]:
    """Yield the topics' committed messages, a list at a time, with their partition.

    With `history`, the existing messages come first, one partition after another. With `follow`, new ones are yielded
    for ever.
    """
    async with fetch.connect(connection) as cluster, connection.deadline("read the events", None):
        counts = await partition_counts(connection, cluster.admin, topics)
        readers = {
            TopicPartition(topic, number): cluster.reader(topic, number)
            for topic in topics
            for number in range(counts[topic])
        }
        existing = {partition: await reader.offsets() for partition, reader in readers.items()}
        if history:
            for partition, offsets in existing.items():
                async for messages in readers[partition].messages(offsets):
                    yield partition, messages
        positions = {partition: offsets.stop for partition, offsets in existing.items()}
        while follow:
            results = await cluster.fetch(positions, _POLL_SECONDS)
            for partition, result in results.items():
                if messages := result.messages(positions[partition]):
                    yield partition, messages
                positions[partition] = result.next_offset
