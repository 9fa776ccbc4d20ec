"""Tells whether records are valid, without their findings. Framing asks where nothing else speaks for a reading."""

import numpy as np

from dtc_ingest.dtc.fields import Dialect
from dtc_ingest.dtc.fields.cells import Mask
from dtc_ingest.dtc.parsing import valid_records
from dtc_ingest.framing.details import Details
from dtc_ingest.policy import Policy

_SURELY_HALF = 0.9
"""If more than this share of a sample is valid, at least half of the whole file is taken to be."""


def valid_rows(details: Details, policy: Policy) -> Mask:
    """Mark the details that have no error, whichever environment they are for."""
    valid = np.zeros(len(details), bool)
    dialect = Dialect(details.charset.name == "ebcdic", codepage=policy.codepage)
    for chunk in details.chunks():
        rows = slice(chunk.first, chunk.first + len(chunk.matrix))
        valid[rows] = valid_records(details.guide, chunk.matrix, dialect, policy) & ~chunk.misshapen
    return valid


def half_are_valid(details: Details, policy: Policy) -> bool:
    """Tell whether at least half of the details are valid. A large file is read whole only if a sample leaves doubt."""
    sample = details.sample()
    if len(sample) < len(details) and valid_rows(sample, policy).mean() > _SURELY_HALF:
        return True
    return 0 < len(details) <= 2 * int(valid_rows(details, policy).sum())
