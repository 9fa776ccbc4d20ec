"""The settings that each topic needs, and the checks of existing topics against them. This module does no I/O."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass

from dtc_ingest.events import Reject, Transmission, Withdrawal
from dtc_ingest.kafka.names import Topics

DAY_MS = 86_400_000
MESSAGE_BYTES = 1_000_000
"""The message size that every topic must accept. Kafka's default is a little more."""
MIGRATION = 'follow "Adding landing partitions" in docs/guarantees.md'

REPLICAS = 3
SETTINGS = (
    "cleanup.policy",
    "retention.ms",
    "retention.bytes",
    "segment.ms",
    "min.insync.replicas",
    "unclean.leader.election.enable",
    "message.timestamp.type",
    "delete.retention.ms",
)
"""The settings that topics are created with."""

_OUTAGE_DAYS = 7
"""The days that retention allows for an outage."""
_SEGMENT_DAYS = 1
_SAFE_IN_SYNC_REPLICAS = 2
_TOMBSTONE_DAYS = 30
_DEFAULT_SEGMENT_DAYS = 7


@dataclass(frozen=True)
class Topic:
    name: str
    partitions: int
    replicas: int
    config: Mapping[str, str]
    """The topic's settings. For an existing topic, they are only those that the broker describes."""

    @property
    def retention_ms(self) -> float | None:
        """The least time for which the topic keeps a message, or None if the broker does not say."""
        value = self.config.get("retention.ms")
        if value is None:
            return None
        return math.inf if value == "-1" else int(value)

    @property
    def segment_ms(self) -> int:
        """The time that one segment can span, or 0 if the broker does not say. Kafka deletes only whole segments."""
        return int(self.config.get("segment.ms", 0))


@dataclass(frozen=True)
class TopicProblem:
    topic: str
    fault: str
    remedy: str
    harmful: bool = True
    """Whether the problem breaks a guarantee by itself. If not, it is only unwise."""
    unverified: bool = False
    """Whether the only problem is that the broker does not describe a setting."""


def plan(
    topics: Topics,
    landing_partitions: int,
    partitions: int,
    replicas: int,
    duplicate_days: int,
    omitted: Collection[str] = (),
    event_days: int | None = None,
) -> list[Topic]:
    """Return every topic as it should be created.

    A landing message is kept for longer than the duplicate window, and its parts and ledger entries for longer still.
    """
    landing_days = duplicate_days + _OUTAGE_DAYS
    segment_days = _DEFAULT_SEGMENT_DAYS if "segment.ms" in omitted else _SEGMENT_DAYS
    margin_days = segment_days + 1
    parts_days = landing_days + margin_days
    event_days = event_days or parts_days + _OUTAGE_DAYS
    days_by_event_topic = dict.fromkeys(topics.events, event_days)
    days_by_event_topic[topics.of(Withdrawal)] += margin_days

    def kept_for(days: int) -> dict[str, str]:
        return {"cleanup.policy": "delete", "retention.ms": str(days * DAY_MS), "retention.bytes": "-1"}

    def topic(name: str, count: int, own_config: Mapping[str, str]) -> Topic:
        config = {
            **own_config,
            "segment.ms": str(_SEGMENT_DAYS * DAY_MS),
            "min.insync.replicas": str(_SAFE_IN_SYNC_REPLICAS if replicas > _SAFE_IN_SYNC_REPLICAS else 1),
            "unclean.leader.election.enable": "false",
        }
        return Topic(name, count, replicas, {key: value for key, value in config.items() if key not in omitted})

    broker_clock = {"message.timestamp.type": "LogAppendTime"}
    compacted = {"cleanup.policy": "compact", "delete.retention.ms": str(_TOMBSTONE_DAYS * DAY_MS)}
    return [
        topic(topics.landing, landing_partitions, kept_for(landing_days) | broker_clock),
        topic(topics.parts, landing_partitions, kept_for(parts_days) | broker_clock),
        # The oldest landing message is compared with entries that are a whole duplicate window older still.
        topic(topics.ledger, landing_partitions, kept_for(parts_days + duplicate_days)),
        *(topic(name, partitions, kept_for(days)) for name, days in days_by_event_topic.items()),
        *(topic(name, partitions, compacted) for name in topics.tables),
    ]


def problems(topics: Topics, found: Mapping[str, Topic], duplicate_days: int) -> list[TopicProblem]:
    """Return what is wrong with the settings of the topics that were found."""
    landing = found.get(topics.landing)
    least_retention = _least_retention(topics, found, duplicate_days)
    wrong: list[TopicProblem] = []
    for topic in found.values():
        check = _SettingsCheck(topic)
        if topic.name in topics.tables:
            check.equals("cleanup.policy", "compact", "retention would remove rows that stand")
            check.tombstone_retention()
        else:
            check.equals("cleanup.policy", "delete", "compaction drops messages that share a key")
        check.equals("unclean.leader.election.enable", "false", "a new leader could lose messages")
        check.message_size()
        check.in_sync_replicas()
        if topic is landing:
            check.equals("message.timestamp.type", "LogAppendTime", "a producer's clock would decide duplicates")
            check.value("segment.ms")  # It must be described, since the other topics' retention depends on it.
        if topic.name in least_retention:
            check.equals("retention.bytes", "-1", "messages could go before their time")
            check.retention(*least_retention[topic.name])
        wrong += check.problems()
    if landing and topics.ledger in found:
        wrong += _unequal_partition_counts(landing, found[topics.ledger])
    return wrong


def _least_retention(topics: Topics, found: Mapping[str, Topic], duplicate_days: int) -> dict[str, tuple[float, str]]:
    """Return, by topic, the least retention in milliseconds and a reason that completes "as long as ..."."""
    window_ms = duplicate_days * DAY_MS
    landing_lifetime_ms: float = window_ms
    if landing := found.get(topics.landing):
        # Assume that the landing topic's retention is fixed too, so that one round of remedies is enough.
        landing_lifetime_ms = max(landing.retention_ms or 0, window_ms) + landing.segment_ms
    return {
        topics.landing: (window_ms, "the duplicate window, or files cannot be replayed"),
        topics.parts: (landing_lifetime_ms, "a landing message can last, or a large file loses its parts"),
        topics.ledger: (landing_lifetime_ms + window_ms, "a landing message can last plus the duplicate window"),
        topics.of(Withdrawal): (_event_lifetime_ms(topics, found), "an event can last, or it counts again"),
    }


def _event_lifetime_ms(topics: Topics, found: Mapping[str, Topic]) -> float:
    """Return the longest that a business event can stay. Kafka deletes it only with the rest of its segment."""
    others = {topics.of(event) for event in (Withdrawal, Reject, Transmission)}
    business = [found[name] for name in topics.events if name in found and name not in others]
    return max(((topic.retention_ms or 0) + topic.segment_ms for topic in business), default=0)


def too_few_replicas(found: Iterable[Topic], brokers: int, chosen: int | None = None) -> Iterator[TopicProblem]:
    """Yield a problem for each topic that has fewer replicas than the cluster could give it.

    The problem is harmful unless `chosen`, the value of --replication-factor, asked for so few.
    """
    possible = min(REPLICAS, brokers)
    for topic in found:
        if topic.replicas < possible:
            yield TopicProblem(
                topic.name,
                f"its replication factor is {topic.replicas} on {brokers} brokers, so the loss of one broker can lose "
                "messages or stop the service",
                f"raise it to {possible} with kafka-reassign-partitions.sh, and run this check again",
                harmful=chosen is None or topic.replicas < chosen,
            )


class _SettingsCheck:
    """Collects one topic's problems. A setting that the broker does not describe is reported as unverified."""

    def __init__(self, topic: Topic) -> None:
        self._topic = topic
        self._wrong: list[TopicProblem] = []
        self._undescribed: list[str] = []

    def problems(self) -> list[TopicProblem]:
        if not self._undescribed:
            return self._wrong
        fault = f"the broker does not describe {', '.join(self._undescribed)}"
        remedy = "ask the cluster's owner to confirm what docs/reference/topics.md requires"
        if not self._topic.config:
            fault = "the broker describes none of its settings"
            remedy = f"grant DescribeConfigs on it, or {remedy}"
        return [*self._wrong, TopicProblem(self._topic.name, fault, remedy, harmful=False, unverified=True)]

    def value(self, key: str) -> str | None:
        """Return a setting's value. If the broker does not describe it, note that and return None."""
        if key not in self._topic.config:
            self._undescribed.append(key)
        return self._topic.config.get(key)

    def equals(self, key: str, wanted: str, danger: str) -> None:
        value = self.value(key)
        if value and value.lower() != wanted.lower():
            self._add(f"{key} is {value}: {danger}", key, wanted)

    def message_size(self) -> None:
        limit = self.value("max.message.bytes")
        if limit and int(limit) < MESSAGE_BYTES:
            fault = f"max.message.bytes is {limit}, and messages of up to {MESSAGE_BYTES} bytes are sent"
            self._add(fault, "max.message.bytes", MESSAGE_BYTES)

    def in_sync_replicas(self) -> None:
        key = "min.insync.replicas"
        replicas = self._topic.replicas
        if (in_sync := self.value(key)) is None:
            return
        if int(in_sync) > replicas:
            self._add(f"{key} is {in_sync}, more than its {replicas} replicas can give", key, replicas)
        elif int(in_sync) < _SAFE_IN_SYNC_REPLICAS < replicas:
            fault = f"{key} is 1, so a message can count as written while only one broker has it"
            self._add(fault, key, _SAFE_IN_SYNC_REPLICAS, harmful=False)

    def retention(self, least_ms: float, reason: str) -> None:
        if not self.value("retention.ms"):
            return
        kept_ms = self._topic.retention_ms or 0
        if kept_ms < least_ms:
            least = "for ever" if least_ms == math.inf else f"{least_ms / DAY_MS:g} days"
            fault = f"it keeps messages {kept_ms / DAY_MS:g} days, and must keep them {least}: as long as {reason}"
            self._add(fault, "retention.ms", -1 if least_ms == math.inf else int(least_ms))

    def tombstone_retention(self) -> None:
        key = "delete.retention.ms"
        least_ms = _TOMBSTONE_DAYS * DAY_MS
        kept_ms = self.value(key)
        if kept_ms and int(kept_ms) < least_ms:
            days = f"{int(kept_ms) / DAY_MS:g} days"
            fault = f"it keeps tombstones {days}, so a consumer that is away for longer keeps rows that were withdrawn"
            self._add(fault, key, least_ms)

    def _add(self, fault: str, key: str, value: object, harmful: bool = True) -> None:
        """Record a problem whose remedy is to set `key` to `value`."""
        name = self._topic.name
        remedy = f"kafka-configs.sh --bootstrap-server BROKER --alter --topic {name} --add-config {key}={value}"
        self._wrong.append(TopicProblem(name, fault, remedy, harmful))


def _unequal_partition_counts(landing: Topic, ledger: Topic) -> Iterator[TopicProblem]:
    if landing.partitions != ledger.partitions:
        yield TopicProblem(
            ledger.name,
            f"its partition count is {ledger.partitions} and that of {landing.name} is {landing.partitions}, "
            "but each landing partition needs its own ledger",
            f"give both the larger count. If the service has run on them, {MIGRATION}",
        )
