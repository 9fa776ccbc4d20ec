"""What the summaries topic shows of earlier work, for a partition whose ledger holds no position."""

import msgspec
import structlog
from aiokafka.errors import TopicAuthorizationFailedError

from dtc_ingest.events import Landing, Transmission
from dtc_ingest.kafka.protocol.fetch import Cluster

log = structlog.get_logger()


class _Summary(msgspec.Struct):
    landing: Landing


async def next_offset(cluster: Cluster, partition: int) -> int | None:
    """The landing offset after the highest that has a summary. None if none has, or if this user may not look."""
    topics = cluster.connection.topics
    found = None
    name = topics.of(Transmission)
    try:
        for number in range(cluster.partitions(name)):
            reader = cluster.reader(name, number)
            async for messages in reader.messages(await reader.offsets()):
                for landing in filter(None, (_landing(message.value) for message in messages)):
                    if (landing.topic, landing.partition) == (topics.landing, partition):
                        found = max(found or 0, landing.offset + 1)
    except TopicAuthorizationFailedError:
        log.warning("cannot look for earlier work", partition=partition, cause=f"this user may not read {name}")
    return found


def _landing(value: bytes) -> Landing | None:
    try:
        return msgspec.json.decode(value, type=_Summary).landing
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        return None  # another producer's message
