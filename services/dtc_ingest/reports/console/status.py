"""What `status` prints, for a screen of 80 columns. The verdict comes last, so that it never scrolls away."""

from datetime import date, datetime
from typing import Any

from dtc_ingest.console.formats import clock
from dtc_ingest.console.reports.day import ExpectedFile
from dtc_ingest.console.reports.status import DayStatus
from dtc_ingest.console.store.files import StoredSummary
from dtc_ingest.dtc.calendar import NEW_YORK
from dtc_ingest.reports.console.output import item_as_json, print_json, show_item
from dtc_ingest.reports.page import Page, counted

_NAME_WIDTH = 20
_REPLY_LEADS = {"awaiting": ("Awaiting ", "bold"), "overdue": ("OVERDUE  ", "bold red")}


def print_status_json(status: DayStatus) -> None:
    print_json(
        {
            "date": status.day,
            "files": [summary.as_published() for summary in status.files],
            "missing": [_expected_as_json(file) for file in status.missing],
            "open": [item_as_json(item) for item in status.items],
            "expected": [_expected_as_json(file) for file in status.expected],
            "warning": status.warning,
        }
    )


def _expected_as_json(file: ExpectedFile) -> dict[str, Any]:
    return {"function": file.function, "date": file.day, "due_at": file.due_at, "state": file.state}


def show_status(status: DayStatus) -> None:
    page = Page()
    _show_files(page, status)
    awaited = [file for file in status.expected if file.state in ("missing", "due", "awaiting", "overdue")]
    if awaited:
        page.gap()
    for file in awaited:
        _show_awaited(page, status, file)
    _show_items(page, status)
    page.gap()
    if status.warning:
        page.prose(status.warning, indent=0, lead=("WARNING  ", "bold yellow"))
    _show_verdict(page, status)


def _show_files(page: Page, status: DayStatus) -> None:
    has_more = status.file_count > len(status.files)
    shown = f", the last {len(status.files)} shown" if has_more else ""
    page.heading(f"{status.day:%A} {status.day}: {counted(status.file_count, 'file')}{shown}. Times are in New York.")
    if status.files:
        header = ("Came", "Function", "State", "Records", "Rejected", "Id", "File")
        page.table(header, [_file_row(status, summary) for summary in status.files], "<<<>>")


def _show_awaited(page: Page, status: DayStatus, file: ExpectedFile) -> None:
    """Show one line for an expected file or reply that has not come."""
    due_at = clock(file.due_at, status.day)
    if file.state == "due":
        page.prose(f"{file.function}, due {due_at}.", lead=("Due      ", "bold"))
    elif file.main and file.state in _REPLY_LEADS:
        sent = f"{file.function} {file.main.transmission_id[:8]} of {clock(file.main.received, status.day)}"
        page.prose(f"DTC's reply to {sent}, due {due_at}.", lead=_REPLY_LEADS[file.state])
    else:
        verb = "keeps" if status.now < file.kept_until else "kept"
        text = f"{file.function}, due {due_at}. DTC {verb} it until {clock(file.kept_until, status.day)}."
        if file.main:
            text += " One came, and was rejected."
        page.prose(text, lead=("MISSING  ", "bold red"))


def _show_items(page: Page, status: DayStatus) -> None:
    if not status.items:
        return
    has_more = status.open_count > len(status.items)
    which = f"the oldest {len(status.items)} (--json lists all)" if has_more else "oldest first"
    page.heading(f"Open, {which}. `trace` says how to settle each.")
    for item in status.items:
        show_item(page, item)
        page.line("    $ ", f"dtc-ingest trace {item['id']}")


def _file_row(status: DayStatus, summary: StoredSummary) -> tuple[str, ...]:
    is_settled = summary.status in ("partial", "rejected") and summary.transmission_id not in status.open_ids
    state = status.states.get(summary.id) or ("settled" if is_settled else summary.status)
    return (
        _time_or_date(summary.received, status.day),
        summary.function or "unknown",
        state.removesuffix("_by_dtc"),
        f"{summary.records:,}",
        f"{summary.rejected:,}",
        summary.transmission_id[:8],
        _shortened(summary.file_name or ""),
    )


def _time_or_date(moment: datetime, day: date) -> str:
    """Return a moment on `day` as a time such as 15:45, and any other as a month and day such as 11-24."""
    local = moment.astimezone(NEW_YORK)
    return f"{local:%H:%M}" if local.date() == day else f"{local:%m-%d}"


def _shortened(name: str) -> str:
    """Return a file's name, with "..." in place of its start if it is too long for its column."""
    if len(name) <= _NAME_WIDTH:
        return name
    room = _NAME_WIDTH - len("...")
    return "..." + name[-room:]


def _show_verdict(page: Page, status: DayStatus) -> None:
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
