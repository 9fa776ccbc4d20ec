"""Counts the events that have reached the mirror, and tells which summaries have all of theirs."""

from array import array
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Annotated

import msgspec
import numpy as np

from dtc_ingest.events import Transmission

_ID_HEADER = b"ce_id"


@dataclass(frozen=True)
class Trace:
    """What a single event or ledger entry tells of the transmission that it came from."""

    transmission_id: str
    function: str | None
    received_at: datetime | None
    outcome_id: str | None = None
    """The id of the transmission's summary, or of its reject as a whole. Both depend on where the file landed."""


class _Event(msgspec.Struct):
    """The keys of an event that a failover needs."""

    type: str
    id: str
    transmission_id: str
    function: str | None = None
    received_at: datetime | None = None
    record_number: Annotated[int, msgspec.Meta(ge=0, lt=2**32)] | None = None

    @property
    def is_refusal(self) -> bool:
        """Whether the event rejects a transmission as a whole."""
        return self.type == "reject" and self.record_number is None


@dataclass
class _Expected:
    """The number of events that a transmission's summaries count, over all its deliveries so far."""

    published: int = 0
    withdrawals: int = 0
    refusals: int = 0

    def add(self, summary: Transmission) -> None:
        is_published_anew = summary.published and summary.delivery != "replay" and not summary.relates_to
        if is_published_anew:
            self.published = 0  # Any earlier delivery had left the duplicate window, and had these same ids.
        self.published += summary.published
        self.withdrawals += summary.withdrawn
        if summary.status == "rejected":
            self.refusals += 1


@dataclass
class _Arrived:
    """The events of one transmission that have arrived, apart from its summaries. A published record takes 12 bytes."""

    published_records: "array[int]" = field(default_factory=lambda: array("I"))
    published_id_hashes: "array[int]" = field(default_factory=lambda: array("q"))
    """Ids are counted too, because a record that comes back after its withdrawal has a second id."""
    rejected_records: "array[int]" = field(default_factory=lambda: array("I"))
    withdrawal_ids: set[str] = field(default_factory=set)
    refusal_ids: set[str] = field(default_factory=set)

    def add(self, event: _Event) -> None:
        if event.type == "withdrawal":
            self.withdrawal_ids.add(event.id)
        elif event.record_number is None:
            self.refusal_ids.add(event.id)
        elif event.type == "reject":
            self.rejected_records.append(event.record_number)
        else:
            self.published_records.append(event.record_number)
            self.published_id_hashes.append(hash(event.id))

    def has_all(self, summary: Transmission, expected: _Expected) -> bool:
        """Tell whether all of a summary's events have arrived. An event that the mirror copied twice counts once."""
        has_rejects = summary.status == "rejected" or len(np.unique(self.rejected_records)) >= summary.rejected
        return (
            has_rejects
            and self._has_published(summary, expected)
            and len(self.withdrawal_ids) >= expected.withdrawals
            and len(self.refusal_ids) >= expected.refusals
        )

    def _has_published(self, summary: Transmission, expected: _Expected) -> bool:
        """Tell whether all the business events that a summary counts as published have arrived."""
        if len(np.unique(self.published_id_hashes)) < expected.published:
            return False
        is_first_to_publish = expected.published == summary.published and summary.delivery != "replay"
        if not is_first_to_publish:
            return True
        # A record that is both rejected and published came from a later replay, and must not make up for a lost one.
        never_rejected = np.setdiff1d(self.published_records, self.rejected_records)
        return len(never_rejected) >= summary.published


class Events:
    """The contents of the mirror's event topics."""

    def __init__(self) -> None:
        self.summaries: dict[str, Transmission] = {}
        """The summaries by their ids."""
        self.traces: dict[str, Trace] = {}
        """A trace of each transmission that has an event other than its summary, by the transmission's id."""
        self.topic_with_altered_headers: str | None = None
        """A topic on which an event's id differs from the id in its header."""
        self._arrived = defaultdict[str, _Arrived](_Arrived)
        self._decoder = msgspec.json.Decoder(_Event)

    def add(self, topic: str, value: bytes, headers: Iterable[tuple[bytes, bytes | None]]) -> None:
        """Count one message of an event topic, ignoring any that is not an event."""
        try:
            event = self._decoder.decode(value)
            if event.type == "transmission":
                self.summaries[event.id] = msgspec.json.decode(value, type=Transmission)
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
            return  # Another producer wrote this message.
        if dict(headers).get(_ID_HEADER) not in (None, event.id.encode()):
            self.topic_with_altered_headers = topic
        if event.type == "transmission":
            return
        self._arrived[event.transmission_id].add(event)
        if event.transmission_id not in self.traces:
            outcome_id = event.id if event.is_refusal else None
            trace = Trace(event.transmission_id, event.function, event.received_at, outcome_id)
            self.traces[event.transmission_id] = trace

    def complete_summary_ids(self) -> set[str]:
        """Return the ids of the summaries whose events have all arrived."""
        complete = set()
        expected_by_transmission = defaultdict[str, _Expected](_Expected)
        # A transmission's summaries share a partition, so they were added in the order of their deliveries.
        for summary in self.summaries.values():
            expected = expected_by_transmission[summary.transmission_id]
            expected.add(summary)
            if self._arrived[summary.transmission_id].has_all(summary, expected):
                complete.add(summary.id)
        return complete
