"""Lists the files after a cut in the first site's order, each with the offset and time at which it first landed.

A file's ids depend on that offset and time. The best evidence of them is the ledger's record of the message, and the
next is its summary. A file with neither gets the offset that follows the file before it, which `traces` may correct.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, Self

from msgspec.structs import replace

from dtc_ingest.events import Landing, Transmission
from dtc_ingest.failover.cut import Cut
from dtc_ingest.failover.events import Events, Trace
from dtc_ingest.failover.mirror import Files, MirroredMessage, MirroredPartition
from dtc_ingest.kafka import names
from dtc_ingest.ledger.format import LandedMessage

LAND_FLAGS = {
    names.FUNCTION_HEADER: "--function",
    names.REPAIRS_HEADER: "--repairs",
    names.BUSINESS_DATE_HEADER: "--business-date",
    names.SIGNON_HEADER: "--signon",
}
"""The headers whose values change what is published, or its ids, each with the flag of `land` that sets it."""
_INSTRUCTIONS = frozenset({*LAND_FLAGS, names.FORCE_HEADER, names.REPLAY_HEADER})
"""All the headers that change what is published, or its ids."""
_INSTRUCTIONS_IN_A_SUMMARY = frozenset({names.FORCE_HEADER, names.REPLAY_HEADER})


@dataclass(eq=False, kw_only=True)
class Delivery:
    """One landing message of the first site that is to be published on the mirror."""

    evidence: Literal["ledger", "summary", "events", "none"] = "none"
    """The best evidence of the delivery at the first site."""
    message: MirroredMessage | None = None
    """The message on the mirror that holds the file, or None if the file has not been found."""
    landing: Landing | None = None
    received_at: datetime | None = None
    landed_ms: int | None = None
    sha256: str | None = None
    hints: dict[str, str] = field(default_factory=dict)
    """The headers that the original message had. Its copy is given them."""
    absent_hints: frozenset[str] = frozenset()
    """The headers that the original message is known not to have had. Its copy loses them."""
    is_needed: bool = True
    """Whether the file must be found. It need not be if it published nothing but its own summary or reject."""

    @classmethod
    def from_ledger(cls, record: LandedMessage, message: MirroredMessage | None, events: Events) -> Self:
        """Return the delivery that the ledger records. `message` is that very message on the mirror, if it has come.

        If it has not, another message with the same file may stand in, and must lose the instructions of its own.
        """
        hints = dict(record.hints)
        summaries = [events.summaries.get(summary_id) for summary_id in record.summary_ids]
        return cls(
            evidence="ledger",
            message=message,
            landing=record.landing,
            received_at=record.received_at,
            landed_ms=record.landed_ms,
            sha256=record.sha256,
            hints=hints,
            absent_hints=frozenset() if message else _INSTRUCTIONS.difference(hints),
            is_needed=record.sha256 is not None and not all(map(_is_mere_duplicate, summaries)),
        )

    @classmethod
    def from_summaries(cls, summaries: list[Transmission]) -> Self:
        """Return the delivery that one landing message's summaries describe.

        A message has a summary for each of its transmissions.
        """
        summary = summaries[0]
        possible_hints = {
            names.FILE_NAME_HEADER: summary.file_name,
            names.OPERATOR_HEADER: summary.operator,
            names.REASON_HEADER: summary.reason,
            names.FORCE_HEADER: "true" if summary.delivery == "forced" else None,
            names.REPLAY_HEADER: summary.transmission_id if summary.delivery == "replay" else None,
        }
        hints = {name: value for name, value in possible_hints.items() if value}
        # If the file was refused unread, a header that the summary does not show may be the very reason.
        was_read = summary.sha256 is not None
        return cls(
            evidence="summary",
            landing=summary.landing,
            received_at=summary.received_at,
            sha256=summary.sha256,
            hints=hints,
            absent_hints=_INSTRUCTIONS_IN_A_SUMMARY.difference(hints) if was_read else frozenset(),
            is_needed=was_read and not all(map(_is_mere_duplicate, summaries)),
        )

    @classmethod
    def from_trace(cls, trace: Trace) -> Self:
        hints = {names.FUNCTION_HEADER: trace.function} if trace.function else {}
        return cls(evidence="events", received_at=trace.received_at, hints=hints)


def _is_mere_duplicate(summary: Transmission | None) -> bool:
    """Tell whether a summary is that of a duplicate which relates to no other transmission."""
    return summary is not None and summary.status == "duplicate" and not summary.relates_to


@dataclass(frozen=True)
class Deliveries:
    """A partition's deliveries after the cut, grouped by what is known of them."""

    recorded: list[Delivery]
    """The deliveries that the ledger records."""
    copies: list[Delivery]
    """The copies that an earlier failover landed and the ledger does not record. Their headers name their origin."""
    unrecorded: list[Delivery]
    """The other messages on the mirror's landing topic, in its order."""
    lost: list[Delivery]
    """The deliveries of which a summary has arrived, but neither the ledger's record nor the file."""

    def in_order(self) -> list[Delivery]:
        later = sorted([*self.unrecorded, *self.lost], key=_first_offset)
        return [*self.recorded, *self.copies, *later]


def _first_offset(delivery: Delivery) -> int:
    return delivery.landing.offset if delivery.landing else 0


def find_deliveries(cut: Cut, events: Events, files: Files) -> Deliveries:
    """Return the deliveries after a cut, each matched with its message on the mirror if there is one."""
    # A record with no summary stands for a message that an earlier failover superseded.
    recorded = [Delivery.from_ledger(record, message, events) for record, message in cut.undone if record.summary_ids]
    _find_by_content(recorded, [*cut.unrecorded, *cut.copied_twice], files)
    taken = {delivery.message for delivery in recorded}
    remaining = [message for message in cut.unrecorded if message not in taken]

    copies = [
        Delivery(evidence="ledger", message=message, landing=message.receipt.landing)
        for message in remaining
        if message.is_copy
    ]
    ledger_end = _ledger_end(cut.partition)
    summaries = _unrecorded_summaries(cut.partition, events, ledger_end, copies)
    next_landing = replace(ledger_end, offset=ledger_end.offset + len(copies)) if ledger_end else None

    messages = [message for message in remaining if not message.is_copy]
    while True:
        summarized = [Delivery.from_summaries(of_one_message) for of_one_message in summaries]
        unrecorded = _match_messages(messages, summarized, next_landing, files)
        parts_only = {delivery.message for delivery in unrecorded if _only_brings_parts(delivery, files)}
        if not parts_only:
            break
        # These messages had no offset at the first site, so the others are matched again without them.
        messages = [message for message in messages if message not in parts_only]
    lost = [delivery for delivery in summarized if delivery.message is None]
    return Deliveries(recorded, copies, unrecorded, lost)


def _ledger_end(partition: MirroredPartition) -> Landing | None:
    """Return where the first site would have read next, by the last position that has arrived, or None without one."""
    history = partition.history
    if not history.transactions:
        return None
    # A mirror may rename topics, and a copy records the name that the topic had at the site before.
    originals = [record for record in history.messages if names.ORIGIN_HEADER not in dict(record.hints)]
    topic = originals[-1].landing.topic if originals else partition.topic
    return Landing(topic, partition.number, history.transactions[-1].position.offset)


def _unrecorded_summaries(
    partition: MirroredPartition, events: Events, ledger_end: Landing | None, copies: list[Delivery]
) -> list[list[Transmission]]:
    """Return the summaries of each message that came after the ledger's end, in the order of those messages."""
    first_offset = ledger_end.offset if ledger_end else 0
    copied_landings = {copy.landing for copy in copies}
    by_offset = defaultdict[int, list[Transmission]](list)
    for summary in events.summaries.values():
        landing = summary.landing
        if landing is None or landing.partition != partition.number or landing.offset < first_offset:
            continue
        if landing not in copied_landings and summary.id not in partition.history.summary_ids:
            by_offset[landing.offset].append(summary)
    return [by_offset[offset] for offset in sorted(by_offset)]


def _match_messages(
    messages: list[MirroredMessage], summarized: list[Delivery], next_landing: Landing | None, files: Files
) -> list[Delivery]:
    """Return a delivery for each message: one of `summarized` if it fits, or else a new one with a counted offset.

    The messages had consecutive offsets at the first site, unless either site has gaps. Matching by offset is tried
    first, because content alone cannot tell equal files apart.

    This sets `message` on each of `summarized` that it matches, so that the caller can tell which are lost.
    """
    by_offset = {_first_offset(delivery): delivery for delivery in summarized}
    start = _likeliest_start(messages, summarized, next_landing.offset if next_landing else 0, files)
    for offset, message in enumerate(messages, start):
        delivery = by_offset.get(offset)
        if delivery and delivery.sha256 in (files[message].sha256, None):
            delivery.message = message
    _find_by_content(summarized, messages, files)

    by_message = {delivery.message: delivery for delivery in summarized}
    deliveries = [by_message.get(message) or Delivery(message=message) for message in messages]
    known_landing = summarized[0].landing if summarized else next_landing
    if known_landing:
        first_offset = next_landing.offset if next_landing else max(start, 0)
        _assign_counted_offsets(deliveries, replace(known_landing, offset=first_offset), set(by_offset))
    return deliveries


def _likeliest_start(messages: list[MirroredMessage], summarized: list[Delivery], expected: int, files: Files) -> int:
    """Return the first site's offset for `messages[0]` at which the most messages agree with their summaries.

    Of equally good offsets, the nearest to `expected` is chosen.
    """
    votes = Counter[int]()
    for index, message in enumerate(messages):
        for delivery in summarized:
            if delivery.sha256 and delivery.sha256 == files[message].sha256:
                votes[_first_offset(delivery) - index] += 1
    return max(votes, key=lambda start: (votes[start], -abs(start - expected)), default=expected)


def _assign_counted_offsets(deliveries: list[Delivery], first_landing: Landing, taken_offsets: set[int]) -> None:
    """Give each delivery that has no landing the next free offset after that of the delivery before it."""
    offset = first_landing.offset
    for delivery in deliveries:
        if delivery.landing is None:
            while offset in taken_offsets:
                offset += 1
            delivery.landing = replace(first_landing, offset=offset)
        offset = delivery.landing.offset + 1


def _find_by_content(deliveries: list[Delivery], messages: list[MirroredMessage], files: Files) -> None:
    """Give each delivery without a message the earliest free one that holds its file.

    The earliest is taken because a later message with the same file may be a delivery of its own.
    """
    taken = {delivery.message for delivery in deliveries}
    for delivery in deliveries:
        if delivery.message or not delivery.sha256:
            continue
        free = (message for message in messages if message not in taken)
        equal = (message for message in free if files[message].sha256 == delivery.sha256)
        delivery.message = min(equal, key=lambda message: message.offset, default=None)
        taken.add(delivery.message)


def _only_brings_parts(delivery: Delivery, files: Files) -> bool:
    """Tell whether a large file was landed again only because the parts of an earlier message had not arrived."""
    message = delivery.message
    if delivery.evidence != "none" or message is None or message.manifest is None:
        return False
    for other, file in files.items():
        uses_these_parts = file.manifest == message.manifest and other.manifest != message.manifest
        if other.offset < message.offset and uses_these_parts:
            return True
    return False
