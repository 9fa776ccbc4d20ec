"""Finds the records of a transmission that have gained or lost characters, by comparing them with the others.

A line with stripped blanks has no length to check, and a shifted number is often still a valid one. But the records of
one file tend to end in the same column, so a record whose text ends elsewhere is evidence against itself.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dtc_ingest.dtc.envelopes import CARD
from dtc_ingest.dtc.fields import Number, Text
from dtc_ingest.dtc.fields.cells import BLANK, Cells, Ints, Mask, is_digit
from dtc_ingest.dtc.layout import Layout
from dtc_ingest.framing.details import CHUNK, Details
from dtc_ingest.framing.envelopes import Framed
from dtc_ingest.framing.records import SLIP, in_whole_cards

_AGREEMENT = 3
"""At least this many records must end in one column before another is rejected for ending elsewhere."""


def shifted_records(framed: Framed, details: Details) -> Mask | None:
    """Mark the details that the rest of their file shows to be shifted or cut. Return None if there are none."""
    guide = details.guide
    has_own_check = guide.shifted or guide.binary_spans
    if not details or framed.reply or has_own_check:
        return None
    ends = _TextEnds(details, _has_whole_length(framed, details))
    if ends.is_whole.all():
        # Among whole records, the only sign of a shift is a single record whose digits run into the filler.
        digits_in_filler = np.count_nonzero(is_digit(ends.characters_at(ends.fields_end)))
        if digits_in_filler != 1:
            return None
    shifted = ends.runs_into_filler() | ends.differs_from_all() | ends.counts_bytes() | ends.lost_its_end()
    return shifted if shifted.any() else None


def _has_whole_length(framed: Framed, details: Details) -> Mask:
    """Mark the details that arrived with the length of a whole record."""
    are_stripped_cards = details.damaged is not None and framed.records.sizes.min() < CARD
    if are_stripped_cards:  # Joining the cards has padded each record, so its length shows nothing.
        return np.zeros(len(details), bool)
    in_cards = in_whole_cards(details.guide.length)
    return np.isin(details.lengths, [*details.whole_lengths, details.full_length or in_cards])


@dataclass(frozen=True)
class _TextEnds:
    """Knows where each detail's text ends. The first four methods each mark the records with one sign of a shift."""

    details: Details
    is_whole: Mask
    """Marks the records whose whole length speaks for their columns."""

    def runs_into_filler(self) -> Mask:
        """Mark the records with text in filler that the other records leave blank."""
        in_filler = self._reach > 0
        count = np.count_nonzero(in_filler)
        suspects = in_filler & ~self.is_whole
        if count == 1 and len(self.details) > 1:
            return suspects
        if count > 1 and 2 * count > len(self.details):  # Most records have text there, so the filler is in use.
            return np.zeros_like(suspects)
        # With several such records, or no others to go by, only a few digits that run on count as a shift.
        runs_on = (self._reach <= SLIP) & (self.characters_at(self.fields_end) > BLANK)
        result: Mask = suspects & runs_on & is_digit(self.characters_at(self._text_end - 1))
        return result

    def differs_from_all(self) -> Mask:
        """Mark the only record that ends in another column, if it has gained digits or lost characters."""
        usual = int(np.median(self._reach))
        differs: Mask = self._reach != usual
        if np.count_nonzero(differs) != 1 or len(differs) <= _AGREEMENT:
            return np.zeros_like(differs)
        row = int(differs.argmax())
        gained = int(self._reach[row]) - usual
        is_slip = self._has_gained(row, gained) if gained > 0 else self._has_lost(row, -gained)
        return differs & (is_slip and abs(gained) <= SLIP)

    def counts_bytes(self) -> Mask:
        """Mark the UTF-8 lines whose columns were counted in bytes, so that their last field starts too early."""
        suspects: Mask = (self.details.records.sizes == self.fields_end) & (self.details.lengths < self.fields_end)
        for row in np.flatnonzero(suspects).tolist():
            suspects[row] = self._last_field_has_moved(row)
        return suspects

    def lost_its_end(self) -> Mask:
        """Mark the short lines that stop within their fields, earlier than any line of a file that kept its blanks."""
        kept_blanks = self.is_whole & (self._text_end < self.details.lengths)
        if 2 * np.count_nonzero(kept_blanks) < len(self.details):
            return np.zeros_like(kept_blanks)
        result: Mask = ~self.is_whole & (self._reach < min(0, self._reach[self.is_whole].min()))
        return result

    def _has_gained(self, row: int, gained: int) -> bool:
        """Tell whether a record's extra characters are digits that have pushed a number out of its field."""
        usual_end = int(self._text_end[row]) - gained
        if not self._text(row)[max(usual_end - 1, 0) :].isdecimal():
            return False
        if self.is_whole[row]:  # An editor that keeps the length pushes a blank out at the end.
            return bool(usual_end == self.fields_end[row])
        # Text may well be longer in one record than in the others, but a number cannot.
        numbers = [field for field in self._layout(row).fields if isinstance(field.kind, Number)]
        return usual_end >= self.fields_end[row] or any(field.span.stop == usual_end for field in numbers)

    def _has_lost(self, row: int, lost: int) -> bool:
        """Tell whether a record that ends early has lost characters, rather than merely holding a shorter text."""
        if self.is_whole[row]:
            return False
        usual = self._reach[row] + lost
        return bool(usual > 0 or (usual == 0 and self._last_field_has_moved(row)))

    def _last_field_has_moved(self, row: int) -> bool:
        """Tell whether the last field is text that starts in the field before it.

        After a number, only a digit there shows that; a sign there shows that nothing has moved.
        """
        fields = self._layout(row).keyed.values()
        last = max(fields, key=lambda field: field.position)
        if not isinstance(last.kind, Text):
            return False
        character_before = self._text(row)[last.span.start - 1 : last.span.start]
        follows_number = any(isinstance(field.kind, Number) and field.span.stop == last.span.start for field in fields)
        return character_before.isdecimal() if follows_number else bool(character_before.strip())

    def characters_at(self, columns: Ints) -> Cells:
        """Return each record's byte in its given column, or a blank past its end. Any accents must come earlier."""
        records = self.details.records
        offsets = records.ends - self.details.lengths + columns
        found = np.frombuffer(records.data, np.uint8).take(offsets, mode="clip")
        return np.where(offsets < records.ends, found, np.uint8(BLANK))

    @cached_property
    def fields_end(self) -> Ints:
        """The column where each record's last field ends, and the filler after it starts."""
        return np.array([layout.used_length for layout in self.details.guide.layouts])[self._layout_numbers]

    @cached_property
    def _reach(self) -> Ints:
        """The distance that each record's text runs past its last field: negative where the text stops earlier."""
        return self._text_end - self.fields_end

    @cached_property
    def _text_end(self) -> Ints:
        """The length of each record without its trailing blanks."""
        lengths = self.details.lengths
        ends = lengths.copy()
        padded = np.flatnonzero(self.characters_at(lengths - 1) <= BLANK)
        for rows, blanks in self._trailing_blanks(padded):
            ends[rows] -= blanks
        return ends

    def _trailing_blanks(self, rows: Ints) -> Iterator[tuple[Ints, Ints]]:
        """Yield these rows a chunk at a time, with the number of blanks at the end of each."""
        for first in range(0, len(rows), CHUNK):
            some = rows[first : first + CHUNK]
            records = self.details.records[some]
            width = self.details.guide.length + CARD  # A record with text beyond this width is rejected anyway.
            cells = records.matrix(width)
            is_text = (cells != BLANK) & (cells != 0)
            text_sizes = np.where(is_text.any(axis=1), width - is_text[:, ::-1].argmax(axis=1), 0)
            yield some, records.sizes - text_sizes

    @cached_property
    def _layout_numbers(self) -> Ints:
        """The place of each record's layout among the guide's layouts."""
        numbers = np.zeros(len(self.details), np.int64)
        for number, layout in enumerate(self.details.guide.layouts[1:], 1):
            if mark := layout.marked_by:
                codes = tuple(value.encode() for value in mark.values)
                numbers[self.details.records.having({mark.span.start: codes})] = number
        return numbers

    def _layout(self, row: int) -> Layout:
        return self.details.guide.layouts[int(self._layout_numbers[row])]

    def _text(self, row: int) -> str:
        return self.details.texts(slice(row, row + 1))[0].rstrip(" ")
