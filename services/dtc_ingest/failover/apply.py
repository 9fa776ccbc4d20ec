"""Carries out a plan. For each partition, one transaction lands the copies and rewrites the ledger."""

import asyncio
from collections.abc import Iterator

import msgspec
from aiokafka import AIOKafkaProducer

from dtc_ingest.errors import UserError
from dtc_ingest.failover.deliveries import Delivery
from dtc_ingest.failover.mirror import File
from dtc_ingest.failover.plan import PartitionPlan
from dtc_ingest.failover.reader import read_message
from dtc_ingest.kafka import names
from dtc_ingest.kafka.protocol.batches import Message
from dtc_ingest.kafka.protocol.fetch import Cluster, Reader
from dtc_ingest.landing.headers import Origin, has_header
from dtc_ingest.landing.land import Header, Lander, LandingMessage
from dtc_ingest.ledger.format import Position, encode

_TRANSACTION_SECONDS = 900
"""This is Kafka's default `transaction.max.timeout.ms`."""


async def apply(cluster: Cluster, plan: PartitionPlan) -> None:
    """Land one partition's copies and rewrite its ledger, in one transaction.

    The transaction has the service's transactional id, and so fences a replica that is still running.
    """
    connection = cluster.connection
    topics = connection.topics
    partition = plan.cut.partition
    transactional_id = topics.transactional_id(partition.number)
    position = plan.position(cluster.partitions(topics.landing), transactional_id)
    landing = cluster.reader(topics.landing, partition.number)
    ledger = cluster.reader(topics.ledger, partition.number)
    producer = AIOKafkaProducer(
        **connection.producer_options(),
        transactional_id=transactional_id,
        transaction_timeout_ms=_TRANSACTION_SECONDS * 1000,
    )
    async with (
        connection.running(producer, cluster.timeout),
        connection.deadline("set the position", _TRANSACTION_SECONDS),
    ):
        await _require_end(ledger, partition.ledger_end)
        await _require_end(landing, partition.landing_end)  # A later file would be published before the copies.
        await producer.begin_transaction()

        partition_counts = {name: cluster.partitions(name) for name in (topics.landing, topics.parts)}
        lander = Lander(connection, producer, partition_counts)
        for delivery in plan.to_publish:
            assert delivery.message
            message = await read_message(landing, delivery.message.offset)
            await lander.land(_copy(message, delivery, plan.files[delivery.message]), partition.number)

        await _require_end(ledger, partition.ledger_end)
        records = _ledger_records(plan, position)
        sent = [await producer.send(topics.ledger, record, partition=partition.number) for record in records]
        await asyncio.gather(*sent)  # aiokafka would commit what is left after a batch has failed.
        await producer.commit_transaction()


async def _require_end(reader: Reader, planned: int) -> None:
    """Raise UserError unless the partition still ends where it did when the plan was made."""
    if await reader.end() != planned:
        raise UserError(
            f"partition {reader.partition} of {reader.topic} has grown, or has an open transaction. Stop the mirror, "
            "the senders and every replica of serve, wait for the transaction to end, and run this again."
        )


def _ledger_records(plan: PartitionPlan, position: Position) -> Iterator[bytes]:
    """Yield the records that cut the ledger back and set the position.

    A topic cannot be truncated, so all of the ledger is voided, and the part before the cut is written again.
    """
    yield from encode(Position(position.offset, position.partitions, voids_earlier=True))
    for transaction in plan.cut.kept:
        yield from transaction.records
    yield from encode(position)


def _copy(message: Message, delivery: Delivery, file: File) -> LandingMessage:
    """Return a copy of a message that names its first landing and time, and its parts' offsets on the mirror."""
    assert delivery.message
    receipt = delivery.message.receipt
    landing = delivery.landing or receipt.landing
    received_at = delivery.received_at or receipt.received_at
    assert landing and received_at
    new_headers = {name: value.encode() for name, value in delivery.hints.items()}
    new_headers[names.RECEIVED_AT_HEADER] = received_at.isoformat().encode()
    new_headers[names.ORIGIN_HEADER] = msgspec.json.encode(Origin(landing, _first_landed_ms(message, delivery)))

    dropped = delivery.absent_hints.union(new_headers)
    old_headers: list[Header] = [(name.decode(errors="replace"), value) for name, value in message.headers]
    kept_headers = [(name, value) for name, value in old_headers if name not in dropped]
    value = msgspec.json.encode(file.manifest) if file.manifest else message.value
    return LandingMessage(value, message.key, [*kept_headers, *new_headers.items()])


def _first_landed_ms(message: Message, delivery: Delivery) -> int:
    """Return the best evidence of when a delivery landed at the first site."""
    assert delivery.message
    if delivery.landed_ms:
        return delivery.landed_ms
    if delivery.received_at and not has_header(message, names.RECEIVED_AT_HEADER):
        # Without that header, a file's receipt time is when it landed. A mirror may have replaced the timestamp.
        return round(delivery.received_at.timestamp() * 1000)
    return delivery.message.receipt.landed_ms
