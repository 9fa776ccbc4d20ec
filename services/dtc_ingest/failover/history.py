"""Sorts the records of a mirrored ledger into the transactions that wrote them.

A mirror copies records and knows nothing of transactions, so it can stop in the middle of one, or copy a part twice.
This is the only module of `failover` that looks inside a ledger entry.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain

from dtc_ingest.books.statement import File
from dtc_ingest.failover.events import Trace
from dtc_ingest.ledger.format import Decoder, LandedMessage, Position, Unreadable


@dataclass(frozen=True)
class Transaction:
    position: Position
    records: list[bytes]
    """The stored records of the transaction's entries and of its position."""


@dataclass
class History:
    """One partition's ledger."""

    transactions: list[Transaction] = field(default_factory=list)
    """The transactions that arrived with their position, less those that an earlier failover voided."""
    transmission_ids: set[str] = field(default_factory=set)
    """The transmissions that the ledger records, in voided transactions too."""
    summary_ids: set[str] = field(default_factory=set)
    """The summaries that the ledger records, in voided transactions too."""
    unfinished: list[Trace] = field(default_factory=list)
    """A trace of each entry whose transaction's position has not arrived."""
    unreadable: str | None = None
    """The place and cause of the first record that cannot be read. Nothing after that record counts."""

    @property
    def messages(self) -> list[LandedMessage]:
        return [message for transaction in self.transactions for message in transaction.position.messages]

    @property
    def has_unrecorded_files(self) -> bool:
        """Whether files were published in ledger format 1, which does not record landing messages."""
        positions = (transaction.position for transaction in self.transactions)
        return any(position.clock_ms and not records_messages(position) for position in positions)

    @property
    def records_every_file(self) -> bool:
        """Whether the ledger records each landing message since the service first started."""
        if self.transactions and not precedes_every_file(self.transactions[0].position):
            return False
        return not self.has_unrecorded_files


def precedes_every_file(position: Position) -> bool:
    """Tell whether a position was written before the first file. Its clock, the last landing time, is then zero."""
    return position.clock_ms == 0


def records_messages(position: Position) -> bool:
    """Tell whether a position lists its landing messages.

    Those came in ledger format 2, as the transactional id did.
    """
    return position.transactional_id is not None


def is_set_by_failover(position: Position) -> bool:
    """Tell whether `failover` wrote a position.

    The service always fills in `last_received`, and `failover` never does.
    """
    return records_messages(position) and position.last_received is None


def history_of(records: Iterable[tuple[int, bytes]]) -> History:
    """Make the history from the offset and the value of each record of a ledger partition."""
    builder = _HistoryBuilder()
    for offset, record in records:
        builder.add(offset, record)
    return builder.finish()


def _trace_of(file: File) -> Trace:
    function = file.header.function if file.accepted and not file.is_reply else None
    return Trace(file.transmission_id, function, file.header.received_at, file.summary_id)


class _HistoryBuilder:
    def __init__(self) -> None:
        self._history = History()
        self._decoder = Decoder()
        self._pieces: list[bytes] = []
        """The records so far of the entry or position that is being read."""
        self._entries: dict[tuple[bytes, ...], Trace] = {}
        """The open transaction's entries. They are keyed by their records, so that a second copy counts once."""
        self._positions: set[Position] = set()
        """The positions seen so far.

        A repeated one ends a transaction that was copied twice, or that changed nothing.
        """

    def add(self, offset: int, record: bytes) -> None:
        """Add the next record. An entry or a position may take several records."""
        try:
            item = self._decoder.feed(record)
        except Unreadable as error:
            self._history.unreadable = self._history.unreadable or f"offset {offset} cannot be read: {error}"
            self._pieces = []
            item = self._decoder.restart(record)
        self._pieces.append(record)
        if item is None:
            return
        if isinstance(item, Position):
            self._end_transaction(item)
        else:
            self._entries[tuple(self._pieces)] = _trace_of(item.file)
        self._pieces = []

    def finish(self) -> History:
        self._history.unfinished = list(self._entries.values())
        return self._history

    def _end_transaction(self, position: Position) -> None:
        """Keep the transaction that this position ends, unless it is a repeat or follows an unreadable record.

        A position with `voids_earlier` instead drops all transactions so far.
        """
        if position.voids_earlier:
            self._history.transactions.clear()
            self._history.unreadable = None
            self._positions.clear()
        elif not self._history.unreadable and position not in self._positions:
            self._keep_transaction(position)
        self._entries = {}

    def _keep_transaction(self, position: Position) -> None:
        """Add the open transaction to the history, and note the ids that it records."""
        history = self._history
        history.transactions.append(Transaction(position, list(chain(*self._entries, self._pieces))))
        for trace in self._entries.values():
            history.transmission_ids.add(trace.transmission_id)
            if trace.outcome_id:
                history.summary_ids.add(trace.outcome_id)
        for message in position.messages:
            history.summary_ids.update(message.summary_ids)
        if is_set_by_failover(position):
            # Forget the first site's positions. If one comes again, the mirror was resumed, and `checks` must see that.
            self._positions.clear()
        self._positions.add(position)
