"""One day: the files that were expected, those that came, and the totals of what stands."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from typing import Any, Literal

import sqlalchemy as sa

from dtc_ingest.console.reports import events, states
from dtc_ingest.console.reports.items import IS_OPEN
from dtc_ingest.console.reports.paging import Listing, paged
from dtc_ingest.console.store import links
from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import ADJUSTMENT, RATE, SUMMARY, TRANSFER
from dtc_ingest.console.store.files import StoredSummary, as_struct, summaries_where
from dtc_ingest.console.store.schema import items, totals
from dtc_ingest.console.store.state import ConsoleState
from dtc_ingest.console.store.totals import WHOLE, Tally, added_up
from dtc_ingest.dtc.calendar import KEPT_BY_DTC, NEW_YORK, REPLY_AWAITED, Schedule

Arrival = Literal["due", "arrived", "partial", "closed", "missing", "awaiting", "overdue"]

_OUTCOMES = {"MADMON": "made", "MISMON": "missed"}
"""One file may hold both functions' records, and its summary names only one."""


@dataclass(frozen=True)
class ExpectedFile:
    function: str
    day: date
    due_at: datetime
    state: Arrival
    main: StoredSummary | None = None
    """The file that last changed what stands; or, while none was accepted, one that was rejected."""
    tally: Tally | None = None
    """What stands of the function's statements. None while no file was accepted."""
    revised_by: str | None = None
    """The function whose version has taken this one's place."""
    open_id: str | None = None
    """The item of a file that makes it partial."""
    closing: dict[str, Any] | None = None
    """Who closed its item by hand, and why."""

    @property
    def is_late(self) -> bool:
        return self.state in ("missing", "overdue")

    @property
    def kept_until(self) -> datetime:
        return self.due_at + KEPT_BY_DTC


def today(now: datetime) -> date:
    return now.astimezone(NEW_YORK).date()


def expected_files(session: Session, state: ConsoleState, day: date, now: datetime) -> list[ExpectedFile]:
    return [*_due_files(session, state, day, now), *_unanswered(session, state, day, now)]


def _unanswered(session: Session, state: ConsoleState, day: date, now: datetime) -> list[ExpectedFile]:
    """Return DTC's replies that are still to come, one for each of the day's submissions."""
    settings = state.settings
    columns = session.tables[SUMMARY].c
    found = {}
    for summary in summaries_where(session, columns._day == day, columns.function.in_(settings.answered)):
        at_dtc = states.at_dtc(session, settings, summary, now)
        if at_dtc == "awaiting" or at_dtc == "overdue":
            due_at = summary.received + timedelta(minutes=settings.grace_minutes)
            found[summary.transmission_id] = ExpectedFile(summary.function or "", day, due_at, at_dtc, summary)
    return list(found.values())


def _due_files(session: Session, state: ConsoleState, day: date, now: datetime) -> list[ExpectedFile]:
    settings = state.settings
    if not settings.due or day < settings.first_day_kept(now):
        return []
    if is_before_the_record(session, state, day):
        return []
    found = []
    for function, due in sorted(settings.due.items(), key=lambda item: item[::-1]):
        schedule = settings.schedules.get(function, Schedule())
        if not schedule.is_due_on(day, settings.calendar):
            continue
        due_at = datetime.combine(day, due, NEW_YORK).astimezone(UTC)
        late = now >= due_at + timedelta(minutes=settings.grace_minutes)
        file = ExpectedFile(function, day, due_at, "missing" if late else "due")
        found.append(_arrival(session, file, schedule.business_dates(day, settings.calendar)))
    return found


def still_missing(session: Session, state: ConsoleState, now: datetime) -> list[ExpectedFile]:
    """Midnight brings no file. Yesterday's stay missing while DTC keeps them, and replies while the service alerts."""
    earlier_days = [today(now) - timedelta(days=back) for back in range(REPLY_AWAITED.days, 0, -1)]
    found = [reply for day in earlier_days for reply in _unanswered(session, state, day, now)]
    yesterday = earlier_days[-1]
    if yesterday >= today(state.first_started_at):
        due = _due_files(session, state, yesterday, now)
        found += [file for file in due if file.state == "missing" and now < file.kept_until]
    return found


def _arrival(session: Session, file: ExpectedFile, business_dates: list[date]) -> ExpectedFile:
    columns = session.tables[SUMMARY].c
    functions = list(_OUTCOMES) if file.function in _OUTCOMES else [file.function]
    found = summaries_where(session, columns._day.in_([file.day, *business_dates]), columns.function.in_(functions))
    of_day = [each for each in found if each.day in (business_dates if each.business_date else [file.day])]
    own = [each for each in of_day if each.function == file.function]
    read = [each for each in own if each.was_read]
    if not read and _has_own_records(session, file):
        read = [each for each in of_day if each.was_read]
    if not read:
        rejected = [each for each in own if each.status == "rejected"]
        return replace(file, main=rejected[-1] if rejected else None)

    main = next((each for each in reversed(read) if each.relation not in ("superseded", "repeats")), read[-1])
    file = replace(file, state="arrived", main=main, tally=Tally(main.records - main.rejected, main.sums))
    current = links.latest(session, main).statement
    if current and current.function != main.function:
        file = replace(file, revised_by=current.function)
    elif current:
        file = replace(file, tally=_standing_of(session, file.function, read))

    came = {each.transmission_id for each in read}
    is_wrong = items.c.kind.in_(["rejected_records", "not_restated"])
    lacking = sa.select(items.c.id).where(IS_OPEN, is_wrong, session.among(items.c.id, came))
    if open_id := session.execute(lacking.limit(1)).scalar():
        return replace(file, state="partial", open_id=open_id)
    closings = states.closings(session, came)
    is_right = current is not None and not current.gaps and not current.not_withdrawn
    if closings and not is_right:
        return replace(file, state="closed", closing=next(iter(closings.values())))
    return file


def _has_own_records(session: Session, file: ExpectedFile) -> bool:
    """Tell whether the other transfer function's file has brought this one's records."""
    if file.function not in _OUTCOMES:
        return False
    subtotal = (totals.c.event_type == TRANSFER, totals.c.subtotal == _OUTCOMES[file.function])
    return session.count(totals, _of_day(session, file.day), *subtotal) > 0


def _standing_of(session: Session, function: str, summaries: list[StoredSummary]) -> Tally:
    """Add up what stands of these files' statements, whichever of their files published it."""
    files = {each.transmission_id for each in (*summaries, *links.of_statements(session, summaries))}
    subtotal = totals.c.subtotal == _OUTCOMES.get(function, WHOLE)
    tally = Tally()
    for each in added_up(session, session.among(totals.c.transmission_id, files), subtotal).values():
        tally.add(each)
    return tally


def deliveries_query(session: Session, day: date) -> sa.Select[Any]:
    table = session.tables[SUMMARY]
    return table.select().where(table.c._day == day).order_by(table.c.received_at, table.c._published_at, table.c.id)


def deliveries(session: Session, day: date, page: int) -> Listing:
    listing = paged(session, deliveries_query(session, day), page)
    return replace(listing, rows=[as_struct(row, StoredSummary) for row in listing.rows])


def standing(session: Session, day: date) -> dict[tuple[str, str], Tally]:
    """For each event type, and for made and missed transfers apart, the count and the sums after withdrawals."""
    shown = (totals.c.subtotal == WHOLE) != (totals.c.event_type == TRANSFER)
    found = added_up(session, _of_day(session, day), shown, totals.c.event_type != RATE)
    # A later rate for the same CUSIP and date ends an earlier one with no withdrawal, so rates have to be counted.
    if rates := session.count(events.of_day(session, RATE, day).order_by(None).subquery()):
        found[RATE, WHOLE] = Tally(rates)
    return found


def participants(session: Session, day: date) -> list[dict[str, Any]]:
    """The count and the sums of each participant's standing adjustments."""
    found = added_up(session, _of_day(session, day), totals.c.event_type == ADJUSTMENT, totals.c.subtotal != WHOLE)
    return [
        {"day": day, "participant": participant, "records": tally.records, **tally.sums}
        for (_, participant), tally in found.items()
    ]


def _of_day(session: Session, day: date) -> sa.ColumnElement[bool]:
    return totals.c.transmission_id.in_(events.files_of_day(session, day))


def is_before_the_record(session: Session, state: ConsoleState, day: date) -> bool:
    """Whether the day has no file, and ended before the console started and before the first file that it read."""
    summaries = session.tables[SUMMARY]
    if day >= today(state.first_started_at) or session.count(summaries, summaries.c._day == day):
        return False
    first_published_at = session.execute(sa.select(sa.func.min(summaries.c._published_at))).scalar()
    return first_published_at is None or day < today(first_published_at)


def days_around(session: Session, day: date) -> tuple[date | None, date | None]:
    """The nearest earlier and later days that have a file."""
    column = session.tables[SUMMARY].c._day
    before = sa.select(sa.func.max(column)).where(column < day)
    after = sa.select(sa.func.min(column)).where(column > day)
    return session.execute(before).scalar(), session.execute(after).scalar()
