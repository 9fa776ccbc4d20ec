"""Reads what the table topics already hold: the deleted rows, and whether a new key would match the stored ones."""

from collections.abc import AsyncIterator
from dataclasses import dataclass

from dtc_ingest.errors import RetriableError
from dtc_ingest.kafka.partitioner import partitions_of
from dtc_ingest.kafka.protocol.fetch import Cluster, Reader
from dtc_ingest.table_topics.avro import key_subject
from dtc_ingest.table_topics.subjects import look_up
from dtc_ingest.table_topics.writer import TableWriter, load_fastavro, read_key

_NEW_TOPIC = "or give the table a new topic with --topic."


@dataclass(frozen=True)
class StoredMessage:
    topic: str
    key: bytes
    schema_id: int
    event_id: str
    is_tombstone: bool


async def open_writer(cluster: Cluster) -> TableWriter | None:
    """Return a writer, or None if table topics are off.

    Raises RetriableError if the registry or a topic is not ready.
    """
    connection = cluster.connection
    if connection.schema_registry is None:
        return None
    load_fastavro()
    writer = TableWriter(connection.topics, await look_up(connection.schema_registry, connection.topics))
    async with connection.deadline("read the table topics", None):
        for reader in _readers(cluster):
            await _check_keys(writer, reader, cluster.partitions(reader.topic))
    return writer


async def stored_messages(cluster: Cluster) -> AsyncIterator[StoredMessage]:
    """Yield the committed messages of every table topic, each partition in its order."""
    for reader in _readers(cluster):
        async for message in _messages(reader):
            yield message


async def deleted_ids(cluster: Cluster) -> frozenset[str]:
    """Return the ids of the events that have a tombstone. This reads all of every table topic."""
    return frozenset([message.event_id async for message in stored_messages(cluster) if message.is_tombstone])


async def _check_keys(writer: TableWriter, reader: Reader, partitions: int) -> None:
    """Raise RetriableError if a new tombstone would miss the partition's first row.

    A tombstone deletes a row only in its own partition, and only if their keys have the same schema id.
    """
    first = await anext(_messages(reader), None)
    if first is None:
        return
    subject = key_subject(reader.topic)
    if first.schema_id != writer.schema_ids[subject]:
        raise RetriableError(
            f"the keys in {reader.topic} have the schema id {first.schema_id}, and the registry gives {subject} the id "
            f"{writer.schema_ids[subject]}, so a tombstone would miss its row. Use a registry that has the ids which "
            f"the topic was written with, {_NEW_TOPIC}"
        )
    if partitions_of([first.key], partitions)[0] != reader.partition:
        raise RetriableError(
            f"{reader.topic} has {partitions} partitions, and was written with another number, so a tombstone would "
            f"miss its row. Restore the topic with its first number of partitions, {_NEW_TOPIC}"
        )


def _readers(cluster: Cluster) -> list[Reader]:
    topics = cluster.connection.topics.tables
    return [cluster.reader(topic, number) for topic in topics for number in range(cluster.partitions(topic))]


async def _messages(reader: Reader) -> AsyncIterator[StoredMessage]:
    """Yield a partition's rows and tombstones, leaving out other producers' messages."""
    async for messages in reader.messages(await reader.offsets()):
        for message in messages:
            ids = read_key(message.key)
            if message.key and ids:
                schema_id, event_id = ids
                yield StoredMessage(reader.topic, message.key, schema_id, event_id, is_tombstone=not message.value)
