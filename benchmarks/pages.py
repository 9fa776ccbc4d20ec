"""Writes the benchmark's saved results into docs/performance.md, its chart and the README."""

import argparse
from pathlib import Path

from benchmarks import chart
from benchmarks.results import SAVED, Part, saved_parts

_START = "<!-- python -m benchmarks.pages writes from here -->\n"
_END = "<!-- to here -->"


def write(parts: list[Part], root: Path) -> None:
    results = [result for part in parts for result in part.results]
    table = ["| Measure | Median (least to most) | Beside it |", "|---|---|---|"]
    table += [result.row_without_target() for result in results if result.listed]
    _fill(root / "docs/performance.md", [f"{parts[0].machine}.", "", *table])
    headlines = [f"| {result.measure} | {result.figure} | {result.note} |" for result in results if result.headline]
    _fill(root / "README.md", ["| Measure | Median | Beside it |", "|---|---|---|", *headlines])
    (root / "docs/performance.svg").write_text(chart.draw([result for result in results if result.rates]))


def _fill(page: Path, lines: list[str]) -> None:
    before, rest = page.read_text().split(_START)
    page.write_text("\n".join([before + _START, *lines, "", rest[rest.index(_END) :]]))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.pages", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=SAVED, help=f"where they were saved ({SAVED})")
    parts = saved_parts(parser.parse_args().folder)
    if not any(result.rates for part in parts for result in part.results):
        parser.error("the folder has no results beside a peer. Run `python -m benchmarks` first")
    if any(part.shrink != 1 or part.machine != parts[0].machine for part in parts):
        parser.error("some results were taken with --shrink or on another machine. Delete or repeat those")
    write(parts, Path(__file__).parents[1])


if __name__ == "__main__":
    main()
