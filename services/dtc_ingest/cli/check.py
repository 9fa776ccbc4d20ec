import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from dtc_ingest.cli import clock
from dtc_ingest.cli.files import Files, display_name, events_in, file_name, read_file, refuse_overwriting, write_file
from dtc_ingest.cli.options import FunctionHint, ReceivedAt, policy_options, with_options
from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.errors import UserError
from dtc_ingest.events import Transmission
from dtc_ingest.policy import Policy
from dtc_ingest.reports.check import view
from dtc_ingest.reports.check.findings import EXAMPLES, FEW, Findings, Report
from dtc_ingest.reports.check.response import Response
from dtc_ingest.reports.page import Page
from dtc_ingest.reports.progress import progress
from dtc_ingest.reports.terminal import printable

Examples = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        min=0,
        help=f"Show this many of each kind of fault or note. By default {EXAMPLES}, or all if there are at most {FEW}.",
    ),
]


@with_options(policy=policy_options)
def check(
    files: Files,
    policy: Policy,
    function: FunctionHint = None,
    received_at: ReceivedAt = None,
    examples: Examples = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit 1 also if a rate file has an unlikely value.")] = False,
    response: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the rejected CMR or BMA records here, as DTC would return them."),
    ] = None,
) -> None:
    """Show a person what is wrong with DTC files, column by column.

    Exits 0 if all was accepted, 1 if anything was rejected, and 2 if a file cannot be read.

    Example: dtc-ingest sample CMR5 --bad 2 | dtc-ingest check -
    """
    refuse_overwriting("--response", response, files)
    reply = Response(response) if response else None
    reports: Iterable[Report] = (
        _check_file(name, Receipt(function, file_name(name), received_at), policy, examples, reply) for name in files
    )
    if reply:  # Save the reply before anything is printed, since the pipe may close.
        reports = list(reports)
        reply.save(write_file)
    page = Page()
    shown = []
    for report in reports:
        if report.unreadable:
            print("dtc-ingest:", printable(report.unreadable), file=sys.stderr)
        view.show_file(page, policy.registry, report)
        shown.append(report)
    if len(shown) > 1:
        view.show_overview(page, shown)
    if reply:
        page.heading(reply.outcome(), style="")
    raise typer.Exit(max(report.exit_status(strict) for report in shown))


def _check_file(name: str, receipt: Receipt, policy: Policy, examples: int | None, reply: Response | None) -> Report:
    """Decode one file and return its report. Its rejected records are also added to `reply`."""
    report = Report(display_name(name))
    findings = Findings(examples, clock.today())
    with progress(report.name) as advance:
        try:
            payload = read_file(name, policy.limits.max_bytes)
        except UserError as error:
            return Report(report.name, unreadable=str(error))
        for events in events_in(payload, receipt, policy, for_report=True):
            findings.add(events)
            if reply:
                reply.add(events)
            if isinstance(events[-1], Transmission):
                report.transmissions.append((events[-1], findings))
                findings = Findings(examples, clock.today())
            else:
                advance(len(events))
    return report
