"""Parses, validates and hashes one chunk of details. Nothing here depends on another chunk or another file."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from dtc_ingest.books.keys import Keys, Marks, fold, hash_rows, no_keys
from dtc_ingest.books.records import participant_marks
from dtc_ingest.decoder import ids
from dtc_ingest.decoder.context import EventContext
from dtc_ingest.dtc.catalog import finding
from dtc_ingest.dtc.fields import Cusip, Dialect, Digits
from dtc_ingest.dtc.fields.cells import Cells, Ints, Mask, equals, in_any
from dtc_ingest.dtc.fields.matrix import RecordMatrix
from dtc_ingest.dtc.icm import RECORD_TYPE
from dtc_ingest.dtc.layout import Guide, Layout
from dtc_ingest.dtc.parsing import ParsedColumns, Violation, non_ascii_of, rows_breaking
from dtc_ingest.events import type_of
from dtc_ingest.framing.details import Chunk, Details
from dtc_ingest.policy import Policy

_UNCERTAIN = finding(
    "uncertain_columns",
    "Expected a line with accents to have the full length in characters or in bytes, found neither."
    " The columns after an accent may be off: keep trailing blanks, or send it in a single-byte encoding.",
)


@dataclass(frozen=True)
class Part:
    """The records of a chunk that have one layout."""

    layout: Layout
    parsed: ParsedColumns
    places: Ints
    """The place of each of these records among the transmission's details, from 0."""
    errors: list[Violation]
    warnings: list[Violation]
    good: Mask

    @property
    def good_places(self) -> Ints:
        return self.places[self.good]


class Hashing(Enum):
    """Says which hashes are worked out for each record, besides its validity."""

    NONE = auto()
    IDS = auto()
    """Only the hash that its id needs."""
    BOOKS = auto()
    """That hash, and the `Traits` that the books need."""


@dataclass
class Traits:
    """What the books need of each record of a chunk. Zero, or empty, stands for what is missing or unreadable."""

    hashes: Keys
    """A hash of each good record's values. In a file for DTC, a hash of any record's text."""
    references: Marks
    """A hash of the fields that name the record, such as its CUSIP and its reference number."""
    amounts: Marks
    """A hash of the record's other fields."""
    record_types: NDArray[np.uint8]
    """The place of the record's layout in the guide."""
    participants: NDArray[np.uint32]
    kafka_keys: NDArray[np.bytes_]
    cusips: NDArray[np.bytes_]
    """The CUSIPs in UTF-8, padded with NULs. They are empty where the Kafka key is the CUSIP."""

    @classmethod
    def blank(cls, count: int) -> "Traits":
        return cls(
            hashes=no_keys(count),
            references=np.zeros(count, np.uint64),
            amounts=np.zeros(count, np.uint64),
            record_types=np.zeros(count, np.uint8),
            participants=np.zeros(count, np.uint32),
            kafka_keys=np.zeros(count, "S1"),
            cusips=np.zeros(count, "S1"),
        )


@dataclass
class ValidatedChunk:
    """What validation found in a chunk. Every array has a row for each of its records."""

    first: int
    good: Mask
    wrong_type: Mask
    wrong_length: Mask
    parts: list[Part]
    traits: Traits | None = None
    content_hashes: Keys | None = None
    """The hashes that ids are made of. They are worked out only where ids come from the records' values."""

    @property
    def rows(self) -> slice:
        return slice(self.first, self.first + len(self.good))

    @property
    def numbers(self) -> Ints:
        return np.arange(self.first + 1, self.first + len(self.good) + 1)


@dataclass(frozen=True)
class ChunkValidator:
    """Validates the chunks of one transmission."""

    guide: Guide
    dialect: Dialect
    policy: Policy
    context: EventContext
    sender: str | None
    """The sender that the trailer names, in a file for DTC."""
    hashing: Hashing

    def validate(self, chunk: Chunk) -> ValidatedChunk:
        guide = self.guide
        count = len(chunk.matrix)
        misshapen = chunk.misshapen
        has_known_type = np.zeros(count, bool)
        parts = []
        if guide.shifted:
            misshapen = misshapen | guide.shifted(chunk.matrix, self.sender)
        for layout in guide.layouts:
            own = layout.own_rows(chunk.matrix)
            has_known_type |= own
            rows = np.flatnonzero(own & ~misshapen)
            if len(rows):
                parts.append(self._validate(layout, chunk, rows))
        result = ValidatedChunk(
            first=chunk.first,
            good=np.zeros(count, bool),
            wrong_type=~has_known_type,
            wrong_length=has_known_type & misshapen,
            parts=parts,
        )
        if self.hashing is Hashing.BOOKS:
            result.traits = Traits.blank(count)
            if guide.to_dtc:
                result.traits.hashes = text_hashes(guide, chunk.matrix)
        if self.hashing is not Hashing.NONE and guide.identified_by_content:
            result.content_hashes = no_keys(count)
        for part in parts:
            result.good[part.good_places - chunk.first] = True
            self._add_hashes(part, result)
        return result

    def _validate(self, layout: Layout, chunk: Chunk, rows: Ints) -> Part:
        """Parse those rows of the chunk that have this layout, and sort their violations into errors and warnings."""
        context = self.context
        parsed = context.parser.parse(self.guide, layout, chunk, rows, self.dialect, self.policy, context.for_report)
        violations = parsed.violations
        uncertain = chunk.uncertain[rows]
        if in_any(uncertain):
            violations = [Violation(_UNCERTAIN.rule, uncertain, lambda some: [_UNCERTAIN] * len(some)), *violations]
        errors = [violation for violation in violations if self.policy.rejects(violation.rule)]
        warnings = [violation for violation in violations if not self.policy.rejects(violation.rule)]
        return Part(layout, parsed, chunk.first + rows, errors, warnings, ~rows_breaking(errors, len(rows)))

    def _add_hashes(self, part: Part, chunk: ValidatedChunk) -> None:
        """Fill in the chunk's traits and content hashes, where it has them, for the records of one part."""
        guide = self.guide
        traits = chunk.traits
        every_row = np.arange(len(part.places))
        # A slice spares copies in the usual case, where the part is the whole chunk.
        rows = slice(None) if len(part.places) == len(chunk.good) else part.places - chunk.first
        if traits:
            self._add_names(part, traits, rows)
        needs_marks = traits is not None and not guide.to_dtc
        if chunk.content_hashes is None and not needs_marks:
            return
        values, accents = part.parsed.canonical(every_row)
        if traits:
            self._add_marks(part, traits, rows, values, accents)
        if chunk.content_hashes is not None:
            prefix = f"{type_of(guide.event)} {self.context.business_date or ''} ".encode()
            chunk.content_hashes[rows] = ids.content_hashes(prefix, values, accents)

    def _add_names(self, part: Part, traits: Traits, rows: Ints | slice) -> None:
        """Add what a withdrawal must say of each record, and whose it is."""
        guide = self.guide
        parsed = part.parsed
        traits.record_types[rows] = guide.layouts.index(part.layout)
        traits.kafka_keys = _filled(traits.kafka_keys, rows, _texts(parsed, part.layout.key))
        if part.layout.key != "cusip" and "cusip" in part.layout.keyed:
            traits.cusips = _filled(traits.cusips, rows, _texts(parsed, "cusip"))
        if guide.participant:
            traits.participants[rows] = participant_marks(_texts(parsed, guide.participant))

    def _add_marks(
        self, part: Part, traits: Traits, rows: Ints | slice, values: Cells, accents: dict[int, bytes]
    ) -> None:
        """Add the hashes of each record, of its reference and of its other fields.

        The ledger stores the first two for a good record, and the last two for a gap, so none of them may change.
        """
        reference = part.layout.reference
        record_type = np.uint64(self.guide.layouts.index(part.layout))
        hashes = hash_rows(values)
        of_reference = hash_rows(values * part.parsed.reference_columns)
        # The hash is linear, so this difference depends only on the fields outside the reference.
        of_amounts = hashes - of_reference

        in_reference = [each for each in part.errors if each.field is None or each.field.key in reference]
        in_amounts = [each for each in part.errors if each.field is None or each.field.key not in reference]
        if reference:
            traits.references[rows] = _marks(of_reference, record_type, unreadable=in_reference)
        traits.amounts[rows] = _marks(of_amounts, record_type, unreadable=in_amounts)
        hashes = _with_accents(hashes, accents)
        hashes[:, 1] ^= record_type  # Records of two types are never the same record.
        traits.hashes[rows] = hashes


def _marks(hashes: Keys, record_type: np.uint64, unreadable: list[Violation]) -> Marks:
    """Fold hashes into 64-bit marks. A mark is zero where its fields are `unreadable`, and odd everywhere else."""
    marks: Marks = (fold(hashes) ^ (record_type << np.uint64(1))) | np.uint64(1)
    marks[rows_breaking(unreadable, len(marks))] = 0
    return marks


def text_hashes(guide: Guide, matrix: RecordMatrix) -> Keys:
    """Hash the text of each record of a rate file, so that it can be found again in DTC's reply.

    DTC returns a record as it was sent, valid or not, except for the feedback indicator in its first position.
    """
    span = slice(1, guide.layouts[0].used_length)
    accents = {row: non_ascii_of(text[span]) for row, text in matrix.accented.items()}
    return _with_accents(hash_rows(matrix.rows[:, span]), accents)


def text_keys(details: Details) -> Keys:
    """Return a key for each record of a rate file or of DTC's reply, from its text. A trailer's key is zeros.

    A record that DTC returns gets the same key as it had in the submission.
    """
    guide = details.guide
    parts = [no_keys(0)]
    for chunk in details.chunks():
        hashes = text_hashes(guide, chunk.matrix)
        if guide.trailer:
            hashes[equals(chunk.matrix.cells(RECORD_TYPE.span), guide.trailer.name)] = 0
        parts.append(hashes)
    return np.concatenate(parts)


def _with_accents(hashes: Keys, accents: dict[int, bytes]) -> Keys:
    """Mix each row's characters beyond ASCII into its hash, in place."""
    for row, text in accents.items():
        if text:
            hashes[row] ^= ids.of_bytes(text)
    return hashes


def _texts(parsed: ParsedColumns, key: str) -> NDArray[np.bytes_]:
    """Return a field's values as a Kafka key has them. They are empty where there is no value."""
    column = parsed.columns[key]
    # These kinds are published as they stand, so no value need be made.
    if type(parsed.layout[key].kind) in (Cusip, Digits):
        cells = np.ascontiguousarray((column.cells * column.present).T)
        return cells.view(f"S{cells.shape[1]}").ravel()
    values = parsed.values(key, np.arange(len(column.present)))
    return np.array([b"" if value is None else str(value).encode() for value in values], "S")


def _filled(column: NDArray[np.bytes_], rows: Ints | slice, texts: NDArray[np.bytes_]) -> NDArray[np.bytes_]:
    """Return a copy of `column` with `texts` in these rows, widened if the texts need it."""
    column = column.astype(np.promote_types(column.dtype, texts.dtype))
    column[rows] = texts
    return column
