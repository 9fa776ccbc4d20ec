"""How one replica of the service is set up."""

from collections.abc import Mapping
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, field

from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.protocol import fetch
from dtc_ingest.monitoring.overdue import Expectation, ExpectedReply
from dtc_ingest.policy import Limits, Policy

_MAX_TRANSACTION_SECONDS = 900
"""Kafka's default `transaction.max.timeout.ms`, in seconds."""
_BASE_SECONDS = 60
_SLOW_BYTES_PER_SECOND = 4 * 2**20
_SLOW_RECORDS_PER_SECOND = 10_000


@dataclass(frozen=True)
class Settings:
    """The settings of `serve`. All durations are in seconds."""

    connection: Connection
    policy: Policy = field(default_factory=lambda: Policy(environment="production"))
    group: str | None = None
    expected: tuple[Expectation | ExpectedReply, ...] = ()
    http_host: str = "127.0.0.1"
    http_port: int = 9464
    cores: int = 1
    """The number of CPU cores used to decode a large file."""

    skip: frozenset[tuple[int, int]] = frozenset()
    """The partition and offset of each message to reject unread."""
    resume_at: Mapping[int, int] = field(default_factory=dict)
    """For a halted partition, the offset at which an operator has chosen to go on."""
    accept_partitions: int | None = None
    """The new number of landing partitions, to which an operator has chosen to migrate."""
    replace_transactional_id: str | None = None
    """The transactional id, without its partition, of an earlier installation whose ledger this one may take over."""

    session_timeout: float = 10
    transaction_timeout: float | None = None
    broker_timeout: float = 30
    """The deadline of any one call to Kafka."""
    checkpoint_interval: float = 3600
    """An idle partition writes its position again this often, so that retention never takes the last one."""

    @property
    def group_id(self) -> str:
        return self.group or self.connection.topics.default_group

    @property
    def file_timeout(self) -> float:
        """The transaction timeout, which limits how long one landing message may take."""
        return self.transaction_timeout or transaction_timeout_for(self.policy.limits)

    def connect(self) -> AbstractAsyncContextManager[fetch.Cluster]:
        topics = self.connection.topics
        required = [topics.landing, topics.ledger, *topics.events, *topics.tables]
        return fetch.connect(self.connection, required, self.broker_timeout)


def transaction_timeout_for(limits: Limits) -> float:
    """Return a transaction timeout that fits the largest allowed file, on a machine ten times slower than usual."""
    seconds_for_bytes = limits.max_bytes // _SLOW_BYTES_PER_SECOND
    seconds_for_records = limits.max_records // _SLOW_RECORDS_PER_SECOND
    return min(_BASE_SECONDS + seconds_for_bytes + seconds_for_records, _MAX_TRANSACTION_SECONDS)
