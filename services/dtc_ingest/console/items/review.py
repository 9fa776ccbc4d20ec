"""Settles the items of files by what later summaries say. The console compares no files: only the service does."""

from collections.abc import Collection, Sequence
from functools import cached_property

import sqlalchemy as sa

from dtc_ingest.console.items import rates
from dtc_ingest.console.items.causes import Cause, Causes, Settlement
from dtc_ingest.console.store import links
from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import SUMMARY
from dtc_ingest.console.store.files import RATE_FUNCTIONS, StoredFile, StoredSummary, load_files
from dtc_ingest.console.store.schema import items
from dtc_ingest.dtc.registry import Registry
from dtc_ingest.events import type_of


def review_items(session: Session, registry: Registry, changed: Collection[str], has_new_rates: bool) -> None:
    """Review every file whose item the new rows could open or settle.

    `changed` has the ids of the files that have new summaries or rejects.
    """
    files = load_files(session, changed)
    summaries = [summary for file in files.values() for summary in file.summaries]
    links.add(session, summaries)
    same_statements = links.of_statements(session, summaries)
    _move_undated(session, same_statements)

    named = {each.transmission_id for each in same_statements}
    named.update(target for each in (*summaries, *same_statements) for target in each.targets)
    # A held file's commands depend on what else landed in its message.
    may_change = session.among(items.c.id, named) | (items.c.kind == "possible_repeat")
    if has_new_rates or any(each.is_rates for each in summaries):
        may_change |= items.c.function.in_(RATE_FUNCTIONS)
    open_ids = session.execute(sa.select(items.c.id).where(items.c.settled_at.is_(None), may_change)).scalars()
    with_causes = [file.id for file in files.values() if _may_have_causes(file)]
    for file in load_files(session, {*open_ids, *with_causes}).values():
        Review(session, registry, file).run()


def _move_undated(session: Session, summaries: Collection[StoredSummary]) -> None:
    """Move each file that has no date to the day of its statement, which a later file may have given."""
    if len({each.day for each in summaries}) < 2:
        return
    table = session.tables[SUMMARY]
    for summary in summaries:
        if summary.statement and summary.statement.business_date is None:
            day = links.latest(session, summary).day
            if day != summary.day:
                session.execute(table.update().where(table.c.id == summary.id).values(_day=day))


def _may_have_causes(file: StoredFile) -> bool:
    return any(
        each.status == "rejected" or each.rejected or each.warnings or each.refuses_file for each in file.summaries
    )


class Review:
    """Looks for later deliveries that settle the causes of one file."""

    def __init__(self, session: Session, registry: Registry, file: StoredFile) -> None:
        self._session = session
        self._file = file
        self._causes = Causes(session, file)
        self._guide = registry.guide_of(file.current.function)

    def run(self) -> None:
        """Settle the causes that can be settled, and update the file's item."""
        for cause in self._causes.open_summary_causes():
            if settlement := self._settlement_of(cause):
                self._causes.settle([cause.id], settlement)
        if self._causes.first_open_reject():
            self._settle_rejects()
        self._causes.update_item()

    def _settlement_of(self, cause: Cause) -> Settlement | None:
        """Return what settles a cause, or None if nothing does yet."""
        if cause.kind == "not_restated":
            return self._settlement_of_not_restated(cause)
        if cause.kind == "refused_by_dtc":
            return rates.settlement_by_resending(self._session, self._file)
        if cause.kind == "rejected_records":
            return self._settlement_of_all_records()
        return self._settlement_of_rejected_file(cause.summary)

    def _settlement_of_rejected_file(self, refused: StoredSummary) -> Settlement | None:
        """Return a settlement if a rejected file is not needed, or has been accepted or replaced since."""
        if refused.statement:  # A rejected file's summary has a statement only if that statement needs nothing from it.
            return Settlement("needless", refused.published_at)
        file_id = self._file.id
        for later in self._related_after(refused):
            is_accepted_now = later.transmission_id == file_id and later.status != "rejected"
            takes_its_place = not later.is_reply and file_id in (*later.settles, later.relates_to)
            if is_accepted_now or takes_its_place:
                return Settlement.by(later)
        return None

    def _settlement_of_not_restated(self, cause: Cause) -> Settlement | None:
        """Return the settlement of a `not_restated` warning, which the next summary of its statement makes.

        That summary has the same warning if the problem remains, and the item is then handed on to its file.
        """
        warned = cause.summary
        if warned.statement:
            later = links.since(self._session, warned)
        elif warned.is_reply:
            later = [each for each in self._related_after(warned) if each.status != "duplicate"]
        else:
            later = self._replays_and_repairs(warned, cause.finding.value if cause.finding else None)
        for summary in later:
            if summary.status == "rejected" and not summary.is_reply:
                continue
            if summary.warning("not_restated"):
                return Settlement("handed_on", summary.published_at, summary.transmission_id)
            return Settlement.by(summary)
        return None

    def _settle_rejects(self) -> None:
        self._settle_replayed()
        if settlement := self._settlement_of_all_records():
            self._causes.settle_rejects(settlement)
        elif self._guide and self._guide.to_dtc:
            rates.settle_corrected(self._causes, self._guide)

    def _settlement_of_all_records(self) -> Settlement | None:
        """Return a settlement if no rejected record of the file is lacking any more."""
        first = self._file.first
        if first.is_reply:
            return rates.settlement_by_resending(self._session, self._file)
        if first.statement and not first.statement.gaps:
            return Settlement("needless", first.published_at)
        later = links.since(self._session, first) if first.statement else self._replays_and_repairs(first)
        return next((Settlement.by(each) for each in later if _lacks_nothing(each)), None)

    def _settle_replayed(self) -> None:
        """Settle each reject whose record a replay has published since, under the same record number."""
        if self._guide is None or len(self._file.readings) < 2:
            return
        for event in self._guide.events:
            events = self._session.tables[type_of(event)].c
            rejects = self._causes.rejects.c
            same = (events.transmission_id == self._file.id, events.record_number == rejects.record_number)
            self._causes.settle_rejects(Settlement.by(self._file.current), sa.exists().where(*same))

    def _replays_and_repairs(self, summary: StoredSummary, other: str | None = None) -> list[StoredSummary]:
        """For a summary with no statement, return the later ones that replay or repair its file or `other`.

        Each is followed by the later summaries of its own statement.
        """
        later = self._related_after(summary)
        if other:
            later += [each for each in links.naming(self._session, [other]) if each.order > summary.order]
        later = [each for each in later if each.was_read and not each.is_reply]
        return [following for each in later for following in (each, *links.since(self._session, each))]

    def _related_after(self, summary: StoredSummary) -> list[StoredSummary]:
        return [each for each in self._related_summaries if each.order > summary.order]

    @cached_property
    def _related_summaries(self) -> Sequence[StoredSummary]:
        """The file's own summaries and those that name the file, oldest first."""
        summaries = (*self._file.summaries, *links.naming(self._session, [self._file.id]))
        return sorted(summaries, key=lambda each: each.order)


def _lacks_nothing(summary: StoredSummary) -> bool:
    if summary.statement:
        return not summary.statement.gaps
    return summary.status == "accepted"
