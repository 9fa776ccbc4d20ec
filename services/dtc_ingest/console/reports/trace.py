"""Traces any id to its record as received, its file, and what became of both."""

from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from dtc_ingest.console.items.causes import Causes
from dtc_ingest.console.reports import events, history
from dtc_ingest.console.reports.history import Happening
from dtc_ingest.console.reports.items import item
from dtc_ingest.console.store import originals
from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import ID_LENGTH, RATE, REJECT, SUMMARY, WITHDRAWAL
from dtc_ingest.console.store.files import StoredFile, StoredSummary, load_file
from dtc_ingest.console.store.schema import items, settlements
from dtc_ingest.errors import UserError
from dtc_ingest.events import Reject

_MOST_REJECTS = 10
_MOST_IDS_NAMED = 5


@dataclass(frozen=True)
class TracedEvent:
    values: dict[str, Any]
    """The event's keys and values, as they were published."""
    record: str | None
    """The text of the event's record, if it is stored."""
    state: str
    """`stands`, `superseded`, `restated` or `refused_by_dtc`; for a reject, `open` or `settled`."""
    happenings: list[Happening] = field(default_factory=list)

    @property
    def is_reject(self) -> bool:
        return bool(self.values["type"] == REJECT)


@dataclass(frozen=True)
class Trace:
    event: TracedEvent | None
    """The event, or None if the id is that of a whole file or of an item."""
    file: StoredFile | None
    """The file, or None if its summary has not been read."""
    delivery: StoredSummary | None
    """The delivery of the file that the id leads to."""
    history: list[Happening]
    item: dict[str, Any] | None
    rejects: list[Reject]
    """The file's first few open rejects. The list is empty if the id is an event's."""


def full_id(session: Session, start: str) -> str:
    """Return the one id of a file, an item or an event that has this start, or `start` itself if there is none."""
    tables = session.tables
    found: set[str] = set()
    for column in tables[SUMMARY].c.transmission_id, items.c.id, *(tables[name].c.id for name in tables.types):
        query = sa.select(column).where(column.between(start, start.ljust(ID_LENGTH, "f"))).distinct()
        found.update(session.execute(query.order_by(column).limit(_MOST_IDS_NAMED)).scalars())
    if len(found) > 1:
        some = ", ".join(sorted(found)[:_MOST_IDS_NAMED])
        raise UserError(f"{start} starts several ids, such as {some}. Give one of them whole.")
    return found.pop() if found else start


def read_trace(session: Session, given: str) -> Trace | None:
    """Return all that is known of an id, or None if it is unknown.

    A withdrawal leads to the event that it withdraws. A summary, or a whole file's reject, leads to that delivery.
    """
    row = _find_event(session, given)
    if row and row["type"] == WITHDRAWAL:
        row = _find_event(session, row["withdraws"]) or row
    transmission_id = row["transmission_id"] if row else given
    file = load_file(session, transmission_id)
    its_item = item(session, transmission_id)
    if file is None:
        if not (row or its_item):
            return None
        event = _trace_event(session, row) if row else None
        return Trace(
            event, file=None, delivery=None, history=_settlements_of(session, given), item=its_item, rejects=[]
        )

    delivery = file.delivery_of(row) if row else file.kept
    happenings = history.history(session, file)
    if row and not _is_about_whole_file(row):
        return Trace(_trace_event(session, row), file, delivery, happenings, its_item, [])
    is_open = its_item is not None and its_item["settled_at"] is None
    rejects = list(Causes(session, file).open_rejects(_MOST_REJECTS)) if is_open else []
    return Trace(None, file, delivery, happenings, its_item, rejects)


def _find_event(session: Session, event_id: str) -> dict[str, Any] | None:
    """Return the row of the event that has this id, with its `type` added."""
    for name in session.tables.types:
        table = session.tables[name]
        for row in session.rows(table.select().where(table.c.id == event_id)):
            return {"type": name} | row
    return None


def _is_about_whole_file(row: dict[str, Any]) -> bool:
    return bool(row["type"] == SUMMARY or (row["type"] == REJECT and row["scope"] == "transmission"))


def _trace_event(session: Session, row: dict[str, Any]) -> TracedEvent:
    """Return an event with its record's text, its state, and what has happened to it."""
    values = {key: value for key, value in row.items() if not key.startswith("_")}
    if row["type"] == REJECT:
        settled = _settlements_of(session, row["id"])
        return TracedEvent(values, row["record"], "settled" if settled else "open", settled)
    number = row.get("record_number")
    record = originals.get_text(session, row["transmission_id"], number) if number else None
    withdrawals = session.tables[WITHDRAWAL]
    if found := session.rows(withdrawals.select().where(withdrawals.c.withdraws == row["id"])):
        return TracedEvent(values, record, found[0]["reason"], [history.withdrawn(session, each) for each in found])
    winner = events.winning_rate(session, row) if row["type"] == RATE else None
    if winner and winner["id"] != row["id"]:
        return TracedEvent(values, record, "superseded", [history.superseded(winner)])
    return TracedEvent(values, record, "stands")


def _settlements_of(session: Session, cause_id: str) -> list[Happening]:
    return [
        history.settled(row) for row in session.rows(settlements.select().where(settlements.c.cause_id == cause_id))
    ]
