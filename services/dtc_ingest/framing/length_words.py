"""Proposes variable-length framing: a length word before each record (RDW), and maybe before each block (BDW)."""

from array import array
from collections.abc import Iterator
from struct import Struct
from typing import NamedTuple

import numpy as np

from dtc_ingest.events import Framing
from dtc_ingest.framing.reading import Reading, Source
from dtc_ingest.framing.records import Records, check_count, most_pieces

WORD = 4
_WORD_FORMATS = {"big": Struct(">HH"), "little": Struct("<HH")}
"""A length word is two 16-bit halves, of which one holds the length and the other is zero."""
_LARGE_BLOCK = 0x8000
"""The bit that marks a BDW whose length takes all the other 31 bits."""
_PADDING = b"\0\x1a\x0c\r\n \x3f\x25\x15\x40"  # These bytes may pad the end of a file, in ASCII and in EBCDIC.
_MOST_PADDING = 2**16


def starts_with_word(payload: bytes, at: int = 0) -> bool:
    """Tell whether the four bytes at `at` could be a length word: exactly one of their halves is zero."""
    word = payload[at : at + WORD]
    return len(word) == WORD and (word[:2] == b"\0\0") != (word[2:] == b"\0\0")


def propose(source: Source) -> Iterator[Reading]:
    """Yield the readings by length words, IBM's own forms first.

    Other tools' RDWs differ in byte order, in the half that holds the length, and in whether they count themselves.
    """
    payload = source.payload  # Length words are binary, so they are never read from the transcoded data.
    if source.charset.name == "utf-16":
        return
    if starts_with_word(payload, WORD):
        yield _WordWalk(source).blocks()
    if starts_with_word(payload):
        length_half = 1 if payload.startswith(b"\0\0") else 0
        for word_format in _WORD_FORMATS.values():
            for uncounted in (0, WORD):
                yield _WordWalk(source).records(_Form(word_format, length_half, uncounted))


class _Form(NamedTuple):
    """One way of writing an RDW."""

    word_format: Struct
    length_half: int
    uncounted: int
    """The bytes to add to the length: those of the word itself, if it does not count them."""


_IBM = _Form(_WORD_FORMATS["big"], length_half=0, uncounted=0)


class _WordWalk:
    """Follows a file's length words, and notes the start and end of each record in `bounds`."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.payload = source.payload
        self.at = 0
        self.bounds = array("q")
        tail = self.payload[-_MOST_PADDING:]
        self.padding_from = len(self.payload) - len(tail) + len(tail.rstrip(_PADDING))

    def records(self, form: _Form) -> Reading:
        """Read the file as records that each follow an RDW."""
        self._take(self.padding_from, len(self.payload), form)
        return self._reading("rdw", reached_end=self.at >= self.padding_from)

    def blocks(self) -> Reading:
        """Read the file as blocks that each follow a BDW, and hold records with RDWs."""
        last_block_start = min(self.padding_from, len(self.payload) - WORD)
        block_end = 0
        while self.at == block_end and block_end < last_block_start:
            length, second_half = _IBM.word_format.unpack_from(self.payload, self.at)
            if length & _LARGE_BLOCK:
                length = (length ^ _LARGE_BLOCK) << 16 | second_half
            elif second_half:
                break
            if length < 2 * WORD:
                break
            block_end = self.at + length
            self.at += WORD
            self._take(block_end, min(block_end, len(self.payload)), _IBM)
        return self._reading("bdw", reached_end=self.at == block_end and block_end >= self.padding_from)

    def _take(self, stop: int, end: int, form: _Form) -> None:
        """Take the records that start before `stop`, for as long as each word is sound and its record ends by `end`."""
        # This loop runs once for each record, so it works on local names.
        at = self.at
        payload = self.payload
        unpack = form.word_format.unpack_from
        append = self.bounds.append
        length_half = form.length_half
        zero_half = 1 - length_half
        uncounted = form.uncounted
        stop = min(stop, end - WORD + 1)
        for _ in range(most_pieces(self.source.policy.limits) + 1):
            if at >= stop:
                break
            word = unpack(payload, at)
            record_end = at + word[length_half] + uncounted
            if word[zero_half] or not at + WORD <= record_end <= end:
                break
            append(at + WORD)
            append(record_end)
            at = record_end
        self.at = at
        check_count(len(self.bounds) // 2, self.source.policy.limits)

    def _reading(self, framing: Framing, reached_end: bool) -> Reading:
        """Return the records found so far. If the walk broke down, the rest of the file is added as the leftover."""
        whole = reached_end and bool(self.bounds) and not self._padding_hides_damage()
        if not whole:
            self.bounds.extend((min(self.at, len(self.payload) - 1), len(self.payload)))
        starts, ends = np.frombuffer(self.bounds, np.int64).reshape(-1, 2).T
        records = Records(self.source.data, starts, ends, np.arange(len(starts)))
        return Reading(framing, records[ends > starts], has_leftover=not whole)

    def _padding_hides_damage(self) -> bool:
        """Tell whether the last record is a detail that ends in the very byte that the padding starts with.

        A detail that has lost bytes would then take some of the padding, and one that has gained bytes would leave its
        own blanks as padding.
        """
        continues = self.payload[self.at - 1 : self.at] == self.payload[self.at : self.at + 1]
        return continues and not self.source.kinds.kind_at(self.source.data, *self.bounds[-2:])
