"""What each topic must be like, and what is wrong with one that is not. No I/O."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass

from dtc_ingest.events import Reject, Transmission, Withdrawal
from dtc_ingest.kafka.names import Topics

DAY_MS = 86_400_000
MESSAGE_BYTES = 1_000_000
"""What every topic must take in one message. Kafka's default is a little more."""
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
_TOMBSTONE_DAYS = 30
_DEFAULT_SEGMENT_DAYS = 7


@dataclass(frozen=True)
class Topic:
    name: str
    partitions: int
    replicas: int
    config: Mapping[str, str]
    """Of a topic that exists, only the settings that the broker describes."""

    @property
    def retention_ms(self) -> float | None:
        """The least time for which a message is kept, if that is known."""
        value = self.config.get("retention.ms")
        return None if value is None else math.inf if value == "-1" else int(value)


@dataclass(frozen=True)
class TopicProblem:
    topic: str
    fault: str
    remedy: str
    harmful: bool = True
    """False for what is unwise but breaks no guarantee by itself."""
    unverified: bool = False
    """True if nothing is known to be wrong, but the broker does not describe a setting."""


def plan(
    topics: Topics,
    landing_partitions: int,
    partitions: int,
    replicas: int,
    duplicate_days: int,
    omitted: Collection[str] = (),
    event_days: int | None = None,
) -> list[Topic]:
    """The topics as they are created. A landing message outlives the window, and its parts and ledger outlive it."""
    landing_days = duplicate_days + _OUTAGE_DAYS
    over_a_segment = 1 + (_DEFAULT_SEGMENT_DAYS if "segment.ms" in omitted else 1)
    parts_days = landing_days + over_a_segment
    event_days = event_days or parts_days + _OUTAGE_DAYS
    days_by_event_topic = dict.fromkeys(topics.events, event_days)
    days_by_event_topic[topics.of(Withdrawal)] += over_a_segment

    def kept(days: int) -> dict[str, str]:
        return {"cleanup.policy": "delete", "retention.ms": str(days * DAY_MS), "retention.bytes": "-1"}

    def topic(name: str, count: int, own: Mapping[str, str]) -> Topic:
        config = {
            **own,
            "segment.ms": str(DAY_MS),
            "min.insync.replicas": str(2 if replicas > 2 else 1),
            "unclean.leader.election.enable": "false",
        }
        return Topic(name, count, replicas, {key: value for key, value in config.items() if key not in omitted})

    broker_clock = {"message.timestamp.type": "LogAppendTime"}
    compacted = {"cleanup.policy": "compact", "delete.retention.ms": str(_TOMBSTONE_DAYS * DAY_MS)}
    return [
        topic(topics.landing, landing_partitions, kept(landing_days) | broker_clock),
        topic(topics.parts, landing_partitions, kept(parts_days) | broker_clock),
        # The oldest landing message is compared with entries that are a whole window older still.
        topic(topics.ledger, landing_partitions, kept(parts_days + duplicate_days)),
        *(topic(name, partitions, kept(days)) for name, days in days_by_event_topic.items()),
        *(topic(name, partitions, compacted) for name in topics.tables),
    ]


def problems(topics: Topics, found: Mapping[str, Topic], duplicate_days: int) -> list[TopicProblem]:
    """What is wrong with the topics that were found, each by itself and beside the others."""
    landing = found.get(topics.landing)
    window_ms = duplicate_days * DAY_MS
    # Assume that the landing topic is mended too, so that one round of remedies is enough. Kafka deletes by segment.
    lifetime_ms: float = window_ms
    if landing:
        lifetime_ms = max(landing.retention_ms or 0, window_ms) + int(landing.config.get("segment.ms", 0))
    retention = {
        topics.landing: (window_ms, "the duplicate window, or files cannot be replayed"),
        topics.parts: (lifetime_ms, "a landing message can last, or a large file loses its parts"),
        topics.ledger: (lifetime_ms + window_ms, "a landing message can last plus the duplicate window"),
        topics.of(Withdrawal): (
            _event_lifetime_ms(topics, found),
            "an event can last, or it counts again",
        ),
    }
    wrong: list[TopicProblem] = []
    for topic in found.values():
        check = _Check(topic)
        if topic.name in topics.tables:
            check.equals("cleanup.policy", "compact", "retention would remove rows that stand")
            check.tombstones()
        else:
            check.equals("cleanup.policy", "delete", "compaction drops messages that share a key")
        check.equals("unclean.leader.election.enable", "false", "a new leader could lose messages")
        check.message_size()
        check.in_sync_replicas()
        if topic is landing:
            check.equals("message.timestamp.type", "LogAppendTime", "a producer's clock would decide duplicates")
            check.value("segment.ms")  # the other topics' retention depends on it
        if topic.name in retention:
            check.equals("retention.bytes", "-1", "messages could go before their time")
            check.retention(*retention[topic.name])
        wrong += check.problems()
    if landing and topics.ledger in found:
        wrong += _paired(landing, found[topics.ledger])
    return wrong


def _event_lifetime_ms(topics: Topics, found: Mapping[str, Topic]) -> float:
    """Return the longest that a business event can stay. Kafka deletes it only with the rest of its segment."""
    others = {topics.of(event) for event in (Withdrawal, Reject, Transmission)}
    business = [found[name] for name in topics.events if name in found and name not in others]
    return max(((each.retention_ms or 0) + int(each.config.get("segment.ms", 0)) for each in business), default=0)


def too_few_replicas(found: Iterable[Topic], brokers: int, chosen: int | None = None) -> Iterator[TopicProblem]:
    """Fewer replicas than the cluster could give are harmful, unless --replication-factor asked for so few."""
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


class _Check:
    """Collects one topic's problems. A setting that the broker does not describe is reported as unverified."""

    def __init__(self, topic: Topic) -> None:
        self._topic = topic
        self._wrong: list[TopicProblem] = []
        self._undescribed: list[str] = []

    def problems(self) -> list[TopicProblem]:
        if not self._undescribed:
            return self._wrong
        fault = f"the broker does not describe {', '.join(self._undescribed)}"
        remedy = "ask the cluster's owner to confirm what docs/landing.md requires"
        if not self._topic.config:
            fault = "the broker describes none of its settings"
            remedy = f"grant DescribeConfigs on it, or {remedy}"
        return [*self._wrong, TopicProblem(self._topic.name, fault, remedy, harmful=False, unverified=True)]

    def value(self, key: str) -> str | None:
        if key not in self._topic.config:
            self._undescribed.append(key)
        return self._topic.config.get(key)

    def equals(self, key: str, wanted: str, danger: str) -> None:
        if (value := self.value(key)) and value.lower() != wanted.lower():
            self._add(f"{key} is {value}: {danger}", key, wanted)

    def message_size(self) -> None:
        if (limit := self.value("max.message.bytes")) and int(limit) < MESSAGE_BYTES:
            fault = f"max.message.bytes is {limit}, and messages of up to {MESSAGE_BYTES} bytes are sent"
            self._add(fault, "max.message.bytes", MESSAGE_BYTES)

    def in_sync_replicas(self) -> None:
        key = "min.insync.replicas"
        replicas = self._topic.replicas
        if (in_sync := self.value(key)) is None:
            return
        if int(in_sync) > replicas:
            self._add(f"{key} is {in_sync}, more than its {replicas} replicas can give", key, replicas)
        elif int(in_sync) < 2 < replicas:
            self._add(f"{key} is 1, so a message can count as written while only one broker has it", key, 2, False)

    def retention(self, least_ms: float, measure: str) -> None:
        if self.value("retention.ms") and (kept_ms := self._topic.retention_ms or 0) < least_ms:
            least = "for ever" if least_ms == math.inf else f"{least_ms / DAY_MS:g} days"
            fault = f"it keeps messages {kept_ms / DAY_MS:g} days, and must keep them {least}: as long as {measure}"
            self._add(fault, "retention.ms", -1 if least_ms == math.inf else int(least_ms))

    def tombstones(self) -> None:
        key = "delete.retention.ms"
        least_ms = _TOMBSTONE_DAYS * DAY_MS
        if (kept_ms := self.value(key)) and int(kept_ms) < least_ms:
            days = f"{int(kept_ms) / DAY_MS:g} days"
            fault = f"it keeps tombstones {days}, so a consumer that is away for longer keeps rows that were withdrawn"
            self._add(fault, key, least_ms)

    def _add(self, fault: str, key: str, value: object, harmful: bool = True) -> None:
        name = self._topic.name
        remedy = f"kafka-configs.sh --bootstrap-server BROKER --alter --topic {name} --add-config {key}={value}"
        self._wrong.append(TopicProblem(name, fault, remedy, harmful))


def _paired(landing: Topic, ledger: Topic) -> Iterator[TopicProblem]:
    if landing.partitions != ledger.partitions:
        yield TopicProblem(
            ledger.name,
            f"its partition count is {ledger.partitions} and that of {landing.name} is {landing.partitions}, "
            "but each landing partition needs its own ledger",
            f"give both the larger count. If the service has run on them, {MIGRATION}",
        )
