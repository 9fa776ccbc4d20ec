"""Where the Java client would put a key. aiokafka's murmur2 takes longer for a key than decoding does for a record."""

from collections.abc import Sequence

import numpy as np
from aiokafka.partitioner import murmur2

from dtc_ingest.dtc.fields.cells import Ints

_SEED = 0x9747B28C
_MIX = np.uint32(0x5BD1E995)
_ONE_BY_ONE = 4
"""For so few keys, aiokafka is faster than NumPy."""


def partitions_of(keys: Sequence[bytes], partitions: int) -> Ints:
    """For keys of one length, all at once."""
    [length] = set(map(len, keys))
    if len(keys) <= _ONE_BY_ONE:
        return np.array([(murmur2(key) & 0x7FFFFFFF) % partitions for key in keys], np.int64)
    whole, rest = divmod(length, 4)
    padded = np.zeros((len(keys), 4 * (whole + 1)), np.uint8)
    padded[:, :length] = np.frombuffer(b"".join(keys), np.uint8).reshape(len(keys), length)
    *words, tail = padded.view("<u4").T
    hashes = np.full(len(keys), _SEED ^ length, np.uint32)
    for word in words:
        mixed = word * _MIX
        hashes = hashes * _MIX ^ (mixed ^ mixed >> 24) * _MIX
    if rest:
        hashes = (hashes ^ tail) * _MIX
    hashes = (hashes ^ hashes >> 13) * _MIX
    return ((hashes ^ hashes >> 15) & 0x7FFFFFFF).astype(np.int64) % partitions


def partitions_of_any(keys: Sequence[bytes | None], partitions: int) -> Ints:
    """For keys of any lengths. Events with no key go where the empty key does, and so stay in order."""
    texts = [key or b"" for key in keys]
    lengths = np.array(list(map(len, texts)))
    placed = np.zeros(len(keys), np.int64)
    for length in np.unique(lengths):
        rows = np.flatnonzero(lengths == length)
        placed[rows] = partitions_of([texts[row] for row in rows.tolist()], partitions)
    return placed


def partition_of(key: str, partitions: int) -> int:
    return int(partitions_of([key.encode()], partitions)[0])
