"""Reads every field of a layout in many records, and finds the rules that they break."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import repeat
from typing import Protocol

import numpy as np

from dtc_ingest.dtc.catalog import Mismatch
from dtc_ingest.dtc.fields import Column, Dialect, Text
from dtc_ingest.dtc.fields.cells import NOT_ASCII, Cells, Ints, Mask, any_of, in_all, in_any
from dtc_ingest.dtc.fields.matrix import RecordMatrix
from dtc_ingest.dtc.layout import Check, Field, Guide, Layout
from dtc_ingest.events import Finding

_ASCII = bytes(range(128))
Comparison = tuple[list[str], list[str]]
"""Two lists with a text for each row: what was expected, and what was found."""


class Severities(Protocol):
    def rejects(self, rule: str) -> bool:
        """Tell whether breaking this rule is an error, rather than a warning."""


@dataclass(frozen=True)
class Violation:
    """One rule, broken in some rows. Its findings are made only for the rows that need them."""

    rule: str
    where: Mask
    findings: Callable[[Ints], list[Finding]]
    field: Field | None = None


class ParsedColumns:
    """The columns of a layout's fields in some records, and the rules that those records break."""

    def __init__(
        self, layout: Layout, matrix: RecordMatrix, dialect: Dialect, policy: Severities, for_report: bool = False
    ) -> None:
        self.layout = layout
        self.matrix = matrix
        self._for_report = for_report
        self.columns = {key: field.read(matrix, dialect) for key, field in layout.keyed.items()}
        self.violations: list[Violation] = []
        """The broken rules, in the order of their fields' positions."""
        for key, field in layout.keyed.items():
            self._check_field(field, self.columns[key])
        errors = [violation for violation in self.violations if policy.rejects(violation.rule)]
        for check in layout.checks:
            self._check_across(check, errors)
        self.violations.sort(key=lambda violation: violation.field.position if violation.field else 0)

    def values(self, key: str, rows: Ints) -> list[object]:
        """Return a field's values in these rows, as they are published."""
        column = self.columns[key]
        values = column.values(rows)
        if key in self._beyond_ascii:
            span = self.layout[key].span
            places = np.flatnonzero(self._beyond_ascii[key][rows] & column.present[rows])
            for place, row in zip(places.tolist(), rows[places].tolist(), strict=True):
                values[place] = self.matrix.accented[row][span].strip(" ")
        return values

    @cached_property
    def _beyond_ascii(self) -> dict[str, Mask]:
        """The rows that hold a character beyond ASCII, for each text field. The cells cannot show such a character."""
        if not self.matrix.accented:
            return {}
        texts = (key for key, field in self.layout.keyed.items() if isinstance(field.kind, Text))
        return {key: any_of(self.columns[key].cells >= NOT_ASCII) for key in texts}

    def canonical(self, rows: Ints) -> tuple[Cells, dict[int, bytes]]:
        """Return what is hashed to identify each of these records, as two results.

        The first is a matrix, with the bytes that stand for all of one record's published values in each row. Those
        bytes show where a character beyond ASCII stands, but not which one it is. The second result has those
        characters, by index in `rows`. It includes a text's high-values (bytes FF), which are published as null,
        because the ledger's hashes do.
        """
        fields = self.layout.published
        cells = np.concatenate([field.kind.canonical(self.columns[field.key]) for field in fields]).T
        accents: dict[int, bytes] = {}
        for field in fields:
            if field.key not in self._beyond_ascii:
                continue
            places = np.flatnonzero(self._beyond_ascii[field.key][rows])
            for place, row in zip(places.tolist(), rows[places].tolist(), strict=True):
                accents[place] = accents.get(place, b"") + non_ascii_of(self.matrix.accented[row][field.span])
        return np.ascontiguousarray(cells if len(rows) == len(cells) else cells[rows]), accents

    @cached_property
    def reference_columns(self) -> Mask:
        """A mask of the columns of `canonical` that stand for the record's reference."""
        fields = self.layout.published
        widths = [len(field.kind.canonical(self.columns[field.key])) for field in fields]
        return np.repeat([field.key in self.layout.reference for field in fields], widths)

    def _check_field(self, field: Field, column: Column) -> None:
        """Add a violation for each rule that one field breaks."""
        compare = _compare_bytes if field.kind.binary else _compare_text
        for rule, where in column.faults.items():
            if in_any(where):
                self._add_violation(rule, field, where, partial(compare, field.kind.expects[rule]))
        if field.required and not in_all(column.present):
            missing = ~np.logical_or.reduce([column.present, *column.faults.values()])
            self._add_violation("required", field, missing, partial(compare, "a value"))

    def _check_across(self, check: Check, errors: list[Violation]) -> None:
        """Add a violation for a rule across fields, except in the rows where one of those fields has an error."""
        where = check.broken(*(self.columns[key] for key in check.reads))
        for error in errors:
            if error.field and error.field.key in check.reads:
                where = where & ~error.where

        def compare(rows: Ints, texts: list[str]) -> Comparison:
            expected = []
            found = []
            for values in zip(*(self.values(key, rows) for key in check.reads), strict=True):
                pairs = zip(check.reads, values, strict=True)
                shown = {key: "none" if value is None else value for key, value in pairs}
                expected.append(check.expected.format_map(shown))
                found.append(check.found.format_map(shown))
            return expected, found

        self._add_violation(check.rule, self.layout[check.at], where, compare)

    def _add_violation(
        self, rule: str, field: Field, where: Mask, compare: Callable[[Ints, list[str]], Comparison]
    ) -> None:
        def findings(rows: Ints) -> list[Finding]:
            read_texts = self.matrix.hexadecimal if field.kind.binary else self.matrix.texts
            texts = read_texts(rows, field.span)
            return field_findings(self.layout, field, rule, texts, compare(rows, texts), self._for_report)

        if in_any(where):
            self.violations.append(Violation(rule, where, findings, field))


def field_findings(
    layout: Layout, field: Field, rule: str, texts: list[str], comparison: Comparison, for_report: bool
) -> list[Finding]:
    """Make a finding for each of a field's texts, with a message that says what was expected and what was found."""
    expected, found = comparison
    messages = [f"{field.name}: expected {e}, found {f}." for e, f in zip(expected, found, strict=True)]
    in_every_finding = (rule, *field.codes(rule), layout.published_key(field.key), field.position)
    arguments = (*map(repeat, in_every_finding), texts, messages)
    if for_report:
        return list(map(Mismatch, *arguments, repeat(None), expected, found))
    return list(map(Finding, *arguments))


def _compare_text(expected: str, rows: Ints, texts: list[str]) -> Comparison:
    return [expected] * len(rows), [repr(text) if text.strip(" ") else "blanks" for text in texts]


def _compare_bytes(expected: str, rows: Ints, texts: list[str]) -> Comparison:
    return [expected] * len(rows), [f"the bytes {text}" for text in texts]


def non_ascii_of(text: str) -> bytes:
    """Return the text's characters beyond ASCII, in UTF-8."""
    return text.encode().translate(None, _ASCII)


def findings_by_row(violations: list[Violation], rows: Ints) -> list[tuple[Finding, ...]]:
    """Return the findings of each of these rows."""
    found: list[tuple[Finding, ...]] = [()] * len(rows)
    for violation in violations:
        places = np.flatnonzero(violation.where[rows])
        for place, finding in zip(places.tolist(), violation.findings(rows[places]), strict=True):
            found[place] += (finding,)
    return found


def rows_breaking(violations: list[Violation], size: int) -> Mask:
    """Return which of `size` rows break at least one of these rules."""
    where = np.zeros(size, bool)
    for violation in violations:
        where |= violation.where
    return where


def valid_records(guide: Guide, matrix: RecordMatrix, dialect: Dialect, policy: Severities) -> Mask:
    """Return which rows are records of this guide with no error. Framing recognizes a guide's records by this."""
    valid = np.zeros(len(matrix), bool)
    for layout in guide.layouts:
        rows = np.flatnonzero(layout.own_rows(matrix))
        if len(rows):
            violations = ParsedColumns(layout, matrix.take(rows), dialect, policy).violations
            errors = [violation for violation in violations if policy.rejects(violation.rule)]
            valid[rows] = ~rows_breaking(errors, len(rows))
    return valid
