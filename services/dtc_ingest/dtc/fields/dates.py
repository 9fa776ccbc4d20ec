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
"""A two-digit year up to this one is in the 2000s, and a later one is in the 1900s."""
_EPOCH_YEAR = 1970
_FEBRUARY_28 = 228
_PART = re.compile("CCYY|YY|MM|DDD|DD")
_SEPARATORS = re.compile(r"[ -/:-@_]*")
_YEARS = ("CCYY", "YY")
_DAYS = (("MM", "DD"), ("DDD",))


class Date(Kind):
    """A date made of `CCYY` or `YY`, of `MM` and `DD` or `DDD`, and of separators. Another picture is a ValueError.

    Blanks, all zeros and all nines are no date. With `nines`, a missing date is written as nines.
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
        self._digit_places = [place for letter in "CYMD" for place, each in enumerate(self.picture) if each == letter]
        self._separator_places = [place for place, each in enumerate(self.picture) if not each.isalpha()]

    @property
    def has_separators(self) -> bool:
        return bool(self._separator_places)

    def read(self, cells: Cells, dialect: Dialect) -> Column:
        digits = cells if self.picture == "CCYYMMDD" else cells[self._digit_places]
        well_formed = all_of(is_digit(digits))
        if self._separator_places:
            well_formed &= self._is_separated(cells)
        numbers = self._as_ccyymmdd(integers(digits))
        # A file holds few distinct dates, so the calendar is asked once for each.
        distinct, indexes = _distinct(numbers * well_formed)
        days = np.array([_day(number) for number in distinct.tolist()], object)
        present = days.astype(bool).take(indexes)
        faults = {} if in_all(present) else {"invalid_date": ~(present | self._is_absent(cells))}
        return Column(cells, present, lambda: objects(days.take(indexes)), faults, lambda: numbers)

    def _as_ccyymmdd(self, numbers: Ints) -> Ints:
        """Convert dates to CCYYMMDD. Each is given as the number of its digits, in the order year, month, day."""
        one_year = 1000 if self._is_julian else 10000
        if not self._has_century:
            numbers = numbers + one_year * np.where(numbers // one_year <= _LAST_OF_THIS_CENTURY, 2000, 1900)
        return _from_julian(numbers) if self._is_julian else numbers

    def _is_separated(self, cells: Cells) -> Mask:
        """Return the records that have the picture's separators in their places."""
        return equals(cells[self._separator_places], _PART.sub("", self.picture))

    def _is_absent(self, cells: Cells) -> Mask:
        absent = is_blank(cells) | _is_placeholder(cells)
        if self._separator_places:
            absent |= self._is_separated(cells) & _is_placeholder(cells[self._digit_places])
        return absent

    def parse(self, text: str) -> date | None:
        """Read a single date, such as a header's. Return None unless it is a real date."""
        cells = np.frombuffer(text.ljust(self.width).encode("ascii", "replace"), np.uint8)[:, None]
        day: date | None = self.read(cells, Dialect()).values(np.arange(1))[0]
        return day

    def spell(self, year: int, month: int, day: int, day_of_year: int) -> str:
        """Return the field's text for these parts, whether or not the calendar has such a day."""
        parts = {"CCYY": year, "YY": year % 100, "MM": month, "DD": day, "DDD": day_of_year}
        return _PART.sub(lambda part: str(parts[part[0]]).zfill(len(part[0])), self.picture)

    def _format(self, value: Any) -> str:
        day = date.fromisoformat(str(value))
        if self.picture == "CCYYMMDD":
            return day.isoformat().replace("-", "")
        two_digits_suffice = 1900 + _LAST_OF_THIS_CENTURY < day.year <= 2000 + _LAST_OF_THIS_CENTURY
        if not (self._has_century or two_digits_suffice):
            raise ValueError(f"{value!r} does not fit {self.picture}")
        return self.spell(day.year, day.month, day.day, day.timetuple().tm_yday)

    def _absent(self) -> str:
        return "9" * self.width if self.nines else ""


def _from_julian(numbers: Ints) -> Ints:
    """Convert CCYYDDD to CCYYMMDD, or to zero where the year has no such day."""
    years, day_of_year = np.divmod(numbers, 1000)
    new_year = (years - _EPOCH_YEAR).astype("datetime64[Y]")
    days = new_year.astype("datetime64[D]") + (day_of_year - 1)
    months = days.astype("datetime64[M]")
    month = (months - new_year).astype(np.int64) + 1
    day = (days - months).astype(np.int64) + 1
    return np.where((month >= 1) & (month <= 12), 10000 * years + 100 * month + day, 0)


def _is_placeholder(cells: Cells) -> Mask:
    return all_of(cells == ZERO) | all_of(cells == NINE)


def _distinct(numbers: Ints) -> tuple[Ints, Ints]:
    """Return the distinct numbers, and each number's index among them."""
    if in_all(numbers == numbers[:1]):  # A whole column often holds one date, and then needs no sort.
        return numbers[:1], np.zeros(len(numbers), np.int64)
    return np.unique(numbers, return_inverse=True)


@lru_cache(maxsize=2**14)
def _day(number: int) -> date | None:
    """Return the date for a number in the form CCYYMMDD, or None if there is no such day."""
    try:
        return date(number // 10000, number // 100 % 100, number % 100)
    except ValueError:
        return None


def actual_days(start: Ints, end: Ints) -> Ints:
    """Return the number of days between dates given as CCYYMMDD."""
    return _days_since_epoch(end) - _days_since_epoch(start)


def days_30_360(start: Ints, end: Ints) -> Ints:
    """Return the number of days between dates given as CCYYMMDD, by the US 30/360 convention."""
    first = start % 100
    last = end % 100
    from_february = _ends_february(start)
    first = np.where(from_february | (first == 31), 30, first)
    last_counts_as_30 = (from_february & _ends_february(end)) | ((last == 31) & (first == 30))
    last = np.where(last_counts_as_30, 30, last)
    result: Ints = 30 * (_months_since_epoch(end) - _months_since_epoch(start)) + last - first
    return result


def _months_since_epoch(dates: Ints) -> Ints:
    return (dates // 10000 - _EPOCH_YEAR) * 12 + dates // 100 % 100 - 1


def _days_since_epoch(dates: Ints) -> Ints:
    first_of_month = _months_since_epoch(dates).astype("datetime64[M]").astype("datetime64[D]")
    return first_of_month.astype(np.int64) + dates % 100 - 1


def _ends_february(dates: Ints) -> Mask:
    """Return which of the dates, given as CCYYMMDD, are the last day of February."""
    year = dates // 10000
    leap = (year % 4 == 0) & ((year % 100 != 0) | (year % 400 == 0))
    result: Mask = dates % 10000 == _FEBRUARY_28 + leap
    return result
