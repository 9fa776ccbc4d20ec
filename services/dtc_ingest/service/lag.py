"""Measures the messages that wait on a landing partition.

They are counted from the batches, because a difference of offsets would include markers and aborted messages.
"""

import asyncio
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import structlog

from dtc_ingest.kafka.protocol.batches import Batch
from dtc_ingest.kafka.protocol.fetch import FetchResult, Reader
from dtc_ingest.monitoring import logs
from dtc_ingest.service.clock import Clock
from dtc_ingest.service.partition import Partition
from dtc_ingest.service.settings import Settings

log = structlog.get_logger()

_REFRESH_SECONDS = 1
_RETRY_SECONDS = 5
_FIRST_WARNING_SECONDS = 10
_REPEAT_WARNING_SECONDS = 60
_MAX_TRACKED_BATCHES = 100_000
_FETCHES_PER_REFRESH = 16


class _WaitingBatch(NamedTuple):
    next_offset: int
    message_count: int
    landed_ms: int


@dataclass
class _OpenTransaction:
    """Another producer's transaction on the landing partition, behind which files wait."""

    start: int
    producer_id: int
    landed_ms: int
    warn_at: float
    """The transaction's age, in seconds, at which the next warning is logged."""
    offsets: int = 0
    """The number of offsets from the transaction's start to the partition's end."""


class Backlog:
    """One partition's unpublished messages. Those beyond the batches fetched so far are estimated from offsets."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.stopping = False
        """Setting this ends `watch` even if aiokafka swallows its cancellation."""
        self._batches: deque[_WaitingBatch] = deque()
        self._seen_to = 0
        self._end = 0
        self._open_transaction: _OpenTransaction | None = None

    def messages(self, position: int) -> int:
        """Return the number of messages that wait from `position` on."""
        self._drop_published(position)
        counted = sum(min(batch.message_count, batch.next_offset - position) for batch in self._batches)
        not_fetched = max(0, self._end - max(self._seen_to, position))
        blocked = self._open_transaction.offsets if self._open_transaction else 0
        return counted + not_fetched + blocked

    def oldest_seconds(self, position: int) -> float:
        """Return how long the oldest message from `position` on has waited, or 0 if there is none."""
        self._drop_published(position)
        oldest = self._batches[0] if self._batches else self._open_transaction
        if oldest is None or not oldest.landed_ms:
            return 0
        return max(0, self._clock.now_ms() - oldest.landed_ms) / 1000

    async def refresh(self, landing: Reader, uncommitted: Reader, position: int) -> None:
        """Fetch the batches that have landed since the last refresh, up to a limit."""
        self._drop_published(position)
        for _ in range(_FETCHES_PER_REFRESH):
            if len(self._batches) >= _MAX_TRACKED_BATCHES:
                self._end = await landing.stable_end()
                return
            result = await landing.fetch(max(self._seen_to, position))
            self._add(result)
            if self._seen_to >= self._end:
                await self._note_open_transaction(uncommitted, result)
                return

    async def _note_open_transaction(self, uncommitted: Reader, result: FetchResult) -> None:
        """Track another producer's open transaction, which blocks all that follows it, and warn if it lasts."""
        if result.end <= result.stable_end:
            self._open_transaction = None
            return
        if self._open_transaction is None or self._open_transaction.start != result.stable_end:
            found = await uncommitted.fetch(result.stable_end, max_bytes=1)
            if not found.batches:
                return
            first = found.batches[0]
            self._open_transaction = _OpenTransaction(
                first.offset, first.producer_id, self._landed_ms(first), _FIRST_WARNING_SECONDS
            )
        self._open_transaction.offsets = result.end - result.stable_end
        seconds = (self._clock.now_ms() - self._open_transaction.landed_ms) / 1000
        if seconds >= self._open_transaction.warn_at:
            self._open_transaction.warn_at = seconds + _REPEAT_WARNING_SECONDS
            log.warning(
                "files wait behind another producer's open transaction",
                partition=uncommitted.partition,
                offset=self._open_transaction.start,
                producer_id=self._open_transaction.producer_id,
                seconds=round(seconds),
            )

    def clear(self) -> None:
        self._batches.clear()
        self._seen_to = 0
        self._end = 0

    def _add(self, result: FetchResult) -> None:
        self._batches += (
            _WaitingBatch(batch.next_offset, batch.count, self._landed_ms(batch)) for batch in result.batches
        )
        self._seen_to = result.next_offset
        self._end = result.stable_end

    def _landed_ms(self, batch: Batch) -> int:
        """Return a batch's timestamp, or the current time if it has none or one in the future."""
        now_ms = self._clock.now_ms()
        return batch.last_ms if 0 < batch.last_ms < now_ms else now_ms

    def _drop_published(self, position: int) -> None:
        while self._batches and self._batches[0].next_offset <= position:
            self._batches.popleft()


async def watch(backlog: Backlog, partition: Partition, settings: Settings) -> None:
    """Keep refreshing the backlog.

    It has its own connection, so that it goes on while the partition is busy or failing.
    """
    while not backlog.stopping:
        try:
            async with settings.connect() as cluster:
                landing = cluster.reader(settings.connection.topics.landing, partition.number)
                uncommitted = cluster.reader(landing.topic, landing.partition, committed=False)
                backlog.clear()
                while not backlog.stopping:
                    if partition.position:
                        await backlog.refresh(landing, uncommitted, partition.position.offset)
                    await asyncio.sleep(_REFRESH_SECONDS)
        except Exception as error:  # The worker meets the same fault, and reports it.
            log.debug("cannot measure the backlog", partition=partition.number, cause=logs.cause(error))
            await asyncio.sleep(_RETRY_SECONDS)
