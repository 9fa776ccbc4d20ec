"""Stores one fetch's rows and all that follows from them. A row that is stored already changes nothing."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from dtc_ingest.console.follower.rows import Row
from dtc_ingest.console.items.review import settle
from dtc_ingest.console.store import totals
from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import RATE, REJECT, WITHDRAWAL, EventType
from dtc_ingest.console.store.files import load_files
from dtc_ingest.console.store.schema import items
from dtc_ingest.dtc.registry import Registry

_ID = 0
_TRANSMISSION_ID = 1
"""Every event starts with these keys."""


@dataclass(frozen=True)
class Rows:
    type: EventType
    keys: Sequence[str]
    rows: list[Row]


def store(session: Session, registry: Registry, fetched: Sequence[Rows]) -> dict[str, int]:
    """Returns the number of new rows of each event type."""
    counts = {}
    changed = set()
    published = set()
    for each in fetched:
        new = _insert(session, each)
        counts[each.type.name] = len(new)
        files = {row[_TRANSMISSION_ID] for row in new}
        if each.type.is_business:
            published |= files
        elif each.type.name != WITHDRAWAL:
            changed |= files
    if published:
        changed |= _open_and_read_again(session, published)
    has_new_rates = bool(counts.get(RATE))
    if changed or has_new_rates:
        settle(session, registry, changed, has_new_rates)
    return counts


def _open_and_read_again(session: Session, transmission_ids: set[str]) -> set[str]:
    """A replay's events settle their records' rejects. The events of a file's only reading settle nothing."""
    still_open = sa.select(items.c.id).where(session.among(items.c.id, transmission_ids), items.c.settled_at.is_(None))
    files = load_files(session, session.execute(still_open).scalars().all())
    return {file.id for file in files.values() if len(file.readings) > 1}


def _insert(session: Session, fetched: Rows) -> list[Row]:
    """Returns the rows that are new."""
    name = fetched.type.name
    keys = fetched.keys
    table = session.tables[name]
    by_id = dict[str, Row]()
    for row in fetched.rows:
        if name == REJECT or row[_ID] not in by_id:
            by_id[row[_ID]] = row
    known = _present(session, table.c.id, list(by_id))
    new = [row for event_id, row in by_id.items() if event_id not in known]
    if name == REJECT and known:  # a replay can reject a record again, under the same id, for another reason
        session.execute(table.delete().where(session.among(table.c.id, known)))
        session.copy(table, keys, [row for event_id, row in by_id.items() if event_id in known])
    if name == WITHDRAWAL:
        _withdraw(session, keys, new)
    elif fetched.type.is_business:
        withdrawn = _present(session, session.tables[WITHDRAWAL].c.withdraws, [row[_ID] for row in new])
        totals.add(session, fetched.type, keys, (row for row in new if row[_ID] not in withdrawn), sign=1)
    session.copy(table, keys, new)
    return new


def _withdraw(session: Session, keys: Sequence[str], withdrawals: list[Row]) -> None:
    """Take their events off the totals. An event that is not stored yet is left out when it comes."""
    withdraws = keys.index("withdraws")
    withdrawn_type = keys.index("withdrawn_type")
    by_type = defaultdict(list)
    for row in withdrawals:
        by_type[row[withdrawn_type]].append(row[withdraws])
    for event_type in session.tables.business:
        if event_ids := by_type.get(event_type.name):
            totals.take_off(session, event_type, session.among(session.tables[event_type.name].c.id, event_ids))


def _present(session: Session, column: sa.ColumnElement[str], values: list[str]) -> set[str]:
    return set(session.execute(sa.select(column).where(session.among(column, values))).scalars())
