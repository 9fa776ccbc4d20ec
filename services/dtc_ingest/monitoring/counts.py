"""Counts what a transaction publishes. The counts reach the metrics and the log only once it has committed."""

import time
from collections import Counter
from collections.abc import Sequence

import structlog

from dtc_ingest.events import Event, Reject, Transmission, Withdrawal
from dtc_ingest.monitoring.metrics import UNKNOWN, Metrics

log = structlog.get_logger()

Findings = Counter[tuple[str, str]]
"""The number of findings of each (severity, rule)."""


def findings_in(events: Sequence[Event]) -> Findings:
    findings = Findings()
    for event in events:
        if type(event) is Reject:
            findings.update(("error", error.rule) for error in event.errors)
        elif event.warnings:  # type: ignore[union-attr]
            findings.update(("warning", found.rule) for found in event.warnings)  # type: ignore[union-attr]
    return findings


class MessageCounts:
    """The counts for one landing message. `fetched` is the `time.monotonic()` at which it was fetched."""

    def __init__(self, size: int, landed_ms: int, fetched: float) -> None:
        self._size = size
        self._landed = landed_ms / 1000
        self._fetched = fetched
        self._findings: Findings = Counter()
        self._withdrawals: Counter[tuple[str | None, str]] = Counter()
        self._transmissions: list[tuple[Transmission, Findings]] = []

    def add(self, events: Sequence[Event]) -> None:
        """Count a chunk of events. Only the last event of a chunk can be a summary."""
        if isinstance(events[0], Withdrawal):  # Withdrawals come in chunks of their own.
            self._withdrawals.update((each.function, each.reason) for each in events if isinstance(each, Withdrawal))
            return
        self.add_findings(findings_in(events))
        if isinstance(events[-1], Transmission):
            self._transmissions.append((events[-1], self._findings))
            self._findings = Counter()

    def add_findings(self, findings: Findings) -> None:
        self._findings.update(findings)

    @property
    def summaries(self) -> list[Transmission]:
        return [summary for summary, _ in self._transmissions]

    def report(self, metrics: Metrics, now_ms: int) -> None:
        """Add the counts to the metrics, and log a line for each transmission. Call this after the commit."""
        processing = time.monotonic() - self._fetched
        latency = now_ms / 1000 - self._landed
        metrics.count("landing_bytes_total", by=self._size)
        for (caused_by, reason), count in self._withdrawals.items():
            metrics.count("withdrawals_total", caused_by or UNKNOWN, reason, by=count)
        for summary, findings in self._transmissions:
            function = summary.function or UNKNOWN
            metrics.count("transmissions_total", function, summary.status)
            for outcome in ("published", "rejected", "repeated"):
                metrics.count("records_total", function, outcome, by=getattr(summary, outcome))
            for (severity, rule), count in findings.items():
                metrics.count("findings_total", function, severity, rule, by=count)
            metrics.observe("processing_seconds", function, processing)
            metrics.observe("latency_seconds", function, latency)
            _log_transmission(summary, findings, processing)


def _log_transmission(summary: Transmission, findings: Findings, seconds: float) -> None:
    """Log a summary. Findings are counted by rule and never quoted, since they may repeat a record's text."""
    shown = ("function", "status", "delivery", "records", "published", "rejected", "repeated", "withdrawn", "file_name")
    write = log.warning if summary.status in ("partial", "rejected") else log.info
    write(
        "transmission",
        transmission_id=summary.transmission_id,
        **{key: getattr(summary, key) for key in shown},
        partition=summary.landing and summary.landing.partition,
        offset=summary.landing and summary.landing.offset,
        findings={rule: count for (_, rule), count in findings.items()},
        seconds=round(seconds, 3),
    )
