"""Runs the real service on a day's files, gathers what came out, and checks it against what went in."""

import asyncio
import os
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import aclosing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import aiohttp
import msgspec
from prometheus_client.parser import text_string_to_metric_families

from dtc_ingest.devtools.cluster import HOST, free_ports
from dtc_ingest.devtools.day import DemoFile
from dtc_ingest.devtools.process_group import ProcessGroup, last_lines
from dtc_ingest.errors import UserError
from dtc_ingest.events import Transmission
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.tail import committed_messages
from dtc_ingest.landing.land import Packer, lander
from dtc_ingest.policy import Policy

_TIMEOUT_SECONDS = 120
_POLL_SECONDS = 0.1
_MAX_FAILURES = 7
_COUNTED_BY = {
    "dtc_ingest_transmissions_total": "status",
    "dtc_ingest_records_total": "outcome",
    "dtc_ingest_findings_total": "rule",
}

Counters = dict[str, Counter[str]]
"""For each counter, its sums by the label that _COUNTED_BY names."""


@dataclass(frozen=True)
class DemoResult:
    events: dict[str, list[dict[str, Any]]]
    """The published events, by their topic's role."""
    counters: Counters

    def summary_of(self, file: DemoFile) -> dict[str, Any] | None:
        return next((summary for summary in self.events["transmissions"] if summary["file_name"] == file.name), None)


@dataclass(frozen=True)
class ServeProcess:
    """A running `serve` or `console` process."""

    url: str
    process: subprocess.Popen[bytes]
    log: Path
    title: str = "service"
    log_start: int = 0
    """Failures logged before this byte are ignored."""

    def ignoring_past_failures(self) -> Self:
        return replace(self, log_start=self.log.stat().st_size)

    def check_running(self) -> None:
        if self.process.poll() is not None:
            raise UserError(f"the {self.title} has stopped. Its log ends:\n{last_lines(self.log)}")

    def check_healthy(self) -> None:
        """Raise UserError if the process has stopped or has logged one cause several times. It would retry for ever."""
        self.check_running()
        lines = self.log.read_bytes()[self.log_start :].decode(errors="replace").splitlines()
        causes = Counter(filter(None, map(_failure_cause, lines)))
        for cause, times in causes.items():
            if times >= _MAX_FAILURES:
                raise UserError(f"the {self.title} keeps failing: {cause}")

    async def get(self, path: str) -> str:
        """Return the text of a page, waiting until the process serves it."""
        async with aiohttp.ClientSession(raise_for_status=True) as session:
            while True:
                self.check_healthy()
                try:
                    async with session.get(self.url + path) as response:
                        return await response.text()
                except aiohttp.ClientError:
                    await asyncio.sleep(_POLL_SECONDS)


def _failure_cause(line: str) -> str | None:
    """Return the cause in a log line that reports a failed attempt, or None for any other line."""
    try:
        entry = msgspec.json.decode(line, type=dict[str, Any])
    except msgspec.DecodeError:
        return None
    # A line with a remedy comes from the check of the topics, and is not a failed attempt.
    is_failure = entry.get("level") in ("warning", "error") and "remedy" not in entry
    return entry.get("cause") if is_failure else None


@contextmanager
def service(connection: Connection, name: str = "serve", *more: str) -> Iterator[ServeProcess]:
    """Run `dtc-ingest serve`, or the console, as a process that ignores the shell's DTC_INGEST_* variables."""
    port = next(free_ports())
    flags = ["--bootstrap-servers", connection.bootstrap_servers, "--topic-prefix", connection.topic_prefix]
    environment = {key: value for key, value in os.environ.items() if not key.startswith("DTC_INGEST_")}
    with ProcessGroup() as group:
        log = group.folder / f"{name}.log"
        command = [sys.executable, "-P", "-m", "dtc_ingest", name, *flags, *more, "--http-port", str(port)]
        process = group.spawn(command, log, environment)
        yield ServeProcess(f"http://{HOST}:{port}", process, log, "service" if name == "serve" else name)


async def run_day(connection: Connection, running: ServeProcess, files: Sequence[DemoFile]) -> DemoResult:
    """Land the files, wait until the service has published them, and return its events and counters."""
    running = running.ignoring_past_failures()  # The service started before its topics existed, and has logged that.
    try:
        async with asyncio.timeout(_TIMEOUT_SECONDS):
            async with lander(connection) as opened:
                for file in files:
                    message = Packer(Policy(), file.function).pack(file.payload, file.name, file.received_at)
                    await opened.land(message)
            await running.get("/readyz")
            counters = await _wait_for_counters(running, len(files))
            return DemoResult(await _read_events(connection, len(files)), counters)
    except TimeoutError:
        raise UserError(
            f"the day took over {_TIMEOUT_SECONDS} seconds. The service's log ends:\n{last_lines(running.log)}"
        ) from None


async def _wait_for_counters(running: ServeProcess, transmissions: int) -> Counters:
    """Return the service's counters once they count this many transmissions."""
    while True:
        counters: Counters = {name: Counter() for name in _COUNTED_BY}
        for family in text_string_to_metric_families(await running.get("/metrics")):
            for series in family.samples:
                if series.name in counters and series.value:
                    label = series.labels[_COUNTED_BY[series.name]]
                    counters[series.name][label] += int(series.value)
        if counters["dtc_ingest_transmissions_total"].total() >= transmissions:
            return counters
        await asyncio.sleep(_POLL_SECONDS)


async def _read_events(connection: Connection, transmissions: int) -> dict[str, list[dict[str, Any]]]:
    """Return the events by topic role, reading until they add up to what the summaries count.

    A commit reaches its partitions one by one, so a summary can be read before its events.
    """
    topics = connection.topics
    events: dict[str, list[dict[str, Any]]] = {topics.role_of(topic): [] for topic in topics.events}
    summaries = events[topics.role_of(topics.of(Transmission))]
    async with aclosing(committed_messages(connection, topics.events, follow=True)) as batches:
        async for partition, messages in batches:
            events[topics.role_of(partition.topic)] += [msgspec.json.decode(message.value) for message in messages]
            expected = sum(map(_event_count, summaries))
            if len(summaries) >= transmissions and sum(map(len, events.values())) >= expected:
                break
    return events


def _event_count(summary: dict[str, Any]) -> int:
    """Return the number of events that a summary accounts for, including itself."""
    rejects: int = 1 if summary["status"] == "rejected" else summary["rejected"]
    return 1 + rejects + int(summary["published"] + summary["withdrawn"])


def mismatches(files: Sequence[DemoFile], outcome: DemoResult) -> Iterator[str]:
    """Yield a description of each way in which the outcome differs from what is expected of the files."""
    yield from _file_mismatches(files, outcome)
    yield from _counter_mismatches(files, outcome)


def _file_mismatches(files: Sequence[DemoFile], outcome: DemoResult) -> Iterator[str]:
    record_events = [event for events in outcome.events.values() for event in events if "record_number" in event]
    for file in files:
        summary = outcome.summary_of(file)
        expected = [file.status, len(file.published), file.rejected, file.repeated, file.withdrawn]
        found = summary and [summary[key] for key in ("status", "published", "rejected", "repeated", "withdrawn")]
        if summary is None or found != expected:
            yield f"{file.name}: expected its status and counts to be {expected}, found {found}"
            continue
        published = [event for event in record_events if _is_published_by(event, summary)]
        if not _have_values(file.published, published):
            yield f"{file.name}: its events do not hold the values that were written"


def _counter_mismatches(files: Sequence[DemoFile], outcome: DemoResult) -> Iterator[str]:
    records = Counter[str]()
    for file in files:
        records.update(published=len(file.published), rejected=file.rejected, repeated=file.repeated)
    expected_counters = {
        "dtc_ingest_records_total": records,
        "dtc_ingest_transmissions_total": Counter[str](file.status for file in files),
    }
    for name, expected in expected_counters.items():
        found = outcome.counters[name]
        if found != expected:
            yield f"{name}: expected {dict(expected)}, found {dict(found)}"


def _is_published_by(event: dict[str, Any], summary: dict[str, Any]) -> bool:
    """Tell whether a summary's delivery published this event.

    A duplicate shares its `transmission_id` with the first delivery, but not its receipt time.
    """
    return event["type"] != "reject" and all(event[key] == summary[key] for key in ("transmission_id", "received_at"))


def _have_values(written: Sequence[dict[str, Any]], events: list[dict[str, Any]]) -> bool:
    """Tell whether the events, in record order, hold the values that were written."""
    if len(written) != len(events):
        return False
    events = sorted(events, key=lambda event: event["record_number"])
    return all(values.items() <= event.items() for values, event in zip(written, events, strict=True))
