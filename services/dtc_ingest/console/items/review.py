"""Settles a file's item by what later summaries say. The console compares no files: the service is the only judge."""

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


def settle(session: Session, registry: Registry, changed: Collection[str], has_new_rates: bool) -> None:
    """`changed` has the ids of the files that have new summaries or rejects."""
    files = load_files(session, changed)
    summaries = [summary for file in files.values() for summary in file.summaries]
    links.add(session, summaries)
    of_statements = links.of_statements(session, summaries)
    _move_undated(session, of_statements)

    named = {each.transmission_id for each in of_statements}
    named.update(target for each in (*summaries, *of_statements) for target in each.targets)
    # A held file's commands depend on what else landed in its message.
    may_change = session.among(items.c.id, named) | (items.c.kind == "possible_repeat")
    if has_new_rates or any(each.is_rates for each in summaries):
        may_change |= items.c.function.in_(RATE_FUNCTIONS)
    open_ids = session.execute(sa.select(items.c.id).where(items.c.settled_at.is_(None), may_change)).scalars()
    with_causes = [file.id for file in files.values() if _has_causes(file)]
    for file in load_files(session, {*open_ids, *with_causes}).values():
        Review(session, registry, file).run()


def _move_undated(session: Session, summaries: Collection[StoredSummary]) -> None:
    """A file with no date belongs to the day of its statement, which a later file may have given."""
    if len({each.day for each in summaries}) < 2:
        return
    table = session.tables[SUMMARY]
    for summary in summaries:
        if summary.statement and summary.statement.business_date is None:
            day = links.latest(session, summary).day
            if day != summary.day:
                session.execute(table.update().where(table.c.id == summary.id).values(_day=day))


def _has_causes(file: StoredFile) -> bool:
    return any(s.status == "rejected" or s.rejected or s.warnings or s.refuses_file for s in file.summaries)


class Review:
    def __init__(self, session: Session, registry: Registry, file: StoredFile) -> None:
        self._session = session
        self._file = file
        self._causes = Causes(session, file)
        self._guide = registry.guide_of(file.current.function)

    def run(self) -> None:
        for cause in self._causes.of_summaries():
            if settlement := self._settlement(cause):
                self._causes.settle([cause.id], settlement)
        if self._causes.first_record():
            self._settle_records()
        self._causes.update_item()

    def _settlement(self, cause: Cause) -> Settlement | None:
        if cause.kind == "not_restated":
            return self._answered(cause)
        if cause.kind == "refused_by_dtc":
            return rates.sent_again(self._session, self._file)
        if cause.kind == "rejected_records":
            return self._all_records_mended()
        return self._replaced(cause.summary)

    def _replaced(self, refused: StoredSummary) -> Settlement | None:
        """The summary of a refused file has a statement only if that statement has left no use for the file."""
        if refused.statement:
            return Settlement("needless", refused.published_at)
        name = self._file.id
        for later in self._after(refused):
            is_accepted_now = later.transmission_id == name and later.status != "rejected"
            takes_its_place = not later.is_reply and name in (*later.settles, later.relates_to)
            if is_accepted_now or takes_its_place:
                return Settlement.by(later)
        return None

    def _answered(self, cause: Cause) -> Settlement | None:
        """Each summary of a statement asks anew what is still to be asked, so the next one ends this one's question."""
        asked = cause.summary
        if asked.statement:
            later = links.since(self._session, asked)
        elif asked.is_reply:
            later = [each for each in self._after(asked) if each.status != "duplicate"]
        else:
            later = self._taking_over(asked, cause.finding.value if cause.finding else None)
        for summary in later:
            if summary.status == "rejected" and not summary.is_reply:
                continue
            if summary.warning("not_restated"):
                return Settlement("handed_on", summary.published_at, summary.transmission_id)
            return Settlement.by(summary)
        return None

    def _settle_records(self) -> None:
        self._settle_replayed()
        if settlement := self._all_records_mended():
            self._causes.settle_records(settlement)
        elif self._guide and self._guide.to_dtc:
            rates.settle_corrected(self._causes, self._guide)

    def _all_records_mended(self) -> Settlement | None:
        first = self._file.first
        if first.is_reply:
            return rates.sent_again(self._session, self._file)
        if first.statement and not first.statement.gaps:
            return Settlement("needless", first.published_at)
        later = links.since(self._session, first) if first.statement else self._taking_over(first)
        return next((Settlement.by(each) for each in later if _lacks_nothing(each)), None)

    def _settle_replayed(self) -> None:
        """Settle the records that have been published since, under the same number."""
        if self._guide is None or len(self._file.readings) < 2:
            return
        for event in self._guide.events:
            events = self._session.tables[type_of(event)].c
            rejects = self._causes.rejects.c
            same = (events.transmission_id == self._file.id, events.record_number == rejects.record_number)
            self._causes.settle_records(Settlement.by(self._file.current), sa.exists().where(*same))

    def _taking_over(self, summary: StoredSummary, other: str | None = None) -> list[StoredSummary]:
        """For a summary with no statement, return the later ones that replay or repair its file or the other."""
        later = self._after(summary)
        if other:
            later += [each for each in links.naming(self._session, [other]) if each.order > summary.order]
        later = [each for each in later if each.was_read and not each.is_reply]
        return [following for each in later for following in (each, *links.since(self._session, each))]

    def _after(self, summary: StoredSummary) -> list[StoredSummary]:
        return [each for each in self._concerning if each.order > summary.order]

    @cached_property
    def _concerning(self) -> Sequence[StoredSummary]:
        """The file's own summaries and those that name it, oldest first."""
        summaries = (*self._file.summaries, *links.naming(self._session, [self._file.id]))
        return sorted(summaries, key=lambda each: each.order)


def _lacks_nothing(summary: StoredSummary) -> bool:
    if summary.statement:
        return not summary.statement.gaps
    return summary.status == "accepted"
