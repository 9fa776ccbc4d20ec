"""Runs a service on topics of its own, and times each file until another client can read its summary."""

import asyncio
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime
from itertools import islice
from typing import Any

from dtc_ingest.events import Transmission
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.topics import ensure_topics
from dtc_ingest.landing.land import LandingMessage, lander
from tests.support.reader import follow
from tests.support.service import ServiceProcess, serving
from tests.support.table_topics import StandInRegistry, with_tables


class Harness:
    def __init__(self, connection: Connection, summaries: Iterator[dict[str, Any]]) -> None:
        self.connection = connection
        self._summaries = summaries

    @contextmanager
    def service(self) -> Iterator[ServiceProcess]:
        registry = self.connection.schema_registry
        flags = ["--schema-registry-url", registry.url] if registry else []
        with serving(self.connection, *flags) as service:
            yield service
            interruptions = service.logs("partitions released") + service.logs("partition interrupted; trying again")
            assert not interruptions, f"the replica did not keep its partition: {interruptions}"
            assert service.stop() == 0

    def land(self, payloads: Sequence[bytes]) -> None:
        async def send() -> None:
            async with lander(self.connection) as landing:
                for payload in payloads:
                    await landing.land(LandingMessage(payload, key=None))

        asyncio.run(send())

    def summaries(self, count: int) -> Iterator[dict[str, Any]]:
        return islice(self._summaries, count)

    def wait(self, count: int = 1) -> dict[str, Any]:
        """Wait for `count` more summaries, check that each file was published whole, and return the last."""
        for summary in self.summaries(count):
            assert summary["published"] == summary["records"] > 0, summary
        return summary

    def publish(self, payload: bytes) -> float:
        """The seconds from the broker's timestamp on the landing message until its summary can be read."""
        self.land([payload])
        return since(self.wait()["received_at"])


def since(moment: str) -> float:
    return time.time() - datetime.fromisoformat(moment).timestamp()


@contextmanager
def harness(bootstrap_servers: str, registry: StandInRegistry | None = None) -> Iterator[Harness]:
    """With a registry, table topics are on."""
    connection = Connection(bootstrap_servers, topic_prefix=f"bench-{uuid.uuid4().hex[:8]}")
    asyncio.run(ensure_topics(connection))
    if registry:
        connection = with_tables(connection, registry, partitions=6)
    with closing(follow(connection, [connection.topics.of(Transmission)])) as records:
        next(records)  # wait until the consumer is connected and at the end of the empty topic
        yield Harness(connection, (record.event for record in records if record))
