"""Which of DTC's files and replies should have come by now, and have not. The caller supplies the time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

from dtc_ingest.books.rates import Submission
from dtc_ingest.books.state import Entry
from dtc_ingest.dtc.calendar import KEPT_BY_DTC, NEW_YORK, REPLY_AWAITED, Calendar, Schedule

_DAY = timedelta(days=1)
REMEMBERED = 4 * _DAY
"""How long after it has landed a file still counts as a recent arrival."""
_DATED_BACK = 5 * _DAY
"""After a long weekend, a file that carries the previous business day's date is this much older than its landing."""


class _Unanswered(NamedTuple):
    function: str
    received_at: datetime


class Arrivals:
    """The accepted transmissions of the last few days, by function. One thread may note while another reads."""

    def __init__(self) -> None:
        self.watched_since = date.min
        """The day, in New York, of the service's first start. No file of an earlier day counts as missing."""
        self.last_received: dict[str, datetime] = {}
        self._recent: dict[str, frozenset[date | datetime]] = {}
        self._unanswered: dict[str, _Unanswered] = {}
        """The rate files that DTC has not answered, by submission id."""

    def note(self, entry: Entry) -> None:
        """Take note of a ledger entry: of the file's arrival if it was accepted, and of its submissions."""
        file = entry.file
        landed = datetime.fromtimestamp(file.landed_ms / 1000, UTC)
        self._note_submissions(entry.submissions, landed)
        if not file.accepted:
            return
        received = min(file.header.received_at or landed, landed)
        # A mend or a repair belongs to the day of its statement, whenever it lands.
        header = entry.statements[0].header if entry.statements else file.header
        first_received = min(header.received_at or landed, landed)
        arrival = header.business_date or first_received.replace(second=0, microsecond=0)
        self.note_received((function, received) for function in entry.functions)
        for function in entry.functions:
            recent = self.recent(function)
            if arrival not in recent:
                oldest_day = (landed - REMEMBERED - _DATED_BACK).toordinal()
                self._recent[function] = frozenset(
                    each for each in (*recent, arrival) if each.toordinal() >= oldest_day
                )

    def note_received(self, times: Iterable[tuple[str, datetime]]) -> None:
        """Move each function's `last_received` forward to the given time."""
        for function, received in times:
            self.last_received[function] = max(received, self.last_received.get(function, received))

    def recent(self, function: str) -> frozenset[date | datetime]:
        """Return each recent file's business date or, if it had none, the time at which it was received."""
        return self._recent.get(function, frozenset())

    def unanswered(self, function: str) -> list[datetime]:
        """Return when each of a function's submissions that still await DTC's reply was received."""
        return [each.received_at for each in self._unanswered.values() if each.function == function]

    def _note_submissions(self, submissions: Sequence[Submission], now: datetime) -> None:
        if not submissions:
            return
        unanswered = {name: each for name, each in self._unanswered.items() if each.received_at >= now - REPLY_AWAITED}
        for submission in submissions:
            header = submission.file.header
            if submission.answered_by or header.received_at is None:
                unanswered.pop(submission.id, None)
            else:
                unanswered[submission.id] = _Unanswered(header.function, header.received_at)
        self._unanswered = unanswered  # It is replaced whole, because another thread may be reading it.


@dataclass(frozen=True)
class ExpectedReply:
    """Every submission of this function expects DTC's reply."""

    function: str
    grace: timedelta = timedelta(minutes=30)

    def is_overdue(self, now: datetime, calendar: Calendar, arrivals: Arrivals) -> bool:
        return any(self.grace <= now - received <= REPLY_AWAITED for received in arrivals.unanswered(self.function))


@dataclass(frozen=True)
class Expectation:
    """A file of this function is expected on each day of its schedule."""

    function: str
    due: time
    """The time in New York at which the file is due."""
    grace: timedelta = timedelta(minutes=30)
    schedule: Schedule = field(default_factory=Schedule)

    def is_overdue(self, now: datetime, calendar: Calendar, arrivals: Arrivals) -> bool:
        """Tell whether today's file is late, or yesterday's is still missing while DTC keeps it."""
        today = now.astimezone(NEW_YORK).date()
        yesterday = today - _DAY
        if self._is_missing(today, now, calendar, arrivals):
            return True
        yesterday_counts = yesterday >= arrivals.watched_since and now < self._due_on(yesterday) + KEPT_BY_DTC
        return yesterday_counts and self._is_missing(yesterday, now, calendar, arrivals)

    def _is_missing(self, day: date, now: datetime, calendar: Calendar, arrivals: Arrivals) -> bool:
        """Tell whether a file was due on this day, its grace has run out, and it has not come."""
        if not self.schedule.is_due_on(day, calendar) or now < self._due_on(day) + self.grace:
            return False
        arrived = {self._business_date_of(arrival, calendar) for arrival in arrivals.recent(self.function)}
        return arrived.isdisjoint(self.schedule.business_dates(day, calendar))

    def _business_date_of(self, arrival: date | datetime, calendar: Calendar) -> date:
        """Return the business date of an arrival.

        A file with no date that comes while DTC still keeps yesterday's is taken for yesterday's.
        """
        if not isinstance(arrival, datetime):
            return arrival
        day = arrival.astimezone(NEW_YORK).date()
        day_before = day - _DAY
        if self.schedule.is_due_on(day_before, calendar) and arrival < self._due_on(day_before) + KEPT_BY_DTC:
            day = day_before
        return self.schedule.business_dates(day, calendar)[0]

    def _due_on(self, day: date) -> datetime:
        """Return when a day's file is due. It is in UTC, so that added hours are real hours when the clocks change."""
        return datetime.combine(day, self.due, NEW_YORK).astimezone(UTC)
