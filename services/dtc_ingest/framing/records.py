"""Keeps records as offsets into one buffer, so that millions of them cost two integers each."""

import re
from collections.abc import Iterable, Mapping

import numpy as np
from msgspec import Struct

from dtc_ingest.dtc.catalog import Refused
from dtc_ingest.dtc.envelopes import CARD, cards_for
from dtc_ingest.dtc.fields.cells import BLANK, NOT_ASCII, Cells, Ints, Mask, in_all
from dtc_ingest.policy import Limits

SLACK = 16
"""A record can plausibly be this much longer than its layout, through accents in UTF-8 or a few characters gained."""
SLIP = 4
"""The most characters that a slip of the hand or of a transfer is taken to add or drop. More may be real data."""
LINE_END = re.compile(rb"\r\n|[\r\n\x85]|\xc2\x85")
END_MARKS = b"\x1a\x0c\x92"
"""The bytes that may follow a transmission: 0x1A, a form feed, and what 0x1A becomes when it is taken for EBCDIC."""
SECURITY_WORDS = (b"PSW", b"PASSWD")
NOT_BLANK = re.compile(rb"[^ \0]")
_MOST_CARDS = 3
"""The record limit allows for this many cards in each record."""
_FEW = 24
"""Up to this many records are quicker to look at one by one than with NumPy."""


class Records(Struct, frozen=True):
    """A sequence of records, each of which is `data[start:end]`."""

    data: bytes
    starts: Ints
    ends: Ints
    lines: Ints | None = None
    """The line number of each record. An empty line is no record, so only a gap here shows `cards` a blank card."""

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: slice | Ints | Mask) -> "Records":
        return Records(self.data, self.starts[rows], self.ends[rows], None if self.lines is None else self.lines[rows])

    @property
    def sizes(self) -> Ints:
        return self.ends - self.starts

    def span(self, row: int) -> tuple[int, int]:
        return self.starts.item(row), self.ends.item(row)

    def raw(self, row: int) -> bytes:
        return self.data[self.starts[row] : self.ends[row]]

    def spans(self) -> list[tuple[int, int]]:
        return list(zip(self.starts.tolist(), self.ends.tolist(), strict=True))

    def sample(self) -> list[tuple[int, int]]:
        """Return the spans of the first few records, and of a few more from all over."""
        if len(self) <= 2 * _FEW:
            return self.spans()
        spread = np.linspace(_FEW, len(self) - 1, _FEW, dtype=np.int64)
        return self[:_FEW].spans() + self[spread].spans()

    def matrix(self, width: int) -> Cells:
        """Return a matrix with a record in each row, cut or padded with blanks to `width`.

        Records that adjoin and have just that width are not copied, and the matrix is then read-only.
        """
        buffer = np.frombuffer(memoryview(self.data).toreadonly(), np.uint8)
        if len(self) and in_all(self.sizes == width) and in_all(self.starts[1:] == self.ends[:-1]):
            return buffer[self.starts[0] : self.ends[-1]].reshape(-1, width)

        # The records that have `width` bytes of buffer left are copied at once, and the last few one by one.
        rows = np.empty((len(self), width), np.uint8)
        at_once = int(np.searchsorted(self.starts, len(buffer) - width, side="right")) if len(self) > 2 else 0
        if at_once:
            # One item of `width` bytes starts at each byte, so that NumPy copies a record in one step.
            windows = np.ndarray(len(buffer) - width + 1, f"V{width}", buffer, strides=1)
            rows[:at_once] = windows[self.starts[:at_once], None].view(np.uint8)
        for row, (start, end) in enumerate(self[at_once:].spans(), at_once):
            rows[row, : end - start] = buffer[start : min(end, start + width)]

        sizes = np.minimum(self.sizes, width).astype(np.int32)
        shortest = int(sizes.min(initial=width))
        if shortest < width:
            is_past_end = np.arange(shortest, width, dtype=np.int32) >= sizes[:, None]
            np.copyto(rows[:, shortest:], BLANK, where=is_past_end)
        return rows

    def suspects(self, words_at: Mapping[int, tuple[bytes, ...]]) -> Iterable[tuple[int, tuple[int, int]]]:
        """Return the rows and spans of the records that may hold these words. The caller must still check each."""
        if len(self) <= _FEW:
            return enumerate(self.spans())
        return ((row, self.span(row)) for row in np.flatnonzero(self.having(words_at)).tolist())

    def having(self, words_at: Mapping[int, tuple[bytes, ...]]) -> Mask:
        """Mark the records that hold, at one of the offsets in `words_at`, one of that offset's words.

        Records' ends are not looked at, so a record that is too short for a word is judged by the bytes that follow it.
        """
        buffer = np.frombuffer(self.data, np.uint8)
        found = np.zeros(len(self), bool)
        for offset, words in words_at.items():
            first_letters = buffer[offset:].take(self.starts, mode="clip")
            for word in words:
                rows = np.flatnonzero(first_letters == word[0])
                for at, letter in enumerate(word[1:], offset + 1):
                    if not len(rows):
                        break
                    rows = rows[buffer.take(self.starts[rows] + at, mode="clip") == letter]
                found[rows] = True
        return found

    def are_security(self) -> Mask:
        """Mark the records that start like a security record, which holds a password."""
        if len(self) <= _FEW:
            return np.array([self.data.startswith(SECURITY_WORDS, *span) for span in self.spans()], bool)
        return self.having({0: SECURITY_WORDS})

    def non_ascii(self) -> Mask:
        """Mark the records that hold a byte beyond ASCII."""
        if not len(self):
            return np.zeros(0, bool)
        first = self.starts[0]
        end = self.ends[-1]
        buffer = np.frombuffer(self.data, np.uint8)[first:end]
        if buffer.max(initial=0) < NOT_ASCII:
            return np.zeros(len(self), bool)
        # `reduceat` gives the highest byte between each bound and the next, so every second result is a record's.
        bounds = np.column_stack([self.starts, self.ends]).ravel()[:-1] - first
        # A bound can lie at the buffer's very end, where a block is cut off after a whole record.
        bounds = np.minimum(bounds, len(buffer) - 1)
        highest: Cells = np.maximum.reduceat(buffer, bounds)[::2]
        return highest >= NOT_ASCII


def is_blank(data: bytes, start: int, end: int) -> bool:
    """Tell whether the bytes from `start` to `end` are all blanks or NULs, or there are none."""
    return start >= end or not NOT_BLANK.search(data, start, end)


def in_whole_cards(length: int) -> int:
    """Return a record's length when it is padded to a whole number of 80-byte cards."""
    return cards_for(length) * CARD


def most_pieces(limits: Limits) -> int:
    """Return the most lines or cards that a file within the limits could have. Framing stops there."""
    return _MOST_CARDS * (limits.max_records + 2 * limits.max_transmissions)


def check_count(pieces: int, limits: Limits) -> None:
    """Raise `Refused` if a file has more lines or cards than the limits allow."""
    if pieces > most_pieces(limits):
        raise too_many("records", limits.max_records)


def too_many(what: str, limit: int) -> Refused:
    return Refused("too_large", f"Expected at most {limit:,} {what}, found more. Split the file or raise --max-{what}.")
