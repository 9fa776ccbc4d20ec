"""The probes and metrics of `land --watch`."""

from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager

import structlog
from prometheus_client import CollectorRegistry
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from dtc_ingest.landing.watch import Watcher
from dtc_ingest.monitoring.http import listen
from dtc_ingest.version import __version__

log = structlog.get_logger()

_PREFIX = "dtc_ingest_watcher_"


class WatcherMetrics:
    """Reads the watcher's state at each scrape, without touching its folder, which may hang."""

    def __init__(self, watcher: Watcher) -> None:
        self._watcher = watcher

    def collect(self) -> Iterator[Metric]:
        folder = self._watcher.folder
        label = str(folder.path.absolute()).encode(errors="replace").decode()
        waiting = folder.waiting_seconds()
        gauges = (
            ("waiting_files", "Files in the folder that have not been landed and moved.", len(waiting)),
            ("oldest_waiting_seconds", "How long the oldest of them has waited; 0 if none.", max(waiting, default=0)),
            ("last_scan_timestamp_seconds", "When the folder was last listed; 0 if not yet.", folder.scanned_at),
        )
        for name, meaning, value in gauges:
            gauge = GaugeMetricFamily(_PREFIX + name, meaning, labels=["folder"])
            gauge.add_metric([label], value)
            yield gauge
        landed = CounterMetricFamily(f"{_PREFIX}landed_files_total", "Files landed since the start.", labels=["folder"])
        landed.add_metric([label], self._watcher.landed_files)
        yield landed


@asynccontextmanager
async def monitored(watcher: Watcher, host: str, port: int) -> AsyncIterator[int]:
    """Serve the watcher's /metrics, /healthz and /readyz. Yields the port, which the system chooses if `port` is 0."""
    registry = CollectorRegistry()
    registry.register(WatcherMetrics(watcher))
    async with listen(host, port, registry, watcher.health_problem, watcher.readiness_problem) as bound_port:
        log.info("listening", host=host, port=bound_port, version=__version__)
        yield bound_port
