"""What `status` reports: whether everything has arrived, and what is still open."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from dtc_ingest.console.reports import day, items
from dtc_ingest.console.reports.day import ExpectedFile
from dtc_ingest.console.reports.states import LaterState, later_states
from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import SUMMARY
from dtc_ingest.console.store.files import StoredSummary, load_summaries
from dtc_ingest.console.store.state import ConsoleState, read_state

_MOST_FILES = 12
_MOST_ITEMS = 4
"""The most files and open items that fit on one screen together."""


@dataclass(frozen=True)
class DayStatus:
    day: date
    now: datetime
    warning: str | None
    """Why the rest may be out of date or incomplete."""
    expects: bool
    """Whether the console was told of any file to expect."""
    expected: list[ExpectedFile]
    files: list[StoredSummary]
    file_count: int
    open_ids: set[str]
    """The ids of the listed files that have an open item."""
    states: dict[str, LaterState]
    """The state of each listed delivery whose `status` is out of date, by summary id."""
    items: list[dict[str, Any]]
    open_count: int

    @property
    def missing(self) -> list[ExpectedFile]:
        return [file for file in self.expected if file.is_late]


def read_status(session: Session, asked: date | None, now: datetime, whole: bool) -> DayStatus:
    """Return the status of the day `asked`, or of today.

    Unless `whole` is set, only the latest files and the oldest items are listed.
    """
    state = read_state(session)
    shown = asked or day.new_york_date(now)
    summaries = session.tables[SUMMARY]
    earlier = [] if asked else day.still_missing(session, state, now)
    count = session.count(summaries, summaries.c._day == shown)
    left_out = 0 if whole else max(0, count - _MOST_FILES)
    files = load_summaries(session, day.deliveries_query(session, shown).offset(left_out))
    return DayStatus(
        day=shown,
        now=now,
        warning=state.warning(now) or _unknown_day_warning(session, state, shown),
        expects=bool(state.settings.due or state.settings.answered),
        expected=[*earlier, *day.expected_files(session, state, shown, now)],
        files=files,
        file_count=count,
        open_ids=items.open_among(session, [summary.transmission_id for summary in files]),
        states=later_states(session, state.settings, files, now),
        items=session.rows(items.OLDEST_FIRST.limit(None if whole else _MOST_ITEMS)),
        open_count=sum(items.count_by_kind(session).values()),
    )


def _unknown_day_warning(session: Session, state: ConsoleState, shown: date) -> str | None:
    was_due = state.settings.due and state.settings.calendar.is_open(shown)
    if was_due and day.is_before_database(session, state, shown):
        return f"{shown} is before the console's database began, so it cannot say which files came."
    return None
