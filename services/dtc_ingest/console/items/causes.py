"""What keeps one file open, and its row among the items."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from dtc_ingest.console.items import advice
from dtc_ingest.console.items.kinds import TITLES, ItemKind, SettledHow
from dtc_ingest.console.store import links
from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import REJECT
from dtc_ingest.console.store.files import StoredFile, StoredSummary, as_struct, reject_of
from dtc_ingest.console.store.schema import items, settlements
from dtc_ingest.events import Finding, Reject

_RECORDS_REMAIN = ("not_restated", "withdrawals_held")
"""The warnings that say that records stand which should not. Only summaries from before ledger 3 have the second."""
_HOLDS = ("possible_repeat", "layout_changed")


@dataclass(frozen=True)
class Cause:
    id: str
    kind: ItemKind
    summary: StoredSummary
    finding: Finding | None
    """None while its reject has not been read."""
    records: int


@dataclass(frozen=True)
class Settlement:
    how: SettledHow
    settled_at: datetime
    settled_by: str | None = None
    """The `transmission_id` of the file that did it."""
    operator: str | None = None
    reason: str | None = None

    @classmethod
    def by(cls, later: StoredSummary) -> "Settlement":
        how: SettledHow = "repair" if later.relates_to and not later.is_reply else "resubmission"
        if later.delivery == "replay":
            how = "replay"
        return cls(how, later.published_at, later.transmission_id, later.operator, later.reason)


class Causes:
    """A file's causes are its rejected records, which are many and stay in the database, and those of its summaries."""

    def __init__(self, session: Session, file: StoredFile) -> None:
        self.session = session
        self.file = file
        self.rejects = session.tables[REJECT]
        self._of_records = (self.rejects.c.transmission_id == file.id, self.rejects.c.record_number.is_not(None))
        self._open = (*self._of_records, ~sa.exists().where(settlements.c.cause_id == self.rejects.c.id))

    def of_summaries(self) -> list[Cause]:
        found = list(self._of_summaries())
        where = self.session.among(settlements.c.cause_id, [cause.id for cause in found])
        settled = set(self.session.execute(sa.select(settlements.c.cause_id).where(where)).scalars()) if found else ()
        return [cause for cause in found if cause.id not in settled]

    def of_records(self, limit: int | None = None) -> Iterator[Reject]:
        query = self.rejects.select().where(*self._open).order_by(self.rejects.c.record_number).limit(limit)
        return (as_struct(row, Reject) for row in (self.session.rows if limit else self.session.stream)(query))

    def first_record(self) -> Reject | None:
        return next(self.of_records(limit=1), None)

    def unread_records(self) -> int:
        """Rejects that a summary counts and that are not stored: they are on their way, or retention took them."""
        counted = max((summary.rejected for summary in self.file.readings), default=0)
        return max(0, counted - self.session.count(self.rejects, *self._of_records)) if counted else 0

    def last_resubmission(self) -> Settlement | None:
        columns = (settlements.c[field.name] for field in fields(Settlement))
        query = sa.select(*columns).where(settlements.c.item_id == self.file.id, settlements.c.how != "closed")
        rows = self.session.rows(query.order_by(settlements.c.settled_at.desc()).limit(1))
        return Settlement(**rows[0]) if rows else None

    def settle(self, cause_ids: Collection[str], settlement: Settlement) -> None:
        if cause_ids:
            rows = [{"cause_id": each, "item_id": self.file.id, **vars(settlement)} for each in cause_ids]
            self.session.execute(settlements.insert(), rows)

    def settle_records(self, settlement: Settlement, *conditions: sa.ColumnElement[bool]) -> None:
        """All open rejects that meet the conditions."""
        values = {"item_id": self.file.id, **vars(settlement)}
        constants = [sa.literal(value, settlements.c[key].type) for key, value in values.items()]
        chosen = sa.select(self.rejects.c.id, *constants).where(*self._open, *conditions)
        self.session.execute(settlements.insert().from_select(["cause_id", *values], chosen))

    def update_item(self) -> bool:
        """Write the file's item as it now stands, and say whether it is open."""
        causes = self.of_summaries()
        if first := self.first_record():
            kind: ItemKind = "refused_by_dtc" if first.origin == "dtc" else "rejected_records"
            count = self.session.count(self.rejects, *self._open) + self.unread_records()
            if statement := links.latest(self.session, self.file.first).statement:
                count = min(count, statement.gaps)
            causes.insert(0, Cause(first.id, kind, self.file.first, next(iter(first.errors), None), count))
        mine = items.c.id == self.file.id
        if not causes:
            last = sa.select(sa.func.max(settlements.c.settled_at)).where(settlements.c.item_id == self.file.id)
            settled_at = self.session.execute(last).scalar() or self.file.current.published_at
            self.session.execute(items.update().where(mine, items.c.settled_at.is_(None)).values(settled_at=settled_at))
            return False
        self.session.execute(items.delete().where(mine))
        self.session.execute(items.insert(), self._item(min(causes, key=lambda cause: list(TITLES).index(cause.kind))))
        return True

    def _item(self, cause: Cause) -> dict[str, Any]:
        summary = cause.summary
        finding = cause.finding
        unread = f"DTC's status is {summary.reply_status}." if summary.refuses_file else "Its reject has not been read."
        return {
            "id": self.file.id,
            "kind": cause.kind,
            "opened_at": summary.received_at,
            "day": summary.day,
            "function": summary.function,
            "file_name": summary.file_name,
            "records": cause.records,
            "rule": finding and finding.rule,
            "message": finding.message if finding else unread,
            "commands": advice.commands(self.session, cause.kind, summary, finding),
        }

    def _of_summaries(self) -> Iterator[Cause]:
        for summary in self.file.summaries:
            if summary.status == "rejected":
                yield self._of_rejected(summary)
            elif summary.was_read and summary.refuses_file and not summary.rejected:
                yield Cause(summary.id, "refused_by_dtc", summary, None, 0)
            for place, warning in enumerate(summary.warnings):
                if warning.rule in _RECORDS_REMAIN:
                    yield Cause(f"{summary.id}:{place}", "not_restated", summary, warning, 0)
        if unread := self.unread_records():
            yield Cause(f"{self.file.id}:unread", "rejected_records", self.file.first, None, unread)

    def _of_rejected(self, summary: StoredSummary) -> Cause:
        reject = reject_of(self.session, summary)
        finding = next(iter(reject.errors), None) if reject else None
        kind: ItemKind = "possible_repeat" if finding and finding.rule in _HOLDS else "rejected_file"
        by_dtc = summary.refuses_file or (reject is not None and reject.origin == "dtc")
        return Cause(summary.id, "refused_by_dtc" if by_dtc else kind, summary, finding, summary.records)
