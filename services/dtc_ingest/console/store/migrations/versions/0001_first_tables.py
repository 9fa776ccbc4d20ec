"""The first tables. A released migration never changes: add another, and raise `schema.VERSION`."""

import sqlalchemy as sa
from alembic import op

from dtc_ingest.console.store.types import JSON, TEXT, Instant

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "console_state",
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("first_started_at", Instant, nullable=False),
        sa.Column("settings", JSON, nullable=False),
        sa.Column("alive_at", Instant),
        sa.Column("caught_up_at", Instant),
        sa.Column("behind", sa.BigInteger, nullable=False),
        sa.Column("problem", sa.Text),
    )
    op.create_table(
        "console_event_types",
        sa.Column("name", TEXT, primary_key=True),
        sa.Column("definition", sa.Text, nullable=False),
    )
    op.create_table(
        "console_positions",
        sa.Column("topic", TEXT, primary_key=True),
        sa.Column("partition", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("next_offset", sa.BigInteger, nullable=False),
        sa.Column("batch_offset", sa.BigInteger),
        sa.Column("batch_crc", sa.BigInteger),
    )
    for name, key in ("console_originals", "sha256"), ("console_records", "transmission_id"):
        op.create_table(
            name,
            sa.Column(key, TEXT, primary_key=True),
            sa.Column("part", sa.Integer, primary_key=True, autoincrement=False),
            sa.Column("zlib", sa.LargeBinary, nullable=False),
        )
    op.create_table(
        "console_totals",
        sa.Column("day", sa.Date, primary_key=True),
        sa.Column("event_type", TEXT, primary_key=True),
        sa.Column("subtotal", TEXT, primary_key=True),
        sa.Column("records", sa.BigInteger, nullable=False),
        sa.Column("sums", JSON, nullable=False),
    )
    op.create_table(
        "console_items",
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
    op.create_table(
        "console_settlements",
        sa.Column("cause_id", TEXT, primary_key=True),
        sa.Column("item_id", TEXT, nullable=False),
        sa.Column("how", sa.Text, nullable=False),
        sa.Column("settled_at", Instant, nullable=False),
        sa.Column("settled_by", TEXT),
        sa.Column("operator", sa.Text),
        sa.Column("reason", sa.Text),
        sa.Index("console_settlements_by_item", "item_id"),
    )
