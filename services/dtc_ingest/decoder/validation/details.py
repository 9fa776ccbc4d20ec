"""The second pass: each detail becomes a business event or a reject, or is counted as repeated."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from itertools import chain, islice, repeat
from typing import NamedTuple, Protocol

import numpy as np

from dtc_ingest.books.keys import Keys
from dtc_ingest.decoder import ids
from dtc_ingest.decoder.allocator import keep_freed_memory
from dtc_ingest.decoder.context import EventContext, RecordCounts
from dtc_ingest.decoder.validation import rejects
from dtc_ingest.decoder.validation.chunks import ChunkValidator, Hashing, ValidatedChunk
from dtc_ingest.decoder.validation.icm_trailer import sender_in
from dtc_ingest.decoder.validation.shared import SharedParser
from dtc_ingest.dtc.fields import Dialect
from dtc_ingest.dtc.fields.cells import Ints, Mask, in_any
from dtc_ingest.dtc.parsing import ParsedColumns, Violation, anywhere, by_row
from dtc_ingest.events import Event
from dtc_ingest.framing.details import Details
from dtc_ingest.framing.transmissions import Framed
from dtc_ingest.policy import Policy

Placed = tuple[Ints, Iterable[Event]]
"""Events, and the places of their records among the details."""

_AT_ONCE = 500
"""Events are made in groups this small, so that each is used and freed while still in the processor's cache."""


class Match(NamedTuple):
    """What the rest of the file, and earlier files, say of one chunk's records."""

    pending: Mask
    """Neither published nor counted as repeated by an earlier delivery."""
    new: Mask
    event_ids: Keys


class Matcher(Protocol):
    def match(self, chunk: ValidatedChunk) -> Match:
        """A file's chunks must be given in order."""


class DetailDecoder:
    def __init__(
        self, framed: Framed, details: Details, context: EventContext, policy: Policy, hashing: Hashing = Hashing.NONE
    ) -> None:
        self.details = details
        self.guide = details.guide
        self.context = context
        dialect = Dialect(
            framed.charset.name == "ebcdic", policy.cmr_implied_scale, policy.environment, policy.codepage
        )
        self.validator = ChunkValidator(
            self.guide, dialect, policy, context, sender_in(framed.icm_trailer, self.guide), hashing
        )
        self.counts = RecordCounts()

    def chunks(self) -> Iterator[ValidatedChunk]:
        keep_freed_memory()
        return map(self.validator.validate, self.details.chunks())

    def events(self, matcher: Matcher) -> Iterator[Sequence[Event]]:
        for chunk in self.chunks():
            yield from self.events_of(chunk, matcher.match(chunk))

    def events_of(self, chunk: ValidatedChunk, match: Match) -> Iterator[Sequence[Event]]:
        return _in_groups(_in_file_order(list(self._of_chunk(chunk, *match))))

    def excerpt(self, first: int) -> "DetailDecoder":
        """A decoder for the chunk that starts at this place, small enough to send to a worker."""
        other = copy(self)
        other.details = self.details.excerpt(first)
        other.counts = RecordCounts()
        other.context = replace(self.context, parser=SharedParser())
        other.validator = replace(self.validator, context=other.context)
        return other

    def _of_chunk(self, chunk: ValidatedChunk, pending: Mask, new: Mask, event_ids: Keys) -> Iterator[Placed]:
        for part in chunk.parts:
            self.counts.record_types.add(part.layout.name)
            rows = part.places - chunk.first
            refused = ~part.good & pending[rows]
            if len(bad := np.flatnonzero(refused)):
                at = self._reject(part.places[bad])
                named = rejects.named_fields(part.parsed, part.errors, bad)
                yield at, rejects.of_details(self.context, self.details, at, by_row(part.errors, bad), named)
            own = new[rows]
            self._count(part.parsed, published=own, repeated=~own & ~refused, warnings=part.warnings)
            if len(places := part.places[own]):
                own_ids = event_ids.take(rows[own], axis=0)
                yield places, self._build(part.parsed, own, own_ids, self.details.numbers(places), part.warnings)
        for wrong, make in ((chunk.wrong_type, rejects.wrong_type), (chunk.wrong_length, rejects.wrong_length)):
            if in_any(wrong) and len(at := self._reject(chunk.first + np.flatnonzero(wrong & pending))):
                yield at, make(self.context, self.details, at)

    def _reject(self, places: Ints) -> Ints:
        self.counts.rejected += len(places)
        self.counts.rejected_numbers += self.details.numbers(places).astype(">u4").tobytes()
        return places

    def _count(self, parsed: ParsedColumns, published: Mask, repeated: Mask, warnings: list[Violation]) -> None:
        self.counts.published += int(np.count_nonzero(published))
        self.counts.warned += int(np.count_nonzero(published & anywhere(warnings, len(published))))
        for key in parsed.layout.totals:
            self.counts.published_sums[key] += parsed.columns[key].total(published)
            self.counts.repeated_sums[key] += parsed.columns[key].total(repeated)

    def _build(
        self, parsed: ParsedColumns, new: Mask, event_ids: Keys, numbers: Ints, warnings: list[Violation]
    ) -> Iterator[Event]:
        context = self.context
        layout = parsed.layout
        received_at = self.context.receipt.received_at
        event = layout.event
        assert event, "only a trailer has no event"
        same = {
            "transmission_id": context.transmission_id,
            "function": context.function,
            "received_at": received_at,
            "business_date": context.business_date,
            **layout.constants,
        }
        derived = layout.derive(parsed.columns, received_at) if layout.derive and received_at else {}
        rows = np.flatnonzero(new)

        def group(some: slice) -> Iterator[Event]:
            own = rows[some]
            columns: dict[str, Iterable[object]] = {
                "id": ids.as_text(event_ids[some]),
                "record_number": numbers[some].tolist(),
                "warnings": by_row(warnings, own),
                **{key: map(values.__getitem__, own.tolist()) for key, values in derived.items()},
                **{field.key: parsed.values(field.key, own) for field in layout.published},
            }
            arguments = [columns[key] if key in columns else repeat(same.get(key)) for key in event.__struct_fields__]
            return map(event, *arguments)  # type: ignore[arg-type]

        return chain.from_iterable(group(slice(first, first + _AT_ONCE)) for first in range(0, len(rows), _AT_ONCE))


def _in_file_order(parts: list[Placed]) -> Iterator[Event]:
    sources = [iter(events) for _, events in parts]
    if len(parts) < 2:
        return chain(*sources)
    owners = np.repeat(np.arange(len(parts)), [len(places) for places, _ in parts])
    turns = owners[np.argsort(np.concatenate([places for places, _ in parts]))]
    return map(next, map(sources.__getitem__, turns.tolist()))


def _in_groups(events: Iterator[Event]) -> Iterator[list[Event]]:
    while group := list(islice(events, _AT_ONCE)):
        yield group
