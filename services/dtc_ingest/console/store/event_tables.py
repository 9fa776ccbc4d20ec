"""A table for each event type, with a column for each key. The console's own columns start with an underscore.

Each table's definition is stored too, so that a reader needs neither the layout files nor the decoder.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any

import msgspec
import sqlalchemy as sa

from dtc_ingest.console.store.types import SERIAL, SQL_TYPES, ColumnKind

REJECT = "reject"
SUMMARY = "transmission"
WITHDRAWAL = "withdrawal"
ADJUSTMENT = "cmo_adjustment"
RATE = "rate_announcement"
TRANSFER = "transfer"
ID_LENGTH = 32
"""The number of hexadecimal digits in the id of an event, a file or an item."""
SEQUENCE = "_seq"
"""The column that numbers the rows as they are stored. For one Kafka key, that is the topic's order."""

PUBLISHED_AT = "_published_at"
"""The column of the Kafka timestamp, which an event shares with the summary of the delivery that published it."""
MISTYPED_CUSIP = "_mistyped_cusip"
"""The column that holds the text of a reject's CUSIP field if that field is at fault, for searches."""

_COMMON_COLUMNS: dict[str, ColumnKind] = {PUBLISHED_AT: "time"}
SUMMARY_COLUMNS: dict[str, ColumnKind] = {
    **_COMMON_COLUMNS,
    "_day": "date",
    "_place": "integer",
    "_reject_id": "text",
    "_original": "text",
    "_original_note": "text",
    "_folded_name": "text",
}
_OWN_COLUMNS: dict[str, dict[str, ColumnKind]] = {
    SUMMARY: SUMMARY_COLUMNS,
    REJECT: {**_COMMON_COLUMNS, MISTYPED_CUSIP: "text"},
}


class EventType(msgspec.Struct, frozen=True):
    """The definition of the table that stores one type of event."""

    name: str
    columns: dict[str, ColumnKind]
    """The event's keys in order, apart from `type`."""
    totals: tuple[str, ...] = ()
    """The keys whose values are summed."""
    searched: tuple[str, ...] = ()
    """The keys that the search box looks in, each with an index."""
    widths: dict[str, int] = {}
    """The width in the record of each key that is read from one field."""

    @property
    def own_columns(self) -> dict[str, ColumnKind]:
        """The columns that the console adds, in the order in which a row gives their values."""
        return _OWN_COLUMNS.get(self.name, _COMMON_COLUMNS)

    @property
    def searched_columns(self) -> tuple[str, ...]:
        return (*self.searched, MISTYPED_CUSIP) if self.name == REJECT else self.searched

    @property
    def is_business(self) -> bool:
        return self.name not in (REJECT, SUMMARY, WITHDRAWAL)


_INDEXES: dict[str, list[tuple[str, ...]]] = {
    SUMMARY: [("transmission_id",), ("_day",), ("_published_at",), ("relates_to",), ("duplicate_of",), ("sha256",)],
    WITHDRAWAL: [("transmission_id",), ("withdraws",), ("withdrawn_transmission_id", "transmission_id")],
}
_BY_RECORD = [("transmission_id", "record_number")]


class EventTables:
    """The SQLAlchemy tables of all event types, looked up by the type's name."""

    def __init__(self, types: list[EventType]) -> None:
        self.metadata = sa.MetaData()
        self.types = {each.name: each for each in types}
        self.business = [each for each in types if each.is_business]
        for each in types:
            sa.Table(each.name, self.metadata, *_columns(each), *_indexes(each))
        if RATE in self.types:
            rates = self[RATE]
            sa.Index(f"console_{RATE}_by_date", rates.c.cusip, rate_date(rates), rates.c.received_at, rates.c[SEQUENCE])

    def __getitem__(self, name: str) -> sa.Table:
        return self.metadata.tables[name]

    def stands(self, name: str) -> sa.ColumnElement[bool]:
        """Return the condition that a row of this table has not been withdrawn."""
        return ~sa.exists().where(self[WITHDRAWAL].c.withdraws == self[name].c.id)

    def is_latest_rate(self) -> sa.ColumnElement[bool]:
        """Return the condition that no later announcement stands for a rate's CUSIP and date."""
        rate = self[RATE]
        later = self[RATE].alias("later")
        withdrawal = self[WITHDRAWAL]
        return ~sa.exists().where(
            later.c.cusip == rate.c.cusip,
            rate_date(later) == rate_date(rate),
            sa.tuple_(later.c.received_at, later.c[SEQUENCE]) > sa.tuple_(rate.c.received_at, rate.c[SEQUENCE]),
            ~sa.exists().where(withdrawal.c.withdraws == later.c.id),
        )

    def views(self) -> dict[str, sa.Select[Any]]:
        """Return the query of each `standing_` view, by the view's name."""
        views = {f"standing_{each.name}": self._standing(each) for each in self.business}
        return views | {"standing_latest_rate": views[f"standing_{RATE}"].where(self.is_latest_rate())}

    def _standing(self, event_type: EventType) -> sa.Select[Any]:
        """Select the events that stand. Their keys come last, since PostgreSQL lets a view gain columns only at its
        end.
        """
        columns = [self[event_type.name].c[key] for key in (SEQUENCE, *event_type.columns)]
        return sa.select(*columns).where(self.stands(event_type.name))


def rate_date(rates: sa.FromClause) -> sa.ColumnElement[Any]:
    """Return the expression for a rate's date: its payable date, or for a redemption its redemption date."""
    return sa.func.coalesce(rates.c.payable_date, rates.c.redemption_date)


@cache
def from_definitions(definitions: tuple[str, ...]) -> EventTables:
    return EventTables([msgspec.json.decode(each, type=EventType) for each in definitions])


def _columns(event_type: EventType) -> Iterator[sa.Column[Any]]:
    yield sa.Column(SEQUENCE, SERIAL, primary_key=True)
    for key, kind in (event_type.columns | event_type.own_columns).items():
        yield sa.Column(key, SQL_TYPES[kind], nullable=key not in ("id", "transmission_id"))


def _indexes(event_type: EventType) -> Iterator[sa.Index]:
    def name(key: str) -> sa.sql.elements.conv:
        # `conv` lets SQLAlchemy shorten a name that is too long for the database.
        return sa.sql.elements.conv(f"console_{event_type.name}_by_{key.strip('_')}")

    yield sa.Index(name("id"), "id", unique=True)
    for keys in _INDEXES.get(event_type.name, _BY_RECORD):
        yield sa.Index(name(keys[0]), *keys)
    for key in event_type.searched_columns:
        has_value = sa.column(key).is_not(None)
        yield sa.Index(name(key), key, SEQUENCE, sqlite_where=has_value, postgresql_where=has_value)
