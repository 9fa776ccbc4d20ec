"""Operations on `Cells`: one field of many records, as a matrix of ASCII codes.

`cells[i]` is the field's i-th character in every record, so a test on a whole field is a few passes over contiguous
memory. The cells of a text never hold a NUL, so this module uses NUL to mean "leave this character out".
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Cells = NDArray[np.uint8]
Mask = NDArray[np.bool_]
Ints = NDArray[np.int64]
Values = Callable[[Ints], list[Any]]
"""A function that makes a field's Python values for the given rows."""

BLANK, ZERO, NINE, PLUS, MINUS, POINT = b" 09+-."
FEW = 32
"""Up to this many records, the time depends on the number of calls to NumPy and not on the work that each does."""
NOT_ASCII = 0x80
"""The code for every character beyond ASCII. Only free text may hold one, and is then read from the record."""

_SEPARATOR = 0xFF
_TO_ASCII = bytes.maketrans(bytes([NOT_ASCII, _SEPARATOR]), b"?\0")
"""A translation of joined cells into ASCII, which Python splits faster than any other text."""
_BLANK, _ZERO, _LARGEST_DIGIT = (np.array(code, np.uint8) for code in (BLANK, ZERO, 9))
"""These are arrays because NumPy would convert a plain number again in each operation."""
_POWERS = 10 ** np.arange(17, -1, -1, dtype=np.int64)


def all_of(mask: Mask) -> Mask:
    """Return the records in which the mask holds for every character."""
    result: Mask = np.logical_and.reduce(mask, axis=0)
    return result


def any_of(mask: Mask) -> Mask:
    """Return the records in which the mask holds for at least one character."""
    result: Mask = np.logical_or.reduce(mask, axis=0)
    return result


def in_all(records: Mask) -> bool:
    """Tell whether the mask holds in every record. This is `records.all()` in a tenth of the time."""
    return False not in records.tobytes()


def in_any(records: Mask) -> bool:
    """Tell whether the mask holds in at least one record."""
    return True in records.tobytes()


def is_blank(cells: Cells) -> Mask:
    """Return the records in which the whole field is blank."""
    return all_of(cells == _BLANK)


def is_digit(cells: Cells) -> Mask:
    """Return which characters are digits. The mask has the shape of the cells."""
    return cells - _ZERO <= _LARGEST_DIGIT  # A code below "0" wraps round to a large value.


def equals(cells: Cells, text: str) -> Mask:
    """Return the records in which the field is exactly this text."""
    return all_of(cells == np.frombuffer(text.encode(), np.uint8)[:, None])


def from_first(mask: Mask) -> Mask:
    """Return a mask that holds at each record's first true character, and at all characters after it."""
    if mask.shape[1] <= FEW:
        return np.logical_or.accumulate(mask, axis=0)
    mask = mask.copy()
    step = 1
    while step < len(mask):  # For many records, this is several times faster than `accumulate`.
        mask[step:] |= mask[:-step]
        step *= 2
    return mask


def integers(cells: Cells) -> Ints:
    """Return the value of a field of digits. The value is meaningless in a record that holds anything else there."""
    powers = _POWERS[-len(cells) :]
    digits = cells - _ZERO
    result: Ints = powers.dot(digits) if cells.shape[1] <= FEW else np.einsum("i,ij->j", powers, digits)
    return result


def digits_of(numbers: Ints, width: int) -> Cells:
    """Return the digits of numbers that are not negative. This is the reverse of `integers`."""
    digits = np.empty((width, len(numbers)), np.uint8)
    for place in reversed(range(width)):
        rest = numbers // 10
        digits[place] = numbers - 10 * rest + ZERO
        numbers = rest
    return digits


def table(values: Mapping[str, int], default: int) -> Cells:
    """Make a table that maps each character's code to a value. Look cells up in it with `take`."""
    result = np.full(256, default, np.uint8)
    result[list(map(ord, values))] = list(values.values())
    return result


def character(code: int, where: Mask) -> Cells:
    """Return a part for `strings` that is this character where the mask holds, and is left out elsewhere."""
    return (where.view(np.uint8) * code)[None]


def strings(present: Mask, *parts: Cells) -> Values:
    """Return a function that joins each record's parts into a string without the NULs, or None if not present."""
    cells = np.concatenate([*parts, np.empty((1, len(present)), np.uint8)])
    complete = in_all(present)
    cells[-1] = _SEPARATOR
    if not complete:
        cells[:-1] *= present
    by_record = np.ascontiguousarray(cells.T)

    def values(rows: Ints) -> list[Any]:
        texts = by_record.take(rows, axis=0).tobytes().translate(_TO_ASCII, b"\0").decode("ascii").split("\0")
        texts.pop()
        return texts if complete else [text or None for text in texts]

    return values


def objects(array: NDArray[Any]) -> Values:
    """Return a function that gives the array's elements in some rows as Python objects."""
    return lambda rows: array.take(rows).tolist()
