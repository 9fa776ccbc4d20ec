"""Running totals of each file's standing events, so that no page has to add up a million rows.

They are kept by file rather than by day, because a later summary can move a file with no date to another day.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import MAX_PREC, Context, Decimal, localcontext
from operator import itemgetter
from typing import Any

import sqlalchemy as sa

from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import ADJUSTMENT, TRANSFER, EventType
from dtc_ingest.console.store.schema import totals

EXACT = Context(prec=MAX_PREC)
WHOLE = ""
"""The `subtotal` of the row that counts all of a file's events of one type."""
SUBTOTALS = {ADJUSTMENT: "participant", TRANSFER: "outcome"}
"""For the event types that have subtotals, the key by which their events are grouped."""


@dataclass
class Tally:
    """A number of events, and the exact sum of each of their summed keys."""

    records: int = 0
    sums: dict[str, str] = field(default_factory=dict)

    def add(self, other: "Tally", sign: int = 1) -> None:
        self.records += sign * other.records
        with localcontext(EXACT):
            for key, amount in other.sums.items():
                total = Decimal(self.sums.get(key, 0)) + sign * Decimal(amount)
                self.sums[key] = f"{total:f}"


def add(session: Session, event_type: EventType, keys: Sequence[str], rows: Iterable[Sequence[Any]], sign: int) -> None:
    """Add rows to the totals, or with a sign of -1 take them off. `keys` names the rows' values."""
    file_column = keys.index("transmission_id")
    subtotal_column = keys.index(SUBTOTALS[event_type.name]) if event_type.name in SUBTOTALS else None
    groups = defaultdict(list)
    for row in rows:
        subtotal = WHOLE if subtotal_column is None else row[subtotal_column]
        groups[row[file_column], subtotal or WHOLE].append(row)

    changes: defaultdict[tuple[str, str], Tally] = defaultdict(Tally)
    for (file_id, subtotal), group in groups.items():
        tally = Tally(len(group), {key: _sum(group, keys.index(key)) for key in event_type.totals})
        for name in {WHOLE, subtotal}:
            changes[file_id, name].add(tally, sign)
    if changes:
        _apply(session, event_type, changes)


def take_off(session: Session, event_type: EventType, *conditions: sa.ColumnElement[bool]) -> None:
    """Take the stored events that meet the conditions off the totals, unless a stored withdrawal already has."""
    table = session.tables[event_type.name]
    keys = ["transmission_id", *event_type.totals]
    if event_type.name in SUBTOTALS:
        keys.append(SUBTOTALS[event_type.name])
    query = sa.select(*(table.c[key] for key in keys)).where(*conditions, session.tables.stands(event_type.name))
    add(session, event_type, keys, session.execute(query).all(), sign=-1)


def added_up(session: Session, *conditions: sa.ColumnElement[bool]) -> dict[tuple[str, str], Tally]:
    """Return the totals that meet the conditions, summed over their files and sorted by event type and subtotal."""
    found: defaultdict[tuple[str, str], Tally] = defaultdict(Tally)
    for row in session.rows(totals.select().where(*conditions)):
        found[row["event_type"], row["subtotal"]].add(Tally(row["records"], row["sums"]))
    return dict(sorted(found.items()))


def _sum(rows: list[Sequence[Any]], column: int) -> str:
    amounts = filter(None, map(itemgetter(column), rows))
    with localcontext(EXACT):
        return f"{sum(map(Decimal, amounts), Decimal()):f}"


def _apply(session: Session, event_type: EventType, changes: defaultdict[tuple[str, str], Tally]) -> None:
    """Add the changes to the stored totals, by (file id, subtotal). A total that has no events left is removed."""
    affected = (
        session.among(totals.c.transmission_id, {file_id for file_id, _ in changes}),
        totals.c.event_type == event_type.name,
        session.among(totals.c.subtotal, {subtotal for _, subtotal in changes}),
    )
    for row in session.rows(totals.select().where(*affected)):
        changes[row["transmission_id"], row["subtotal"]].add(Tally(row["records"], row["sums"]))
    session.execute(totals.delete().where(*affected))
    kept = [
        {"transmission_id": file_id, "event_type": event_type.name, "subtotal": subtotal, **vars(tally)}
        for (file_id, subtotal), tally in changes.items()
        if tally.records
    ]
    if kept:
        session.execute(totals.insert(), kept)
