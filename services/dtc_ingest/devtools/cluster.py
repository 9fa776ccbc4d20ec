"""Apache Kafka in KRaft mode on the JVM, on loopback: one node or several, each of which can be killed and started."""

import base64
import json
import os
import random
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from dtc_ingest.devtools.jars import jars, java
from dtc_ingest.devtools.process_group import ProcessGroup, last_lines
from dtc_ingest.errors import UserError

HOST = "127.0.0.1"
_START_SECONDS = 180
_STOP_SECONDS = 30
_STARTED = b"Kafka Server started"
_PORTS = range(12_000, 32_000)
"""These lie below the ports of outgoing connections, so that no client takes a killed node's port."""
_PORT_GROUPS = 19
_PORT_CANDIDATES = 1000
_JVM_FLAGS = [
    "-Xmx512m",
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",
    "-XX:-UsePerfData",
    "-Djava.net.preferIPv4Stack=true",
    f"-Dlog4j2.configurationFile={Path(__file__).with_name('log4j2.properties').as_uri()}",
]


@dataclass
class Node:
    """One Kafka process of a local cluster."""

    id: int
    ports: dict[str, int]
    """The node's ports, by listener name."""
    data: Path
    _java: list[str]
    _group: ProcessGroup
    process: subprocess.Popen[bytes] | None = field(default=None, init=False)

    @property
    def log(self) -> Path:
        return self._group.folder / f"node-{self.id}.log"

    @property
    def settings(self) -> Path:
        return self._group.folder / f"node-{self.id}.properties"

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def start(self, wait: bool = True) -> None:
        """Start the node, with the ports and the data that it had. It becomes ready only while most nodes run."""
        if not self.running:
            self.log.unlink(missing_ok=True)
            self.process = self._run("kafka.Kafka", self.settings)
        if wait:
            self.wait()

    def wait(self) -> None:
        """Wait until the node is ready. Raises UserError if it ends or takes too long."""
        deadline = time.monotonic() + _START_SECONDS
        while _STARTED not in self.log.read_bytes():
            if not self.running or time.monotonic() > deadline:
                raise UserError(f"the local Kafka did not start. Its log ends:\n{last_lines(self.log)}")
            time.sleep(0.05)

    def kill(self) -> None:
        """End the node with SIGKILL, as a crash would."""
        if self.process is not None:
            self.process.kill()
            self.process.wait()

    def stop(self) -> None:
        """End the node with SIGTERM, so that it closes its files."""
        if self.process is not None:
            self.process.terminate()
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(_STOP_SECONDS)
        self.kill()

    def format(self, cluster_id: str, arguments: Sequence[str]) -> None:
        """Prepare the node's data folder with Kafka's storage tool, unless that has been done."""
        if (self.data / "meta.properties").exists():
            return
        tool = self._run(
            "kafka.tools.StorageTool", "format", f"--cluster-id={cluster_id}", "-c", self.settings, *arguments
        )
        if tool.wait():
            raise UserError(f"cannot prepare {self.data} for Kafka:\n{last_lines(self.log)}")

    def _run(self, *arguments: str | Path) -> subprocess.Popen[bytes]:
        # In the C locale Python encodes file names as UTF-8, while Java handles only ASCII ones.
        locale = {"LC_ALL": "C.UTF-8"} if sys.getfilesystemencoding() == "utf-8" else {}
        return self._group.spawn([*self._java, *arguments], self.log, os.environ | locale)


@dataclass(frozen=True)
class LocalCluster:
    nodes: list[Node]

    @property
    def bootstrap_servers(self) -> str:
        return self.servers("PLAINTEXT")

    def servers(self, listener: str) -> str:
        return ",".join(f"{HOST}:{node.ports[listener]}" for node in self.nodes)


@contextmanager
def jvm_cluster(
    nodes: int = 1,
    *,
    port: int | None = None,
    data_dir: Path | None = None,
    listeners: Mapping[str, str] | None = None,
    properties: Mapping[str, object] | None = None,
    format_arguments: Sequence[str] = (),
    version: str | None = None,
    java_flags: Sequence[str] = (),
    progress: Callable[[str], None] = lambda _: None,
) -> Iterator[LocalCluster]:
    """Run a cluster until exit. Its data is then removed, unless it is in `data_dir`.

    `port` is the first node's. `listeners` adds to PLAINTEXT, and maps a name to a security protocol. `properties`
    override the brokers' settings; `format_arguments` go to Kafka's storage tool.
    """
    command = [java(), *_JVM_FLAGS, *java_flags, "-cp", f"{jars(progress, version)}/*"]
    protocols = {"PLAINTEXT": "PLAINTEXT", "CONTROLLER": "PLAINTEXT", **(listeners or {})}
    ports = free_ports(first=port)
    cluster_id = base64.urlsafe_b64encode(os.urandom(16)).decode().rstrip("=")
    with ProcessGroup() as group:
        root = (data_dir or group.folder).absolute()
        members = [
            Node(n, {name: next(ports) for name in protocols}, root / f"node-{n}", command, group)
            for n in range(1, nodes + 1)
        ]
        for node in members:
            _write_properties(node.settings, {**_settings(node, members, protocols), **(properties or {})})
            node.format(cluster_id, format_arguments)
            node.start(wait=False)
        for node in members:
            node.wait()
        try:
            yield LocalCluster(members)
        finally:
            if data_dir is not None:
                for node in members:
                    node.stop()


def free_ports(first: int | None = None) -> Iterator[int]:
    """Yield free ports on loopback, starting with `first` if it is given. Raises UserError if `first` is taken."""
    if first is not None:
        if reason := _bind_error(first):
            raise UserError(f"cannot listen on {HOST}:{first}: {reason.lower()}. Choose another --port.")
        yield first
    # A port looks free until its server has started, so each process id chooses from its own group of ports.
    group = _PORTS[os.getpid() % _PORT_GROUPS :: _PORT_GROUPS]
    candidates = random.SystemRandom().sample(group, _PORT_CANDIDATES)
    yield from (port for port in candidates if port != first and not _bind_error(port))


def _bind_error(port: int) -> str | None:
    """Return why the port cannot be listened on, or None if it is free."""
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        return os.strerror(error.errno or 0)
    return None


def _settings(node: Node, members: list[Node], protocols: Mapping[str, str]) -> dict[str, object]:
    replicas = min(3, len(members))
    return {
        "process.roles": "broker,controller",
        "node.id": node.id,
        "log.dirs": node.data,
        "listeners": ",".join(f"{name}://{HOST}:{port}" for name, port in node.ports.items()),
        "listener.security.protocol.map": ",".join(f"{name}:{protocol}" for name, protocol in protocols.items()),
        "inter.broker.listener.name": "PLAINTEXT",
        "controller.listener.names": "CONTROLLER",
        "controller.quorum.voters": ",".join(f"{m.id}@{HOST}:{m.ports['CONTROLLER']}" for m in members),
        "auto.create.topics.enable": "false",
        "offsets.topic.replication.factor": replicas,
        "offsets.topic.num.partitions": len(members),
        "transaction.state.log.replication.factor": replicas,
        "transaction.state.log.min.isr": 2 if replicas > 2 else 1,
        "transaction.state.log.num.partitions": len(members),
        "group.initial.rebalance.delay.ms": 0,
        "group.min.session.timeout.ms": 1000,
        "log.cleaner.dedupe.buffer.size": 4 * 2**20,  # The default would take a quarter of the heap.
    }


def _write_properties(path: Path, settings: Mapping[str, object]) -> None:
    """Write a Java properties file. Java reads it as Latin-1, with the same backslash escapes as JSON."""
    lines = []
    for key, value in settings.items():
        escaped = json.dumps(str(value)).removeprefix('"').removesuffix('"')
        lines.append(f"{key}={escaped}\n")
    path.write_text("".join(lines))
