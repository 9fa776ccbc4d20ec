"""Reads dates: ISO, a spreadsheet's own, month first, or with the month's name."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Literal

from dtc_ingest.tables.table import Cell, excerpt, text_of

DateOrder = Literal["month-first", "day-first"]

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_MIDNIGHT = re.compile(r"(?:[T ]+(?:0?0:00(?::00(?:\.0+)?)?(?:Z|\+00:00)?|12:00(?::00)? ?AM))$", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})|((?:19|20)[0-9]{2})([0-9]{2})([0-9]{2})")
_YEAR = "(?P<year>[0-9]{4}|[0-9]{2})"
_YEAR_LAST = re.compile(rf"(?P<first>[0-9]{{1,2}})(?P<mark>[-/.])(?P<second>[0-9]{{1,2}})(?P=mark){_YEAR}")
_NAMED = (
    re.compile(rf"(?P<day>[0-9]{{1,2}})[-/. ]+(?P<month>[A-Za-z]{{3,9}})[-/., ]+{_YEAR}"),
    re.compile(rf"(?:[A-Za-z]+day, )?(?P<month>[A-Za-z]{{3,9}})[-/. ]+(?P<day>[0-9]{{1,2}})[-/., ]+{_YEAR}"),
)
_LAST_OF_THIS_CENTURY = 68


@dataclass(frozen=True)
class DateStyle:
    stated: DateOrder | None = None
    """The order of day and month that a person asked for, if any."""
    doubtful: bool = False
    """Whether the table seems to come from a locale that puts the day first, and no date disproves that."""


def proves_month_first(cells: Iterable[Cell]) -> bool:
    """Tell whether some date, such as 12/28/2026, can only be read month first."""
    return any(int(match["second"]) > len(_MONTHS) for match in _year_last(cells))


def first_ambiguous_date(cells: Iterable[Cell]) -> str | None:
    """Find a date that would be another day if it were read day first."""
    for match in _year_last(cells):
        if _is_ambiguous(int(match["first"]), int(match["second"])):
            return match[0]
    return None


def read_date(cell: Cell, style: DateStyle) -> date:
    """Return the date in a cell. Raises ValueError with the cause."""
    if isinstance(cell, datetime):
        if cell.time() != time():
            raise ValueError(f"{cell} has a time of day. Give the date alone.")
        return cell.date()
    if isinstance(cell, date):
        return cell
    text = _MIDNIGHT.sub("", text_of(excerpt(cell)))
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, match.groups())
        return _day(text, year, int(month), int(day))
    if match := _YEAR_LAST.fullmatch(text):
        return _read_year_last(match, style)
    for match in filter(None, (form.fullmatch(text) for form in _NAMED)):
        for number, name in enumerate(_MONTHS, 1):
            if name.startswith(match["month"].lower()):
                return _day(text, match["year"], number, int(match["day"]))
    if re.fullmatch(r"[0-9]{5}(\.0*)?", text):
        raise ValueError(f"{text} is a spreadsheet's day number, not a date. Format the column as a date.")
    raise ValueError(f"Expected a date such as 2026-12-28 or 12/28/2026, found {text!r}.")


def _read_year_last(match: re.Match[str], style: DateStyle) -> date:
    """Return a date such as 12/28/2026. It is read month first, unless a person asked for day first."""
    text = match[0]
    first = int(match["first"])
    second = int(match["second"])
    if style.stated == "day-first":
        return _day(text, match["year"], month=second, day=first)
    if style.stated is None:
        _refuse_day_first(text, first, second, doubtful=style.doubtful or match["mark"] == ".")
    return _day(text, match["year"], month=first, day=second)


def _year_last(cells: Iterable[Cell]) -> Iterable[re.Match[str]]:
    """Return a match for each cell that starts with a date whose year comes last."""
    return filter(None, (_YEAR_LAST.match(cell) for cell in cells if isinstance(cell, str)))


def _is_ambiguous(first: int, second: int) -> bool:
    return first != second and max(first, second) <= len(_MONTHS)


def _refuse_day_first(text: str, first: int, second: int, doubtful: bool) -> None:
    """Raise ValueError if the date must be day first, or if it may be and the table's locale is in doubt."""
    if first > len(_MONTHS) >= second:
        raise ValueError(
            f"{text} has the day first, and dates are read month first. Write all dates as 2026-12-28, or pass"
            " --date-order day-first."
        )
    if doubtful and _is_ambiguous(first, second):
        raise ValueError(
            f"{text} is ambiguous: the table is written as in a locale that puts the day first. Write all dates as"
            " 2026-12-28, or pass --date-order month-first or --date-order day-first."
        )


def _day(text: str, year: str, month: int, day: int) -> date:
    """Make a date, with the century added to a two-digit year. Raises ValueError if there is no such day."""
    full_year = int(year)
    if len(year) == 2:
        full_year += 2000 if full_year <= _LAST_OF_THIS_CENTURY else 1900
    try:
        return date(full_year, month, day)
    except ValueError:
        raise ValueError(f"{text} is not a day of the calendar.") from None
