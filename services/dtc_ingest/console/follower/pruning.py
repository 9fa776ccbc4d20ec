"""Removes the files that are older than --keep-days, each with all its rows. A file with an open item stays."""

from datetime import date, datetime, time

import sqlalchemy as sa

from dtc_ingest.console.store import schema
from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import REJECT, SUMMARY, WITHDRAWAL
from dtc_ingest.dtc.calendar import NEW_YORK

_MOST_FILES = 200
_MOST_EVENTS = 20_000
"""The most files and events that one transaction removes, so that the follower is not held up."""


def prune(session: Session, first_day_kept: date) -> bool:
    """Remove some of what is too old, and tell whether there may be more. A file goes only after all its events."""
    file_ids = _old_files(session, first_day_kept)
    if not file_ids:
        return False
    if not _remove_some_events(session, file_ids):
        _remove_files(session, file_ids)
    return True


def _old_files(session: Session, first_day_kept: date) -> set[str]:
    """Return the ids of the oldest files that have no recent delivery and no open item."""
    items = schema.items
    summaries = session.tables[SUMMARY]
    other = summaries.alias()
    midnight = datetime.combine(first_day_kept, time(), NEW_YORK)
    is_recent = (other.c._day >= first_day_kept) | (other.c._published_at >= midnight)
    query = sa.select(summaries.c.transmission_id).where(
        summaries.c._day < first_day_kept,
        ~sa.exists().where(other.c.transmission_id == summaries.c.transmission_id, is_recent),
        ~sa.exists().where(items.c.id == summaries.c.transmission_id, items.c.settled_at.is_(None)),
    )
    return set(session.execute(query.order_by(summaries.c._day).limit(_MOST_FILES)).scalars())


def _remove_some_events(session: Session, file_ids: set[str]) -> bool:
    """Remove one lot of these files' business events, and tell whether there were any."""
    for event_type in session.tables.business:
        table = session.tables[event_type.name]
        query = sa.select(table.c.id).where(session.among(table.c.transmission_id, file_ids)).limit(_MOST_EVENTS)
        if event_ids := session.execute(query).scalars().all():
            session.execute(table.delete().where(session.among(table.c.id, event_ids)))
            return True
    return False


def _remove_files(session: Session, file_ids: set[str]) -> None:
    """Remove all the other rows of these files, and their bytes unless another file shares those."""
    tables = session.tables
    summaries = tables[SUMMARY]
    of_files = session.among(summaries.c.transmission_id, file_ids)
    original_keys = set(session.execute(sa.select(summaries.c._original).where(of_files)).scalars()) - {None}
    summary_ids = sa.select(summaries.c.id).where(of_files)
    session.execute(schema.links.delete().where(schema.links.c.summary_id.in_(summary_ids)))
    for column in (
        # A withdrawal goes with its event. If it went with the file that caused it, the event would stand again.
        tables[WITHDRAWAL].c.withdrawn_transmission_id,
        tables[REJECT].c.transmission_id,
        summaries.c.transmission_id,
        schema.records.c.transmission_id,
        schema.totals.c.transmission_id,
        schema.settlements.c.item_id,
        schema.items.c.id,
    ):
        session.execute(column.table.delete().where(session.among(column, file_ids)))
    still_used = sa.select(summaries.c._original).where(session.among(summaries.c._original, original_keys))
    unused = original_keys - set(session.execute(still_used).scalars())
    session.execute(schema.originals.delete().where(session.among(schema.originals.c.sha256, unused)))
