"""Follows the topics. Rows and positions commit together, and after any fault the follower resumes from there."""

import asyncio
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from typing import TypeVar

import structlog
from aiokafka import TopicPartition
from aiokafka.errors import OffsetOutOfRangeError

from dtc_ingest.console.follower import positions
from dtc_ingest.console.follower.capture import Capture
from dtc_ingest.console.follower.fetched import Fetched
from dtc_ingest.console.follower.positions import ReadPosition
from dtc_ingest.console.follower.pruning import prune
from dtc_ingest.console.follower.rows import RowReader
from dtc_ingest.console.reports.items import count_by_kind
from dtc_ingest.console.store import state
from dtc_ingest.console.store.database import Database, DatabaseUnavailable, Session
from dtc_ingest.console.store.state import ConsoleSettings
from dtc_ingest.console.store.upgrade import upgrade
from dtc_ingest.errors import RetriableError, UserError
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.protocol import fetch
from dtc_ingest.kafka.protocol.fetch import Cluster
from dtc_ingest.monitoring import logs
from dtc_ingest.policy import Policy

T = TypeVar("T")
Positions = dict[TopicPartition, ReadPosition]

_POLL_SECONDS = 0.5
_HEARTBEAT_SECONDS = 5
_PRUNE_SECONDS = 3600
_BROKER_TIMEOUT_SECONDS = 15
_BASE_PAUSE_SECONDS = 0.25
_MOST_DOUBLINGS = 10
_LONGEST_PAUSE_SECONDS = 10

_log = structlog.get_logger()


class Follower:
    """Copies the event topics into the database. Its public attributes feed the metrics and the probes."""

    def __init__(self, connection: Connection, database: Database, policy: Policy, settings: ConsoleSettings) -> None:
        self._connection = connection
        self._database = database
        self._policy = policy
        self._settings = settings
        readers = {connection.topics.of(event): RowReader(event, policy.registry) for event in policy.registry.topics}
        # Summaries come last, so that a file is mostly listed only once its events are there.
        self._readers = dict(sorted(readers.items(), key=lambda item: item[1].is_summary))
        self._failures = 0
        self._committed_at = 0.0
        self._prune_at = 0.0
        self.stored = Counter({reader.type.name: 0 for reader in readers.values()})
        """The number of events of each type stored since the start."""
        self.open_items: dict[str, int] = {}
        """The number of open items of each kind."""
        self.problem: str | None = None
        """Why the follower is cut off, or None if it is not."""
        self.behind: int | None = None
        """The number of offsets that are not stored yet, or None if that is not known."""
        self.caught_up_at = 0.0
        """The Unix time at which the database last held everything."""
        self.active_at = time.monotonic()
        """The monotonic time at which a step last ended, well or badly."""
        self.prepared = False
        """Whether the tables are known to be ready."""

    def prepare(self) -> None:
        """Create or upgrade the tables."""
        self._database.create_file()
        upgrade(self._database, [reader.type for reader in self._readers.values()], self._settings)
        self.prepared = True

    async def run(self) -> None:
        """Follow the topics until cancelled. Raise only the errors that trying again cannot mend."""
        while True:
            try:
                await self._follow()
            except Exception as error:
                if isinstance(error, UserError) and not isinstance(error, RetriableError):
                    raise
                await self._report_and_pause(error)

    async def _report_and_pause(self, error: Exception) -> None:
        """Log a failure and note it in the database. Then wait, twice as long after each failure in a row."""
        self._failures += 1
        self.behind = None
        self.active_at = time.monotonic()
        if isinstance(error, DatabaseUnavailable):
            self.prepared = False  # The database may come back empty.
        if isinstance(error, RetriableError):
            problem = str(error)
            _log.error("cut off; trying again", cause=problem)
        else:
            problem = f"it met a bug, {type(error).__name__}; see its log"
            _log.error("cut off; trying again", cause=problem, stack=logs.stack(error))
        self.problem = problem
        with suppress(DatabaseUnavailable):
            await self._write(lambda session: state.note_problem(session, datetime.now(UTC), problem))
        pause = _BASE_PAUSE_SECONDS * 2 ** min(self._failures, _MOST_DOUBLINGS)
        await asyncio.sleep(min(pause, _LONGEST_PAUSE_SECONDS))

    async def _follow(self) -> None:
        """Connect, and store fetch after fetch. Return when the positions must be checked again."""
        if not self.prepared:
            await asyncio.to_thread(self.prepare)
        topics = [*self._readers, self._connection.topics.landing]
        async with (
            fetch.connect(self._connection, topics, _BROKER_TIMEOUT_SECONDS) as cluster,
            self._connection.deadline("read the topics", None),
        ):
            with suppress(OffsetOutOfRangeError):
                current = await self._resume(cluster)
                capture = Capture(cluster, self._database, self._policy)
                while list(current) == self._partitions(cluster):
                    if not await self._step(cluster, capture, current):
                        break
                    self.problem = None
                    self._failures = 0
                    self.active_at = time.monotonic()
        await asyncio.sleep(_POLL_SECONDS)

    def _partitions(self, cluster: Cluster) -> list[TopicPartition]:
        return [TopicPartition(topic, n) for topic in self._readers for n in range(cluster.partitions(topic))]

    async def _resume(self, cluster: Cluster) -> Positions:
        """Check the stored positions against the topics, note any events that were lost, and return where to read."""
        stored = await self._write(positions.load)
        current = {}
        gaps = []
        for partition in self._partitions(cluster):
            position = stored.get(partition, ReadPosition())
            current[partition], lost = await positions.check(cluster.reader(*partition), position)
            if lost:
                gaps.append(f"{partition.topic} partition {partition.partition}, offsets {lost[0]} to {lost[-1]}")
        message = f"Retention removed events before they were read, so the record lacks them: {'; '.join(gaps)}."
        fetched = Fetched(moved=current, losses={message: message} if gaps else {})
        await self._write(lambda session: fetched.store(session, self._policy.registry))
        _log.info("following", partitions=len(current), database=self._database.name)
        return current

    async def _step(self, cluster: Cluster, capture: Capture, current: Positions) -> bool:
        """Fetch once, commit, and advance `current`.

        Return False if the topics or the database no longer agree with `current`.
        """
        asked_at = datetime.now(UTC)
        offsets = {partition: position.next_offset for partition, position in current.items()}
        results = await cluster.fetch(offsets, _POLL_SECONDS)
        fetched = await asyncio.to_thread(Fetched.of, results, current, self._readers)
        for partition in fetched.moved:
            if not await positions.is_same_log(cluster.reader(*partition), current[partition]):
                return False
        if fetched.summaries:
            fetched.add_originals(await capture.keep(fetched.summaries))
        after = current | fetched.moved
        behind = sum(max(0, results[partition].stable_end - after[partition].next_offset) for partition in current)

        heartbeat_is_due = time.monotonic() - self._committed_at > _HEARTBEAT_SECONDS
        if fetched.moved or behind != self.behind or heartbeat_is_due:
            if not await self._commit(fetched, current, behind, asked_at):
                return False
            current.update(after)
        if not behind:
            self.caught_up_at = asked_at.timestamp()
            await self._prune_if_due(asked_at)
        return True

    async def _commit(self, fetched: Fetched, before: Positions, behind: int, asked_at: datetime) -> bool:
        """Store a fetch. Return False, with nothing stored, if the stored positions are not `before`.

        They differ if the database was restored from a backup, or if another console writes to it.
        """

        def store(session: Session) -> tuple[dict[str, int], dict[str, int]] | None:
            stored = positions.load(session)
            if any(stored.get(partition) != position for partition, position in before.items()):
                return None
            new_rows = fetched.store(session, self._policy.registry)
            state.note_progress(session, datetime.now(UTC), behind, asked_at)
            return new_rows, count_by_kind(session)

        counts = await self._write(store)
        if counts is None:
            return False
        new_rows, self.open_items = counts
        self.stored.update(new_rows)
        self.behind = behind
        self._committed_at = time.monotonic()
        return True

    async def _prune_if_due(self, now: datetime) -> None:
        if not self._settings.keep_days or time.monotonic() < self._prune_at:
            return
        has_more = await self._write(lambda session: prune(session, self._settings.first_day_kept(now)))
        self._prune_at = 0 if has_more else time.monotonic() + _PRUNE_SECONDS

    async def _write(self, work: Callable[[Session], T]) -> T:
        """Run `work` in a writing transaction, on another thread."""

        def transaction() -> T:
            with self._database.writing() as session:
                return work(session)

        return await asyncio.to_thread(transaction)
