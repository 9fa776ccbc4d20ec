"""Removes the files that are older than --keep-days, each with all its rows. A file with an open item stays."""

from datetime import date, datetime, time

import sqlalchemy as sa

from dtc_ingest.console.store import schema
from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import REJECT, SUMMARY, WITHDRAWAL
from dtc_ingest.dtc.calendar import NEW_YORK

_FILES = 200
_ROWS = 20_000
"""The most that one transaction removes, so that following is not held up."""


def prune(session: Session, first_day_kept: date) -> bool:
    """Says whether there may be more to remove."""
    tables = session.tables
    items = schema.items
    midnight = datetime.combine(first_day_kept, time(), NEW_YORK)
    summaries = tables[SUMMARY]
    other = tables[SUMMARY].alias()
    recent = (other.c._day >= first_day_kept) | (other.c._published_at >= midnight)
    query = sa.select(summaries.c.transmission_id).where(
        summaries.c._day < first_day_kept,
        ~sa.exists().where(other.c.transmission_id == summaries.c.transmission_id, recent),
        ~sa.exists().where(items.c.id == summaries.c.transmission_id, items.c.settled_at.is_(None)),
    )
    old = set(session.execute(query.order_by(summaries.c._day).limit(_FILES)).scalars())
    if not old:
        return False

    for event_type in tables.business:
        table = tables[event_type.name]
        some = sa.select(table.c.id).where(session.among(table.c.transmission_id, old)).limit(_ROWS)
        if event_ids := session.execute(some).scalars().all():
            session.execute(table.delete().where(session.among(table.c.id, event_ids)))
            return True

    of_old = session.among(summaries.c.transmission_id, old)
    keys = set(session.execute(sa.select(summaries.c._original).where(of_old)).scalars()) - {None}
    session.execute(schema.links.delete().where(schema.links.c.summary_id.in_(sa.select(summaries.c.id).where(of_old))))
    for column in (
        # A withdrawal goes with its event. If it went with the file that caused it, the event would stand again.
        tables[WITHDRAWAL].c.withdrawn_transmission_id,
        tables[REJECT].c.transmission_id,
        summaries.c.transmission_id,
        schema.records.c.transmission_id,
        schema.totals.c.transmission_id,
        schema.settlements.c.item_id,
        items.c.id,
    ):
        session.execute(column.table.delete().where(session.among(column, old)))
    shared = session.execute(sa.select(summaries.c._original).where(session.among(summaries.c._original, keys)))
    unused = keys - set(shared.scalars())
    session.execute(schema.originals.delete().where(session.among(schema.originals.c.sha256, unused)))
    return True
