"""Gives a file's records their keys and ids, and gathers them for the books.

Each class here is a `Matcher`: it is shown a file's chunks in order, and says which of their records are published.
"""

from dataclasses import dataclass

import numpy as np

from dtc_ingest.books.keys import NO_MARKS, Keys, Occurrences, no_keys, numbered
from dtc_ingest.books.records import GrowingRecords, Publisher, Records
from dtc_ingest.books.statement import NO_GAPS, Contents
from dtc_ingest.decoder import ids
from dtc_ingest.decoder.context import EventContext
from dtc_ingest.decoder.validation.chunks import ValidatedChunk
from dtc_ingest.decoder.validation.details import Match
from dtc_ingest.dtc.fields.cells import Mask, in_all
from dtc_ingest.dtc.layout import Guide
from dtc_ingest.events import type_of


class OnlyFile:
    """Publishes every good record of a file that is decoded alone. Nothing is kept of it."""

    def __init__(self, guide: Guide, context: EventContext, size: int) -> None:
        self._guide = guide
        self._transmission_id = context.transmission_id
        self._occurrences = Occurrences(size if guide.identified_by_content else 0)

    def match(self, chunk: ValidatedChunk) -> Match:
        everything = np.ones(len(chunk.good), bool)
        if chunk.content_hashes is None:
            return Match(everything, chunk.good, _ids_by_place(self._guide, self._transmission_id, chunk))
        good = _good_rows(chunk)
        hashes = chunk.content_hashes[good]
        event_ids = no_keys(len(chunk.good))
        event_ids[good] = ids.of_contents(hashes, self._occurrences.next(hashes))
        return Match(everything, chunk.good, event_ids)


class StatementCollector:
    """Gathers the contents of a file from DTC. As a matcher, it publishes every good record under its usual id."""

    def __init__(self, guide: Guide, context: EventContext, size: int) -> None:
        self._guide = guide
        self._context = context
        self._occurrences = Occurrences(size)
        self._records = GrowingRecords(size)
        self._amounts = [NO_MARKS]
        self._gaps = [NO_GAPS]
        self._is_good = np.zeros(size, bool)

    def match(self, chunk: ValidatedChunk) -> Match:
        assert chunk.traits
        good = _good_rows(chunk)
        hashes = chunk.traits.hashes[good]
        occurrences = self._occurrences.next(hashes)
        if chunk.content_hashes is None:
            event_ids = _ids_by_place(self._guide, self._context.transmission_id, chunk)
        else:
            event_ids = no_keys(len(chunk.good))
            event_ids[good] = ids.of_contents(chunk.content_hashes[good], occurrences)

        records = _records_of(chunk, self._guide, self._context, event_ids)[chunk.good]
        records.rows["key"] = numbered(hashes, occurrences)
        self._records.append(records)
        self._amounts.append(chunk.traits.amounts[good])
        is_bad = ~chunk.good
        self._gaps.append(np.column_stack([chunk.traits.references[is_bad], chunk.traits.amounts[is_bad]]))
        self._is_good[chunk.rows] = chunk.good
        return Match(np.ones(len(chunk.good), bool), chunk.good, event_ids)

    def contents(self) -> Contents:
        """Return what was gathered. Call this once, after the last chunk, since it frees the working memory."""
        hashes = self._occurrences.hashes
        del self._occurrences
        records = self._records.table()
        numbers = np.flatnonzero(self._is_good) + 1
        return Contents(records, hashes, np.concatenate(self._amounts), numbers, np.concatenate(self._gaps))


class SubmissionCollector:
    """Gathers every record of a rate file, good or not, and publishes the good ones among those that are pending."""

    def __init__(self, guide: Guide, context: EventContext, pending: Mask) -> None:
        self._guide = guide
        self._context = context
        self._pending = pending
        self._records = GrowingRecords(len(pending))

    def match(self, chunk: ValidatedChunk) -> Match:
        pending = self._pending[chunk.rows]
        event_ids = _ids_by_place(self._guide, self._context.transmission_id, chunk)
        # A record that is not pending was published by an earlier delivery, so it keeps its id even if it is bad now.
        event_ids[pending & ~chunk.good] = 0
        self._records.append(_records_of(chunk, self._guide, self._context, event_ids))
        return Match(pending, pending & chunk.good, event_ids)

    def records(self) -> Records:
        return self._records.table()


@dataclass(frozen=True)
class Planned:
    """Publishes what the books have decided after a first pass over the file. Each array has a row for each detail."""

    pending: Mask
    published: Mask
    event_ids: Keys

    @classmethod
    def of(cls, contents: Contents, published: Mask, event_ids: Keys, pending: Mask) -> "Planned":
        """Spread `published` and `event_ids`, which have a row for each good record, over all the details."""
        plan = cls(pending, np.zeros(len(pending), bool), no_keys(len(pending)))
        plan.published[contents.numbers - 1] = published
        plan.event_ids[contents.numbers - 1] = event_ids
        return plan

    def match(self, chunk: ValidatedChunk) -> Match:
        return Match(self.pending[chunk.rows], self.published[chunk.rows], self.event_ids[chunk.rows])


def _good_rows(chunk: ValidatedChunk) -> Mask | slice:
    """Return an index of the chunk's good rows. A slice spares a copy in the usual case, where all are good."""
    return slice(None) if in_all(chunk.good) else chunk.good


def _ids_by_place(guide: Guide, transmission_id: str, chunk: ValidatedChunk) -> Keys:
    """Return the ids that come from the transmission's id and each record's number."""
    return ids.of_records(type_of(guide.event), transmission_id, chunk.numbers)


def _records_of(chunk: ValidatedChunk, guide: Guide, context: EventContext, event_ids: Keys) -> Records:
    """Return a row for each record of the chunk, good or not."""
    traits = chunk.traits
    assert traits
    rows = Records.blank(len(chunk.good), traits.kafka_keys.itemsize, traits.cusips.itemsize).rows
    rows["key"] = traits.hashes
    rows["event_id"] = event_ids
    rows["reference"] = traits.references
    rows["publisher"] = traits.record_types  # Each layout has its own publisher below, in the same order.
    rows["participant"] = traits.participants
    rows["record_type"] = traits.record_types
    rows["kafka_key"] = traits.kafka_keys
    rows["cusip"] = traits.cusips
    publishers = tuple(
        Publisher(
            context.transmission_id, context.business_date, type_of(layout.event or guide.event), layout.key == "cusip"
        )
        for layout in guide.layouts
    )
    return Records(rows, publishers)
