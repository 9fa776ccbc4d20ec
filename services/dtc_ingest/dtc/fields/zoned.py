"""Zoned numbers as a layout file may describe them: with the sign at either end, or padded with blanks."""

from typing import Any

import numpy as np

from dtc_ingest.dtc.fields.cells import BLANK, MINUS, PLUS, ZERO, Cells, any_of, from_first, is_blank
from dtc_ingest.dtc.fields.kind import Dialect
from dtc_ingest.dtc.fields.numbers import Number, Unsigned


class LeadingSign(Number):
    """`SIGN LEADING`: the sign is in the zone of the first digit."""

    sign_place = 0

    def __init__(self, whole: int, decimals: int = 0) -> None:
        super().__init__(whole, decimals, signed=True)
        self.picture += " SIGN LEADING"
        self.expects = {"not_numeric": f"{self.digits} digits, with any sign in the first ({{, A-I, }}, J-R)"}

    def _format(self, value: Any) -> str:
        units = self._units(value)
        digits = f"{abs(units):0{self.digits}}"
        return self._with_zone(digits[0], units) + digits[1:]


class SeparateSign(Number):
    """`SIGN LEADING SEPARATE` or `SIGN TRAILING SEPARATE`: a `+` or a `-` has a column of its own."""

    def __init__(self, whole: int, decimals: int = 0, *, leading: bool) -> None:
        super().__init__(whole, decimals, signed=True)
        self.leading = leading
        self.sign_place = None
        self.width = self.digits + 1
        self.picture += " SIGN LEADING SEPARATE" if leading else " SIGN TRAILING SEPARATE"
        self.expects = {"not_numeric": f"{self.digits} digits {'after' if leading else 'and then'} + or -"}

    def unsign(self, cells: Cells, dialect: Dialect) -> Unsigned:
        sign, digits = (cells[0], cells[1:]) if self.leading else (cells[-1], cells[:-1])
        has_sign = (sign == PLUS) | (sign == MINUS)
        not_a_digit = np.uint8(MINUS)  # A number with no sign gets this for its digits, so that it is not numeric.
        return Unsigned(np.where(has_sign, digits, not_a_digit), sign == MINUS, is_blank(cells))

    def _format(self, value: Any) -> str:
        units = self._units(value)
        sign = "-" if units < 0 else "+"
        digits = f"{abs(units):0{self.digits}}"
        return sign + digits if self.leading else digits + sign


class BlankPadded(Number):
    """A zoned number that may have blanks for its leading zeros, and a blank for a separate plus.

    Blanks after the digits do not count as padding: `12  ` could be 12 or 1200, so it is not numeric.
    """

    def __init__(self, number: Number) -> None:
        super().__init__(number.digits - number.decimals, number.decimals, signed=number.signed)
        self.number = number
        self.width = number.width
        self.picture = number.picture
        self.sign_place = number.sign_place
        self.expects = {"not_numeric": f"{number.expects['not_numeric']}, where blanks may stand for leading zeros"}

    def unsign(self, cells: Cells, dialect: Dialect) -> Unsigned:
        number = self.number
        if not isinstance(number, SeparateSign):
            filled = _zero_filled(cells)
        elif number.leading:
            filled = _zero_filled(cells)
            filled[0, (cells[0] == BLANK) & (filled[0] == ZERO)] = PLUS
        else:
            sign = np.where(cells[-1:] == BLANK, np.uint8(PLUS), cells[-1:])
            filled = np.concatenate([_zero_filled(cells[:-1]), sign])
        return number.unsign(filled, dialect)._replace(absent=is_blank(cells))

    def _format(self, value: Any) -> str:
        return self.number.write(value)


def _zero_filled(cells: Cells) -> Cells:
    """Turn ` -12` into `-012`. A field with no digit, or with two signs before its digits, stays as it is."""
    is_sign = (cells == PLUS) | (cells == MINUS)
    padding = ~from_first((cells != BLANK) & ~is_sign)
    signs = padding & is_sign
    has_digits = ~padding[-1]
    padding &= has_digits & (signs.sum(axis=0) <= 1)
    filled = np.where(padding, np.uint8(ZERO), cells)
    for sign in (PLUS, MINUS):
        filled[0, any_of(padding & (cells == sign))] = sign
    return filled
