"""The causes that keep one file open, and the row in `items` that sums them up."""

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

_NOT_RESTATED_RULES = ("not_restated", "withdrawals_held")
"""The warnings that some records stand which should not. Only summaries from before ledger 3 have the second."""
_HOLD_RULES = ("possible_repeat", "layout_changed")
"""The errors with which the service holds a file back because it may repeat another."""


@dataclass(frozen=True)
class Cause:
    """One reason why a file needs attention."""

    id: str
    kind: ItemKind
    summary: StoredSummary
    finding: Finding | None
    """The error or warning behind the cause. It is None while the reject has not been read."""
    records: int


@dataclass(frozen=True)
class Settlement:
    """How, when and by what a cause was settled."""

    how: SettledHow
    settled_at: datetime
    settled_by: str | None = None
    """The `transmission_id` of the file that settled the cause."""
    operator: str | None = None
    reason: str | None = None

    @classmethod
    def by(cls, later: StoredSummary) -> "Settlement":
        """Return the settlement that a later delivery makes."""
        how: SettledHow
        if later.delivery == "replay":
            how = "replay"
        elif later.relates_to and not later.is_reply:
            how = "repair"
        else:
            how = "resubmission"
        return cls(how, later.published_at, later.transmission_id, later.operator, later.reason)


class Causes:
    """Reads and settles the causes of one file.

    Each rejected record is a cause. There may be very many, so they are handled in the database. The other causes come
    from the file's summaries, and are `Cause` objects.
    """

    def __init__(self, session: Session, file: StoredFile) -> None:
        self.session = session
        self.file = file
        self.rejects = session.tables[REJECT]
        self._is_record_reject = (self.rejects.c.transmission_id == file.id, self.rejects.c.record_number.is_not(None))
        self._is_open_reject = (
            *self._is_record_reject,
            ~sa.exists().where(settlements.c.cause_id == self.rejects.c.id),
        )

    def open_summary_causes(self) -> list[Cause]:
        """Return the causes that come from the file's summaries and are not settled."""
        causes = list(self._all_summary_causes())
        if not causes:
            return []
        of_causes = self.session.among(settlements.c.cause_id, [cause.id for cause in causes])
        settled = set(self.session.execute(sa.select(settlements.c.cause_id).where(of_causes)).scalars())
        return [cause for cause in causes if cause.id not in settled]

    def open_rejects(self, limit: int | None = None) -> Iterator[Reject]:
        """Return the rejects of the file's records that are not settled, in file order."""
        query = self.rejects.select().where(*self._is_open_reject).order_by(self.rejects.c.record_number).limit(limit)
        rows = self.session.rows(query) if limit else self.session.stream(query)
        return (as_struct(row, Reject) for row in rows)

    def first_open_reject(self) -> Reject | None:
        return next(self.open_rejects(limit=1), None)

    def count_unread_rejects(self) -> int:
        """Count the rejects that a summary reports and that are not stored: they are on their way, or expired."""
        counted = max((summary.rejected for summary in self.file.readings), default=0)
        if not counted:
            return 0
        return max(0, counted - self.session.count(self.rejects, *self._is_record_reject))

    def last_settlement_by_file(self) -> Settlement | None:
        """Return the latest settlement of this file's causes that a file made, and not a person."""
        columns = (settlements.c[field.name] for field in fields(Settlement))
        query = sa.select(*columns).where(settlements.c.item_id == self.file.id, settlements.c.how != "closed")
        rows = self.session.rows(query.order_by(settlements.c.settled_at.desc()).limit(1))
        return Settlement(**rows[0]) if rows else None

    def settle(self, cause_ids: Collection[str], settlement: Settlement) -> None:
        if cause_ids:
            rows = [{"cause_id": each, "item_id": self.file.id, **vars(settlement)} for each in cause_ids]
            self.session.execute(settlements.insert(), rows)

    def settle_rejects(self, settlement: Settlement, *conditions: sa.ColumnElement[bool]) -> None:
        """Settle all the open rejects that meet the conditions."""
        values = {"item_id": self.file.id, **vars(settlement)}
        constants = [sa.literal(value, settlements.c[key].type) for key, value in values.items()]
        chosen = sa.select(self.rejects.c.id, *constants).where(*self._is_open_reject, *conditions)
        self.session.execute(settlements.insert().from_select(["cause_id", *values], chosen))

    def update_item(self) -> bool:
        """Write the file's item as it now stands, and tell whether it is open."""
        causes = self.open_summary_causes()
        if reject := self.first_open_reject():
            causes.insert(0, self._cause_of_open_rejects(reject))
        if not causes:
            self._mark_item_settled()
            return False
        most_serious = min(causes, key=lambda cause: list(TITLES).index(cause.kind))
        self.session.execute(items.delete().where(items.c.id == self.file.id))
        self.session.execute(items.insert(), self._item_row(most_serious))
        return True

    def _cause_of_open_rejects(self, first: Reject) -> Cause:
        """Return one cause that stands for all the open rejects, of which `first` is the first."""
        kind: ItemKind = "refused_by_dtc" if first.origin == "dtc" else "rejected_records"
        count = self.session.count(self.rejects, *self._is_open_reject) + self.count_unread_rejects()
        if statement := links.latest(self.session, self.file.first).statement:
            # A mend settles no reject until every gap is filled, so the gaps tell how many records are still missing.
            count = min(count, statement.gaps)
        return Cause(first.id, kind, self.file.first, next(iter(first.errors), None), count)

    def _mark_item_settled(self) -> None:
        last = sa.select(sa.func.max(settlements.c.settled_at)).where(settlements.c.item_id == self.file.id)
        settled_at = self.session.execute(last).scalar() or self.file.current.published_at
        open_item = items.update().where(items.c.id == self.file.id, items.c.settled_at.is_(None))
        self.session.execute(open_item.values(settled_at=settled_at))

    def _item_row(self, cause: Cause) -> dict[str, Any]:
        summary = cause.summary
        finding = cause.finding
        if finding:
            message = finding.message
        elif summary.refuses_file:
            message = f"DTC's status is {summary.reply_status}."
        else:
            message = "Its reject has not been read."
        return {
            "id": self.file.id,
            "kind": cause.kind,
            "opened_at": summary.received_at,
            "day": summary.day,
            "function": summary.function,
            "file_name": summary.file_name,
            "records": cause.records,
            "rule": finding and finding.rule,
            "message": message,
            "commands": advice.commands(self.session, cause.kind, summary, finding),
        }

    def _all_summary_causes(self) -> Iterator[Cause]:
        """Yield the causes that come from the file's summaries, settled or not."""
        for summary in self.file.summaries:
            if summary.status == "rejected":
                yield self._cause_of_rejected_file(summary)
            elif summary.was_read and summary.refuses_file and not summary.rejected:
                yield Cause(summary.id, "refused_by_dtc", summary, None, 0)
            for place, warning in enumerate(summary.warnings):
                if warning.rule in _NOT_RESTATED_RULES:
                    yield Cause(f"{summary.id}:{place}", "not_restated", summary, warning, 0)
        if unread := self.count_unread_rejects():
            yield Cause(f"{self.file.id}:unread", "rejected_records", self.file.first, None, unread)

    def _cause_of_rejected_file(self, summary: StoredSummary) -> Cause:
        reject = reject_of(self.session, summary)
        finding = next(iter(reject.errors), None) if reject else None
        kind: ItemKind
        if summary.refuses_file or (reject and reject.origin == "dtc"):
            kind = "refused_by_dtc"
        elif finding and finding.rule in _HOLD_RULES:
            kind = "possible_repeat"
        else:
            kind = "rejected_file"
        return Cause(summary.id, kind, summary, finding, summary.records)
