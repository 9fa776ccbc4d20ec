"""One bad or doubtful record, with each of its findings."""

from rich.cells import cell_len

from dtc_ingest.dtc.catalog import Mismatch, Severity
from dtc_ingest.dtc.layout import Field, Guide
from dtc_ingest.dtc.marks import marks
from dtc_ingest.dtc.registry import Registry
from dtc_ingest.events import DetailEvent, Finding, Reject
from dtc_ingest.reports import glossary
from dtc_ingest.reports.page import Page

STYLES: dict[Severity, str] = {"error": "bold red", "warning": "bold yellow"}

_INDENT = 4
_MORE = "..."
_TICK = 10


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
    known_as = ", ".join(f"{what} {it}" for what, it in names.items() if it)
    page.gap()
    page.prose(f"({known_as})" if known_as else "", lead=(f"Record {event.record_number:,} {verdict} ", "bold"))
    for number, finding in enumerate(findings):
        if number:
            page.gap()
        field, marked = marks(registry, event.function, text, finding)
        show_finding(page, severity, finding, _INDENT, field)
        if text and marked:
            shown = _without_binary(text, registry.guide_of(event.function))
            _show_excerpt(page, shown, marked, STYLES[severity], _INDENT)


def _without_binary(record: str, guide: Guide | None) -> str:
    """The bytes of a packed or binary field are no characters. A finding gives them in hexadecimal."""
    layout = guide.layout_of(record) if guide else None
    for span in layout.binary_spans if layout else ():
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
    """`marked` counts from 0, and may reach past the record's end."""
    window = _window(max(len(record), marked.stop), marked, page.width - indent - 2 * len(_MORE))
    marked = range(marked.start, min(marked.stop, window.stop))
    text = _one_cell_each(record.ljust(window.stop))
    before = _MORE if window.start else ""
    after = _MORE if window.stop < len(text) else ""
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
    """As much as there is room for, with the marked columns in the middle."""
    start = marked.start - max(room - len(marked), _TICK) // 2
    start = max(0, min(start, length - room))
    return range(start if start > len(_MORE) else 0, min(start + room, length))  # elide only more than 3 columns


def _ruler(window: range) -> str:
    """A bar over every tenth column, with that column's number after it."""
    ruler = ""
    for column in window:
        label = f"|{column + 1}"
        if (column + 1) % _TICK == 0 and column + len(label) <= window.stop:
            ruler = ruler.ljust(column - window.start) + label
    return ruler


def _one_cell_each(text: str) -> str:
    """A character that a terminal draws wider or narrower than the rest would put the marks under the wrong columns."""
    return "".join(c if c.isprintable() and cell_len(c) == 1 else "?" for c in text)
