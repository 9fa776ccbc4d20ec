"""Column types that hold the same values in SQLite and PostgreSQL."""

from datetime import UTC, datetime
from decimal import Decimal
from typing import Any, Literal

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.types import TypeDecorator, TypeEngine

ColumnKind = Literal["text", "integer", "decimal", "boolean", "date", "time", "json"]


class Exact(TypeDecorator[str]):
    """An amount: NUMERIC in PostgreSQL, and text in SQLite, whose NUMERIC is a float. It is read back as a string."""

    impl = sa.Text
    cache_ok = True

    def load_dialect_impl(self, dialect: sa.Dialect) -> TypeEngine[Any]:
        return sa.Numeric() if dialect.name == "postgresql" else sa.Text()

    def process_result_value(self, value: Decimal | str | None, dialect: sa.Dialect) -> str | None:
        return f"{value:f}" if isinstance(value, Decimal) else value


class Instant(TypeDecorator[datetime]):
    """A time with its zone in PostgreSQL. In SQLite it is text in UTC, of one length so that it sorts."""

    impl = sa.Text
    cache_ok = True

    def load_dialect_impl(self, dialect: sa.Dialect) -> TypeEngine[Any]:
        return sa.DateTime(timezone=True) if dialect.name == "postgresql" else sa.Text()

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | str | None:
        return instant_text(value) if value and dialect.name == "sqlite" else value

    def process_result_value(self, value: datetime | str | None, dialect: sa.Dialect) -> datetime | None:
        if value is None:
            return None
        return datetime.fromisoformat(value) if isinstance(value, str) else value.astimezone(UTC)


class BytewiseText(sa.Text):
    """Text that is compared byte by byte, as in SQLite. Its index is faster, and a range can find a prefix."""


@compiles(BytewiseText, "postgresql")
def _collated(_type: BytewiseText, _compiler: object, **context: Any) -> str:
    """Add the collation only in a column's definition. `Text(collation=...)` adds it to parameters too, where BETWEEN
    refuses it.
    """
    return 'TEXT COLLATE "C"' if isinstance(context.get("type_expression"), sa.Column) else "TEXT"


def instant_text(moment: datetime) -> str:
    """Return a time as SQLite stores it: in UTC, and always of one length."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


JSON = sa.JSON(none_as_null=True).with_variant(JSONB(none_as_null=True), "postgresql")
TEXT = BytewiseText()
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

SQL_TYPES: dict[ColumnKind, TypeEngine[Any]] = {
    "text": TEXT,
    "integer": sa.BigInteger(),
    "decimal": Exact(),
    "boolean": sa.Boolean(),
    "date": sa.Date(),
    "time": Instant(),
    "json": JSON,
}
