"""Keeps one landing partition published for as long as it is assigned.

Every start is the same, whether after an assignment or an error: fence, restore the ledger, and go on from there.
"""

import asyncio
import gc
from functools import partial

import structlog
from aiokafka import errors

from dtc_ingest.dtc.calendar import NEW_YORK
from dtc_ingest.errors import Halted, is_fatal
from dtc_ingest.kafka.protocol.fetch import Cluster
from dtc_ingest.ledger import recovery
from dtc_ingest.ledger.state import LedgerMismatch
from dtc_ingest.monitoring import logs
from dtc_ingest.monitoring.metrics import Failure
from dtc_ingest.service import lag
from dtc_ingest.service.group import Member, NotMember
from dtc_ingest.service.installation import claim
from dtc_ingest.service.loop import TransactionLoop, read_clock
from dtc_ingest.service.partition import Partition
from dtc_ingest.service.producer import TransactionalProducer, fence
from dtc_ingest.service.retry import Backoff
from dtc_ingest.service.settings import Settings
from dtc_ingest.service.state import State, Trigger
from dtc_ingest.service.transaction import DecoderBug

log = structlog.get_logger()

_HALTED_RETRY_SECONDS = 30
_FENCED = (errors.ProducerFenced, errors.InvalidProducerEpoch, errors.InvalidProducerIdMapping)


class Worker:
    def __init__(self, partition: Partition, settings: Settings, member: Member, tasks: asyncio.TaskGroup) -> None:
        self.partition = partition
        self.backlog = lag.Backlog(partition.clock)
        self._settings = settings
        self._member = member
        self._backoff = Backoff()
        self._publishing = tasks.create_task(self._run())
        self._watching = tasks.create_task(lag.watch(self.backlog, partition, settings))

    @property
    def is_dead(self) -> bool:
        """Whether the publishing task ended while still assigned, as it would if aiokafka leaked a cancellation."""
        return self._publishing.done() and not self.partition.revoked

    async def stop(self) -> None:
        """Stop the worker, after letting an open transaction finish."""
        if not self.partition.revoked:
            self.partition.on(Trigger.REVOKE)
        if self.partition.state is State.FINISHING:
            await asyncio.wait([self._publishing], timeout=self._settings.file_timeout)
        self.backlog.stopping = True
        self._publishing.cancel()
        self._watching.cancel()
        await asyncio.wait([self._publishing, self._watching])
        self.partition.close()

    async def _run(self) -> None:
        """Publish until the partition is revoked, recovering again after every error that is not fatal."""
        while not self.partition.revoked:
            try:
                await self._recover_and_publish()
                continue
            except Exception as error:
                if is_fatal(error):
                    raise
                if self.partition.state is State.STOPPED:
                    return
                pause = self._handle_failure(error)
            # Exceptions, their frames and the client's futures form cycles that hold the failed attempt's file.
            # Decoding allocates too few objects for Python to collect them by itself.
            await asyncio.sleep(0 if self.partition.revoked else pause)
            gc.collect()

    async def _recover_and_publish(self) -> None:
        """Fence the previous producer, restore the ledger, and publish until revoked or in need of a new producer."""
        partition = self.partition
        async with self._settings.connect() as cluster:
            await self._member.confirm()  # A replica that was frozen must not fence its successor.
            async with fence(self._settings, partition.number) as producer:
                loop = await self._recover(cluster, producer)
                await loop.run()
        if not partition.revoked:
            log.info("renewing the producer", partition=partition.number)
            partition.on(Trigger.RETRY)

    async def _recover(self, cluster: Cluster, producer: TransactionalProducer) -> TransactionLoop:
        """Restore the ledger, commit the starting position, and return a loop that publishes from there."""
        partition = self.partition
        settings = self._settings
        number = self.partition.number
        kept_ledger = partition.ledger
        window = settings.policy.duplicate_window
        ledger = await recovery.load(cluster, number, window, settings.accept_partitions, kept_ledger)
        partition.ledger = ledger
        await read_clock(partition, cluster, producer)
        if ledger.position is None:
            ledger.arrivals.watched_since = partition.clock.now().astimezone(NEW_YORK).date()
        group_offset = partial(self._member.offset, number)
        resume_at = settings.resume_at.get(number)
        now_ms = partition.clock.now_ms()
        position = await recovery.starting_position(cluster, number, ledger, now_ms, group_offset, resume_at)
        carried = await recovery.carried_over(cluster, ledger, position.partitions)
        partition.mark_committed(position)
        partition.arrivals = ledger.arrivals
        await self._member.confirm()  # From here on, any successor fences this producer.
        loop = TransactionLoop(partition, cluster, producer, ledger)
        claimed = await claim(cluster, number, ledger.position, position, settings.replace_transactional_id)
        await loop.checkpoint(claimed, carried)
        partition.problem = None
        log.info("partition restored", partition=number, offset=position.offset, kept_ledger=ledger is kept_ledger)
        return loop

    def _handle_failure(self, error: Exception) -> float:
        """Count and log a failure, change the partition's state, and return the seconds to wait before trying again."""
        partition = self.partition
        if partition.state in (State.IN_TRANSACTION, State.FINISHING):
            partition.metrics.count("transaction_failures_total", _failure_reason(error))
        partition.on(Trigger.HALT if isinstance(error, Halted) else Trigger.RETRY)
        partition.problem = logs.cause(error)
        if isinstance(error, LedgerMismatch | Halted):
            partition.ledger = None
        if isinstance(error, Halted):
            log.error("partition halted", partition=partition.number, cause=partition.problem)
            return _HALTED_RETRY_SECONDS
        log_at_level = log.info if isinstance(error, NotMember) else log.warning
        log_at_level("partition interrupted; trying again", partition=partition.number, cause=partition.problem)
        return self._backoff.next(progress=partition.position and partition.position.offset)


def _failure_reason(error: Exception) -> Failure:
    """Return the `reason` label of the transaction_failures_total metric for an error."""
    if isinstance(error, DecoderBug):
        return "bug"
    if isinstance(error, MemoryError):
        return "memory"
    if isinstance(error, _FENCED):
        return "fenced"
    return "timeout" if isinstance(error, TimeoutError | errors.KafkaTimeoutError) else "broker"
