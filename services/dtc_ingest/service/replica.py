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
from dtc_ingest.service.installation import check_alone, finish_check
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
        """Every rebalance revokes all partitions, and most come straight back."""

    async def run(self, stop: asyncio.Event) -> None:
        """Until `stop` is set and the files in hand are finished. Raises UserError if it must not run."""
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
                    self._topic_check.wanted = False
                    checking.cancel()
            except ExceptionGroup as errors:
                raise errors.exceptions[0] from None
            finally:
                self.pool.close()
        log.info("stopped")

    def unhealthy(self) -> str | None:
        """Waiting for a broker is never a reason: every such wait has a deadline, and a restart would not help."""
        if self._polling and self._polling.done() and not self._polling.cancelling():
            return "the task that polls the group has ended"
        for number, worker in self._workers.items():
            if worker.is_dead:
                return f"the task of partition {number} has ended"
            if (seconds := worker.partition.computing_for) > self.settings.file_timeout:
                return f"partition {number} has been decoding one step for {seconds:.0f} s"
        return None

    def unready(self) -> str | None:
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
                async with group.join(self.settings, self._assigned, self._revoked) as self._member:
                    await self._poll(self._member, silent_brokers)
            except Exception as error:
                if is_fatal(error):
                    raise
                self._member = None
                self._problem = logs.cause(error)
                log.error("cannot join the group; trying again", cause=self._problem)
                await asyncio.sleep(backoff.next())

    async def _poll(self, member: group.Member, silent_brokers: list[int]) -> None:
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(finish_check(self.settings, silent_brokers))
                await member.poll()
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None

    async def _check_cluster(self) -> list[int]:
        async with self.settings.connect() as cluster:
            with contextlib.suppress(Halted):  # that partition's owner will say so
                await check_partitions(cluster, self.settings.accept_partitions)
            self._tables = self._tables or await open_writer(cluster)
            return await check_alone(cluster)

    def _assigned(self, member: group.Member, numbers: list[int]) -> None:
        log.info("partitions assigned", partitions=numbers)
        kept = self._kept_ledgers
        self._kept_ledgers = {}
        for number in numbers:
            partition = Partition(number, self.metrics, self._large_file_lock, kept.get(number), self.pool)
            partition.tables = self._tables
            self._workers[number] = Worker(partition, self.settings, member, self._tasks)

    async def _revoked(self) -> None:
        if workers := dict(self._workers):
            await asyncio.gather(*(worker.stop() for worker in workers.values()))
            self._kept_ledgers = {number: worker.partition.ledger for number, worker in workers.items()}
            log.info("partitions released", partitions=list(workers))
            self._workers = {number: each for number, each in self._workers.items() if each is not workers.get(number)}

    def _gauges(self) -> Iterator[GaugeValue]:
        yield from self._topic_check.gauges()
        for measure, size in memory_bytes().items():
            yield "memory_bytes", measure, size
        for topic in self.settings.connection.topics.tables:
            yield "table_schema_id", topic, self._tables.schema_ids[value_subject(topic)] if self._tables else 0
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
        """For the functions that `land` sends to this partition."""
        if (arrivals := partition.arrivals) is None:
            return
        guides = self.settings.policy.registry.guides
        functions = [f for g in guides if partition_of(g.name, partitions) == partition.number for f in g.functions]
        for function in functions:
            last = arrivals.last_received.get(function)
            yield "last_received_timestamp_seconds", function, last.timestamp() if last else 0
        for expected in self.settings.expected:
            if expected.function in functions:
                late = expected.is_overdue(partition.clock.now(), self.settings.policy.calendar, arrivals)
                yield "overdue", expected.function, late
