"""The demo's business day: synthetic files, and the outcome that is expected of each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any

from dtc_ingest.dtc.calendar import NEW_YORK
from dtc_ingest.encoder.samples import BUSINESS_DATE, WireForm, sample, write
from dtc_ingest.events import Status

_EBCDIC = WireForm(encoding="ebcdic", framing="fixed")


@dataclass(frozen=True)
class DemoFile:
    name: str
    function: str
    received_at: datetime
    description: str
    payload: bytes
    status: Status
    published: Sequence[Any]
    """The values that the generator wrote, for each event that the file must yield."""
    rejected: int = 0
    repeated: int = 0
    withdrawn: int = 0


def past_business_date(today: date) -> date:
    """Return the samples' date, or the same weekday in an earlier year if that date is not yet past.

    The date must be past, because the service replaces a receipt time in the future.
    """
    found = BUSINESS_DATE
    while found >= today:
        found -= timedelta(weeks=52)
    return found


def day(business_date: date = BUSINESS_DATE) -> list[DemoFile]:
    """Return the demo's files, in the order in which they land."""
    file = partial(_file, business_date)

    # The afternoon's adjustments revise the morning's, and leave out their first record.
    morning = file("10:00", "CMOAD1", 120, "the morning's CMO adjustments, in EBCDIC", form=_EBCDIC)
    afternoon = file("15:00", "CMOADJ", 300, "the whole day's: 119 of the 120 of 10:00, and more")
    _header, _first_detail, *other_details, _trailer = afternoon.payload.decode().splitlines()
    revised = write("CMOADJ", other_details, _EBCDIC, business_date=business_date)

    # A file with a bad record is repaired, and the repair is then sent twice.
    made = file("15:01", "MADMON", 80, "deposits that made transfer; 1 record is bad", bad=1)
    repair = file("15:30", "MADMON", 80, "the 15:01 file repaired, by FTP", form=WireForm(blanks="stripped"))
    mended = [values for values in repair.published if values not in made.published]
    again = file("15:40", "MADMON", 80, "the 15:30 file again, in EBCDIC", form=_EBCDIC)

    missed = file("15:02", "MISMON", 25, "deposits that missed it; a line was lost")

    # A revision arrives before its original.
    revised_at = datetime.combine(business_date, time(18, 10))
    revision = file("18:12", "CMOPTS", 28, "changes in mode of payment, as revised at 18:10", loaded_at=revised_at)
    windows = WireForm(line_end="crlf")
    original = file("18:15", "CMOPTS", 30, "their original of 18:00, late, from Windows", form=windows)
    return [
        file("08:15", "CMR5", 40, "a bank's factors and rates"),
        file("08:45", "CMR1", 5, "a few more, in EBCDIC", form=_EBCDIC, seed=1),
        morning,
        file("11:30", "BMA5", 60, "an agent's payments; 2 records are bad", bad=2),
        file("14:10", "BMA1", 4, "a late block, zipped", form=WireForm(gzip=True), seed=1),
        replace(afternoon, payload=revised, published=afternoon.published[120:], repeated=119, withdrawn=1),
        made,
        replace(missed, payload=_without_a_line(missed.payload), status="rejected", published=[], rejected=24),
        file("15:20", "MISMON", 25, "the 15:02 file again, whole this time"),
        replace(repair, published=mended, repeated=79),
        replace(again, status="duplicate", published=[], repeated=80),
        revision,
        replace(original, published=[], repeated=30),
    ]


def _file(
    business_date: date, clock: str, function: str, records: int, description: str, bad: int = 0, **recipe: Any
) -> DemoFile:
    """Return a sample file that is received at `clock`, New York time. `recipe` is passed on to `sample`."""
    made = sample(function, records, bad=bad, business_date=business_date, **recipe)
    return DemoFile(
        name=f"{function.lower()}-{clock.replace(':', '')}.dat",
        function=function,
        received_at=datetime.combine(business_date, time.fromisoformat(clock), NEW_YORK),
        description=description,
        payload=made.payload,
        status="partial" if bad else "accepted",
        published=[values for values in made.details if values is not None],
        rejected=bad,
    )


def _without_a_line(payload: bytes) -> bytes:
    lines = payload.splitlines(keepends=True)
    del lines[len(lines) // 2]
    return b"".join(lines)
