"""One landing partition's transactional producer. After any error it is dropped, never reused."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import asynccontextmanager
from functools import partial

from aiokafka import AIOKafkaProducer, TopicPartition, errors
from aiokafka.structs import RecordMetadata

from dtc_ingest.errors import RetriableError
from dtc_ingest.kafka.protocol import quirks
from dtc_ingest.kafka.protocol.diagnosis import DENIALS, explain_denial
from dtc_ingest.kafka.protocol.fetch import Reader
from dtc_ingest.kafka.protocol.sealed import batch_factory
from dtc_ingest.service.accumulator import BatchAccumulator, PartitionBatch
from dtc_ingest.service.settings import Settings

BATCH_BYTES = 900 * 1024
"""The size of a batch before compression. `send_batch` checks no limit, and a broker's default is 1 MB."""
RECORDS_PER_PRODUCER = 2**30
"""A producer is renewed after this many records, because aiokafka's sequence numbers go wrong at twice as many."""
_MARKER_FETCHES = 5


class TransactionExpired(TimeoutError):
    """The transaction outlasted its timeout, and the broker has aborted it."""


class TransactionalProducer:
    """Wraps aiokafka's producer so that every call raises TimeoutError rather than wait for ever."""

    def __init__(self, producer: AIOKafkaProducer, settings: Settings, partition: int) -> None:
        self._producer = producer
        self.settings = settings
        self._landing = TopicPartition(settings.connection.topics.landing, partition)
        self._deliveries: list[asyncio.Future[RecordMetadata]] = []
        self._ledger_batches: list[tuple[asyncio.Future[RecordMetadata], int]] = []
        self._records_sent = 0
        self._expires_at = math.inf
        self._longest_wait = 0.0
        self._had_unanswered_request = False
        producer.client.send = partial(self._send_and_note_failure, producer.client.send)

    @property
    def needs_renewal(self) -> bool:
        """Whether this producer must be replaced before the next transaction.

        It must after a request that got no answer. That request may still reach the broker, which tells one transaction
        from the next only by the producer's epoch. A late EndTxn would commit half of a later file (KAFKA-17754).
        """
        return self._had_unanswered_request or self._records_sent >= RECORDS_PER_PRODUCER

    @property
    def brokers_were_healthy(self) -> bool:
        """Whether the brokers answered every request of this transaction promptly."""
        prompt_seconds = max(1, min(self.settings.broker_timeout, self.settings.file_timeout) / 4)
        return not self._had_unanswered_request and self._longest_wait < prompt_seconds

    async def begin(self) -> BatchAccumulator:
        """Begin a transaction, and return an accumulator for its batches."""
        if self.needs_renewal:
            raise RetriableError("a request to Kafka got no answer, so a new producer is needed")
        topics = self.settings.connection.topics
        self._expires_at = time.monotonic() + self.settings.file_timeout
        self._longest_wait = 0
        async with self._deadline("begin a transaction"):
            names = [*topics.events, *topics.tables, topics.ledger]
            partitions = {name: len(await self._producer.partitions_for(name)) for name in names}
            await self._producer.begin_transaction()
        return BatchAccumulator(topics, self._landing.partition, partitions, batch_factory(self._producer))

    async def brokers_time(self, ledger: Reader) -> int | None:
        """Commit an empty transaction to the ledger, and return its marker's time in milliseconds, if it has one."""
        offset = await ledger.end()
        await self.begin()
        async with self._deadline("read the brokers' clock"):
            # An empty batch is not sent, but it adds its partition to the transaction.
            await self._producer.send_batch(self._producer.create_batch(), ledger.topic, partition=ledger.partition)
            await self._producer.commit_transaction()
        for _ in range(_MARKER_FETCHES):
            result = await ledger.fetch(offset, wait=1)
            if result.markers:
                marker_ms = result.markers[-1].last_ms
                return marker_ms if marker_ms > 0 else None
            offset = result.next_offset
        return None

    async def send(self, batches: Iterable[PartitionBatch]) -> None:
        """Queue the batches. It waits while a partition has one queued, which holds decoding to the broker's pace."""
        for (topic, partition), batch in batches:
            self._records_sent += batch.record_count()
            async with self._deadline(f"send to {topic}"):
                self._raise_if_failed()
                delivery = await self._producer.send_batch(batch, topic, partition=partition)
            self._deliveries.append(delivery)
            if topic == self.settings.connection.topics.ledger:
                self._ledger_batches.append((delivery, batch.record_count()))

    async def flush(self) -> list[range]:
        """Wait for every batch, and raise unless all were delivered. Return the offsets of the ledger's batches."""
        async with self._deadline("deliver a transaction's events"):
            await asyncio.gather(*self._deliveries)  # aiokafka would commit what is left after a batch has failed
        written = [range(sent.result().offset, sent.result().offset + count) for sent, count in self._ledger_batches]
        self._deliveries = []
        self._ledger_batches = []
        return written

    async def commit(self, offset: int) -> None:
        """Commit, with `offset` as the group's offset.

        If this raises, only the ledger can tell whether it committed.
        """
        async with self._deadline("commit a transaction"):
            await self._producer.send_offsets_to_transaction({self._landing: offset}, self.settings.group_id)
            await self._producer.commit_transaction()

    async def _send_and_note_failure(
        self, send: Callable[..., Awaitable[object]], *args: object, **options: object
    ) -> object:
        """Send one of aiokafka's requests, noting if it fails.

        aiokafka silently repeats a request that got no answer.
        """
        try:
            return await send(*args, **options)
        except BaseException:
            self._had_unanswered_request = True
            raise

    def _raise_if_failed(self) -> None:
        """Raise the error of any batch whose delivery has failed, and forget the batches that were delivered."""
        for delivery in self._deliveries:
            if delivery.done():
                delivery.result()
        self._deliveries = [delivery for delivery in self._deliveries if not delivery.done()]

    @asynccontextmanager
    async def _deadline(self, action: str) -> AsyncIterator[None]:
        """Limit a call to the broker timeout, and reword its errors for an operator.

        `action` completes "could not ...".
        """
        began = time.monotonic()
        try:
            async with asyncio.timeout(self.settings.broker_timeout):
                yield
        except TimeoutError:
            raise TimeoutError(f"could not {action} within {self.settings.broker_timeout:g} s") from None
        except DENIALS as error:
            raise RetriableError(explain_denial(error, action)) from None
        except errors.InvalidTimestampError:
            raise RetriableError(
                "a broker refused an event's timestamp, which comes from the clocks of the brokers that lead the "
                "ledger and the landing topic. Check every broker's clock, and the topics' message.timestamp settings."
            ) from None
        except errors.KafkaError as error:
            if time.monotonic() < self._expires_at:
                raise
            # The broker ends such a transaction by fencing its producer, which would point at another replica.
            raise TransactionExpired(
                f"a transaction took over {self.settings.file_timeout:g} s. If no outage explains that, "
                "give the service more CPU or raise --transaction-timeout-seconds."
            ) from error
        finally:
            self._longest_wait = max(self._longest_wait, time.monotonic() - began)


@asynccontextmanager
async def fence(settings: Settings, partition: int) -> AsyncIterator[TransactionalProducer]:
    """Become the partition's only producer. This ends any transaction that the one before left open."""
    connection = settings.connection
    producer = AIOKafkaProducer(
        **connection.producer_options(),
        transactional_id=connection.topics.transactional_id(partition),
        transaction_timeout_ms=int(settings.file_timeout * 1000),
        max_batch_size=BATCH_BYTES,
    )
    try:
        await _start(producer, settings)
        yield TransactionalProducer(producer, settings, partition)
    finally:
        await quirks.discard(producer)


async def _start(producer: AIOKafkaProducer, settings: Settings) -> None:
    async with settings.connection.deadline("start a transactional producer", settings.broker_timeout):
        try:
            await producer.start()
        except errors.InvalidTransactionTimeout:
            raise RetriableError(
                f"the brokers do not allow transactions of {settings.file_timeout:g} s. "
                "Lower --transaction-timeout-seconds, or raise their transaction.max.timeout.ms."
            ) from None
