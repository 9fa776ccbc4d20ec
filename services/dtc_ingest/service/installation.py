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
    """Return the client id that a replica has in its group. Other installations read its two topics from it."""
    return f"dtc-ingest:{topics.landing}:{topics.ledger}"


async def claim(
    cluster: Cluster, partition: int, stored: Position | None, position: Position, replaces: str | None
) -> Position:
    """Return `position` with this installation's transactional id. Raises Halted if the ledger has another's.

    `stored` is the ledger's last position, and `replaces` is the value of --replace-transactional-id. Committing the
    result fences the other installation through the ledger rather than through Kafka: that installation finds that the
    ledger has grown, drops its transaction, and halts here.
    """
    topics = cluster.connection.topics
    own = topics.transactional_id(partition)
    if stored is None:
        # Check again: two installations that start together both pass the check that precedes joining the group, and
        # that check lets silent brokers pass.
        if silent := await check_alone(cluster):
            raise RetriableError(
                f"broker {silent[0]} does not list its groups. A new installation waits for every broker, since "
                f"another may already publish {topics.landing}. Check that broker's health, and the way to it."
            )
    else:
        # A position written by the first release holds no transactional id.
        last = stored.transactional_id or f"{topics.landing}-{partition}"
        last_stem = last.rpartition("-")[0]
        if last != own and last_stem != replaces:
            raise Halted(
                f"{topics.ledger} was last written with the transactional id {last}, and this replica has {own}, so "
                "Kafka would not fence one for the other. Check --transactional-id-prefix and --topic. If the change "
                f"is meant, stop the other installation and start with --replace-transactional-id {last_stem}."
            )
    return replace(position, transactional_id=own)


async def check_alone(cluster: Cluster) -> list[int]:
    """Raise Halted if a group that this user may describe reads the landing topic with another ledger.

    Each broker knows only the groups that it coordinates, so all are asked. Return the ids of those that did not
    answer.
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
        for group, member_client_id in members:
            reads_this_landing_topic = member_client_id.startswith(f"dtc-ingest:{topics.landing}:")
            if reads_this_landing_topic and member_client_id != client_id(topics):
                other_ledger = member_client_id.rpartition(":")[2]
                raise Halted(
                    f"the group {group} already publishes {topics.landing}, with the ledger "
                    f"{other_ledger} and not {topics.ledger}, so every file would be published twice. "
                    "Stop one of the two installations, or check --topic and --topic-prefix."
                )
    return silent


async def keep_checking_alone(settings: Settings, silent: list[int]) -> None:
    """Repeat `check_alone` until every broker has answered or has left the cluster, which moves its groups."""
    if silent:
        log.warning("cannot ask every broker for other installations; trying again", brokers=silent)
    task = asyncio.current_task()
    backoff = Backoff()
    while silent and task and not task.cancelling():  # aiokafka may swallow a cancellation.
        await asyncio.sleep(backoff.next())
        with suppress(RetriableError):
            async with settings.connect() as cluster:
                silent = await check_alone(cluster)


async def _members(cluster: Cluster, broker: int) -> list[tuple[str, str]]:
    """Return the group's name and the client id of every member of the groups that a broker coordinates."""
    try:
        groups = [name for name, *_ in await cluster.admin.list_consumer_groups([broker])]
        response = await cluster.client.send(broker, DescribeGroups(groups))
    except (errors.ClusterAuthorizationFailedError, errors.IncompatibleBrokerVersion, NotImplementedError):
        return []  # This cluster does not show its groups.
    return [
        (group, member_client_id or "")
        for _code, group, _state, _protocol_type, _protocol, members, *_ in response.groups
        for _member_id, member_client_id, *_ in members
    ]
