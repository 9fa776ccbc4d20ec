"""Turns rejected or returned CMR and BMA records back into rows, which a person corrects and `encode` reads."""

import re
from collections.abc import Iterator, Sequence
from statistics import mode

import numpy as np

from dtc_ingest.dtc.fields import Dialect, Number, Text
from dtc_ingest.dtc.fields.cells import Mask
from dtc_ingest.dtc.fields.matrix import RecordMatrix
from dtc_ingest.dtc.icm import RECORD_TYPE
from dtc_ingest.dtc.layout import Field, Guide
from dtc_ingest.dtc.parsing import ParsedColumns
from dtc_ingest.encoder.rates.names import given_fields
from dtc_ingest.encoder.values.fields import TO_CORRECT
from dtc_ingest.events import Reject
from dtc_ingest.policy import Policy

_COLUMNS_MOVED = ("record_length", "record_type")
_OUT_OF_STEP = re.compile(r".[0-9]+ |.[0-9] +|  [0-9]+")
"""A pattern for a number and the column before it, if its digits end a column early or late, or start late."""


def rows_to_mend(guide: Guide, rejects: Sequence[Reject], policy: Policy) -> Iterator[dict[str, object]]:
    """Yield a row for each record. A returned trailer has none, since `encode` writes a new one."""
    if not guide.to_dtc:  # Nothing can be encoded from such a record, so its text will do.
        yield from ({**_number_and_errors(each), "record": each.record} for each in rejects)
        return
    layout = guide.layouts[0]
    trailer = guide.trailer.name if guide.trailer else None
    rejects = [each for each in rejects if each.record and each.record[RECORD_TYPE.span] != trailer]
    if not rejects:
        return
    matrix = RecordMatrix.of([each.record or "" for each in rejects], layout.length)
    parsed = ParsedColumns(layout, matrix, Dialect(implied_scale=policy.cmr_implied_scale), policy)
    moved = np.array([any(error.rule in _COLUMNS_MOVED for error in each.errors) for each in rejects])
    moved |= _looks_shifted(guide, matrix)
    columns = {key: _cells_to_mend(parsed, field, moved) for key, field in given_fields(layout).items()}
    for row, reject in enumerate(rejects):
        yield _number_and_errors(reject) | {key: values[row] for key, values in columns.items()}


def _cells_to_mend(parsed: ParsedColumns, field: Field, moved: Mask) -> list[object]:
    """Return a field's value in each record, or its marked raw text where it is unreadable or its columns moved."""
    rows = np.arange(len(parsed.matrix))
    cells = parsed.values(field.key, rows)
    if isinstance(field.kind, Text):
        return cells
    column = parsed.columns[field.key]
    faulty = np.logical_or.reduce([np.zeros(len(rows), bool), *column.faults.values()])
    unreadable = faulty & ~column.present
    misplaced = moved & column.present
    texts = parsed.matrix.texts(rows, field.span)
    for row in np.flatnonzero(unreadable | misplaced).tolist():
        cells[row] = TO_CORRECT + texts[row].strip()
    return cells


def _looks_shifted(guide: Guide, matrix: RecordMatrix) -> Mask:
    """Return which records seem to have gained or lost a character.

    DTC returns every record at full length, so only the fields can show that.
    """
    layout = guide.layouts[0]
    rows = np.arange(len(matrix))
    shifted = np.array([text != layout.name for text in matrix.texts(rows, RECORD_TYPE.span)])
    for field in layout.fields:
        if isinstance(field.kind, Number) or field.key == guide.sender:
            texts = matrix.texts(rows, slice(field.span.start - 1, field.span.stop))
            shifted |= [_OUT_OF_STEP.fullmatch(text) is not None for text in texts]
    if guide.shifted:
        commonest_sender = mode(matrix.texts(rows, layout[guide.sender].span)).strip(" ")
        shifted |= guide.shifted(matrix, commonest_sender)
    return shifted


def _number_and_errors(reject: Reject) -> dict[str, object]:
    return {"record_number": reject.record_number, "errors": " ".join(error.message for error in reject.errors)}
