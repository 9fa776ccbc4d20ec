"""Proposes fixed-length records with nothing between them, one transmission after another."""

import re
from array import array
from collections.abc import Iterator

import numpy as np
from msgspec.structs import replace

from dtc_ingest.dtc.envelopes import CARD, RecordKind
from dtc_ingest.dtc.fields.cells import Ints
from dtc_ingest.framing.reading import Reading, Source
from dtc_ingest.framing.records import END_MARKS, LINE_END, Records, check_count, is_blank
from dtc_ingest.framing.replies import fixed_length_reply
from dtc_ingest.framing.strides import StridePlan, best_plan, sizes_at

# Details are taken in batches that grow, so that a small transmission costs little and a large one takes few steps.
_FIRST_BATCH = 16
_BATCH_GROWTH = 8
_LARGEST_BATCH = 2**16

# Envelope and security records are taken one by one, so their number is limited: millions would take minutes.
_STEPS_PER_TRANSMISSION = 4
_SPARE_STEPS = 1000

_BLOCK = 2**20
_CONTINUATION_BYTES = bytes(range(0x80, 0xC0))
_LAST_LINE_END = re.compile(rb"[\x1a\x0c]*(?:%b)\Z" % LINE_END.pattern)


def propose(source: Source) -> Iterator[Reading]:
    """Yield the fixed-length readings. UTF-8 is tried both ways, since writers count characters or bytes."""
    # A last line end is never taken for data, or it could hide a lost byte.
    if ending := _LAST_LINE_END.search(source.data, max(source.end - 4, source.start), source.end):
        source = replace(source, end=ending.start())
    if source.charset.name == "ebcdic" or source.data.isascii():
        yield _by_bytes(source)
        return
    if not source.charset.multibyte:  # With no byte-order mark, a single-byte encoding is the likelier.
        yield _by_bytes(source)
    yield _by_characters(source)
    if source.charset.name == "utf-8":
        yield _by_bytes(source)


def _by_bytes(source: Source) -> Reading:
    return _FixedWalk(source).run()


def _by_characters(source: Source) -> Reading:
    """Cut UTF-8 into records of a fixed number of characters, by framing a copy with one byte for each character."""
    data = source.data
    narrow = _first_bytes(data)
    start = len(_first_bytes(data[: source.start]))
    end = len(narrow) - len(_first_bytes(data[source.end :]))
    reading = _by_bytes(replace(source, data=narrow, start=start, end=end))

    character_offsets = np.column_stack([reading.records.starts, reading.records.ends]).ravel()
    byte_offsets = _byte_offsets(data, character_offsets)
    return replace(reading, records=Records(data, starts=byte_offsets[::2], ends=byte_offsets[1::2]))


def _first_bytes(utf_8: bytes) -> bytes:
    """Keep only the first byte of each character."""
    return utf_8.translate(None, _CONTINUATION_BYTES)


def _byte_offsets(utf_8: bytes, character_offsets: Ints) -> Ints:
    """Convert ascending offsets in characters to offsets in bytes, a block at a time to save memory."""
    byte_offsets = np.full(len(character_offsets), len(utf_8))
    characters_before = 0
    for at in range(0, len(utf_8), _BLOCK):
        block = np.frombuffer(utf_8, np.uint8)[at : at + _BLOCK]
        character_starts = np.flatnonzero(block & 0xC0 != 0x80)
        characters_after = characters_before + len(character_starts)
        in_block = slice(*np.searchsorted(character_offsets, [characters_before, characters_after]))
        byte_offsets[in_block] = at + character_starts[character_offsets[in_block] - characters_before]
        characters_before = characters_after
    return byte_offsets


class _FixedWalk:
    """Walks through a file, and notes the start and end of each record in `bounds`. `at` is where it has got to."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.at = source.start
        self.bounds = array("q")
        self.steps_left = _STEPS_PER_TRANSMISSION * source.policy.limits.max_transmissions + _SPARE_STEPS

    def run(self) -> Reading:
        while self.at < self.source.end and (self._take_reply() or self._take_transmission()):
            self.at = self.source.past_seam(self.at)
        has_leftover = self.at < self.source.end
        if has_leftover:
            self.bounds.extend((self.at, self.source.end))
        starts, ends = np.frombuffer(self.bounds, np.int64).reshape(-1, 2).T
        return Reading("fixed", Records(self.source.data, starts, ends), has_leftover)

    def _take_reply(self) -> bool:
        """Take DTC's reply, and tell whether one starts here."""
        bounds, self.at = fixed_length_reply(self.source, self.at)
        self.bounds.extend(bounds)
        return bool(bounds)

    def _take_transmission(self) -> bool:
        """Take the transmission that starts here, and tell whether the walk can go on after it."""
        plan = best_plan(self.source, self.at)
        if plan is None:
            return False
        self.source = replace(self.source, end=plan.end_in(self.source))
        source = self.source
        header_size = plan.first - plan.start
        if not self._take(header_size):
            return False

        next_kind = self._take_details(plan)
        while next_kind is RecordKind.SECURITY and plan.guide.to_dtc:
            if not self._take(*sizes_at(source, self.at, CARD, plan.stride)):
                return False
            next_kind = self._take_details(plan)

        unpadded_size = self._unpadded_trailer_size(plan, next_kind)
        if unpadded_size is None:
            return self.at > plan.start and source.starts_record(source.past_seam(self.at))
        trailer_sizes = sizes_at(source, self.at, unpadded_size, plan.stride)
        if 0 < header_size <= unpadded_size:
            trailer_sizes.insert(0, header_size)  # A trailer is most likely as short as its header.
        if not self._take(*trailer_sizes):
            return False
        if is_blank(source.data, source.past_seam(self.at), source.end):
            self.at = source.end
        return True

    def _unpadded_trailer_size(self, plan: StridePlan, kind: RecordKind | None) -> int | None:
        """Return the size, up to its last field, of the trailer that starts here, or None if none does."""
        if kind is RecordKind.CCF2_TRAILER:
            trailer = self.source.header_at(self.at)
            return trailer.usual_size if trailer else None
        if kind is RecordKind.ICM_TRAILER and plan.guide.trailer:
            return plan.guide.trailer.used_length
        return None

    def _take_details(self, plan: StridePlan) -> RecordKind | None:
        """Take records up to the first that is not a detail of this transmission, and return that record's kind."""
        source = self.source
        batch_size = _FIRST_BATCH
        while count := min((source.end - self.at) // plan.stride, batch_size):
            starts = self.at + plan.stride * np.arange(count)
            first_cards = Records(source.data, starts, np.minimum(starts + CARD, source.end))
            detail_count = self._count_details(plan, first_cards)
            starts_and_ends = starts[:detail_count, None] + (0, plan.stride)
            self.bounds.frombytes(starts_and_ends.tobytes())
            self.at += detail_count * plan.stride
            check_count(len(self.bounds) // 2, source.policy.limits)
            if detail_count < count:
                break
            batch_size = min(batch_size * _BATCH_GROWTH, _LARGEST_BATCH)
        return source.kind_at(self.at)

    def _count_details(self, plan: StridePlan, records: Records) -> int:
        """Count the records that come before the first that is not a detail of this transmission."""
        kinds = self.source.kinds
        stops = [next((row for row, _ in kinds.envelope_rows(records)), len(records))]
        if plan.guide.to_dtc:  # In a file from DTC, `PSW` may start a detail.
            stops += np.flatnonzero(records.are_security())[:1].tolist()
        # A CCF file has no trailer, so it ends at an end-of-file mark or where a rate file starts.
        elif plan.header and plan.header.kind is RecordKind.CCF_HEADER:
            marked = records.suspects({0: tuple(bytes([mark]) for mark in END_MARKS)})
            stops += [row for row, (at, _) in marked if records.data[at] in END_MARKS and self.source.opens_file(at)]
            stops.append(kinds.rows_before_rates(records))
        return min(stops)

    def _take(self, *sizes: int) -> bool:
        """Take one record, and tell whether it fits in the file.

        Of several possible sizes, the first after which something known follows is used, or else the very first.
        """
        self.steps_left -= 1
        size = sizes[0]
        if len(sizes) > 1:
            size = next((each for each in sizes if self._is_boundary(self.at + each)), size)
        if self.at + size > self.source.end or self.steps_left < 0:
            return False
        if size:
            self.bounds.extend((self.at, self.at + size))
        self.at += size
        return True

    def _is_boundary(self, at: int) -> bool:
        """Tell whether the file ends here, or a known record starts."""
        after_seam = self.source.past_seam(at)
        return after_seam == self.source.end or self.source.starts_record(after_seam)
