"""Defines a statement: what DTC says in one function, for one business date and sign-on. Files carry its versions."""

from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dtc_ingest.books.keys import NO_MARKS, Keys, Marks, fold, sorted_marks
from dtc_ingest.books.records import Records, State
from dtc_ingest.dtc.fields.cells import Mask

Gaps = NDArray[np.uint64]
"""A row for each rejected record: a mark of its reference, and a mark of its other fields. Zero means unreadable."""
NO_GAPS: Gaps = np.zeros((0, 2), np.uint64)


@dataclass(frozen=True)
class Header:
    """Says which statement a file belongs to, and which version it is. An operator's flags fill in what is missing."""

    function: str
    business_date: date | None = None
    signon: str | None = None
    loaded_at: datetime | None = None
    """The spool date and load time, which DTC stamps anew when it revises a file."""
    received_at: datetime | None = None
    """The time of receipt stands in for the date of a file that has none. It never decides the order of versions."""
    is_counted: bool = False
    """True if the number of records was checked against the envelope."""
    loaded_before: datetime | None = None
    """An upper bound for the stamp, if the header had one that was not stored."""


@dataclass(frozen=True)
class File:
    """One delivery of a transmission, apart from its records."""

    transmission_id: str
    summary_id: str
    landed_ms: int
    header: Header
    guide: str | None = None
    """The name of its guide, or None if the message could not be read far enough to tell."""
    fingerprint: str = ""
    """A hash of the layout file that it was read by. Empty for a built-in guide."""
    digest: str | None = None
    """A hash of the text of its details."""
    place: int = 0
    """The transmission's place in its landing message, from 0."""
    size: int = 0
    """The number of its details."""
    has_header: bool = False
    names_function: bool = True
    """False if neither a header nor a hint gave the function, so that it was inferred."""
    is_reply: bool = False
    forced: bool = False
    repairs: str | None = None
    accepted: bool = True
    """False if it was refused whole or held."""
    held: bool = False
    """True if it is sound, and was refused only because it could be any version of its statement."""
    related: tuple[str, ...] = ()
    """In a held file, the ids of the statements that it is related to."""
    rejected: bytes = b""
    """The numbers, from 1, of the records that every delivery has rejected. Each takes 4 bytes, big-endian."""
    sample: bytes = b""
    """In a refused file, the marks of its first few records, by which a sound copy is recognized."""


@dataclass(frozen=True, eq=False)
class Contents:
    """A file's records, with the ids that they get if this file is the first to publish them."""

    records: Records
    """The good records, in file order."""
    hashes: Keys
    """A hash of each good record's values. It differs from the key for the second of two identical records."""
    amounts: Marks
    """A hash of each good record's fields apart from its reference."""
    numbers: NDArray[np.int64]
    """Each good record's number in the file."""
    gaps: Gaps

    @property
    def size(self) -> int:
        return len(self.records) + len(self.gaps)

    @cached_property
    def marks(self) -> Marks:
        """The sorted marks of the file's records and references. Two files are related if they share one."""
        return sorted_marks(fold(self.records.keys), self.records.references, references_of(self.gaps))


@dataclass(frozen=True, eq=False)
class Version:
    """The current version of a statement. Its records are in `Statement.records`."""

    header: Header
    files: tuple[File, ...]
    """The file that brought it, followed by its copies and mends."""
    gaps: Gaps = field(default_factory=NO_GAPS.copy)
    is_vouched_for: bool = False
    """An operator has said with `--repairs` that it is the whole and latest version."""

    @property
    def is_whole(self) -> bool:
        return (self.header.is_counted or self.is_vouched_for) and not len(self.gaps)


@dataclass(frozen=True, eq=False)
class Unlisted:
    """Stands for records that were published but not stored. A replay of their file lists them."""

    functions: tuple[str, ...]
    """The functions that their file delivered."""
    event_ids: Keys
    """Their ids, if they are adjustments. Another file that gives the same ids lists them too."""


@dataclass(frozen=True, eq=False)
class Statement:
    id: str
    version: Version
    records: Records
    """Every record that stands, whether or not the current version still holds it."""
    landed_ms: int
    """When the statement last changed. It is forgotten one duplicate window later."""
    marks: Marks
    """The sorted marks of all its versions. They are all that is kept of records that no longer stand."""
    once_rejected: Marks = field(default_factory=NO_MARKS.copy)
    """The sorted marks of the records that were rejected in any of its files."""
    earlier_files: tuple[File, ...] = ()
    lacked_signon: bool = False
    """True if a version came with no sign-on, so that two versions may really be different participants' files."""
    unlisted: Unlisted | None = None

    @property
    def header(self) -> Header:
        return self.version.header

    @property
    def file(self) -> File:
        """The file that brought the current version."""
        return self.version.files[0]

    @cached_property
    def files(self) -> tuple[File, ...]:
        return (*self.version.files, *self.earlier_files)

    @cached_property
    def transmission_ids(self) -> frozenset[str]:
        return frozenset(file.transmission_id for file in self.files)

    @cached_property
    def has_references(self) -> bool:
        return bool(self.records.references.all())

    @property
    def current_records(self) -> Records:
        """The records of the current version. Doubted records count among them; only lacked ones are left out."""
        return self.records[~self.records.are(State.LACKED)]

    @property
    def size(self) -> int:
        """The number of records in the current version, its gaps included."""
        return int(np.count_nonzero(~self.records.are(State.LACKED))) + len(self.version.gaps)


def references_of(gaps: Gaps) -> Marks:
    """Return the mark of each gap's reference, which is zero if that was unreadable."""
    return gaps[:, 0]


def rejected_mask(file: File, size: int) -> Mask:
    """Return `File.rejected` with a row for each of the file's details."""
    rows = np.zeros(size, bool)
    rows[np.frombuffer(file.rejected, ">u4") - 1] = True
    return rows


def record_numbers(rows: Mask) -> bytes:
    """Return the chosen rows as `File.rejected` holds them."""
    return (np.flatnonzero(rows) + 1).astype(">u4").tobytes()
