"""The console's own metrics, read from the follower at each scrape."""

from collections.abc import Iterator

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from dtc_ingest.console.follower.loop import Follower
from dtc_ingest.console.items.kinds import TITLES

_PREFIX = "dtc_ingest_console_"


class ConsoleMetrics:
    def __init__(self, follower: Follower) -> None:
        self._follower = follower

    def collect(self) -> Iterator[Metric]:
        follower = self._follower
        stored = CounterMetricFamily(f"{_PREFIX}events_total", "Events stored since the start.", labels=["type"])
        for name, count in follower.stored.items():
            stored.add_metric([name], count)
        open_items = GaugeMetricFamily(f"{_PREFIX}open_items", "Items that are open.", labels=["kind"])
        for kind in TITLES:
            open_items.add_metric([kind], follower.open_items.get(kind, 0))
        yield stored
        yield open_items
        yield _gauge("lag_offsets", "Offsets not yet stored, as of the last fetch.", follower.behind or 0)
        yield _gauge("cut_off", "1 while it cannot use the brokers or the database.", follower.problem is not None)
        yield _gauge(
            "caught_up_timestamp_seconds",
            "When the database last held everything; 0 if not yet.",
            follower.caught_up_at,
        )


def _gauge(name: str, meaning: str, value: float) -> GaugeMetricFamily:
    return GaugeMetricFamily(_PREFIX + name, meaning, value=value)
