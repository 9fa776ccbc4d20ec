"""Opens the database, and provides transactions that read or write. Writers take turns; readers never wait."""

import sqlite3
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import msgspec
import sqlalchemy as sa

from dtc_ingest.console.store import schema
from dtc_ingest.console.store.event_tables import EventTables, from_definitions
from dtc_ingest.errors import RetriableError, UserError
from dtc_ingest.kafka.secret import Secret

_WRITE_LOCK = int.from_bytes(b"dtcconso")
"""The key of PostgreSQL's advisory lock."""
_SQLITE_WAIT_SECONDS = 120
_SQLITE_PRAGMAS = ("journal_mode = WAL", "synchronous = NORMAL", f"journal_size_limit = {2**28}", "temp_store = MEMORY")
_SQLITE_WRITER_CACHE_KIB = 96 * 1024
_SQLITE_READER_CACHE_KIB = 2048
_STREAMED_ROWS = 2000
_POSTGRESQL_DEFAULTS = {"connect_timeout": "10", "tcp_user_timeout": "60000", "keepalives_idle": "30"}
"""Without these, a server that has vanished would be waited for until the system gives up."""
_BEYOND_A_LIMIT = "54"
"""The class of PostgreSQL's error codes for a row, a key or a table that is too large."""


class DatabaseUnavailable(RetriableError):
    """The database is down, full, locked or not set up yet."""


class Session:
    """One transaction, with helpers that work alike in SQLite and PostgreSQL."""

    def __init__(self, connection: sa.Connection) -> None:
        self.connection = connection
        self.execute = connection.execute
        self.is_sqlite = connection.dialect.name == "sqlite"

    @cached_property
    def tables(self) -> EventTables:
        """The events' tables, built from the definitions that the database holds."""
        stored = schema.event_types.c
        return from_definitions(tuple(self.execute(sa.select(stored.definition).order_by(stored.name)).scalars()))

    def rows(self, query: sa.Executable) -> list[dict[str, Any]]:
        return list(_as_dicts(self.execute(query)))

    def stream(self, query: sa.Executable) -> Iterator[dict[str, Any]]:
        """Return a query's rows a few at a time, for when there are more than memory should hold."""
        return _as_dicts(self.execute(query, execution_options={"yield_per": _STREAMED_ROWS}))

    def count(self, table: sa.FromClause, *conditions: sa.ColumnElement[bool]) -> int:
        return self.execute(sa.select(sa.func.count()).select_from(table).where(*conditions)).scalar_one()

    def among(self, column: sa.ColumnElement[Any], values: Collection[str]) -> sa.ColumnElement[bool]:
        """Return the condition `column IN values`. The values are one parameter, so there may be any number."""
        # The values go as JSON, because psycopg would write an array one value at a time, in Python.
        as_json = msgspec.json.encode(list(values)).decode()
        if self.is_sqlite:
            return column.in_(sa.select(sa.func.json_each(as_json).table_valued("value").c.value))
        each = sa.func.json_array_elements_text(sa.cast(sa.literal(as_json, sa.Text), sa.JSON))
        return column == sa.any_(sa.func.array(sa.select(each).scalar_subquery()))

    def copy(self, table: sa.Table, keys: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
        """Insert many rows in the driver's fastest way. Dates, times and JSON are given as text."""
        quote = self.connection.dialect.identifier_preparer.quote
        target = f"{quote(table.name)} ({', '.join(map(quote, keys))})"
        driver: Any = self.connection.connection.driver_connection
        if self.is_sqlite:
            driver.executemany(f"INSERT INTO {target} VALUES ({', '.join('?' * len(keys))})", rows)
            return
        with driver.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN") as stream:
            for row in rows:
                stream.write_row(row)

    def version(self) -> str | None:
        """Return the schema's version, or None if the database has not been set up."""
        if not sa.inspect(self.connection).has_table(schema.VERSION_TABLE):
            return None
        return self.execute(sa.table(schema.VERSION_TABLE, sa.column("version_num")).select()).scalar()


class Database:
    def __init__(self, location: str, password_file: Path | None = None) -> None:
        """`location` is a URL, or a SQLite file's path. Nothing is opened yet."""
        url = _parse_location(location)
        self.path = Path(url.database or "") if url.get_backend_name() == "sqlite" else None
        self.name = str(self.path or url.set(drivername="postgresql", query={}))
        """The database's name in messages. It has no password in it."""
        if self.path:
            self._readers = _sqlite_engine(self.path, _SQLITE_READER_CACHE_KIB)
            self._writers = _sqlite_engine(self.path, _SQLITE_WRITER_CACHE_KIB)
        else:
            self._readers = self._writers = _postgresql_engine(url, password_file)
        self._version_checked = False

    def create_file(self) -> None:
        """Make a SQLite file that only its owner can read, since it will hold client data."""
        try:
            if self.path and not self.path.exists():
                self.path.touch(0o600)
        except OSError as error:
            raise UserError(f"cannot create the database {self.path}: {error.strerror}. Check --database.", 2) from None

    @contextmanager
    def reading(self) -> Iterator[Session]:
        """Begin a transaction in which every query sees the database as it was at one moment."""
        with self._session(self._readers) as session:
            begin = "BEGIN" if self.path else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
            session.connection.exec_driver_sql(begin)
            self._check_version(session)
            yield session

    @contextmanager
    def writing(self, *, any_version: bool = False) -> Iterator[Session]:
        """Begin a transaction that holds the one write lock, and commit it at the end of the block."""
        with self._session(self._writers) as session:
            lock = "BEGIN IMMEDIATE" if self.path else f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})"
            session.connection.exec_driver_sql(lock)
            if not any_version:
                self._check_version(session)
            yield session
            session.connection.commit()

    def close(self) -> None:
        self._readers.dispose()
        self._writers.dispose()

    @contextmanager
    def _session(self, engine: sa.Engine) -> Iterator[Session]:
        """Connect for the length of a block, and turn the driver's errors into ours."""
        if self.path and not self.path.is_file():
            raise DatabaseUnavailable(f"there is no database at {self.path}. Name the console's with --database.", 2)
        try:
            with engine.connect() as connection:
                yield Session(connection)
        except (sa.exc.DBAPIError, sa.exc.TimeoutError, engine.dialect.loaded_dbapi.Error) as error:
            self._version_checked = False
            driver_error = getattr(error, "orig", error)
            cause = str(driver_error).partition("\n")[0]  # Later lines may quote a record.
            sqlstate = getattr(driver_error, "sqlstate", None) or ""
            if sqlstate.startswith(_BEYOND_A_LIMIT):
                way_out = "Trying again cannot help: leave fields out of the layout file, or use SQLite."
                raise UserError(f"{self.name} cannot store an event: {cause}. {way_out}", 2) from error
            raise DatabaseUnavailable(f"cannot use the database {self.name}: {cause}", 2) from error

    def _check_version(self, session: Session) -> None:
        if self._version_checked:
            return
        version = session.version()
        if version is None:
            raise DatabaseUnavailable(f"{self.name} holds no record yet. Start `dtc-ingest console` on it.", 2)
        if version != schema.VERSION:
            raise version_error(self.name, version)
        self._version_checked = True


def _as_dicts(result: sa.Result[Any]) -> Iterator[dict[str, Any]]:
    # The keys become plain strings, because msgspec refuses SQLAlchemy's subclass of str.
    keys = [str.__str__(key) for key in result.keys()]  # noqa: SIM118
    return (dict(zip(keys, row, strict=True)) for row in result)


def version_error(name: str, version: str) -> UserError:
    way_out = "Run the release that wrote it." if version > schema.VERSION else "Start this release's console on it."
    return UserError(f"{name} has schema version {version}, and this release needs {schema.VERSION}. {way_out}", 2)


def _parse_location(location: str) -> sa.URL:
    if location and "://" not in location:
        return sa.URL.create("sqlite", database=location)
    # The message does not quote the text, which could hold a password.
    wrong = UserError("--database takes a file's path, sqlite:///PATH or postgresql://USER@HOST/NAME.", 2)
    try:
        url = sa.make_url(location)
    except (sa.exc.ArgumentError, ValueError):
        raise wrong from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise wrong
    return url


def _sqlite_engine(path: Path, cache_kib: int) -> sa.Engine:
    def connect() -> sqlite3.Connection:
        # With no isolation level the driver begins no transaction, so `reading` and `writing` can begin their own.
        connection = sqlite3.connect(path, timeout=_SQLITE_WAIT_SECONDS, isolation_level=None, check_same_thread=False)
        for pragma in (*_SQLITE_PRAGMAS, f"cache_size = -{cache_kib}"):
            connection.execute(f"PRAGMA {pragma}")
        return connection

    return sa.create_engine(
        "sqlite://", creator=connect, poolclass=sa.QueuePool, pool_use_lifo=True, hide_parameters=True
    )


def _postgresql_engine(url: sa.URL, password_file: Path | None) -> sa.Engine:
    engine = sa.create_engine(
        url.update_query_dict({key: value for key, value in _POSTGRESQL_DEFAULTS.items() if key not in url.query}),
        connect_args={
            "prepare_threshold": None,  # A prepared plan made for a small table would still be used when it is large.
            "client_encoding": "utf8",
        },
        pool_pre_ping=True,
        hide_parameters=True,
    )

    @sa.event.listens_for(engine, "do_connect")
    def add_password(_dialect: object, _record: object, _arguments: object, options: dict[str, Any]) -> None:
        """Read the password for each new connection, so that a renewed one is used."""
        try:
            if password_file:
                options["password"] = Secret("--database-password-file", password_file).read()
        except RetriableError as error:
            raise DatabaseUnavailable(str(error), 2) from None

    return engine
