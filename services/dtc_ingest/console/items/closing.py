"""Closes items by hand, and opens the items for lost data, which only a person can close."""

from datetime import UTC, datetime
from hashlib import sha256

import sqlalchemy as sa

from dtc_ingest.console.items import advice
from dtc_ingest.console.items.causes import Causes, Settlement
from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import REJECT, SUMMARY
from dtc_ingest.console.store.files import day_of, load_file
from dtc_ingest.console.store.schema import items, settlements
from dtc_ingest.errors import UserError


def note_loss(session: Session, key: str, message: str) -> None:
    """Open an item for data that the database should hold and does not. The same `key` opens it only once."""
    item_id = sha256(key.encode()).hexdigest()[:32]
    now = datetime.now(UTC)
    if not session.count(items, items.c.id == item_id):
        commands = [advice.close_command(item_id, "Once those who rely on the console know")]
        values = {"kind": "lost", "opened_at": now, "day": day_of(None, now), "records": 0, "commands": commands}
        session.execute(items.insert().values(id=item_id, message=message, **values))


def close_item(session: Session, given: str, operator: str, reason: str) -> bool:
    """Close an item, or only one record of it if `given` is a reject's id. Tell whether the item is still open."""
    settlement = Settlement("closed", datetime.now(UTC), operator=operator, reason=reason)
    item_id, is_record = _item_of(session, given)
    found = session.execute(sa.select(items.c.settled_at).where(items.c.id == item_id)).first()
    if found is None:
        raise UserError(f"there is no item {given}. `dtc-ingest status` lists the open ones.")
    if found.settled_at or (is_record and session.count(settlements, settlements.c.cause_id == given)):
        raise UserError(f"{given} is settled already. To see how: dtc-ingest trace {given}")
    file = load_file(session, item_id)
    if file is None:  # An item for lost data has no file.
        session.execute(settlements.insert().values(cause_id=item_id, item_id=item_id, **vars(settlement)))
        session.execute(items.update().where(items.c.id == item_id).values(settled_at=settlement.settled_at))
        return False
    causes = Causes(session, file)
    if is_record:
        causes.settle([given], settlement)
    else:
        causes.settle([cause.id for cause in causes.open_summary_causes()], settlement)
        causes.settle_rejects(settlement)
    return causes.update_item()


def _item_of(session: Session, given: str) -> tuple[str, bool]:
    """Return the id of the item that an id leads to, and whether the given id is that of one record's reject."""
    for table in session.tables[REJECT], session.tables[SUMMARY]:
        for row in session.rows(table.select().where(table.c.id == given)):
            return row["transmission_id"], row.get("record_number") is not None
    return given, False
