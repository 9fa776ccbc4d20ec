"""What a layout file's field may hold besides what its kind reads.

A kind sees only its own cells, in which all characters beyond ASCII look alike. To read high-values, the rarer sign
zones or a sign in another column, one needs the whole record. So this module handles them, before and after the kind
reads.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from dtc_ingest.dtc.fields.cells import BLANK, NOT_ASCII, Cells, Mask, all_of, equals, in_any, integers, is_digit
from dtc_ingest.dtc.fields.computational import StoredAs
from dtc_ingest.dtc.fields.kind import Column, Dialect, Kind
from dtc_ingest.dtc.fields.matrix import RecordMatrix
from dtc_ingest.dtc.fields.numbers import MINUS_ZONE, PLUS_ZONE, Number

_HIGH_VALUE = "\x9f"
"""The character that every EBCDIC code page gives the byte FF."""
_TRANSLATED_HIGH_VALUES = (_HIGH_VALUE, "Ÿ", "ÿ")
"""The characters that the byte FF may become.

A text-mode transfer turns FF into 9F or leaves it, and Windows-1252 reads those two bytes as the two letters.
"""
_RARE_ZONES = {0xA0: PLUS_ZONE, 0xB0: MINUS_ZONE, 0xE0: PLUS_ZONE}


@dataclass(frozen=True)
class Condition:
    """The condition that a record has one of some codes at a position."""

    position: int
    values: tuple[str, ...]
    """The codes, which are ASCII and all of one width."""

    @cached_property
    def span(self) -> slice:
        return slice(self.position - 1, self.position - 1 + len(self.values[0]))

    def holds_in(self, matrix: RecordMatrix) -> Mask:
        """Return which records of the matrix meet the condition."""
        cells = matrix.cells(self.span)
        cells = np.where(cells == 0, np.uint8(BLANK), cells)  # Framing has not yet blanked the low-values.
        found: Mask = np.logical_or.reduce([equals(cells, value) for value in self.values])
        return found

    def holds_for(self, record: str) -> bool:
        return record[self.span].replace("\0", " ").ljust(len(self.values[0])) in self.values

    def imposed_on(self, record: str) -> str:
        """Return the record with the first code written in, unless it meets the condition already."""
        if self.holds_for(record):
            return record
        return record[: self.span.start] + self.values[0] + record[self.span.stop :]

    def touches(self, span: slice) -> bool:
        """Tell whether the condition looks at any of these columns."""
        return bool(span.start < self.span.stop and self.span.start < span.stop)


@dataclass(frozen=True)
class Placeholders:
    """The contents of a field that stand for no value."""

    texts: frozenset[str] = frozenset()
    """The placeholders that are compared as text. Each is as wide as the field."""
    numbers: frozenset[int] = frozenset()
    """The placeholders that are compared by value, however the sign is written. Each lacks its point."""

    def __bool__(self) -> bool:
        return bool(self.texts or self.numbers)

    def found_in(self, kind: Kind, cells: Cells, dialect: Dialect) -> Mask:
        """Return the records in which the field holds a placeholder."""
        found = np.zeros(cells.shape[1], bool)
        for text in self.texts:
            found |= equals(cells, text)
        number = stored_number(kind)
        if number and self.numbers:
            digits, negative, _ = number.unsign(cells, dialect)
            units = np.where(negative, -integers(digits), integers(digits))
            found |= all_of(is_digit(digits)) & np.isin(units, list(self.numbers))
        return found

    def written(self, kind: Kind) -> Iterable[str]:
        """Yield each placeholder as this kind would write it."""
        yield from self.texts
        if number := stored_number(kind):
            yield from (number.write(number.text(units)) for units in self.numbers)


@dataclass(frozen=True)
class Conventions:
    """The extra rules by which every field of a layout file is read.

    They also allow high-values and the rarer sign zones, which no built-in guide does.
    """

    no_value: Placeholders = field(default_factory=Placeholders)
    negative_when: Condition | None = None

    def read(self, kind: Kind, span: slice, matrix: RecordMatrix, dialect: Dialect) -> Column:
        cells = matrix.cells(span)
        number = stored_number(kind)
        if dialect.ebcdic and number and number.sign_place is not None:
            cells = _with_usual_zones(cells, number.sign_place % kind.width, span, matrix, dialect.codepage)

        if self.negative_when and isinstance(kind, Number):
            unsigned = kind.unsign(cells, dialect)._replace(negative=self.negative_when.holds_in(matrix))
            column = kind.column(cells, unsigned)
        else:
            column = kind.read(cells, dialect)

        if self.no_value:
            column = column.without(self.no_value.found_in(kind, cells, dialect))
        if matrix.accented and not kind.binary:
            column = column.without(_high_values(cells, span, matrix, dialect))
        return column


def stored_number(kind: Kind) -> Number | None:
    """Return the kind of number that a field is stored as, even if it holds a date or a code. None for text."""
    if isinstance(kind, StoredAs):
        return kind.number
    return kind if isinstance(kind, Number) else None


def _high_values(cells: Cells, span: slice, matrix: RecordMatrix, dialect: Dialect) -> Mask:
    """Return the records in which the field holds high-values and nothing else."""
    characters = (_HIGH_VALUE,) if dialect.ebcdic else _TRANSLATED_HIGH_VALUES
    spellings = {character * len(cells) for character in characters}
    found = all_of(cells == NOT_ASCII)
    rows = np.flatnonzero(found)
    found[rows] = [matrix.accented[row][span] in spellings for row in rows.tolist()]
    return found


def _with_usual_zones(cells: Cells, place: int, span: slice, matrix: RecordMatrix, codepage: str) -> Cells:
    """Return the cells with the sign zones A and E rewritten as C, and B as D.

    This is only for EBCDIC. In other encodings, some of the same characters mean other signs.
    """
    usual_of, may_be_rare = _rare_zones(codepage)
    suspects = may_be_rare.take(cells[place])
    if not in_any(suspects):
        return cells
    rows = np.flatnonzero(suspects)
    signs = matrix.texts(rows, slice(span.start + place, span.start + place + 1))
    cells = cells.copy()
    cells[place, rows] = [usual_of.get(sign, NOT_ASCII) for sign in signs]
    return cells


@cache
def _rare_zones(codepage: str) -> tuple[dict[str, int], Mask]:
    """Return the usual code for each character with a rare zone, and a table of the codes that may be one."""
    usual_of = {
        bytes([zone + digit]).decode(codepage): ord(usual[digit])
        for zone, usual in _RARE_ZONES.items()
        for digit in range(10)
    }
    may_be_rare = np.zeros(256, bool)
    may_be_rare[[min(ord(character), NOT_ASCII) for character in usual_of]] = True
    return usual_of, may_be_rare
