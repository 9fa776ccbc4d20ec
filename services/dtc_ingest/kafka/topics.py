"""Creates the topics that are missing, and checks the others. It never changes or deletes one."""

import asyncio
from collections.abc import Callable, Collection
from dataclasses import dataclass

from aiokafka import errors
from aiokafka.admin import NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from dtc_ingest.errors import UserError
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.names import Topics
from dtc_ingest.kafka.protocol.fetch import Cluster, connect
from dtc_ingest.kafka.protocol.metadata import topic_sizes
from dtc_ingest.kafka.protocol.quirks import known_brokers
from dtc_ingest.kafka.topic_plan import MIGRATION, REPLICAS, Topic, TopicProblem, plan, problems, too_few_replicas
from dtc_ingest.kafka.transaction_log import transaction_log_problem

_TIMEOUT_SECONDS = 60
_RETRY_SECONDS = 0.05
_DEFAULT_PARTITIONS = 6
_EVENT_PARTITIONS_REMEDY = (
    "leave it, or move to a new --topic-prefix: another count would send keys to other partitions"
)


@dataclass(frozen=True)
class TopicReport:
    topics: list[Topic]
    """The topics with their current sizes and settings."""
    created: list[str]
    problems: list[TopicProblem]
    possible_replicas: int
    """The replication factor to aim for: three, or the number of brokers if that is less."""


async def check_topics(connection: Connection, duplicate_days: int = 14) -> list[TopicProblem]:
    """Return what is wrong with the topics or cannot be verified, without creating any. Raises RetriableError."""
    async with connect(connection) as cluster:
        names = list(connection.topics.by_role.values())
        missing = [
            TopicProblem(
                name,
                "it does not exist, or is hidden from this user",
                "run dtc-ingest topics, or check the ACLs",
                harmful=True,
            )
            for name in names
            if not cluster.partitions(name)
        ]
        found = await _describe(cluster, [name for name in names if cluster.partitions(name)], acl_required=False)
        return [*missing, *_unwritten_table_problems(cluster), *await _problems(cluster, found, duplicate_days)]


def unwritten_tables(cluster: Cluster) -> list[str]:
    """Return the table topics that exist although table topics are off."""
    topics = cluster.connection.topics
    return [name for name in topics.tables_by_role.values() if cluster.partitions(name) and not topics.has_tables]


async def ensure_topics(
    connection: Connection,
    landing_partitions: int | None = None,
    partitions: int | None = None,
    replication_factor: int | None = None,
    duplicate_days: int = 14,
    omitted: Collection[str] = (),
    event_days: int | None = None,
) -> TopicReport:
    """Create the missing topics, and report on all of them.

    `landing_partitions` defaults to 1, `partitions` to 6, and `replication_factor` to 3 or the number of brokers if
    that is less. If the landing topic or the ledger exists, its count is used whatever `landing_partitions` says, and a
    difference is reported as a problem. The settings in `omitted` are left to the cluster's defaults.
    """
    topics = connection.topics
    names = list(connection.topics.by_role.values())
    async with connect(connection) as cluster:
        existing = await topic_sizes(connection, cluster.admin, names)
        # The landing topic and the ledger need equal partition counts, so the count of one that exists comes first.
        existing_counts = [existing[name].partitions for name in (topics.landing, topics.ledger) if name in existing]
        landing_count = existing_counts[0] if existing_counts else landing_partitions or 1
        event_count = partitions or _DEFAULT_PARTITIONS

        def missing_topics(replicas: int) -> list[Topic]:
            planned = plan(topics, landing_count, event_count, replicas, duplicate_days, omitted, event_days)
            return [topic for topic in planned if topic.name not in existing]

        async with connection.deadline("create the topics", _TIMEOUT_SECONDS):
            created = await _create_with_most_replicas(cluster, missing_topics, replication_factor)
        found = await _describe(cluster, names, acl_required=True)
        await _wait_for_leaders(cluster, [topic for topic in found.values() if topic.name not in existing])
        wrong = await _problems(cluster, found, duplicate_days, replication_factor)
    wrong += _partition_count_problems(topics, found, landing_partitions, partitions)
    return TopicReport(list(found.values()), created, wrong, min(REPLICAS, known_brokers(cluster.client)))


def _partition_count_problems(
    topics: Topics, found: dict[str, Topic], landing_partitions: int | None, partitions: int | None
) -> list[TopicProblem]:
    """Return a problem for each topic whose partition count differs from one that was asked for."""
    requested = [
        (topics.landing, landing_partitions, f"leave it. To add partitions, {MIGRATION}"),
        *((name, partitions, _EVENT_PARTITIONS_REMEDY) for name in (*topics.events, *topics.tables)),
    ]
    return [
        TopicProblem(name, f"its partition count is {found[name].partitions}, not {count}", remedy, harmful=False)
        for name, count, remedy in requested
        if count not in (None, found[name].partitions)
    ]


def _unwritten_table_problems(cluster: Cluster) -> list[TopicProblem]:
    fault = "it exists while table topics are off, so it gets no new rows, and keeps those that are withdrawn"
    remedy = "give --schema-registry-url, or delete the topic"
    return [TopicProblem(name, fault, remedy, harmful=False) for name in unwritten_tables(cluster)]


async def _problems(
    cluster: Cluster, found: dict[str, Topic], duplicate_days: int, chosen_replicas: int | None = None
) -> list[TopicProblem]:
    transaction_log = await transaction_log_problem(cluster)
    return [
        *problems(cluster.connection.topics, found, duplicate_days),
        *too_few_replicas(found.values(), known_brokers(cluster.client), chosen_replicas),
        *([transaction_log] if transaction_log else []),
    ]


class _TooFewBrokers(UserError):
    """The cluster cannot place as many replicas as were asked for."""

    pass


async def _create_with_most_replicas(
    cluster: Cluster, planned: Callable[[int], list[Topic]], chosen_replicas: int | None
) -> list[str]:
    """Create the planned topics, and return the names of those that were created.

    Unless a replication factor was chosen, three is tried first and then fewer, because KRaft can place a replica on a
    broker that is down.
    """
    replicas = chosen_replicas or REPLICAS
    fewest = chosen_replicas or min(REPLICAS, known_brokers(cluster.client))
    while True:
        try:
            return await _create_topics(cluster, planned(replicas))
        except _TooFewBrokers:
            if replicas == fewest:
                raise
            replicas -= 1


async def _create_topics(cluster: Cluster, topics: list[Topic]) -> list[str]:
    if not topics:
        return []
    new = [NewTopic(topic.name, topic.partitions, topic.replicas, topic_configs=dict(topic.config)) for topic in topics]
    response = await cluster.admin.create_topics(new)
    created = []
    # aiokafka returns each topic's error, and raises none of them.
    for name, code, message in response.topic_errors:
        error = errors.for_code(code)
        failure = f"cannot create {name}: {(message or error.__name__).rstrip('.')}."
        if error is errors.NoError:
            created.append(name)
        elif error is errors.TopicAuthorizationFailedError:
            raise error(name)
        elif error is errors.InvalidReplicationFactorError:
            raise _TooFewBrokers(f"{failure} Give a lower --replication-factor, or start the brokers that are down.")
        elif error in (errors.InvalidConfigurationError, errors.PolicyViolationError):
            raise UserError(f"{failure} If the cluster forbids a setting, leave it out with --omit-setting NAME.")
        elif error is not errors.TopicAlreadyExistsError:  # If it exists, another run has just created it.
            raise UserError(failure)
    return created


async def _describe(cluster: Cluster, names: list[str], *, acl_required: bool) -> dict[str, Topic]:
    """Return the size and settings of each topic, waiting until the brokers know them all."""
    async with cluster.connection.deadline("read the topics' settings", _TIMEOUT_SECONDS):
        while names:
            sizes = await topic_sizes(cluster.connection, cluster.admin, names)
            configs = await _configs(cluster, names, acl_required)
            if all(name in sizes and name in configs for name in names):
                return {
                    name: Topic(name, sizes[name].partitions, sizes[name].replicas, configs[name]) for name in names
                }
            await asyncio.sleep(_RETRY_SECONDS)  # A new topic's metadata takes a moment to reach every broker.
    return {}


async def _configs(cluster: Cluster, names: list[str], acl_required: bool) -> dict[str, dict[str, str]]:
    """Return the settings of each topic that the broker knows.

    If this user may not read a topic's settings, they are returned empty. With `acl_required`, the denial is raised.
    """
    [response] = await cluster.admin.describe_configs([ConfigResource(ConfigResourceType.TOPIC, n) for n in names])
    for code, _, _, name, _ in response.resources:
        if acl_required and errors.for_code(code) is errors.TopicAuthorizationFailedError:
            raise errors.TopicAuthorizationFailedError(name)
    return {
        name: {key: value for key, value, *_ in entries if value}
        for code, _, _, name, entries in response.resources
        if errors.for_code(code) is not errors.UnknownTopicOrPartitionError
    }


async def _wait_for_leaders(cluster: Cluster, topics: list[Topic]) -> None:
    """Wait until every partition's leader answers. Kafka lists a new topic before its leaders accept clients."""
    async with cluster.connection.deadline("reach the new topics", None):
        await cluster.client.force_metadata_update()
        for topic in topics:
            await asyncio.gather(*(cluster.reader(topic.name, number).end() for number in range(topic.partitions)))
