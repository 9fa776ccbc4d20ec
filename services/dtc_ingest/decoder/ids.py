"""Derives ids from the input alone. Each is 128 bits. They are public, so no result here may ever change."""

from collections.abc import Mapping
from datetime import date, datetime
from hashlib import sha256
from struct import iter_unpack

import msgspec
import numpy as np

from dtc_ingest.books.keys import KEY_SIZE, Keys, unpack
from dtc_ingest.dtc.fields.cells import Cells, Ints
from dtc_ingest.events import Landing

_JSON = msgspec.json.Encoder()


def _hash(*parts: object) -> bytes:
    return sha256(_JSON.encode(parts)).digest()[:KEY_SIZE]


def _place(landing: Landing | None, place: int) -> tuple[object, ...]:
    """Return the values that say where a transmission lies on the landing topic."""
    return (landing.topic, landing.partition, landing.offset, place) if landing else (place,)


def of_transmission(function: str | None, business_date: date | None, digest: str, received_at: datetime | None) -> str:
    """Return a transmission's id. `digest` stands for its details' text, or else for its raw bytes."""
    return _hash("transmission_id", function, business_date, digest, received_at).hex()


def of_forced(transmission_id: str, landing: Landing | None, place: int) -> str:
    """Return an id that depends on where the transmission landed, so that no other delivery shares it."""
    return _hash("forced", transmission_id, *_place(landing, place)).hex()


def of_outcome(event_type: str, transmission_id: str, landing: Landing | None, place: int) -> str:
    """Return the id of a summary, or of a whole transmission's reject."""
    return _hash(event_type, transmission_id, *_place(landing, place)).hex()


def of_statement(summary_id: str) -> str:
    """Return a statement's id, which comes from the summary of the delivery that started it."""
    return _hash("statement", summary_id).hex()


def of_withdrawal(event_id: str) -> str:
    return _hash("withdrawal", event_id).hex()


def of_records(event_type: str, transmission_id: str, record_numbers: Ints) -> Keys:
    """Return ids made of a 96-bit hash and each record's number. None can collide within a transmission."""
    words = np.empty((len(record_numbers), 4), ">u4")
    words[:] = np.frombuffer(_hash(event_type, transmission_id), ">u4")
    words[:, -1] = record_numbers
    return words.view("<u8")


def of_republished(summary_id: str, record_numbers: Ints) -> Keys:
    """Return new ids for records whose usual ids belong to events that have been withdrawn."""
    return of_records("republished", summary_id, record_numbers)


def content_hashes(prefix: bytes, values: Cells, accents: Mapping[int, bytes]) -> Keys:
    """Hash each record's values, which are a row of `values`.

    `accents` has, by row, the characters beyond ASCII, which `values` cannot hold.
    """
    rows = np.empty((len(values), len(prefix) + values.shape[1]), np.uint8)
    rows[:, : len(prefix)] = np.frombuffer(prefix, np.uint8)
    rows[:, len(prefix) :] = values
    digests = [sha256(content).digest() for (content,) in iter_unpack(f"{rows.shape[1]}s", rows.data)]
    for row, text in accents.items():
        digests[row] = sha256(rows[row].tobytes() + text).digest()
    return unpack(b"".join(digests))[::2]  # A digest is as long as two keys, and the first is kept.


def of_contents(hashes: Keys, occurrences: Ints) -> Keys:
    """Return ids from `content_hashes`. `occurrences` counts the identical records before each in its file."""
    event_ids = hashes.copy()
    for row in np.flatnonzero(occurrences).tolist():
        event_ids[row] = unpack(_hash(hashes[row].tobytes().hex(), int(occurrences[row])))
    return event_ids


def of_bytes(text: bytes) -> Keys:
    """Return the hash of some bytes as one key."""
    first: Keys = unpack(sha256(text).digest())[0]
    return first


def as_text(event_ids: Keys) -> list[str]:
    """Return ids in hexadecimal."""
    return event_ids.tobytes().hex(" ", KEY_SIZE).split(" ") if len(event_ids) else []
