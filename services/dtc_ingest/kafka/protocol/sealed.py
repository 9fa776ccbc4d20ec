"""Record batches that one process fills and compresses, and another sends."""

import struct
from collections.abc import Callable
from functools import partial

from aiokafka import AIOKafkaProducer
from aiokafka.producer.message_accumulator import BatchBuilder
from aiokafka.record.util import calc_crc32c

__all__ = ["BatchBuilder", "SealedBatch", "batch_factory"]

_CRC = struct.Struct(">I")
_CRC_POSITION = 17
_PRODUCER = struct.Struct(">qhi")
"""The batch header's producer id, producer epoch and first sequence number."""
_PRODUCER_POSITION = 43


class SealedBatch(BatchBuilder):  # type: ignore[misc]
    """A finished, compressed batch that can be pickled, which aiokafka's BatchBuilder cannot.

    The producer's fields lie outside the compressed part, so the sending process can still set them.
    """

    def __init__(self, batch: BatchBuilder) -> None:
        self._relative_offset = batch.record_count()
        self._buffer = bytearray(batch._build())
        self._closed = True

    def _set_producer_state(self, producer_id: int, producer_epoch: int, base_sequence: int) -> None:
        _PRODUCER.pack_into(self._buffer, _PRODUCER_POSITION, producer_id, producer_epoch, base_sequence)
        checksummed = bytes(self._buffer[_CRC_POSITION + _CRC.size :])
        _CRC.pack_into(self._buffer, _CRC_POSITION, calc_crc32c(checksummed))


def batch_factory(producer: AIOKafkaProducer) -> Callable[[], BatchBuilder]:
    """Return a function that works like this transactional producer's `create_batch`, but can be pickled."""
    accumulator = producer._message_accumulator
    return partial(BatchBuilder, accumulator._batch_size, accumulator._compression_type, is_transactional=True)
