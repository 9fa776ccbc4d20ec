"""From the landing topic to committed events: `serve` with its default settings, on real Kafka."""

import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import count, cycle, islice
from statistics import fmean, median, quantiles

from benchmarks import peers
from benchmarks.files import LARGEST, ONE_OF_EACH_GUIDE, File, Files, ebcdic
from benchmarks.harness import Harness, harness, since
from benchmarks.results import MB, Result, beside, growth, one_record_file, peak_memory
from benchmarks.timing import interleaved, peak_of, resident_bytes, seconds, timer
from dtc_ingest.devtools.broker import local_broker
from tests.support.reader import read_all
from tests.support.service import ServiceProcess

_unused_numbers = count(1)


def beside_pandas(files: Files, runs: int) -> Iterator[Result]:
    file = files.of("CMOADJ", 200_000)
    backlog = files.count(1000)
    with local_broker() as broker, harness(broker.bootstrap_servers) as bench:
        with bench.service():
            for _ in range(2):  # the first files warm up the broker's JVM, and start the workers
                _publish_anew(bench, file)
            pandas, ours = interleaved(runs, timer(*peers.command("pandas", file)), partial(_publish_anew, bench, file))
        yield beside(f"`serve` of {file}, landing to commit", file, ours, "pandas", pandas, at_least=3)
        each_file = [_backlog(broker.bootstrap_servers, backlog) for _ in range(runs)]
    yield Result(f"`serve` of {backlog:,} waiting one-record files", [1 / t for t in each_file], "a second", 200)
    yield one_record_file("serve", each_file, [time / file.records for time in ours])


def _publish_anew(bench: Harness, file: File) -> float:
    return bench.publish(file.redated(next(_unused_numbers)))


def _backlog(bootstrap_servers: str, files: int) -> float:
    """The seconds for each file."""
    with harness(bootstrap_servers) as bench:
        bench.land([ebcdic("CMOADJ", 1, next(_unused_numbers)) for _ in range(files)])
        with bench.service() as service:
            began = service.wait_for_log("partition restored")["timestamp"]
            bench.wait(files)
            return since(began) / files


def small_files(files: Files, runs: int) -> Iterator[Result]:
    times = []
    with local_broker() as broker, harness(broker.bootstrap_servers) as bench, bench.service():
        for function in islice(cycle(ONE_OF_EACH_GUIDE), 1 + files.count(200)):
            time.sleep(0.05)
            # Two files of one day that shared a record by chance would be held, so each has a day of its own.
            file = ebcdic(function, 100, next(_unused_numbers), days_earlier=len(times))
            times.append(1000 * bench.publish(file))
    slow = quantiles(times, n=100, method="inclusive")[-1]
    measure = "`serve` of 100 records, landing to commit"
    note = f"median {median(times):.0f} ms, slowest {max(times):.0f} ms"
    yield Result(measure, [slow], "ms at the 99th percentile", at_most=250, note=note, headline=True, listed=True)


def largest_files(files: Files, runs: int) -> Iterator[Result]:
    adjustments, transfers = (files.of(*each) for each in LARGEST.items())
    answers: list[float] = []
    with local_broker() as broker:
        with harness(broker.bootstrap_servers) as bench:
            yield from _peak(bench, transfers, answers)
        with harness(broker.bootstrap_servers) as bench:
            empty = _restart(bench)[1]
            yield from _peak(bench, adjustments, answers)
            measure = "The slowest `/healthz` or `/metrics` meanwhile"
            yield Result(measure, [max(answers)], "s", at_most=1, note=f"{len(answers)} requests")
            yield from _ledger(bench, adjustments, empty, runs)
        with harness(broker.bootstrap_servers) as bench:
            with bench.service():
                bench.publish(adjustments.payload)
            yield _revision(bench, adjustments)
        with harness(broker.bootstrap_servers) as bench:
            yield _growth(bench, adjustments, files.of("CMOADJ", LARGEST["CMOADJ"] // 10), runs)


def _peak(bench: Harness, file: File, answers: list[float]) -> Iterator[Result]:
    with bench.service() as service, _probing(service, answers):
        bench.publish(file.payload)
        yield peak_memory("serve", file, [peak_of(service.process.pid)])


def _revision(bench: Harness, published: File) -> Result:
    """The same records with a later stamp. They are read twice, and the ledger holds the first version meanwhile."""
    stamp, later = (text.encode("cp037") for text in ("15:00:00", "16:40:00"))
    with bench.service() as service:
        bench.land([published.payload.replace(stamp, later)])
        [summary] = bench.summaries(1)
        assert (summary["relation"], summary["repeated"]) == ("revises", published.records), summary
        alone = peak_memory("serve", published, [peak_of(service.process.pid)])
    note = f"{since(summary['received_at']):.1f} s from landing to commit"
    measure = f"`serve` of a revision of {published}, peak memory of all processes"
    return replace(alone, measure=measure, at_most=(alone.at_most or 0) + 100, note=note)


@contextmanager
def _probing(service: ServiceProcess, answers: list[float]) -> Iterator[None]:
    def ask(path: str) -> None:
        assert service.get(path)[0] == 200

    def probe() -> None:
        while not done.is_set():
            answers.extend(seconds(ask, path) for path in ("/healthz", "/metrics"))
            done.wait(0.1)

    done = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        probing = pool.submit(probe)
        try:
            yield
        finally:
            done.set()
        probing.result()


def _ledger(bench: Harness, published: File, empty: int, runs: int) -> Iterator[Result]:
    restarts = [_restart(bench) for _ in range(runs)]
    stored = sum(len(record.value) for record in read_all(bench.connection, [bench.connection.topics.ledger]))
    sizes = [(size - empty) / MB for _, size in restarts]
    note = f"{stored / MB:.0f} MB on its topic"
    yield Result(f"A ledger of {published}, in memory", sizes, "MB", at_most=100, note=note, listed=True)
    yield Result("From a start with that ledger to the next commit", [time for time, _ in restarts], "s", at_most=10)


def _restart(bench: Harness) -> tuple[float, int]:
    """The seconds until a new service has searched its ledger for one adjustment of that day, and its memory then."""
    start = time.perf_counter()
    with bench.service() as service:
        bench.publish(ebcdic("CMOADJ", 1, next(_unused_numbers)))
        return time.perf_counter() - start, resident_bytes(service.process.pid)


def _growth(bench: Harness, large: File, small: File, runs: int) -> Result:
    def mean_of_small() -> float:
        """A single short run would often miss the machine's busy moments."""
        return fmean(_publish_anew(bench, small) for _ in range(3))

    with bench.service():
        _publish_anew(bench, small)  # starts the workers
        large_times, small_times = interleaved(runs, partial(_publish_anew, bench, large), mean_of_small)
    return growth("serve", large, large_times, small, small_times)
