"""Keeps two installations from publishing one landing topic.

Replicas fence each other through their transactional id, and know each other's work through the ledger. Both have
names that an operator can change, so a difference in either must be noticed.
"""

import asyncio
from contextlib import suppress

import structlog
from aiokafka import errors
from msgspec.structs import replace

from dtc_ingest.errors import Halted, RetriableError
from dtc_ingest.kafka.connection import START_SECONDS
from dtc_ingest.kafka.names import Topics
from dtc_ingest.kafka.protocol.fetch import Cluster
from dtc_ingest.kafka.protocol.quirks import DescribeGroups
from dtc_ingest.ledger.format import Position
from dtc_ingest.service.retry import Backoff
from dtc_ingest.service.settings import Settings

log = structlog.get_logger()


def client_id(topics: Topics) -> str:
    """How a replica shows in its group, where other installations look for it."""
    return f"dtc-ingest:{topics.landing}:{topics.ledger}"


async def claim(
    cluster: Cluster, partition: int, stored: Position | None, position: Position, replaces: str | None
) -> Position:
    """The position with this installation's transactional id. Raises Halted if the ledger has another's.

    Once that is committed the other installation is fenced, though by the ledger and not by Kafka: it finds that the
    ledger has grown, drops its transaction, and halts here.
    """
    topics = cluster.connection.topics
    own = topics.transactional_id(partition)
    if stored is None:
        # Two that start at the same moment both pass the check before joining, which also leaves out silent brokers.
        if silent := await check_alone(cluster):
            raise RetriableError(
                f"broker {silent[0]} does not list its groups. A new installation waits for every broker, since "
                f"another may already publish {topics.landing}. Check that broker's health, and the way to it."
            )
    else:
        last = stored.transactional_id or f"{topics.landing}-{partition}"  # the first release stored none
        if last != own and (stem := last.rpartition("-")[0]) != replaces:
            raise Halted(
                f"{topics.ledger} was last written with the transactional id {last}, and this replica has {own}, so "
                "Kafka would not fence one for the other. Check --transactional-id-prefix and --topic. If the change "
                f"is meant, stop the other installation and start with --replace-transactional-id {stem}."
            )
    return replace(position, transactional_id=own)


async def check_alone(cluster: Cluster) -> list[int]:
    """Raises Halted if a group that this user may describe reads the landing topic with another ledger.

    Each broker knows only the groups that it coordinates. Returns the ids of those that did not answer.
    """
    topics = cluster.connection.topics
    silent = []
    for broker in sorted(each.nodeId for each in cluster.client.cluster.brokers()):
        try:
            async with asyncio.timeout(min(cluster.timeout, START_SECONDS)):
                members = await _members(cluster, broker)
        except (errors.KafkaError, OSError):
            silent.append(broker)
            continue
        for group, member in members:
            if member.startswith(f"dtc-ingest:{topics.landing}:") and member != client_id(topics):
                raise Halted(
                    f"the group {group} already publishes {topics.landing}, with the ledger "
                    f"{member.rpartition(':')[2]} and not {topics.ledger}, so every file would be published twice. "
                    "Stop one of the two installations, or check --topic and --topic-prefix."
                )
    return silent


async def finish_check(settings: Settings, silent: list[int]) -> None:
    """Repeats `check_alone` until every broker has answered or has left the cluster, which moves its groups."""
    if silent:
        log.warning("cannot ask every broker for other installations; trying again", brokers=silent)
    task = asyncio.current_task()
    backoff = Backoff()
    while silent and task and not task.cancelling():  # the Kafka client may swallow a cancellation
        await asyncio.sleep(backoff.next())
        with suppress(RetriableError):
            async with settings.connect() as cluster:
                silent = await check_alone(cluster)


async def _members(cluster: Cluster, broker: int) -> list[tuple[str, str]]:
    """The group and client id of each member of each of a broker's groups."""
    try:
        groups = [name for name, *_ in await cluster.admin.list_consumer_groups([broker])]
        described = (await cluster.client.send(broker, DescribeGroups(groups))).groups
    except (errors.ClusterAuthorizationFailedError, errors.IncompatibleBrokerVersion, NotImplementedError):
        return []  # this cluster shows no groups
    return [(name, member[1] or "") for _, name, _, _, _, members, *_ in described for member in members]
