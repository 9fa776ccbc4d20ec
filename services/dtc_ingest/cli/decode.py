import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from dtc_ingest.cli.files import (
    Files,
    Output,
    events_in,
    file_name,
    is_standard_output,
    read_file,
    refuse_overwriting,
    write_output,
)
from dtc_ingest.cli.options import Cores, FunctionHint, ReceivedAt, policy_options, with_options
from dtc_ingest.decoder.parallel import Parallel
from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.errors import UserError
from dtc_ingest.events import Event, Transmission
from dtc_ingest.policy import Policy
from dtc_ingest.pool.cores import usable_cores
from dtc_ingest.pool.processes import Pool
from dtc_ingest.reports.json_lines import json_lines, listed_lines
from dtc_ingest.reports.terminal import ascii_json, printable

Format = Literal["jsonl", "csv", "xlsx"]


@with_options(policy=policy_options)
def decode(
    files: Files,
    policy: Policy,
    function: FunctionHint = None,
    received_at: ReceivedAt = None,
    format: Annotated[
        Format | None,
        typer.Option(
            help="jsonl has every event; csv and xlsx have the business events. By default it follows --output."
        ),
    ] = None,
    rejects: Annotated[
        bool,
        typer.Option("--rejects", help="Only the rejected records. As a table, they can be corrected and encoded."),
    ] = False,
    output: Output = None,
    cores: Cores = None,
) -> None:
    """Print the events of DTC files as JSON Lines or a table, with no broker and no memory of other files.

    Exits 0 if all was accepted, 1 if anything was rejected, and 2 if a file cannot be read.

    Example: dtc-ingest sample CMOADJ | dtc-ingest decode -
    """
    refuse_overwriting("--output", output, files)
    inputs = _Inputs(files, policy, function, received_at, output)
    on_terminal = is_standard_output(output) and sys.stdout.isatty()
    if _choose_format(format, output) == "jsonl":
        with closing(Pool(cores or usable_cores())) as pool:
            parallel = Parallel(pool.workers, partial(listed_lines, rejects))
            lines = json_lines(inputs.batches(parallel), rejects)
            write_output(output, map(ascii_json, lines) if on_terminal else lines)
    else:
        _write_table(inputs.batches(), policy, rejects, output, on_terminal)
    raise typer.Exit(inputs.exit_status)


@dataclass
class _Inputs:
    """The files to decode, and the exit status that those decoded so far call for."""

    files: list[str]
    policy: Policy
    function: str | None
    received_at: datetime | None
    output: Path | None
    exit_status: int = 0

    def batches(self, parallel: Parallel | None = None) -> Iterator[Sequence[Event]]:
        """Yield the events of every readable file. If one was unreadable, fail at the end rather than write a file."""
        has_unreadable_file = False
        for name in self.files:
            try:
                payload = read_file(name, self.policy.limits.max_bytes)
            except UserError as error:
                _warn(str(error))
                self.exit_status = error.status
                has_unreadable_file = True
                continue
            receipt = Receipt(self.function, file_name(name), self.received_at)
            for events in events_in(payload, receipt, self.policy, parallel):
                yield events
                if _reports_rejection(events):
                    self.exit_status = max(self.exit_status, 1)
        if has_unreadable_file and not is_standard_output(self.output):
            raise UserError(f"{self.output} was not written, since it would be incomplete.", 2)


def _reports_rejection(events: Sequence[Event]) -> bool:
    """Tell whether the batch ends with the summary of a transmission that was rejected in whole or in part."""
    last = events[-1] if events else None
    return isinstance(last, Transmission) and last.status in ("partial", "rejected")


def _choose_format(chosen: Format | None, output: Path | None) -> str:
    """Return the value of --format, or else the format that the output's suffix implies."""
    suffix = output.suffix.lower() if output else ""
    if chosen is None:
        return {".csv": "csv", ".xlsx": "xlsx"}.get(suffix, "jsonl")
    if (chosen == "xlsx") != (suffix == ".xlsx"):
        raise UserError("--format xlsx goes with an --output that ends in .xlsx, and no other format does.", 2)
    return chosen


def _write_table(
    batches: Iterable[Sequence[Event]], policy: Policy, rejects: bool, output: Path | None, on_terminal: bool
) -> None:
    from dtc_ingest.reports.export import EventTable, table_bytes  # JSON Lines starts faster without this import.

    table = EventTable(policy, rejects)
    pieces = table_bytes(table.rows(batches), output)
    if on_terminal:
        pieces = (printable(line.decode().removesuffix("\r\n")).encode() + b"\n" for line in pieces)
    write_output(output, pieces)
    for message in table.refusals:
        _warn(f"a whole transmission is rejected, and has no rows. {message}")
    if table.left_out:
        _warn(
            f"rejected records are not in the table: {table.left_out:,}. `check` shows why, and --rejects lists them."
        )


def _warn(message: str) -> None:
    print("dtc-ingest:", printable(message), file=sys.stderr)
