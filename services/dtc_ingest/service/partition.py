"""One assigned landing partition: its state, and everything else that must outlive a failed producer."""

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
        """A replica's partitions share this lock, so that it needs memory for only one large file at a time."""
        self.state = State.RECOVERING
        self.problem: str | None = "restoring its ledger"
        self.position: Position | None = None
        self.arrivals: Arrivals | None = None
        self.ledger = ledger
        """The ledger is kept for the next recovery, which then reads only what was added since."""
        self.tables: TableWriter | None = None
        """The writer of table rows, or None while table topics are off."""
        self.clock = Clock()
        self.failed: dict[int, Attempts] = {}
        """The attempts at each message that failed through no fault of the brokers, by offset."""
        self.in_doubt: tuple[Position, list[MessageCounts]] | None = None
        """The position and counts of a transaction whose commit has been requested but not confirmed."""
        self._computing_since: float | None = None
        self._thread = ThreadPoolExecutor(1, f"partition-{number}")

    def on(self, trigger: Trigger) -> None:
        """Move to the state that the trigger leads to."""
        self.state = TRANSITIONS[self.state][trigger]

    @property
    def revoked(self) -> bool:
        return self.state in (State.FINISHING, State.STOPPED)

    def attempts(self, offset: int) -> Attempts:
        return self.failed.setdefault(offset, Attempts(self.number, offset))

    def mark_committed(self, committed: Position) -> None:
        """Adopt a committed position. If the transaction in doubt wrote it, report that transaction's counts."""
        if self.in_doubt:
            position_in_doubt, message_counts = self.in_doubt
            if position_in_doubt == committed:
                for counts in message_counts:
                    counts.report(self.metrics, self.clock.now_ms())
        self.position = committed
        self.in_doubt = None
        self.failed = {offset: attempts for offset, attempts in self.failed.items() if offset >= committed.offset}

    async def compute(self, work: Callable[[], T]) -> T:
        """Run CPU-bound work on the partition's thread, so that heartbeats and probes go on."""
        self._computing_since = time.monotonic()
        try:
            return await asyncio.get_running_loop().run_in_executor(self._thread, work)
        except BaseException:
            self.ledger = None  # The work may have left the ledger half changed, or may still be running.
            raise
        finally:
            self._computing_since = None

    @property
    def computing_for(self) -> float:
        """The seconds for which the current `compute` call has run, or 0 if there is none."""
        return 0 if self._computing_since is None else time.monotonic() - self._computing_since

    def close(self) -> None:
        self._thread.shutdown(wait=False)
