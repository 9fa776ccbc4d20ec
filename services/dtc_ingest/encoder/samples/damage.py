"""Damages one field of a valid record, in a way that rejects that record alone in every wire form."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

from dtc_ingest.dtc.fields import Binary, Choice, Cusip, Date, Number, Written
from dtc_ingest.dtc.fields.computational import BYTES_AS_TEXT
from dtc_ingest.dtc.fields.conventions import stored_number
from dtc_ingest.dtc.layout import Field, Layout
from dtc_ingest.encoder.samples.rng import security

_RULES = ("not_numeric", "cusip_check_digit", "invalid_date", "not_allowed", "required", "bad_format", "record_type")
_OTHER_FORMAT = {"CCYYMMDD": "11/25/26", "MM/DD/YY": "20261125", "YYMMDD": "112526", "MMDDYY": "261125"}
_NO_NUMBER = 0xAA
"""The byte that damages a number. No packed digit is A, and a binary number of such bytes exceeds most pictures."""


@dataclass(frozen=True)
class Damage:
    rule: str
    field: Field
    edit: Callable[[str], str]
    """A function that takes the field's text and returns the damaged text, which must fit the field."""

    def apply(self, record: str) -> str:
        return overwrite(record, self.field, self.edit(record[self.field.span]))


def overwrite(record: str, field: Field, text: str) -> str:
    """Return the record with this text in the field, padded with blanks."""
    return record[: field.span.start] + text.ljust(field.kind.width) + record[field.span.stop :]


@cache
def damages_of(layout: Layout) -> tuple[tuple[Damage, ...], ...]:
    """Return the ways to damage this layout's records, grouped by the rule that they break."""
    by_rule: dict[str, list[Damage]] = {}
    for field in layout.published:
        marks_the_type = layout.when is not None and layout.when.touches(field.span)
        if marks_the_type:
            continue
        for rule, edit in _edits(field):
            by_rule.setdefault(rule, []).append(Damage(rule, field, edit))
    if layout.record_type:
        by_rule["record_type"] = [Damage("record_type", layout["record_type"], lambda text: text[:-1] + "X")]
    return tuple(tuple(by_rule[rule]) for rule in _RULES if rule in by_rule)


def _wrong_check_digit(text: str) -> str:
    cusip = text.strip() or security(0).cusip  # An optional CUSIP may be blank.
    return cusip[:8] + str((int(cusip[8]) + 1) % 10)


def _edits(field: Field) -> Iterator[tuple[str, Callable[[str], str]]]:
    """Yield each way to damage a field: the rule that it breaks, and the function that edits the field's text."""
    kind = field.kind
    if kind.binary:
        damaged = bytes([_NO_NUMBER]) * kind.width
        number = stored_number(kind)
        is_still_valid = isinstance(number, Binary) and number.holds(int.from_bytes(damaged, signed=number.signed))
        if not is_still_valid:
            yield next(iter(kind.expects)), lambda text: damaged.decode(BYTES_AS_TEXT)
    elif isinstance(kind, Number) and kind.width < 3:
        yield "not_numeric", lambda text: "."
    elif isinstance(kind, Number):
        yield "not_numeric", lambda text: text[:1] + "O" + text[2:]  # This is the letter O, not a zero.
        yield "not_numeric", lambda text: text[:-3] + "." + text[-2:]
    elif isinstance(kind, Date):
        yield "invalid_date", lambda text: kind.spell(2026, month=2, day=31, day_of_year=366)
        if kind.picture in _OTHER_FORMAT:
            yield "invalid_date", lambda text: _OTHER_FORMAT[kind.picture]
    elif isinstance(kind, Cusip):
        yield "cusip_check_digit", _wrong_check_digit
        yield "bad_format", lambda text: _wrong_check_digit(text)[:8]
        if field.required:
            yield "required", lambda text: ""
    elif isinstance(kind, Written):
        yield "bad_format", lambda text: "1,25"
    elif isinstance(kind, Choice) and "X".ljust(kind.width) not in kind.codes:
        yield "not_allowed", lambda text: "X"
