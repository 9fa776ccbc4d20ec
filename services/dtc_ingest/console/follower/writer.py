"""Stores one fetch's rows, and updates the totals and the items. Storing a row a second time changes nothing."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from dtc_ingest.console.follower.rows import Row
from dtc_ingest.console.items.review import review_items
from dtc_ingest.console.store import totals
from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import RATE, REJECT, WITHDRAWAL, EventType
from dtc_ingest.console.store.files import load_files
from dtc_ingest.console.store.schema import items
from dtc_ingest.dtc.registry import Registry

_ID = 0
_TRANSMISSION_ID = 1
"""The places in a row of `id` and `transmission_id`, with which every event starts."""


@dataclass(frozen=True)
class Rows:
    """The fetched rows of one event type. `keys` names the values of a row."""

    type: EventType
    keys: Sequence[str]
    rows: list[Row]


def store(session: Session, registry: Registry, fetched: Sequence[Rows]) -> dict[str, int]:
    """Store the rows, review the items that they concern, and return the number of new rows of each event type."""
    counts = {}
    changed = set()
    with_new_events = set()
    for each in fetched:
        new = _insert(session, each)
        counts[each.type.name] = len(new)
        files = {row[_TRANSMISSION_ID] for row in new}
        if each.type.is_business:
            with_new_events |= files
        elif each.type.name != WITHDRAWAL:
            changed |= files
    if with_new_events:
        changed |= _open_and_replayed(session, with_new_events)
    has_new_rates = bool(counts.get(RATE))
    if changed or has_new_rates:
        review_items(session, registry, changed, has_new_rates)
    return counts


def _open_and_replayed(session: Session, transmission_ids: set[str]) -> set[str]:
    """Return those of these files that have an open item and were read more than once.

    Only there can a new event settle a reject, because a replay has published the record.
    """
    still_open = sa.select(items.c.id).where(session.among(items.c.id, transmission_ids), items.c.settled_at.is_(None))
    files = load_files(session, session.execute(still_open).scalars().all())
    return {file.id for file in files.values() if len(file.readings) > 1}


def _insert(session: Session, fetched: Rows) -> list[Row]:
    """Insert the rows that are not stored yet, update the totals, and return those rows."""
    name = fetched.type.name
    keys = fetched.keys
    table = session.tables[name]
    # A replay can reject a record again, under the same id but for another reason. So a later reject replaces an
    # earlier one, whereas of any other event the first copy stays.
    later_replaces = name == REJECT
    by_id = dict[str, Row]()
    for row in fetched.rows:
        if later_replaces or row[_ID] not in by_id:
            by_id[row[_ID]] = row
    stored_ids = _present(session, table.c.id, list(by_id))
    if later_replaces and stored_ids:
        session.execute(table.delete().where(session.among(table.c.id, stored_ids)))
        session.copy(table, keys, [row for event_id, row in by_id.items() if event_id in stored_ids])

    new = [row for event_id, row in by_id.items() if event_id not in stored_ids]
    if name == WITHDRAWAL:
        _take_off_totals(session, keys, new)
    elif fetched.type.is_business:
        withdrawn = _present(session, session.tables[WITHDRAWAL].c.withdraws, [row[_ID] for row in new])
        totals.add(session, fetched.type, keys, (row for row in new if row[_ID] not in withdrawn), sign=1)
    session.copy(table, keys, new)
    return new


def _take_off_totals(session: Session, keys: Sequence[str], withdrawals: list[Row]) -> None:
    """Take the withdrawn events off the totals. One that is not stored yet is left out when it comes."""
    withdraws = keys.index("withdraws")
    withdrawn_type = keys.index("withdrawn_type")
    by_type = defaultdict(list)
    for row in withdrawals:
        by_type[row[withdrawn_type]].append(row[withdraws])
    for event_type in session.tables.business:
        if event_ids := by_type.get(event_type.name):
            totals.take_off(session, event_type, session.among(session.tables[event_type.name].c.id, event_ids))


def _present(session: Session, column: sa.ColumnElement[str], values: list[str]) -> set[str]:
    """Return those of the values that the column holds."""
    return set(session.execute(sa.select(column).where(session.among(column, values))).scalars())
