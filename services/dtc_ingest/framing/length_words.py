"""Proposes variable-length framing: a length word before each record (RDW), and maybe before each block (BDW)."""

from array import array
from collections.abc import Iterator
from struct import Struct

import numpy as np

from dtc_ingest.events import Framing
from dtc_ingest.framing.reading import Reading, Source
from dtc_ingest.framing.records import Records, check_count, most_pieces

WORD = 4
_HALVES = {"big": Struct(">HH"), "little": Struct("<HH")}
_LARGE_BLOCK = 0x8000
_PADDING = b"\0\x1a\x0c\r\n \x3f\x25\x15\x40"  # in ASCII and in EBCDIC
_MOST_PADDING = 2**16


def starts_with_word(payload: bytes, at: int = 0) -> bool:
    word = payload[at : at + WORD]
    return len(word) == WORD and (word[:2] == b"\0\0") != (word[2:] == b"\0\0")


def propose(source: Source) -> Iterator[Reading]:
    """IBM's own forms first. Other tools' RDWs differ in byte order, in the half used, and in counting themselves."""
    payload = source.payload  # words are binary, so they are never read from the transcoded data
    if source.charset.name == "utf-16":
        return
    if starts_with_word(payload, WORD):
        yield _WordWalk(source).blocks()
    if starts_with_word(payload):
        for halves in _HALVES.values():
            for uncounted in (0, WORD):
                yield _WordWalk(source).records(halves, int(payload.startswith(b"\0\0")), uncounted)


class _WordWalk:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.payload = source.payload
        self.at = 0
        self.bounds = array("q")
        tail = self.payload[-_MOST_PADDING:]
        self.padding_from = len(self.payload) - len(tail) + len(tail.rstrip(_PADDING))

    def records(self, halves: Struct, half: int, uncounted: int) -> Reading:
        self._take(self.padding_from, len(self.payload), halves, half, uncounted)
        return self._reading("rdw", self.at >= self.padding_from)

    def blocks(self) -> Reading:
        end = 0
        while self.at == end < min(self.padding_from, len(self.payload) - WORD):
            length, low = _HALVES["big"].unpack_from(self.payload, self.at)
            if length & _LARGE_BLOCK:  # its length takes the other 31 bits
                length = (length ^ _LARGE_BLOCK) << 16 | low
                low = 0
            if low or length < 2 * WORD:
                break
            end = self.at + length
            self.at = self.at + WORD
            self._take(end, min(end, len(self.payload)), _HALVES["big"], 0, 0)
        return self._reading("bdw", self.at == end >= self.padding_from)

    def _take(self, stop: int, end: int, halves: Struct, half: int, uncounted: int) -> None:
        """Takes the records that start before `stop`, for as long as each word is sound and its record fits."""
        at = self.at
        payload = self.payload
        unpack = halves.unpack_from
        append = self.bounds.append
        stop = min(stop, end - WORD + 1)
        other_half = 1 - half
        for _ in range(most_pieces(self.source.policy.limits) + 1):
            if at >= stop or (word := unpack(payload, at))[other_half]:
                break
            if not at + WORD <= (following := at + word[half] + uncounted) <= end:
                break
            append(at + WORD)
            append(at := following)
        self.at = at
        check_count(len(self.bounds) // 2, self.source.policy.limits)

    def _reading(self, framing: Framing, whole: bool) -> Reading:
        if not (whole := whole and bool(self.bounds) and not self._padding_hides_damage()):
            self.bounds.extend((min(self.at, len(self.payload) - 1), len(self.payload)))
        starts, ends = np.frombuffer(self.bounds, np.int64).reshape(-1, 2).T
        records = Records(self.source.data, starts, ends, np.arange(len(starts)))
        return Reading(framing, records[ends > starts], has_leftover=not whole)

    def _padding_hides_damage(self) -> bool:
        """A last detail that lost or gained bytes would take some of the padding, or leave its own blanks as such."""
        continues = self.payload[self.at - 1 : self.at] == self.payload[self.at : self.at + 1]
        return continues and not self.source.kinds.kind_at(self.source.data, *self.bounds[-2:])
