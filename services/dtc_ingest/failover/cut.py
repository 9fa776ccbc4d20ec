"""Finds where to cut a partition's ledger: before the first transaction whose events have not all arrived.

To do that, the mirror's landing messages are lined up with those that the ledger records. Offsets differ between the
sites, so the two lists are compared by content and order, as the lines of two texts would be.
"""

from dataclasses import dataclass
from datetime import timedelta
from difflib import SequenceMatcher

from dtc_ingest.errors import UserError
from dtc_ingest.failover.history import History, Transaction
from dtc_ingest.failover.mirror import Mirror, MirroredMessage, MirroredPartition
from dtc_ingest.ledger.format import LandedMessage


@dataclass(frozen=True)
class Cut:
    """The point in one partition's ledger up to which everything has arrived, and the messages that follow it."""

    partition: MirroredPartition
    kept: list[Transaction]
    """The transactions before the cut, which have fully arrived."""
    undone: list[tuple[LandedMessage, MirroredMessage | None]]
    """Each landing message that the ledger records after the cut, with that message on the mirror if it has come."""
    unrecorded: list[MirroredMessage]
    """The mirror's messages that the ledger does not record."""
    copied_twice: list[MirroredMessage]
    """The mirror's messages that repeat a recorded one, and come before the last message that the ledger records."""

    @property
    def superseded(self) -> list[MirroredMessage]:
        """The messages that the kept transactions did not read. The failover lands copies in their place."""
        undone = [message for _, message in self.undone if message]
        return sorted([*undone, *self.unrecorded], key=lambda message: message.offset)

    @property
    def messages_to_open(self) -> list[MirroredMessage]:
        """The messages whose files the plan needs. One that was copied twice can replace an equal one that is lost."""
        is_any_lost = any(record.summary_ids and message is None for record, message in self.undone)
        return [*self.superseded, *self.copied_twice] if is_any_lost else self.superseded


def find_cuts(mirror: Mirror, window: timedelta) -> list[Cut]:
    complete_summary_ids = mirror.events.complete_summary_ids()
    return [_find_cut(partition, complete_summary_ids, window) for partition in mirror.partitions]


def _find_cut(partition: MirroredPartition, complete_summary_ids: set[str], window: timedelta) -> Cut:
    history = partition.history
    records = history.messages
    matches = _match_messages(records, partition.messages)
    if partition.messages and not matches and history.has_unrecorded_files:
        raise UserError(
            "no message of the landing topic is recorded in the ledger, which an earlier release wrote. A failover "
            "needs a file that this release has published. docs/failover.md says what to do."
        )
    expired = _count_expired(records, matches, window)
    incomplete_indexes = (
        index
        for index, record in enumerate(records)
        if index >= expired and not complete_summary_ids.issuperset(record.summary_ids)
    )
    first_incomplete = next(incomplete_indexes, len(records))
    kept = _transactions_before(history, first_incomplete)
    first_undone = sum(len(transaction.position.messages) for transaction in kept)
    undone = [(records[index], matches.get(index)) for index in range(first_undone, len(records))]
    unrecorded, copied_twice = _split_unmatched(partition, matches)
    return Cut(partition, kept, undone, unrecorded, copied_twice)


def _match_messages(records: list[LandedMessage], messages: list[MirroredMessage]) -> dict[int, MirroredMessage]:
    """Return the mirror's message for each record that has one, by the record's index."""
    record_keys = [(record.fingerprint, record.timestamp_ms) for record in records]
    message_keys = [(message.fingerprint, message.timestamp_ms) for message in messages]
    # Timestamps tell equal files apart, but they count only where the mirror has kept them.
    on_both_sides = set(record_keys) & set(message_keys)

    def comparable(keys: list[tuple[bytes, int | None]]) -> list[object]:
        return [(fingerprint, ms) if (fingerprint, ms) in on_both_sides else fingerprint for fingerprint, ms in keys]

    matcher = SequenceMatcher(a=comparable(record_keys), b=comparable(message_keys), autojunk=False)
    matches: dict[int, MirroredMessage] = {}
    for tag, start, stop, message_start, message_stop in matcher.get_opcodes():
        # A message that the service left unread has no fingerprint, so it is known by its neighbours.
        were_unread = tag == "replace" and not any(record.fingerprint for record in records[start:stop])
        if tag == "equal" or were_unread:
            matches.update(zip(range(start, stop), messages[message_start:message_stop], strict=False))
    return matches


def _count_expired(records: list[LandedMessage], matches: dict[int, MirroredMessage], window: timedelta) -> int:
    """Count the first records whose events retention may have removed, and which are therefore taken as arrived.

    Events are kept for longer than the duplicate window, and longer than their file's landing message. So a record
    counts only if its message is not on the mirror, and it landed more than `window` before the latest record.
    """
    last_landed_ms = max((record.landed_ms for record in records), default=0)
    horizon_ms = last_landed_ms - window // timedelta(milliseconds=1)
    for index, record in enumerate(records):
        if index in matches or record.landed_ms >= horizon_ms:
            return index
    return len(records)


def _transactions_before(history: History, record_index: int) -> list[Transaction]:
    """Return the transactions before the one that holds `history.messages[record_index]`."""
    transactions = []
    record_count = 0
    for transaction in history.transactions:
        record_count += len(transaction.position.messages)
        if record_count > record_index:
            break
        transactions.append(transaction)
    return transactions


def _split_unmatched(
    partition: MirroredPartition, matches: dict[int, MirroredMessage]
) -> tuple[list[MirroredMessage], list[MirroredMessage]]:
    """Split the messages that match no record into the unrecorded ones and those that the mirror copied twice."""
    history = partition.history
    matched = set(matches.values())
    last_matched_offset = max((message.offset for message in matched), default=-1)
    recorded_fingerprints = {record.fingerprint for record in history.messages}
    first_offset = 0
    if 0 in matches and not history.records_every_file:
        first_offset = matches[0].offset  # The messages before it were published before the ledger begins.
    unrecorded = []
    copied_twice = []
    for message in partition.messages:
        if message in matched or message.offset < first_offset:
            continue
        if message.offset < last_matched_offset and message.fingerprint in recorded_fingerprints:
            copied_twice.append(message)
        else:
            unrecorded.append(message)
    return unrecorded, copied_twice
