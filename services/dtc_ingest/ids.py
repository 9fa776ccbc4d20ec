"""Ids: 128 bits in hexadecimal, derived from the input alone. They are public, so nothing here may ever change."""

from collections.abc import Iterable
from datetime import date, datetime
from hashlib import sha256

import msgspec
import numpy as np

from dtc_ingest.events import Landing
from dtc_ingest.fields.cells import Ints
from dtc_ingest.memory import ID_SIZE

_JSON = msgspec.json.Encoder()


def _hash(*parts: object) -> bytes:
    return sha256(_JSON.encode(parts)).digest()[:ID_SIZE]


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
        self._seen: dict[bytes, int] = {}

    def next(self, records: Iterable[tuple[object, ...]]) -> bytes:
        """The next records' ids, packed."""
        seen = self._seen
        ids = [sha256(line).digest()[:ID_SIZE] for line in _JSON.encode_lines(records).splitlines()]
        for row, first_id in enumerate(ids):
            before = seen.get(first_id, 0)
            seen[first_id] = before + 1
            if before:
                ids[row] = _hash(first_id.hex(), before)
        return b"".join(ids)
