"""Makes the second pass: each detail becomes a business event or a reject, or is counted as repeated."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cache
from itertools import chain, islice, repeat
from typing import NamedTuple, Protocol

import numpy as np

from dtc_ingest.books.keys import Keys
from dtc_ingest.decoder import ids
from dtc_ingest.decoder.context import EventContext, RecordCounts
from dtc_ingest.decoder.validation import rejects
from dtc_ingest.decoder.validation.chunks import ChunkValidator, Hashing, Part, ValidatedChunk
from dtc_ingest.decoder.validation.icm_trailer import sender_in
from dtc_ingest.decoder.validation.shared import SharedParser
from dtc_ingest.dtc.fields import Dialect
from dtc_ingest.dtc.fields.cells import Ints, Mask, in_any
from dtc_ingest.dtc.parsing import ParsedColumns, Violation, findings_by_row, rows_breaking
from dtc_ingest.events import Event
from dtc_ingest.framing.details import Details
from dtc_ingest.framing.transmissions import Framed
from dtc_ingest.policy import Policy

Placed = tuple[Ints, Iterable[Event]]
"""Events, and the places of their records among the details."""

_AT_ONCE = 500
"""Events are made in groups this small, so that each is used and freed while still in the processor's cache."""
_MORE_THAN_A_CHUNK = 16 * 2**20


class Match(NamedTuple):
    """What the rest of the file, and earlier files, say of one chunk's records."""

    pending: Mask
    """Marks the records that no earlier delivery has published or counted as repeated."""
    new: Mask
    """Marks the records to publish now."""
    event_ids: Keys


class Matcher(Protocol):
    def match(self, chunk: ValidatedChunk) -> Match:
        """Say which of a chunk's records are published, and under which ids. Chunks must be given in file order."""


class DetailDecoder:
    """Turns one transmission's details into events, and keeps their `counts`."""

    def __init__(
        self, framed: Framed, details: Details, context: EventContext, policy: Policy, hashing: Hashing = Hashing.NONE
    ) -> None:
        self.details = details
        self.guide = details.guide
        self.context = context
        dialect = Dialect(
            framed.charset.name == "ebcdic", policy.cmr_implied_scale, policy.environment, policy.codepage
        )
        sender = sender_in(framed.icm_trailer, self.guide)
        self.validator = ChunkValidator(self.guide, dialect, policy, context, sender, hashing)
        self.counts = RecordCounts()

    def chunks(self) -> Iterator[ValidatedChunk]:
        _keep_freed_memory()
        return map(self.validator.validate, self.details.chunks())

    def events(self, matcher: Matcher) -> Iterator[Sequence[Event]]:
        for chunk in self.chunks():
            yield from self.events_of(chunk, matcher.match(chunk))

    def events_of(self, chunk: ValidatedChunk, match: Match) -> Iterator[Sequence[Event]]:
        """Count a chunk's records, and return its events in file order, a few hundred at a time."""
        placed: list[Placed] = []
        for part in chunk.parts:
            placed += self._events_of_part(part, part.places - chunk.first, match)
        placed += self._rejects_of_unparsed(chunk, match)
        return _in_groups(_in_file_order(placed))

    def excerpt(self, first: int) -> "DetailDecoder":
        """Return a decoder for the chunk that starts at this place, small enough to send to a worker."""
        other = copy(self)
        other.details = self.details.excerpt(first)
        other.counts = RecordCounts()
        other.context = replace(self.context, parser=SharedParser())
        other.validator = replace(self.validator, context=other.context)
        return other

    def _events_of_part(self, part: Part, rows: Ints, match: Match) -> Iterator[Placed]:
        """Yield the rejects and the business events of one layout's records, which are these `rows` of their chunk."""
        self.counts.record_types.add(part.layout.name)
        is_rejected = ~part.good & match.pending[rows]
        rejected = np.flatnonzero(is_rejected)
        if len(rejected):
            places = part.places[rejected]
            self._count_rejected(places)
            errors = findings_by_row(part.errors, rejected)
            named = rejects.named_fields(part.parsed, part.errors, rejected)
            yield places, rejects.of_details(self.context, self.details, places, errors, named)

        is_new = match.new[rows]
        self._count_good(part.parsed, published=is_new, repeated=~is_new & ~is_rejected, warnings=part.warnings)
        places = part.places[is_new]
        if len(places):
            event_ids = match.event_ids.take(rows[is_new], axis=0)
            numbers = self.details.numbers(places)
            yield places, self._business_events(part.parsed, is_new, event_ids, numbers, part.warnings)

    def _rejects_of_unparsed(self, chunk: ValidatedChunk, match: Match) -> Iterator[Placed]:
        """Yield the rejects of the records whose type or length is wrong, so that no field of them was read."""
        kinds = ((chunk.wrong_type, rejects.wrong_type), (chunk.wrong_length, rejects.wrong_length))
        for is_wrong, make_rejects in kinds:
            if not in_any(is_wrong):
                continue
            places = chunk.first + np.flatnonzero(is_wrong & match.pending)
            if len(places):
                self._count_rejected(places)
                yield places, make_rejects(self.context, self.details, places)

    def _count_rejected(self, places: Ints) -> None:
        self.counts.rejected += len(places)
        self.counts.rejected_numbers += self.details.numbers(places).astype(">u4").tobytes()

    def _count_good(self, parsed: ParsedColumns, published: Mask, repeated: Mask, warnings: list[Violation]) -> None:
        self.counts.published += int(np.count_nonzero(published))
        self.counts.warned += int(np.count_nonzero(published & rows_breaking(warnings, len(published))))
        for key in parsed.layout.totals:
            self.counts.published_sums[key] += parsed.columns[key].total(published)
            self.counts.repeated_sums[key] += parsed.columns[key].total(repeated)

    def _business_events(
        self, parsed: ParsedColumns, new: Mask, event_ids: Keys, numbers: Ints, warnings: list[Violation]
    ) -> Iterator[Event]:
        """Return the events of the `new` rows, which are made only as they are asked for."""
        context = self.context
        layout = parsed.layout
        received_at = self.context.receipt.received_at
        event = layout.event
        assert event, "Only a trailer has no event."
        same_for_all = {
            "transmission_id": context.transmission_id,
            "function": context.function,
            "received_at": received_at,
            "business_date": context.business_date,
            **layout.constants,
        }
        derived = layout.derive(parsed.columns, received_at) if layout.derive and received_at else {}
        rows = np.flatnonzero(new)

        def group(some: slice) -> Iterator[Event]:
            """Make some events from one column of values for each of the struct's fields."""
            own = rows[some]
            columns: dict[str, Iterable[object]] = {
                "id": ids.as_text(event_ids[some]),
                "record_number": numbers[some].tolist(),
                "warnings": findings_by_row(warnings, own),
            }
            for key, values in derived.items():
                columns[key] = map(values.__getitem__, own.tolist())
            for field in layout.published:
                columns[field.key] = parsed.values(field.key, own)
            arguments = [columns.get(key, repeat(same_for_all.get(key))) for key in event.__struct_fields__]
            return map(event, *arguments)  # type: ignore[arg-type]

        return chain.from_iterable(group(slice(first, first + _AT_ONCE)) for first in range(0, len(rows), _AT_ONCE))


def _in_file_order(parts: list[Placed]) -> Iterator[Event]:
    """Merge several runs of events by the places of their records."""
    sources = [iter(events) for _, events in parts]
    if len(parts) < 2:
        return chain(*sources)
    all_places = np.concatenate([places for places, _ in parts])
    source_of_each = np.repeat(np.arange(len(parts)), [len(places) for places, _ in parts])
    turns = source_of_each[np.argsort(all_places)].tolist()
    return map(next, map(sources.__getitem__, turns))


def _in_groups(events: Iterator[Event]) -> Iterator[list[Event]]:
    while group := list(islice(events, _AT_ONCE)):
        yield group


@cache
def _keep_freed_memory() -> None:
    """Keep glibc from returning each chunk's memory to the system, only to fault it in again for the next chunk.

    After freeing a block this large, glibc keeps twice as much (see M_MMAP_THRESHOLD in mallopt(3)). The block is never
    touched, so with any other allocator this costs nothing.
    """
    bytes(_MORE_THAN_A_CHUNK)
