"""What `trace` prints, for a person or as JSON."""

from collections.abc import Sequence
from typing import Any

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
_REJECT_KEYS_SHOWN_ELSEWHERE = ("record", "errors", "icm_response")
"""These are left out only of a reject's table, since a layout file may give its fields the same names."""


def print_trace_json(found: Trace) -> None:
    event = found.event
    happenings = [*found.history, *event.happenings] if event else found.history
    print_json(
        {
            "event": event and event.values,
            "record": event and event.record,
            "state": event and event.state,
            "delivery": found.delivery and found.delivery.id,
            "summaries": [summary.as_published() for summary in found.file.summaries] if found.file else [],
            "history": sorted(happenings, key=lambda each: each.at),
            "item": found.item and item_as_json(found.item),
        }
    )


def show_trace(found: Trace, registry: Registry) -> None:
    page = Page()
    if found.event:
        _show_event(page, found.event, registry)
    if found.file and found.delivery:
        _show_file(page, found.file, found.delivery)
    elif found.event:
        page.heading(f"The summary of its file, {found.event.values['transmission_id']}, has not been read.")
    if found.history:
        page.heading("History, in New York time")
        _show_history(page, found.history)
    for reject in found.rejects:
        show_record(page, registry, reject)
    if found.item and not found.item["settled_at"]:
        _show_open_item(page, found.item)
    elif found.item and not found.file:  # A file's history has told already how its item was settled.
        page.heading("Closed")
        show_item(page, found.item)


def _show_open_item(page: Page, item: dict[str, Any]) -> None:
    page.heading("Still open")
    show_item(page, item)
    for way in item["commands"]:
        page.prose(f"{way['when']}:", indent=4, style="dim")
        page.line("    $ ", way["command"])  # A command is never wrapped, so that it can be copied.


def _show_event(page: Page, event: TracedEvent, registry: Registry) -> None:
    values = event.values
    _, state_word = STATES.get(event.state, ("", event.state))
    page.heading(f"{label(values['type'])} {values['id']}: {state_word}")
    hidden = _SHOWN_ELSEWHERE + (_REJECT_KEYS_SHOWN_ELSEWHERE if event.is_reject else ())
    page.table((), [(key, plain(value)) for key, value in values.items() if value is not None and key not in hidden])
    for warning in values.get("warnings") or ():
        page.prose(warning["message"], lead=(f"warning {warning['rule']}  ", "bold yellow"))
    _show_history(page, event.happenings)
    page.heading("The record as received")
    page.line("  ", event.record or "Its text is not stored.")  # It is not wrapped, so that it can be copied.
    if event.is_reject:
        show_record(page, registry, as_struct(values, Reject))


def _show_file(page: Page, file: StoredFile, delivery: StoredSummary) -> None:
    summary = file.current
    page.heading(f"File {file.id}: {summary.status}")
    form = f"{delivery.encoding}, {delivery.framing}, envelope {delivery.envelope}" if delivery.encoding else None
    landing = delivery.landing
    landed_at = f"{landing.topic}, partition {landing.partition}, offset {landing.offset}" if landing else None
    rows = {
        "Name": delivery.file_name,
        "Function": summary.function,
        "Day": str(summary.day),
        "Received": clock(delivery.received),
        "Wire form": form,
        "Size": None if delivery.size is None else counted(delivery.size, "byte"),
        "SHA-256": delivery.sha256,
        "Landed at": landed_at,
        **{label(key): total for key, total in summary.sums.items()},
        "Original": f"dtc-ingest original {delivery.id}" if delivery.original else "Not kept.",
        "": delivery.original_note,
    }
    width = max(map(len, rows))
    for name, value in rows.items():
        if value:
            page.line("  ", (name.ljust(width), "dim"), "  ", value)
    for warning in summary.warnings:
        page.prose(warning.message, lead=(f"warning {warning.rule}  ", "bold yellow"))


def _show_history(page: Page, happenings: Sequence[Happening]) -> None:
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
