"""A measure's figures beside its target, as a row of a Markdown table and as a saved file."""

from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

import msgspec

from benchmarks.files import File
from benchmarks.timing import Peak

HEADING = "| Measure | Median (least to most) | Beside it | Target | Result |\n|---|---|---|---|---|"
MB = 10**6
SAVED = Path("build/benchmarks")


@dataclass(frozen=True)
class Result:
    measure: str
    figures: list[float]
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    note: str = ""
    rates: dict[str, float] = field(default_factory=dict)
    """For the chart: records a second, by who reached them."""
    headline: bool = False
    """The README shows it too."""
    listed: bool = False
    """The manual shows it. The other results only guard against a change for the worse."""

    @property
    def met(self) -> bool:
        figure = median(self.figures)
        return (self.at_least is None or figure >= self.at_least) and (self.at_most is None or figure <= self.at_most)

    @property
    def figure(self) -> str:
        return f"{_short(median(self.figures))} {self.unit}"

    def row_without_target(self) -> str:
        spread = f" ({_short(min(self.figures))} to {_short(max(self.figures))})" if len(self.figures) > 1 else ""
        return f"| {self.measure} | {self.figure}{spread} | {self.note} |"

    def row(self) -> str:
        target = f"≥ {_short(self.at_least)}" if self.at_least is not None else f"≤ {_short(self.at_most or 0)}"
        return f"{self.row_without_target()} {target} | {'met' if self.met else '**missed**'} |"


@dataclass(frozen=True)
class Part:
    """One part of the benchmark, as it is saved."""

    place: int
    machine: str
    shrink: int
    results: list[Result] = field(default_factory=list)

    def save(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(msgspec.json.encode(self))


def saved_parts(folder: Path) -> list[Part]:
    parts = [msgspec.json.decode(path.read_bytes(), type=Part) for path in folder.glob("*.json")]
    return sorted(parts, key=lambda part: part.place)


def beside(measure: str, file: File, ours: list[float], peer: str, theirs: list[float], at_least: float) -> Result:
    """The times are in pairs, each taken one right after the other."""
    rates = {"dtc-ingest": file.records / median(ours), peer: file.records / median(theirs)}
    note = f"{thousands(rates['dtc-ingest'])} records a second; {peer} {thousands(rates[peer])}"
    return Result(measure, ratios(theirs, ours), f"times the rate of {peer}", at_least, None, note, rates, True, True)


def growth(command: str, large: File, large_times: list[float], small: File, small_times: list[float]) -> Result:
    measure = f"`{command}` of {large} beside {small.records:,}"
    note = f"{median(large_times):.2f} s and {median(small_times):.2f} s"
    times = ratios(large_times, small_times)
    return Result(measure, times, "times the time", at_most=11, note=note, listed=command == "serve")


def peak_memory(command: str, file: File, peaks: list[Peak]) -> Result:
    payload = file.path.stat().st_size / MB
    workers = min(peak.workers for peak in peaks)
    measure = f"`{command}` of {file}, peak memory of all processes"
    note = f"{payload:.0f} MB payload, {workers} worker{'s' * (workers != 1)}"
    ledger = 0 if command == "decode" else 100 * file.records / 1_000_000
    allowed = 200 + 3 * payload + 100 * workers + ledger
    sizes = [peak.bytes / MB for peak in peaks]
    listed = command == "serve" and file.function == "CMOADJ"
    return Result(measure, sizes, "MB", at_most=allowed, note=note, listed=listed)


def one_record_file(command: str, each_file: list[float], each_record: list[float]) -> Result:
    note = f"{1e3 * median(each_file):.2f} ms a file, and {1e6 * median(each_record):.1f} µs a record"
    measure = f"`{command}` of a one-record CMOADJ"
    return Result(measure, ratios(each_file, each_record), "records of a large one", at_most=150, note=note)


def ratios(above: list[float], below: list[float]) -> list[float]:
    return [one / other for one, other in zip(above, below, strict=True)]


def thousands(rate: float) -> str:
    return f"{round(rate, -3):,.0f}"


def _short(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"
