"""What one commit stores: a fetch's messages as rows, and the positions after them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import lru_cache
from typing import NamedTuple, Self

import msgspec
import structlog
from aiokafka import TopicPartition

from dtc_ingest.console.follower import positions, writer
from dtc_ingest.console.follower.keeping import Captured, place_of, reject_id
from dtc_ingest.console.follower.positions import ReadPosition
from dtc_ingest.console.follower.rows import Row, RowReader
from dtc_ingest.console.items.closing import note_loss
from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import REJECT
from dtc_ingest.console.store.files import day_of, folded
from dtc_ingest.console.store.types import instant_text
from dtc_ingest.dtc.catalog import Refused
from dtc_ingest.dtc.registry import Registry
from dtc_ingest.events import Reject, Transmission
from dtc_ingest.kafka.protocol.batches import Batch
from dtc_ingest.kafka.protocol.fetch import FetchResult

_MOST_EVENTS = 30_000
_MOST_BATCH_BYTES = 2**27
_MOST_SUMMARIES = 200
"""The most summaries in one commit. It is low because each summary has a file to copy."""

_log = structlog.get_logger()


class _PendingSummary(NamedTuple):
    """A summary whose row cannot be completed until its file is stored."""

    reader: RowReader
    row: Row
    summary: Transmission
    published_at: str


@dataclass
class Fetched:
    moved: dict[TopicPartition, ReadPosition] = field(default_factory=dict)
    """The new position of each partition on which the follower has advanced."""
    losses: dict[str, str] = field(default_factory=dict)
    """A message for a person about each loss of events, under a key that opens its item only once."""
    rows: dict[RowReader, list[Row]] = field(default_factory=lambda: defaultdict(list))
    _summaries: list[_PendingSummary] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        results: Mapping[TopicPartition, FetchResult],
        positions_before: Mapping[TopicPartition, ReadPosition],
        readers: Mapping[str, RowReader],
    ) -> Self:
        """Take as many whole batches as one commit holds. The rest is fetched again, which keeps memory flat."""
        fetched = cls()
        room = _MOST_EVENTS
        for partition, result in results.items():
            position = positions_before[partition]
            for batch in result.batches:
                if room <= 0 or len(fetched._summaries) >= _MOST_SUMMARIES:
                    break
                fetched._add_batch(readers[partition.topic], partition, batch, position.next_offset)
                room -= batch.count
                position = ReadPosition(batch.next_offset, batch.offset, batch.crc)
            else:
                # Every batch was taken, so also move past transaction markers and aborted batches.
                position = replace(position, next_offset=result.next_offset)
            if position != positions_before[partition]:
                fetched.moved[partition] = position
        return fetched

    @property
    def summaries(self) -> list[Transmission]:
        return [pending.summary for pending in self._summaries]

    def add_originals(self, captured: Mapping[str, Captured]) -> None:
        """Complete the summaries' rows, now that their files are stored. One not in `captured` is stored already."""
        for reader, row, summary, published_at in self._summaries:
            if original := captured.get(summary.id):
                self.rows[reader].append([*row, *_summary_columns(summary, published_at, original)])

    def store(self, session: Session, registry: Registry) -> dict[str, int]:
        """Write the losses, the positions and the rows. Return the number of new rows of each event type."""
        for key, message in self.losses.items():
            _log.error("events are missing from the record", cause=message)
            note_loss(session, key, message)
        positions.save(session, self.moved)
        tables = [writer.Rows(reader.type, reader.keys, rows) for reader, rows in self.rows.items()]
        return writer.store(session, registry, tables)

    def add(self, reader: RowReader, value: bytes, timestamp_ms: int | None) -> None:
        """Add one message's row. Raise ValueError if the message is no event of the reader's type."""
        row = reader.row(value)
        published_at = _time_text(timestamp_ms or 0)
        if reader.is_summary:
            summary = msgspec.json.decode(value, type=Transmission)
            self._summaries.append(_PendingSummary(reader, row, summary, published_at))
            return
        row.append(published_at)
        if reader.type.name == REJECT:
            row.append(_mistyped_cusip(msgspec.json.decode(value, type=Reject)))
        self.rows[reader].append(row)

    def _add_batch(self, reader: RowReader, partition: TopicPartition, batch: Batch, first_offset: int) -> None:
        """Add a batch's messages from `first_offset` on, and note a loss if any cannot be read."""
        unreadable = []
        try:
            for offset, timestamp_ms, value in batch.values(_MOST_BATCH_BYTES):
                try:
                    if offset >= first_offset:
                        self.add(reader, value, timestamp_ms)
                except (ValueError, RecursionError):  # The error's text is dropped, since it may quote the message.
                    unreadable.append(offset)
        except Refused:
            unreadable.append(batch.offset)
        if unreadable:
            place = f"{partition.topic} partition {partition.partition}"
            what = f"From offset {unreadable[0]}, {place} has one or more messages that are no {reader.type.name} event"
            self.losses[f"{place} {batch.crc}"] = f"{what}. They were left out."


@lru_cache(maxsize=64)
def _time_text(timestamp_ms: int) -> str:
    return instant_text(datetime.fromtimestamp(timestamp_ms / 1000, UTC))


def _summary_columns(summary: Transmission, published_at: str, original: Captured) -> Row:
    """Return the values of `SUMMARY_COLUMNS`, in order."""
    dated = summary.statement or summary
    day = day_of(dated.business_date, dated.received_at or published_at)
    name = folded(summary.file_name.replace("\0", "")) if summary.file_name else None
    return [published_at, day.isoformat(), place_of(summary), reject_id(summary), original.key, original.note, name]


def _mistyped_cusip(reject: Reject) -> str | None:
    """Return the text of a reject's CUSIP field if that field is at fault, so that a search can find it."""
    for error in reject.errors:
        if error.field == "cusip" and error.value:
            return error.value.replace("\0", "").strip().upper()
    return None
