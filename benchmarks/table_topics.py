"""From the landing topic to committed events and rows: `serve` with table topics on, on real Kafka.

The registry is a stand-in, since `serve` asks it only when it starts.
"""

from collections.abc import Iterator

from benchmarks.files import LARGEST, File, Files
from benchmarks.harness import Harness, harness
from benchmarks.results import Result, peak_memory
from benchmarks.timing import cpu_seconds, peak_of
from dtc_ingest.devtools.broker import local_broker
from tests.support.table_topics import StandInRegistry

_RECORDS = 100_000


def measure(files: Files, runs: int) -> Iterator[Result]:
    with local_broker() as broker, StandInRegistry().listening() as registry:
        for function in ("CMOADJ", "BMA5"):  # the usual large file, and the widest row
            with harness(broker.bootstrap_servers, registry) as bench:
                yield _speed(bench, [files.of(function, _RECORDS, seed=seed) for seed in range(1 + runs)])
        largest = files.of("CMOADJ", LARGEST["CMOADJ"])
        with harness(broker.bootstrap_servers, registry) as bench, bench.service() as service:
            bench.publish(largest.payload)
            yield peak_memory("serve --schema-registry-url", largest, [peak_of(service.process.pid)])


def _speed(bench: Harness, files: list[File]) -> Result:
    """The first file warms up the broker's JVM, and starts the workers."""
    with bench.service() as service:
        bench.publish(files[0].payload)
        cpu_before = cpu_seconds(service.process.pid)
        rates = [file.records / bench.publish(file.redated(days)) for days, file in enumerate(files[1:], 1)]
        cpu = (cpu_seconds(service.process.pid) - cpu_before) / len(rates)
    measure = f"`serve` of {files[0]} with table topics, landing to commit"
    listed = files[0].function == "CMOADJ"
    return Result(measure, rates, "records a second", at_least=10_000, note=f"{cpu:.1f} s of CPU", listed=listed)
