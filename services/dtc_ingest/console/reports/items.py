"""Queries for the open items, of any day."""

from collections.abc import Collection
from typing import Any

import sqlalchemy as sa

from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.schema import items

IS_OPEN = items.c.settled_at.is_(None)
OLDEST_FIRST = items.select().where(IS_OPEN).order_by(items.c.opened_at, items.c.id)


def count_by_kind(session: Session) -> dict[str, int]:
    """Return the number of open items of each kind."""
    query = sa.select(items.c.kind, sa.func.count()).where(IS_OPEN).group_by(items.c.kind)
    return dict(session.execute(query).all())


def open_among(session: Session, item_ids: Collection[str]) -> set[str]:
    """Return those of these items that are open."""
    return set(session.execute(sa.select(items.c.id).where(IS_OPEN, session.among(items.c.id, item_ids))).scalars())


def item(session: Session, item_id: str) -> dict[str, Any] | None:
    """Return an item's row, whether it is open or settled."""
    return next(iter(session.rows(items.select().where(items.c.id == item_id))), None)
