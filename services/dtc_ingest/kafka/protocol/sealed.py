"""Record batches that one process fills and compresses, and another sends."""

import struct
from collections.abc import Callable
from functools import partial

from aiokafka import AIOKafkaProducer
from aiokafka.producer.message_accumulator import BatchBuilder
from aiokafka.record.util import calc_crc32c

__all__ = ["BatchBuilder", "SealedBatch", "batch_factory"]

_CRC = struct.Struct(">I")
_CRC_AT = 17
_PRODUCER = struct.Struct(">qhi")
_PRODUCER_AT = 43
"""The producer's id and epoch, and the batch's first sequence number."""


class SealedBatch(BatchBuilder):  # type: ignore[misc]
    """It pickles, as aiokafka's builder does not. The producer's fields lie outside what is compressed."""

    def __init__(self, batch: BatchBuilder) -> None:
        self._relative_offset = batch.record_count()
        self._buffer = bytearray(batch._build())
        self._closed = True

    def _set_producer_state(self, producer_id: int, producer_epoch: int, base_sequence: int) -> None:
        _PRODUCER.pack_into(self._buffer, _PRODUCER_AT, producer_id, producer_epoch, base_sequence)
        _CRC.pack_into(self._buffer, _CRC_AT, calc_crc32c(bytes(self._buffer[_CRC_AT + _CRC.size :])))


def batch_factory(producer: AIOKafkaProducer) -> Callable[[], BatchBuilder]:
    """As a transactional producer's `create_batch`, but it pickles."""
    accumulator = producer._message_accumulator
    return partial(BatchBuilder, accumulator._batch_size, accumulator._compression_type, is_transactional=True)
