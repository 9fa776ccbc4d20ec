"""Dates, and the day counts between them."""

import re
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np

from dtc_ingest.dtc.fields.cells import (
    NINE,
    ZERO,
    Cells,
    Ints,
    Mask,
    all_of,
    equals,
    in_all,
    integers,
    is_blank,
    is_digit,
    objects,
)
from dtc_ingest.dtc.fields.kind import Column, Dialect, Kind

_LAST_OF_THIS_CENTURY = 68
_PART = re.compile("CCYY|YY|MM|DDD|DD")
_SEPARATORS = re.compile(r"[ -/:-@_]*")
_YEARS = ("CCYY", "YY")
_DAYS = (("MM", "DD"), ("DDD",))


class Date(Kind):
    """A date made of `CCYY` or `YY`, of `MM` and `DD` or `DDD`, and of separators. Raises ValueError for any other.

    Blanks, all zeros and all nines are no date.
    """

    def __init__(self, picture: str = "CCYYMMDD", *, nines: bool = False) -> None:
        self.picture = picture.replace("YYYY", "CCYY")
        self.width = len(picture)
        self.nines = nines
        self.expects = {"invalid_date": f"a real date as {picture}"}
        parts = _PART.findall(self.picture)
        is_complete = any(sorted(parts) == sorted([year, *day]) for year in _YEARS for day in _DAYS)
        if not is_complete or not _SEPARATORS.fullmatch(_PART.sub("", self.picture)):
            raise ValueError(f"{picture!r} is no date format")
        self._has_century = "CCYY" in parts
        self._is_julian = "DDD" in parts
        self._digits = [place for letter in "CYMD" for place, each in enumerate(self.picture) if each == letter]
        self._separators = [place for place, each in enumerate(self.picture) if not each.isalpha()]

    @property
    def has_separators(self) -> bool:
        return bool(self._separators)

    def read(self, cells: Cells, dialect: Dialect) -> Column:
        digits = cells if self.picture == "CCYYMMDD" else cells[self._digits]
        well_formed = all_of(is_digit(digits))
        if self._separators:
            well_formed &= self._is_separated(cells)
        numbers = self._as_ccyymmdd(integers(digits))
        # A file holds few distinct dates, so the calendar is asked once for each.
        distinct, which = _distinct(numbers * well_formed)
        days = np.array([_day(number) for number in distinct.tolist()], object)
        present = days.astype(bool).take(which)
        faults = {} if in_all(present) else {"invalid_date": ~(present | self._is_absent(cells))}
        return Column(cells, present, lambda: objects(days.take(which)), faults, lambda: numbers)

    def _as_ccyymmdd(self, numbers: Ints) -> Ints:
        """Each of the numbers is a date's digits, with its year first and its day last."""
        one_year = 1000 if self._is_julian else 10000
        if not self._has_century:
            numbers = numbers + one_year * np.where(numbers // one_year <= _LAST_OF_THIS_CENTURY, 2000, 1900)
        return _from_julian(numbers) if self._is_julian else numbers

    def _is_separated(self, cells: Cells) -> Mask:
        return equals(cells[self._separators], _PART.sub("", self.picture))

    def _is_absent(self, cells: Cells) -> Mask:
        absent = is_blank(cells) | _is_placeholder(cells)
        if self._separators:
            absent |= self._is_separated(cells) & _is_placeholder(cells[self._digits])
        return absent

    def parse(self, text: str) -> date | None:
        """One date, such as a header's. None unless it is a real one."""
        cells = np.frombuffer(text.ljust(self.width).encode("ascii", "replace"), np.uint8)[:, None]
        day: date | None = self.read(cells, Dialect()).values(np.arange(1))[0]
        return day

    def spell(self, year: int, month: int, day: int, day_of_year: int) -> str:
        """The field's text for these parts, whether or not the calendar has such a day."""
        parts = {"CCYY": year, "YY": year % 100, "MM": month, "DD": day, "DDD": day_of_year}
        return _PART.sub(lambda part: str(parts[part[0]]).zfill(len(part[0])), self.picture)

    def _format(self, value: Any) -> str:
        day = date.fromisoformat(str(value))
        if self.picture == "CCYYMMDD":
            return day.isoformat().replace("-", "")
        if not self._has_century and not 1900 + _LAST_OF_THIS_CENTURY < day.year <= 2000 + _LAST_OF_THIS_CENTURY:
            raise ValueError(f"{value!r} does not fit {self.picture}")
        return self.spell(day.year, day.month, day.day, day.timetuple().tm_yday)

    def _absent(self) -> str:
        return "9" * self.width if self.nines else ""


def _from_julian(numbers: Ints) -> Ints:
    """Turns CCYYDDD into CCYYMMDD, or into zero where the year has no such day."""
    years, day_of_year = np.divmod(numbers, 1000)
    new_year = (years - 1970).astype("datetime64[Y]")
    days = new_year.astype("datetime64[D]") + (day_of_year - 1)
    months = days.astype("datetime64[M]")
    month = (months - new_year).astype(np.int64) + 1
    day = (days - months).astype(np.int64) + 1
    return np.where((month >= 1) & (month <= 12), 10000 * years + 100 * month + day, 0)


def _is_placeholder(cells: Cells) -> Mask:
    return all_of(cells == ZERO) | all_of(cells == NINE)


def _distinct(numbers: Ints) -> tuple[Ints, Ints]:
    """And each number's place among them. Often a whole column holds one date, which saves a sort."""
    if in_all(numbers == numbers[:1]):
        return numbers[:1], np.zeros(len(numbers), np.int64)
    return np.unique(numbers, return_inverse=True)


@lru_cache(maxsize=2**14)
def _day(number: int) -> date | None:
    try:
        return date(number // 10000, number // 100 % 100, number % 100)
    except ValueError:
        return None


def actual_days(start: Ints, end: Ints) -> Ints:
    """The days between dates given as CCYYMMDD."""
    return _since_epoch(end) - _since_epoch(start)


def days_30_360(start: Ints, end: Ints) -> Ints:
    """The US 30/360 count between dates given as CCYYMMDD."""
    first = start % 100
    last = end % 100
    from_february = _ends_february(start)
    first = np.where(from_february | (first == 31), 30, first)
    last = np.where(from_february & _ends_february(end) | (last == 31) & (first == 30), 30, last)
    result: Ints = 30 * (_months(end) - _months(start)) + last - first
    return result


def _months(dates: Ints) -> Ints:
    return (dates // 10000 - 1970) * 12 + dates // 100 % 100 - 1


def _since_epoch(dates: Ints) -> Ints:
    return _months(dates).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) + dates % 100 - 1


def _ends_february(dates: Ints) -> Mask:
    year = dates // 10000
    leap = (year % 4 == 0) & ((year % 100 != 0) | (year % 400 == 0))
    result: Mask = dates % 10000 == 228 + leap
    return result
