"""`dtc-ingest console`: the follower and the pages in one process."""

import asyncio
import gc
import time
from contextlib import suppress

import structlog
from prometheus_client import CollectorRegistry

from dtc_ingest.console.follower.loop import Follower
from dtc_ingest.console.metrics import ConsoleMetrics
from dtc_ingest.console.store.database import Database, DatabaseUnavailable
from dtc_ingest.console.store.state import RecordSettings
from dtc_ingest.console.web.access import Access
from dtc_ingest.console.web.app import Pages
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.monitoring.http import listen
from dtc_ingest.policy import Policy

_STALL_SECONDS = 1800
"""Longer than the largest files of one commit take."""

_ALLOCATIONS_A_COLLECTION = 100_000
"""By default the collector would walk a commit's rows again and again, although they hold no cycle."""

_log = structlog.get_logger()


async def run_console(
    connection: Connection,
    database: Database,
    policy: Policy,
    settings: RecordSettings,
    access: Access,
    address: tuple[str, int],
) -> None:
    """Until it is cancelled."""
    gc.set_threshold(_ALLOCATIONS_A_COLLECTION)
    follower = Follower(connection, database, policy, settings)
    metrics = CollectorRegistry()
    metrics.register(ConsoleMetrics(follower))
    # A server that is down is waited for. A file that cannot be used is a wrong call.
    with suppress(*([] if database.path else [DatabaseUnavailable])):
        await asyncio.to_thread(follower.prepare)

    def health() -> str | None:
        return "the follower has stalled" if time.monotonic() - follower.active_at > _STALL_SECONDS else None

    def ready() -> str | None:
        """Without the brokers the pages still work, and say that they are cut off."""
        return None if follower.prepared else "the database cannot be used"

    pages = Pages(database, policy.registry, access).application()
    async with listen(*address, metrics, health, ready, pages) as port:
        host = f"[{address[0]}]" if ":" in address[0] else address[0]
        _log.info("listening", host=address[0], port=port, url=f"http://{host}:{port}/", database=database.name)
        await follower.run()
