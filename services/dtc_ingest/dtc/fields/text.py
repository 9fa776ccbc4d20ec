"""Free text, coded values and filler."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dtc_ingest.dtc.fields.cells import (
    BLANK,
    Cells,
    Values,
    all_of,
    any_of,
    equals,
    from_first,
    in_any,
    objects,
    strings,
)
from dtc_ingest.dtc.fields.kind import Column, Dialect, Kind


class Text(Kind):
    """Any characters, with the blanks around them trimmed."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.picture = f"X({width})"
        self.expects = {}

    def read(self, cells: Cells, dialect: Dialect) -> Column:
        filled = cells != BLANK
        present = any_of(filled)

        def render() -> Values:
            first_to_last = from_first(filled) & from_first(filled[::-1])[::-1]
            return strings(present, cells * first_to_last)

        return Column(cells, present, render)

    def canonical(self, column: Column) -> Cells:
        """Return each text moved to the left of its field, so that blanks before it make no difference."""
        cells = column.cells.copy()
        while True:
            indented = column.present & (cells[0] == BLANK)
            if not in_any(indented):
                return cells
            cells[:, indented] = np.roll(cells[:, indented], -1, axis=0)


class Filler(Text):
    """Columns that DTC reserves. They are neither checked nor published."""


class Choice(Kind):
    """One of a few codes. A code that maps to None means "no value", as blanks do."""

    def __init__(self, codes: Mapping[str, str | None], *, or_blank: bool = True) -> None:
        self.width = len(next(iter(codes)))
        self.picture = f"X({self.width})"
        self.codes = {**codes, " " * self.width: None} if or_blank else dict(codes)
        listed = [code.strip() or "blank" for code in codes]
        self.expects = {"not_allowed": f"one of {', '.join(listed)}" if len(listed) > 1 else listed[0]}
        # The codes are numbered from 1, and 0 stands for a text that is none of them.
        self._cells = np.array([list(code.encode()) for code in self.codes], np.uint8).T[:, :, None]
        self._numbers = np.arange(1, 1 + len(self.codes), dtype=np.uint16)[:, None]
        self._values = np.array([None, *self.codes.values()], object)
        self._is_value = self._values.astype(bool)

    def read(self, cells: Cells, dialect: Dialect) -> Column:
        matches = all_of(cells[:, None] == self._cells)  # The result has a row for each code.
        choice = np.maximum.reduce(matches * self._numbers, axis=0)
        faults = {"not_allowed": choice == 0}
        return Column(cells, self._is_value.take(choice), lambda: objects(self._values.take(choice)), faults)

    def _format(self, value: Any) -> str:
        for code, meaning in self.codes.items():
            if meaning == value:
                return code
        raise ValueError(f"{value!r} has no code")


class Indicator(Choice):
    """The production/test indicator, which must also be that of the environment served."""

    def __init__(self) -> None:
        super().__init__({"P": "production", "T": "test"}, or_blank=False)
        self.expects = {**self.expects, "wrong_environment": "the indicator of the environment set by --environment"}

    def read(self, cells: Cells, dialect: Dialect) -> Column:
        column = super().read(cells, dialect)
        if dialect.environment:
            wrong = column.present & ~equals(cells, self.write(dialect.environment))
            column.faults = {**column.faults, "wrong_environment": wrong}
        return column
