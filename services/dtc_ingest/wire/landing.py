"""Gets a file ready to land: passwords blanked, and its guide told. Judging it is left to the service."""

import gzip
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from dtc_ingest.catalog import Refused
from dtc_ingest.policy import Limits, Policy
from dtc_ingest.wire import transmissions
from dtc_ingest.wire.encoding import UTF_16_MARKS, transcode
from dtc_ingest.wire.marks import TO_DTC, Mark, mark_at
from dtc_ingest.wire.records import CARD
from dtc_ingest.wire.unzip import GZIP_MAGIC, unzip, unzip_start

_WORD = re.compile(Mark.SECURITY.value.encode())
_RATE_TYPES = re.compile(
    b"|".join(layout.name.encode() for g in TO_DTC for layout in (*g.layouts, g.trailer) if layout)
)
_NEXT_RECORD = re.compile(rb"[\r\n\x85]|\xc2\x85|..(?:%b)" % _RATE_TYPES.pattern)
_LONGEST = max(guide.length for guide in TO_DTC)
_GLIMPSE = 2**16


@dataclass(frozen=True)
class Prepared:
    payload: bytes
    guide: str | None


def prepare(payload: bytes, policy: Policy) -> Prepared:
    """Raises `Refused` for a rate file that cannot be searched for passwords: too large, or a broken gzip."""
    try:
        plain = unzip(payload, policy.limits.max_bytes)
        data, charset = transcode(plain, policy.codepage)
    except Refused:
        if _may_hold_password(payload, policy):
            raise
        return Prepared(payload, None)
    try:
        # The service has its own limits on records, which may be higher.
        limits = Limits(max_records=4 * policy.limits.max_records, max_transmissions=10**5)
        found = transmissions.read(plain, replace(policy, limits=limits))
    except Refused:
        found = []
    guide = next((framed.details.guide.name for framed in found if framed.details is not None), None)
    spans = list(_password_spans(data, found))
    if not spans:
        return Prepared(payload, guide)

    blanked = bytearray(data if charset.name == "utf-16" else plain)
    for start, end in spans:
        characters = len(charset.decode(data[start:end])) if charset.name == "utf-16" else end - start
        blanked[start:end] = (" " * characters).encode("cp037" if charset.name == "ebcdic" else "ascii")
    if charset.name == "utf-16":
        blanked = bytearray(blanked.decode().encode(UTF_16_MARKS[plain[:2]]))
    return Prepared(gzip.compress(blanked, 6, mtime=0) if payload.startswith(GZIP_MAGIC) else bytes(blanked), guide)


def _password_spans(data: bytes, found: list[transmissions.Framed]) -> Iterator[tuple[int, int]]:
    """What follows each `PSW` or `PASSWD` that is not part of a proper record, from the end of the file backwards."""
    if not _WORD.match(data) and not _RATE_TYPES.search(data):
        return
    readable = [framed.records for framed in found if framed.details is not None and not framed.fault]
    from_dtc = [framed.records for framed in found if framed.details is not None and not framed.details.guide.trailer]
    for word in reversed(list(_WORD.finditer(data))):
        at = word.start()
        if any(records.starts[0] <= at < records.ends[-1] for records in from_dtc):
            continue
        record = next((records for records in readable if records.starts[0] <= at < records.ends[-1]), None)
        if record is not None:
            start, end = record.span(int(np.searchsorted(record.starts, at, side="right")) - 1)
            if mark_at(data, start, end) is Mark.SECURITY:
                yield word.end(), end
                continue
            if _RATE_TYPES.match(data, start + 2) and at < start + _LONGEST and end - start <= _length(data, start):
                continue
        elif _RATE_TYPES.match(data, max(at - 13, 0)) or _RATE_TYPES.search(data, max(at - 13, 0), at):
            continue  # a user reference
        following = _NEXT_RECORD.search(data, word.end(), at + CARD + 8)
        yield word.end(), min(following.start() if following else len(data), at + CARD)


def _length(data: bytes, start: int) -> int:
    """The longest that the rate record here can be, as a reply."""
    return next(guide.length + 40 for guide in TO_DTC if guide.shape.match(data, start))


def _may_hold_password(payload: bytes, policy: Policy) -> bool:
    try:
        start = unzip_start(payload, _GLIMPSE) if payload.startswith(GZIP_MAGIC) else payload[:_GLIMPSE]
        data, _ = transcode(start, policy.codepage)
    except Refused:
        return False
    return bool(_WORD.match(data) or _RATE_TYPES.search(data))
