"""Operations on `Cells`: one field of many records, as a matrix of ASCII codes.

`cells[i]` is the field's i-th character in every record. Laid out that way round, a test on a whole field is a few
passes over contiguous memory. Cells never hold a NUL, so NUL serves below as "leave this character out".
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Cells = NDArray[np.uint8]
Mask = NDArray[np.bool_]
Ints = NDArray[np.int64]
Values = Callable[[Ints], list[Any]]
"""Makes the Python values of the records asked for."""

BLANK, ZERO, NINE, PLUS, MINUS, POINT = b" 09+-."
FEW = 32
"""For so few records, the number of calls to NumPy decides the time, and not the work that each does."""
NOT_ASCII = 0x80
"""Stands in for every character beyond ASCII. Only free text may hold one, and that is then read from the record."""

_SEPARATOR = 0xFF
_TO_ASCII = bytes.maketrans(bytes([NOT_ASCII, _SEPARATOR]), b"?\0")
"""Python splits ASCII faster than any other text."""
_BLANK, _ZERO, _LARGEST_DIGIT = (np.array(code, np.uint8) for code in (BLANK, ZERO, 9))
"""NumPy would convert a plain number anew in each operation."""
_POWERS = 10 ** np.arange(17, -1, -1, dtype=np.int64)


def all_of(mask: Mask) -> Mask:
    """The records in which the mask holds for every character."""
    result: Mask = np.logical_and.reduce(mask, axis=0)
    return result


def any_of(mask: Mask) -> Mask:
    result: Mask = np.logical_or.reduce(mask, axis=0)
    return result


def in_all(records: Mask) -> bool:
    """As `records.all()`, in a tenth of the time."""
    return False not in records.tobytes()


def in_any(records: Mask) -> bool:
    return True in records.tobytes()


def is_blank(cells: Cells) -> Mask:
    return all_of(cells == _BLANK)


def is_digit(cells: Cells) -> Mask:
    return cells - _ZERO <= _LARGEST_DIGIT  # anything below "0" wraps round to a large value


def equals(cells: Cells, text: str) -> Mask:
    return all_of(cells == np.frombuffer(text.encode(), np.uint8)[:, None])


def from_first(mask: Mask) -> Mask:
    """True at each record's first true character and at all after it."""
    if mask.shape[1] <= FEW:
        return np.logical_or.accumulate(mask, axis=0)
    mask = mask.copy()
    step = 1
    while step < len(mask):  # for many records, several times faster
        mask[step:] |= mask[:-step]
        step *= 2
    return mask


def integers(cells: Cells) -> Ints:
    """The value of a field of digits. Meaningless for records in which it holds anything else."""
    powers = _POWERS[-len(cells) :]
    digits = cells - _ZERO
    result: Ints = powers.dot(digits) if cells.shape[1] <= FEW else np.einsum("i,ij->j", powers, digits)
    return result


def digits_of(numbers: Ints, width: int) -> Cells:
    """The reverse of `integers`, for numbers that are not negative."""
    digits = np.empty((width, len(numbers)), np.uint8)
    for place in reversed(range(width)):
        rest = numbers // 10
        digits[place] = numbers - 10 * rest + ZERO
        numbers = rest
    return digits


def table(values: Mapping[str, int], default: int) -> Cells:
    """A look-up table for `table.take(cells)`."""
    result = np.full(256, default, np.uint8)
    result[list(map(ord, values))] = list(values.values())
    return result


def character(code: int, where: Mask) -> Cells:
    """One more character for `strings`, in those records only."""
    return (where.view(np.uint8) * code)[None]


def strings(present: Mask, *parts: Cells) -> Values:
    """Each record's parts joined into a string, less the NULs; None where it is not present."""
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
    return lambda rows: array.take(rows).tolist()
