"""COBOL's computational numbers, packed and binary, which only an untranslated file can hold.

Each kind turns its bytes into digits, which are then read like any other number. A value with more digits than its
picture is refused, since that is what a wrong position or a translated file looks like.
"""

from typing import Any

import numpy as np

from dtc_ingest.dtc.fields.cells import BLANK, MINUS, ZERO, Cells, Mask, all_of, any_of, digits_of, table
from dtc_ingest.dtc.fields.kind import Column, Dialect, Kind
from dtc_ingest.dtc.fields.numbers import Number, Unsigned

BYTES_AS_TEXT = "cp037"
"""The code page that turns a binary field's bytes into characters, since a record is written as text."""

MOST_DIGITS = 18
"""The most digits that a number may have. Every such number fits in 64 bits."""

_EBCDIC_BLANK = 0x40
_HIGH_VALUE = 0xFF
_IS_PLUS = table(dict.fromkeys("\x0a\x0c\x0e\x0f", 1), default=0).astype(bool)
_IS_MINUS = table(dict.fromkeys("\x0b\x0d", 1), default=0).astype(bool)


class Packed(Number):
    """`COMP-3`: two digits a byte, then a sign. Blanks, low-values and high-values are no value."""

    binary = True
    sign_place = None

    def __init__(self, whole: int, decimals: int = 0, *, signed: bool = False) -> None:
        super().__init__(whole, decimals, signed=signed)
        self.width = self.digits // 2 + 1
        self.picture = f"{self.picture} COMP-3"
        sign = "a sign" if signed else "a plus sign"
        self.expects = {"not_numeric": f"{self.digits} packed digits and {sign}"}

    def unsign(self, cells: Cells, dialect: Dialect) -> Unsigned:
        nibbles = np.empty((2 * self.width, cells.shape[1]), np.uint8)
        nibbles[::2] = cells >> 4
        nibbles[1::2] = cells & 0x0F
        spare, digits, sign = np.split(nibbles, [-1 - self.digits, -1])
        negative = _IS_MINUS.take(sign[0]) & self.signed
        valid = (_IS_PLUS.take(sign[0]) | negative) & ~any_of(spare != 0)
        absent = all_of(cells == _EBCDIC_BLANK) | all_of(cells == 0) | all_of(cells == _HIGH_VALUE)
        return Unsigned(_digits_where(valid, digits + np.uint8(ZERO)), negative, absent)

    def _format(self, value: Any) -> str:
        units = self._units(value)
        if units < 0:
            sign = "D"
        elif self.signed:
            sign = "C"
        else:
            sign = "F"
        return bytes.fromhex(f"{abs(units):0{2 * self.width - 1}}{sign}").decode(BYTES_AS_TEXT)


class Binary(Number):
    """`COMP`: a big-endian integer, by default of IBM's size for its digits.

    With `whole_range` the usage is `COMP-5`, whose value is limited by its bytes and not by its picture.
    Blanks are no value, unless their bytes are a number that the field can hold.
    """

    binary = True
    sign_place = None

    def __init__(
        self, whole: int, decimals: int = 0, *, signed: bool = False, width: int = 0, whole_range: bool = False
    ) -> None:
        super().__init__(whole, decimals, signed=signed)
        usual_width = _usual_width(self.digits)
        self.width = width or usual_width
        self.picture += " COMP-5" if whole_range else " COMP"
        if self.width != usual_width:
            self.picture += f" in {self.width} byte{'s' if self.width > 1 else ''}"

        largest_by_digits = 10**MOST_DIGITS - 1 if whole_range else self.largest
        bits = 8 * self.width - 1 if signed else 8 * self.width
        self.largest = min(largest_by_digits, 2**bits - 1)
        self.smallest = -min(largest_by_digits, 2**bits) if signed else 0
        if whole_range:
            self.digits = max(self.digits, len(str(self.largest)))
        self.blank_is_value = self.holds(int.from_bytes(bytes([_EBCDIC_BLANK]) * self.width))
        no_sign = "" if signed else " and no sign"
        self.expects = {"not_numeric": f"a binary number of at most {self.digits} digits{no_sign}"}

    def holds(self, units: int) -> bool:
        return self.smallest <= units <= self.largest

    def unsign(self, cells: Cells, dialect: Dialect) -> Unsigned:
        stored_as = f">{'i' if self.signed else 'u'}{self.width}"
        numbers = np.ascontiguousarray(cells.T).view(stored_as).ravel().astype(np.int64)
        valid = (numbers >= self.smallest) & (numbers <= self.largest)
        digits = digits_of(abs(numbers * valid), self.digits)
        absent = all_of(cells == _EBCDIC_BLANK) & ~valid
        return Unsigned(_digits_where(valid, digits), numbers < 0, absent)

    def _format(self, value: Any) -> str:
        return self._units(value).to_bytes(self.width, signed=self.signed).decode(BYTES_AS_TEXT)


def _usual_width(digits: int) -> int:
    """Return the number of bytes that IBM's compilers give a binary number of so many digits."""
    if digits <= 4:
        return 2
    return 4 if digits <= 9 else 8


def _digits_where(valid: Mask, digits: Cells) -> Cells:
    """Return the digits in the valid records, and minus signs in the others, so that those are not numeric."""
    return np.where(valid, digits, np.uint8(MINUS))


class StoredAs(Kind):
    """A date, an identifier or a code that is stored as a signed, packed or binary whole number.

    The number may have more digits than the value, as a date in `S9(7) COMP-3` has. Those must be zeros.
    """

    def __init__(self, number: Number, value: Kind) -> None:
        self.number = number
        self.value = value
        self.width = number.width
        self.picture = number.picture
        self.binary = number.binary
        self.expects = value.expects
        self.blank_is_value = number.blank_is_value

    def read(self, cells: Cells, dialect: Dialect) -> Column:
        digits, negative, absent = self.number.unsign(cells, dialect)
        spare, own = np.split(digits, [-self.value.width])
        valid = all_of(spare == ZERO) & ~(negative & any_of(own != ZERO))
        return self.value.read(np.where(absent, np.uint8(BLANK), _digits_where(valid, own)), dialect)

    def canonical(self, column: Column) -> Cells:
        return self.value.canonical(column)

    def _format(self, value: Any) -> str:
        return self.number.write(self.value.write(value))
