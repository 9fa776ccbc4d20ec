"""A bad network between a client and real brokers, on loopback. It reads just enough of Kafka's protocol to aim."""

import asyncio
import re
import socket
import struct
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

from tests.support.service import TIMEOUT

REQUESTS = {
    "InitProducerId": 22,
    "AddPartitionsToTxn": 24,
    "Produce": 0,
    "AddOffsetsToTxn": 25,
    "TxnOffsetCommit": 28,
    "EndTxn": 26,
}
"""The API key of each request that a transactional producer sends."""
_API_KEYS = REQUESTS | {"ListGroups": 16}
ACTIONS = {
    "delay": "The request arrives after a pause.",
    "drop": "It never arrives, and the connection stays open and silent.",
    "reset": "It never arrives, and the connection is reset.",
    "lose_answer": "It arrives, and the connection is reset in place of the answer.",
    "half_close": "It arrives, and the client's side of the connection ends first.",
    "late": "The connection is reset, and the request arrives only when `deliver` is called.",
}
_NAMING_BROKERS = (3, 10)  # Metadata and FindCoordinator
_ADDRESS = re.compile(rb"(127\.0\.0\.1|localhost)(\0\0..)", re.DOTALL)
_DELAY_SECONDS = 1.5


@dataclass
class Trap:
    """Catches one request."""

    request: str
    action: str
    containing: bytes
    sprung: threading.Event = field(default_factory=threading.Event)
    held: tuple | None = None


class Proxy:
    def __init__(self, bootstrap_servers):
        self._brokers = [server.rsplit(":", 1) for server in bootstrap_servers.split(",")]
        self._ports, self._traps, self._servers, self._serving = {}, [], [], set()
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._call(self._listen())

    def in_front_of(self, connection):
        return replace(connection, bootstrap_servers=",".join(f"127.0.0.1:{port}" for port in self._ports.values()))

    def trap(self, request, action, containing=""):
        """`containing` picks a producer, by its transactional id."""
        assert action in ACTIONS
        self._traps.append(trap := Trap(request, action, containing.encode()))
        return trap

    def disarm(self):
        self._traps = []

    def deliver(self, trap):
        """Sends a late request on the connection that it was meant for, and waits for the broker to deal with it."""
        self._call(self._deliver(*trap.held))

    def close(self):
        self._call(self._close())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _call(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(TIMEOUT)

    async def _listen(self):
        for host, port in self._brokers:
            server = await asyncio.start_server(lambda *ends, to=(host, port): self._serve(*ends, to), "127.0.0.1", 0)
            self._ports[int(port)] = server.sockets[0].getsockname()[1]
            self._servers.append(server)

    async def _close(self):
        for server in self._servers:
            server.close()
        tasks = asyncio.all_tasks() - {asyncio.current_task()}
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    async def _serve(self, from_client, client, address):
        """One request at a time, which is how a broker works through a connection too."""
        broker = trap = None
        self._serving.add(asyncio.current_task())  # once its client has gone, nothing else holds the task
        try:
            from_broker, broker = await asyncio.open_connection(*address)
            while True:
                request = await _frame(from_client)
                trap = self._spring(request)
                match trap and trap.action:
                    case "delay":
                        await asyncio.sleep(_DELAY_SECONDS)
                    case "drop":
                        await from_client.read()
                        return None
                    case "reset":
                        return _reset(client)
                    case "half_close":
                        client.write_eof()
                    case "late":
                        trap.held, broker = (request, from_broker, broker), None
                        return _reset(client)
                broker.write(request)
                answer = await _frame(from_broker)
                if trap and trap.action in ("lose_answer", "half_close"):
                    return _reset(client)
                client.write(self._redirect(answer) if _api_key(request) in _NAMING_BROKERS else answer)
        except (OSError, EOFError, asyncio.CancelledError):
            pass
        finally:
            self._serving.remove(asyncio.current_task())
            client.close()
            if broker:
                broker.close()

    def _spring(self, request):
        for trap in self._traps:
            if _API_KEYS[trap.request] == _api_key(request) and trap.containing in request[:400]:
                self._traps.remove(trap)
                self._loop.call_soon(trap.sprung.set)  # after a late request has been put aside
                return trap
        return None

    def _redirect(self, answer):
        """Keeps the client from going to the brokers directly."""

        def ours(match):
            port = int.from_bytes(match[2])
            return match[1] + self._ports.get(port, port).to_bytes(4)

        return _ADDRESS.sub(ours, answer)

    async def _deliver(self, request, from_broker, broker):
        broker.write(request)
        with suppress(OSError, EOFError):
            await _frame(from_broker)
        broker.close()


@contextmanager
def proxy(bootstrap_servers):
    running = Proxy(bootstrap_servers)
    try:
        yield running
    finally:
        running.close()


async def _frame(stream):
    size = await stream.readexactly(4)
    return size + await stream.readexactly(int.from_bytes(size))


def _api_key(request):
    return int.from_bytes(request[4:6])


def _reset(client):
    client.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    client.transport.abort()
