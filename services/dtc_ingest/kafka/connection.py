"""How to reach the brokers, and how to start and stop a client so that neither waits for ever."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

from aiokafka import AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.client import AIOKafkaClient
from aiokafka.errors import KafkaError, ProducerClosed

from dtc_ingest.errors import UserError
from dtc_ingest.kafka.diagnosis import DENIALS, denial, diagnose
from dtc_ingest.kafka.names import Topics
from dtc_ingest.kafka.security import Security

Client = TypeVar("Client")
"""An aiokafka producer, consumer or admin client."""

START_SECONDS = 8.0
_STOP_SECONDS = 3.0


class Unreachable(UserError):
    """The brokers cannot be used now: they are down, or they turn this client away. Trying again does no harm."""


@dataclass(frozen=True)
class Connection:
    bootstrap_servers: str = "localhost:9092"
    topic_prefix: str = "dtc"
    security: Security = field(default_factory=Security)

    @property
    def topics(self) -> Topics:
        return Topics(self.topic_prefix)

    def client_options(self) -> dict[str, Any]:
        """Keyword arguments for any aiokafka client. Files are read anew, so that a renewed certificate is used."""
        return {"bootstrap_servers": self.bootstrap_servers, **self.security.client_options()}

    async def start(self, client: Any, timeout: float = START_SECONDS) -> None:
        """Start a client, or leave nothing of it running and raise Unreachable with the cause."""
        try:
            async with self.patience("connect", timeout):
                await client.start()
        except BaseException:
            await stop(client)
            raise

    @contextlib.asynccontextmanager
    async def running(self, client: Client, timeout: float = START_SECONDS) -> AsyncIterator[Client]:
        await self.start(client, timeout)
        try:
            yield client
        finally:
            await stop(client)

    @contextlib.asynccontextmanager
    async def patience(self, work: str, seconds: float) -> AsyncIterator[None]:
        """Give some work a deadline, and turn its failure into Unreachable. `work` completes "cannot ..."."""
        try:
            async with asyncio.timeout(seconds):
                yield
        except DENIALS as error:
            raise Unreachable(denial(error, work)) from error
        except (KafkaError, OSError) as error:
            symptom = f"no answer within {seconds:g} seconds" if isinstance(error, TimeoutError) else str(error)
            cause = await diagnose(self.bootstrap_servers, self.security)
            raise Unreachable(cause or f"cannot {work}: {symptom}. Check the brokers' health.") from error


def network(client: Any) -> AIOKafkaClient:
    """The object that holds a client's sockets. Only the producer makes it public."""
    return client.client if isinstance(client, AIOKafkaProducer) else client._client


async def stop(client: Any) -> None:
    """Stop a client within seconds, whatever state the brokers are in. What a producer has not yet sent is dropped."""
    if isinstance(client, AIOKafkaProducer):
        # Its own stop() would wait for the queue to empty, and so for the broker to come back.
        client._message_accumulator.fail_all(ProducerClosed())
    # In a task of its own, because a consumer's stop() can raise a CancelledError that was meant for its fetcher.
    stopping = asyncio.create_task(client.close() if isinstance(client, AIOKafkaAdminClient) else client.stop())
    await asyncio.wait([stopping], timeout=_STOP_SECONDS)
    if stopping.done() and not stopping.cancelled() and stopping.exception() is None:
        return
    for task in (stopping, *_background_tasks(client)):
        task.cancel()
    await network(client).close()


def _background_tasks(client: Any) -> list[asyncio.Task[None]]:
    """The tasks that an interrupted stop() leaves alive."""
    if isinstance(client, AIOKafkaProducer):
        tasks = [client._sender.sender_task]
    elif fetcher := getattr(client, "_fetcher", None):
        names = ("_coordination_task", "_heartbeat_task", "_commit_refresh_task")
        tasks = [fetcher._fetch_task, *fetcher._pending_tasks, *(getattr(client._coordinator, n, None) for n in names)]
    else:
        tasks = []
    return [task for task in tasks if task is not None]
