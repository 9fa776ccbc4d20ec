"""Ids: 128 bits in hexadecimal, derived from the input alone. They are public, so nothing here may ever change."""

from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime
from hashlib import sha256
from io import BytesIO
from itertools import compress, count
from operator import ne

import msgspec
import numpy as np

from dtc_ingest.events import Landing
from dtc_ingest.fields.cells import Ints
from dtc_ingest.memory import ID_SIZE

_JSON = msgspec.json.Encoder()


def _digest(*parts: object) -> bytes:
    return sha256(_JSON.encode(parts)).digest()


def _hash(*parts: object) -> bytes:
    return _digest(*parts)[:ID_SIZE]


def _place(landing: Landing | None, place: int) -> tuple[object, ...]:
    return (landing.topic, landing.partition, landing.offset, place) if landing else (place,)


def of_transmission(function: str | None, business_date: date | None, digest: str, received_at: datetime | None) -> str:
    """`digest` stands for the details' text, or for the raw bytes where there are no details to read."""
    return _hash("transmission_id", function, business_date, digest, received_at).hex()


def of_forced(transmission_id: str, landing: Landing | None, place: int) -> str:
    return _hash("forced", transmission_id, *_place(landing, place)).hex()


def of_outcome(event_type: str, transmission_id: str, landing: Landing | None, place: int) -> str:
    """For a summary, or a transmission's reject."""
    return _hash(event_type, transmission_id, *_place(landing, place)).hex()


def of_records(event_type: str, transmission_id: str, record_numbers: Ints) -> list[str]:
    """A 96-bit hash and the record's number: within a transmission no two can collide, and none costs a hash."""
    words = np.empty((len(record_numbers), 4), ">u4")
    words[:] = np.frombuffer(_hash(event_type, transmission_id), ">u4")
    words[:, -1] = record_numbers
    return unpack(words.tobytes())


def unpack(packed: bytes) -> list[str]:
    return packed.hex(" ", ID_SIZE).split()


class ByContent:
    """Ids for the records of one file, from their values and from how many identical ones came before."""

    def __init__(self) -> None:
        self._records = 0
        self._first_places: dict[bytes, int] = {}
        self._repeats: Counter[int] = Counter()

    def next(self, records: Iterable[tuple[object, ...]]) -> bytes:
        """The next records' ids, packed."""
        digests = [sha256(line).digest() for line in BytesIO(_JSON.encode_lines(records))]
        places = range(self._records, self._records + len(digests))
        self._records = places.stop
        first_places = list(map(self._first_places.setdefault, digests, places))
        for row in compress(count(), map(ne, first_places, places)):
            self._repeats[first_places[row]] += 1
            digests[row] = _digest(digests[row][:ID_SIZE].hex(), self._repeats[first_places[row]])
        return np.frombuffer(b"".join(digests), f"V{ID_SIZE}")[::2].tobytes()  # the first half of each
