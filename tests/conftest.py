"""The real Kafka that the tests share. Each test has topics of its own."""

import asyncio
import uuid

import pytest

from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.topics import ensure_topics
from dtc_ingest.local.broker import local_broker


@pytest.fixture(scope="session")
def kafka():
    with local_broker() as broker:
        yield broker


@pytest.fixture
def bare_connection(kafka):
    """A connection whose topics do not exist yet."""
    return Connection(kafka.bootstrap_servers, topic_prefix=f"test-{uuid.uuid4().hex[:10]}")


@pytest.fixture
def connection(bare_connection):
    """A connection whose topics exist: one landing partition, and three for each kind of event."""
    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:  # leaves an async test's own loop alone
        runner.run(ensure_topics(bare_connection, partitions=3))
    return bare_connection
