"""`trace`, for a person or as JSON."""

from collections.abc import Sequence

from dtc_ingest.console.formats import STATES, clock, label
from dtc_ingest.console.reports.history import Happening
from dtc_ingest.console.reports.trace import Trace, TracedEvent
from dtc_ingest.console.store.files import StoredFile, StoredSummary, as_struct
from dtc_ingest.dtc.registry import Registry
from dtc_ingest.events import Reject
from dtc_ingest.reports.check.records import show_record
from dtc_ingest.reports.console.output import item_as_json, print_json, show_item
from dtc_ingest.reports.page import Page, counted
from dtc_ingest.tables.csv_writer import plain

_SHOWN_ELSEWHERE = ("type", "id", "transmission_id", "warnings")
_OF_REJECTS = ("record", "errors", "icm_response")
"""These are shown elsewhere too. An event of a layout file may have fields of the same names."""


def as_json(found: Trace) -> None:
    event = found.event
    print_json(
        {
            "event": event and event.values,
            "record": event and event.record,
            "state": event and event.state,
            "delivery": found.delivery and found.delivery.id,
            "summaries": [summary.as_published() for summary in found.file.summaries] if found.file else [],
            "history": sorted([*found.history, *(event.happenings if event else ())], key=lambda each: each.at),
            "item": found.item and item_as_json(found.item),
        }
    )


def show_trace(found: Trace, registry: Registry) -> None:
    page = Page()
    if found.event:
        _event(page, found.event, registry)
    if found.file and found.delivery:
        _file(page, found.file, found.delivery)
    elif found.event:
        page.heading(f"The summary of its file, {found.event.values['transmission_id']}, has not been read.")
    if found.history:
        page.heading("History, in New York time")
        _history(page, found.history)
    for reject in found.rejects:
        show_record(page, registry, reject)
    if found.item and not (found.file and found.item["settled_at"]):
        page.heading("Closed" if found.item["settled_at"] else "Still open")
        show_item(page, found.item)
        for way in () if found.item["settled_at"] else found.item["commands"]:
            page.prose(f"{way['when']}:", indent=4, style="dim")
            page.line("    $ ", way["command"])  # never wrapped, so that it can be copied


def _event(page: Page, event: TracedEvent, registry: Registry) -> None:
    values = event.values
    is_reject = event.values["type"] == "reject"
    page.heading(f"{label(values['type'])} {values['id']}: {STATES.get(event.state, ('', event.state))[1]}")
    hidden = _SHOWN_ELSEWHERE + (_OF_REJECTS if is_reject else ())
    page.table((), [(key, plain(value)) for key, value in values.items() if value is not None and key not in hidden])
    for warning in values.get("warnings") or ():
        page.prose(warning["message"], lead=(f"warning {warning['rule']}  ", "bold yellow"))
    _history(page, event.happenings)
    page.heading("The record as received")
    page.line("  ", event.record or "Its text is not stored.")  # on one line, so that it can be copied
    if is_reject:
        show_record(page, registry, as_struct(values, Reject))


def _file(page: Page, file: StoredFile, kept: StoredSummary) -> None:
    summary = file.current
    page.heading(f"File {file.id}: {summary.status}")
    form = f"{kept.encoding}, {kept.framing}, envelope {kept.envelope}" if kept.encoding else None
    landing = kept.landing and f"{kept.landing.topic}, partition {kept.landing.partition}, offset {kept.landing.offset}"
    rows = {
        "Name": kept.file_name,
        "Function": summary.function,
        "Day": str(summary.day),
        "Received": clock(kept.received),
        "Wire form": form,
        "Size": kept.size is not None and counted(kept.size, "byte"),
        "SHA-256": kept.sha256,
        "Landed at": landing,
        **{label(key): total for key, total in summary.sums.items()},
        "Original": f"dtc-ingest original {kept.id}" if kept.original else "Not kept.",
        "": kept.original_note,
    }
    width = max(map(len, rows))
    for name, value in rows.items():
        if value:
            page.line("  ", (name.ljust(width), "dim"), "  ", value)
    for warning in summary.warnings:
        page.prose(warning.message, lead=(f"warning {warning.rule}  ", "bold yellow"))


def _history(page: Page, happenings: Sequence[Happening]) -> None:
    for each in happenings:
        sentences = [f"{each.title}.", each.detail]
        if each.delivery:
            sentences.append(f"Delivery {each.delivery[:8]}" + (f", as {each.file_name}." if each.file_name else "."))
        if other := each.other_event or each.other_file:
            sentences.append(f"See {other}.")
        if each.operator:
            sentences.append(f"By {each.operator}.")
        if each.reason:
            sentences.append(f"Reason: {each.reason}")
        page.prose(" ".join(filter(None, sentences)), lead=(f"{clock(each.at)}  ", "dim"))
