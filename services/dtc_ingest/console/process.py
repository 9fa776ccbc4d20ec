"""`dtc-ingest console`: the follower and the pages in one process."""

import asyncio
import gc
import time

import structlog
from prometheus_client import CollectorRegistry

from dtc_ingest.console.follower.loop import Follower
from dtc_ingest.console.metrics import ConsoleMetrics
from dtc_ingest.console.store.database import Database, DatabaseUnavailable
from dtc_ingest.console.store.state import ConsoleSettings
from dtc_ingest.console.web.access import Access
from dtc_ingest.console.web.app import Pages
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.monitoring.http import listen
from dtc_ingest.policy import Policy

_STALL_SECONDS = 1800
"""A follower that is inactive for this long has stalled. A commit of the largest files takes less."""

_GC_THRESHOLD = 100_000
"""At its default, the garbage collector would walk a commit's rows again and again, and find no cycle."""

_log = structlog.get_logger()


async def run_console(
    connection: Connection,
    database: Database,
    policy: Policy,
    settings: ConsoleSettings,
    access: Access,
    address: tuple[str, int],
) -> None:
    """Follow the topics and serve the pages until cancelled."""
    gc.set_threshold(_GC_THRESHOLD)
    follower = Follower(connection, database, policy, settings)
    metrics = CollectorRegistry()
    metrics.register(ConsoleMetrics(follower))
    try:
        await asyncio.to_thread(follower.prepare)
    except DatabaseUnavailable:
        if database.path:  # A SQLite file that cannot be used is a wrong call. A PostgreSQL server is waited for.
            raise

    def health() -> str | None:
        return "the follower has stalled" if time.monotonic() - follower.active_at > _STALL_SECONDS else None

    def ready() -> str | None:
        """Check only the database. Without the brokers the pages still work, and say that they are cut off."""
        return None if follower.prepared else "the database cannot be used"

    pages = Pages(database, policy.registry, access).application()
    host, wanted_port = address
    async with listen(host, wanted_port, metrics, health, ready, pages) as port:
        url_host = f"[{host}]" if ":" in host else host
        _log.info("listening", host=host, port=port, url=f"http://{url_host}:{port}/", database=database.name)
        await follower.run()
