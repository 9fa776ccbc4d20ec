"""Defines an entry as the ledger stores it. These structs are the format: the books' types may change, and these may
not.

Each is a MessagePack map with the keys below, less those that have their default value. The books' types of the same
names say what each field means.
"""

from dataclasses import fields
from datetime import date, datetime
from typing import Any, TypeVar

import numpy as np
from msgspec import Struct

from dtc_ingest.books import rates, records, state, statement
from dtc_ingest.books.keys import Marks, unpack
from dtc_ingest.events import Environment, Finding

T = TypeVar("T")


class _Stored(Struct, frozen=True, omit_defaults=True):
    pass


class Header(_Stored, frozen=True):
    function: str
    business_date: date | None = None
    signon: str | None = None
    loaded_at: datetime | None = None
    received_at: datetime | None = None
    is_counted: bool = False
    loaded_before: datetime | None = None


class File(_Stored, frozen=True):
    transmission_id: str
    summary_id: str
    landed_ms: int
    header: Header
    guide: str | None = None
    fingerprint: str = ""
    digest: str | None = None
    place: int = 0
    size: int = 0
    has_header: bool = False
    names_function: bool = True
    is_reply: bool = False
    forced: bool = False
    repairs: str | None = None
    accepted: bool = True
    held: bool = False
    related: tuple[str, ...] = ()
    rejected: bytes = b""
    sample: bytes = b""


class Publisher(_Stored, frozen=True):
    transmission_id: str
    business_date: date | None
    event_type: str
    keyed_by_cusip: bool


class Records(_Stored, frozen=True):
    rows: bytes
    """The rows, packed as `books.records.row_type` describes."""
    kafka_key_size: int
    cusip_size: int
    publishers: tuple[Publisher, ...]


class Unlisted(_Stored, frozen=True):
    functions: tuple[str, ...]
    event_ids: bytes


class Statement(_Stored, frozen=True):
    """A statement with its current version. Marks, gaps and keys are little-endian words of 64 bits."""

    id: str
    landed_ms: int
    header: Header
    files: tuple[File, ...]
    records: Records
    marks: bytes
    gaps: bytes = b""
    is_vouched_for: bool = False
    once_rejected: bytes = b""
    earlier_files: tuple[File, ...] = ()
    lacked_signon: bool = False
    unlisted: Unlisted | None = None


class Submission(_Stored, frozen=True):
    id: str
    file: File
    sequence: int
    records: Records | None = None
    environment: Environment | None = None
    duplicate_of: str | None = None
    outranked: bool = False
    answered_by: str | None = None
    refused: bool = False
    refused_whole: bool = False


class Answer(_Stored, frozen=True):
    file: File
    returned: bytes
    codes: tuple[tuple[Finding, ...], ...] = ()
    refusal: Finding | None = None
    control: str | None = None
    day: date | None = None
    environment: Environment | None = None
    accepted: int | None = None
    answers: str | None = None


class Entry(_Stored, frozen=True):
    file: File
    functions: tuple[str, ...] = ()
    statements: tuple[Statement, ...] = ()
    joined: tuple[str, ...] = ()
    submissions: tuple[Submission, ...] = ()
    answers: tuple[Answer, ...] = ()
    settles: tuple[str, ...] = ()


def stored(entry: state.Entry) -> Entry:
    """Convert the books' entry to its stored form."""
    return _to_stored(
        Entry,
        entry,
        file=_stored_file(entry.file),
        statements=tuple(map(_stored_statement, entry.statements)),
        submissions=tuple(
            _to_stored(Submission, each, file=_stored_file(each.file), records=_stored_records(each.records))
            for each in entry.submissions
        ),
        answers=tuple(
            _to_stored(Answer, each, file=_stored_file(each.file), returned=_bytes(each.returned))
            for each in entry.answers
        ),
    )


def restored(entry: Entry) -> state.Entry:
    """Convert a stored entry to the books' form. Raise ValueError if an array has an impossible size."""
    return _from_stored(
        state.Entry,
        entry,
        file=_restored_file(entry.file),
        statements=tuple(map(_restored_statement, entry.statements)),
        submissions=tuple(
            _from_stored(
                rates.Submission,
                each,
                file=_restored_file(each.file),
                records=each.records and _restored_records(each.records),
            )
            for each in entry.submissions
        ),
        answers=tuple(
            _from_stored(rates.Answer, each, file=_restored_file(each.file), returned=unpack(each.returned))
            for each in entry.answers
        ),
    )


def _to_stored(kind: type[T], item: Any, **converted: object) -> T:
    """Copy every field of a dataclass by name, so that one which the format lacks is an error and not a loss."""
    return kind(**{field.name: getattr(item, field.name) for field in fields(item)} | converted)


def _from_stored(kind: type[T], item: Struct, **converted: object) -> T:
    return kind(**{name: getattr(item, name) for name in item.__struct_fields__} | converted)


def _stored_file(file: statement.File) -> File:
    return _to_stored(File, file, header=_to_stored(Header, file.header))


def _restored_file(file: File) -> statement.File:
    return _from_stored(statement.File, file, header=_from_stored(statement.Header, file.header))


def _stored_records(table: records.Records | None) -> Records | None:
    if table is None:
        return None
    publishers = tuple(_to_stored(Publisher, each) for each in table.publishers)
    return Records(_bytes(table.rows), table.kafka_key_size, table.cusip_size, publishers)


def _restored_records(table: Records) -> records.Records:
    rows = np.frombuffer(table.rows, records.row_type(table.kafka_key_size, table.cusip_size))
    return records.Records(rows, tuple(_from_stored(records.Publisher, each) for each in table.publishers))


def _stored_statement(item: statement.Statement) -> Statement:
    table = _stored_records(item.records)
    assert table
    return Statement(
        id=item.id,
        landed_ms=item.landed_ms,
        header=_to_stored(Header, item.header),
        files=tuple(map(_stored_file, item.version.files)),
        records=table,
        marks=_bytes(item.marks),
        gaps=_bytes(item.version.gaps),
        is_vouched_for=item.version.is_vouched_for,
        once_rejected=_bytes(item.once_rejected),
        earlier_files=tuple(map(_stored_file, item.earlier_files)),
        lacked_signon=item.lacked_signon,
        unlisted=Unlisted(item.unlisted.functions, _bytes(item.unlisted.event_ids)) if item.unlisted else None,
    )


def _restored_statement(item: Statement) -> statement.Statement:
    header = _from_stored(statement.Header, item.header)
    unlisted = item.unlisted
    return statement.Statement(
        id=item.id,
        version=statement.Version(
            header, tuple(map(_restored_file, item.files)), unpack(item.gaps), item.is_vouched_for
        ),
        records=_restored_records(item.records),
        landed_ms=item.landed_ms,
        marks=_marks(item.marks),
        once_rejected=_marks(item.once_rejected),
        earlier_files=tuple(map(_restored_file, item.earlier_files)),
        lacked_signon=item.lacked_signon,
        unlisted=statement.Unlisted(unlisted.functions, unpack(unlisted.event_ids)) if unlisted else None,
    )


def _bytes(array: np.ndarray[Any, Any]) -> Any:
    """Return a view that MessagePack writes as bytes. A copy would double the memory that a large statement takes."""
    return np.ascontiguousarray(array).reshape(-1).view(np.uint8).data if array.size else b""


def _marks(packed: bytes) -> Marks:
    return np.frombuffer(packed, "<u8")
