import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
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
        typer.Option(help="Every event, or one table of business events. By default jsonl, or as --output ends."),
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
    status = 0
    unread = 0

    def batches(parallel: Parallel | None = None) -> Iterator[Sequence[Event]]:
        nonlocal status, unread
        for name in files:
            try:
                payload = read_file(name, policy.limits.max_bytes)
            except UserError as error:
                _say(str(error))
                status = error.status
                unread = unread + 1
                continue
            for events in events_in(payload, Receipt(function, file_name(name), received_at), policy, parallel):
                yield events
                if events and isinstance(events[-1], Transmission) and events[-1].status in ("partial", "rejected"):
                    status = max(status, 1)
        if unread and not is_standard_output(output):
            raise UserError(f"{output} was not written, since it would be incomplete.", 2)

    refuse_overwriting("--output", output, files)
    on_terminal = is_standard_output(output) and sys.stdout.isatty()
    if _format(format, output) == "jsonl":
        with closing(Pool(cores or usable_cores())) as pool:
            lines = json_lines(batches(Parallel(pool.workers, partial(listed_lines, rejects))), rejects)
            write_output(output, map(ascii_json, lines) if on_terminal else lines)
    else:
        _write_table(batches(), policy, rejects, output, on_terminal)
    raise typer.Exit(status)


def _format(chosen: Format | None, output: Path | None) -> str:
    suffix = output.suffix.lower() if output else ""
    if chosen and (chosen == "xlsx") != (suffix == ".xlsx"):
        raise UserError("--format xlsx goes with an --output that ends in .xlsx, and no other format does.", 2)
    return chosen or (suffix[1:] if suffix in (".csv", ".xlsx") else "jsonl")


def _write_table(
    batches: Iterable[Sequence[Event]], policy: Policy, rejects: bool, output: Path | None, on_terminal: bool
) -> None:
    from dtc_ingest.reports.export import EventTable, table_bytes  # here, so that JSON Lines starts faster

    table = EventTable(policy, rejects)
    pieces = table_bytes(table.rows(batches), output)
    if on_terminal:
        pieces = (printable(line.decode().removesuffix("\r\n")).encode() + b"\n" for line in pieces)
    write_output(output, pieces)
    for message in table.refusals:
        _say(f"a whole transmission is rejected, and has no rows. {message}")
    if table.left_out:
        _say(f"rejected records are not in the table: {table.left_out:,}. `check` shows why, and --rejects lists them.")


def _say(message: str) -> None:
    print("dtc-ingest:", printable(message), file=sys.stderr)
