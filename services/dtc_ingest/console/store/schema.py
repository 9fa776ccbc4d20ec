"""The console's own tables, as the latest migration leaves them. The events' tables are in `event_tables`."""

import sqlalchemy as sa

from dtc_ingest.console.store.types import JSON, TEXT, Instant

VERSION = "0002"
"""The number of the latest file in migrations/versions."""
VERSION_TABLE = "console_version"

metadata = sa.MetaData()

state = sa.Table(
    "console_state",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("first_started_at", Instant, nullable=False),
    sa.Column("settings", JSON, nullable=False),
    sa.Column("alive_at", Instant),
    sa.Column("caught_up_at", Instant),
    sa.Column("behind", sa.BigInteger, nullable=False),
    sa.Column("problem", sa.Text),
)
"""One row, with the console's settings and its progress. Because of it, `status` needs none of the console's flags."""

event_types = sa.Table(
    "console_event_types",
    metadata,
    sa.Column("name", TEXT, primary_key=True),
    sa.Column("definition", sa.Text, nullable=False),
)

positions = sa.Table(
    "console_positions",
    metadata,
    sa.Column("topic", TEXT, primary_key=True),
    sa.Column("partition", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("next_offset", sa.BigInteger, nullable=False),
    sa.Column("batch_offset", sa.BigInteger),
    sa.Column("batch_crc", sa.BigInteger),
)

originals = sa.Table(
    "console_originals",
    metadata,
    sa.Column("sha256", TEXT, primary_key=True),
    sa.Column("part", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("zlib", sa.LargeBinary, nullable=False),
)

records = sa.Table(
    "console_records",
    metadata,
    sa.Column("transmission_id", TEXT, primary_key=True),
    sa.Column("part", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("zlib", sa.LargeBinary, nullable=False),
)

totals = sa.Table(
    "console_totals",
    metadata,
    sa.Column("transmission_id", TEXT, primary_key=True),
    sa.Column("event_type", TEXT, primary_key=True),
    sa.Column("subtotal", TEXT, primary_key=True),
    sa.Column("records", sa.BigInteger, nullable=False),
    sa.Column("sums", JSON, nullable=False),
)

links = sa.Table(
    "console_links",
    metadata,
    sa.Column("target", TEXT, primary_key=True),
    sa.Column("summary_id", TEXT, primary_key=True),
    sa.Index("console_links_by_summary", "summary_id"),
)
"""A row for each statement and each other file that a summary names."""

items = sa.Table(
    "console_items",
    metadata,
    sa.Column("id", TEXT, primary_key=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("opened_at", Instant, nullable=False),
    sa.Column("day", sa.Date, nullable=False),
    sa.Column("function", sa.Text),
    sa.Column("file_name", sa.Text),
    sa.Column("records", sa.BigInteger, nullable=False),
    sa.Column("rule", sa.Text),
    sa.Column("message", sa.Text, nullable=False),
    sa.Column("commands", JSON, nullable=False),
    sa.Column("settled_at", Instant),
    sa.Index("console_items_by_age", "settled_at", "opened_at"),
)

settlements = sa.Table(
    "console_settlements",
    metadata,
    sa.Column("cause_id", TEXT, primary_key=True),
    sa.Column("item_id", TEXT, nullable=False),
    sa.Column("how", sa.Text, nullable=False),
    sa.Column("settled_at", Instant, nullable=False),
    sa.Column("settled_by", TEXT),
    sa.Column("operator", sa.Text),
    sa.Column("reason", sa.Text),
    sa.Index("console_settlements_by_item", "item_id"),
)
"""A row for each cause of an item that is settled: a record's reject, a summary, or a loss."""
