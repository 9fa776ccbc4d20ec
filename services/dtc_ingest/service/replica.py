"""One replica: it stays in the group, runs a worker for each partition it is given, and answers the probes."""

import asyncio
import contextlib
from collections.abc import Iterator
from datetime import UTC, datetime

import structlog

from dtc_ingest.errors import Halted, is_fatal
from dtc_ingest.kafka.partitioner import partition_of
from dtc_ingest.ledger.recovery import check_partitions
from dtc_ingest.ledger.state import Ledger
from dtc_ingest.monitoring import http, logs
from dtc_ingest.monitoring.memory import memory_bytes
from dtc_ingest.monitoring.metrics import GaugeValue, Metrics
from dtc_ingest.pool.processes import Pool
from dtc_ingest.service import group
from dtc_ingest.service.installation import check_alone, keep_checking_alone
from dtc_ingest.service.partition import Partition
from dtc_ingest.service.retry import Backoff
from dtc_ingest.service.settings import Settings
from dtc_ingest.service.state import State
from dtc_ingest.service.topic_check import TopicCheck
from dtc_ingest.service.worker import Worker
from dtc_ingest.table_topics.avro import value_subject
from dtc_ingest.table_topics.stored import open_writer
from dtc_ingest.table_topics.writer import TableWriter
from dtc_ingest.version import __version__

log = structlog.get_logger()


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.metrics = Metrics(settings.policy, self._gauges)
        self.port: int | None = None
        self._workers: dict[int, Worker] = {}
        self._member: group.Member | None = None
        self._polling: asyncio.Task[None] | None = None
        self._problem = "starting"
        self._tasks = asyncio.TaskGroup()
        self._topic_check = TopicCheck(settings)
        self._large_file_lock = asyncio.Lock()
        self.pool = Pool(settings.cores)
        self._tables: TableWriter | None = None
        """The schemas are looked up once, so a registry that goes down later delays nothing."""
        self._kept_ledgers: dict[int, Ledger | None] = {}
        """The ledgers of revoked partitions. Every rebalance revokes all partitions, and most come straight back."""

    async def run(self, stop: asyncio.Event) -> None:
        """Serve until `stop` is set and the open transactions have finished. Raises UserError if it must not run."""
        host = self.settings.http_host
        port = self.settings.http_port
        async with http.listen(host, port, self.metrics.registry, self.unhealthy, self.unready) as self.port:
            log.info("listening", host=host, port=self.port, version=__version__, group=self.settings.group_id)
            # Load the holidays now, so that the first file is as quick as the rest.
            await asyncio.to_thread(self.settings.policy.calendar.takes_input, datetime.now(UTC))
            try:
                async with self._tasks:
                    self._polling = self._tasks.create_task(self._stay_in_group())
                    checking = self._tasks.create_task(self._topic_check.run())
                    await stop.wait()
                    log.info("stopping")
                    self._member = None
                    self._problem = "stopping"
                    self._polling.cancel()
                    self._topic_check.stopping = True
                    checking.cancel()
            except ExceptionGroup as errors:
                raise errors.exceptions[0] from None
            finally:
                self.pool.close()
        log.info("stopped")

    def unhealthy(self) -> str | None:
        """Return why the replica needs a restart, or None if it does not.

        Waiting for a broker is never a reason: every such wait has a deadline, and a restart would not help.
        """
        if self._polling and self._polling.done() and not self._polling.cancelling():
            return "the task that polls the group has ended"
        for number, worker in self._workers.items():
            if worker.is_dead:
                return f"the task of partition {number} has ended"
            seconds = worker.partition.computing_for
            if seconds > self.settings.file_timeout:
                return f"partition {number} has been decoding one step for {seconds:.0f} s"
        return None

    def unready(self) -> str | None:
        """Return why the replica is not publishing all its partitions, or None if it is."""
        if self._member is None:
            return self._problem
        if not self._member.in_group:
            return f"not in the group {self.settings.group_id}: it is rebalancing, or Kafka is out of reach"
        problems = ((number, worker.partition.problem) for number, worker in self._workers.items())
        return "\n".join(f"partition {number}: {problem}" for number, problem in problems if problem) or None

    async def _stay_in_group(self) -> None:
        backoff = Backoff()
        while True:
            try:
                silent_brokers = await self._check_cluster()
                async with group.join(self.settings, self._start_workers, self._stop_workers) as self._member:
                    await self._poll(self._member, silent_brokers)
            except Exception as error:
                if is_fatal(error):
                    raise
                self._member = None
                self._problem = logs.cause(error)
                log.error("cannot join the group; trying again", cause=self._problem)
                await asyncio.sleep(backoff.next())

    async def _poll(self, member: group.Member, silent_brokers: list[int]) -> None:
        """Poll the group for ever, while asking the silent brokers again about other installations."""
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(keep_checking_alone(self.settings, silent_brokers))
                await member.poll()
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None

    async def _check_cluster(self) -> list[int]:
        """Make the checks that precede joining the group, and return the ids of the brokers that did not answer."""
        async with self.settings.connect() as cluster:
            with contextlib.suppress(Halted):  # The worker of the affected partition will report it.
                await check_partitions(cluster, self.settings.accept_partitions)
            self._tables = self._tables or await open_writer(cluster)
            return await check_alone(cluster)

    def _start_workers(self, member: group.Member, numbers: list[int]) -> None:
        log.info("partitions assigned", partitions=numbers)
        kept = self._kept_ledgers
        self._kept_ledgers = {}
        for number in numbers:
            partition = Partition(number, self.metrics, self._large_file_lock, kept.get(number), self.pool)
            partition.tables = self._tables
            self._workers[number] = Worker(partition, self.settings, member, self._tasks)

    async def _stop_workers(self) -> None:
        stopping = dict(self._workers)
        if not stopping:
            return
        await asyncio.gather(*(worker.stop() for worker in stopping.values()))
        self._kept_ledgers = {number: worker.partition.ledger for number, worker in stopping.items()}
        log.info("partitions released", partitions=list(stopping))
        # Any worker that was started during the wait is kept.
        self._workers = {
            number: worker for number, worker in self._workers.items() if worker is not stopping.get(number)
        }

    def _gauges(self) -> Iterator[GaugeValue]:
        yield from self._topic_check.gauges()
        for measure, size in memory_bytes().items():
            yield "memory_bytes", measure, size
        for topic in self.settings.connection.topics.tables:
            schema_id = self._tables.schema_ids[value_subject(topic)] if self._tables else 0
            yield "table_schema_id", topic, schema_id
        for number, worker in self._workers.items():
            yield "partition_halted", str(number), worker.partition.state is State.HALTED
            if ledger := worker.partition.ledger:
                yield "ledger_bytes", str(number), ledger.books.bytes_held
            if position := worker.partition.position:
                yield "lag_messages", str(number), worker.backlog.messages(position.offset)
                yield "oldest_pending_seconds", str(number), worker.backlog.oldest_seconds(position.offset)
                yield "clock_skew_seconds", str(number), worker.partition.clock.skew_seconds
                yield from self._arrival_gauges(worker.partition, position.partitions)

    def _arrival_gauges(self, partition: Partition, partitions: int) -> Iterator[GaugeValue]:
        """Yield the last arrival time and overdue state of the functions that `land` sends to this partition."""
        arrivals = partition.arrivals
        if arrivals is None:
            return
        functions: list[str] = []
        for guide in self.settings.policy.registry.guides:
            if partition_of(guide.name, partitions) == partition.number:
                functions += guide.functions
        for function in functions:
            last = arrivals.last_received.get(function)
            yield "last_received_timestamp_seconds", function, last.timestamp() if last else 0
        for expected in self.settings.expected:
            if expected.function in functions:
                late = expected.is_overdue(partition.clock.now(), self.settings.policy.calendar, arrivals)
                yield "overdue", expected.function, late
