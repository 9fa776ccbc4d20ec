"""Hands out a transmission's details a few thousand at a time, as matrices, and marks those of a wrong length."""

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
from dtc_ingest.framing.records import SLIP, Records, in_whole_cards, is_blank

CHUNK = 8000
"""The details in a chunk: few enough for the processor's cache, and for a sum of 15-digit amounts to fit 64 bits."""

_SAMPLE = 256
"""The number of details in a sample."""
_LONGEST_READ = 4 * ECHO_LIMIT
"""The most bytes of one record that are decoded. A character takes at most four."""


@dataclass(frozen=True)
class Chunk:
    """Some details as a matrix of characters, with what their lengths say about each."""

    first: int
    """The place of the chunk's first record among the details, from 0."""
    matrix: RecordMatrix
    overrun: Mask
    """Marks the records that have text past the layout's end."""
    misshapen: Mask
    """Marks the records that have gained or lost characters, including those in `overrun`."""
    uncertain: Mask
    """Marks the records with multi-byte characters whose length does not show if columns count bytes or characters."""


@dataclass(frozen=True)
class Details:
    """The detail records of one transmission, without its envelope."""

    guide: Guide
    records: Records
    charset: Charset
    framing: Framing = "lines"
    envelope_size: int | None = None
    """The size of the header and the trailer, if both have the same."""
    is_counted: bool = False
    """True if a CCF-II header declares exactly this number of details."""
    damaged: Mask | None = None
    """Marks the records that were already found misshapen: as cards, or by comparison with the others."""
    skipped: int = 0
    """The number of the transmission's details that come before this excerpt of them."""
    has_header: bool = False

    def __len__(self) -> int:
        return len(self.records)

    def texts(self, rows: Ints | slice) -> list[str]:
        """Return records as they were received, up to the length that an event repeats."""
        data = self.records.data
        decode = self.charset.decode
        return [
            decode(data[start : min(end, start + _LONGEST_READ)])[:ECHO_LIMIT].replace("\0", " ")
            for start, end in self.records[rows].spans()
        ]

    def sample(self) -> "Details":
        """Return a few hundred details from all over the file."""
        if len(self) <= _SAMPLE:
            return self
        # Steps of an irrational length spread evenly, and cannot keep in step with a pattern in the file.
        fractions = np.arange(_SAMPLE) * 5**0.5 % 1
        rows = np.unique((fractions * len(self)).astype(np.int64))
        damaged = None if self.damaged is None else self.damaged[rows]
        return replace(self, records=self.records[rows], damaged=damaged)

    def numbers(self, places: Ints) -> Ints:
        """Return the record numbers, from 1, of the details at these places."""
        return self.skipped + places + 1

    def excerpt(self, first: int) -> "Details":
        """Return the chunk that starts at `first`, with only its own bytes, for another process to read.

        The next record is included, because it shows whether a stray line end has cut the chunk's last record.
        """
        rows = slice(first, first + CHUNK + 1)
        records = self.records[rows]
        start = records.starts[0]
        end = records.ends[-1]
        records = Records(records.data[start:end], records.starts - start, records.ends - start)
        damaged = None if self.damaged is None else self.damaged[rows]
        excerpt = replace(self, records=records, damaged=damaged, skipped=first)
        # These cached properties are decided by the whole file, not by the excerpt.
        vars(excerpt).update(full_length=self.full_length, _counts_bytes=self._counts_bytes)
        return excerpt

    def chunks(self) -> Iterator[Chunk]:
        if 0 < len(self) <= FEW:  # Several passes ask for the chunks, and one so small costs little to keep.
            return iter([self._only_chunk])
        return (self.chunk(slice(first, first + CHUNK)) for first in range(0, len(self), CHUNK))

    @cached_property
    def _only_chunk(self) -> Chunk:
        return self.chunk(slice(0, len(self)))

    @cached_property
    def lengths(self) -> Ints:
        """The length of each detail: in characters, or in bytes if that is what the file's writer counted."""
        return self.records.sizes if self._counts_bytes else self._character_counts

    @cached_property
    def full_length(self) -> int | None:
        """The length of a whole record in this file, or None if trailing blanks were stripped."""
        for length in self.guide.lengths:
            if 2 * np.count_nonzero(self.lengths == length) >= len(self) > 0:
                return length

        # Most records may have been padded to some length that the guide does not name.
        if len(self) > 1 and self.lengths.max() > self.guide.length:
            usual = int(np.median(self.lengths))
            if usual > self.guide.length and 2 * np.count_nonzero(self.lengths == usual) > len(self):
                return usual

        # An envelope that has kept its blanks shows that nothing was stripped.
        if self.envelope_size in self.guide.lengths:
            return next((length for length in self.guide.lengths if length in self.lengths), self.envelope_size)

        # Stripping removes all trailing blanks, so a lone record that still ends in one has lost characters.
        if len(self) == 1 and self.records.raw(0).endswith((b" ", b"\0")):
            return next((length for length in self.guide.lengths if 0 < length - self.lengths[0] <= SLIP), None)
        return None

    @property
    def whole_lengths(self) -> tuple[int, ...]:
        """The lengths that a whole record may have: the guide's own, and the width of a wider fixed-length data set."""
        if self.framing == "fixed" and self.envelope_size and self.envelope_size > self.guide.length:
            return (*self.guide.lengths, self.envelope_size)
        return self.guide.lengths

    @cached_property
    def _non_ascii(self) -> Mask:
        return self.records.non_ascii()

    @cached_property
    def _character_counts(self) -> Ints:
        lengths = self.records.sizes
        if self.charset.multibyte:
            for row in map(int, np.flatnonzero(self._non_ascii & (lengths <= _LONGEST_READ))):
                lengths[row] = len(self.charset.decode(self.records.raw(row)))
        return lengths

    @cached_property
    def _counts_bytes(self) -> bool:
        """True for a UTF-8 file whose writer counted columns in bytes, which shows in its accented records' lengths."""
        if self.charset.name != "utf-8":
            return False
        whole_in_bytes = self._is_whole(self.records.sizes[self._non_ascii])
        whole_in_characters = self._is_whole(self._character_counts[self._non_ascii])
        return bool(np.count_nonzero(whole_in_bytes) > np.count_nonzero(whole_in_characters))

    def _is_whole(self, lengths: Ints) -> Mask:
        """Mark the lengths that a whole record may have, as it is or padded to whole cards."""
        as_cards = [] if self.guide.to_dtc else [in_whole_cards(self.guide.length)]
        return np.isin(lengths, [*self.whole_lengths, *as_cards])

    def chunk(self, rows: slice | Ints) -> Chunk:
        """Return these details as a chunk. An array of rows, as for a sample, must be in ascending order."""
        places = np.arange(*rows.indices(len(self))) if isinstance(rows, slice) else rows
        records = self.records[rows]
        lengths = self.lengths[rows]
        non_ascii = self._non_ascii[rows]
        length = self.guide.length

        # The cells take in up to a card past the layout's end, so that text there is seen.
        width = max(length, min(int(lengths.max()), length + CARD))
        cells = records.matrix(width)
        if not cells.flags.writeable and self._needs_changes(cells, non_ascii):
            cells = cells.copy()
        matrix = self._matrix(cells, records, non_ascii)

        overrun = np.asarray((cells[:, length:] != BLANK).any(axis=1))
        for row in np.flatnonzero((lengths > width) & ~overrun).tolist():
            end = int(records.ends[row])
            unseen = int(lengths[row]) - width
            overrun[row] = not is_blank(records.data, end - unseen, end)

        misshapen = overrun.copy() if self.damaged is None else overrun | self.damaged[rows]
        of_odd_length = np.flatnonzero(lengths != (self.full_length or length))
        if len(of_odd_length):
            misshapen[of_odd_length] |= self._is_shifted(places[of_odd_length], cells, of_odd_length)

        uncertain = np.zeros(len(records), bool)
        if matrix.accented and self.charset.name == "utf-8":
            uncertain = non_ascii & ~self._is_whole(lengths)
        return Chunk(int(places[0]), matrix, overrun, misshapen, uncertain)

    def _needs_changes(self, cells: Cells, non_ascii: Mask) -> bool:
        """Tell whether `_matrix` will write to the cells: for binary fields, accents or low-values."""
        return bool(self.guide.binary_spans or in_any(non_ascii) or cells.min() == 0)

    def _matrix(self, cells: Cells, records: Records, non_ascii: Mask) -> RecordMatrix:
        """Bring the cells, in place, into the form that fields are read from: one ASCII byte for each character."""
        length = self.guide.length
        width = cells.shape[1]

        # Binary fields are not text. They are set aside as the file's own bytes while the text is treated.
        binary_fields = [
            (rows, span, untranscoded(cells[:, span], self.charset))
            for layout, rows in self._binary_layouts(cells)
            for span in layout.binary_spans
        ]
        for rows, span, _ in binary_fields:
            cells[rows, span] = BLANK
        if binary_fields:
            non_ascii = cells.max(axis=1) >= NOT_ASCII

        accented = {}
        for row in np.flatnonzero(non_ascii).tolist():
            text = self._aligned(*records.span(row))[:width].ljust(width)
            cells[row] = ascii_row(text)
            accented[row] = text[:length].replace("\0", " ")
        has_low_values = cells.min() == 0 and self._blank_low_values(cells)

        for rows, span, own_bytes in binary_fields:
            np.copyto(cells[:, span], own_bytes, where=rows[:, None])
            for row, text in accented.items():
                if rows[row]:
                    accented[row] = text[: span.start] + own_bytes[row].tobytes().decode("latin-1") + text[span.stop :]
        cells.flags.writeable = False  # Several passes may share the matrix.
        return RecordMatrix(cells[:, :length], accented, bool(has_low_values))

    def _binary_layouts(self, cells: Cells) -> list[tuple[Layout, Mask]]:
        """Return each layout that has binary fields, with the rows that are its records."""
        layouts = [layout for layout in self.guide.layouts if layout.binary_spans]
        return [(layout, layout.own_rows(RecordMatrix(cells, {}, False))) for layout in layouts]

    def _blank_low_values(self, cells: Cells) -> bool:
        """Turn low-values (NULs) into blanks, and tell whether any had to be kept.

        A low-value in front of a written decimal's digits may stand for a digit, so it is kept, as `LOW_VALUE`.
        """
        columns = [cells[:, field.span] for field in self.guide.layouts[0].fields if isinstance(field.kind, Written)]
        for column in columns:
            text_follows = np.logical_or.accumulate((column > BLANK)[:, ::-1], axis=1)[:, ::-1]
            column[(column == 0) & text_follows] = LOW_VALUE
        cells[cells == 0] = BLANK
        return any(LOW_VALUE in column for column in columns)

    def _is_shifted(self, places: Ints, cells: Cells, rows: Ints) -> Mask:
        """Of records whose length is not the full one, mark those that have gained or lost characters.

        `places` are their places among all the details, and `rows` are their rows in `cells`.
        """
        lengths = self.lengths[places]
        full = self.full_length or self.guide.length
        shifted = self._cuts_binary_field(lengths, cells[rows])
        if self.full_length:
            # A short record that ends in a blank was not stripped, so it has lost characters. A long one with a blank
            # in the last regular column may have gained some, which pushed its padding out.
            last_column = np.minimum(lengths, min(full, cells.shape[1])) - 1
            shifted |= cells[rows, last_column] == BLANK
        if self.framing != "lines":
            return shifted

        # A tab may stand for several blanks.
        if self.records.data.find(b"\t", self.records.starts[places[0]], self.records.ends[places[-1]]) >= 0:
            shifted |= (lengths < full) & (cells[rows] == ord("\t")).any(axis=1)

        # A stray line end, added or in place of a character, leaves two lines that make up one record.
        following = np.minimum(places + 1, len(self) - 1)
        missing = full - lengths - self.lengths[following]
        for row in np.flatnonzero((following > places) & (missing >= 0) & (missing <= 1)):
            shifted[row] |= not self._stands_alone(following[row])
        return shifted

    def _cuts_binary_field(self, lengths: Ints, cells: Cells) -> Mask:
        """Mark the records that end so early that the blanks which pad them could make a valid binary number."""
        cut = np.zeros(len(lengths), bool)
        for layout, own_rows in self._binary_layouts(cells):
            for field in layout.fields:
                if field.kind.binary:
                    lacks_end = lengths < field.span.stop
                    has_start = field.span.start < lengths
                    cut |= own_rows & lacks_end & (has_start | field.kind.blank_is_value)
        return cut

    def _stands_alone(self, row: int) -> bool:
        """Tell whether a line is a record, and not the rest of the line before it, though both add up to one record."""
        if self.guide.has_shape:
            return bool(self.guide.shape.match(self.records.data, *self.records.span(row)))
        used_length = max(layout.used_length for layout in self.guide.layouts)
        ends_in_filler = used_length < self.guide.length - 1  # The rest of a record would then end in blanks.
        is_stripped = not self.full_length and self.records.raw(row)[-1] not in b" \0"
        return self.is_counted or (ends_in_filler and is_stripped)

    def _aligned(self, start: int, end: int) -> str:
        """Return a record's text with every field at its position in characters."""
        raw = self.records.data[start : min(end, start + _LONGEST_READ)]
        if not self._counts_bytes:
            return self.charset.decode(raw)
        own_layout = self.guide.layout_of(raw.decode("latin-1")) if self.guide.source else None
        fields = (own_layout or self.guide.layouts[0]).fields
        texts = [self.charset.decode(raw[field.span]).ljust(field.kind.width) for field in fields]
        return "".join(texts) + self.charset.decode(raw[self.guide.length :])
