"""The one row that says what the console was started with, and how up to date its database is."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import msgspec

from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.schema import state
from dtc_ingest.dtc.calendar import NEW_YORK, Calendar, Schedule

_STOPPED_AFTER = timedelta(seconds=60)
"""A follower that has written nothing for this long counts as stopped."""
_BEHIND_AFTER = timedelta(seconds=5)
"""A follower that has not caught up for this long counts as behind."""


class ConsoleSettings(msgspec.Struct, frozen=True):
    """The console's flags that the pages and `status` need: what is due when, and how long files are kept."""

    due: dict[str, time] = {}
    """The expected functions, with their times in New York."""
    grace_minutes: int = 30
    calendar: Calendar = msgspec.field(default_factory=Calendar)
    keep_days: int | None = None
    answered: tuple[str, ...] = ()
    """The rate functions whose every submission expects DTC's reply."""
    schedules: dict[str, Schedule] = {}
    """For an expected function, the days on which it is due and the date that it carries."""

    def first_day_kept(self, now: datetime) -> date:
        if not self.keep_days:
            return date.min
        return now.astimezone(NEW_YORK).date() - timedelta(days=self.keep_days)


@dataclass(frozen=True)
class ConsoleState:
    settings: ConsoleSettings
    first_started_at: datetime
    alive_at: datetime
    caught_up_at: datetime | None
    """The last time at which the database held everything on the topics."""
    behind: int
    """The number of offsets that are not stored yet. Transaction markers count too."""
    problem: str | None

    def warning(self, now: datetime) -> str | None:
        """Tell a person why the database may be out of date. Return None if it is up to date."""
        if self.caught_up_at:
            complete_at = self.caught_up_at.astimezone(NEW_YORK)
            since = f"What is shown was complete at {complete_at:%Y-%m-%d %H:%M} in New York."
        else:
            since = "It has not yet read the topics to their end."
        if now - self.alive_at > _STOPPED_AFTER:
            return f"The console is not following the topics: it is stopped, or cut off from its database. {since}"
        if self.problem:
            return f"The console is cut off: {self.problem.rstrip('.')}. {since}"
        if not self.caught_up_at or (self.behind and now - self.caught_up_at > _BEHIND_AFTER):
            by_how_much = f" by about {self.behind:,} events" if self.behind else ""
            return f"The console is behind{by_how_much}. {since}"
        return None


def read_state(session: Session) -> ConsoleState:
    [row] = session.rows(state.select())
    del row["id"]
    return ConsoleState(msgspec.convert(row.pop("settings"), ConsoleSettings), **row)


def note_start(session: Session, settings: ConsoleSettings, now: datetime) -> None:
    values = {"settings": msgspec.to_builtins(settings), "alive_at": now}
    updated = session.execute(state.update().values(values))
    if not updated.rowcount:
        session.execute(state.insert().values(id=1, first_started_at=now, behind=0, **values))


def note_progress(session: Session, now: datetime, behind: int, fetched_at: datetime) -> None:
    caught_up = {} if behind else {"caught_up_at": fetched_at}
    session.execute(state.update().values(alive_at=now, behind=behind, problem=None, **caught_up))


def note_problem(session: Session, now: datetime, problem: str) -> None:
    session.execute(state.update().values(alive_at=now, problem=problem))
