"""Exact numbers. They go from digits to decimal strings as characters, and never pass through a float."""

from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from dtc_ingest.dtc.fields.cells import (
    BLANK,
    MINUS,
    NINE,
    PLUS,
    POINT,
    ZERO,
    Cells,
    Ints,
    Mask,
    Values,
    all_of,
    any_of,
    character,
    from_first,
    in_all,
    in_any,
    integers,
    is_blank,
    is_digit,
    objects,
    strings,
    table,
)
from dtc_ingest.dtc.fields.kind import Column, Dialect, Kind

PLUS_ZONE = "{ABCDEFGHI"
MINUS_ZONE = "}JKLMNOPQR"
_ASCII_MINUS_ZONE = "pqrstuvwxy"
_NO_NUMBER = np.iinfo(np.int64).min
_WIDTHS_SHORT_OF_A_NINE = (11, 15)
"""For fields of these widths, BMA's guide prints its "no value" with one nine too few."""


def _zones(*minus_zones: str) -> tuple[Cells, Mask]:
    """Make two tables for the character that holds a sign: the digit that it stands for, and whether it is minus."""
    zones = ("0123456789", PLUS_ZONE, *minus_zones)
    digit = table({sign: ZERO + value for zone in zones for value, sign in enumerate(zone)}, default=BLANK)
    return digit, table(dict.fromkeys("".join(minus_zones), 1), default=0).astype(bool)


_ZONES_IN_EBCDIC = _zones(MINUS_ZONE)
_ZONES_IN_ASCII = _zones(MINUS_ZONE, _ASCII_MINUS_ZONE)


def _is_nines(cells: Cells) -> Mask:
    """Return the records in which the field is a run of nines, which is BMA's "no value"."""
    if len(cells) not in _WIDTHS_SHORT_OF_A_NINE:
        return all_of(cells == NINE)
    first = cells[0]
    last = cells[-1]
    right_aligned: Mask = (last == NINE) & ((first == NINE) | (first == BLANK) | (first == ZERO))
    left_aligned: Mask = (first == NINE) & (last == BLANK)
    return all_of(cells[1:-1] == NINE) & (right_aligned | left_aligned)


def _decimal_strings(present: Mask, negative: Mask, digits: Cells, decimals: int) -> Values:
    """Return a function that writes the numbers as strings such as `-12.50`, with no leading zeros."""
    if len(digits) == decimals:  # A picture with no whole digits is published with a zero before the point.
        digits = np.concatenate([character(ZERO, present), digits])
    ones_place = len(digits) - decimals - 1
    leading = digits[:ones_place] * from_first(digits[:ones_place] != ZERO)
    ones = digits[ones_place : ones_place + 1]
    fraction = digits[ones_place + 1 :]
    minus = [character(MINUS, negative & any_of(digits != ZERO))] if in_any(negative) else []
    return strings(present, *minus, leading, ones, character(POINT, present), fraction)


def _whole_numbers(present: Mask, numbers: Ints) -> Values:
    return objects(numbers if in_all(present) else np.where(present, numbers, np.array(None)))


class Unsigned(NamedTuple):
    """A field of numbers with their signs taken out."""

    digits: Cells
    """The digits of each number. In a malformed number, at least one of them is not a digit."""
    negative: Mask
    absent: Mask


class Number(Kind):
    """`9(n)V9(m)` or `S9(n)V9(m)`, published as a string with exactly m decimals, or as an integer if m is 0.

    With `nines`, a field full of nines has no value.
    """

    sign_place: int | None = -1
    """The index of the digit whose zone holds the sign. None if no digit's does."""

    def __init__(self, whole: int, decimals: int = 0, *, signed: bool = False, nines: bool = False) -> None:
        self.width = self.digits = whole + decimals
        self.decimals = decimals
        self.signed = signed
        self.nines = nines
        self.picture = "S" if signed else ""
        if whole:
            self.picture += f"9({whole})"
        if decimals:
            self.picture += f"V9({decimals})"
        sign = ", with any sign in the last ({, A-I, }, J-R) or in place of the first (+, -)" if signed else ""
        self.expects = {"not_numeric": f"{self.width} digits{sign}"}
        self.largest = 10**self.digits - 1
        if not signed:
            self.sign_place = None

    def read(self, cells: Cells, dialect: Dialect) -> Column:
        return self.column(cells, self.unsign(cells, dialect))

    def column(self, cells: Cells, unsigned: Unsigned) -> Column:
        """Make the column of numbers whose signs have been taken out already."""
        digits, negative, absent = unsigned
        numeric = all_of(is_digit(digits))
        present = numeric & ~absent
        faults = {"not_numeric": ~(numeric | absent)}

        def quantify() -> Ints:
            return integers(digits) * np.where(negative, -1, 1) if in_any(negative) else integers(digits)

        if self.decimals:
            render = partial(_decimal_strings, present, negative, digits, self.decimals)
            return Column(cells, present, render, faults, quantify)
        numbers = quantify()
        return Column(cells, present, partial(_whole_numbers, present, numbers), faults, lambda: numbers)

    def canonical(self, column: Column) -> Cells:
        numbers = column.numbers if in_all(column.present) else np.where(column.present, column.numbers, _NO_NUMBER)
        return numbers.astype(">i8")[:, None].view(np.uint8).T

    def unsign(self, cells: Cells, dialect: Dialect) -> Unsigned:
        """Separate the signs from the digits. A number with a sign at both ends keeps the last, and is not numeric."""
        absent = is_blank(cells)
        if self.nines:
            absent |= _is_nines(cells)
        if self.sign_place is None:
            return Unsigned(cells, np.zeros(cells.shape[1], bool), absent)
        digit_of, is_minus = _ZONES_IN_EBCDIC if dialect.ebcdic else _ZONES_IN_ASCII
        first = cells[0]
        last = cells[-1]
        zoned = cells[self.sign_place]
        negative = is_minus.take(zoned)
        digits = cells.copy()
        digits[self.sign_place] = digit_of.take(zoned)
        has_leading_sign = (first == PLUS) | (first == MINUS)
        if in_any(has_leading_sign):
            digits[0, has_leading_sign] = ZERO
            digits[-1, has_leading_sign] = last[has_leading_sign]
            negative |= first == MINUS
        return Unsigned(digits, negative, absent)

    def text(self, number: int) -> str:
        """Return the decimal string for a value that is given without its point, such as a total."""
        if not self.decimals:
            return str(number)
        sign = "-" if number < 0 else ""
        whole, fraction = divmod(abs(number), 10**self.decimals)
        return f"{sign}{whole}.{fraction:0{self.decimals}}"

    def holds(self, units: int) -> bool:
        """Tell whether the field has room for this value, which is given without its point."""
        return abs(units) <= self.largest and (self.signed or units >= 0)

    def _units(self, value: Any) -> int:
        """Return a value without its point, such as 150 for 1.50. Raises ValueError if it does not fit."""
        number = Decimal(value).scaleb(self.decimals)
        if number != int(number) or not self.holds(int(number)):
            raise ValueError(f"{value!r} does not fit {self.picture}")
        return int(number)

    def _format(self, value: Any) -> str:
        number = self._units(value)
        digits = f"{abs(number):0{self.width}}"
        return digits[:-1] + self._with_zone(digits[-1], number) if self.signed else digits

    @staticmethod
    def _with_zone(digit: str, units: int) -> str:
        """Return the character that stands for both this digit and the sign of `units`."""
        zone = MINUS_ZONE if units < 0 else PLUS_ZONE
        return zone[int(digit)]

    def _absent(self) -> str:
        return "9" * self.width if self.nines else ""


class Written(Kind):
    """A decimal as a person writes it, such as `-0.03125`, published with its decimals as written.

    A number with no point could have any scale, so it is an error unless it is zero. In a field with `implied`, it gets
    a warning and no value instead; but if it is digits in every column, `--cmr-implied-scale` reads it with `implied`
    decimals.

    The column's `numbers` say only whether a value is zero (0) or not (1).
    """

    def __init__(self, width: int, *, nines: bool = False, implied: int = 0) -> None:
        self.width = width
        self.picture = f"X({width})"
        self.nines = nines
        self.implied = implied
        self.expects = {"bad_format": "an optional sign, then digits with one decimal point"}
        if implied:
            self.expects["ambiguous_scale"] = (
                f"a decimal point (--cmr-implied-scale reads {width} digits as 9({width - implied})V9({implied}))"
            )

    def read(self, cells: Cells, dialect: Dialect) -> Column:
        digit = is_digit(cells)
        point = cells == POINT
        filled = cells != BLANK
        word_starts = filled.copy()
        word_starts[1:] &= ~filled[:-1]
        sign = ((cells == PLUS) | (cells == MINUS)) & word_starts
        words = word_starts.sum(axis=0, dtype=np.uint8)
        points = point.sum(axis=0, dtype=np.uint8)
        well_formed = (words == 1) & (points <= 1) & any_of(digit) & all_of(digit | point | sign | ~filled)
        given = words > 0
        if self.nines:
            given &= ~_is_nines(cells)
        non_zero = any_of(digit & (cells != ZERO))

        unscaled = given & well_formed & non_zero & (points == 0)
        implied = unscaled & all_of(digit) & bool(self.implied and dialect.implied_scale)
        exact = given & well_formed & ~unscaled
        faults = {"bad_format": given & ~well_formed}
        if self.implied:
            faults["ambiguous_scale"] = unscaled & ~implied
        else:
            faults["bad_format"] |= unscaled

        def render() -> Values:
            written = self._as_written(cells, exact, non_zero)
            if not in_any(implied):
                return written
            scaled = _decimal_strings(implied, np.zeros_like(implied), cells, self.implied)
            return lambda rows: [value or other for value, other in zip(written(rows), scaled(rows), strict=True)]

        return Column(cells, exact | implied, render, faults, lambda: non_zero.astype(np.int64))

    @staticmethod
    def _as_written(cells: Cells, present: Mask, non_zero: Mask) -> Values:
        """Return a function that writes each decimal with no plus, no minus on zero and no spare leading zero.

        A point with no digits after it is dropped, and a point with none before it gets a zero.
        """
        digit = is_digit(cells)
        point = cells == POINT
        in_fraction = from_first(point)
        whole = digit & from_first(digit & (cells != ZERO)) & ~in_fraction
        fraction = digit & in_fraction
        kept = whole | fraction | (point & any_of(fraction))
        minus = character(MINUS, non_zero & any_of(cells == MINUS))
        return strings(present, minus, character(ZERO, ~any_of(whole)), cells * kept)

    def _absent(self) -> str:
        return "9" * self.width if self.nines else ""
