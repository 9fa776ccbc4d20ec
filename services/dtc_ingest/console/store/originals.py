"""Each file's bytes as they landed, and the text of its records, both compressed and in parts.

The texts are kept beside the bytes so that one record of a million is found without framing the file again.
"""

import zlib
from collections.abc import Callable, Iterator
from hashlib import sha256

import msgspec
import sqlalchemy as sa

from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.schema import originals, records

_PART_BYTES = 2**20
_PART_RECORDS = 1000
"""The number of records in a part. `get_text` computes a record's part from it, so it must never change."""
_ZLIB_FASTEST = 1


def put_bytes(session: Session, payload: bytes) -> str:
    """Store a file and return its key. The key is the SHA-256, so a file that lands twice is stored once."""
    key = sha256(payload).hexdigest()
    if not session.count(originals, originals.c.sha256 == key):
        for part, start in enumerate(range(0, len(payload) or 1, _PART_BYTES)):
            packed = zlib.compress(payload[start : start + _PART_BYTES], _ZLIB_FASTEST)
            session.execute(originals.insert(), {"sha256": key, "part": part, "zlib": packed})
    return key


def get_bytes(session: Session, key: str) -> Iterator[bytes]:
    """Yield a stored file, part by part."""
    part = 0
    while (data := _read_part(session, originals.c.sha256, key, part)) is not None:
        yield data
        part += 1


def put_texts(session: Session, transmission_id: str, count: int, texts: Callable[[slice], list[str]]) -> None:
    """Store the text of a transmission's `count` records, unless it is stored. `texts` returns a slice of them."""
    if session.count(records, records.c.transmission_id == transmission_id, records.c.part == 0):
        return
    for part, start in enumerate(range(0, count, _PART_RECORDS)):
        packed = zlib.compress(msgspec.json.encode(texts(slice(start, start + _PART_RECORDS))), _ZLIB_FASTEST)
        session.execute(records.insert(), {"transmission_id": transmission_id, "part": part, "zlib": packed})


def get_text(session: Session, transmission_id: str, record_number: int) -> str | None:
    part, place = divmod(record_number - 1, _PART_RECORDS)
    data = _read_part(session, records.c.transmission_id, transmission_id, part)
    texts = msgspec.json.decode(data, type=list[str]) if data else []
    return texts[place] if place < len(texts) else None


def _read_part(session: Session, column: sa.Column[str], key: str, part: int) -> bytes | None:
    """Return one part, decompressed, from the table of `column`. Return None if there is no such part."""
    columns = column.table.c
    packed = session.execute(sa.select(columns.zlib).where(column == key, columns.part == part)).scalar()
    return None if packed is None else zlib.decompress(packed)
