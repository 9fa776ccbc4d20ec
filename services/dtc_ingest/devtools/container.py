"""Kafka in a container, by way of testcontainers, whose reaper removes it even if this process is killed."""

import os
from contextlib import ExitStack, closing
from pathlib import Path

from docker import DockerClient
from docker.errors import DockerException
from testcontainers.community.kafka import KafkaContainer
from testcontainers.core.docker_client import get_docker_host

from dtc_ingest.errors import UserError

IMAGE = "confluentinc/cp-kafka:7.8.0"
"""This image has Kafka 3.8.0.

Image 7.9.0 refuses the controller listener on 0.0.0.0 that testcontainers sets (KAFKA-18281).
"""
_START_SECONDS = 180
_SETTINGS = {
    "KAFKA_AUTO_CREATE_TOPICS_ENABLE": "false",
    "KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR": "1",
    "KAFKA_TRANSACTION_STATE_LOG_MIN_ISR": "1",
    "KAFKA_TRANSACTION_STATE_LOG_NUM_PARTITIONS": "1",
    "KAFKA_GROUP_MIN_SESSION_TIMEOUT_MS": "1000",
}


class ContainerFailed(UserError):
    """An engine answers, but cannot fetch or run the image."""


def docker_answers() -> bool:
    """Tell whether a Docker engine runs on this machine.

    A remote one is not used: its broker could not stay on loopback.
    """
    host = get_docker_host() or "unix:///var/run/docker.sock"
    if not host.startswith("unix://") or not Path(os.sep, host.removeprefix("unix://")).exists():
        return False
    try:
        with closing(DockerClient(base_url=host, timeout=3)) as client:
            return bool(client.ping())
    except (DockerException, OSError):
        return False


def start_container(stack: ExitStack, port: int) -> str:
    """Start a broker that runs until the stack is closed, and return its address."""
    try:
        with ExitStack() as attempt:
            container = KafkaContainer(IMAGE).with_kraft().with_envs(**_SETTINGS)
            attempt.callback(container.stop)
            # testcontainers would publish the port on every interface. Docker's client also takes an address.
            container.ports[str(container.port)] = ("127.0.0.1", port)  # type: ignore[assignment]
            servers = container.start(timeout=_START_SECONDS).get_bootstrap_server()
            stack.push(attempt.pop_all())
    except (DockerException, OSError, RuntimeError) as error:
        raise ContainerFailed(f"Docker could not run {IMAGE}: {error}") from None
    return servers
