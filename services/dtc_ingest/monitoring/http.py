"""Serves /metrics, /healthz and /readyz."""

import errno
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client import CollectorRegistry
from prometheus_client.exposition import choose_encoder

from dtc_ingest.errors import UserError

Probe = Callable[[], str | None]
"""A function that returns what is wrong, or None if all is well."""


@asynccontextmanager
async def listen(
    host: str, port: int, registry: CollectorRegistry, health: Probe, ready: Probe, app: web.Application | None = None
) -> AsyncIterator[int]:
    """Serve the three paths, and any routes that `app` has, for the length of the block.

    Yield the port, which the system chooses if `port` is 0.
    """
    app = web.Application() if app is None else app
    routes = {
        "/metrics": _metrics_handler(registry),
        "/healthz": _probe_handler(health),
        "/readyz": _probe_handler(ready),
    }
    app.add_routes(web.get(path, handler) for path, handler in routes.items())
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        await _bind(runner, host, port)
        yield runner.addresses[0][1]
    finally:
        await runner.cleanup()


async def _bind(runner: web.AppRunner, host: str, port: int) -> None:
    try:
        await web.TCPSite(runner, host, port).start()
    except (OSError, UnicodeError) as error:
        if isinstance(error, OSError) and error.errno == errno.EADDRINUSE:
            raise UserError(f"port {port} on {host} is in use. Choose another with --http-port.") from None
        raise UserError(f"cannot listen on {host}:{port}: {error}. Check --http-host and --http-port.") from None


def _metrics_handler(registry: CollectorRegistry) -> Handler:
    async def handle(request: web.Request) -> web.Response:
        encode, content_type = choose_encoder(request.headers.get("Accept", ""))
        return web.Response(body=encode(registry), headers={"Content-Type": content_type})

    return handle


def _probe_handler(probe: Probe) -> Handler:
    async def handle(_: web.Request) -> web.Response:
        problem = probe()
        return web.Response(status=503 if problem else 200, text=f"{problem or 'ok'}\n")

    return handle
