"""A record's key: 128 bits that stand for its values, and for how many identical records precede it in its file.

The ledger stores keys, so the way they are made may not change without a new ledger format.
"""

from functools import cache
from hashlib import shake_128

import numpy as np
from numpy.typing import NDArray

from dtc_ingest.dtc.fields.cells import Cells, Ints, Mask

Keys = NDArray[np.uint64]
"""A row of two words for each record. Event ids are held in the same way. A row of zeros is no key."""
KEY_SIZE = 16
Marks = NDArray[np.uint64]
"""64-bit hashes, of records or of their references. Zero is no mark."""
NO_MARKS: Marks = np.zeros(0, np.uint64)

_FREE = np.iinfo(np.int32).max


def no_keys(count: int) -> Keys:
    return np.zeros((count, 2), np.uint64)


def unpack(packed: bytes) -> Keys:
    return np.frombuffer(packed, "<u8").reshape(-1, 2)


def present(keys: Keys) -> Mask:
    result: Mask = (keys[:, 0] | keys[:, 1]) != 0
    return result


def equal(some: Keys, others: Keys) -> Mask:
    result: Mask = (some[:, 0] == others[:, 0]) & (some[:, 1] == others[:, 1])
    return result


def fold(keys: Keys) -> NDArray[np.uint64]:
    """64 bits to sort by. The ids of one transmission's events differ only in their second word."""
    result: NDArray[np.uint64] = keys[:, 0] ^ keys[:, 1]
    return result


def sorted_marks(*parts: Marks) -> Marks:
    """Return the marks of all parts in rising order, each once, and without zeros."""
    marks = np.concatenate(parts)
    marks.sort()
    is_first = marks != 0
    is_first[1:] &= marks[1:] != marks[:-1]
    result: Marks = marks[is_first]
    return result


def among(wanted: Marks, known: Marks) -> Mask:
    """Return which of the wanted marks are known. `known` must come from `sorted_marks`."""
    if not len(known):
        return np.zeros(len(wanted), bool)
    found: Mask = known.take(known.searchsorted(wanted), mode="clip") == wanted
    return found


def hash_rows(rows: Cells) -> Keys:
    """Two multilinear hashes of each row's 32-bit words. SHA-256 for each record would double the decoding time.

    With random multipliers, two different rows have the same hashes with a chance of at most 2**-66, and for most
    pairs far less.
    """
    count, length = rows.shape
    padded = np.zeros((count, -(-length // 4) * 4), np.uint8)
    padded[:, :length] = rows
    words = padded.view("<u4")
    multipliers = _multipliers(padded.shape[1] // 4)
    hashes: Keys = np.einsum("ij,kj->ik", words.astype(np.uint64), multipliers[:, 1:], order="C")
    for lane in range(2):
        hashes[:, lane] += multipliers[lane, 0]
    return hashes


@cache
def _multipliers(words: int) -> NDArray[np.uint64]:
    return np.frombuffer(shake_128(b"dtc-ingest record keys").digest(KEY_SIZE * (1 + words)), "<u8").reshape(2, -1)


def numbered(hashes: Keys, occurrences: Ints) -> Keys:
    """The first of identical records has their hash for its key. Each later one has a key of its own."""
    if not len(later := np.flatnonzero(occurrences)):
        return hashes
    keys = hashes.copy()
    keys[later] = hash_rows(np.column_stack([hashes[later], occurrences[later].astype("<u8")]).view(np.uint8))
    return keys


class Occurrences:
    """Counts the identical records of one file, which must be given in file order."""

    def __init__(self, records: int) -> None:
        self._hashes = no_keys(records)
        self._count = 0
        self._first_places = np.full(1 << (3 * records).bit_length(), _FREE, np.int32)
        """A hash table with open addressing. A dict would take five times the memory, and longer."""
        self._repeats = np.zeros(records, np.int32)

    @property
    def hashes(self) -> Keys:
        """The hashes that have been given so far."""
        return self._hashes[: self._count]

    def next(self, hashes: Keys) -> Ints:
        """For each of the next records, how many identical ones came before it."""
        places = np.arange(self._count, self._count + len(hashes), dtype=np.int32)
        self._hashes[self._count : self._count + len(hashes)] = hashes
        self._count += len(hashes)
        firsts = self._first_with_same_hash(hashes, places)
        occurrences = np.zeros(len(hashes), np.int64)
        if len(later := np.flatnonzero(firsts != places)):
            later = later[np.argsort(firsts[later], kind="stable")]
            groups = firsts[later]
            occurrences[later] = self._repeats[groups] + np.arange(len(later)) - np.searchsorted(groups, groups) + 1
            np.add.at(self._repeats, groups, 1)
        return occurrences

    def _first_with_same_hash(self, hashes: Keys, places: NDArray[np.int32]) -> NDArray[np.int32]:
        table = self._first_places
        last_slot = len(self._first_places) - 1
        firsts = places.copy()
        seeking = np.arange(len(places))
        slots = (hashes[:, 0] >> 32).view(np.int64) & last_slot  # a hash's low bits are its weakest
        while len(seeking):
            own = places.take(seeking)
            free = table.take(slots) == _FREE
            np.minimum.at(table, slots[free], own[free])  # the earliest record takes a free slot
            firsts[seeking] = found = table.take(slots)
            taken = np.flatnonzero(found != own)
            taken = taken[~equal(self._hashes.take(found[taken], axis=0), hashes.take(seeking[taken], axis=0))]
            seeking = seeking[taken]
            slots = (slots[taken] + 1) & last_slot
        return firsts


class KeyIndex:
    """Finds keys, or event ids, in a fixed list of them."""

    def __init__(self, keys: Keys) -> None:
        rows = np.flatnonzero(present(keys))
        self._keys = keys
        self._rows = rows[np.argsort(fold(keys)[rows])]
        self._sorted = fold(keys)[self._rows]

    def find(self, wanted: Keys) -> Ints:
        """For each, a row that holds it, or -1."""
        found = np.full(len(wanted), -1)
        folded = fold(wanted)
        seeking = np.argsort(folded)  # in order, the searches stay in the processor's cache
        at = np.searchsorted(self._sorted, folded[seeking])
        # Two keys may fold to the same 64 bits, so each round looks one place further for those not found yet.
        while len(seeking):
            inside = at < len(self._sorted)
            seeking = seeking[inside]
            at = at[inside]
            rows = self._rows[at]
            alike = self._sorted[at] == folded[seeking]
            same = alike & equal(self._keys[rows], wanted[seeking])
            found[seeking[same]] = rows[same]
            seeking = seeking[alike & ~same]
            at = at[alike & ~same] + 1
        return found

    def holds(self, wanted: Keys) -> Mask:
        return self.find(wanted) >= 0
