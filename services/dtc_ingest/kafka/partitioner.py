"""Chooses each key's partition as the Java client does, with the murmur2 hash.

It hashes many keys at once with NumPy, because aiokafka takes longer to hash a key than the decoder takes for a record.
"""

from collections.abc import Sequence

import numpy as np
from aiokafka.partitioner import murmur2
from numpy.typing import NDArray

from dtc_ingest.dtc.fields.cells import Ints

_SEED = 0x9747B28C
_MIX = np.uint32(0x5BD1E995)
_WITHOUT_SIGN_BIT = 0x7FFFFFFF
_WORD_BYTES = 4
_FEW_KEYS = 4
"""Up to this many keys are hashed one by one with aiokafka, which is then faster than NumPy."""


def partitions_of(keys: Sequence[bytes], partitions: int) -> Ints:
    """Return each key's partition. All keys must have the same length."""
    [length] = set(map(len, keys))
    if len(keys) <= _FEW_KEYS:
        return np.array([(murmur2(key) & _WITHOUT_SIGN_BIT) % partitions for key in keys], np.int64)
    return (_murmur2_of_all(keys, length) & _WITHOUT_SIGN_BIT).astype(np.int64) % partitions


def _murmur2_of_all(keys: Sequence[bytes], length: int) -> NDArray[np.uint32]:
    """Return the hash of each key. The steps and constants are those of Kafka's `Utils.murmur2`."""
    word_count, tail_bytes = divmod(length, _WORD_BYTES)
    padded = np.zeros((len(keys), _WORD_BYTES * (word_count + 1)), np.uint8)
    padded[:, :length] = np.frombuffer(b"".join(keys), np.uint8).reshape(len(keys), length)
    *words, tail = padded.view("<u4").T
    hashes = np.full(len(keys), _SEED ^ length, np.uint32)
    for word in words:
        mixed = word * _MIX
        mixed ^= mixed >> 24
        hashes = (hashes * _MIX) ^ (mixed * _MIX)
    if tail_bytes:
        hashes = (hashes ^ tail) * _MIX
    hashes ^= hashes >> 13
    hashes *= _MIX
    hashes ^= hashes >> 15
    return hashes


def partitions_of_any(keys: Sequence[bytes | None], partitions: int) -> Ints:
    """Return each key's partition, for keys of any lengths.

    A null key goes where the empty key does, to keep its order.
    """
    texts = [key or b"" for key in keys]
    lengths = np.array(list(map(len, texts)))
    placed = np.zeros(len(keys), np.int64)
    for length in np.unique(lengths):
        rows = np.flatnonzero(lengths == length)
        placed[rows] = partitions_of([texts[row] for row in rows.tolist()], partitions)
    return placed


def partition_of(key: str, partitions: int) -> int:
    return int(partitions_of([key.encode()], partitions)[0])
