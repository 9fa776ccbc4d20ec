"""Kafka's record batches, as a fetch returns them.

aiokafka's own reader cannot pass a header key that is not UTF-8, and unpacks a batch of any size. Either would let one
message stop a partition.
"""

import mmap
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import cramjam
from aiokafka.codec import snappy_decode
from aiokafka.errors import CorruptRecordException
from aiokafka.record.util import calc_crc32c, decode_varint

from dtc_ingest.dtc.catalog import Refused
from dtc_ingest.events import Finding

_START = struct.Struct(">qi4xb")
_HEADER = struct.Struct(">qi5xIhiqqq6xi")
_LENGTH_FROM = 12
_CRC_FROM = 21
"""Where the bytes that a batch's length counts, and those that its checksum covers, begin."""
_CODEC = 0x07
_APPEND_TIME = 0x08
_TRANSACTIONAL = 0x10
_CONTROL = 0x20
_SNAPPY = 2
_LARGEST_BATCH = 2**31
_STREAMS = {1: cramjam.gzip, 3: cramjam.lz4, 4: cramjam.zstd}


@dataclass(frozen=True, slots=True)
class Message:
    offset: int
    batch_crc: int = 0
    timestamp_ms: int | None = None
    broker_time: bool = False
    """Whether the timestamp is the broker's rather than the producer's."""
    key: bytes | None = None
    value: bytes = b""
    headers: tuple[tuple[bytes, bytes | None], ...] = ()
    unread: Finding | None = None
    """Why its key, value and headers were left unread."""


@dataclass(frozen=True, slots=True)
class Batch:
    offset: int
    next_offset: int
    crc: int
    attributes: int
    first_ms: int
    last_ms: int
    producer_id: int
    count: int
    data: memoryview

    @property
    def is_marker(self) -> bool:
        return bool(self.attributes & _CONTROL)

    @property
    def broker_time(self) -> bool:
        """Whether its timestamp is the broker's rather than the producer's."""
        return bool(self.attributes & _APPEND_TIME)

    def messages(self, max_bytes: int) -> list[Message]:
        """Raises Refused if the batch cannot be unpacked within `max_bytes`."""
        cursor = _Cursor(self._records(max_bytes))
        return [self._message(cursor) for _ in range(self.count)]

    def values(self, max_bytes: int) -> Iterator[tuple[int, int | None, bytes]]:
        """Each message's offset, timestamp and value. Skipping the headers makes it several times faster."""
        data = self._records(max_bytes)
        start = 0
        view = memoryview(data)
        time_of = cache(self._time)
        for _ in range(self.count):
            length, start = decode_varint(data, start)
            delta_ms, at = decode_varint(data, start + 1)
            delta_offset, at = decode_varint(data, at)
            key_size, at = decode_varint(data, at)
            size, at = decode_varint(data, at + max(key_size, 0))
            yield self.offset + delta_offset, time_of(delta_ms)[0], bytes(view[at : at + max(size, 0)])
            start += length

    def unread(self, why: Finding) -> list[Message]:
        return [
            Message(offset, self.crc, *self._time(0), unread=why) for offset in range(self.offset, self.next_offset)
        ]

    def _records(self, max_bytes: int) -> bytearray:
        if calc_crc32c(bytes(self.data[_CRC_FROM:])) != self.crc:
            raise CorruptRecordException(f"the batch at offset {self.offset} fails its checksum")
        return _unpacked(self.data[_HEADER.size :], self.attributes & _CODEC, max_bytes)

    def _message(self, cursor: "_Cursor") -> Message:
        cursor.number()  # the length
        cursor.position += 1  # unused attributes
        timestamp, broker_time = self._time(cursor.number())
        offset = self.offset + cursor.number()
        key = cursor.field()
        value = cursor.field()
        headers = tuple((cursor.field() or b"", cursor.field()) for _ in range(cursor.number()))
        return Message(offset, self.crc, timestamp, broker_time, key, value or b"", headers)

    def _time(self, delta: int) -> tuple[int | None, bool]:
        timestamp = self.last_ms if self.broker_time else self.first_ms + delta
        return (timestamp if timestamp > 0 else None), self.broker_time


def split(fetched: bytes) -> Iterator[Batch]:
    """The whole batches in a fetch, which may end with a part of one."""
    view = memoryview(fetched)
    start = 0
    while start + _START.size <= len(view):
        offset, length, magic = _START.unpack_from(view, start)
        end = start + _LENGTH_FROM + length
        if end > len(view):
            return
        if magic != 2:
            raise CorruptRecordException(f"offset {offset} is in message format {magic}; set the topic to format 2")
        _, _, crc, attributes, last, first_ms, last_ms, producer_id, count = _HEADER.unpack_from(view, start)
        yield Batch(offset, offset + last + 1, crc, attributes, first_ms, last_ms, producer_id, count, view[start:end])
        start = end


def committed(batches: list[Batch], aborted: list[tuple[int, int]]) -> Iterator[Batch]:
    """Without the markers and the aborted transactions, which are given by producer id and first offset."""
    ahead = sorted(aborted, key=lambda transaction: transaction[1], reverse=True)
    aborting = set()
    for batch in batches:
        while ahead and ahead[-1][1] < batch.next_offset:
            aborting.add(ahead.pop()[0])
        if batch.is_marker:
            aborting.discard(batch.producer_id)
        elif not (batch.attributes & _TRANSACTIONAL and batch.producer_id in aborting):
            yield batch


def _unpacked(data: memoryview, codec: int, max_bytes: int) -> bytearray:
    if not codec:
        return bytearray(data)
    max_bytes = min(max_bytes, _LARGEST_BATCH)  # or a huge --max-bytes would ask for more room than the system grants
    try:
        if codec == _SNAPPY:  # needs no limit: Snappy expands at most about twenty times
            return bytearray(snappy_decode(bytes(data)))
        with mmap.mmap(-1, max_bytes, access=mmap.ACCESS_COPY) as room, memoryview(room) as view:
            return bytearray(view[: _STREAMS[codec].decompress_into(data, room)])  # unused room costs no memory
    except cramjam.DecompressionError as error:
        if "whole buffer" in str(error):
            raise Refused(
                "too_large", f"Its Kafka batch unpacks to over {max_bytes:,} bytes; see --max-bytes."
            ) from None
        raise Refused("unrecognized", f"Its Kafka batch cannot be unpacked: {error}.") from None


class _Cursor:
    def __init__(self, data: bytearray) -> None:
        self._data = data
        self._view = memoryview(data)
        self.position = 0

    def number(self) -> int:
        value: int
        value, self.position = decode_varint(self._data, self.position)
        return value

    def field(self) -> bytes | None:
        size = self.number()
        if size < 0:
            return None
        self.position += size
        return bytes(self._view[self.position - size : self.position])
