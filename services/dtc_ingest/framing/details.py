"""A transmission's detail records, handed out a few thousand at a time, with those marked whose length is wrong."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dtc_ingest.dtc.envelopes import CARD
from dtc_ingest.dtc.fields import Written
from dtc_ingest.dtc.fields.cells import BLANK, FEW, NOT_ASCII, Cells, Ints, Mask, in_any
from dtc_ingest.dtc.fields.matrix import LOW_VALUE, RecordMatrix, ascii_row
from dtc_ingest.dtc.layout import Guide, Layout
from dtc_ingest.events import ECHO_LIMIT, Framing
from dtc_ingest.framing.encoding import Charset, untranscoded
from dtc_ingest.framing.records import SLIP, Records, is_blank

CHUNK = 8000
"""Small enough to stay in the processor's cache, and for a sum of 15-digit amounts to fit 64 bits."""

_SAMPLE = 256
_LONGEST_READ = 4 * ECHO_LIMIT


@dataclass(frozen=True)
class Chunk:
    first: int
    """Its first record's place among the details, from 0."""
    matrix: RecordMatrix
    overrun: Mask
    """Has text past the record's end."""
    misshapen: Mask
    """Has gained or lost characters; this includes `overrun`."""
    uncertain: Mask
    """Holds multi-byte characters, and its length does not show how its columns were counted."""


@dataclass(frozen=True)
class Details:
    guide: Guide
    records: Records
    charset: Charset
    framing: Framing = "lines"
    envelope_size: int | None = None
    """The size that its header and trailer share."""
    is_counted: bool = False
    """A CCF-II header declares just this many."""
    damaged: Mask | None = None
    """Records that were already found misshapen: as cards, or by comparison with the others."""
    skipped: int = 0
    """In an excerpt, how many of the transmission's details come before it."""
    has_header: bool = False

    def __len__(self) -> int:
        return len(self.records)

    def texts(self, rows: Ints | slice) -> list[str]:
        """Records as received, up to the length that an event repeats."""
        data = self.records.data
        decode = self.charset.decode
        return [
            decode(data[start : min(end, start + _LONGEST_READ)])[:ECHO_LIMIT].replace("\0", " ")
            for start, end in self.records[rows].spans()
        ]

    def sample(self) -> "Details":
        """Spread evenly, but at no fixed interval that a pattern in the file could share."""
        if len(self) <= _SAMPLE:
            return self
        rows = np.unique((np.arange(_SAMPLE) * 5**0.5 % 1 * len(self)).astype(np.int64))
        return replace(self, records=self.records[rows], damaged=None if self.damaged is None else self.damaged[rows])

    def numbers(self, places: Ints) -> Ints:
        """The record numbers that events give these details."""
        return self.skipped + places + 1

    def excerpt(self, first: int) -> "Details":
        """One chunk with only its own bytes, and the next record, which shows whether a line end has cut the last."""
        records = self.records[rows := slice(first, first + CHUNK + 1)]
        start = records.starts[0]
        end = records.ends[-1]
        records = Records(records.data[start:end], records.starts - start, records.ends - start)
        damaged = None if self.damaged is None else self.damaged[rows]
        excerpt = replace(self, records=records, damaged=damaged, skipped=first)
        vars(excerpt).update(full_length=self.full_length, _counts_bytes=self._counts_bytes)  # the whole file decides
        return excerpt

    def chunks(self) -> Iterator[Chunk]:
        if 0 < len(self) <= FEW:  # each pass asks anew, and keeping so few costs no memory to speak of
            return iter([self._only_chunk])
        return (self.chunk(slice(first, first + CHUNK)) for first in range(0, len(self), CHUNK))

    @cached_property
    def _only_chunk(self) -> Chunk:
        return self.chunk(slice(0, len(self)))

    @cached_property
    def lengths(self) -> Ints:
        """In characters, or in bytes if that is what the file's writer counted."""
        return self.records.sizes if self._counts_bytes else self._characters

    @cached_property
    def full_length(self) -> int | None:
        """If blanks were not stripped, the length of a whole line: that of half the details, or of the envelope."""
        for length in self.guide.lengths:
            if 2 * np.count_nonzero(self.lengths == length) >= len(self) > 0:
                return length
        if len(self) > 1 and self.lengths.max() > self.guide.length:  # blanks were added
            usual = int(np.median(self.lengths))
            if usual > self.guide.length and 2 * np.count_nonzero(self.lengths == usual) > len(self):
                return usual
        if self.envelope_size in self.guide.lengths:
            return next((length for length in self.guide.lengths if length in self.lengths), self.envelope_size)
        if len(self) == 1 and self.records.raw(0)[-1:] in (b" ", b"\0"):  # nothing strips only its last few blanks
            return next((length for length in self.guide.lengths if 0 < length - self.lengths[0] <= SLIP), None)
        return None

    @property
    def whole_lengths(self) -> tuple[int, ...]:
        """The guide's lengths, and that of a wider data set."""
        is_wider = self.framing == "fixed" and (self.envelope_size or 0) > self.guide.length
        return (*self.guide.lengths, self.envelope_size) if self.envelope_size and is_wider else self.guide.lengths

    @cached_property
    def _non_ascii(self) -> Mask:
        return self.records.non_ascii()

    @cached_property
    def _characters(self) -> Ints:
        lengths = self.records.sizes
        if self.charset.multibyte:
            for row in map(int, np.flatnonzero(self._non_ascii & (lengths <= _LONGEST_READ))):
                lengths[row] = len(self.charset.decode(self.records.raw(row)))
        return lengths

    @cached_property
    def _counts_bytes(self) -> bool:
        if self.charset.name != "utf-8":
            return False
        in_bytes, in_characters = (self._is_whole(n[self._non_ascii]) for n in (self.records.sizes, self._characters))
        return bool(np.count_nonzero(in_bytes) > np.count_nonzero(in_characters))

    def _is_whole(self, lengths: Ints) -> Mask:
        as_cards = [] if self.guide.to_dtc else [-(-self.guide.length // CARD) * CARD]
        return np.isin(lengths, [*self.whole_lengths, *as_cards])

    def chunk(self, rows: slice | Ints) -> Chunk:
        """Rows that are not a slice must be in order. They serve for a sample."""
        places = np.arange(*rows.indices(len(self))) if isinstance(rows, slice) else rows
        records = self.records[rows]
        lengths = self.lengths[rows]
        length = self.guide.length
        width = max(length, min(int(lengths.max()), length + CARD))
        cells = records.matrix(width)
        if not cells.flags.writeable and (self.guide.binary_spans or in_any(self._non_ascii[rows]) or not cells.min()):
            cells = cells.copy()  # `_matrix` will change them
        matrix = self._matrix(cells, records, self._non_ascii[rows])
        overrun = np.asarray((cells[:, length:] != BLANK).any(axis=1))
        for row in map(int, np.flatnonzero((lengths > width) & ~overrun)):
            end = int(records.ends[row])
            overrun[row] = not is_blank(records.data, end - (int(lengths[row]) - width), end)
        misshapen = overrun.copy() if self.damaged is None else overrun | self.damaged[rows]
        if len(odd := np.flatnonzero(lengths != (self.full_length or length))):
            misshapen[odd] |= self._is_shifted(places[odd], cells, odd)
        uncertain = np.zeros(len(records), bool)
        if matrix.accented and self.charset.name == "utf-8":
            uncertain = self._non_ascii[rows] & ~self._is_whole(lengths)
        return Chunk(int(places[0]), matrix, overrun, misshapen, uncertain)

    def _matrix(self, cells: Cells, records: Records, non_ascii: Mask) -> RecordMatrix:
        """Brings the cells into the form that fields are read from. Binary columns get the file's own bytes back."""
        length = self.guide.length
        width = cells.shape[1]
        accented = {}
        binary = [
            (rows, span, untranscoded(cells[:, span], self.charset))
            for layout, rows in self._binary_layouts(cells)
            for span in layout.binary_spans
        ]
        for rows, span, _ in binary:
            cells[rows, span] = BLANK
        for row in map(int, np.flatnonzero(cells.max(axis=1) >= NOT_ASCII if binary else non_ascii)):
            text = self._aligned(*records.span(row))[:width].ljust(width)
            cells[row] = ascii_row(text)
            accented[row] = text[:length].replace("\0", " ")
        has_low_values = not cells.min() and self._blank_low_values(cells)
        for rows, span, own in binary:
            np.copyto(cells[:, span], own, where=rows[:, None])
            for row, text in accented.items():
                if rows[row]:
                    accented[row] = text[: span.start] + own[row].tobytes().decode("latin-1") + text[span.stop :]
        cells.flags.writeable = False  # it may serve several passes
        return RecordMatrix(cells[:, :length], accented, has_low_values)

    def _binary_layouts(self, cells: Cells) -> list[tuple[Layout, Mask]]:
        """Return each layout that has binary fields, with the rows that are its records."""
        layouts = [layout for layout in self.guide.layouts if layout.binary_spans]
        return [(layout, layout.own_rows(RecordMatrix(cells, {}, False))) for layout in layouts]

    def _blank_low_values(self, cells: Cells) -> bool:
        """One in front of a written decimal's digits may stand for a digit, so it is kept visible. True if any is."""
        columns = [cells[:, field.span] for field in self.guide.layouts[0].fields if isinstance(field.kind, Written)]
        for column in columns:
            text_follows = np.logical_or.accumulate((column > BLANK)[:, ::-1], axis=1)[:, ::-1]
            column[(column == 0) & text_follows] = LOW_VALUE
        cells[cells == 0] = BLANK
        return any(LOW_VALUE in column for column in columns)

    def _is_shifted(self, places: Ints, cells: Cells, rows: Ints) -> Mask:
        """For records that do not have the full length: whether stripped or added blanks fail to explain that."""
        lengths = self.lengths[places]
        full = self.full_length or self.guide.length
        data = self.records.data
        shifted = np.zeros(len(places), bool)
        # Blanks in place of a binary field's last bytes, or for some fields of all, could make a valid number.
        for layout, own in self._binary_layouts(cells[rows]):
            for field in (field for field in layout.fields if field.kind.binary):
                is_cut = (lengths < field.span.stop) & ((field.span.start < lengths) | field.kind.blank_is_value)
                shifted |= own & is_cut
        if self.full_length:  # a stripped line never ends in a blank
            shifted |= cells[rows, np.minimum(lengths, min(full, cells.shape[1])) - 1] == BLANK
        if self.framing != "lines":
            return shifted
        if data.find(b"\t", self.records.starts[places[0]], self.records.ends[places[-1]]) >= 0:
            shifted |= (lengths < full) & (cells[rows] == ord("\t")).any(axis=1)  # a tab may stand for several blanks
        # A stray line end, added or in place of a character, leaves two lines that make up one record.
        following = np.minimum(places + 1, len(self) - 1)
        missing = full - lengths - self.lengths[following]
        for row in np.flatnonzero((following > places) & (missing >= 0) & (missing <= 1)):
            shifted[row] |= not self._stands_alone(following[row])
        return shifted

    def _stands_alone(self, row: int) -> bool:
        """Whether a line is a record, and not the rest of the line before it, although their lengths add up to one."""
        if self.guide.has_shape:
            return bool(self.guide.shape.match(self.records.data, *self.records.span(row)))
        used_length = max(layout.used_length for layout in self.guide.layouts)
        ends_in_filler = used_length < self.guide.length - 1  # as the rest of a record would
        is_stripped = not self.full_length and self.records.raw(row)[-1] not in b" \0"
        return self.is_counted or (ends_in_filler and is_stripped)

    def _aligned(self, start: int, end: int) -> str:
        """A record's text with every field at its position in characters."""
        raw = self.records.data[start : min(end, start + _LONGEST_READ)]
        if not self._counts_bytes:
            return self.charset.decode(raw)
        own = self.guide.layout_of(raw.decode("latin-1")) if self.guide.source else None
        fields = (own or self.guide.layouts[0]).fields
        texts = [self.charset.decode(raw[field.span]).ljust(field.kind.width) for field in fields]
        return "".join(texts) + self.charset.decode(raw[self.guide.length :])
