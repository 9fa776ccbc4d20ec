"""The one list of metrics. `/metrics` and the table in docs/reference/metrics.md both come from it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Literal, get_args

from prometheus_client import CollectorRegistry, Counter, Histogram, disable_created_metrics
from prometheus_client.core import GaugeMetricFamily

from dtc_ingest.dtc.catalog import RULES
from dtc_ingest.events import Status, WithdrawalReason
from dtc_ingest.policy import Policy
from dtc_ingest.version import __version__

PREFIX = "dtc_ingest_"
UNKNOWN = "unknown"
"""The `function` label of a message whose function is not known."""

Failure = Literal["fenced", "timeout", "broker", "bug", "memory"]
LABEL_VALUES: dict[str, tuple[str, ...]] = {
    "status": get_args(Status),
    "outcome": ("published", "rejected", "repeated"),
    "severity": ("error", "warning"),
    "reason": get_args(Failure),
    "kind": ("harmful", "unwise", "unverified"),
}
_BUCKETS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300, 900, 3600)


@dataclass(frozen=True)
class Metric:
    name: str
    """The name without PREFIX."""
    kind: Literal["counter", "histogram", "gauge"]
    labels: tuple[str, ...]
    meaning: str


METRICS = (
    Metric("transmissions_total", "counter", ("function", "status"), "Summaries committed."),
    Metric("records_total", "counter", ("function", "outcome"), "Detail records, as the summaries count them."),
    Metric("findings_total", "counter", ("function", "severity", "rule"), "Errors and warnings committed."),
    Metric("withdrawals_total", "counter", ("function", "reason"), "Withdrawals, by the function that caused them."),
    Metric("landing_bytes_total", "counter", (), "Payload read, as it landed, parts included."),
    Metric("processing_seconds", "histogram", ("function",), "From fetching a transmission to its commit."),
    Metric("latency_seconds", "histogram", ("function",), "From a transmission's landing to its commit."),
    Metric("lag_messages", "gauge", ("partition",), "Landing messages that wait, markers and aborted ones aside."),
    Metric("oldest_pending_seconds", "gauge", ("partition",), "The age of the oldest waiting message; 0 if none."),
    Metric("partition_halted", "gauge", ("partition",), "1 while a partition waits for an operator. The log says why."),
    Metric("transaction_failures_total", "counter", ("reason",), "Transactions that failed and were taken up again."),
    Metric(
        "last_received_timestamp_seconds",
        "gauge",
        ("function",),
        "When the latest accepted transmission was received; 0 if the ledger knows of none.",
    ),
    Metric("overdue", "gauge", ("function",), "1 while a file or a reply named in `--expect` is late."),
    Metric("clock_skew_seconds", "gauge", ("partition",), "How far the replica's clock is ahead of the brokers'."),
    Metric(
        "topic_problems", "gauge", ("kind",), "What the latest check of the topics' settings found. The log names each."
    ),
    Metric("ledger_bytes", "gauge", ("partition",), "The memory that a partition's books take, estimated."),
    Metric(
        "memory_bytes",
        "gauge",
        ("measure",),
        "The main process's `resident` and `peak` memory, and its container's `limit`. Only on Linux.",
    ),
    Metric("table_schema_id", "gauge", ("topic",), "The id of each table topic's schema; 0 until it is looked up."),
    Metric("build_info", "gauge", ("version",), "Always 1."),
)

GaugeValue = tuple[str, str, float]
"""A gauge's name, the value of its one label, and its value."""


class Metrics:
    """One replica's metrics. Gauges are read at each scrape, so those of a partition leave with the partition."""

    def __init__(self, policy: Policy, gauge_values: Callable[[], Iterable[GaugeValue]] = tuple) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = CollectorRegistry()
        self._gauge_values = gauge_values
        self._counters: dict[str, Counter] = {}
        self._histograms: dict[str, Histogram] = {}
        for metric in METRICS:
            if metric.kind != "gauge":
                self._register(metric, policy)
        self.registry.register(self)

    def count(self, name: str, *labels: str, by: int = 1) -> None:
        counter = self._counters[name]
        if labels:
            counter = counter.labels(*labels)
        counter.inc(by)

    def observe(self, name: str, function: str, seconds: float) -> None:
        self._histograms[name].labels(function).observe(max(seconds, 0))

    def collect(self) -> Iterator[GaugeMetricFamily]:
        """Yield the gauges with their present values. Prometheus's registry calls this at each scrape."""
        gauges = {
            metric.name: GaugeMetricFamily(PREFIX + metric.name, metric.meaning, labels=metric.labels)
            for metric in METRICS
            if metric.kind == "gauge"
        }
        for name, label, value in (*self._gauge_values(), ("build_info", __version__, 1)):
            gauges[name].add_metric([label], value)
        yield from gauges.values()

    def _register(self, metric: Metric, policy: Policy) -> None:
        name = PREFIX + metric.name
        family: Counter | Histogram
        if metric.kind == "counter":
            family = Counter(name, metric.meaning, metric.labels, registry=self.registry)
            self._counters[metric.name] = family
        else:
            family = Histogram(name, metric.meaning, metric.labels, registry=self.registry, buckets=_BUCKETS)
            self._histograms[metric.name] = family
        if metric.labels:
            for labels in _series(metric, policy):
                family.labels(*labels)  # Each series starts at zero, or increase() would miss its first event.


def _series(metric: Metric, policy: Policy) -> Iterable[tuple[str, ...]]:
    """Return every combination of label values that a counter or a histogram can have."""
    functions = (*policy.registry.functions, UNKNOWN)
    if "rule" in metric.labels:
        severities = {rule: "error" if policy.rejects(rule) else "warning" for rule in RULES}
        return [(function, severities[rule], rule) for function, rule in product(functions, RULES)]
    values = [functions if label == "function" else label_values(metric, label) for label in metric.labels]
    return product(*values)


def label_values(metric: Metric, label: str) -> tuple[str, ...]:
    """Return the values that a label can have, or nothing if they are not a fixed set."""
    if (metric.name, label) == ("withdrawals_total", "reason"):
        return get_args(WithdrawalReason)
    return LABEL_VALUES.get(label, ())
