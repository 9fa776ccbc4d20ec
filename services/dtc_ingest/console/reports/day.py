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

_TRANSFER_OUTCOMES = {"MADMON": "made", "MISMON": "missed"}
"""The `outcome` of each transfer function's records. One file may hold both, and its summary names only one."""


@dataclass(frozen=True)
class ExpectedFile:
    """A file that is due on a day, or DTC's reply to a rate file, and whether it has come."""

    function: str
    day: date
    due_at: datetime
    state: Arrival
    main: StoredSummary | None = None
    """The file that last changed what stands, or else one that was rejected. For a reply, the rate file."""
    tally: Tally | None = None
    """The totals of what stands of the function's statements. It is None while no file was accepted."""
    revised_by: str | None = None
    """The function whose version has taken this one's place."""
    open_id: str | None = None
    """The id of the open item that makes the state `partial`."""
    closing: dict[str, Any] | None = None
    """The operator who closed the file's item by hand, and the reason."""

    @property
    def is_late(self) -> bool:
        return self.state in ("missing", "overdue")

    @property
    def kept_until(self) -> datetime:
        """The time until which DTC can send the file again."""
        return self.due_at + KEPT_BY_DTC


def new_york_date(moment: datetime) -> date:
    return moment.astimezone(NEW_YORK).date()


def expected_files(session: Session, state: ConsoleState, day: date, now: datetime) -> list[ExpectedFile]:
    """Return the files that are due on a day, followed by the replies that DTC still owes for it."""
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
    """Return the files that are due on a day, in the order in which they are due."""
    settings = state.settings
    if not settings.due or day < settings.first_day_kept(now):
        return []
    if is_before_database(session, state, day):
        return []
    found = []
    for due, function in sorted((due, function) for function, due in settings.due.items()):
        schedule = settings.schedules.get(function, Schedule())
        if not schedule.is_due_on(day, settings.calendar):
            continue
        due_at = datetime.combine(day, due, NEW_YORK).astimezone(UTC)
        late = now >= due_at + timedelta(minutes=settings.grace_minutes)
        file = ExpectedFile(function, day, due_at, "missing" if late else "due")
        found.append(_with_arrival(session, file, schedule.business_dates(day, settings.calendar)))
    return found


def still_missing(session: Session, state: ConsoleState, now: datetime) -> list[ExpectedFile]:
    """Return what is missing from earlier days: yesterday's files while DTC keeps them, and awaited replies."""
    earlier_days = [new_york_date(now) - timedelta(days=back) for back in range(REPLY_AWAITED.days, 0, -1)]
    found = [reply for day in earlier_days for reply in _unanswered(session, state, day, now)]
    yesterday = earlier_days[-1]
    if yesterday >= new_york_date(state.first_started_at):
        due = _due_files(session, state, yesterday, now)
        found += [file for file in due if file.state == "missing" and now < file.kept_until]
    return found


def _with_arrival(session: Session, file: ExpectedFile, business_dates: list[date]) -> ExpectedFile:
    """Return the expected file, updated with what has come for it."""
    of_day = _candidates(session, file, business_dates)
    own = [each for each in of_day if each.function == file.function]
    read = [each for each in own if each.was_read]
    if not read and _came_in_other_transfer_file(session, file):
        read = [each for each in of_day if each.was_read]
    if not read:
        rejected = [each for each in own if each.status == "rejected"]
        return replace(file, main=rejected[-1] if rejected else None)

    main = next((each for each in reversed(read) if each.relation not in ("superseded", "repeats")), read[-1])
    file = replace(file, state="arrived", main=main, tally=Tally(main.records - main.rejected, main.sums))
    statement = links.latest(session, main).statement
    if statement and statement.function != main.function:
        file = replace(file, revised_by=statement.function)
    elif statement:
        file = replace(file, tally=_standing_of(session, file.function, read))

    file_ids = {each.transmission_id for each in read}
    if open_id := _open_item_about_records(session, file_ids):
        return replace(file, state="partial", open_id=open_id)
    closings = states.closings(session, file_ids)
    statement_is_sound = statement is not None and not statement.gaps and not statement.not_withdrawn
    if closings and not statement_is_sound:
        return replace(file, state="closed", closing=next(iter(closings.values())))
    return file


def _candidates(session: Session, file: ExpectedFile, business_dates: list[date]) -> list[StoredSummary]:
    """Return the summaries that may be of an expected file. For MADMON or MISMON, those of both are returned."""
    columns = session.tables[SUMMARY].c
    functions = list(_TRANSFER_OUTCOMES) if file.function in _TRANSFER_OUTCOMES else [file.function]
    found = summaries_where(session, columns._day.in_([file.day, *business_dates]), columns.function.in_(functions))

    def is_of_day(summary: StoredSummary) -> bool:
        return summary.day in business_dates if summary.business_date else summary.day == file.day

    return list(filter(is_of_day, found))


def _open_item_about_records(session: Session, file_ids: set[str]) -> str | None:
    """Return the id of one of these files that has records rejected or not restated."""
    is_about_records = items.c.kind.in_(["rejected_records", "not_restated"])
    query = sa.select(items.c.id).where(IS_OPEN, is_about_records, session.among(items.c.id, file_ids))
    return session.execute(query.limit(1)).scalar()


def _came_in_other_transfer_file(session: Session, file: ExpectedFile) -> bool:
    """Tell whether the other transfer function's file has brought this one's records."""
    if file.function not in _TRANSFER_OUTCOMES:
        return False
    subtotal = (totals.c.event_type == TRANSFER, totals.c.subtotal == _TRANSFER_OUTCOMES[file.function])
    return session.count(totals, _totals_of_day(session, file.day), *subtotal) > 0


def _standing_of(session: Session, function: str, summaries: list[StoredSummary]) -> Tally:
    """Add up what stands of these files' statements, whichever of their files published it."""
    files = {each.transmission_id for each in (*summaries, *links.of_statements(session, summaries))}
    subtotal = totals.c.subtotal == _TRANSFER_OUTCOMES.get(function, WHOLE)
    tally = Tally()
    for each in added_up(session, session.among(totals.c.transmission_id, files), subtotal).values():
        tally.add(each)
    return tally


def deliveries_query(session: Session, day: date) -> sa.Select[Any]:
    """Select the day's summaries, in the order of their receipt."""
    table = session.tables[SUMMARY]
    return table.select().where(table.c._day == day).order_by(table.c.received_at, table.c._published_at, table.c.id)


def deliveries(session: Session, day: date, page: int) -> Listing:
    """Return one page of the day's summaries."""
    listing = paged(session, deliveries_query(session, day), page)
    return replace(listing, rows=[as_struct(row, StoredSummary) for row in listing.rows])


def standing(session: Session, day: date) -> dict[tuple[str, str], Tally]:
    """Return the day's totals after withdrawals, by event type and subtotal. Only transfers have subtotals here."""
    is_transfer = totals.c.event_type == TRANSFER
    is_whole = totals.c.subtotal == WHOLE
    shown = (is_transfer & ~is_whole) | (~is_transfer & is_whole)
    found = added_up(session, _totals_of_day(session, day), shown, totals.c.event_type != RATE)
    # A later rate for the same CUSIP and date ends an earlier one with no withdrawal, so rates have to be counted.
    if rates := session.count(events.of_day(session, RATE, day).order_by(None).subquery()):
        found[RATE, WHOLE] = Tally(rates)
    return found


def participants(session: Session, day: date) -> list[dict[str, Any]]:
    """Return the count and the sums of each participant's standing adjustments."""
    found = added_up(
        session, _totals_of_day(session, day), totals.c.event_type == ADJUSTMENT, totals.c.subtotal != WHOLE
    )
    return [
        {"day": day, "participant": participant, "records": tally.records, **tally.sums}
        for (_, participant), tally in found.items()
    ]


def _totals_of_day(session: Session, day: date) -> sa.ColumnElement[bool]:
    return totals.c.transmission_id.in_(events.files_of_day(session, day))


def is_before_database(session: Session, state: ConsoleState, day: date) -> bool:
    """Tell whether the day has no file, and ended before the console started and before its first file."""
    summaries = session.tables[SUMMARY]
    if day >= new_york_date(state.first_started_at) or session.count(summaries, summaries.c._day == day):
        return False
    first_published_at = session.execute(sa.select(sa.func.min(summaries.c._published_at))).scalar()
    return first_published_at is None or day < new_york_date(first_published_at)


def days_around(session: Session, day: date) -> tuple[date | None, date | None]:
    """Return the nearest earlier and later days that have a file."""
    column = session.tables[SUMMARY].c._day
    before = sa.select(sa.func.max(column)).where(column < day)
    after = sa.select(sa.func.min(column)).where(column > day)
    return session.execute(before).scalar(), session.execute(after).scalar()
