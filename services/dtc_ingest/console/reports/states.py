"""The state that is shown for a delivery, where later events have made its summary's `status` out of date."""

from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Any, Literal

from dtc_ingest.console.store import links
from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.files import StoredSummary
from dtc_ingest.console.store.schema import items, settlements
from dtc_ingest.console.store.state import ConsoleSettings

LaterState = Literal["closed", "refused_by_dtc", "awaiting", "overdue"]


def later_states(
    session: Session, settings: ConsoleSettings, summaries: Collection[StoredSummary], now: datetime
) -> dict[str, LaterState]:
    """Return a state by summary id, for those deliveries that have one."""
    closed = closings(session, [each.transmission_id for each in summaries])
    states: dict[str, LaterState] = {}
    for summary in summaries:
        if summary.transmission_id in closed and summary.status in ("partial", "rejected"):
            states[summary.id] = "closed"
        elif state := at_dtc(session, settings, summary, now):
            states[summary.id] = state
    return states


def at_dtc(session: Session, settings: ConsoleSettings, summary: StoredSummary, now: datetime) -> LaterState | None:
    """Return how a rate file stands with DTC. That is None if DTC took it, or if no reply is expected."""
    if not summary.is_rates or summary.is_reply or not summary.was_read:
        return None
    replies = links.replies_to(session, summary)
    if any(each.refuses_file for each in replies):
        return "refused_by_dtc"
    if replies or summary.function not in settings.answered:
        return None
    return "overdue" if now >= summary.received + timedelta(minutes=settings.grace_minutes) else "awaiting"


def closings(session: Session, item_ids: Collection[str]) -> dict[str, dict[str, Any]]:
    """Return, by item id, the operator who closed the item and the reason.

    An item is left out if it is still open, or if a person closed none of its causes.
    """
    item_is_settled = (items.c.id == settlements.c.item_id, items.c.settled_at.is_not(None))
    columns = (settlements.c.item_id, settlements.c.operator, settlements.c.reason)
    query = settlements.select().with_only_columns(*columns).distinct()
    query = query.where(session.among(settlements.c.item_id, item_ids), settlements.c.how == "closed", *item_is_settled)
    return {row["item_id"]: row for row in session.rows(query)}
