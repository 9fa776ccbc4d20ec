"""The base class of field kinds, and the column that reading a field gives."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from dtc_ingest.dtc.fields.cells import FEW, Cells, Ints, Mask, Values, in_all, in_any
from dtc_ingest.events import Environment


@dataclass(frozen=True)
class Dialect:
    """The settings of a file that decide what a field's characters mean."""

    ebcdic: bool = False
    implied_scale: bool = False
    environment: Environment | None = None
    codepage: str = "cp037"


@dataclass
class Column:
    """One field, read in many records."""

    cells: Cells
    present: Mask
    """The records in which the field has a well-formed value."""
    render: Callable[[], Values]
    """A function that prepares `values`. It is called only if they are needed."""
    faults: Mapping[str, Mask] = field(default_factory=dict)
    """The records that break each rule, by the rule's name."""
    quantify: Callable[[], Ints] | None = None
    """A function that computes `numbers`. None unless the field is a number or a date."""

    @cached_property
    def values(self) -> Values:
        """A function that returns the published values of some rows, with None where a row has no value."""
        return self.render() if in_any(self.present) else lambda rows: [None] * len(rows)

    @cached_property
    def numbers(self) -> Ints:
        """The values for rules and totals: a number without its point, or a date as CCYYMMDD. Zero if absent."""
        if self.quantify is None:
            raise TypeError("only numbers and dates have a numeric value")
        return self.quantify() if in_all(self.present) else np.where(self.present, self.quantify(), 0)

    def without(self, absent: Mask) -> "Column":
        """Return this column with neither a value nor a fault in the `absent` records."""
        if not in_any(absent):
            return self
        dropped = self.present & absent

        def values(rows: Ints) -> list[Any]:
            found = self.values(rows)
            for place in np.flatnonzero(dropped[rows]).tolist():
                found[place] = None
            return found

        faults = {rule: where & ~absent for rule, where in self.faults.items()}
        return Column(self.cells, self.present & ~absent, lambda: values, faults, self.quantify)

    def total(self, rows: Mask) -> int:
        """Return the exact sum of the numbers in these rows."""
        numbers = self.numbers[rows]
        if len(numbers) <= FEW:
            return int(sum(numbers.tolist()))
        # Ten numbers of 18 digits overflow 64 bits, so the high and the low halves are added separately.
        high = int((numbers >> 32).sum())
        low = int((numbers & 0xFFFF_FFFF).sum())
        return (high << 32) + low


class Kind(ABC):
    """A type of field, which knows how to read, check and write its characters."""

    width: int
    picture: str
    """The field's format, in COBOL's notation where there is one."""
    expects: Mapping[str, str]
    """The rules that the field can break, each with what its finding says was expected."""
    binary = False
    """Whether the cells are the file's own bytes, NULs included, and not characters."""
    blank_is_value = False
    """Whether blanks are a number like any other, so that a record may not end before this field."""

    @abstractmethod
    def read(self, cells: Cells, dialect: Dialect) -> Column: ...

    def canonical(self, column: Column) -> Cells:
        """Return bytes that stand for each record's value, however it was written.

        Ids are made of these bytes, so they may never change.
        """
        return column.cells * column.present

    def write(self, value: Any) -> str:
        """Return the field's text for a value that is given as in JSON. Raises ValueError if it does not fit."""
        text = self._absent() if value is None else self._format(value)
        if len(text) > self.width:
            raise ValueError(f"{value!r} does not fit {self.picture}")
        return text.ljust(self.width)

    def _format(self, value: Any) -> str:
        """Return the text for a value, before it is padded."""
        return str(value)

    def _absent(self) -> str:
        """Return the text that stands for no value, before it is padded."""
        return ""
