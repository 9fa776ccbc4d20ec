"""Encodes and decodes the ledger's records. docs/reference/formats.md describes them, and a fixture pins them."""

import struct
from collections.abc import Iterator
from datetime import date, datetime

import msgspec
from msgspec import Struct

from dtc_ingest.books.state import Entry
from dtc_ingest.events import Landing
from dtc_ingest.ledger import entries, migration

VERSION = 3
MAX_RECORD_BYTES = 256 * 1024

_PREFIX = struct.Struct(">BcII")
"""Each record starts with the format's version, its kind, the number of its piece and the count of pieces."""
_POSITION = b"P"
_ENTRY = b"E"


class Unreadable(Exception):
    """A record that this release cannot understand, and so must not pass over."""


class LandedMessage(Struct, frozen=True, array_like=True):
    """A landing message as it was first read, so that `failover` can find it on a mirror by its content."""

    landing: Landing
    fingerprint: bytes
    """A hash of its key, value and headers."""
    timestamp_ms: int | None = None
    landed_ms: int = 0
    received_at: datetime | None = None
    sha256: str | None = None
    """The hash of the unzipped file, if it was read to its end."""
    hints: tuple[tuple[str, str], ...] = ()
    """Its `dtc-` headers."""
    summary_ids: tuple[str, ...] = ()


class Forgotten(Struct, frozen=True, array_like=True):
    """What the books had forgotten when a position was written, so that no restore need read older entries."""

    before_ms: int
    """This accounts for every entry that landed before this time."""
    dates: tuple[tuple[str, date], ...]
    """For each guide, the latest business date of which a statement has left the window."""


class Position(Struct, frozen=True, array_like=True):
    """How far a landing partition has been published. Each transaction ends with one."""

    offset: int
    """The offset of the next landing message to read."""
    partitions: int
    """The number of partitions that the landing topic had."""
    clock_ms: int = 0
    """The latest time at which a message landed."""
    last_message: tuple[int, int] | None = None
    """The offset of the last message read and its batch's checksum, which tell a topic from its successor."""
    forgiven_before: int = 0
    """The ledger's records before this offset may be lost without a halt. `--resume-at` and `failover` set it."""
    transactional_id: str | None = None
    """The id of the producer that wrote this position."""
    messages: tuple[LandedMessage, ...] = ()
    """The landing messages that this position's transaction published."""
    voids_earlier: bool = False
    """Set by `failover`: nothing that stands before it in the ledger counts any longer."""
    last_received: tuple[tuple[str, datetime], ...] | None = None
    """Each function's latest receipt before its transaction, so that no restore need read older entries for that."""
    forgotten: Forgotten | None = None
    """What the books had forgotten. It is None until the ledger's entries are in today's format."""


Item = Position | Entry | migration.OldEntry


def encode(item: Position | Entry) -> Iterator[bytes]:
    """Yield the ledger record of a position or an entry, or several records if it is too large for one."""
    if isinstance(item, Position):
        kind = _POSITION
        body = msgspec.msgpack.encode(item)
    else:
        kind = _ENTRY
        body = msgspec.msgpack.encode(entries.stored(item))
    room = MAX_RECORD_BYTES - _PREFIX.size
    starts = range(0, len(body), room)
    for index, start in enumerate(starts):
        yield _PREFIX.pack(VERSION, kind, index, len(starts)) + body[start : start + room]


class Decoder:
    """Puts the pieces together again. Reading may begin in the middle of an entry, which is then left out."""

    def __init__(self) -> None:
        self._body = bytearray()
        self._next_piece: int | None = None

    def feed(self, record: bytes) -> Item | None:
        """Take the next record, and return the item that it completes, if any. A foreign record is Unreadable."""
        if record and record[0] not in (*migration.VERSIONS, VERSION):
            raise Unreadable(f"it has format version {record[0]}, and this release reads only versions 1 to {VERSION}")
        try:
            return self._feed(*_PREFIX.unpack_from(record), piece=record[_PREFIX.size :])
        except (struct.error, msgspec.DecodeError, ValueError) as error:
            raise Unreadable(f"it is not a ledger record ({error})") from None

    def restart(self, record: bytes) -> Position | None:
        """Drop the unfinished item after an Unreadable. Return this record's position if that voids all before it."""
        self._body = bytearray()
        self._next_piece = None
        try:
            item = Decoder().feed(record)
        except Unreadable:
            return None
        return item if isinstance(item, Position) and item.voids_earlier else None

    def _feed(self, version: int, kind: bytes, index: int, count: int, *, piece: bytes) -> Item | None:
        if self._next_piece is None and index > 0:
            return None
        if index != (self._next_piece or 0) or index >= count or kind not in (_POSITION, _ENTRY):
            raise Unreadable("it is not the piece that should come next")
        self._body += piece
        self._next_piece = (index + 1) % count
        if self._next_piece:
            return None
        body = self._body
        self._body = bytearray()
        if kind == _POSITION:
            return msgspec.msgpack.decode(body, type=Position)
        if version != VERSION:
            return migration.decode(version, body)
        return entries.restored(msgspec.msgpack.decode(body, type=entries.Entry))
