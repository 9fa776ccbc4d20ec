"""The console with a million events: how fast it fills, in how much memory, and how fast it answers."""

import io
import subprocess
import time
from collections.abc import Iterator
from contextlib import redirect_stdout
from datetime import UTC, datetime, timedelta
from statistics import median

from benchmarks.files import Files
from benchmarks.harness import Harness, harness
from benchmarks.results import MB, Result
from benchmarks.timing import DTC_INGEST, peak_of, seconds
from dtc_ingest.console.reports.status import read_status
from dtc_ingest.devtools.broker import local_broker
from dtc_ingest.encoder.samples import BUSINESS_DATE, sample
from dtc_ingest.reports.console.status import show_status
from tests.support.console import Record, console, fetch_page
from tests.support.postgresql import postgresql
from tests.support.service import ServiceProcess, wait_for

_FILES = 10
_RECORDS = 100_000
_BAD = 1000
_RATE_FILES = 60
_EXPECT = ("--expect", "CMOAD1,CMOADJ,MADMON,MISMON,CMOPTS")


def measure(files: Files, runs: int) -> Iterator[Result]:
    with local_broker() as broker, harness(broker.bootstrap_servers) as bench:
        events = _publish(bench, files)
        yield from _on("SQLite", Record(str(files.folder / "record.db")), bench, events, runs)
        with postgresql() as server:
            yield from _on("PostgreSQL", Record(server.new_database()), bench, events, runs)


def _publish(bench: Harness, files: Files) -> int:
    """Adjustments, the widest table with the most indexes, all of one day; and rate files that leave items open."""
    with bench.service():
        for seed in range(_FILES):
            bench.land([files.of("CMOADJ", _RECORDS, seed=seed, bad=_BAD * (seed == 0)).payload])
        days = (BUSINESS_DATE - timedelta(days=number) for number in range(_RATE_FILES))
        bench.land([sample("CMR5", 100, seed, bad=1, business_date=day).payload for seed, day in enumerate(days)])
        return sum(summary["records"] + summary["withdrawn"] + 1 for summary in bench.summaries(_FILES + _RATE_FILES))


def _on(name: str, record: Record, bench: Harness, events: int, runs: int) -> Iterator[Result]:
    with console(bench.connection, record.location, *_EXPECT) as running:
        running.wait_for_log("following")
        start = time.perf_counter()
        peaks = []
        for share in 0.25, 1:
            wanted = events * share
            wait_for(lambda: running.metric("console_events_total") >= wanted, timeout=1800, pause=0.25)  # noqa: B023
            peaks.append(peak_of(running.process.pid).bytes / MB)
        rate = events / (time.perf_counter() - start)
        note = f"{events:,} events, and their files"
        yield Result(f"Console on {name}: following", [rate], "events a second", at_least=10_000, note=note)
        note = f"{peaks[1]:.0f} MB and {peaks[0]:.0f} MB"
        yield Result(
            f"Console on {name}: peak memory, all beside a quarter",
            [peaks[1] / peaks[0]],
            "times",
            at_most=1.5,
            note=note,
        )
        yield _pages(name, record, running, runs)
    yield _status(name, record, runs)


def _pages(name: str, record: Record, running: ServiceProcess, runs: int) -> Result:
    def load(path: str) -> None:
        assert fetch_page(running.port, path)[0] == 200, path

    [(file, records)] = record.sql(
        "SELECT transmission_id, records FROM transmission WHERE rejected > 0 ORDER BY records DESC LIMIT 1"
    )
    [(event, cusip, reference)] = record.sql(
        "SELECT id, cusip, delivery_order_id FROM cmo_adjustment WHERE delivery_order_id IS NOT NULL"
        f" AND transmission_id = '{file}' ORDER BY record_number DESC LIMIT 1"
    )
    pages = {
        "day": f"/day/{BUSINESS_DATE}",
        "open items": "/items",
        "file": f"/file/{file}",
        "its last page": f"/file/{file}?record={records - 10}",
        "event": f"/event/{event}",
        "security": f"/security/{cusip.replace('#', '%23')}",
        "search": f"/search?q={reference}",
    }
    times = {page: [1000 * seconds(load, path) for _ in range(runs)] for page, path in pages.items()}
    note = ", ".join(f"{page} {median(each):.0f}" for page, each in times.items())
    return Result(f"Console on {name}: the slowest page", max(times.values(), key=median), "ms", at_most=300, note=note)


def _status(name: str, record: Record, runs: int) -> Result:
    def answer() -> None:
        with Record(record.location).database.reading() as session, redirect_stdout(io.StringIO()):
            show_status(read_status(session, BUSINESS_DATE, datetime.now(UTC), whole=False))

    def command() -> None:
        flags = ["--database", record.location, "--date", str(BUSINESS_DATE)]
        done = subprocess.run([*DTC_INGEST, "status", *flags], capture_output=True)
        assert done.returncode == 1, done.stderr

    note = f"the whole process, which loads its libraries first: {median(seconds(command) for _ in range(runs)):.2f} s"
    times = [1000 * seconds(answer) for _ in range(runs)]
    return Result(f"`status` on {name}, from connecting to its last line", times, "ms", at_most=300, note=note)
