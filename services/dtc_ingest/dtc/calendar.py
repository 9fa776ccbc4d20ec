"""DTC's calendar and clock: business days, and the window for input."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Literal
from zoneinfo import ZoneInfo

NEW_YORK = ZoneInfo("America/New_York")
WINDOW_OPENS = time(7)
WINDOW_CLOSES = time(20)
SAME_DAY_SETTLEMENT = time(14, 30)
REPLY_AWAITED = timedelta(days=4)
"""The time for which a rate file with no reply is reported. Four days outlast a long weekend."""
KEPT_BY_DTC = timedelta(hours=20)
"""The time for which a file can still be fetched from DTC after it is due."""

_SATURDAY = 5
_SUNDAY = 6
_DAY = timedelta(days=1)
_FIRST_YEAR_OF_JUNETEENTH = 2022
_BANKS_ONLY = ("Columbus Day", "Veterans Day")
"""The federal holidays on which banks are closed and DTC is open."""

CalendarName = Literal["dtc", "banks"]
Dated = Literal["same_day", "previous_day"]


@dataclass(frozen=True)
class Calendar:
    """The days on which DTC is open, with an operator's corrections."""

    closed_on: frozenset[date] = frozenset()
    open_on: frozenset[date] = frozenset()

    def is_open(self, day: date) -> bool:
        if day in self.open_on:
            return True
        if day in self.closed_on or day.weekday() >= _SATURDAY:
            return False
        return _holiday(day) in (None, *_BANKS_ONLY)

    def takes_input(self, moment: datetime) -> bool:
        """Tell whether DTC accepts CMR and BMA files at that moment."""
        local = moment.astimezone(NEW_YORK)
        return self.is_open(local.date()) and WINDOW_OPENS <= local.time() <= WINDOW_CLOSES


@dataclass(frozen=True)
class Schedule:
    """The days on which DTC makes a function's file, and the business date that the file carries."""

    calendar: CalendarName = "dtc"
    dated: Dated = "same_day"

    def is_due_on(self, day: date, calendar: Calendar) -> bool:
        if self.calendar == "banks" and _holiday(day) in _BANKS_ONLY:
            return False
        return calendar.is_open(day)

    def business_dates(self, day: date, calendar: Calendar) -> list[date]:
        """Return the dates that the file due on this day may carry, with the latest first.

        A file that is dated the day before may carry any date since the last day on which one was due. So the file
        after Columbus Day counts whether DTC dates it that Monday or the Friday before.
        """
        if self.dated == "same_day":
            return [day]
        dates = [day - _DAY]
        while not self.is_due_on(dates[-1], calendar):
            dates.append(dates[-1] - _DAY)
        return dates


def _holiday(day: date) -> str | None:
    """Return the name of the federal holiday on this day, if there is one."""
    return _holidays(day.year).get(day)


@cache
def _holidays(year: int) -> dict[date, str]:
    """Return the names of a year's federal holidays, by day.

    A holiday on a Sunday is observed on the Monday. A holiday on a Saturday is not moved.
    """
    import holidays  # It is slow to import, and most runs of `decode` have no receipt time.

    federal = holidays.country_holidays("US", years=year, observed=False, language="en_US")
    names = {}
    for day, name in federal.items():
        if name.startswith("Juneteenth") and year < _FIRST_YEAR_OF_JUNETEENTH:
            continue
        observed_on = day + _DAY if day.weekday() == _SUNDAY else day
        names[observed_on] = name
    return names
