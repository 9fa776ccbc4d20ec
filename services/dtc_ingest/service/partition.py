"""One assigned landing partition: its state, and all else that must outlive a failed producer."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from dtc_ingest.ledger.format import Position
from dtc_ingest.ledger.state import Ledger
from dtc_ingest.monitoring.counts import MessageCounts
from dtc_ingest.monitoring.metrics import Metrics
from dtc_ingest.monitoring.overdue import Arrivals
from dtc_ingest.pool.processes import Pool
from dtc_ingest.service.attempts import Attempts
from dtc_ingest.service.clock import Clock
from dtc_ingest.service.state import TRANSITIONS, State, Trigger
from dtc_ingest.table_topics.writer import TableWriter

T = TypeVar("T")


class Partition:
    def __init__(
        self, number: int, metrics: Metrics, large_file_lock: asyncio.Lock, ledger: Ledger | None, pool: Pool
    ) -> None:
        self.number = number
        self.metrics = metrics
        self.pool = pool
        self.large_file_lock = large_file_lock
        """Shared by a replica's partitions, so that the replica needs memory for only one large file."""
        self.state = State.RECOVERING
        self.problem: str | None = "restoring its ledger"
        self.position: Position | None = None
        self.arrivals: Arrivals | None = None
        self.ledger = ledger
        """Kept for the next recovery, which then reads only what was added since."""
        self.tables: TableWriter | None = None
        """None while table topics are off."""
        self.clock = Clock()
        self.failed: dict[int, Attempts] = {}
        """By offset, the messages that failed through no fault of the brokers."""
        self.in_doubt: tuple[Position, list[MessageCounts]] | None = None
        """The transaction whose commit has been requested and not confirmed."""
        self._computing_since: float | None = None
        self._thread = ThreadPoolExecutor(1, f"partition-{number}")

    def on(self, trigger: Trigger) -> None:
        self.state = TRANSITIONS[self.state][trigger]

    @property
    def revoked(self) -> bool:
        return self.state in (State.FINISHING, State.STOPPED)

    def attempts(self, offset: int) -> Attempts:
        return self.failed.setdefault(offset, Attempts(self.number, offset))

    def settle(self, committed: Position) -> None:
        """Take the ledger's position, and report the transaction in doubt if that position is its own."""
        if self.in_doubt and self.in_doubt[0] == committed:
            for counts in self.in_doubt[1]:
                counts.report(self.metrics, self.clock.now_ms())
        self.position = committed
        self.in_doubt = None
        self.failed = {offset: found for offset, found in self.failed.items() if offset >= committed.offset}

    async def compute(self, work: Callable[[], T]) -> T:
        """Run CPU-bound work on the partition's thread, so that heartbeats and probes go on."""
        self._computing_since = time.monotonic()
        try:
            return await asyncio.get_running_loop().run_in_executor(self._thread, work)
        except BaseException:
            self.ledger = None  # the work may have changed it by half, or may still be running
            raise
        finally:
            self._computing_since = None

    @property
    def computing_for(self) -> float:
        return 0 if self._computing_since is None else time.monotonic() - self._computing_since

    def close(self) -> None:
        self._thread.shutdown(wait=False)
