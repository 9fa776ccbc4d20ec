"""Finds the summaries that name a file or a statement. The service makes these links; the console only follows them."""

from collections.abc import Collection, Iterable

import sqlalchemy as sa

from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import SUMMARY
from dtc_ingest.console.store.files import StoredSummary, summaries_where
from dtc_ingest.console.store.schema import links


def add(session: Session, summaries: Collection[StoredSummary]) -> None:
    """Store a link from each summary to each file and statement that it names."""
    session.execute(links.delete().where(session.among(links.c.summary_id, [each.id for each in summaries])))
    rows = [{"target": target, "summary_id": each.id} for each in summaries for target in each.targets]
    if rows:
        session.execute(links.insert(), rows)


def naming(session: Session, targets: Collection[str]) -> list[StoredSummary]:
    """Return the summaries that name any of these files or statements, oldest first."""
    summary_ids = sa.select(links.c.summary_id).where(session.among(links.c.target, targets))
    return summaries_where(session, session.tables[SUMMARY].c.id.in_(summary_ids))


def since(session: Session, summary: StoredSummary) -> list[StoredSummary]:
    """Return the later summaries of this one's statement, and then those of any statement that it was joined to."""
    found: list[StoredSummary] = []
    if summary.statement is None:
        return found
    for later in naming(session, [summary.statement.id]):
        if later.order > summary.order:
            found.append(later)
            if later.statement and later.statement.id != summary.statement.id:
                return [*found, *since(session, later)]
    return found


def latest(session: Session, summary: StoredSummary) -> StoredSummary:
    """Return the summary that says how this one's statement stands now."""
    return [summary, *since(session, summary)][-1]


def of_statements(session: Session, summaries: Iterable[StoredSummary]) -> list[StoredSummary]:
    """Return every summary of these summaries' statements, and of the statements that were joined with those."""
    statement_ids = {name for each in summaries for name in each.statement_ids}
    while True:
        found = naming(session, statement_ids)
        with_joined = {name for each in found for name in each.statement_ids}
        if with_joined <= statement_ids:
            return found
        statement_ids |= with_joined


def replies_to(session: Session, submission: StoredSummary) -> list[StoredSummary]:
    """Return the summaries of DTC's replies to a rate file."""
    replies = [each for each in naming(session, [submission.transmission_id]) if each.is_reply]
    if submission.answered_by:
        replies += summaries_where(session, session.tables[SUMMARY].c.transmission_id == submission.answered_by)
    return [each for each in replies if each.status != "duplicate"]
