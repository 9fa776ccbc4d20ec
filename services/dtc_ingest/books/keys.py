"""Makes and searches records' keys. A key is a hash of a record's values and of how many equal records precede it.

The ledger stores keys, so the way they are made may not change without a new ledger format.
"""

import math
from functools import cache
from hashlib import shake_128

import numpy as np
from numpy.typing import NDArray

from dtc_ingest.dtc.fields.cells import Cells, Ints, Mask

Keys = NDArray[np.uint64]
"""Keys of 128 bits, each a row of two words. Event ids are held in the same way. A row of zeros is no key."""
KEY_SIZE = 16
Marks = NDArray[np.uint64]
"""64-bit hashes, of records or of their references. Zero is no mark."""
NO_MARKS: Marks = np.zeros(0, np.uint64)

_FREE = np.iinfo(np.int32).max
"""Marks an empty slot in the hash table of `Occurrences`."""


def no_keys(count: int) -> Keys:
    return np.zeros((count, 2), np.uint64)


def unpack(packed: bytes) -> Keys:
    return np.frombuffer(packed, "<u8").reshape(-1, 2)


def present(keys: Keys) -> Mask:
    """Mark the rows that hold a key, rather than zeros."""
    result: Mask = (keys[:, 0] | keys[:, 1]) != 0
    return result


def equal(some: Keys, others: Keys) -> Mask:
    result: Mask = (some[:, 0] == others[:, 0]) & (some[:, 1] == others[:, 1])
    return result


def fold(keys: Keys) -> NDArray[np.uint64]:
    """Fold each key into 64 bits. Both words are used, since one transmission's event ids share their first."""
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
    """Return a key for each row: two multilinear hashes of its 32-bit words. SHA-256 would double the decoding time.

    With random multipliers, two different rows have the same hashes with a chance of at most 2**-66, and for most pairs
    far less.
    """
    count, length = rows.shape
    word_count = math.ceil(length / 4)
    padded = np.zeros((count, 4 * word_count), np.uint8)
    padded[:, :length] = rows
    words = padded.view("<u4")
    multipliers = _multipliers(word_count)
    hashes: Keys = np.einsum("ij,kj->ik", words.astype(np.uint64), multipliers[:, 1:], order="C")
    for lane in range(2):
        hashes[:, lane] += multipliers[lane, 0]
    return hashes


@cache
def _multipliers(words: int) -> NDArray[np.uint64]:
    """Return fixed random numbers for each of the two hashes: one to add, and then one for each word."""
    return np.frombuffer(shake_128(b"dtc-ingest record keys").digest(KEY_SIZE * (1 + words)), "<u8").reshape(2, -1)


def numbered(hashes: Keys, occurrences: Ints) -> Keys:
    """Return the records' keys. The first of equal records keeps its hash, and each later one gets a key of its own."""
    later = np.flatnonzero(occurrences)
    if not len(later):
        return hashes
    hash_and_occurrence = np.column_stack([hashes[later], occurrences[later].astype("<u8")])
    keys = hashes.copy()
    keys[later] = hash_rows(hash_and_occurrence.view(np.uint8))
    return keys


class Occurrences:
    """Counts the identical records of one file, which must be given in file order."""

    def __init__(self, records: int) -> None:
        self._hashes = no_keys(records)
        self._count = 0
        slot_count = 1 << (3 * records).bit_length()
        self._first_places = np.full(slot_count, _FREE, np.int32)
        """A hash table, with open addressing, of each hash's first record. A dict would take five times the memory."""
        self._repeats = np.zeros(records, np.int32)
        """For each first record, the number of equal ones that have followed it so far."""

    @property
    def hashes(self) -> Keys:
        """The hashes that have been given so far."""
        return self._hashes[: self._count]

    def next(self, hashes: Keys) -> Ints:
        """Take the hashes of the next records, and return for each how many equal ones came before it."""
        places = np.arange(self._count, self._count + len(hashes), dtype=np.int32)
        self._hashes[self._count : self._count + len(hashes)] = hashes
        self._count += len(hashes)
        firsts = self._first_with_same_hash(hashes, places)
        occurrences = np.zeros(len(hashes), np.int64)
        repeats = np.flatnonzero(firsts != places)
        if len(repeats):
            # Sorting brings the repeats of each first record together, in file order.
            repeats = repeats[np.argsort(firsts[repeats], kind="stable")]
            their_firsts = firsts[repeats]
            earlier_in_this_chunk = np.arange(len(repeats)) - np.searchsorted(their_firsts, their_firsts)
            occurrences[repeats] = 1 + self._repeats[their_firsts] + earlier_in_this_chunk
            np.add.at(self._repeats, their_firsts, 1)
        return occurrences

    def _first_with_same_hash(self, hashes: Keys, places: NDArray[np.int32]) -> NDArray[np.int32]:
        """Enter these records in the table, and return for each the place of the first record with its hash."""
        table = self._first_places
        last_slot = len(table) - 1
        firsts = places.copy()
        seeking = np.arange(len(places))
        slots = (hashes[:, 0] >> 32).view(np.int64) & last_slot  # A hash's low bits are its weakest.
        while len(seeking):
            own_places = places.take(seeking)
            is_free = table.take(slots) == _FREE
            np.minimum.at(table, slots[is_free], own_places[is_free])  # The earliest record takes a free slot.
            occupants = table.take(slots)
            firsts[seeking] = occupants

            # A record whose slot is held by one with another hash tries the next slot.
            others = np.flatnonzero(occupants != own_places)
            is_same = equal(self._hashes.take(occupants[others], axis=0), hashes.take(seeking[others], axis=0))
            collided = others[~is_same]
            seeking = seeking[collided]
            slots = (slots[collided] + 1) & last_slot
        return firsts


class KeyIndex:
    """Finds keys, or event ids, in a fixed list of them."""

    def __init__(self, keys: Keys) -> None:
        rows = np.flatnonzero(present(keys))
        self._keys = keys
        self._rows = rows[np.argsort(fold(keys)[rows])]
        self._sorted = fold(keys)[self._rows]

    def find(self, wanted: Keys) -> Ints:
        """Return, for each wanted key, a row of the list that holds it, or -1."""
        found = np.full(len(wanted), -1)
        folded = fold(wanted)
        seeking = np.argsort(folded)  # Searches that go in order stay in the processor's cache.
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
