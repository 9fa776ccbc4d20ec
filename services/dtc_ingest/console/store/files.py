"""Reads stored summaries and rejects back as structs. A file is the list of the summaries of its deliveries."""

import unicodedata
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import Any, TypeVar, cast

import msgspec
import sqlalchemy as sa

from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import PUBLISHED_AT, REJECT, SEQUENCE, SUMMARY, SUMMARY_COLUMNS
from dtc_ingest.console.store.totals import EXACT, Tally
from dtc_ingest.dtc.calendar import NEW_YORK
from dtc_ingest.events import Finding, Reject, Transmission

T = TypeVar("T", bound=msgspec.Struct)

_LAST_ACCEPTING_STATUS = "099"
RATE_FUNCTIONS = ("CMR5", "CMR1", "BMA5", "BMA1")
_COLUMN_BY_FIELD = {key[1:]: key for key in (SEQUENCE, *SUMMARY_COLUMNS)}
"""The console's own columns, by the fields of `StoredSummary` that they fill."""


class StoredSummary(Transmission, frozen=True, kw_only=True, tag=SUMMARY, rename=_COLUMN_BY_FIELD):
    """The summary of one delivery of a file, with the columns that the console adds."""

    seq: int
    day: date
    published_at: datetime
    place: int = 0
    """The transmission's place in its landing message, from 0."""
    reject_id: str | None = None
    """The id that a reject of this whole delivery has, if there is one."""
    original: str | None = None
    """The key of the file's bytes in `originals`, if they were kept."""
    original_note: str | None = None
    """Why the bytes were not kept, or how they differ from those that landed."""

    @property
    def received(self) -> datetime:
        return self.received_at or self.published_at

    @property
    def order(self) -> tuple[datetime, int, int, int]:
        """A key that sorts summaries as they were published. They lie on several partitions, so `seq` does not."""
        return self.published_at, self.landing.offset if self.landing else 0, self.place, self.seq

    @property
    def was_read(self) -> bool:
        """Whether the delivery's records were validated one by one."""
        return self.status in ("accepted", "partial")

    @property
    def is_rates(self) -> bool:
        """Whether the file is a rate file, or DTC's reply to one."""
        return self.function in RATE_FUNCTIONS

    @property
    def is_reply(self) -> bool:
        """Whether the file is DTC's reply to a rate file."""
        if self.relation:
            return self.relation == "answers"
        # Without a relation, a reply with no wrapper shows itself only by what it answers, or by DTC's summary record.
        answers = self.is_rates and self.relates_to and self.was_read and not self.published
        return bool(self.reply_status or self.warning("reply_summary") or answers)

    @property
    def statement_ids(self) -> tuple[str, ...]:
        """The ids of the file's statement and of the statements that it joins."""
        return (self.statement.id, *self.statement.joins) if self.statement else ()

    @property
    def targets(self) -> set[str]:
        """The ids of the statements and the other files that the summary names."""
        named = (*self.statement_ids, *self.settles, self.relates_to, self.answered_by)
        return {each for each in named if each}

    @property
    def refuses_file(self) -> bool:
        """Whether this is a reply whose status refuses the whole rate file."""
        return (self.reply_status or "") > _LAST_ACCEPTING_STATUS

    @property
    def sums(self) -> dict[str, str]:
        """The sums over all the delivery's good records, whether they were published now or before."""
        return {
            key: f"{EXACT.add(Decimal(total.published), Decimal(total.repeated)):f}"
            for key, total in self.totals.items()
        }

    def warning(self, rule: str) -> Finding | None:
        return next((each for each in self.warnings if each.rule == rule), None)

    def as_published(self) -> dict[str, Any]:
        """Return the summary as JSON has it, without the console's own columns."""
        return {key: value for key, value in msgspec.to_builtins(self).items() if not key.startswith("_")}


@dataclass(frozen=True)
class StoredFile:
    """One transmission, however often it was delivered."""

    summaries: list[StoredSummary]
    """The summary of each delivery, oldest first. There is at least one."""

    @property
    def id(self) -> str:
        return self.summaries[0].transmission_id

    @property
    def readings(self) -> list[StoredSummary]:
        """The deliveries whose records were validated one by one."""
        return [summary for summary in self.summaries if summary.was_read]

    @property
    def current(self) -> StoredSummary:
        """The last delivery whose records were read, or failing that the last of all. It says how the file stands."""
        return (self.readings or self.summaries)[-1]

    @property
    def first(self) -> StoredSummary:
        """The first delivery whose records were read, or failing that the first of all."""
        return (self.readings or self.summaries)[0]

    @property
    def kept(self) -> StoredSummary:
        """The delivery whose bytes stand for the file: `first`, or failing that any whose bytes were kept."""
        return next((summary for summary in (self.first, *self.summaries) if summary.original), self.first)

    @property
    def published_sums(self) -> dict[str, str]:
        """The sums of what all the file's deliveries have published, replays included."""
        tally = Tally()
        for summary in self.readings:
            tally.add(Tally(summary.published, {key: total.published for key, total in summary.totals.items()}))
        return tally.sums

    def delivery_of(self, event: dict[str, Any]) -> StoredSummary:
        """Return the delivery that published a stored event."""
        for summary in self.summaries:
            if event["id"] in (summary.id, summary.reject_id):
                return summary
        candidates = [each for each in self.summaries if each.received_at == event["received_at"]] or [self.first]
        candidates = [each for each in candidates if each.was_read] or candidates
        # A replay keeps the time of receipt, so the Kafka timestamp has to tell it from the first delivery.
        published_at = event[PUBLISHED_AT]
        if published_at is None:
            return candidates[0]
        return min(candidates, key=lambda summary: abs(summary.published_at - published_at))


def day_of(business_date: date | None, received_at: datetime | str) -> date:
    """Return the business date, or without one, the day of the receipt in New York."""
    return business_date or datetime.fromisoformat(str(received_at)).astimezone(NEW_YORK).date()


def folded(text: str) -> str:
    """Return the form in which a name is searched. The databases ignore case only in ASCII, or by locale."""
    return unicodedata.normalize("NFC", text.casefold())


def as_struct(row: dict[str, Any], struct: type[T]) -> T:
    """Convert a row to a struct. A key that an earlier release did not publish is null, and takes its default."""
    optional = _optional_keys(cast(type, struct))
    present = {key: value for key, value in row.items() if value is not None or key not in optional}
    return msgspec.convert(present, struct)


@cache
def _optional_keys(struct: type) -> set[str]:
    return {field.encode_name for field in msgspec.structs.fields(struct) if not field.required}


def load_summaries(session: Session, query: sa.Select[Any]) -> list[StoredSummary]:
    return [as_struct(row, StoredSummary) for row in session.rows(query)]


def summaries_where(session: Session, *conditions: sa.ColumnElement[bool]) -> list[StoredSummary]:
    """Return the summaries that meet the conditions, oldest first."""
    found = load_summaries(session, session.tables[SUMMARY].select().where(*conditions))
    return sorted(found, key=lambda summary: summary.order)


def load_files(session: Session, transmission_ids: Collection[str]) -> dict[str, StoredFile]:
    """Return the files by id. One that has no stored summary is left out."""
    found = defaultdict(list)
    for summary in summaries_where(session, session.among(session.tables[SUMMARY].c.transmission_id, transmission_ids)):
        found[summary.transmission_id].append(summary)
    return {key: StoredFile(summaries) for key, summaries in found.items()}


def load_file(session: Session, transmission_id: str) -> StoredFile | None:
    return load_files(session, [transmission_id]).get(transmission_id)


def load_summary(session: Session, summary_id: str | None) -> StoredSummary | None:
    return next(iter(summaries_where(session, session.tables[SUMMARY].c.id == summary_id)), None)


def reject_of(session: Session, summary: StoredSummary) -> Reject | None:
    """Return the reject of a delivery that was rejected whole, if it is stored."""
    rejects = session.tables[REJECT]
    rows = session.rows(rejects.select().where(rejects.c.id == summary.reject_id))
    return as_struct(rows[0], Reject) if rows else None
