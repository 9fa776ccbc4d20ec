"""The search box, which takes a CUSIP, an id, a reference or a file's name."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import sqlalchemy as sa

from dtc_ingest.console.reports.events import with_state
from dtc_ingest.console.reports.paging import PAGE_ROWS, Listing, page_of, paged
from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import ID_LENGTH, SEQUENCE, SUMMARY, WITHDRAWAL, EventType
from dtc_ingest.console.store.files import StoredSummary, as_struct, folded

_ID_START = re.compile("[0-9a-f]{8,32}")
_REFERENCE_DIGITS = 16


@dataclass(frozen=True)
class SearchResults:
    cusip: str | None
    """The search text in capitals, if some event has that CUSIP."""
    files: Listing
    events: dict[str, Listing] = field(default_factory=dict)
    """The matching events of each type that has any."""


def search(session: Session, text: str, page: int = 1) -> SearchResults:
    """Find files and events. CUSIPs and references match whole, ids by their start, and a file's name by any part."""
    tables = session.tables
    cusip = None
    events = {}
    for name, event_type in tables.types.items():
        table = tables[name]
        if cusip is None and "cusip" in event_type.searched:
            cusip = session.execute(sa.select(table.c.cusip).where(table.c.cusip == text.upper()).limit(1)).scalar()
        if name != SUMMARY:
            found = _matching_events(session, event_type, text, page)
            if found.rows:
                events[name] = found
    summaries = tables[SUMMARY]
    named = summaries.c._folded_name.contains(folded(text), autoescape=True)
    matches = [named, *_id_conditions(summaries.c.transmission_id, text), *_id_conditions(summaries.c.id, text)]
    files = paged(session, summaries.select().where(sa.or_(*matches)).order_by(summaries.c._published_at.desc()), page)
    rows = [as_struct(row, StoredSummary) for row in files.rows]
    return SearchResults(cusip, Listing(rows, page, files.has_more), events)


def _id_conditions(column: sa.ColumnElement[Any], text: str) -> list[sa.ColumnElement[bool]]:
    """Return the condition that an id starts with the text, or no condition if the text cannot start an id."""
    start = text.lower()
    return [column.between(start, start.ljust(ID_LENGTH, "f"))] if _ID_START.fullmatch(start) else []


def _matching_events(session: Session, event_type: EventType, text: str, page: int) -> Listing:
    """Return one page of the events of one type whose reference or id matches."""
    table = session.tables[event_type.name]
    matches = _matching_sequence_numbers(session, event_type, text, limit=page * PAGE_ROWS + 1)
    listing = page_of(matches, page)
    if not listing.rows:
        return listing
    query = table.select() if event_type.name == WITHDRAWAL else with_state(session, event_type.name)
    rows = session.rows(query.where(table.c[SEQUENCE].in_(listing.rows)))
    return replace(listing, rows=sorted(rows, key=lambda row: listing.rows.index(row[SEQUENCE])))


def _matching_sequence_numbers(session: Session, event_type: EventType, text: str, limit: int) -> list[int]:
    """Return the sequence numbers of the matching events, up to `limit` for each way of matching.

    A million events may share a reference, so each way has a query of its own, which follows an index and stops early.
    """
    table = session.tables[event_type.name]
    spellings = {text, text.upper()}
    if text.isdigit():
        spellings.add(text.zfill(_REFERENCE_DIGITS))
    columns = [table.c[key] for key in event_type.searched_columns if key != "cusip"]
    references = [column == spelling for column in columns for spelling in sorted(spellings)]
    numbers = sa.select(table.c[SEQUENCE]).limit(limit)
    queries = [numbers.where(each).order_by(table.c[SEQUENCE].desc()) for each in references]
    queries += [numbers.where(each).order_by(table.c.id) for each in _id_conditions(table.c.id, text)]
    return list(dict.fromkeys(number for query in queries for number in session.execute(query).scalars()))
