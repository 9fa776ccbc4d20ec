"""What one commit stores: a fetch's messages as rows, and the positions after them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import lru_cache
from typing import Self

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
"""Each has a file to copy."""

_log = structlog.get_logger()


@dataclass
class Fetched:
    moved: dict[TopicPartition, ReadPosition] = field(default_factory=dict)
    losses: dict[str, str] = field(default_factory=dict)
    """Messages for a person, each under a key that opens its item only once."""
    rows: dict[RowReader, list[Row]] = field(default_factory=lambda: defaultdict(list))
    _summaries: list[tuple[RowReader, Row, Transmission, str]] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        results: Mapping[TopicPartition, FetchResult],
        at: Mapping[TopicPartition, ReadPosition],
        readers: Mapping[str, RowReader],
    ) -> Self:
        """As many whole batches as one commit takes. The rest is fetched again, which keeps memory flat."""
        fetched = cls()
        room = _MOST_EVENTS
        for partition, result in results.items():
            position = at[partition]
            for batch in result.batches:
                if room <= 0 or len(fetched._summaries) >= _MOST_SUMMARIES:
                    break
                fetched._add_batch(readers[partition.topic], partition, batch, position.next_offset)
                room = room - batch.count
                position = ReadPosition(batch.next_offset, batch.offset, batch.crc)
            else:
                position = replace(position, next_offset=result.next_offset)  # past markers and aborted batches
            if position != at[partition]:
                fetched.moved[partition] = position
        return fetched

    @property
    def summaries(self) -> list[Transmission]:
        return [summary for _, _, summary, _ in self._summaries]

    def add_originals(self, captured: Mapping[str, Captured]) -> None:
        """Give the summaries their rows, now that their files are stored. Those that are left out are known."""
        for reader, row, summary, published_at in self._summaries:
            if original := captured.get(summary.id):
                self.rows[reader].append([*row, *_summary_columns(summary, published_at, original)])

    def store(self, session: Session, registry: Registry) -> dict[str, int]:
        """Returns the number of new rows of each event type."""
        for key, message in self.losses.items():
            _log.error("events are missing from the record", cause=message)
            note_loss(session, key, message)
        positions.save(session, self.moved)
        tables = [writer.Rows(reader.type, reader.keys, rows) for reader, rows in self.rows.items()]
        return writer.store(session, registry, tables)

    def add(self, reader: RowReader, value: bytes, timestamp_ms: int | None) -> None:
        """Raises ValueError for a message that is no event of the reader's type."""
        row = reader.row(value)
        published_at = _time_text(timestamp_ms or 0)
        if reader.is_summary:
            self._summaries.append((reader, row, msgspec.json.decode(value, type=Transmission), published_at))
            return
        row.append(published_at)
        if reader.type.name == REJECT:
            row.append(_mistyped_cusip(msgspec.json.decode(value, type=Reject)))
        self.rows[reader].append(row)

    def _add_batch(self, reader: RowReader, partition: TopicPartition, batch: Batch, first_offset: int) -> None:
        unreadable = []
        try:
            for offset, timestamp_ms, value in batch.values(_MOST_BATCH_BYTES):
                try:
                    if offset >= first_offset:
                        self.add(reader, value, timestamp_ms)
                except (ValueError, RecursionError):  # its text is not passed on, since it may quote the message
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
    """The values of `SUMMARY_COLUMNS`."""
    dated = summary.statement or summary
    day = day_of(dated.business_date, dated.received_at or published_at)
    name = folded(summary.file_name.replace("\0", "")) if summary.file_name else None
    return [published_at, day.isoformat(), place_of(summary), reject_id(summary), original.key, original.note, name]


def _mistyped_cusip(reject: Reject) -> str | None:
    for error in reject.errors:
        if error.field == "cusip" and error.value:
            return error.value.replace("\0", "").strip().upper()
    return None
