"""Decides where a partition's new owner starts, and refuses wherever that would be a guess."""

import asyncio
from collections.abc import Awaitable, Callable
from datetime import timedelta

import msgspec
import structlog
from aiokafka.errors import OffsetOutOfRangeError, TopicAuthorizationFailedError
from msgspec.structs import replace

from dtc_ingest.books.state import Books, Entry
from dtc_ingest.errors import Halted, RetriableError, UserError
from dtc_ingest.events import Landing, Transmission
from dtc_ingest.kafka.protocol.fetch import Cluster, Reader
from dtc_ingest.ledger.format import Position
from dtc_ingest.ledger.state import Carried, Ledger, first_batch, last_position, read, restore

log = structlog.get_logger()

_IF_MIRRORED = "If these topics are a mirror's copy, run dtc-ingest failover."


class Repartitioned(UserError):
    """The number of landing partitions has changed, which ends the service."""


async def load(
    cluster: Cluster, partition: int, window: timedelta, accepted: int | None, kept: Ledger | None
) -> Ledger:
    """Read a partition's ledger once its previous owner is fenced. Raise Halted or Repartitioned if in doubt."""
    _check_ledger_partitions(cluster)
    state = await restore(cluster.reader(cluster.connection.topics.ledger, partition), window, kept)
    await check_partitions(cluster, accepted, state.position)
    return state


async def starting_position(
    cluster: Cluster,
    partition: int,
    state: Ledger,
    now_ms: int,
    group_offset: Callable[[], Awaitable[int | None]],
    resume_at: int | None,
) -> Position:
    """Return the position to go on from. Raise Halted if that would be a guess.

    `resume_at` answers any doubt except a ledger that ends inside a transaction. `now_ms` is the brokers' time.
    """
    topics = cluster.connection.topics
    landing = cluster.reader(topics.landing, partition)
    count = cluster.partitions(topics.landing)
    start = await landing.start()
    end = await landing.end()
    position = replace(state.position, partitions=count) if state.position else Position(start, count)
    if state.is_cut_short:
        raise Halted(f"{topics.ledger} ends in the middle of a transaction. {_IF_MIRRORED}")

    lowest_choice = start
    if state.position is None:
        committed = await group_offset()
        summarized = await _offset_after_summaries(cluster, partition)
        doubt = _lost_position(topics.ledger, state.start, committed, summarized)
        reached = max(committed or 0, summarized or 0)
        if start < reached <= end:
            lowest_choice = reached  # A lower --resume-at that was left in place could publish files twice.
        elif start and not doubt:
            log.warning("landing messages were removed before the first start", partition=partition, first_offset=start)
    else:
        doubt = await _lost_messages(landing, position, start, end)
        if not doubt:
            # A message in an open transaction counts, because it may yet commit.
            uncommitted = cluster.reader(topics.landing, partition, committed=False)
            next_landed_ms = await _next_landing_time(uncommitted, position, now_ms)
            doubt = _lost_entries(topics.ledger, state, next_landed_ms, now_ms)
            lowest_choice = position.offset

    if doubt:
        offset = _operators_choice(resume_at, doubt, landing, range(lowest_choice, end + 1))
        return Position(offset, count, position.clock_ms, forgiven_before=state.start)
    return position


async def check_partitions(cluster: Cluster, accepted: int | None, position: Position | None = None) -> None:
    """Refuse a partition count other than the one in this position, or else in partition 0's last position."""
    topics = cluster.connection.topics
    position = position or await last_position(cluster.reader(topics.ledger, 0))
    count = cluster.partitions(topics.landing)
    if position and count not in (position.partitions, accepted):
        raise Repartitioned(
            f"the number of partitions of {topics.landing} has changed from {position.partitions} to {count}, so a "
            f"repeat could land where its original is unknown. To migrate: stop every replica, give {topics.ledger} "
            f"{count} partitions too, and start with --accept-partitions {count}."
        )
    _check_ledger_partitions(cluster)


async def is_same_topic(landing: Reader, position: Position) -> bool:
    """Tell whether the last message read still stands where it did, or has been removed by retention."""
    if position.last_message is None:
        return True
    offset, crc = position.last_message
    try:
        result = await landing.fetch(offset, max_bytes=1)
    except OffsetOutOfRangeError:
        return offset < await landing.start()
    if result.next_offset == offset and offset < await landing.end():
        # This happens while a new leader is catching up.
        raise TimeoutError(f"offset {offset} of {landing.topic} cannot be read yet")
    return bool(result.batches) and result.batches[0].crc == crc


def _check_ledger_partitions(cluster: Cluster) -> None:
    topics = cluster.connection.topics
    has = cluster.partitions(topics.ledger)
    needs = cluster.partitions(topics.landing)
    if has < needs:
        raise RetriableError(
            f"{topics.landing} has {needs} partitions and {topics.ledger} only {has}. Give it as many."
        )


async def _offset_after_summaries(cluster: Cluster, partition: int) -> int | None:
    """Return the landing offset after the highest that has a summary, or None if none has or this user may not look."""
    topics = cluster.connection.topics
    name = topics.of(Transmission)
    found = None
    try:
        for number in range(cluster.partitions(name)):
            reader = cluster.reader(name, number)
            async for messages in reader.messages(await reader.offsets()):
                for message in messages:
                    landing = _landing_in_summary(message.value)
                    if landing and (landing.topic, landing.partition) == (topics.landing, partition):
                        found = max(found or 0, landing.offset + 1)
    except TopicAuthorizationFailedError:
        log.warning("cannot look for earlier work", partition=partition, cause=f"this user may not read {name}")
    return found


class _Summary(msgspec.Struct):
    landing: Landing


def _landing_in_summary(value: bytes) -> Landing | None:
    try:
        return msgspec.json.decode(value, type=_Summary).landing
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        return None  # Another producer wrote this message.


def _lost_position(topic: str, ledger_start: int, committed: int | None, summarized: int | None) -> str | None:
    """Describe the evidence that a ledger with no position once had one, if there is any."""
    if committed:
        evidence = f"the group had reached offset {committed}"
    elif summarized:
        evidence = f"a summary shows that offset {summarized - 1} was published"
    elif ledger_start:
        evidence = "records were removed from it"
    else:
        return None
    return f"{topic} holds no position, yet {evidence}. Starting from the beginning could publish files twice."


async def _lost_messages(landing: Reader, position: Position, start: int, end: int) -> str | None:
    """Describe the doubt if unread landing messages are gone, or the landing topic is not the one that was read."""
    if position.offset < start:
        return (
            f"offsets {position.offset} to {start - 1} of {landing.topic} were removed before they were read. "
            "Land those files again."
        )
    if position.offset > end or not await is_same_topic(landing, position):
        return f"{landing.topic} was recreated or cut short: it is not the log that was read up to {position.offset}."
    return None


async def _next_landing_time(landing: Reader, position: Position, now_ms: int) -> int:
    """Return the landing time that the next message will get.

    A time that its producer set does not count. The result is not in the future, nor before the previous message's
    landing, unless that landing's time was itself in the future and so is ignored.
    """
    batch = await first_batch(landing, position.offset)
    if batch is None or not batch.broker_time:
        return now_ms
    last_landed_ms = position.clock_ms if position.clock_ms <= now_ms else 0
    return min(max(batch.last_ms, last_landed_ms), now_ms)


def _lost_entries(topic: str, state: Ledger, next_landed_ms: int, now_ms: int) -> str | None:
    """Describe the doubt if retention has removed entries that are still within the duplicate window.

    Every entry that it removed landed before the clock of the oldest position that remains.
    """
    assert state.position and state.oldest_position
    removed_ms = state.oldest_position.clock_ms
    if removed_ms > now_ms:  # A position of format 1 can hold a landing time in the future.
        removed_ms = state.first_written_ms
    age = timedelta(milliseconds=next_landed_ms - removed_ms)
    if state.start <= state.position.forgiven_before or age >= state.books.window:
        return None
    return (
        f"{topic} has lost records from within --duplicate-days, so a repeat of a file that landed over "
        f"{max(age.days, 0)} days ago would be published again. Raise that topic's retention."
    )


def _operators_choice(offset: int | None, doubt: str, landing: Reader, possible: range) -> int:
    """Return the offset that `--resume-at` gives, if it is a possible one, and else raise Halted."""
    if offset is None or offset not in possible:
        raise Halted(
            f"{doubt} To go on, start with --resume-at {landing.partition}:OFFSET, "
            f"where OFFSET is from {possible[0]} to {possible[-1]}. {_IF_MIRRORED}"
        )
    log.warning("resuming as told", partition=landing.partition, offset=offset, cause=doubt)
    return offset


async def carried_over(cluster: Cluster, state: Ledger, count: int) -> Carried:
    """Return what the partition's first transaction must write besides its position. Usually that is nothing.

    A ledger in an older format has its entries written again in today's. After the number of partitions has changed,
    the books of all partitions are copied. A partition that had not done so before a restart does it then, even without
    `--accept-partitions`.
    """
    converted = await asyncio.to_thread(state.to_migrate)
    if state.position and state.position.partitions == count:
        return converted
    topic = cluster.connection.topics.ledger
    entries: dict[object, Entry] = {}
    counts: set[int] = set()
    all_books = Books()
    for partition in range(cluster.partitions(topic)):
        other = await _whole_partition(cluster.reader(topic, partition), state.books.window, counts)
        all_books.note_forgotten(other.forgotten)
        for entry in other.entries:
            # The key leaves out the copies that other partitions have inherited already.
            entries.setdefault((entry.file, entry.settles, *(each.file for each in entry.answers)), entry)
    if not counts - {count}:
        return converted
    in_order = sorted(entries.values(), key=lambda entry: entry.file.landed_ms)
    return Carried(in_order, all_books.forgotten, converted.withdrawals)


async def _whole_partition(reader: Reader, window: timedelta, counts: set[int]) -> Carried:
    """Read all of a partition's entries, and add the partition counts that its positions name to `counts`."""
    ledger = Ledger(window)
    entries: list[Entry] = []
    async for items in read(reader, await reader.start(), await reader.stable_end()):
        await asyncio.to_thread(ledger.apply, items)
        for item in items:
            if isinstance(item, Entry):
                entries.append(item)
            elif isinstance(item, Position):
                counts.add(item.partitions)
                if item.voids_earlier:
                    entries.clear()
    migrated = await asyncio.to_thread(ledger.to_migrate)
    return Carried([*entries, *migrated.entries], {**ledger.books.forgotten, **migrated.forgotten})
