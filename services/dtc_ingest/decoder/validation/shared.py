"""Parses the records of a message's small transmissions together.

Parsing works on whole columns, so a call for one record takes about as long as a call for a thousand.
"""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from dtc_ingest.dtc.fields import Column, Dialect
from dtc_ingest.dtc.fields.cells import FEW, Cells, Ints, Mask
from dtc_ingest.dtc.fields.matrix import RecordMatrix
from dtc_ingest.dtc.layout import Guide, Layout
from dtc_ingest.dtc.parsing import ParsedColumns, Violation
from dtc_ingest.framing.details import Chunk, Details
from dtc_ingest.policy import Policy


class SharedParser:
    """Parses all small transmissions of one guide at once, and gives each the `ParsedColumns` of its own rows.

    One message has one dialect and one policy, so results are cached by layout alone.
    """

    def __init__(self, transmissions: Iterable[Details] = ()) -> None:
        self._matrices: dict[Guide, list[RecordMatrix]] = {}
        self._first_rows: dict[int, int] = {}
        """Each chunk's first row, by the chunk's `id()`. A small transmission keeps its chunk, so that stays valid."""
        self._parsed: dict[Layout, _Whole] = {}
        rows: dict[Guide, int] = {}
        for details in (each for each in transmissions if 0 < len(each) <= FEW):
            chunk = next(details.chunks())
            self._matrices.setdefault(details.guide, []).append(chunk.matrix)
            self._first_rows[id(chunk)] = rows.get(details.guide, 0)
            rows[details.guide] = self._first_rows[id(chunk)] + len(details)

    def parse(
        self, guide: Guide, layout: Layout, chunk: Chunk, rows: Ints, dialect: Dialect, policy: Policy, for_report: bool
    ) -> ParsedColumns:
        if id(chunk) not in self._first_rows or len(self._matrices[guide]) == 1:
            return ParsedColumns(layout, chunk.matrix.take(rows), dialect, policy, for_report)
        if layout not in self._parsed:
            self._parsed[layout] = _Whole(layout, _joined(self._matrices[guide]), dialect, policy, for_report)
        return _Part(self._parsed[layout], self._first_rows[id(chunk)] + rows, chunk.matrix.take(rows))


def _joined(matrices: list[RecordMatrix]) -> RecordMatrix:
    """Stack several matrices into one."""
    firsts = np.cumsum([0, *map(len, matrices[:-1])]).tolist()
    pairs = zip(firsts, matrices, strict=True)
    accented = {first + row: text for first, matrix in pairs for row, text in matrix.accented.items()}
    has_low_values = any(matrix.has_low_values for matrix in matrices)
    return RecordMatrix(np.concatenate([matrix.rows for matrix in matrices]), accented, has_low_values)


class _Whole(ParsedColumns):
    """The parsed records of all the small transmissions. It makes each result once, for all rows."""

    @cached_property
    def all_values(self) -> dict[str, list[object]]:
        return {key: self.values(key, np.arange(len(self.matrix))) for key in self.columns}

    @cached_property
    def all_canonical(self) -> tuple[Cells, dict[int, bytes]]:
        return self.canonical(np.arange(len(self.matrix)))


class _Part(ParsedColumns):
    """One transmission's rows of a `_Whole`."""

    def __init__(self, whole: _Whole, rows: Ints, matrix: RecordMatrix) -> None:
        self.layout = whole.layout
        self.matrix = matrix
        self._whole = whole
        self._rows = rows
        self.columns = {key: self._column(column) for key, column in whole.columns.items()}
        self.violations = [self._violation(each) for each in whole.violations if each.where[rows].any()]

    def values(self, key: str, rows: Ints) -> list[object]:
        return list(map(self._whole.all_values[key].__getitem__, self._rows[rows].tolist()))

    def canonical(self, rows: Ints) -> tuple[Cells, dict[int, bytes]]:
        cells, accents = self._whole.all_canonical
        chosen = self._rows[rows]
        return cells[chosen], {place: accents[row] for place, row in enumerate(chosen.tolist()) if row in accents}

    @cached_property
    def reference_columns(self) -> Mask:
        return self._whole.reference_columns

    def _column(self, whole: Column) -> Column:
        """Return this part's rows of a column, without its faults, which are among the violations already."""
        own = self._rows
        cells = whole.cells.take(own, axis=1)
        present = whole.present[own]

        def values(rows: Ints) -> list[object]:
            return whole.values(own[rows])

        return Column(cells, present, lambda: values, {}, lambda: whole.numbers[own])

    def _violation(self, whole: Violation) -> Violation:
        own = self._rows
        return Violation(whole.rule, whole.where[own], lambda rows: whole.findings(own[rows]), whole.field)
