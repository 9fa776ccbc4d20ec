"""The flags of the commands that use the console's database. Its libraries are loaded only when one of them runs."""

import re
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dtc_ingest.errors import UserError

if TYPE_CHECKING:
    from dtc_ingest.console.store.database import Database

_LIBRARIES = ("alembic", "bcrypt", "jinja2", "psycopg", "sqlalchemy", "xlsxwriter")


def _flag(help: str, metavar: str) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Database")


def missing_libraries() -> list[str]:
    """Return the libraries of the extra `console` that are not installed."""
    return [name for name in _LIBRARIES if find_spec(name) is None]


def database_options(
    database: Annotated[str, _flag("A SQLite file, or postgresql://USER@HOST/NAME.", "URL")] = "dtc-console.db",
    database_password_file: Annotated[Path | None, _flag("A file that holds PostgreSQL's password.", "FILE")] = None,
) -> "Database":
    if missing := missing_libraries():
        raise UserError(f"this command needs {', '.join(missing)}. In the repository: pip install '.[console]'", 2)
    from dtc_ingest.console.store.database import Database

    return Database(database, database_password_file)


def parse_id(text: str) -> str:
    """Return the id of an event, a file or an item, or the start of one, in small letters."""
    text = text.strip().lower()
    if not re.fullmatch("[0-9a-f]{8,32}", text):
        raise typer.BadParameter("an id has 32 hexadecimal digits; the first 8 will do if no other id starts so.")
    return text
