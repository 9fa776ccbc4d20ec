"""Queries for lists of events: those of a file, of a security and of a day. Each row says whether it still stands."""

from datetime import date
from typing import Any

import sqlalchemy as sa

from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import RATE, REJECT, SEQUENCE, SUMMARY, WITHDRAWAL, rate_date
from dtc_ingest.console.store.schema import settlements

_CHART_POINTS = 360
"""Thirty years of monthly factors."""


def with_state(session: Session, name: str) -> sa.Select[Any]:
    """Select a table's rows with one more column, `_state`, whose values are those of `TracedEvent.state`."""
    return sa.select(session.tables[name], _state(session, name).label("_state"))


def _state(session: Session, name: str) -> sa.ColumnElement[Any]:
    if name == REJECT:
        return sa.case((_is_settled(session), "settled"), else_="open")
    withdrawals = session.tables[WITHDRAWAL]
    reason = sa.select(withdrawals.c.reason).where(withdrawals.c.withdraws == session.tables[name].c.id).limit(1)
    if name == RATE:
        unless_withdrawn = sa.case((session.tables.is_latest_rate(), "stands"), else_="superseded")
        return sa.func.coalesce(reason.scalar_subquery(), unless_withdrawn)
    return sa.func.coalesce(reason.scalar_subquery(), "stands")


def _is_settled(session: Session) -> sa.ColumnElement[bool]:
    """Return the condition that a reject is settled. A whole delivery's is settled under its summary's id."""
    rejects = session.tables[REJECT]
    summaries = session.tables[SUMMARY]
    of_delivery = sa.exists().where(
        summaries.c.transmission_id == rejects.c.transmission_id,
        summaries.c._reject_id == rejects.c.id,
        settlements.c.cause_id == summaries.c.id,
    )
    return sa.exists().where(settlements.c.cause_id == rejects.c.id) | of_delivery


def types_in_file(session: Session, transmission_id: str) -> list[str]:
    """Return the types of the business events that a file has published."""
    found = []
    for each in session.tables.business:
        table = session.tables[each.name]
        in_file = sa.select(table.c.id).where(table.c.transmission_id == transmission_id)
        # Without the order, PostgreSQL might scan the table rather than use the index.
        if session.execute(in_file.order_by(table.c.record_number).limit(1)).first():
            found.append(each.name)
    return found


def of_file(session: Session, name: str, transmission_id: str, first_record: int = 1) -> sa.Select[Any]:
    """Select a file's events in file order. A page starts at a record number, so the last is as quick as the first."""
    table = session.tables[name]
    in_file = (table.c.transmission_id == transmission_id, table.c.record_number >= first_record)
    return with_state(session, name).where(*in_file).order_by(table.c.record_number)


def of_security(session: Session, name: str, cusip: str) -> sa.Select[Any]:
    """Select a security's events, the newest first."""
    table = session.tables[name]
    return with_state(session, name).where(table.c.cusip == cusip).order_by(table.c[SEQUENCE].desc())


def rates_of_security(session: Session, cusip: str) -> sa.Select[Any]:
    """Select a security's rates: the latest date first, and for one date the rate that was received last."""
    table = session.tables[RATE]
    order = (rate_date(table).desc(), table.c.received_at.desc(), table.c[SEQUENCE].desc())
    return with_state(session, RATE).where(table.c.cusip == cusip).order_by(*order)


def factors(session: Session, cusip: str) -> list[tuple[date, str]]:
    """Return the factor that stands for each date, oldest first."""
    tables = session.tables
    table = session.tables[RATE]
    query = sa.select(rate_date(table), table.c.current_factor).where(
        table.c.cusip == cusip, table.c.current_factor.is_not(None), tables.stands(RATE), tables.is_latest_rate()
    )
    newest = session.execute(query.order_by(rate_date(table).desc()).limit(_CHART_POINTS)).all()
    return [(day, factor) for day, factor in reversed(newest) if day]


def files_of_day(session: Session, day: date) -> sa.Select[Any]:
    """Select the ids of the files whose events belong to the day."""
    summaries = session.tables[SUMMARY]
    return sa.select(summaries.c.transmission_id).where(summaries.c._day == day, summaries.c.published > 0)


def of_day(session: Session, name: str, day: date) -> sa.Select[Any]:
    """Select the day's events that stand, which add up to the day's totals."""
    table = session.tables[name]
    query = with_state(session, name).where(table.c.transmission_id.in_(files_of_day(session, day)))
    query = query.where(session.tables.stands(name))
    if name == RATE:
        query = query.where(session.tables.is_latest_rate())
    return query.order_by(table.c.transmission_id, table.c.record_number)


def winning_rate(session: Session, rate: dict[str, Any]) -> dict[str, Any] | None:
    """Return the announcement that stands for the same CUSIP and date as `rate`."""
    tables = session.tables
    table = tables[RATE]
    its_date = rate["payable_date"] or rate["redemption_date"]
    if not its_date:
        return None
    same = (table.c.cusip == rate["cusip"], rate_date(table) == its_date)
    query = table.select().where(*same, tables.stands(RATE), tables.is_latest_rate())
    return next(iter(session.rows(query.limit(1))), None)
