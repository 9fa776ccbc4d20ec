"""Records as places in one buffer, so that millions of them cost two integers each."""

import re
from collections.abc import Iterable, Mapping

import numpy as np
from msgspec import Struct

from dtc_ingest.dtc.catalog import Refused
from dtc_ingest.dtc.fields.cells import BLANK, NOT_ASCII, Cells, Ints, Mask, in_all
from dtc_ingest.policy import Limits

SLACK = 16
"""How much longer than its layout a record can plausibly be: accents in UTF-8, or a few characters gained."""
SLIP = 4
"""The most characters that a slip of the hand or of a transfer is taken to add or drop. More may be real data."""
LINE_END = re.compile(rb"\r\n|[\r\n\x85]|\xc2\x85")
END_MARKS = b"\x1a\x0c\x92"
"""What may follow a transmission: 0x1A, a form feed, and what 0x1A becomes when it is taken for EBCDIC."""
SECURITY_WORDS = (b"PSW", b"PASSWD")
NOT_BLANK = re.compile(rb"[^ \0]")
_MOST_CARDS = 3
_SAMPLE = 24


class Records(Struct, frozen=True):
    data: bytes
    starts: Ints
    ends: Ints
    lines: Ints | None = None
    """Each one's line number, where empty lines were left out: as cards, those still count."""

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
        """The first few, and a few more from all over."""
        if len(self) <= 2 * _SAMPLE:
            return self.spans()
        return self[:_SAMPLE].spans() + self[np.linspace(_SAMPLE, len(self) - 1, _SAMPLE, dtype=np.int64)].spans()

    def matrix(self, width: int) -> Cells:
        """A record to a row, cut or padded with blanks to `width`. Read-only where that takes no copy."""
        buffer = np.frombuffer(memoryview(self.data).toreadonly(), np.uint8)
        if len(self) and in_all(self.sizes == width) and in_all(self.starts[1:] == self.ends[:-1]):
            return buffer[self.starts[0] : self.ends[-1]].reshape(-1, width)
        inside = int(np.searchsorted(self.starts, len(buffer) - width, side="right")) if len(self) > 2 else 0
        rows = np.empty((len(self), width), np.uint8)
        if inside:
            # One item of `width` bytes starts at each byte, so that NumPy copies a record in one step.
            windows = np.ndarray(len(buffer) - width + 1, f"V{width}", buffer, strides=1)
            rows[:inside] = windows[self.starts[:inside], None].view(np.uint8)
        for row, (start, end) in enumerate(self[inside:].spans(), inside):  # the rest, one by one
            rows[row, : end - start] = buffer[start : min(end, start + width)]
        sizes = np.minimum(self.sizes, width).astype(np.int32)
        if (shortest := int(sizes.min(initial=width))) < width:
            np.copyto(rows[:, shortest:], BLANK, where=np.arange(shortest, width, dtype=np.int32) >= sizes[:, None])
        return rows

    def suspects(self, words_at: Mapping[int, tuple[bytes, ...]]) -> Iterable[tuple[int, tuple[int, int]]]:
        """The rows and spans worth a closer look: those `having` these words, or all if there are only a few."""
        if len(self) <= _SAMPLE:
            return enumerate(self.spans())
        return ((row, self.span(row)) for row in np.flatnonzero(self.having(words_at)).tolist())

    def having(self, words_at: Mapping[int, tuple[bytes, ...]]) -> Mask:
        """The records that hold, at one of these offsets, one of its words."""
        buffer = np.frombuffer(self.data, np.uint8)
        found = np.zeros(len(self), bool)
        for offset, words in words_at.items():
            first_letters = buffer[offset:].take(self.starts, mode="clip")
            for word in words:
                rows = np.flatnonzero(first_letters == word[0])
                for at, letter in enumerate(word[1:] if len(rows) else b"", offset + 1):
                    rows = rows[buffer.take(self.starts[rows] + at, mode="clip") == letter]
                found[rows] = True
        return found

    def are_security(self) -> Mask:
        if len(self) <= _SAMPLE:
            return np.array([self.data.startswith(SECURITY_WORDS, *span) for span in self.spans()], bool)
        return self.having({0: SECURITY_WORDS})

    def non_ascii(self) -> Mask:
        first, end = (self.starts[0], self.ends[-1]) if len(self) else (0, 0)
        buffer = np.frombuffer(self.data, np.uint8)[first:end]
        if buffer.max(initial=0) < NOT_ASCII:
            return np.zeros(len(self), bool)
        bounds = np.column_stack([self.starts, self.ends]).ravel()[:-1] - first
        # Where a block is cut off after a whole record, the leftover is that record's last byte, so both end alike.
        result: Mask = np.maximum.reduceat(buffer, np.minimum(bounds, len(buffer) - 1))[::2] >= NOT_ASCII
        return result


def is_blank(data: bytes, start: int, end: int) -> bool:
    return start >= end or not NOT_BLANK.search(data, start, end)


def most_pieces(limits: Limits) -> int:
    """The most lines or cards that a file within the limits could have. Framing stops there."""
    return _MOST_CARDS * (limits.max_records + 2 * limits.max_transmissions)


def check_count(pieces: int, limits: Limits) -> None:
    if pieces > most_pieces(limits):
        raise too_many("records", limits.max_records)


def too_many(what: str, limit: int) -> Refused:
    return Refused("too_large", f"Expected at most {limit:,} {what}, found more. Split the file or raise --max-{what}.")
