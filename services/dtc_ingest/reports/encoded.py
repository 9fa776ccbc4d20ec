"""What `encode` prints on standard error: a line for each finding, which names its row and column."""

import re
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal

from dtc_ingest.encoder.rates.file import RateFile
from dtc_ingest.reports.check.findings import EXAMPLES, FEW
from dtc_ingest.reports.page import counted
from dtc_ingest.reports.terminal import printable
from dtc_ingest.tables.table import EncodeError, Problem

_VALUES = re.compile(r"""'[^']*'|"[^"]*"|\S*[0-9]\S*""")
"""The quoted texts and numbers in a message. Two messages that differ only in these are of the same kind."""


def show_errors(error: EncodeError, examples: int | None) -> None:
    _show_unused(error.unused)
    _show_examples("error", error.problems, examples)
    _say(f"Nothing was written: {counted(len(error.problems), 'error')}.")


def show_source(label: str, name: str, sha256: str | None) -> None:
    _say(f"{label}: {name}, SHA-256 {sha256}")


def show_findings(result: RateFile, examples: int | None) -> None:
    """Show what was found in a table. For an auditor, all that makes the file differ from it is listed in full."""
    _show_all("read", result.remarks)
    _show_unused(result.unused)
    _show_all("left out", result.left_out)
    _show_all("scaled", result.scalings)
    _show_all("rounded", result.roundings)
    _show_examples("warning", result.warnings, examples)
    _show_examples("note", result.notes, examples)


def show_strict_refusal(result: RateFile) -> None:
    _say(f"Nothing was written: --strict allows no unlikely value, and there are {len(result.notes):,}.")


def show_written(result: RateFile, function: str, environment: str, where: str) -> None:
    _say(f"Wrote {counted(result.records, f'{function} record')} for {environment}, from {result.sender}, to {where}.")
    if result.totals:
        _say("Totals: " + "; ".join(f"{key} {Decimal(total):,f}" for key, total in result.totals.items()))


def _show_unused(columns: Iterable[str]) -> None:
    for column in columns:
        _say(f"unused: column {column}")


def _show_all(label: str, problems: Iterable[Problem]) -> None:
    for problem in problems:
        _say(f"{label}: {problem}")


def _show_examples(label: str, problems: Sequence[Problem], examples: int | None) -> None:
    """Show a few problems of each kind and count the rest, so that a common kind cannot hide a rare one."""
    most = examples
    if most is None:
        most = FEW if len(problems) <= FEW else EXAMPLES
    counts = Counter[tuple[str | None, str]]()
    for problem in problems:
        kind = problem.column, problem.kind or _VALUES.sub("", problem.message)
        counts[kind] += 1
        if counts[kind] <= most:
            _say(f"{label}: {problem}")
    hidden_by_column = Counter[str | None]()
    for (column, _), count in counts.items():
        hidden_by_column[column] += max(count - most, 0)
    for column, hidden in hidden_by_column.items():
        if hidden:
            where = f" in column {column}" if column else ""
            _say(f"{label}: {hidden:,} more like these{where}. --examples N shows more.")


def _say(line: str) -> None:
    print(printable(line), file=sys.stderr)
