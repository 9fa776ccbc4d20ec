"""Proposes fixed-length records with nothing between them, one transmission after another."""

import re
from array import array
from collections.abc import Iterator

import numpy as np
from msgspec.structs import replace

from dtc_ingest.dtc.envelopes import CARD, RecordKind
from dtc_ingest.framing.reading import Reading, Source
from dtc_ingest.framing.records import END_MARKS, LINE_END, Records, check_count, is_blank
from dtc_ingest.framing.replies import fixed_length_reply
from dtc_ingest.framing.strides import StridePlan, best_plan, sizes_at

_FIRST_AT_ONCE = 16
_MOST_AT_ONCE = 2**16
_STEPS_PER_TRANSMISSION = 4  # envelope and security records are taken one by one, so millions would take minutes
_BLOCK = 2**20
_CONTINUATION = bytes(range(0x80, 0xC0))
_LAST_LINE_END = re.compile(rb"[\x1a\x0c]*(?:%b)\Z" % LINE_END.pattern)


def propose(source: Source) -> Iterator[Reading]:
    """In UTF-8 a record's length should count characters, but some writers count bytes."""
    # A last line end is never taken for data, or it could hide a lost byte.
    ending = _LAST_LINE_END.search(source.data, max(source.end - 4, source.start), source.end)
    source = replace(source, end=ending.start()) if ending else source
    if source.charset.name == "ebcdic" or source.data.isascii():
        yield _FixedWalk(source).run()
        return
    if not source.charset.multibyte:  # a single-byte file looks like UTF-8 only by accident
        yield _FixedWalk(source).run()
    yield _by_characters(source)
    if source.charset.name == "utf-8":
        yield _FixedWalk(source).run()


def _by_characters(source: Source) -> Reading:
    # one byte for each character
    data = source.data
    skeleton = source.data.translate(None, _CONTINUATION)
    before, after = (len(part.translate(None, _CONTINUATION)) for part in (data[: source.start], data[source.end :]))
    reading = _FixedWalk(replace(source, data=skeleton, start=before, end=len(skeleton) - after)).run()
    characters = np.column_stack([reading.records.starts, reading.records.ends]).ravel()
    offsets = np.full(len(characters), len(data))
    seen = 0
    for at in range(0, len(data), _BLOCK):
        leads = np.flatnonzero(np.frombuffer(data, np.uint8)[at : at + _BLOCK] & 0xC0 != 0x80)
        here = slice(*np.searchsorted(characters, [seen, seen + len(leads)]))
        offsets[here] = at + leads[characters[here] - seen]
        seen = seen + len(leads)
    return replace(reading, records=Records(data, offsets[::2], offsets[1::2]))


class _FixedWalk:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.at = source.start
        self.bounds = array("q")
        self.steps_left = _STEPS_PER_TRANSMISSION * (source.policy.limits.max_transmissions + 250)

    def run(self) -> Reading:
        while self.at < self.source.end and (self._take_reply() or self._take_transmission()):
            self.at = self.source.past_seam(self.at)
        if has_leftover := self.at < self.source.end:
            self.bounds.extend((self.at, self.source.end))
        starts, ends = np.frombuffer(self.bounds, np.int64).reshape(-1, 2).T
        return Reading("fixed", Records(self.source.data, starts, ends), has_leftover)

    def _take_reply(self) -> bool:
        bounds, self.at = fixed_length_reply(self.source, self.at)
        self.bounds.extend(bounds)
        return bool(bounds)

    def _take_transmission(self) -> bool:
        """Whether the walk can go on after it."""
        if (plan := best_plan(self.source, self.at)) is None:
            return False
        source = self.source = replace(self.source, end=plan.end_in(self.source))
        if not self._take(opening := plan.first - plan.start):
            return False
        while (kind := self._take_details(plan)) is RecordKind.SECURITY and plan.guide.to_dtc:
            if not self._take(*sizes_at(source, self.at, CARD, plan.stride)):
                return False
        if kind is RecordKind.CCF2_TRAILER and (trailer := source.header_at(self.at)):
            short = trailer.usual_size
        elif kind is RecordKind.ICM_TRAILER and plan.guide.trailer:
            short = plan.guide.trailer.used_length
        else:
            return self.at > plan.start and source.starts_record(source.past_seam(self.at))
        like_header = [opening] if 0 < opening <= short else []
        if not self._take(*like_header, *sizes_at(source, self.at, short, plan.stride)):
            return False
        self.at = source.end if is_blank(source.data, source.past_seam(self.at), source.end) else self.at
        return True

    def _take_details(self, plan: StridePlan) -> RecordKind | None:
        """Takes records up to the next that is not a detail of this transmission, and tells that one's kind."""
        source = self.source
        at_once = _FIRST_AT_ONCE
        while whole := min((source.end - self.at) // plan.stride, at_once):
            starts = self.at + plan.stride * np.arange(whole)
            details = self._count_details(plan, Records(source.data, starts, np.minimum(starts + CARD, source.end)))
            self.bounds.frombytes((starts[:details, None] + (0, plan.stride)).tobytes())
            self.at = self.at + details * plan.stride
            at_once = min(at_once * 8, _MOST_AT_ONCE)
            check_count(len(self.bounds) // 2, source.policy.limits)
            if details < whole:
                break
        return source.kind_at(self.at)

    def _count_details(self, plan: StridePlan, records: Records) -> int:
        kinds = self.source.kinds
        stops = [next((row for row, _ in kinds.envelope_rows(records)), len(records))]
        if plan.guide.to_dtc:  # elsewhere, `PSW` may start a detail
            stops += np.flatnonzero(records.are_security())[:1].tolist()
        elif plan.header and plan.header.kind is RecordKind.CCF_HEADER:  # no trailer says where the next file starts
            marked = records.suspects({0: tuple(bytes([mark]) for mark in END_MARKS)})
            stops += [row for row, (at, _) in marked if records.data[at] in END_MARKS and self.source.opens_file(at)]
            stops.append(kinds.rows_before_rates(records))
        return min(stops)

    def _take(self, size: int, *other_sizes: int) -> bool:
        """Takes one record, of the first size after which something known follows."""
        source = self.source
        self.steps_left = self.steps_left - 1
        for each in (size, *other_sizes) if other_sizes else ():
            if (after := source.past_seam(self.at + each)) == source.end or source.starts_record(after):
                size = each
                break
        if self.at + size > source.end or self.steps_left < 0:
            return False
        self.bounds.extend((self.at, self.at + size) if size else ())
        self.at += size
        return True
