"""Holds what is known about a payload besides its bytes, and parses those values from text."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime

from dtc_ingest.events import Delivery, Finding, Landing

_RFC_3339 = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)", re.ASCII)


@dataclass(frozen=True)
class Receipt:
    """How and when a payload arrived, and what its producer or an operator said of it."""

    function: str | None = None
    """The function that the producer named, as given. The decoder checks it."""
    file_name: str | None = None
    received_at: datetime | None = None
    """The time of receipt, in UTC. Without it no time rule applies."""
    landing: Landing | None = None
    landed_ms: int = 0
    """The landing topic's clock, in milliseconds since the epoch. The duplicate window follows it."""
    force: bool = False
    replay: str | None = None
    """The id of the transmission to validate again."""
    repairs: str | None = None
    """The id of the transmission that this one replaces, as its whole and correct form."""
    operator: str | None = None
    reason: str | None = None
    business_date: date | None = None
    """The date that an operator gave for a file that has no header."""
    signon: str | None = None
    """The sign-on that an operator gave for a file whose header has none, without leading zeros."""
    warnings: tuple[Finding, ...] = ()
    """The faults of the landing message itself: `unkeyed` and `bad_hint`."""

    @property
    def delivery(self) -> Delivery:
        if self.replay is not None:
            return "replay"
        return "forced" if self.force else "original"


def parse_time(text: str) -> datetime:
    """Parse an RFC 3339 time with an offset, and return it in UTC. Raise ValueError for anything else."""
    text = text.strip().upper()
    # The first and last year are left out because a change of time zone could overflow there.
    if not _RFC_3339.fullmatch(text) or text[:4] in ("0001", "9999"):
        raise ValueError("expected an RFC 3339 time with an offset, such as 2026-11-25T14:29:00-05:00")
    return datetime.fromisoformat(text).astimezone(UTC)


def parse_business_date(text: str) -> date:
    """Parse a date as YYYY-MM-DD, in the years that a header could give. Raise ValueError for anything else."""
    text = text.strip()
    if not re.fullmatch(r"(19|20)\d\d-\d\d-\d\d", text, re.ASCII):
        raise ValueError("expected a date as YYYY-MM-DD, such as 2026-11-25")
    return date.fromisoformat(text)


def parse_signon(text: str) -> str:
    """Return a sign-on as a header's is compared: without leading zeros. Raises ValueError for anything else."""
    text = text.strip().upper()
    if not re.fullmatch("[0-9A-Z]{1,8}", text) or not text.lstrip("0"):
        raise ValueError("expected a sign-on of up to 8 letters and digits, such as 4821")
    return text.lstrip("0")
