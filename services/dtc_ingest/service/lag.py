"""What waits on a landing partition. A difference of offsets would count markers and aborted messages too."""

import asyncio
from collections import deque
from dataclasses import dataclass

import structlog

from dtc_ingest.kafka.protocol.batches import Batch
from dtc_ingest.kafka.protocol.fetch import FetchResult, Reader
from dtc_ingest.monitoring import logs
from dtc_ingest.service.clock import Clock
from dtc_ingest.service.partition import Partition
from dtc_ingest.service.settings import Settings

log = structlog.get_logger()

_REFRESH_SECONDS = 1
_FIRST_WARNING_SECONDS = 10
_WARNING_SECONDS = 60
_MOST_BATCHES = 100_000
_FETCHES_A_REFRESH = 16


@dataclass
class _OpenTransaction:
    start: int
    producer_id: int
    landed_ms: int
    warn_at: float
    """The age, in seconds, at which it is next logged."""
    offsets: int = 0
    """How many stand from its start to the topic's end."""


class Backlog:
    """Counted from the batches' headers. What lies beyond those seen so far is estimated from offsets."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.wanted = True
        """Ends the watch even if the Kafka client swallows its cancellation."""
        self._batches: deque[tuple[int, int, int]] = deque()
        """For each batch: its next offset, its number of messages and its time."""
        self._seen_to = self._end = 0
        self._open: _OpenTransaction | None = None

    def messages(self, position: int) -> int:
        self._drop(position)
        counted = sum(min(count, next_offset - position) for next_offset, count, _ in self._batches)
        blocked = self._open.offsets if self._open else 0
        return counted + max(0, self._end - max(self._seen_to, position)) + blocked

    def oldest_seconds(self, position: int) -> float:
        self._drop(position)
        landed_ms = self._batches[0][2] if self._batches else self._open and self._open.landed_ms
        return max(0, self._clock.now_ms() - landed_ms) / 1000 if landed_ms else 0

    async def refresh(self, landing: Reader, uncommitted: Reader, position: int) -> None:
        self._drop(position)
        for _ in range(_FETCHES_A_REFRESH):
            if len(self._batches) >= _MOST_BATCHES:
                self._end = await landing.stable_end()
                return
            self._add(result := await landing.fetch(max(self._seen_to, position)))
            if self._seen_to >= self._end:
                await self._note_open_transaction(uncommitted, result)
                return

    async def _note_open_transaction(self, landing: Reader, result: FetchResult) -> None:
        """Nothing from its first offset on can be read until another producer's transaction ends."""
        if result.end <= result.stable_end:
            self._open = None
            return
        if self._open is None or self._open.start != result.stable_end:
            found = await landing.fetch(result.stable_end, max_bytes=1)
            if not found.batches:
                return
            first = found.batches[0]
            self._open = _OpenTransaction(first.offset, first.producer_id, self._time(first), _FIRST_WARNING_SECONDS)
        self._open.offsets = result.end - result.stable_end
        if (seconds := (self._clock.now_ms() - self._open.landed_ms) / 1000) >= self._open.warn_at:
            self._open.warn_at = seconds + _WARNING_SECONDS
            log.warning(
                "files wait behind another producer's open transaction",
                partition=landing.partition,
                offset=self._open.start,
                producer_id=self._open.producer_id,
                seconds=round(seconds),
            )

    def clear(self) -> None:
        self._batches.clear()
        self._seen_to = self._end = 0

    def _add(self, result: FetchResult) -> None:
        self._batches += ((batch.next_offset, batch.count, self._time(batch)) for batch in result.batches)
        self._seen_to = result.next_offset
        self._end = result.stable_end

    def _time(self, batch: Batch) -> int:
        now_ms = self._clock.now_ms()
        return batch.last_ms if 0 < batch.last_ms < now_ms else now_ms

    def _drop(self, position: int) -> None:
        while self._batches and self._batches[0][0] <= position:
            self._batches.popleft()


async def watch(backlog: Backlog, partition: Partition, settings: Settings) -> None:
    """On its own connection, so that the figures stay fresh while the partition is busy, failing or stopping."""
    while backlog.wanted:
        try:
            async with settings.connect() as cluster:
                landing = cluster.reader(settings.connection.topics.landing, partition.number)
                uncommitted = cluster.reader(landing.topic, landing.partition, committed=False)
                backlog.clear()
                while backlog.wanted:
                    if partition.position:
                        await backlog.refresh(landing, uncommitted, partition.position.offset)
                    await asyncio.sleep(_REFRESH_SECONDS)
        except Exception as error:  # the worker meets the same fault, and reports it
            log.debug("cannot measure the backlog", partition=partition.number, cause=logs.cause(error))
            await asyncio.sleep(5 * _REFRESH_SECONDS)
