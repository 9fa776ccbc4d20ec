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

_PREFIX = struct.Struct(">qi4xb")
"""The fields that every message format starts with: the first offset, the length and the format's version."""
_HEADER = struct.Struct(">qi5xIhiqqq6xi")
_LENGTH_FROM = 12
"""A batch's length counts the bytes from this position on."""
_CRC_FROM = 21
"""A batch's checksum covers the bytes from this position on."""
_MESSAGE_FORMAT = 2

# These are the bits of a batch's attributes.
_CODEC = 0x07
_APPEND_TIME = 0x08
_TRANSACTIONAL = 0x10
_CONTROL = 0x20

_SNAPPY = 2
_OTHER_CODECS = {1: cramjam.gzip, 3: cramjam.lz4, 4: cramjam.zstd}
_MAX_UNPACKED_BYTES = 2**31
"""The cap on any limit. Without it, a huge --max-bytes would ask for more address space than the system grants."""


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
    """The reason why the key, value and headers were not read, or None if they were."""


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
        """Whether this is a control batch, which marks a transaction's commit or abort."""
        return bool(self.attributes & _CONTROL)

    @property
    def is_transactional(self) -> bool:
        return bool(self.attributes & _TRANSACTIONAL)

    @property
    def broker_time(self) -> bool:
        """Whether its timestamp is the broker's rather than the producer's."""
        return bool(self.attributes & _APPEND_TIME)

    def messages(self, max_bytes: int) -> list[Message]:
        """Return the batch's messages. Raises Refused if the batch cannot be unpacked within `max_bytes`."""
        cursor = _Cursor(self._records(max_bytes))
        return [self._read_message(cursor) for _ in range(self.count)]

    def values(self, max_bytes: int) -> Iterator[tuple[int, int | None, bytes]]:
        """Yield each message's offset, timestamp and value. It skips the headers, and so is faster than `messages`."""
        data = self._records(max_bytes)
        view = memoryview(data)
        timestamp_of = cache(self._timestamp)
        start = 0
        for _ in range(self.count):
            length, start = decode_varint(data, start)
            delta_ms, position = decode_varint(data, start + 1)  # The first byte holds unused attributes.
            delta_offset, position = decode_varint(data, position)
            key_size, position = decode_varint(data, position)
            value_size, position = decode_varint(data, position + max(key_size, 0))  # A null has the size -1.
            value = bytes(view[position : position + max(value_size, 0)])
            yield self.offset + delta_offset, timestamp_of(delta_ms), value
            start += length

    def unread(self, why: Finding) -> list[Message]:
        """Return an empty message for each of the batch's offsets, marked as unread for the given reason."""
        offsets = range(self.offset, self.next_offset)
        return [Message(offset, self.crc, self._timestamp(0), self.broker_time, unread=why) for offset in offsets]

    def _records(self, max_bytes: int) -> bytearray:
        """Verify the checksum, and return the batch's records, decompressed."""
        if calc_crc32c(bytes(self.data[_CRC_FROM:])) != self.crc:
            raise CorruptRecordException(f"the batch at offset {self.offset} fails its checksum")
        return _decompress(self.data[_HEADER.size :], self.attributes & _CODEC, max_bytes)

    def _read_message(self, cursor: "_Cursor") -> Message:
        cursor.read_varint()  # Skip the record's length.
        cursor.position += 1  # Skip its unused attributes.
        timestamp = self._timestamp(cursor.read_varint())
        offset = self.offset + cursor.read_varint()
        key = cursor.read_bytes()
        value = cursor.read_bytes()
        header_count = cursor.read_varint()
        headers = tuple((cursor.read_bytes() or b"", cursor.read_bytes()) for _ in range(header_count))
        return Message(offset, self.crc, timestamp, self.broker_time, key, value or b"", headers)

    def _timestamp(self, delta_ms: int) -> int | None:
        """Return the timestamp of the record with this delta, or None if it has none."""
        timestamp = self.last_ms if self.broker_time else self.first_ms + delta_ms
        return timestamp if timestamp > 0 else None


def split(fetched: bytes) -> Iterator[Batch]:
    """Yield the whole batches in a fetch response. A batch that is cut short at the end is left out."""
    view = memoryview(fetched)
    start = 0
    while start + _PREFIX.size <= len(view):
        offset, length, magic = _PREFIX.unpack_from(view, start)
        end = start + _LENGTH_FROM + length
        if end > len(view):
            return
        if magic != _MESSAGE_FORMAT:
            raise CorruptRecordException(f"offset {offset} is in message format {magic}; set the topic to format 2")
        _, _, crc, attributes, last_delta, first_ms, last_ms, producer_id, count = _HEADER.unpack_from(view, start)
        next_offset = offset + last_delta + 1
        yield Batch(offset, next_offset, crc, attributes, first_ms, last_ms, producer_id, count, view[start:end])
        start = end


def committed(batches: list[Batch], aborted: list[tuple[int, int]]) -> Iterator[Batch]:
    """Yield the batches that are neither markers nor part of an aborted transaction.

    `aborted` holds the producer id and the first offset of each aborted transaction.
    """
    upcoming = sorted(((first_offset, producer_id) for producer_id, first_offset in aborted), reverse=True)
    aborting_producers = set()
    for batch in batches:
        while upcoming and upcoming[-1][0] < batch.next_offset:
            _, producer_id = upcoming.pop()
            aborting_producers.add(producer_id)
        is_aborted = batch.is_transactional and batch.producer_id in aborting_producers
        if batch.is_marker:
            aborting_producers.discard(batch.producer_id)
        elif not is_aborted:
            yield batch


def _decompress(data: memoryview, codec: int, max_bytes: int) -> bytearray:
    if not codec:
        return bytearray(data)
    max_bytes = min(max_bytes, _MAX_UNPACKED_BYTES)
    try:
        if codec == _SNAPPY:  # Snappy needs no limit, since it expands at most about twenty times.
            return bytearray(snappy_decode(bytes(data)))
        # Pages of an anonymous mapping cost no memory until they are written.
        with mmap.mmap(-1, max_bytes, access=mmap.ACCESS_COPY) as buffer, memoryview(buffer) as view:
            size = _OTHER_CODECS[codec].decompress_into(data, buffer)
            return bytearray(view[:size])
    except cramjam.DecompressionError as error:
        if "whole buffer" in str(error):
            raise Refused(
                "too_large", f"Its Kafka batch unpacks to over {max_bytes:,} bytes; see --max-bytes."
            ) from None
        raise Refused("unrecognized", f"Its Kafka batch cannot be unpacked: {error}.") from None


class _Cursor:
    """Reads the fields of a batch's records, one after another."""

    def __init__(self, data: bytearray) -> None:
        self._data = data
        self._view = memoryview(data)
        self.position = 0

    def read_varint(self) -> int:
        value: int
        value, self.position = decode_varint(self._data, self.position)
        return value

    def read_bytes(self) -> bytes | None:
        """Read a field that is prefixed with its size. Return None for a null."""
        size = self.read_varint()
        if size < 0:
            return None
        self.position += size
        return bytes(self._view[self.position - size : self.position])
