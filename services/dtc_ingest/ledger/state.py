"""Holds a partition's position and books, and reads them back from the ledger topic."""

import asyncio
import time
from collections.abc import AsyncGenerator, Iterable, Mapping, Sequence
from contextlib import aclosing
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

from msgspec.structs import replace

from dtc_ingest.books.state import Books, Entry
from dtc_ingest.dtc.calendar import NEW_YORK
from dtc_ingest.errors import Halted, RetriableError
from dtc_ingest.events import Withdrawal
from dtc_ingest.kafka.protocol.batches import Batch, Message
from dtc_ingest.kafka.protocol.fetch import Reader
from dtc_ingest.ledger.format import Decoder, Forgotten, Item, Position, Unreadable
from dtc_ingest.ledger.migration import Migration
from dtc_ingest.monitoring.overdue import REMEMBERED, Arrivals

_MAX_BATCH_BYTES = 16 * 2**20


class LedgerMismatch(RetriableError):
    """The ledger topic is not as this replica remembers it. The next recovery reads it again."""


@dataclass(frozen=True)
class Carried:
    """What a partition's first transaction takes over, from an earlier format or from other partitions."""

    entries: Sequence[Entry] = ()
    forgotten: Mapping[str, date] = field(default_factory=dict)
    withdrawals: Sequence[tuple[bytes | None, Withdrawal]] = ()
    """Withdrawals that are still to be published, each with its Kafka key."""


class Ledger:
    """The committed state of one landing partition."""

    def __init__(self, window: timedelta) -> None:
        self.books = Books(window)
        self.arrivals = Arrivals()
        self.position: Position | None = None
        self.oldest_position: Position | None = None
        self.start = 0
        """The ledger topic's first offset when it was read. Retention had removed what stood before."""
        self.first_written_ms = 0
        """When the record at `start` was written."""
        self.end = 0
        """The offset of the ledger topic up to which this state is complete."""
        self.is_cut_short = False
        """True if the last item does not end a transaction. Only a mirror shows a part of a transaction."""
        self._migration: Migration | None = None
        """What earlier releases wrote, until a position shows that it has been written again in today's format."""

    def apply(self, items: Iterable[Item]) -> None:
        """Add items that were read from the ledger topic, in their order."""
        for item in items:
            self.is_cut_short = not isinstance(item, Position) or item.voids_earlier
            if isinstance(item, Position):
                self._apply_position(item)
            elif isinstance(item, Entry):
                self.books.add(item)
                self.arrivals.note(item)
            else:
                self._migrating().add(item)
                self.arrivals.note(Entry(item.file, item.functions))
        if self.position:
            (self._migration or self.books).advance(safe_clock(self.position))

    def to_migrate(self) -> Carried:
        """Return what must be written before the books can be used. That is nothing once the ledger is migrated."""
        if self._migration is None:
            return Carried()
        return Carried(self._migration.entries(), self._migration.forgotten, self._migration.withdrawals())

    def _apply_position(self, position: Position) -> None:
        if position.voids_earlier:
            self._clear()
        if position.forgotten:
            self._migration = None
            self.books.note_forgotten(dict(position.forgotten.dates))
        else:
            self._migrating()
        self.arrivals.note_received(position.last_received or ())
        self.position = position
        self.oldest_position = self.oldest_position or position

    def _migrating(self) -> Migration:
        """Return the migration of old entries, and start it if need be."""
        self._migration = self._migration or Migration(self.books.window)
        return self._migration

    def _clear(self) -> None:
        watched_since = self.arrivals.watched_since
        self.books = Books(self.books.window)
        self.arrivals = Arrivals()
        self.arrivals.watched_since = watched_since
        self.oldest_position = None
        self._migration = None


def safe_clock(position: Position) -> int:
    """Return the position's clock or this machine's, whichever is earlier, in milliseconds.

    If only one of them runs ahead, it then cannot drop entries that are still within the window.
    """
    return min(position.clock_ms, int(time.time() * 1000))


def with_forgotten(position: Position, staged: Books) -> Position:
    """Have the staged books forget what has left the window, and return the position that says so."""
    now_ms = safe_clock(position)
    staged.advance(now_ms)
    before_ms = now_ms - staged.window // timedelta(milliseconds=1)
    return replace(position, forgotten=Forgotten(before_ms, tuple(sorted(staged.forgotten.items()))))


async def restore(reader: Reader, window: timedelta, kept: Ledger | None = None) -> Ledger:
    """Read the ledger as far back as the window needs, and return its state.

    `kept` is the state that this replica had before. If the topic still holds its last position where it ends, only
    the newer records are read, and they are added to `kept` itself.
    """
    # The end is the high watermark, because the last stable offset would hide what stands behind an open transaction.
    start = await reader.start()
    end = await reader.end()
    if kept and start < kept.end <= end and await last_position(reader, kept.end) == kept.position:
        ledger = kept
    else:
        ledger = Ledger(window)
        ledger.start = start
        ledger.end = await _window_start(reader, start, end, max(window, REMEMBERED))
        ledger.first_written_ms = await _written_ms(reader, start, end)
        ledger.arrivals.watched_since = datetime.fromtimestamp(ledger.first_written_ms / 1000, NEW_YORK).date()
    async for items in read(reader, ledger.end, end):
        if items:
            ledger.end = 0  # If the restore is interrupted from here on, this state must not be kept.
        await asyncio.to_thread(ledger.apply, items)
    ledger.end = end
    return ledger


async def _window_start(reader: Reader, start: int, end: int, window: timedelta) -> int:
    """Find, by bisection, an offset before which every entry has left the window."""
    last = await last_position(reader)
    if last is None or last.last_received is None or last.forgotten is None:
        return start  # Only the entries themselves tell what was received last, and what has been forgotten.
    horizon_ms = min(safe_clock(last) - window // timedelta(milliseconds=1), last.forgotten.before_ms)

    async def is_old(offset: int) -> bool:
        # The time of writing counts too, because inherited entries can be later than their position's clock.
        if await _written_ms(reader, offset, end) >= horizon_ms:
            return False
        following = await _next_position(reader, offset, end)
        return following is not None and following.clock_ms < horizon_ms

    if not await is_old(start):
        return start
    low = start
    high = end
    while high - low > 1:
        middle = (low + high) // 2
        if await is_old(middle):
            low = middle
        else:
            high = middle
    return low


async def _next_position(reader: Reader, offset: int, end: int) -> Position | None:
    async with aclosing(read(reader, offset, end)) as fetches:
        async for items in fetches:
            if positions := [item for item in items if isinstance(item, Position)]:
                return positions[0]
    return None


async def check_written(reader: Reader, end: int, written: Sequence[range]) -> None:
    """Raise LedgerMismatch unless an open transaction's batches follow `end` with no other record in between.

    That catches a ledger that was read from a deposed leader, or has since been recreated or written to. Markers may
    stand before the first batch: Redpanda puts one there, and Kafka can write a commit's marker twice.
    """
    first = written[0].start
    # A single offset needs no look: it is the marker of this producer's previous transaction.
    if first == end + 1 or (first > end and await _has_only_markers(reader, end, first)):
        end = first
    for offsets in written:
        if offsets.start != end:
            raise LedgerMismatch(f"{reader.topic} ended at offset {offsets.start}, not at {end}")
        end = offsets.stop


async def _has_only_markers(reader: Reader, offset: int, end: int) -> bool:
    """Tell whether these offsets hold only markers and aborted records, and no open transaction's records."""
    while offset < end:
        result = await reader.fetch(offset)
        if result.batches or result.stable_end < end:
            return False
        if result.next_offset == offset:  # The broker shows its readers nothing at these offsets.
            break
        offset = result.next_offset
    return True


async def _written_ms(reader: Reader, offset: int, end: int) -> int:
    """Return when the first record from this offset on was written, or the present time if there is none."""
    batch = await first_batch(reader, offset, end)
    return batch.last_ms if batch else int(time.time() * 1000)


async def first_batch(reader: Reader, offset: int, end: int | None = None) -> Batch | None:
    """Return the first batch of records from this offset on, past any markers. No fetch starts at or after `end`."""
    while end is None or offset < end:
        result = await reader.fetch(offset, max_bytes=1)
        if result.next_offset <= offset:
            break
        if result.batches:
            return result.batches[0]
        offset = result.next_offset
    return None


async def last_position(reader: Reader, end: int | None = None) -> Position | None:
    """Return the last position, searching back from the end. This does not fence the partition's owner."""
    start = await reader.start()
    end = await reader.stable_end() if end is None else end
    first = end
    reach = 8
    while first > start:
        first = max(start, end - reach)
        reach = reach * 8
        found = [item async for items in read(reader, first, end) for item in items if isinstance(item, Position)]
        if found:
            return found[-1]
    return None


async def read(reader: Reader, offset: int, end: int) -> AsyncGenerator[list[Item], None]:
    """Yield the committed items between two offsets, a fetch at a time. Raise Halted at an unreadable one."""
    items = _Items(reader)
    last_progress = time.monotonic()
    while offset < end:
        result = await reader.fetch(offset, wait=0.5)
        if result.next_offset > offset:
            last_progress = time.monotonic()
        elif time.monotonic() - last_progress > reader.timeout:
            raise TimeoutError(f"a transaction that began at offset {offset} of {reader.topic} is still open")
        yield await asyncio.to_thread(items.decode, result.batches, range(offset, end))
        offset = result.next_offset
    if items.unreadable:
        raise Halted(items.unreadable)


class _Items:
    """Decodes ledger records into items. Nothing after an unreadable record counts, unless a failover voids that.

    A mirror can stop in the middle of an entry, so a failover's position may well follow an unreadable record.
    """

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._decoder = Decoder()
        self.unreadable: str | None = None

    def decode(self, batches: list[Batch], offsets: range) -> list[Item]:
        messages = (message for batch in batches for message in batch.messages(_MAX_BATCH_BYTES))
        items = [self._feed(message) for message in messages if message.offset in offsets]
        return [item for item in items if item is not None]

    def _feed(self, message: Message) -> Item | None:
        if not self.unreadable:
            try:
                return self._decoder.feed(message.value)
            except Unreadable as error:
                self.unreadable = (
                    f"offset {message.offset} of {self._reader.topic}, partition {self._reader.partition}, cannot be "
                    f"read: {error}. Run the release of dtc-ingest that wrote it, or a later one. Nothing else may "
                    "write to that topic."
                )
        if voiding := self._decoder.restart(message.value):
            self.unreadable = None
        return voiding
