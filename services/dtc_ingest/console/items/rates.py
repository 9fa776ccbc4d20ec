"""Settles rates that were rejected here or refused by DTC.

Rates have no statement. A rate is corrected as consumers see it: by a later announcement for its CUSIP and date. What
DTC has refused is settled only once DTC has answered the correction. If it refuses that too, its reply opens an item.
"""

import sqlalchemy as sa

from dtc_ingest.console.items.causes import Causes, Settlement
from dtc_ingest.console.store import links
from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import RATE, SUMMARY, rate_date
from dtc_ingest.console.store.files import StoredFile, StoredSummary, load_file, summaries_where
from dtc_ingest.dtc.icm import RECORD_TYPE
from dtc_ingest.dtc.layout import Guide


def settle_corrected(causes: Causes, guide: Guide) -> None:
    """Settle each rejected rate for which a later submission has an announcement."""
    session = causes.session
    rejects = causes.rejects.c
    rate = session.tables[RATE].c
    same_cusip = rate.cusip == rejects.cusip
    same_date = rate.payable_date.is_not_distinct_from(rejects.payable_date)
    # Where the CUSIP or the date was at fault, the sender's own reference stands in for it.
    same_reference = rate.user_reference == rejects.user_reference
    matches_by_cusip = same_cusip & (same_date | same_reference)
    matches_without_cusip = rejects.cusip.is_(None) & same_date & same_reference
    corrects = matches_by_cusip | matches_without_cusip
    for later in _later_submissions(session, causes.file):
        is_corrected = sa.exists().where(rate.transmission_id == later.transmission_id, corrects)
        causes.settle_rejects(Settlement.by(later), is_corrected)

    # A trailer that DTC has returned is settled with the last of the records that came back with it.
    trailer = guide.trailer.name if guide.trailer else None
    only_trailer_is_open = all(
        (each.record or "")[RECORD_TYPE.span] == trailer for each in causes.open_rejects(limit=2)
    )
    if not only_trailer_is_open or causes.count_unread_rejects():
        return
    if last := causes.last_settlement_by_file():
        causes.settle_rejects(last)


def settlement_by_resending(session: Session, reply: StoredFile) -> Settlement | None:
    """Return a settlement if the whole submission that a reply answers has been repaired or announced again."""
    submission = _submission_of(session, reply)
    if submission is None:
        return None
    rates = session.tables[RATE]
    again = rates.alias("again")
    of_submission = rates.c.transmission_id == submission.id
    has_all_rates = 0 < submission.current.records == session.count(rates, of_submission)
    later_ids = []
    for later in _later_submissions(session, reply):
        names_either = not {submission.id, reply.id}.isdisjoint([later.relates_to, *later.settles])
        # A later file repairs the submission if its summary names that, or its reply: in `relates_to`, as after
        # `--repairs`, or in `settles`, the list of refused files whose place it takes. The exception is a file that
        # landed after its own reply (`answered_by`), whose `settles` may merely list replies that it has tied to their
        # submissions.
        if names_either and not later.answered_by:
            return Settlement.by(later)
        later_ids.append(later.transmission_id)
        is_announced = sa.exists().where(
            session.among(again.c.transmission_id, later_ids),
            again.c.cusip == rates.c.cusip,
            rate_date(again) == rate_date(rates),
        )
        if has_all_rates and not session.count(rates, of_submission, ~is_announced):
            return Settlement.by(later)
    return None


def _submission_of(session: Session, reply: StoredFile) -> StoredFile | None:
    """Return the rate file that a reply answers.

    If the reply could not be matched when it came, the summary of a later file names both.
    """
    submission_id = reply.current.relates_to
    for later in links.naming(session, [reply.id]):
        if later.answered_by == reply.id:
            submission_id = later.transmission_id
        elif later.is_reply and reply.id in later.settles[:-1]:
            # In a reply's `settles`, each waiting reply that could now be applied is followed by its submission.
            submission_id = later.settles[later.settles.index(reply.id) + 1]
    return load_file(session, submission_id) if submission_id else None


def _later_submissions(session: Session, file: StoredFile) -> list[StoredSummary]:
    """Return the rate files received since this one. After a reply, only those that DTC has answered count."""
    first = file.first
    columns = session.tables[SUMMARY].c
    since = (columns._published_at >= first.published_at, columns.received_at >= first.received)
    found = summaries_where(session, *since, columns.published > 0, columns.transmission_id != file.id)
    found = [each for each in found if each.is_rates and each.order > first.order]
    if first.is_reply:
        return [each for each in found if links.replies_to(session, each)]
    return found
