"""Looks up which topics exist. aiokafka's own look-ups let the broker create a missing topic with default settings."""

import asyncio
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from aiokafka import errors
from aiokafka.protocol.metadata import MetadataRequest

from dtc_ingest.errors import RetriableError
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.protocol.quirks import inner_client

_TIMEOUT_SECONDS = 15
_RETRY_SECONDS = 0.1


class MissingTopic(RetriableError):
    def __init__(self, name: str) -> None:
        super().__init__(f"the topic {name} does not exist. Check --topic-prefix, or create it: dtc-ingest topics")


@dataclass(frozen=True)
class TopicSize:
    partitions: int
    replicas: int
    """The smallest number of replicas that any of its partitions has."""


async def topic_sizes(connection: Connection, client: Any, names: Iterable[str]) -> dict[str, TopicSize]:
    """Return the size of each of these topics that exists. `client` is any started aiokafka client."""
    request = MetadataRequest(list(names), allow_auto_topic_creation=False)
    async with connection.deadline("look up the topics", _TIMEOUT_SECONDS):
        while True:
            try:
                sender = inner_client(client)
                response = await sender.send(sender.get_random_node(), request)
                return _sizes_in(response)
            except errors.KafkaError as error:
                if not error.retriable:
                    raise
            await asyncio.sleep(_RETRY_SECONDS)


async def partition_counts(connection: Connection, client: Any, names: list[str]) -> dict[str, int]:
    """Return each topic's number of partitions. Raises MissingTopic unless all of them exist."""
    found = await topic_sizes(connection, client, names)
    if missing := [name for name in names if name not in found]:
        raise MissingTopic(missing[0])
    return {name: found[name].partitions for name in names}


def _sizes_in(response: Any) -> dict[str, TopicSize]:
    """Return the sizes of the topics in a metadata response, leaving out those that do not exist."""
    sizes = {}
    for code, name, _is_internal, partitions, *_ in response.topics:
        error = errors.for_code(code)
        if error is errors.UnknownTopicOrPartitionError:
            continue
        if error is not errors.NoError:
            raise error(name)
        fewest_replicas = min(len(replicas) for _code, _number, _leader, replicas, *_ in partitions)
        sizes[name] = TopicSize(len(partitions), fewest_replicas)
    return sizes
