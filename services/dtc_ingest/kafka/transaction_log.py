"""Tells when a small cluster can never create the internal topics that transactions and groups need.

Kafka's default asks for three replicas of each. With fewer brokers a client only hears "try again", for ever.
"""

import asyncio
import time

from aiokafka import errors
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.client import CoordinationType

from dtc_ingest.kafka.protocol.fetch import Cluster
from dtc_ingest.kafka.protocol.quirks import known_brokers
from dtc_ingest.kafka.topic_plan import REPLICAS, TopicProblem

_TOPIC = "__transaction_state"
_FACTOR = "transaction.state.log.replication.factor"
_MIN_ISR = "transaction.state.log.min.isr"
_OFFSETS_FACTOR = "offsets.topic.replication.factor"
_PROBE_SECONDS = 10
_RETRY_SECONDS = 0.25


async def transaction_log_problem(cluster: Cluster) -> TopicProblem | None:
    """Return a problem if the cluster has too few brokers for any transaction to start, or else None."""
    brokers = [broker.nodeId for broker in cluster.client.cluster.brokers()]
    if len(brokers) >= REPLICAS or cluster.partitions(_TOPIC):
        return None
    async with cluster.connection.deadline("read the brokers' settings", cluster.timeout + _PROBE_SECONDS):
        factor = await _replication_factor(cluster, brokers[0])
        if factor is not None and factor <= len(brokers):
            return None
        # If the other brokers are only down, the topic may exist, or Kafka may place replicas on them.
        may_have_enough_brokers = factor is None or factor <= known_brokers(cluster.client)
        if may_have_enough_brokers and await _has_coordinator(cluster):
            return None
    cause = f"{_FACTOR} is {factor}" if factor else f"{_FACTOR} is probably Kafka's default, {REPLICAS}"
    running = f"{len(brokers)} brokers" if len(brokers) > 1 else f"{len(brokers)} broker"
    return TopicProblem(
        _TOPIC,
        f"{cause}. With only {running} running, no transaction can start",
        f"start the other brokers or, if there are none, set {_FACTOR}={len(brokers)}, {_MIN_ISR}=1 and "
        f"{_OFFSETS_FACTOR}={len(brokers)} on each, and restart them",
    )


async def _replication_factor(cluster: Cluster, broker: int) -> int | None:
    """Return the transaction log's replication factor, or None if the broker does not show it to this user."""
    wanted = ConfigResource(ConfigResourceType.BROKER, str(broker), {_FACTOR: None})
    [response] = await cluster.admin.describe_configs([wanted])
    values = (value for *_, entries in response.resources for key, value, *_ in entries if key == _FACTOR)
    return next((int(value) for value in values if value), None)


async def _has_coordinator(cluster: Cluster) -> bool:
    """Tell whether a transaction coordinator is available. Asking for one makes Kafka create the topic, if it can.

    A denied request counts as a yes, because it does not show that the topic is missing.
    """
    deadline = time.monotonic() + _PROBE_SECONDS
    while time.monotonic() < deadline:
        try:
            await cluster.admin.find_coordinator(
                cluster.connection.topics.transactional_id(0), CoordinationType.TRANSACTION
            )
        except errors.CoordinatorNotAvailableError:
            await asyncio.sleep(_RETRY_SECONDS)
            continue
        except errors.TransactionalIdAuthorizationFailed:
            pass
        return True
    return False
