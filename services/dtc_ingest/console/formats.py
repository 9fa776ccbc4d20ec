"""How values look on a page and in a terminal. Amounts are regrouped as text, and never pass through a float."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

from dtc_ingest.dtc.calendar import NEW_YORK

if TYPE_CHECKING:  # it loads NumPy, which `status` does without
    from dtc_ingest.dtc.layout import Field

NOTHING = "\N{EN DASH}"
_LINE_COLUMNS = 80
_TICK_COLUMNS = 10
_NUMBER = re.compile(r"(-?)([0-9]+)(\.[0-9]+)?")
_LABELS = {
    "cusip": "CUSIP",
    "cmo_adjustment": "CMO adjustment",
    "bank_aba": "Bank ABA",
    "original_do_value": "Original DO value",
    "id_control_number": "ID control number",
    "record_number": "Record",
}

STATES = {
    "arrived": ("good", "Arrived"),
    "accepted": ("good", "Accepted"),
    "stands": ("good", "Stands"),
    "settled": ("quiet", "Settled"),
    "closed": ("warn", "Closed by hand"),
    "awaiting": ("waiting", "Awaiting DTC"),
    "overdue": ("bad", "Reply overdue"),
    "due": ("waiting", "Due"),
    "duplicate": ("quiet", "Duplicate"),
    "superseded": ("quiet", "Superseded"),
    "restated": ("quiet", "Withdrawn"),
    "partial": ("warn", "Partial"),
    "open": ("warn", "Open"),
    "missing": ("bad", "Missing"),
    "rejected": ("bad", "Rejected"),
    "refused_by_dtc": ("bad", "Refused by DTC"),
}
"""For each state, its tone and the word that is shown. The tone gives it a colour and a sign."""


def parse_day(text: str) -> date | None:
    """Parse an ISO date. Return None if it is invalid, or in the first or last year, where adding days can overflow."""
    try:
        day = date.fromisoformat(text)
    except ValueError:
        return None
    return day if date.min.year < day.year < date.max.year else None


def figure(value: str | int | None) -> str:
    """Return a number with commas between its thousands. Other text is unchanged, and None becomes a dash."""
    if value is None:
        return NOTHING
    match = _NUMBER.fullmatch(str(value))
    if not match:
        return str(value)
    sign, whole, fraction = match.groups(default="")
    return f"{sign}{int(whole):,}{fraction}"


def clock(moment: datetime, day: date | None = None) -> str:
    """Return the date and time in New York. The date is left out if it is `day`."""
    local = moment.astimezone(NEW_YORK)
    return f"{local:%H:%M}" if local.date() == day else f"{local:%Y-%m-%d %H:%M}"


def age(moment: datetime, now: datetime) -> str:
    """Return the time since a moment: in minutes up to two hours, in hours up to two days, and then in days."""
    minutes = max(0, int((now - moment).total_seconds()) // 60)
    hours = minutes // 60
    days = hours // 24
    if hours < 2:
        return f"{minutes} min"
    return f"{hours} hours" if days < 2 else f"{days:,} days"


def label(key: str) -> str:
    """Return the heading for an event's key or type, such as "Payable date" for `payable_date`."""
    return _LABELS.get(key) or key.replace("_", " ").capitalize()


def shown(value: Any, kind: str) -> str:
    """Return a stored value as a page shows it. `kind` is its column's kind."""
    if value is None:
        return NOTHING
    if kind in ("decimal", "integer"):
        return figure(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return clock(value) if isinstance(value, datetime) else str(value)


def visible(value: object) -> object:
    """Replace control characters, and those that reorder text, so that a file's text cannot disguise itself."""
    if type(value) is str and not value.isprintable():
        return "".join(c if c.isprintable() else "\N{REPLACEMENT CHARACTER}" for c in value)
    return value


def field_text(text: str, field: "Field") -> str:
    """Return a field's text in a record, or "" if a letter beyond ASCII precedes it.

    After such a letter the field's place is not certain, since a file may count its columns in bytes.
    """
    return text[field.span] if text[: field.span.start].isascii() else ""


@dataclass(frozen=True)
class RecordLine:
    """Eighty columns of a record under their ruler, in three pieces of which the middle one is marked."""

    ruler: str
    before: str
    marked: str
    after: str


def record_lines(text: str, marked: range = range(0)) -> Iterator[RecordLine]:
    """Yield the lines of a whole record, or if columns are marked, only the lines that hold those."""
    text = text.ljust(marked.stop)
    for start in range(0, len(text), _LINE_COLUMNS):
        end = min(start + _LINE_COLUMNS, len(text))
        first, last = (min(max(column, start), end) for column in (marked.start, marked.stop))
        if not marked or first < last:
            ruler = "".join(f"|{column + 1}".ljust(_TICK_COLUMNS) for column in range(start, end, _TICK_COLUMNS))
            yield RecordLine(ruler, text[start:first], text[first:last], text[last:end])
