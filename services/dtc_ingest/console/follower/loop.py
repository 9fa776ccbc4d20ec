"""Follows the topics. Rows and positions commit together, and after any fault it starts again from those positions."""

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
from dtc_ingest.console.store.state import RecordSettings
from dtc_ingest.console.store.upgrade import upgrade
from dtc_ingest.errors import RetriableError, UserError
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.protocol import fetch
from dtc_ingest.kafka.protocol.fetch import Cluster
from dtc_ingest.monitoring import logs
from dtc_ingest.policy import Policy

T = TypeVar("T")

_POLL_SECONDS = 0.5
_HEARTBEAT_SECONDS = 5
_PRUNE_SECONDS = 3600
_BROKER_SECONDS = 15
_LONGEST_PAUSE = 10

_log = structlog.get_logger()


class Follower:
    def __init__(self, connection: Connection, database: Database, policy: Policy, settings: RecordSettings) -> None:
        self._connection = connection
        self._database = database
        self._policy = policy
        self._settings = settings
        readers = {connection.topics.of(event): RowReader(event, policy.registry) for event in policy.registry.topics}
        # Summaries come last, so that a file is mostly listed only once its events are there.
        self._readers = dict(sorted(readers.items(), key=lambda item: item[1].is_summary))
        self.stored = Counter({reader.type.name: 0 for reader in readers.values()})
        self.open_items: dict[str, int] = {}
        self.problem: str | None = None
        self.caught_up_at = 0.0
        self.active_at = time.monotonic()
        self.prepared = False
        self._failures = 0
        self._noted_at = self._prune_at = 0.0
        self.behind: int | None = None

    def prepare(self) -> None:
        """Create or upgrade the tables."""
        self._database.create_file()
        upgrade(self._database, [reader.type for reader in self._readers.values()], self._settings)
        self.prepared = True

    async def run(self) -> None:
        """Until it is cancelled. It raises only what trying again cannot mend."""
        while True:
            try:
                await self._follow()
            except Exception as error:
                if isinstance(error, UserError) and not isinstance(error, RetriableError):
                    raise
                await self._failed(error)

    async def _failed(self, error: Exception) -> None:
        self._failures = self._failures + 1
        self.behind = None
        self.active_at = time.monotonic()
        self.prepared &= not isinstance(error, DatabaseUnavailable)  # it may come back empty
        is_bug = not isinstance(error, RetriableError)
        self.problem = f"it met a bug, {type(error).__name__}; see its log" if is_bug else str(error)
        _log.error("cut off; trying again", cause=self.problem, **({"stack": logs.stack(error)} if is_bug else {}))
        with suppress(DatabaseUnavailable):
            await self._write(lambda session: state.note_problem(session, datetime.now(UTC), self.problem or ""))
        await asyncio.sleep(min(0.25 * 2 ** min(self._failures, 10), _LONGEST_PAUSE))

    async def _follow(self) -> None:
        """Returns when the positions must be checked again."""
        if not self.prepared:
            await asyncio.to_thread(self.prepare)
        topics = [*self._readers, self._connection.topics.landing]
        async with (
            fetch.connect(self._connection, topics, _BROKER_SECONDS) as cluster,
            self._connection.deadline("read the topics", None),
        ):
            with suppress(OffsetOutOfRangeError):
                at = await self._resume(cluster)
                capture = Capture(cluster, self._database, self._policy)
                while list(at) == self._partitions(cluster) and await self._step(cluster, capture, at):
                    self.problem = None
                    self._failures = 0
                    self.active_at = time.monotonic()
        await asyncio.sleep(_POLL_SECONDS)

    def _partitions(self, cluster: Cluster) -> list[TopicPartition]:
        return [TopicPartition(topic, n) for topic in self._readers for n in range(cluster.partitions(topic))]

    async def _resume(self, cluster: Cluster) -> dict[TopicPartition, ReadPosition]:
        stored = await self._write(positions.load)
        at = {}
        gaps = []
        for partition in self._partitions(cluster):
            position = stored.get(partition, ReadPosition())
            at[partition], lost = await positions.checked(cluster.reader(*partition), position)
            if lost:
                gaps.append(f"{partition.topic} partition {partition.partition}, offsets {lost[0]} to {lost[-1]}")
        message = f"Retention removed events before they were read, so the record lacks them: {'; '.join(gaps)}."
        fetched = Fetched(moved=at, losses={message: message} if gaps else {})
        await self._write(lambda session: fetched.store(session, self._policy.registry))
        _log.info("following", partitions=len(at), database=self._database.name)
        return at

    async def _step(self, cluster: Cluster, capture: Capture, at: dict[TopicPartition, ReadPosition]) -> bool:
        """One fetch and its commit. False if the topics or the database are no longer as `at` has them."""
        asked_at = datetime.now(UTC)
        results = await cluster.fetch({partition: at[partition].next_offset for partition in at}, _POLL_SECONDS)
        fetched = await asyncio.to_thread(Fetched.of, results, at, self._readers)
        for partition in fetched.moved:
            if not await positions.is_same_log(cluster.reader(*partition), at[partition]):
                return False
        if fetched.summaries:
            fetched.add_originals(await capture.keep(fetched.summaries))
        after = at | fetched.moved
        behind = sum(max(0, results[partition].stable_end - after[partition].next_offset) for partition in at)

        def commit(session: Session) -> tuple[dict[str, int], dict[str, int]] | None:
            if not at.items() <= positions.load(session).items():  # it was restored, or another console writes to it
                return None
            counts = fetched.store(session, self._policy.registry)
            state.note_progress(session, datetime.now(UTC), behind, asked_at)
            return counts, count_by_kind(session)

        if fetched.moved or behind != self.behind or time.monotonic() - self._noted_at > _HEARTBEAT_SECONDS:
            if (committed := await self._write(commit)) is None:
                return False
            at.update(after)
            counts, self.open_items = committed
            self.stored.update(counts)
            self.behind = behind
            self._noted_at = time.monotonic()
        if not behind:
            self.caught_up_at = asked_at.timestamp()
        if self._settings.keep_days and not behind and time.monotonic() >= self._prune_at:
            more = await self._write(lambda session: prune(session, self._settings.first_day_kept(asked_at)))
            self._prune_at = 0 if more else time.monotonic() + _PRUNE_SECONDS
        return True

    async def _write(self, work: Callable[[Session], T]) -> T:
        def transaction() -> T:
            with self._database.writing() as session:
                return work(session)

        return await asyncio.to_thread(transaction)
