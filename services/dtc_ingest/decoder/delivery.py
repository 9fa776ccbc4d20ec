"""Holds what is known of one delivery of one transmission while it is decoded, and the steps that all kinds share."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from dtc_ingest.books.records import Withdrawn
from dtc_ingest.books.state import Books
from dtc_ingest.books.statement import File, Header
from dtc_ingest.decoder import ids
from dtc_ingest.decoder.context import EventContext, RecordCounts
from dtc_ingest.decoder.identity import Identity
from dtc_ingest.decoder.parallel import Parallel
from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.decoder.summary import Summary
from dtc_ingest.decoder.validation.chunks import Hashing
from dtc_ingest.decoder.validation.details import DetailDecoder
from dtc_ingest.decoder.withdrawals import withdrawals_of
from dtc_ingest.dtc.layout import Guide
from dtc_ingest.events import Event, Finding
from dtc_ingest.framing.details import Details
from dtc_ingest.framing.transmissions import Framed
from dtc_ingest.policy import Policy

Chunks = Iterator[Sequence[Event]]
"""A transmission's events, a few hundred at a time."""


@dataclass
class Delivery:
    """One arrival of a transmission. The same transmission may arrive again: as a duplicate, or as a replay."""

    summary: Summary
    identity: Identity
    policy: Policy
    books: Books
    parallel: Parallel | None = None
    replayed: File | None = None
    """The delivery that this one replays."""
    named: File | None = None
    """The file that `--repairs` names."""
    is_alone: bool = False
    """True if no other transmission has come before it or will come after, so that nothing need be kept."""

    @property
    def context(self) -> EventContext:
        return self.summary.context

    @property
    def receipt(self) -> Receipt:
        return self.context.receipt

    @property
    def framed(self) -> Framed:
        assert self.summary.framed, "Only a message that could not be read has no records."
        return self.summary.framed

    @property
    def details(self) -> Details:
        assert self.framed.details is not None, "A transmission with no guide is refused before this."
        return self.framed.details

    @property
    def guide(self) -> Guide | None:
        return self.policy.registry.guide_of(self.identity.function)

    def file(self) -> File:
        """Describe the delivery for the books, as far as that can be done before its records are read."""
        framed = self.summary.framed
        summary = self.summary
        guide = self.guide
        has_header = framed is not None and framed.header is not None
        header = Header(
            function=self.identity.function or "",
            business_date=self.identity.business_date,
            signon=summary.signon,
            loaded_at=summary.loaded_at,
            received_at=self.receipt.received_at,
            is_counted=has_header and all(each.rule != "count_unverified" for each in summary.warnings),
        )
        return File(
            transmission_id=self.context.transmission_id,
            summary_id=summary.id,
            landed_ms=self.receipt.landed_ms,
            header=header,
            guide=guide.name if guide else None,
            fingerprint=guide.fingerprint if guide else "",
            digest=self.identity.digest,
            place=self.context.place,
            size=summary.records,
            has_header=has_header,
            names_function=self.identity.names_function,
            is_reply=framed is not None and framed.reply is not None,
            forced=self.replayed.forced if self.replayed else self.receipt.force,
            repairs=self.named.transmission_id if self.named else None,
        )

    def take_id_of_its_own(self) -> None:
        """Give the transmission an id from its place on the landing topic, because its usual id may be taken."""
        context = self.context
        own_id = ids.of_forced(context.transmission_id, self.receipt.landing, context.place)
        self.summary.context = replace(context, transmission_id=own_id)

    def decoder(self, hashing: Hashing) -> DetailDecoder:
        return DetailDecoder(self.framed, self.details, self.context, self.policy, hashing)

    def withdraw(self, withdrawn: Iterable[Withdrawn]) -> Chunks:
        """Yield the withdrawals of these records, and count them in the summary."""
        for each in withdrawn:
            self.summary.withdrawn += len(each.records)
            yield from withdrawals_of(each, self.context)

    def accepted(self, counts: RecordCounts) -> Sequence[Event]:
        """Return the summary that ends a transmission whose envelope was sound."""
        return [self.summary.event("partial" if counts.rejected else "accepted", counts)]

    def duplicate(self, first: File) -> Sequence[Event]:
        """Return the summary that ends a duplicate of `first`."""
        self.summary.duplicate_of = first.summary_id
        return [self.summary.event("duplicate", RecordCounts())]

    def refused(self, error: Finding, withdrawn: Iterable[Withdrawn] = ()) -> Chunks:
        """Yield the reject of the whole transmission, any withdrawals, and the summary."""
        yield [self.summary.reject(error)]
        yield from self.withdraw(withdrawn)
        yield [self.summary.event("rejected", RecordCounts(rejected=self.summary.records))]
