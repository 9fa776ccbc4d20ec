"""Workarounds for aiokafka's faults, and access to its private state. Check them when aiokafka's series changes."""

import asyncio
from collections.abc import Iterable
from itertools import count, repeat, takewhile
from typing import Any

from aiokafka import AIOKafkaClient, AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.producer.message_accumulator import BatchBuilder
from aiokafka.protocol.admin import DescribeGroupsRequest_v2
from aiokafka.protocol.api import Request

_TASK_OWNERS = ("client", "_client", "_sender", "_message_accumulator", "_coordinator", "_fetcher")
"""The attributes of an aiokafka client whose objects run background tasks."""
_CANCEL_WAIT_SECONDS = 0.1


class DescribeGroups(Request[DescribeGroupsRequest_v2]):  # type: ignore[misc]
    """A DescribeGroups request in version 2.

    aiokafka's own asks in version 3 and parses the response as version 2, which fails for more than one group.
    """

    API_KEY = DescribeGroupsRequest_v2.API_KEY

    def __init__(self, groups: list[str]) -> None:
        self._groups = groups

    def build(self, request_struct_class: Any) -> Any:
        return request_struct_class(self._groups)


def inner_client(client: Any) -> AIOKafkaClient:
    """Return the low-level client inside a producer, consumer or admin client. Only a producer makes it public."""
    return client.client if isinstance(client, AIOKafkaProducer) else client._client


def has_coordinator(consumer: AIOKafkaConsumer) -> bool:
    """Tell whether the consumer knows its group's coordinator. aiokafka has no public way to ask."""
    return consumer._coordinator.coordinator_id is not None


def is_member(consumer: AIOKafkaConsumer) -> bool:
    """Tell whether the consumer is in touch with its group, has joined it, and knows of no rebalance."""
    if not has_coordinator(consumer):
        return False
    coordinator = consumer._coordinator
    has_joined = coordinator.generation > 0
    return has_joined and not coordinator._rejoin_needed_fut.done()


async def confirm_member(consumer: AIOKafkaConsumer) -> bool:
    """Send a heartbeat now, and tell whether the consumer is still a member.

    After its process was frozen, a consumer believes that it is a member until its next heartbeat.
    """
    await consumer._coordinator.ensure_coordinator_known()
    return bool(await consumer._coordinator._do_heartbeat()) and is_member(consumer)


def known_brokers(client: AIOKafkaClient) -> int:
    """Return the number of brokers in the cluster, including those that are down.

    Metadata lists only the brokers that run, but one that is down still shows as a replica of some partition.
    """
    replicas = (partition.replicas for topic in client.cluster._partitions.values() for partition in topic.values())
    return len({broker.nodeId for broker in client.cluster.brokers()}.union(*replicas))


def fill(
    batch: BatchBuilder,
    timestamp_ms: int,
    keys: Iterable[bytes | None],
    values: Iterable[bytes | bytearray | None],
    headers: Iterable[list[tuple[str, bytes]]],
) -> int:
    """Append messages until the batch is full, and return how many were appended.

    This uses the batch's private builder, because the public `append` takes twice as long for each message.
    """
    results = map(batch._builder.append, count(batch.record_count()), repeat(timestamp_ms), keys, values, headers)
    added = len(list(takewhile(bool, results)))
    batch._relative_offset += added
    return added


async def discard(client: Any, grace: float = 0) -> None:
    """Close an aiokafka client in any state, after giving its own `stop()` up to `grace` seconds.

    With the broker down, `stop()` waits for ever, and cancelling it leaves tasks that go on sending.
    """
    await asyncio.shield(_discard(client, grace))


async def _discard(client: Any, grace: float) -> None:
    if grace:
        stopping = asyncio.create_task(client.stop())
        stopping.add_done_callback(_ignore_error)
        await asyncio.wait([stopping], timeout=grace)
    client._closed = True
    attributes = (getattr(client, name, None) for name in _TASK_OWNERS)
    owners = [client, *(owner for owner in attributes if owner is not None)]
    # Some of these tasks swallow a cancellation, and some start others as they end.
    while tasks := _tasks_of(owners):
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks, timeout=_CANCEL_WAIT_SECONDS)
    for owner in owners:
        if isinstance(owner, AIOKafkaClient):
            await asyncio.gather(owner.close(), return_exceptions=True)


def _ignore_error(task: asyncio.Task[Any]) -> None:
    """Retrieve a finished task's exception, so that asyncio does not log it."""
    if not task.cancelled():
        task.exception()


def _tasks_of(owners: list[object]) -> list[asyncio.Task[Any]]:
    """Return the tasks that run methods of these objects. aiokafka keeps no list of the tasks that it starts."""
    return [task for task in asyncio.all_tasks() if any(_runs_method_of(task, owner) for owner in owners)]


def _runs_method_of(task: asyncio.Task[Any], owner: object) -> bool:
    frame = getattr(task.get_coro(), "cr_frame", None)
    if frame is None or "aiokafka" not in frame.f_code.co_filename:
        return False
    return frame.f_locals.get("self") is owner
