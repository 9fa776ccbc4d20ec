"""One producer's loop for one partition: it fetches messages and publishes them in transactions, until any error."""

import dataclasses
import time
from collections import deque
from contextlib import nullcontext
from functools import partial

from msgspec.structs import replace

from dtc_ingest.dtc.catalog import Refused, finding
from dtc_ingest.errors import RetriableError
from dtc_ingest.events import Landing
from dtc_ingest.kafka import names
from dtc_ingest.kafka.protocol.batches import Message
from dtc_ingest.kafka.protocol.fetch import Cluster
from dtc_ingest.landing import parts
from dtc_ingest.landing.headers import has_header, receipt_of
from dtc_ingest.ledger.format import Position
from dtc_ingest.ledger.recovery import is_same_topic
from dtc_ingest.ledger.state import Carried, Ledger
from dtc_ingest.service.inputs import LandingInput, is_large, unpack
from dtc_ingest.service.partition import Partition
from dtc_ingest.service.producer import TransactionalProducer, TransactionExpired
from dtc_ingest.service.transaction import Transaction
from dtc_ingest.table_topics.stored import deleted_ids

_POLL_SECONDS = 1
_SHARING_SECONDS = 0.5
"""Waiting messages join a transaction until it is this old."""


class TransactionLoop:
    def __init__(self, partition: Partition, cluster: Cluster, producer: TransactionalProducer, ledger: Ledger) -> None:
        self._partition = partition
        self._cluster = cluster
        self._producer = producer
        self._ledger = ledger
        self._settings = producer.settings
        self._max_bytes = producer.settings.policy.limits.max_bytes
        self._landing = cluster.reader(self._settings.connection.topics.landing, partition.number)
        self._ledger_reader = cluster.reader(self._settings.connection.topics.ledger, partition.number)
        self._waiting: deque[Message] = deque()
        self._fetched_at = time.monotonic()
        self._committed_at = self._fetched_at

    @property
    def _position(self) -> Position:
        assert self._ledger.position
        return self._ledger.position

    async def run(self) -> None:
        """Publish messages until the partition is revoked or the producer must be renewed."""
        while not self._partition.revoked and not self._producer.needs_renewal:
            if not self._waiting:
                await self._fetch()
                continue
            lock = self._partition.large_file_lock if is_large(self._waiting[0]) else nullcontext()
            async with lock:
                await self._publish()

    async def checkpoint(self, position: Position, carried: Carried | None = None) -> None:
        """Commit a position without a landing message, and with whatever recovery has carried over."""
        transaction = self._new_transaction()
        await transaction.begin()
        if carried:
            await transaction.carry(carried)
        await transaction.commit(position)
        self._committed_at = time.monotonic()

    async def _fetch(self) -> None:
        """Queue the next landing messages. Write a checkpoint, or read the brokers' clock, if either is due."""
        offset = self._position.offset
        found = await self._landing.fetch(offset, wait=_POLL_SECONDS)
        self._fetched_at = time.monotonic()
        has_advanced = found.next_offset > offset
        if has_advanced and not await is_same_topic(self._landing, self._position):
            raise RetriableError(f"{self._landing.topic} seems to have been recreated")  # Recovery will then halt.
        if found.batches:
            skip = {skipped for number, skipped in self._settings.skip if number == self._partition.number}
            self._waiting += await self._partition.compute(
                partial(unpack, found.batches, offset, skip, self._max_bytes)
            )
        checkpoint_is_due = self._fetched_at - self._committed_at >= self._settings.checkpoint_interval
        if not self._waiting and (has_advanced or checkpoint_is_due):
            # The position passes transaction markers too, or their removal by retention would look like a loss.
            await self.checkpoint(replace(self._position, offset=found.next_offset))
        elif self._partition.clock.is_stale(self._waiting):
            await read_clock(self._partition, self._cluster, self._producer)

    async def _publish(self) -> None:
        """Publish as many waiting messages as can share one transaction. A failure counts against the last of them."""
        transaction = self._new_transaction()
        position = self._position
        message = self._waiting.popleft()
        try:
            # A file's parts are fetched here, before the transaction's timeout starts.
            landed = await self._read(message, position)
            await transaction.begin()
            began = time.monotonic()
            while True:
                await transaction.add(landed, message, self._fetched_at)
                position = replace(
                    position,
                    offset=message.offset + 1,
                    clock_ms=landed.receipt.landed_ms,
                    last_message=(message.offset, message.batch_crc),
                )
                del landed  # This frees a large payload before the commit.
                if not self._can_add_next_message(message, began):
                    break
                message = self._waiting.popleft()
                landed = await self._read(message, position)
            await transaction.commit(position)
        except MemoryError:
            self._partition.attempts(message.offset).ran_out_of_memory()
            raise
        except TransactionExpired:
            if self._producer.brokers_were_healthy:
                self._partition.attempts(message.offset).timed_out(self._settings.file_timeout)
            raise
        self._committed_at = time.monotonic()

    def _new_transaction(self) -> Transaction:
        return Transaction(self._partition, self._producer, self._ledger, self._ledger_reader)

    def _can_add_next_message(self, last: Message, began: float) -> bool:
        """Tell whether the next waiting message may join the open transaction, whose latest message is `last`."""
        if not self._waiting or self._partition.revoked or is_large(self._waiting[0]):
            return False
        if last.offset in self._partition.failed:
            return False  # A later message that fails would undo the reject of this one.
        return time.monotonic() - began < _SHARING_SECONDS

    async def _load_deleted_rows(self) -> None:
        """Load the ids of the table rows that were deleted, once, so that those rows are not written again.

        After a failover some files are published again, and a later file may have withdrawn their events since.
        """
        tables = self._partition.tables
        if tables and tables.deleted is None:
            self._partition.tables = dataclasses.replace(tables, deleted=await deleted_ids(self._cluster))

    async def _read(self, message: Message, position: Position) -> LandingInput:
        """Return a message's receipt, with its payload (joined from any parts) or a reason to refuse it."""
        # A failover's own copies have the origin header, but a file that an operator lands again afterwards has none.
        # So every file counts as one that may have been published before, until retention has removed the ledger's
        # records from before the failover. Those end at `forgiven_before`, and outlast any file that could come late.
        follows_a_failover = has_header(message, names.ORIGIN_HEADER) or position.forgiven_before > self._ledger.start
        if follows_a_failover:
            await self._load_deleted_rows()
        landing = Landing(self._landing.topic, self._partition.number, message.offset)
        clock = self._partition.clock
        receipt = receipt_of(message, landing, position.partitions, clock.now_ms())
        receipt = clock.correct(receipt, position.clock_ms)
        failed = self._partition.failed.get(message.offset)
        if failed and failed.refusal_failed:
            return LandingInput(receipt, None, failed.refusal)
        if message.unread:
            return LandingInput(receipt, None, message.unread)
        if receipt.replay is None and has_header(message, names.REPLAY_HEADER):
            # If this counted as an original, a file that has left the ledger would be published again.
            refusal = finding("replay_refused", f"{names.REPLAY_HEADER} names no transmission.")
            return LandingInput(receipt, None, refusal)
        payload = message.value
        if has_header(message, names.MANIFEST_HEADER):
            try:
                payload = await parts.assemble(self._settings.connection, payload, self._max_bytes)
            except Refused as refused:
                return LandingInput(receipt, None, refused.finding)
        return LandingInput(receipt, payload, failed.refusal if failed else None)


async def read_clock(partition: Partition, cluster: Cluster, producer: TransactionalProducer) -> None:
    """Set the partition's clock to the brokers' time, which takes an empty transaction."""
    ledger = cluster.reader(cluster.connection.topics.ledger, partition.number, committed=False)
    partition.clock.set(await producer.brokers_time(ledger))
