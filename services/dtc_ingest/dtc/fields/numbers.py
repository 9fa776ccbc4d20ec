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


def _zones(*minus_zones: str) -> tuple[Cells, Mask]:
    """By a signed number's last character: the digit that it stands for, and whether it means minus."""
    zones = ("0123456789", PLUS_ZONE, *minus_zones)
    digit = table({sign: ZERO + value for zone in zones for value, sign in enumerate(zone)}, default=BLANK)
    return digit, table(dict.fromkeys("".join(minus_zones), 1), default=0).astype(bool)


_ZONES_IN_EBCDIC = _zones(MINUS_ZONE)
_ZONES_IN_ASCII = _zones(MINUS_ZONE, _ASCII_MINUS_ZONE)


def _is_nines(cells: Cells) -> Mask:
    """BMA's "no value". For 11 and 15 bytes its guide prints one nine too few, so that run counts too."""
    if len(cells) not in (11, 15):
        return all_of(cells == NINE)
    first = cells[0]
    last = cells[-1]
    ends: Mask = (last == NINE) & ((first == NINE) | (first == BLANK) | (first == ZERO)) | (first == NINE) & (
        last == BLANK
    )
    return all_of(cells[1:-1] == NINE) & ends


def _decimal_strings(present: Mask, negative: Mask, digits: Cells, decimals: int) -> Values:
    if len(digits) == decimals:  # a picture with no whole digits is published with a zero before the point
        digits = np.concatenate([character(ZERO, present), digits])
    units = len(digits) - decimals - 1
    leading = digits[:units] * from_first(digits[:units] != ZERO)
    minus = [character(MINUS, negative & any_of(digits != ZERO))] if in_any(negative) else []
    return strings(present, *minus, leading, digits[units : units + 1], character(POINT, present), digits[units + 1 :])


def _whole_numbers(present: Mask, numbers: Ints) -> Values:
    return objects(numbers if in_all(present) else np.where(present, numbers, np.array(None)))


class Unsigned(NamedTuple):
    """A field of numbers with their signs taken out."""

    digits: Cells
    """Where a number is malformed, not all of these are digits."""
    negative: Mask
    absent: Mask


class Number(Kind):
    """`9(n)V9(m)` or `S9(n)V9(m)`: a string with exactly m decimals, or an integer if m is 0."""

    sign_place: int | None = -1
    """The index of the digit whose zone holds the sign. None if no digit's does."""

    def __init__(self, whole: int, decimals: int = 0, *, signed: bool = False, nines: bool = False) -> None:
        self.width = self.digits = whole + decimals
        self.decimals = decimals
        self.signed = signed
        self.nines = nines
        self.picture = "S" * signed + (f"9({whole})" if whole else "") + (f"V9({decimals})" if decimals else "")
        sign = ", with any sign in the last ({, A-I, }, J-R) or in place of the first (+, -)" if signed else ""
        self.expects = {"not_numeric": f"{self.width} digits{sign}"}
        self.largest = 10**self.digits - 1
        if not signed:
            self.sign_place = None

    def read(self, cells: Cells, dialect: Dialect) -> Column:
        return self.column(cells, self.unsign(cells, dialect))

    def column(self, cells: Cells, unsigned: Unsigned) -> Column:
        digits, negative, absent = unsigned
        numeric = all_of(is_digit(digits))
        present = numeric & ~absent
        faults = {"not_numeric": ~(numeric | absent)}

        def quantify() -> Ints:
            return integers(digits) * np.where(negative, -1, 1) if in_any(negative) else integers(digits)

        if self.decimals:
            return Column(
                cells, present, partial(_decimal_strings, present, negative, digits, self.decimals), faults, quantify
            )
        numbers = quantify()
        return Column(cells, present, partial(_whole_numbers, present, numbers), faults, lambda: numbers)

    def canonical(self, column: Column) -> Cells:
        numbers = column.numbers if in_all(column.present) else np.where(column.present, column.numbers, _NO_NUMBER)
        return numbers.astype(">i8")[:, None].view(np.uint8).T

    def unsign(self, cells: Cells, dialect: Dialect) -> Unsigned:
        """A number with a sign at both ends keeps the last, and so is not numeric."""
        absent = is_blank(cells) | _is_nines(cells) if self.nines else is_blank(cells)
        if self.sign_place is None:
            return Unsigned(cells, np.zeros(cells.shape[1], bool), absent)
        digit_of, is_minus = _ZONES_IN_EBCDIC if dialect.ebcdic else _ZONES_IN_ASCII
        first = cells[0]
        last = cells[-1]
        zoned = cells[self.sign_place]
        negative = is_minus.take(zoned)
        digits = cells.copy()
        digits[self.sign_place] = digit_of.take(zoned)
        if in_any(leading := (first == PLUS) | (first == MINUS)):
            digits[0, leading] = ZERO
            digits[-1, leading] = last[leading]
            negative |= first == MINUS
        return Unsigned(digits, negative, absent)

    def text(self, number: int) -> str:
        """A value without its point, such as a total, as a decimal string."""
        whole, fraction = divmod(abs(number), 10**self.decimals)
        return f"{'-' if number < 0 else ''}{whole}{f'.{fraction:0{self.decimals}}' if self.decimals else ''}"

    def holds(self, units: int) -> bool:
        """Whether the field has room for this value, which is given without its point."""
        return abs(units) <= self.largest and (self.signed or units >= 0)

    def _units(self, value: Any) -> int:
        """A value without its point."""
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
        zone = MINUS_ZONE if units < 0 else PLUS_ZONE
        return zone[int(digit)]

    def _absent(self) -> str:
        return "9" * self.width if self.nines else ""


class Written(Kind):
    """A decimal as a person writes it, such as `-0.03125`, published with its decimals as written.

    Digits with no point could have any scale. That is an error, or where `implied` gives the decimals that
    `--cmr-implied-scale` would assume, a warning and no value. Its `numbers` are only 1 or 0: non-zero or not.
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
        starts = filled.copy()
        starts[1:] &= ~filled[:-1]
        sign = ((cells == PLUS) | (cells == MINUS)) & starts
        words = starts.sum(axis=0, dtype=np.uint8)
        points = point.sum(axis=0, dtype=np.uint8)
        well_formed = (words == 1) & (points <= 1) & any_of(digit) & all_of(digit | point | sign | ~filled)
        given = (words > 0) & ~_is_nines(cells) if self.nines else words > 0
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
        """With no plus, no minus on zero, no spare leading zero, and no point at either end."""
        digit = is_digit(cells)
        point = cells == POINT
        in_fraction = from_first(point)
        whole = digit & from_first(digit & (cells != ZERO)) & ~in_fraction
        fraction = digit & in_fraction
        kept = whole | fraction | point & any_of(fraction)
        minus = character(MINUS, non_zero & any_of(cells == MINUS))
        return strings(present, minus, character(ZERO, ~any_of(whole)), cells * kept)

    def _absent(self) -> str:
        return "9" * self.width if self.nines else ""
