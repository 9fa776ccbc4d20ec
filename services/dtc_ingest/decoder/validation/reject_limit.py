"""Refuses a message in which so many records are bad that a reject for each would hold up its partition.

The count must be known before the first event is made, and a second pass would slow every large file. So a sample
decides whether to count. Only the exact count refuses a message.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from hashlib import shake_128

import numpy as np

from dtc_ingest.decoder.context import EventContext
from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.decoder.validation.chunks import ValidatedChunk
from dtc_ingest.decoder.validation.details import DetailDecoder
from dtc_ingest.decoder.validation.envelope import check_envelope
from dtc_ingest.dtc.catalog import finding
from dtc_ingest.dtc.fields.cells import Ints
from dtc_ingest.events import Finding
from dtc_ingest.framing.details import CHUNK
from dtc_ingest.framing.envelopes import Framed
from dtc_ingest.policy import Policy

_EXPECTED_AT_LIMIT = 200
"""The sample is sized so that a message at the limit shows this many bad records on average.

The chance that it shows under half of them, and so is not counted, is below 1 in 10**14.
"""
_EXAMPLES = 3
_FAULTS_IN_EXAMPLE = 3


def check_reject_limit(
    transmissions: Iterable[tuple[Framed, str | None]], receipt: Receipt, policy: Policy, seed: str
) -> list[Finding]:
    """Return one error for all these transmissions if they would give too many rejects, and else no error.

    Each transmission comes with its function. `seed` is a hash of the message, so a file is always sampled alike and
    cannot choose its sample. Records do not count if their envelope is rejected, which gives one reject, or if they are
    DTC's reply, which must be acted on.
    """
    counted = [(framed, function) for framed, function in transmissions if framed.details and not framed.reply]
    total = sum(len(framed.details or ()) for framed, _ in counted)
    limit = policy.limits.max_rejected
    if total <= limit:
        return []
    decoders = [
        DetailDecoder(framed, framed.details, EventContext("", function, None, receipt), policy)
        for framed, function in counted
        if framed.details
    ]
    if not _may_exceed(decoders, total, limit, seed):
        return []
    count = 0
    examples = list[str]()
    for (framed, function), decoder in zip(counted, decoders, strict=True):
        if any(policy.rejects(found.rule) for found in check_envelope(framed, function, receipt, policy)):
            continue
        for chunk in decoder.chunks():
            bad = np.flatnonzero(~chunk.good)
            examples += [_example(chunk, row) for row in bad[: _EXAMPLES - len(examples)].tolist()]
            count += len(bad)
            if count > limit:
                message = f"Expected at most {limit:,} rejected records, found more, such as {'; '.join(examples)}."
                return [finding("too_large", f"{message} Mend the file, or raise --max-rejected to see every reject.")]
    return []


def _may_exceed(decoders: Sequence[DetailDecoder], total: int, limit: int, seed: str) -> bool:
    """Tell from a sample whether the bad records are worth counting."""
    sample_size = math.ceil(_EXPECTED_AT_LIMIT * total / max(limit, 1))
    if sample_size >= total // 2:
        return True  # Counting costs about as much as this sample would.
    random_numbers = np.frombuffer(shake_128(seed.encode()).digest(8 * sample_size), "<u8")
    places = np.sort(random_numbers % total).astype(np.int64)
    first = 0
    bad = 0
    for decoder in decoders:
        for rows in _within(places, first, len(decoder.details)):
            validated = decoder.validator.validate(decoder.details.chunk(rows))
            bad += int(np.count_nonzero(~validated.good))
        first += len(decoder.details)
    return 2 * bad >= _EXPECTED_AT_LIMIT


def _within(places: Ints, first: int, count: int) -> Iterator[Ints]:
    """Return the sampled places that lie in one transmission, counted from its start, a chunk at a time."""
    rows = places[slice(*np.searchsorted(places, [first, first + count]))] - first
    return (rows[start : start + CHUNK] for start in range(0, len(rows), CHUNK))


def _example(chunk: ValidatedChunk, row: int) -> str:
    """Describe a bad record by its rules and fields only: a transmission's reject carries no text of the payload."""
    faults = []
    if chunk.wrong_type[row]:
        faults.append("record_type")
    if chunk.wrong_length[row]:
        faults.append("record_length")
    for part in chunk.parts:
        for own in np.flatnonzero(part.places == chunk.first + row):
            broken = [error for error in part.errors if error.where[own]]
            faults += [f"{error.rule} in {error.field.key}" if error.field else error.rule for error in broken]
    more = f" and {len(faults) - _FAULTS_IN_EXAMPLE} more" if len(faults) > _FAULTS_IN_EXAMPLE else ""
    return f"record {chunk.first + row + 1:,} ({', '.join(faults[:_FAULTS_IN_EXAMPLE])}{more})"
