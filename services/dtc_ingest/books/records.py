"""Holds the records that the books keep: for each, what tells it from others and what its withdrawal must say."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from enum import IntEnum
from functools import cache

import numpy as np
from numpy.typing import NDArray

from dtc_ingest.books.keys import Keys, Marks, fold, hash_rows
from dtc_ingest.dtc.fields.cells import Ints, Mask
from dtc_ingest.events import Finding, WithdrawalReason

UNKNOWN_TYPE = 2**8 - 1
UNKNOWN_PARTICIPANT = 2**32 - 1


class State(IntEnum):
    CURRENT = 0
    """The current version holds the record. For rates: DTC has not refused it."""
    LACKED = 1
    """A later version lacks the record, so it waits for its withdrawal. For rates: it was refused or replaced."""
    DOUBTED = 2
    """A later file lacks the record, but that file may be only some mended records under a new header."""


@dataclass(frozen=True)
class Publisher:
    """What the events of one record type in one file have in common."""

    transmission_id: str
    business_date: date | None
    event_type: str
    keyed_by_cusip: bool


@cache
def row_type(kafka_key_size: int, cusip_size: int) -> np.dtype[np.void]:
    """Return the type of one row, which the ledger stores as it is. It takes 60 bytes where the key is a CUSIP."""
    return np.dtype(
        [
            ("key", "<u8", (2,)),
            ("event_id", "<u8", (2,)),
            ("reference", "<u8"),
            ("publisher", "<u4"),  # This is a place in `Records.publishers`.
            ("participant", "<u4"),  # This is a hash, or zero if the guide names no participant.
            ("record_type", "u1"),  # This is the layout's place in its guide.
            ("state", "u1"),
            ("kafka_key", f"S{kafka_key_size}"),
            ("cusip", f"S{cusip_size}"),  # This is empty when the Kafka key is the CUSIP.
        ]
    )


@dataclass(frozen=True, eq=False)
class Records:
    """A table with a row for each record. Its methods return new tables, so that statements can share one."""

    rows: NDArray[np.void]
    publishers: tuple[Publisher, ...] = ()

    @classmethod
    def blank(cls, count: int = 0, kafka_key_size: int = 1, cusip_size: int = 1) -> "Records":
        return cls(np.zeros(count, row_type(kafka_key_size, cusip_size)))

    @classmethod
    def joined(cls, tables: Sequence["Records"]) -> "Records":
        tables = [table for table in tables if len(table)]
        if not tables:
            return cls.blank()
        if len(tables) == 1:
            return tables[0]
        kafka_key_size = max(table.kafka_key_size for table in tables)
        cusip_size = max(table.cusip_size for table in tables)
        rows = np.empty(sum(map(len, tables)), row_type(kafka_key_size, cusip_size))
        places: dict[Publisher, int] = {}
        start = 0
        for table in tables:
            own = rows[start : start + len(table)]
            own[:] = table.rows
            own["publisher"] = table._publisher_places(places)
            start += len(table)
        return cls(rows, tuple(places))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, chosen: Mask) -> "Records":
        if chosen.all():
            return self
        return self.take(np.flatnonzero(chosen))

    def take(self, places: Ints) -> "Records":
        return replace(self, rows=self.rows.take(places))

    @property
    def keys(self) -> Keys:
        return self.rows["key"]

    @property
    def event_ids(self) -> Keys:
        """The records' event ids.

        A rate that was rejected here has no event, so its id is zeros. It still has a row, because DTC may return it.
        """
        return self.rows["event_id"]

    @property
    def references(self) -> Marks:
        """The marks of the records' references: zero where the layout names none, or where it was not stored."""
        return self.rows["reference"]

    @property
    def kafka_key_size(self) -> int:
        return self.rows.dtype["kafka_key"].itemsize

    @property
    def cusip_size(self) -> int:
        return self.rows.dtype["cusip"].itemsize

    def are(self, state: State) -> Mask:
        """Mark the records that are in this state."""
        result: Mask = self.rows["state"] == state.value
        return result

    def with_state(self, state: State, where: Mask | None = None) -> "Records":
        """Return a copy in which the chosen records, or all, are in this state."""
        rows = self.rows.copy()
        rows["state"][slice(None) if where is None else where] = state
        return replace(self, rows=rows)

    def with_event_ids(self, event_ids: Keys, where: Mask) -> "Records":
        """Return a copy in which the chosen records have these ids. `event_ids` has a row for each of them."""
        rows = self.rows.copy()
        rows["event_id"][where] = event_ids
        return replace(self, rows=rows)

    def with_events_of(self, same: "Records", where: Mask) -> "Records":
        """Give the chosen records the events that were published for them before. `same` has a row for each."""
        places: dict[Publisher, int] = {}
        rows = self.rows.copy()
        rows["publisher"] = self._publisher_places(places)
        rows["event_id"][where] = same.event_ids
        rows["publisher"][where] = same._publisher_places(places)
        return Records(rows, tuple(places))

    def _publisher_places(self, places: dict[Publisher, int]) -> Ints:
        """Add this table's publishers to `places`, and return each row's place there."""
        own = [places.setdefault(publisher, len(places)) for publisher in self.publishers]
        return np.array(own, np.int64).take(self.rows["publisher"])


class GrowingRecords:
    """Gathers the chunks of one file in place. Joining them at the end would need the memory twice."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._count = 0
        self._table = Records.blank()

    def append(self, chunk: Records) -> None:
        """Add a chunk's rows. Every chunk must have the same publishers."""
        if not len(chunk):
            return
        kafka_key_size = max(self._table.kafka_key_size, chunk.kafka_key_size)
        cusip_size = max(self._table.cusip_size, chunk.cusip_size)
        if not self._count or row_type(kafka_key_size, cusip_size) != self._table.rows.dtype:
            rows = np.empty(self._capacity, row_type(kafka_key_size, cusip_size))
            rows[: self._count] = self._table.rows[: self._count]
            self._table = Records(rows, chunk.publishers)
        self._table.rows[self._count : self._count + len(chunk)] = chunk.rows
        self._count += len(chunk)

    def table(self) -> Records:
        """Return the rows so far. They are copied if there is room left, so that the books do not keep that room."""
        if self._count == len(self._table):
            return self._table
        return replace(self._table, rows=self._table.rows[: self._count].copy())


@dataclass(frozen=True)
class Withdrawn:
    """Records whose events are to be withdrawn."""

    records: Records
    reason: WithdrawalReason
    errors: Sequence[tuple[Finding, ...]] | None = None
    """DTC's codes for each record, if it refused them."""


def participant_marks(participants: NDArray[np.bytes_]) -> NDArray[np.uint32]:
    """Return the 32-bit hash by which a row holds each participant's number."""
    cells = participants.view(np.uint8).reshape(len(participants), participants.itemsize)
    return (fold(hash_rows(cells)) >> np.uint64(32)).astype(np.uint32)
