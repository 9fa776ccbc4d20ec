"""The records that stand round details: the CCF header, CCF-II's `HDR` and `TLR`, and those of ICM and of replies."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from enum import Enum
from functools import lru_cache

from dtc_ingest.dtc.calendar import NEW_YORK
from dtc_ingest.dtc.fields import Date
from dtc_ingest.dtc.layout import Guide
from dtc_ingest.dtc.registry import Registry

CARD = 80
COUNTS_AT = 36
COUNTS_END = 46
"""Where a CCF header has its binary record size, block count and record count. Only filler follows them."""
LONGEST_HEADER = CARD + 4
"""Past this, a header or a `TLR` has only padding."""

_TIME = re.compile("(?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]")
_parse_date = lru_cache(maxsize=64)(Date("MM/DD/YY").parse)  # a day's files share a few


class RecordKind(Enum):
    """Each value is a pattern. An envelope record is known by a function's name: a detail may well start with `HDR`."""

    CCF2_HEADER = "HDR<sign-on>(?:.{6})?<from-dtc>"
    CCF2_TRAILER = "(?:TLR|TRL)<sign-on>(?:.{6})?<from-dtc>"
    CCF_HEADER = "<from-dtc><from-dtc>|(?:.{6}<from-dtc>|<from-dtc>.{6})..(?:/|.../)"
    UNKNOWN_HEADER = r"(?:HDR<sign-on>)?[0-9A-Z ]{6}(?P<function>[0-9A-Z ]{6})(?:\d\d/\d\d/\d\d){2}\d\d:"
    ICM_TRAILER = "[^?].<trailer>"  # with a `?` it is one more record of a reply
    CTL = r"CTL.{22}<to-dtc>.{8}\d{3}"
    ERR = r"ERR.{22}<to-dtc>.{8}\d{3}"
    ADT = "ADT.{8}<to-dtc>"
    SECURITY = "PSW|PASSWD"


HEADERS = (RecordKind.CCF_HEADER, RecordKind.CCF2_HEADER)
REPLY_WRAPPERS = (RecordKind.CTL, RecordKind.ERR, RecordKind.ADT)


@dataclass(frozen=True)
class Header:
    """A CCF header, an `HDR` or a `TLR`, which run alike from the function names to the time."""

    kind: RecordKind
    function: str
    """The "created" name or, if that is none, the one requested."""
    guide: Guide
    signon: str | None
    """Without padding, so that its 4-byte and 8-byte forms agree."""
    names_at: int
    text: str
    """From the function names to the end."""

    @classmethod
    @lru_cache(maxsize=16)  # framing comes back to the same few
    def read(cls, kind: RecordKind, registry: Registry, record: bytes) -> "Header":
        text = record.decode("latin-1").replace("\0", " ").ljust(LONGEST_HEADER)
        offsets = (0,) if kind is RecordKind.CCF_HEADER else (7, 11)  # after a 4-byte sign-on, or FTP's 8-byte one
        for at, name in ((at, text[at + field :][:6].rstrip(" ")) for field in (6, 0) for at in offsets):
            if (guide := registry.guide_of(name)) and name in guide.functions and not guide.to_dtc:
                return cls(kind, name, guide, text[3:at].strip(" ").lstrip("0") or None, at, text[at:])
        raise AssertionError("a record of this kind names a function")

    @property
    def is_named(self) -> bool:
        return self.text[6:12].rstrip(" ") == self.function

    @property
    def creation_date(self) -> date | None:
        return _parse_date(self.text[12:20])

    @property
    def loaded_at(self) -> datetime | None:
        """The spool date and load time, which are New York's, in UTC. None if either cannot be read."""
        day = _parse_date(self.text[20:28])
        if day is None or not _TIME.fullmatch(self.text[28:36]):
            return None
        return datetime.combine(day, time.fromisoformat(self.text[28:36]), NEW_YORK).astimezone(UTC)

    @property
    def has_time(self) -> bool:
        return bool(re.match(r"\d\d:\d\d:\d\d", self.text[28:36]))

    @property
    def record_size(self) -> int | None:
        return self._ccf2_number(36, 40)

    @property
    def count(self) -> int | None:
        return self._ccf2_number(40, 48)

    @property
    def cards(self) -> int:
        """The 80-byte count: how many cards a record may have been cut into."""
        return self._ccf2_number(48, 52) or 1

    @property
    def sequence(self) -> str:
        """Empty unless six digits follow blank filler: DTC's newer guides make that whole area its own."""
        return self.text[67:73] if self.text[52:67].isspace() and self._ccf2_number(67, 73) is not None else ""

    @property
    def least_size(self) -> int:
        """Its size if it ends with its counts."""
        return COUNTS_END if self.kind is RecordKind.CCF_HEADER else self.names_at + 52

    @property
    def usual_size(self) -> int:
        """Its size if it ends with its last field."""
        return COUNTS_END if self.kind is RecordKind.CCF_HEADER else self.names_at + 73

    def _ccf2_number(self, start: int, end: int) -> int | None:
        text = self.text[start:end]
        return int(text) if text.isascii() and text.isdigit() and self.kind is not RecordKind.CCF_HEADER else None
