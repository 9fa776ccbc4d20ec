"""`status`, for a screen of 80 columns. The verdict comes last, where the eye is."""

from typing import Any

from dtc_ingest.console.formats import clock
from dtc_ingest.console.reports.day import ExpectedFile
from dtc_ingest.console.reports.status import DayStatus
from dtc_ingest.console.store.files import StoredSummary
from dtc_ingest.reports.console.output import item_as_json, print_json, show_item
from dtc_ingest.reports.page import Page, counted

_NAME = 20
_REPLY_LEADS = {"awaiting": ("Awaiting ", "bold"), "overdue": ("OVERDUE  ", "bold red")}


def as_json(status: DayStatus) -> None:
    print_json(
        {
            "date": status.day,
            "files": [summary.as_published() for summary in status.files],
            "missing": [_expected(file) for file in status.missing],
            "open": [item_as_json(item) for item in status.items],
            "expected": [_expected(file) for file in status.expected],
            "warning": status.warning,
        }
    )


def _expected(file: ExpectedFile) -> dict[str, Any]:
    return {"function": file.function, "date": file.day, "due_at": file.due_at, "state": file.state}


def show_status(status: DayStatus) -> None:
    page = Page()
    left_out = status.file_count - len(status.files)
    shown = f", the last {len(status.files)} shown" if left_out else ""
    page.heading(f"{status.day:%A} {status.day}: {counted(status.file_count, 'file')}{shown}. Times are in New York.")
    if status.files:
        header = ("Came", "Function", "State", "Records", "Rejected", "Id", "File")
        page.table(header, [_row(status, summary) for summary in status.files], "<<<>>")
    if waiting := [file for file in status.expected if file.state in ("missing", "due", "awaiting", "overdue")]:
        page.gap()
    for file in waiting:
        due = f"{file.function}, due {clock(file.due_at, status.day)}."
        if file.state == "due":
            page.prose(due, lead=("Due      ", "bold"))
        elif file.main and file.state in _REPLY_LEADS:
            sent = f"{file.function} {file.main.transmission_id[:8]} of {clock(file.main.received, status.day)}"
            page.prose(f"DTC's reply to {sent}, due {clock(file.due_at, status.day)}.", lead=_REPLY_LEADS[file.state])
        else:
            verb = "keeps" if status.now < file.kept_until else "kept"
            kept = f"DTC {verb} it until {clock(file.kept_until, status.day)}."
            page.prose(
                f"{due} {kept}{' One came, and was rejected.' if file.main else ''}", lead=("MISSING  ", "bold red")
            )
    if status.items:
        more = status.open_count > len(status.items)
        which = f"the oldest {len(status.items)} (--json lists all)" if more else "oldest first"
        page.heading(f"Open, {which}. `trace` says how to settle each.")
    for item in status.items:
        show_item(page, item)
        page.line("    $ ", f"dtc-ingest trace {item['id']}")
    page.gap()
    if status.warning:
        page.prose(status.warning, indent=0, lead=("WARNING  ", "bold yellow"))
    _verdict(page, status)


def _row(status: DayStatus, summary: StoredSummary) -> tuple[str, ...]:
    is_settled = summary.status in ("partial", "rejected") and summary.transmission_id not in status.open_ids
    state = status.states.get(summary.id) or ("settled" if is_settled else summary.status)
    name = summary.file_name or ""
    came = clock(summary.received, status.day)
    return (
        came if len(came) <= len("00:00") else came[len("2026-") : -len(" 00:00")],
        summary.function or "unknown",
        state.removesuffix("_by_dtc"),
        f"{summary.records:,}",
        f"{summary.rejected:,}",
        summary.transmission_id[:8],
        name if len(name) <= _NAME else f"...{name[3 - _NAME :]}",
    )


def _verdict(page: Page, status: DayStatus) -> None:
    missing = counted(len(status.missing), "file") + " missing" if status.expects else "no file is expected (--expect)"
    if status.missing or status.open_count:
        lead = ("ATTENTION  ", "bold red")
    elif status.warning:
        lead = ("UNSURE  ", "bold yellow")
    elif any(file.state == "awaiting" for file in status.expected):
        lead = ("AWAITING DTC  ", "bold yellow")
    else:
        lead = ("OK  ", "bold green")
    page.prose(f"{counted(status.open_count, 'item')} open; {missing}.", indent=0, lead=lead)
