"""One Kafka transaction, from begin to commit: the events of some landing messages, their ledger entries, a position.

Nothing here aborts. After any error the worker starts a new producer, whose epoch ends the transaction.
"""

import asyncio
from collections.abc import Iterator
from datetime import datetime, timedelta

import structlog
from msgspec.structs import replace

from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.decoder.withdrawals import WithdrawalChunk
from dtc_ingest.events import Transmission
from dtc_ingest.kafka.protocol.batches import Message
from dtc_ingest.kafka.protocol.fetch import Reader
from dtc_ingest.landing.headers import fingerprint, plain_hints
from dtc_ingest.ledger.format import LandedMessage, Position
from dtc_ingest.ledger.state import Carried, Ledger, check_written, with_forgotten
from dtc_ingest.monitoring import logs
from dtc_ingest.monitoring.counts import MessageCounts
from dtc_ingest.service.accumulator import PartitionBatch
from dtc_ingest.service.clock import TOLERANCE_MS
from dtc_ingest.service.inputs import LandingInput, decode_to_batches
from dtc_ingest.service.partition import Partition
from dtc_ingest.service.producer import TransactionalProducer
from dtc_ingest.service.state import Trigger

log = structlog.get_logger()


class DecoderBug(Exception):
    """The decoder raised. This transaction is dropped, and the next one rejects the message."""


class Transaction:
    def __init__(
        self, partition: Partition, producer: TransactionalProducer, ledger: Ledger, ledger_reader: Reader
    ) -> None:
        """`ledger_reader` reads the partition of the ledger topic that `ledger` came from."""
        self._partition = partition
        self._producer = producer
        self._ledger = ledger
        self._ledger_reader = ledger_reader
        self._staged = ledger.books.staged()
        self._counts: list[MessageCounts] = []
        self._messages: list[LandedMessage] = []

    async def begin(self) -> None:
        self._partition.on(Trigger.BEGIN)
        self._batches = await self._producer.begin()
        self._batches.timestamp_ms = self._partition.clock.now_ms()

    async def add(self, landed: LandingInput, message: Message, fetched: float) -> None:
        """Decode one message and send its events. Each step is sent while the next is decoded."""
        counts = MessageCounts(len(landed.payload or b""), landed.receipt.landed_ms, fetched)
        self._counts.append(counts)
        self._batches.timestamp_ms = max(self._partition.clock.now_ms(), landed.receipt.landed_ms)
        self._batches.tables = self._partition.tables
        policy = self._producer.settings.policy
        pool = self._partition.pool
        steps = decode_to_batches(landed, policy, self._staged, self._batches, counts, pool)
        batches = await self._decode(steps, message.offset)
        while batches is not None:
            # Sending and decoding must both have ended before an error of either is raised.
            sent, decoded = await asyncio.gather(
                self._producer.send(batches), self._decode(steps, message.offset), return_exceptions=True
            )
            if isinstance(decoded, BaseException):
                raise decoded
            if isinstance(sent, BaseException):
                raise sent
            batches = decoded
        self._messages.append(_landed_message(message, landed.receipt, counts.summaries))

    async def carry(self, carried: Carried) -> None:
        """Add the entries and withdrawals that recovery has carried over, as after a change of the partition count."""
        await self._partition.compute(lambda: self._stage_carried(carried))

    async def commit(self, position: Position) -> None:
        """Commit at `position`. Metrics, the log and the ledger in memory change only once Kafka has confirmed it."""
        position = replace(position, messages=tuple(self._messages), last_received=self._last_received())
        position = await self._partition.compute(lambda: with_forgotten(position, self._staged))
        self._batches.record([position])
        await self._producer.send(self._batches.take())
        written = await self._producer.flush()
        await check_written(self._ledger_reader, self._ledger.end, written)
        self._partition.in_doubt = (position, self._counts)
        await self._producer.commit(position.offset)
        self._partition.mark_committed(position)
        await self._partition.compute(lambda: self._ledger.apply([*self._staged.additions, position]))
        self._ledger.end = written[-1].stop
        self._partition.on(Trigger.COMMIT)

    def _stage_carried(self, carried: Carried) -> None:
        self._staged.note_forgotten(carried.forgotten)
        self._staged.extend(carried.entries)
        self._batches.record(carried.entries)
        if carried.withdrawals:
            self._batches.add(WithdrawalChunk(carried.withdrawals))

    def _last_received(self) -> tuple[tuple[str, datetime], ...]:
        """Return each function's last receipt time. One in the future is left out, or it would be kept for ever."""
        latest = self._partition.clock.now() + timedelta(milliseconds=TOLERANCE_MS)
        return tuple((name, at) for name, at in self._ledger.arrivals.last_received.items() if at <= latest)

    async def _decode(self, steps: Iterator[list[PartitionBatch]], offset: int) -> list[PartitionBatch] | None:
        """Decode the next step, and return its batches, or None at the end. Raises DecoderBug if the decoder fails."""
        try:
            return await self._partition.compute(lambda: next(steps, None))
        except MemoryError:
            raise
        except Exception as error:
            kind = type(error).__name__
            stack = logs.stack(error)
        log.error("bug while decoding", partition=self._partition.number, offset=offset, error=kind, stack=stack)
        self._partition.attempts(offset).met_bug(kind, stack[-1])
        raise DecoderBug(f"{kind} at offset {offset}")


def _landed_message(message: Message, receipt: Receipt, summaries: list[Transmission]) -> LandedMessage:
    """Return what the ledger records about a landing message."""
    assert receipt.landing
    return LandedMessage(
        receipt.landing,
        fingerprint(message),
        message.timestamp_ms,
        receipt.landed_ms,
        receipt.received_at,
        summaries[0].sha256,
        plain_hints(message),
        tuple(summary.id for summary in summaries),
    )
