"""Valid values that follow from a field's kind alone, for layouts that have no generator of their own."""

from decimal import Decimal

import numpy as np

from dtc_ingest.dtc.fields import (
    Aba,
    Choice,
    Condition,
    Cusip,
    Date,
    Dialect,
    Digits,
    Indicator,
    Kind,
    Number,
    StoredAs,
    Text,
    Written,
)
from dtc_ingest.dtc.fields.matrix import RecordMatrix
from dtc_ingest.dtc.layout import Field, Layout
from dtc_ingest.encoder.samples.rng import Rng, decimal
from dtc_ingest.encoder.samples.values import FileValues, Values

_MOST_DRAWS = 100
_MOST_RANDOM_DIGITS = 15
"""The most digits that one random float can supply."""


def default_record(layout: Layout, file: FileValues, row: int, rng: Rng) -> Values:
    """Invent the values of one record of this layout."""
    values: Values = {}
    for key, field in layout.keyed.items():
        if layout.published_key(key) or field.required:
            is_blank = _may_be_blank(field) and rng.one_in(20)
            values[key] = None if is_blank else _real_value(field, file, row, rng)
    if layout.when:
        values |= _values_marking_type(layout, layout.when, values)
    if layout.signs:
        _add_signs(layout, values, rng)
    return values


def _values_marking_type(layout: Layout, when: Condition, values: Values) -> Values:
    """Return the values of the fields that overlap the code of the record's type, once it is written in."""
    matrix = RecordMatrix.of([layout.write(values)], layout.length)
    marking = (field for field in layout.published if when.touches(field.span))
    return {field.key: field.read(matrix, Dialect()).values(np.arange(1))[0] for field in marking}


def _may_be_blank(field: Field) -> bool:
    return not (field.required or field.kind.blank_is_value)


def _real_value(field: Field, file: FileValues, row: int, rng: Rng) -> object:
    """Invent a value that is none of the field's placeholders. Return None if only placeholders are drawn."""
    if not (field.conventions and field.conventions.no_value):
        return _value(field.kind, file, row, rng)
    placeholders = set(field.conventions.no_value.written(field.kind))
    for attempt in range(_MOST_DRAWS):
        value = _value(field.kind, file, row + attempt, rng)
        if field.kind.write(value) not in placeholders:
            return value
    return None


def _add_signs(layout: Layout, values: Values, rng: Rng) -> None:
    """Make each number negative whose sign column says so. A sign column that no field fills is set at random."""
    record = layout.write(values)
    for sign in layout.signs.values():
        is_taken = any(sign.touches(field.span) for field in layout.published)
        if not is_taken and rng.one_in(2):
            record = sign.imposed_on(record)
    for key, sign in layout.signs.items():
        value = values[key]
        if value is not None and Decimal(value) and sign.holds_for(record):
            values[key] = -value if isinstance(value, int) else f"-{value}"


def _value(kind: Kind, file: FileValues, row: int, rng: Rng) -> object:
    """Invent a valid value for a field of this kind."""
    match kind:
        case StoredAs(value=Digits()):
            limit = min(10 ** min(kind.value.width, _MOST_RANDOM_DIGITS), kind.number.largest + 1)
            return str(rng.below(limit)).zfill(kind.value.width)
        case StoredAs():
            return _value(kind.value, file, row, rng)
        case Number():
            digits = 1 + rng.below(kind.digits)
            units = rng.below(min(10**digits, kind.largest + 1))
            if kind.signed:
                units *= rng.pick((1, -1))
            return decimal(units, kind.decimals) if kind.decimals else units
        case Written():
            return decimal(rng.below(1000), 2)
        case Date():
            return file.day(rng.below(60) - 30)
        case Cusip():
            return file.security(row).cusip
        case Aba():
            return file.aba
        case Digits():
            return str(rng.below(10 ** min(kind.width, _MOST_RANDOM_DIGITS))).zfill(kind.width)
        case Indicator():
            return file.environment
        case Choice():
            return rng.pick([value for value in kind.codes.values() if value])
        case Text():
            return f"{rng.pick(file.accounts)} {row + 1}"[: kind.width].strip()
    return None
