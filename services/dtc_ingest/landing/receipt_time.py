"""The receipt time of a file for which nobody has stated one.

Of two announcements for one CUSIP and date, the one that was received later counts. An old rate file that is landed
under today's time would therefore override its own corrections.
"""

from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from dtc_ingest.api import decode
from dtc_ingest.errors import UserError
from dtc_ingest.events import RateAnnouncement
from dtc_ingest.landing.land import LandingMessage
from dtc_ingest.policy import Policy

LONG_PAST = timedelta(days=45)
"""A pay date is old after this long. Rates are announced monthly, so a late correction of last month's still passes."""
_CLOCK_SKEW = timedelta(minutes=5)


def modification_time(path: Path) -> datetime:
    """Return a file's modification time.

    Raises UserError for one in the future, which would outrank every correction.
    """
    seconds = path.stat().st_mtime
    if seconds > (datetime.now(UTC) + _CLOCK_SKEW).timestamp():
        raise UserError(f"{path} has a modification time in the future. Land it by itself, with --received-at.", 2)
    return datetime.fromtimestamp(seconds, UTC)


def refuse_old_rates(message: LandingMessage, name: str, assumed: datetime, policy: Policy) -> None:
    """Raise UserError for a rate file whose pay dates all lie long before the `assumed` receipt time."""
    rate_guides = {guide.name for guide in policy.registry.guides if guide.event is RateAnnouncement}
    if message.guide not in rate_guides:
        return
    long_ago = assumed.date() - LONG_PAST
    old_dates = set()
    for day in _pay_dates(message.payload, policy):
        if day >= long_ago:
            return
        old_dates.add(day)
    if old_dates:
        raise UserError(
            f"{name} was not landed: its last pay date is {max(old_dates)}, and as received on {assumed.date()} it "
            "would override any correction made since. Say when it was sent to DTC: land it with --received-at TIME, "
            "or with --received-at-mtime if its modification time still shows that.",
            2,
        )


def _pay_dates(payload: bytes, policy: Policy) -> Iterator[date]:
    for event in decode(payload, policy=policy):
        if isinstance(event, RateAnnouncement):
            # Beside a payable date, BMA's redemption date may be a maturity that is years away.
            day = event.payable_date or event.redemption_date
            if day:
                yield day
