"""One box for a CUSIP, an id, a reference or a file's name."""

import re
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from dtc_ingest.console.reports.events import with_state
from dtc_ingest.console.reports.paging import PAGE_ROWS, Listing, paged
from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import SEQUENCE, SUMMARY, WITHDRAWAL, EventType
from dtc_ingest.console.store.files import StoredSummary, as_struct, folded

_ID_START = re.compile("[0-9a-f]{8,32}")
_REFERENCE_DIGITS = 16


@dataclass(frozen=True)
class SearchResults:
    cusip: str | None
    """The text, if some event has that CUSIP."""
    files: Listing
    events: dict[str, Listing] = field(default_factory=dict)
    """By event type, for the types that have a match."""


def search(session: Session, text: str, page: int = 1) -> SearchResults:
    """CUSIPs and references are matched whole, ids by their start, and a file's name by any part of it."""
    tables = session.tables
    cusip = None
    events = {}
    for name, event_type in tables.types.items():
        table = tables[name]
        if cusip is None and "cusip" in event_type.searched:
            cusip = session.execute(sa.select(table.c.cusip).where(table.c.cusip == text.upper()).limit(1)).scalar()
        if name != SUMMARY and (found := _events(session, event_type, text, page)).rows:
            events[name] = found
    summaries = tables[SUMMARY]
    named = summaries.c._folded_name.contains(folded(text), autoescape=True)
    matches = [named, *_starts(summaries.c.transmission_id, text), *_starts(summaries.c.id, text)]
    files = paged(session, summaries.select().where(sa.or_(*matches)).order_by(summaries.c._published_at.desc()), page)
    rows = [as_struct(row, StoredSummary) for row in files.rows]
    return SearchResults(cusip, Listing(rows, page, files.has_more), events)


def _starts(column: sa.ColumnElement[Any], text: str) -> list[sa.ColumnElement[bool]]:
    start = text.lower()
    return [column.between(start, start.ljust(32, "f"))] if _ID_START.fullmatch(start) else []


def _events(session: Session, event_type: EventType, text: str, page: int) -> Listing:
    """Each match is asked apart, in its index's order, and cut short: a million events may share a reference."""
    table = session.tables[event_type.name]
    spellings = sorted({text, text.upper(), *([text.zfill(_REFERENCE_DIGITS)] if text.isdigit() else [])})
    columns = [table.c[key] for key in event_type.searched_columns if key != "cusip"]
    references = [column == each for column in columns for each in spellings]
    seq = sa.select(table.c[SEQUENCE]).limit(page * PAGE_ROWS + 1)
    queries = [seq.where(each).order_by(table.c[SEQUENCE].desc()) for each in references]
    queries += [seq.where(each).order_by(table.c.id) for each in _starts(table.c.id, text)]
    found = list(dict.fromkeys(number for query in queries for number in session.execute(query).scalars()))
    wanted = found[(page - 1) * PAGE_ROWS :]
    shown = table.select() if event_type.name == WITHDRAWAL else with_state(session, event_type.name)
    rows = session.rows(shown.where(table.c[SEQUENCE].in_(wanted[:PAGE_ROWS]))) if wanted else []
    return Listing(sorted(rows, key=lambda row: wanted.index(row[SEQUENCE])), page, len(wanted) > PAGE_ROWS)
