"""Brings a database up to this release and its layout files, in one transaction."""

from datetime import UTC, datetime
from pathlib import Path

import msgspec
import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.operations import Operations

from dtc_ingest.console.store import postgresql, schema
from dtc_ingest.console.store.database import Database, Session, version_error
from dtc_ingest.console.store.event_tables import EventTables, EventType
from dtc_ingest.console.store.state import ConsoleSettings, note_start
from dtc_ingest.errors import UserError

_RESERVED_PREFIXES = ("console_", "standing_", "sqlite_", "pg_", "latest_rate")


def upgrade(database: Database, types: list[EventType], settings: ConsoleSettings) -> None:
    """Run the migrations, add the tables that `types` need, and store the settings."""
    with database.writing(any_version=True) as session:
        if not session.is_sqlite:
            postgresql.check_encoding(session, database.name)
        version = session.version()
        if version and version > schema.VERSION:
            raise version_error(database.name, version)
        config = Config(attributes={"connection": session.connection})
        config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
        command.upgrade(config, "head")
        _add_event_types(session, types)
        note_start(session, settings, datetime.now(UTC))


def _add_event_types(session: Session, types: list[EventType]) -> None:
    """Add the tables and columns that are new. None is ever dropped, so a removed layout's rows stay readable."""
    stored = session.tables.types
    merged = stored | {each.name: _merged(stored.get(each.name), each) for each in types}
    if merged == stored:
        return
    tables = EventTables(list(merged.values()))
    for name, event_type in merged.items():
        if not session.is_sqlite:
            postgresql.check_columns(event_type)
        if name in stored:
            _add_columns_and_indexes(
                session, tables[name], [key for key in event_type.columns if key not in stored[name].columns]
            )
        else:
            tables[name].create(session.connection)
        if not session.is_sqlite and event_type.is_business:
            postgresql.check_sizes(session, tables[name], event_type)
    for name, query in tables.views().items():
        _replace_view(session, name, str(query.compile(session.connection)))
    session.execute(schema.event_types.delete())
    definitions = [{"name": name, "definition": msgspec.json.encode(each).decode()} for name, each in merged.items()]
    session.execute(schema.event_types.insert(), definitions)


def _add_columns_and_indexes(session: Session, table: sa.Table, new_keys: list[str]) -> None:
    operations = Operations(MigrationContext.configure(session.connection))
    for key in new_keys:
        operations.add_column(table.name, sa.Column(key, table.c[key].type))
    for index in table.indexes:
        session.execute(sa.schema.CreateIndex(index, if_not_exists=True))


def _merged(stored: EventType | None, wanted: EventType) -> EventType:
    """Return the wanted definition, with the stored columns kept. Raise UserError if the two conflict."""
    if wanted.name.startswith(_RESERVED_PREFIXES):
        raise UserError(f"the event type {wanted.name} would clash with the console's own tables. Rename it.", 2)
    if stored is None:
        return wanted
    for key, kind in wanted.columns.items():
        if stored.columns.get(key, kind) != kind:
            raise UserError(
                f"the column {wanted.name}.{key} holds {stored.columns[key]} values, and its layout now gives {kind}. "
                "Give the field a new key in the layout file.",
                2,
            )
    return msgspec.structs.replace(wanted, columns=stored.columns | wanted.columns)


def _replace_view(session: Session, name: str, query: str) -> None:
    """Create or replace a view. PostgreSQL does so in place, which keeps its grants and the views built on it."""
    run = session.connection.exec_driver_sql
    quoted = session.connection.dialect.identifier_preparer.quote(name)
    if session.is_sqlite:
        run(f"DROP VIEW IF EXISTS {quoted}")
        run(f"CREATE VIEW {quoted} AS {query}")
    else:
        run(f"CREATE OR REPLACE VIEW {quoted} AS {query}")
