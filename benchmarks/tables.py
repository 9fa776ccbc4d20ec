"""From a table to a rate file: `encode`, as a whole process."""

from collections.abc import Iterator

from benchmarks.files import Files
from benchmarks.results import MB, Result
from benchmarks.timing import DTC_INGEST, time_and_peak
from dtc_ingest import decode
from dtc_ingest.reports.export import table_bytes

_ENCODE = (*DTC_INGEST, "encode", "CMR5", "--environment", "production")
_KEYS = "bank_aba cusip payable_date previous_factor current_factor principal_cash_rate interest_cash_rate coupon_rate"


def measure(files: Files, runs: int) -> Iterator[Result]:
    """Once, whatever `runs` is: it is slow, and only has to show that time and memory grow in proportion."""
    *events, _ = decode(files.of("CMR5", 100_000).payload)
    rows = [[getattr(event, key) for key in _KEYS.split()] for event in events]
    for kind in ("csv", "xlsx"):
        path = files.folder / f"rates.{kind}"
        readings = []
        for some in (rows, rows[: len(rows) // 4]):
            path.write_bytes(b"".join(table_bytes([_KEYS.split(), *some], path)))
            time, peak = time_and_peak(*_ENCODE, path)
            readings.append((time, peak.bytes / MB))
        measure = f"`encode` of {len(rows):,} rows of {kind.upper()} beside a quarter of them"
        for what, unit, large, small in zip(("time", "memory"), ("s", "MB"), *readings, strict=True):
            note = f"{large:.1f} {unit} and {small:.1f} {unit}"
            yield Result(measure, [large / small], f"times the {what}", at_most=4.4, note=note)
