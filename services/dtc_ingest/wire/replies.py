"""Recognizes DTC's reply: the records of a CMR or BMA file that it refused, each marked and followed by its codes."""

import numpy as np

from dtc_ingest.fields.cells import Mask
from dtc_ingest.functions.icm import RECORD_TYPE, REPLY_MARK, reply_codes
from dtc_ingest.functions.layout import Guide
from dtc_ingest.wire.details import CHUNK, Details


def returned_rows(details: Details) -> Mask | None:
    """Which records are returned ones, or None if this is no reply. Any other is DTC's summary total record."""
    guide, returned = details.guide, np.ones(len(details), bool)
    own_types = {layout.name for layout in (*guide.layouts, guide.trailer) if layout}
    if not any(text.startswith(REPLY_MARK) for text in details.texts(slice(2))):
        return None
    for first in range(0, len(details), CHUNK):
        for row, text in enumerate(details.texts(slice(first, first + CHUNK)), first):
            if not codes_in(guide, text):
                if text[RECORD_TYPE.span] in own_types or not returned.all():
                    return None
                returned[row] = False
    return returned if returned.any() else None


def codes_in(guide: Guide, record: str) -> list[tuple[str, str]]:
    if not record.startswith(REPLY_MARK):
        return []
    return reply_codes(record[codes_start(guide, record) :])


def codes_start(guide: Guide, record: str) -> int:
    """A trailer that ended with its last field has its codes right after that."""
    trailer = guide.trailer
    if trailer and record[RECORD_TYPE.span] == trailer.name and not record[guide.length :].strip(" "):
        return trailer.used_length
    return guide.length
