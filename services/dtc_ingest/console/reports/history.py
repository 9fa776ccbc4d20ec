"""All that has happened to a file, in sentences that the pages and `trace` share."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from dtc_ingest.console.items.kinds import ENDINGS
from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import PUBLISHED_AT, SUMMARY, WITHDRAWAL
from dtc_ingest.console.store.files import StoredFile, StoredSummary, load_file, reject_of, summaries_where
from dtc_ingest.console.store.schema import settlements

_WITHDRAWAL_REASONS = {"restated": "Restated by a later file", "refused_by_dtc": "Refused by DTC"}
_RELATIONS = {
    "revises": "It revises an earlier version.",
    "mends": "It mends an earlier file.",
    "repeats": "It is another copy of a version that had come.",
    "superseded": "A later version had come already.",
}
_DELIVERED = {"original": "Processed", "replay": "Replayed", "forced": "Forced"}


@dataclass(frozen=True)
class Happening:
    """One entry in the history of a file or of an event."""

    at: datetime
    """The time of processing. For a file that was landed late, that is not the time of receipt."""
    title: str
    detail: str = ""
    other_file: str | None = None
    operator: str | None = None
    reason: str | None = None
    other_event: str | None = None
    delivery: str | None = None
    """For a delivery of the file, the `id` of its summary, which leads to that delivery's own bytes."""
    file_name: str | None = None


def history(session: Session, file: StoredFile) -> list[Happening]:
    """Return a file's deliveries, the later files that name it, its withdrawals and settlements, oldest first."""
    related = summaries_where(session, session.tables[SUMMARY].c.relates_to == file.id)
    happenings = [
        *(_delivered(session, file, summary) for summary in (*file.summaries, *_duplicates(session, file))),
        *(_named_by(summary) for summary in related if summary.transmission_id != file.id),
        *_withdrawals(session, file),
        *_settlements(session, file.id),
    ]
    return sorted(happenings, key=lambda happening: happening.at)


def _counts_sentence(summary: StoredSummary) -> str:
    """Say what became of a delivery's records, as in "10 records: 8 published, 2 rejected"."""
    counts = {"published": summary.published, "repeated": summary.repeated, "rejected": summary.rejected}
    outcomes = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
    records = _counted(summary.records, "record")
    text = f"{records}: {outcomes}." if outcomes else f"{records}."
    if summary.withdrawn:
        text += f" It withdrew {_counted(summary.withdrawn, 'event')}."
    return text


def settled(row: dict[str, Any], count: int = 1) -> Happening:
    """Return the entry for a row of `settlements`, which stands for `count` causes that were settled alike."""
    detail = f"{count:,} rejects." if count > 1 else ""
    other_file = row["settled_by"] if row["settled_by"] != row["item_id"] else None
    happening = Happening(row["settled_at"], ENDINGS[row["how"]], detail, other_file)
    if row["how"] == "closed":
        return replace(happening, operator=row["operator"], reason=row["reason"])
    return happening


def _duplicates(session: Session, file: StoredFile) -> list[StoredSummary]:
    """Return the file's duplicates that have another transmission id. A rate file's id includes its receipt time."""
    summaries = session.tables[SUMMARY].c
    repeat_it = session.among(summaries.duplicate_of, [summary.id for summary in file.summaries])
    return summaries_where(session, repeat_it, summaries.transmission_id != file.id)


def _delivered(session: Session, file: StoredFile, summary: StoredSummary) -> Happening:
    """Return the entry for one delivery of the file."""
    title = _DELIVERED[summary.delivery]
    detail = _counts_sentence(summary)
    other = summary.relates_to
    if summary.status == "rejected":
        reject = reject_of(session, summary)
        title = f"{title}, and rejected"
        detail = " ".join(f"{error.rule}: {error.message}" for error in reject.errors) if reject else ""
    elif summary.status == "duplicate":
        firsts = summaries_where(session, session.tables[SUMMARY].c.id == summary.duplicate_of)
        title = f"{title} again: a duplicate"
        other = other or (firsts[0].transmission_id if firsts else None)
    if summary.reply_status:
        detail += f" DTC's status is {summary.reply_status}."
    if summary.relation in _RELATIONS:
        detail += f" {_RELATIONS[summary.relation]}"
    elif summary.relates_to:
        detail += f" It {'answers' if summary.is_reply else 'repairs or restates'} an earlier file."
    return Happening(
        summary.published_at,
        title,
        detail.strip(),
        other_file=None if other == file.id else other,
        operator=summary.operator,
        reason=summary.reason,
        delivery=summary.id,
        file_name=summary.file_name,
    )


def _named_by(summary: StoredSummary) -> Happening:
    """Return the entry for a later file that answers, repairs or restates the file."""
    title = "Repaired or restated by a later file"
    detail = _counts_sentence(summary)
    if summary.is_reply:
        status = f", with status {summary.reply_status}" if summary.reply_status else ""
        refused = "the whole file" if summary.refuses_file else _counted(summary.rejected, "record")
        title = f"DTC replied{status}"
        detail = f"It refused {refused}."
    return Happening(summary.published_at, title, detail, summary.transmission_id, summary.operator, summary.reason)


def _withdrawals(session: Session, file: StoredFile) -> Iterator[Happening]:
    """Yield an entry for each later file that has withdrawn some of this file's events."""
    table = session.tables[WITHDRAWAL]
    of_file = table.c.withdrawn_transmission_id == file.id
    by_cause = sa.select(table.c.transmission_id, sa.func.count()).where(of_file).group_by(table.c.transmission_id)
    for cause, count in session.execute(by_cause).all():
        [one] = session.rows(table.select().where(of_file, table.c.transmission_id == cause).limit(1))
        happening = withdrawn(session, one)
        yield Happening(happening.at, f"{_counted(count, 'event')} withdrawn", happening.detail, happening.other_file)


def withdrawn(session: Session, withdrawal: dict[str, Any]) -> Happening:
    """Return the entry for one withdrawal."""
    cause = load_file(session, withdrawal["transmission_id"])
    summaries = cause.summaries if cause else []
    times = [summary.published_at for summary in summaries if summary.withdrawn]
    at = withdrawal[PUBLISHED_AT] or max(times, default=withdrawal["received_at"])
    detail = f"{_WITHDRAWAL_REASONS.get(withdrawal['reason'], withdrawal['reason'])}."
    is_by_own_file = withdrawal["transmission_id"] == withdrawal["withdrawn_transmission_id"]
    return Happening(at, "Withdrawn", detail, other_file=None if is_by_own_file else withdrawal["transmission_id"])


def superseded(winner: dict[str, Any]) -> Happening:
    """Return the entry for a rate whose place the later rate `winner` has taken."""
    at = winner[PUBLISHED_AT] or winner["received_at"]
    return Happening(at, "Superseded", "A later rate stands for this CUSIP and date.", other_event=winner["id"])


def _settlements(session: Session, item_id: str) -> Iterator[Happening]:
    """Return an entry for each group of an item's causes that were settled together."""
    alike = [column for column in settlements.c if column.name != "cause_id"]
    query = sa.select(*alike, sa.func.count().label("count")).where(settlements.c.item_id == item_id).group_by(*alike)
    return (settled(row, row["count"]) for row in session.rows(query))


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
