"""How to reach the brokers, and how to start and stop a client so that neither waits for ever."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from aiokafka.errors import KafkaError

from dtc_ingest.dtc.registry import BUILT_IN, Registry
from dtc_ingest.errors import RetriableError
from dtc_ingest.kafka.names import Topics
from dtc_ingest.kafka.protocol.diagnosis import DENIALS, diagnose, explain_denial
from dtc_ingest.kafka.protocol.quirks import discard
from dtc_ingest.kafka.security import Security

if TYPE_CHECKING:
    from dtc_ingest.kafka.schema_registry import SchemaRegistry  # It loads aiohttp, which most commands do not need.

Client = TypeVar("Client")
"""An aiokafka producer, consumer or admin client."""

Compression = Literal["zstd", "lz4", "snappy", "gzip", "none"]

START_SECONDS = 8.0


class Unreachable(RetriableError):
    """The brokers cannot be used now: they are down, or they refuse this client."""


@dataclass(frozen=True)
class Connection:
    """The settings for reaching the brokers and naming the topics. It holds no socket."""

    bootstrap_servers: str = "localhost:9092"
    topic_prefix: str = "dtc"
    security: Security = field(default_factory=Security)
    renamed_topics: tuple[tuple[str, str], ...] = ()
    transactional_id_prefix: str = ""
    compression: Compression = "zstd"
    registry: Registry = BUILT_IN
    schema_registry: "SchemaRegistry | None" = None
    """The schema registry. Table topics are on if there is one."""

    @cached_property
    def topics(self) -> Topics:
        has_tables = self.schema_registry is not None
        return Topics(self.topic_prefix, self.renamed_topics, self.transactional_id_prefix, self.registry, has_tables)

    def producer_options(self) -> dict[str, Any]:
        return self.client_options() | {"compression_type": None if self.compression == "none" else self.compression}

    def client_options(self) -> dict[str, Any]:
        """Return the options for any aiokafka client. Files are read anew, so that a renewed certificate is used."""
        return {"bootstrap_servers": self.bootstrap_servers, **self.security.client_options()}

    async def start(self, client: Any, timeout: float = START_SECONDS) -> None:
        """Start a client, or leave nothing of it running and raise Unreachable with the cause."""
        try:
            async with self.deadline("connect", timeout):
                await client.start()
        except BaseException:
            await discard(client)
            raise

    @contextlib.asynccontextmanager
    async def running(self, client: Client, timeout: float = START_SECONDS) -> AsyncIterator[Client]:
        """Start a client, and discard it on exit. Whatever a producer has not yet sent by then is dropped."""
        await self.start(client, timeout)
        try:
            yield client
        finally:
            await discard(client)

    @contextlib.asynccontextmanager
    async def deadline(self, work: str, seconds: float | None) -> AsyncIterator[None]:
        """Give some work a deadline, and turn its failure into Unreachable. `work` completes "cannot ..."."""
        try:
            async with asyncio.timeout(seconds):
                yield
        except DENIALS as error:
            raise Unreachable(explain_denial(error, work)) from error
        except (KafkaError, OSError) as error:
            silence = f"no answer within {seconds:g} seconds" if seconds else "no answer"
            symptom = str(error) or silence
            cause = await diagnose(self.bootstrap_servers, self.security)
            raise Unreachable(cause or f"cannot {work}: {symptom}. Check the brokers' health.") from error
