"""One page of a list. Lists are never counted whole: a page knows only whether another follows."""

from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from dtc_ingest.console.store.database import Session

PAGE_ROWS = 50


@dataclass(frozen=True)
class Listing:
    rows: list[Any]
    number: int
    """The page's number, from 1."""
    has_more: bool


def page_of(rows: list[Any], number: int) -> Listing:
    """Return one page of a list that is in memory."""
    end = number * PAGE_ROWS
    return Listing(rows[end - PAGE_ROWS : end], number, len(rows) > end)


def paged(session: Session, query: sa.Select[Any], number: int = 1, size: int = PAGE_ROWS) -> Listing:
    """Return one page of a query's rows."""
    rows = session.rows(query.limit(size + 1).offset((number - 1) * size))
    return Listing(rows[:size], number, len(rows) > size)
