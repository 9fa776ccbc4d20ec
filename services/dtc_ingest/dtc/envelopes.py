"""The records around a file's details: the CCF header, CCF-II's `HDR` and `TLR`, and those of ICM and replies."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from enum import Enum
from functools import lru_cache
from itertools import product

from dtc_ingest.dtc.calendar import NEW_YORK
from dtc_ingest.dtc.fields import Date
from dtc_ingest.dtc.layout import Guide
from dtc_ingest.dtc.registry import Registry

CARD = 80
"""The length of a card image."""
COUNTS_AT = 36
"""The offset at which a CCF header's binary record size, block count and record count start."""
COUNTS_END = 46
"""The offset at which a CCF header's counts end. Only filler follows them."""
LONGEST_HEADER = CARD + 4
"""The length past which a header or a `TLR` has only padding."""

_TIME = re.compile("(?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]")
_parse_date = lru_cache(maxsize=64)(Date("MM/DD/YY").parse)  # The files of one day share a few dates.
# The offset of the function names in an `HDR` or a `TLR`: after a 4-byte sign-on, or after FTP's 8-byte one.
_CCF2_NAMES_AT = (7, 11)
_SIGNON_AT = 3

# The fields of a header, counted from its function names. Only an `HDR` or a `TLR` has those after the load time.
_REQUESTED_NAME = slice(0, 6)
_CREATED_NAME = slice(6, 12)
_CREATION_DATE = slice(12, 20)
_SPOOL_DATE = slice(20, 28)
_LOAD_TIME = slice(28, 36)
_RECORD_SIZE = slice(36, 40)
_RECORD_COUNT = slice(40, 48)
_CARD_COUNT = slice(48, 52)
_FILLER = slice(52, 67)
_SEQUENCE = slice(67, 73)


def cards_for(length: int) -> int:
    """Return the number of 80-byte cards that a record of this length fills."""
    return math.ceil(length / CARD)


class RecordKind(Enum):
    """The kinds of envelope record, each with the pattern that recognizes it.

    Most patterns require a function's name, because a detail may also start with letters such as `HDR`.
    """

    CCF2_HEADER = "HDR<sign-on>(?:.{6})?<from-dtc>"
    CCF2_TRAILER = "(?:TLR|TRL)<sign-on>(?:.{6})?<from-dtc>"
    CCF_HEADER = "<from-dtc><from-dtc>|(?:.{6}<from-dtc>|<from-dtc>.{6})..(?:/|.../)"
    UNKNOWN_HEADER = r"(?:HDR<sign-on>)?[0-9A-Z ]{6}(?P<function>[0-9A-Z ]{6})(?:\d\d/\d\d/\d\d){2}\d\d:"
    ICM_TRAILER = "[^?].<trailer>"  # A trailer that starts with `?` is a returned record in a reply.
    CTL = r"CTL.{22}<to-dtc>.{8}\d{3}"
    ERR = r"ERR.{22}<to-dtc>.{8}\d{3}"
    ADT = "ADT.{8}<to-dtc>"
    SECURITY = "PSW|PASSWD"


HEADERS = (RecordKind.CCF_HEADER, RecordKind.CCF2_HEADER)
REPLY_WRAPPERS = (RecordKind.CTL, RecordKind.ERR, RecordKind.ADT)


@dataclass(frozen=True)
class Header:
    """A CCF header, an `HDR` or a `TLR`. All three have the same fields from the function names to the load time."""

    kind: RecordKind
    function: str
    """The "created" name, or the "requested" name if the "created" name is no known function."""
    guide: Guide
    signon: str | None
    """The sign-on without its padding, so that its 4-byte and 8-byte forms are equal."""
    names_at: int
    """The offset of the function names in the record."""
    text: str
    """The record's text from the function names to the end."""

    @classmethod
    @lru_cache(maxsize=16)  # Framing reads the same few records many times.
    def read(cls, kind: RecordKind, registry: Registry, record: bytes) -> "Header":
        text = record.decode("latin-1").replace("\0", " ").ljust(LONGEST_HEADER)
        offsets = (0,) if kind is RecordKind.CCF_HEADER else _CCF2_NAMES_AT
        for name_field, names_at in product((_CREATED_NAME, _REQUESTED_NAME), offsets):
            from_names = text[names_at:]
            name = from_names[name_field].rstrip(" ")
            guide = registry.guide_of(name)
            if guide and name in guide.functions and not guide.to_dtc:
                signon = text[_SIGNON_AT:names_at].strip(" ").lstrip("0")
                return cls(kind, name, guide, signon or None, names_at, from_names)
        raise AssertionError("a record of this kind names a function")

    @property
    def has_created_name(self) -> bool:
        """Whether the "created" name is a known function."""
        return self.text[_CREATED_NAME].rstrip(" ") == self.function

    @property
    def creation_date(self) -> date | None:
        return _parse_date(self.text[_CREATION_DATE])

    @property
    def loaded_at(self) -> datetime | None:
        """The spool date and load time, converted from New York time to UTC. None if either cannot be read."""
        day = _parse_date(self.text[_SPOOL_DATE])
        if day is None or not _TIME.fullmatch(self.text[_LOAD_TIME]):
            return None
        return datetime.combine(day, time.fromisoformat(self.text[_LOAD_TIME]), NEW_YORK).astimezone(UTC)

    @property
    def has_time(self) -> bool:
        """Whether the load time has the form `99:99:99`, even if no clock shows that time."""
        return bool(re.match(r"\d\d:\d\d:\d\d", self.text[_LOAD_TIME]))

    @property
    def record_size(self) -> int | None:
        return self._ccf2_number(_RECORD_SIZE)

    @property
    def count(self) -> int | None:
        return self._ccf2_number(_RECORD_COUNT)

    @property
    def cards(self) -> int:
        """The 80-byte count: how many cards a record may have been cut into."""
        return self._ccf2_number(_CARD_COUNT) or 1

    @property
    def sequence(self) -> str:
        """The sequence number. Empty unless it is six digits after blank filler: newer guides reserve that area."""
        if self.text[_FILLER].isspace() and self._ccf2_number(_SEQUENCE) is not None:
            return self.text[_SEQUENCE]
        return ""

    @property
    def least_size(self) -> int:
        """The size of the record if it ends with its counts."""
        return COUNTS_END if self.kind is RecordKind.CCF_HEADER else self.names_at + int(_CARD_COUNT.stop)

    @property
    def usual_size(self) -> int:
        """The size of the record if it ends with its last field."""
        return COUNTS_END if self.kind is RecordKind.CCF_HEADER else self.names_at + int(_SEQUENCE.stop)

    def _ccf2_number(self, span: slice) -> int | None:
        """Return the number in a field of an `HDR` or a `TLR`. None if it is not all digits, or in a CCF header."""
        if self.kind is RecordKind.CCF_HEADER:
            return None
        text = self.text[span]
        return int(text) if text.isascii() and text.isdigit() else None
