"""Checks for what PostgreSQL can never store. They run at the start, since no retry would help."""

import secrets
from datetime import UTC, date, datetime
from typing import Any

import sqlalchemy as sa

from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import ID_LENGTH, EventType
from dtc_ingest.console.store.types import ColumnKind
from dtc_ingest.errors import UserError

_SYSTEM_COLUMNS = ("tableoid", "xmin", "cmin", "xmax", "cmax", "ctid")
_MOST_COLUMNS = 1600
_OWN_COLUMNS = 2
_PROGRAM_LIMIT_EXCEEDED = "54000"
_FIXED_SIZE_VALUES: dict[ColumnKind, Any] = {
    "integer": 1,
    "boolean": True,
    "date": date(2000, 1, 1),
    "time": datetime(2000, 1, 1, tzinfo=UTC),
    "json": [],
}


def check_encoding(session: Session, database_name: str) -> None:
    encoding = session.execute(sa.text("SHOW server_encoding")).scalar_one()
    if encoding != "UTF8":
        raise UserError(
            f"{database_name} has the encoding {encoding}, which cannot hold every character of a file. "
            "Make a database with: CREATE DATABASE NAME ENCODING 'UTF8' TEMPLATE template0",
            2,
        )


def check_columns(event_type: EventType) -> None:
    """Raise UserError if an event has a key that PostgreSQL reserves, or more keys than a table has room for."""
    for key in event_type.columns:
        if key in _SYSTEM_COLUMNS:
            raise UserError(
                f"the key {key} of {event_type.name} is the name of one of PostgreSQL's system columns. "
                "Give the field another key in the layout file.",
                2,
            )
    if len(event_type.columns) + _OWN_COLUMNS > _MOST_COLUMNS:
        raise UserError(
            f"{event_type.name} has {len(event_type.columns):,} keys, and a table in PostgreSQL has room for "
            f"{_MOST_COLUMNS - _OWN_COLUMNS:,}. Leave fields out of the layout file.",
            2,
        )


def check_sizes(session: Session, table: sa.Table, event_type: EventType) -> None:
    """Raise UserError if a row with every field full is too large. Only the server knows, so one is tried."""
    row = {key: _full_value(kind, event_type.widths.get(key, ID_LENGTH)) for key, kind in event_type.columns.items()}
    savepoint = session.connection.begin_nested()
    try:
        session.execute(table.insert(), row)
    except sa.exc.DBAPIError as error:
        if getattr(error.orig, "sqlstate", None) != _PROGRAM_LIMIT_EXCEEDED:
            raise
        cause = str(error.orig).partition("\n")[0]
        raise UserError(
            f"PostgreSQL cannot store a full record of {event_type.name}: {cause}. In the layout file, leave fields "
            "out if the row is too big, or name a shorter field as `key` if it is the index. SQLite has neither limit.",
            2,
        ) from None
    finally:
        savepoint.rollback()


def _full_value(kind: ColumnKind, width: int) -> Any:
    if kind == "text":
        return secrets.token_urlsafe(width)[:width]  # Random text cannot be compressed by the server.
    if kind == "decimal":
        return "9" * width
    return _FIXED_SIZE_VALUES[kind]
