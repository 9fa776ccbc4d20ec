"""A transmission's report: what was detected, what is wrong, the totals and the verdict."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from dtc_ingest.dtc.registry import Registry
from dtc_ingest.events import Transmission
from dtc_ingest.reports.check.findings import MOST_KINDS, FaultyRecords, Findings, Report
from dtc_ingest.reports.check.records import STYLES, show_finding, show_record
from dtc_ingest.reports.page import Page, counted

_ALWAYS_SHOWN = 10
"""After this many transmissions of one file, only those that have something to report are shown."""
_ALL_IS_WELL = "bold green"
_ENCODINGS = {"cp1252": "Windows-1252"}
_FRAMINGS = {"fixed": "fixed-length records", "lines": "lines", "rdw": "IBM RDW", "bdw": "IBM BDW and RDW"}
_ENVELOPES = {"none": "none", "ccf": "CCF header", "ccf2": "CCF-II", "icm": "ICM trailer"}


class _Verdict(NamedTuple):
    word: str
    style: str
    detail: str


def show_file(page: Page, registry: Registry, report: Report) -> None:
    hidden: list[int] = []  # The record count of each transmission that is not shown.
    for place, (title, summary, findings) in enumerate(_titled(report)):
        if place >= _ALWAYS_SHOWN and _verdict(summary, findings).style == _ALL_IS_WELL:
            hidden.append(summary.records)
        else:
            _show_transmission(page, registry, title, summary, findings)
    if hidden:
        what = f"{counted(len(hidden), 'transmission')} with {counted(sum(hidden), 'record')}"
        page.heading(f"Not shown: {what}, in which nothing is wrong.", style="")


def show_overview(page: Page, reports: list[Report]) -> None:
    """Show every file's verdict again in one table, since the first ones have scrolled away."""
    rows = []
    for report in reports:
        if report.unreadable:
            rows.append(("UNREADABLE", "", "", report.name))
        for title, summary, findings in _titled(report):
            rows.append((_verdict(summary, findings).word, f"{summary.records:,}", f"{summary.rejected:,}", title))
    page.heading(counted(len(reports), "file"), "bold underline")
    page.table(("Verdict", "Records", "Rejected", "File"), rows, align="<>>")


def _titled(report: Report) -> Iterator[tuple[str, Transmission, Findings]]:
    """Yield the title, the summary and the findings of each transmission in a file."""
    count = len(report.transmissions)
    for number, (summary, findings) in enumerate(report.transmissions, 1):
        title = f"{report.name}, transmission {number} of {count}" if count > 1 else report.name
        yield title, summary, findings


def _show_transmission(page: Page, registry: Registry, title: str, summary: Transmission, findings: Findings) -> None:
    page.heading(title, "bold underline")
    page.table((), _detected(registry, summary, findings))
    for event in findings.shown:
        show_record(page, registry, event)
    if findings.flagged > 1 or findings.flagged > len(findings.shown):
        _show_faults(page, findings)
    if findings.refusal:
        page.heading("  The whole transmission is rejected")
        show_finding(page, "error", findings.refusal, 4)
    for warning in summary.warnings:
        page.gap()
        show_finding(page, "warning", warning, 2)
    findings.rates.show_notes(page)
    if summary.totals and summary.published:
        page.gap()
        totals = [(key, f"{Decimal(total.published):,f}") for key, total in summary.totals.items()]
        page.table(("Totals of accepted records", ""), totals, align="<>")
    page.gap()
    word, style, detail = _verdict(summary, findings)
    page.prose(detail, lead=(word + "  ", style))


def _detected(registry: Registry, summary: Transmission, findings: Findings) -> list[tuple[str, str]]:
    """Return the rows that say what the transmission was found to be: its function, date and wire form."""
    guide = registry.guide_of(summary.function)
    reply = "DTC's reply to " if findings.is_reply else ""
    form = (
        summary.encoding and _ENCODINGS.get(summary.encoding, summary.encoding.upper()),
        summary.framing and _FRAMINGS[summary.framing],
        summary.size is not None and counted(summary.size, "byte"),
    )
    rows = {
        "Function": f"{reply}{summary.function} ({guide.title})" if guide else "not known",
        "Reply status": summary.reply_status or "",
        "Business date": str(summary.business_date or ""),
        "Wire form": ", ".join(part for part in form if part),
        "Envelope": _ENVELOPES[summary.envelope] if summary.envelope else "",
        **findings.rates.facts(),
    }
    return [(label, text) for label, text in rows.items() if text]


def _show_faults(page: Page, findings: Findings) -> None:
    """Show a table of the kinds of fault: errors before warnings, and the most frequent first."""
    page.gap()
    worst_first = sorted(findings.faults.items(), key=lambda item: (item[0].severity, -item[1].records))
    rows = [
        (
            f"{fault.records:,}",
            kind.severity,
            f"{kind.field_code} {kind.message_code}",
            kind.rule,
            _record_numbers(fault),
        )
        for kind, fault in worst_first
    ]
    page.table(("Records", "Fault", "Codes", "Rule", "Which"), rows, align=">")
    if findings.has_unlisted_kinds:
        page.prose(f"Only the first {MOST_KINDS} kinds of fault are listed. `decode` prints them all.")
    if hidden := findings.flagged - len(findings.shown):
        page.gap()
        page.prose(f"Not shown above: {counted(hidden, 'record')} with these faults. --examples N shows more.")


def _record_numbers(fault: FaultyRecords) -> str:
    """Return the numbers of the records that have a fault, as in "3, 7-9 ... 250"."""
    runs = [str(run.start) if len(run) == 1 else f"{run.start}-{run[-1]}" for run in fault.runs]
    return ", ".join(runs) + ("" if fault.last in fault.runs[-1] else f" ... {fault.last}")


def _verdict(summary: Transmission, findings: Findings) -> _Verdict:
    records = counted(summary.records, "record")
    if summary.status == "rejected":
        detail = f"Nothing is accepted, of {records}." if summary.records else "Nothing is accepted."
        return _Verdict("REJECTED", STYLES["error"], detail)
    if summary.status == "duplicate":
        detail = f"It repeats an earlier transmission of this file, with its {records}."
        return _Verdict("DUPLICATE", STYLES["warning"], detail)
    if findings.is_reply and not summary.records:
        return _Verdict("ACCEPTED", _ALL_IS_WELL, "DTC refused nothing.")
    if findings.is_reply:
        return _Verdict("RETURNED", STYLES["error"], f"DTC refused {records}.")

    cautions = _cautions(summary, findings)
    detail = " ".join([f"{records}: {_counts(summary)}.", *cautions])
    if summary.rejected:
        return _Verdict("PARTIAL" if summary.published else "REJECTED", STYLES["error"], detail)
    if summary.warnings and not summary.warned:
        return _Verdict("ACCEPTED", STYLES["warning"], f"{detail} See the warning above.")
    if summary.warned or cautions:
        return _Verdict("ACCEPTED", STYLES["warning"], detail)
    return _Verdict("ACCEPTED", _ALL_IS_WELL, detail if summary.repeated else f"{records}, and nothing is wrong.")


def _counts(summary: Transmission) -> str:
    """Return what became of the records, as in "8 accepted, 2 rejected"."""
    counts = [f"{summary.published:,} accepted"]
    if summary.warned:
        counts.append(f"{summary.warned:,} of them with a warning")
    if summary.repeated:
        counts.append(f"{summary.repeated:,} repeated from earlier in this file")
    if summary.rejected:
        counts.append(f"{summary.rejected:,} rejected")
    return ", ".join(counts)


def _cautions(summary: Transmission, findings: Findings) -> list[str]:
    """Return a sentence for each thing that is no fault but that the sender should know."""
    cautions = []
    if notes := findings.rates.notes.total():
        cautions.append(f"It has {counted(notes, 'unlikely value')}.")
    if summary.withdrawn:
        cautions.append(f"It withdraws {counted(summary.withdrawn, 'event')} from earlier in this file.")
    if findings.rates.has_test_records:
        cautions.append("It is marked as a test.")
    return cautions
