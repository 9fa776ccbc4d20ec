"""Identifiers, which are published as they stand, with their leading zeros."""

from string import ascii_uppercase, digits
from typing import Any

import numpy as np

from dtc_ingest.dtc.fields.cells import ZERO, Cells, Mask, all_of, in_all, is_blank, is_digit, strings, table
from dtc_ingest.dtc.fields.kind import Column, Dialect, Kind


def _column(cells: Cells, well_formed: Mask, rule: str, **other_faults: Mask) -> Column:
    """Make an identifier's column. A record breaks `rule` if the field is neither well formed nor blank."""
    faults = other_faults if in_all(well_formed) else {rule: ~(well_formed | is_blank(cells)), **other_faults}
    return Column(cells, well_formed, lambda: strings(well_formed, cells), faults)


class Digits(Kind):
    def __init__(self, width: int, rule: str = "not_numeric") -> None:
        self.width = width
        self.picture = f"9({width})"
        self.expects = {rule: f"{width} digits"}
        self._rule = rule

    def read(self, cells: Cells, dialect: Dialect) -> Column:
        return _column(cells, all_of(is_digit(cells)), self._rule)

    def _format(self, value: Any) -> str:
        return str(value).zfill(self.width)


class Aba(Digits):
    """A bank's routing number."""

    _WEIGHTS = np.array([3, 7, 1] * 3, np.uint8)[:, None]

    def __init__(self) -> None:
        super().__init__(9)
        self.expects = {**self.expects, "aba_check_digit": "a routing number whose checksum holds"}

    def read(self, cells: Cells, dialect: Dialect) -> Column:
        well_formed = all_of(is_digit(cells))
        checksum = ((cells - np.uint8(ZERO)) * self._WEIGHTS).sum(axis=0, dtype=np.uint16) % 10
        return _column(cells, well_formed, "not_numeric", aba_check_digit=well_formed & (checksum != 0))


class Addressee(Kind):
    def __init__(self) -> None:
        self.width = 8
        self.picture = "X(8)"
        self.expects = {"bad_format": "blanks, 8 digits, or M or N and 7 digits"}

    def read(self, cells: Cells, dialect: Dialect) -> Column:
        first = is_digit(cells[0]) | (cells[0] == ord("M")) | (cells[0] == ord("N"))
        return _column(cells, first & all_of(is_digit(cells[1:])), "bad_format")


class Cusip(Kind):
    _VALUES = {character: value for value, character in enumerate(digits + ascii_uppercase + "*@#")}  # noqa: RUF012
    _UNKNOWN = 255
    # What a character adds to the checksum: the digits of its value, which is doubled in every second place.
    _ODD = table({character: sum(divmod(value, 10)) for character, value in _VALUES.items()}, _UNKNOWN)
    _EVEN = table({character: sum(divmod(2 * value, 10)) for character, value in _VALUES.items()}, _UNKNOWN)

    def __init__(self) -> None:
        self.width = 9
        self.picture = "X(9)"
        self.expects = {
            "bad_format": "nine of 0-9, A-Z, *, @ and #",
            "cusip_check_digit": "a check digit that matches the first eight characters",
        }

    def read(self, cells: Cells, dialect: Dialect) -> Column:
        odd = self._ODD.take(cells[::2])
        even = self._EVEN.take(cells[1::2])
        well_formed = all_of(odd != self._UNKNOWN) & all_of(even != self._UNKNOWN)
        checksum = (odd[:-1] + even).sum(axis=0, dtype=np.int16)
        check_digit = -checksum % 10
        wrong = cells[-1] != ZERO + check_digit
        return _column(cells, well_formed, "bad_format", cusip_check_digit=well_formed & wrong)
