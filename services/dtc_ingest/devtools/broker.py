"""A real Apache Kafka with no set-up, for the tests, `broker` and `demo`."""

import asyncio
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn

from dtc_ingest.devtools.cluster import Node, free_ports, jvm_cluster
from dtc_ingest.devtools.process_group import last_lines
from dtc_ingest.errors import UserError
from dtc_ingest.kafka.protocol.diagnosis import diagnose
from dtc_ingest.kafka.security import Security

NAMED_VARIABLE = "DTC_INGEST_TEST_BOOTSTRAP_SERVERS"
"""The variable that names a running broker to use.

It is not the commands' own variable, so that a shell that is set up for production sends no sample files there.
"""
ENGINE_VARIABLE = "DTC_INGEST_ENGINE"


@dataclass(frozen=True)
class Broker:
    bootstrap_servers: str
    origin: str
    """Where the broker runs, worded to follow "Kafka"."""
    own: bool = True
    """Whether the broker was started for this run."""
    node: Node | None = None

    def wait(self) -> NoReturn:
        """Block until interrupted. Raises UserError if a broker on the JVM ends by itself."""
        while self.node is None or self.node.running:
            time.sleep(0.5)
        raise UserError(f"the local Kafka has stopped. Its log ends:\n{last_lines(self.node.log)}")


@contextmanager
def local_broker(
    port: int | None = None, data_dir: Path | None = None, progress: Callable[[str], None] = lambda _: None
) -> Iterator[Broker]:
    """Yield the broker that NAMED_VARIABLE names, or else one started in Docker, or else one on the JVM.

    With a `data_dir`, Docker is not tried. `progress` is told of slow steps, and of a fallback.
    """
    with ExitStack() as stack:
        if named := os.environ.get(NAMED_VARIABLE):
            _require_answer(named)
            yield Broker(named, f"named by {NAMED_VARIABLE}", own=False)
            return
        docker_servers = _start_in_docker(stack, port, progress) if data_dir is None else None
        if docker_servers:
            yield Broker(docker_servers, "in Docker")
        else:
            cluster = stack.enter_context(jvm_cluster(port=port, data_dir=data_dir, progress=progress))
            yield Broker(cluster.bootstrap_servers, "on the JVM", node=cluster.nodes[0])


def _require_answer(servers: str) -> None:
    try:
        # With a loop factory, the runner does not replace the caller's own event loop.
        with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
            cause = runner.run(diagnose(servers, Security()))
    except ValueError:
        cause = "it is not HOST:PORT."
    if cause:
        raise UserError(f"the Kafka named by {NAMED_VARIABLE} cannot be used: {cause}")


def _start_in_docker(stack: ExitStack, port: int | None, progress: Callable[[str], None]) -> str | None:
    """Start a broker in Docker and return its address, or return None if the JVM is to be used."""
    engine = os.environ.get(ENGINE_VARIABLE) or "auto"
    if engine not in ("auto", "docker", "jvm"):
        raise UserError(f"{ENGINE_VARIABLE} takes auto, docker or jvm, not {engine!r}.", 2)
    problem = "a broker in Docker needs an extra: run pip install '.[docker]' in the clone"
    if engine != "jvm" and find_spec("testcontainers"):
        # This module is imported only here, because it is slow to load.
        from dtc_ingest.devtools.container import ContainerFailed, docker_answers, start_container

        problem = "no Docker engine answers on this machine. Start it"
        if docker_answers():
            progress("Starting Kafka in Docker, which fetches its image the first time")
            try:
                return start_container(stack, next(free_ports(first=port)))
            except ContainerFailed as error:
                if engine == "docker":
                    raise
                progress(f"{error}\nUsing the JVM instead")
    if engine == "docker":
        raise UserError(f"{problem}, or unset {ENGINE_VARIABLE}.")
    return None
