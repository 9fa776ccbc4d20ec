"""Shows one record that has errors or warnings: each finding, and under it the columns that are at fault."""

from rich.cells import cell_len

from dtc_ingest.dtc.catalog import Mismatch, Severity
from dtc_ingest.dtc.highlight import columns_to_highlight
from dtc_ingest.dtc.layout import Field, Guide
from dtc_ingest.dtc.registry import Registry
from dtc_ingest.events import DetailEvent, Finding, Reject
from dtc_ingest.reports import glossary
from dtc_ingest.reports.page import Page

STYLES: dict[Severity, str] = {"error": "bold red", "warning": "bold yellow"}

_INDENT = 4
_ELLIPSIS = "..."
_TICK_COLUMNS = 10


def show_record(page: Page, registry: Registry, event: Reject | DetailEvent) -> None:
    severity: Severity
    if isinstance(event, Reject):
        severity = "error"
        findings = event.errors
        text = event.record
        verdict = "was returned by DTC" if event.origin == "dtc" else "is rejected"
        reference = event.user_reference
    else:
        severity = "warning"
        findings = event.warnings
        text = None
        verdict = "is accepted, with a warning"
        reference = getattr(event, "user_reference", None)
    names = {"CUSIP": getattr(event, "cusip", None), "reference": reference}
    known_as = ", ".join(f"{label} {value}" for label, value in names.items() if value)
    page.gap()
    page.prose(f"({known_as})" if known_as else "", lead=(f"Record {event.record_number:,} {verdict} ", "bold"))
    for number, finding in enumerate(findings):
        if number:
            page.gap()
        field, marked = columns_to_highlight(registry, event.function, text, finding)
        show_finding(page, severity, finding, _INDENT, field)
        if text and marked:
            shown = _without_binary(text, registry.guide_of(event.function))
            _show_excerpt(page, shown, marked, STYLES[severity], _INDENT)


def _without_binary(record: str, guide: Guide | None) -> str:
    """Return the record with `~` for each byte of a packed or binary field. A finding gives those in hexadecimal."""
    layout = guide.layout_of(record) if guide else None
    if layout is None:
        return record
    for span in layout.binary_spans:
        record = record[: span.start] + "~" * len(record[span]) + record[span.stop :]
    return record


def show_finding(page: Page, severity: Severity, finding: Finding, indent: int, field: Field | None = None) -> None:
    page.line(
        " " * indent, (f"{severity} {finding.field_code} {finding.message_code}", STYLES[severity]), " ", finding.rule
    )
    rows = [("Field", glossary.place(field))] if field else []
    if field and isinstance(finding, Mismatch):
        page.table((), [*rows, ("Expected", finding.expected), ("Found", finding.found)], indent=indent)
    else:
        page.table((), rows, indent=indent)
        page.prose(finding.message, indent)


def _show_excerpt(page: Page, record: str, marked: range, style: str, indent: int) -> None:
    """Show the part of a record round the marked columns, under a ruler and over a row of carets.

    `marked` counts from 0, and may reach past the record's end.
    """
    room = page.width - indent - 2 * len(_ELLIPSIS)
    window = _window(max(len(record), marked.stop), marked, room)
    marked = range(marked.start, min(marked.stop, window.stop))
    text = _one_cell_each(record.ljust(window.stop))
    before = _ELLIPSIS if window.start else ""
    after = _ELLIPSIS if window.stop < len(text) else ""
    margin = " " * (indent + len(before))
    page.line(margin, (_ruler(window), "dim"))
    page.line(
        " " * indent,
        (before, "dim"),
        text[window.start : marked.start],
        (text[marked.start : marked.stop], style),
        text[marked.stop : window.stop],
        (after, "dim"),
    )
    page.line(margin, " " * (marked.start - window.start), ("^" * len(marked), style))


def _window(length: int, marked: range, room: int) -> range:
    """Return the columns to show: as many as there is room for, with the marked ones in the middle."""
    start = marked.start - max(room - len(marked), _TICK_COLUMNS) // 2
    start = max(0, min(start, length - room))
    stop = min(start + room, length)
    if start <= len(_ELLIPSIS):  # The ellipsis would take as much room as the columns that it stands for.
        start = 0
    return range(start, stop)


def _ruler(window: range) -> str:
    """Return a line with a bar over every tenth column, and that column's number after the bar."""
    ruler = ""
    for column in window:
        label = f"|{column + 1}"
        if (column + 1) % _TICK_COLUMNS == 0 and column + len(label) <= window.stop:
            ruler = ruler.ljust(column - window.start) + label
    return ruler


def _one_cell_each(text: str) -> str:
    """Replace each character that is not one terminal cell wide with `?`, so that the carets stay in place."""
    return "".join(c if c.isprintable() and cell_len(c) == 1 else "?" for c in text)
