"""Carries out a decision: which of a file's records are published, which events are withdrawn, and what then stands.

A record that stands already keeps its event, and counts as repeated. A record that the current version lacks is
withdrawn as soon as that version is whole, unless another statement of the day still holds it.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from dtc_ingest.books import questions
from dtc_ingest.books.comparison import Copy, Mend, Order, differ, in_missing_groups, order_of, with_marks
from dtc_ingest.books.decision import Arrival, Entered, rivals
from dtc_ingest.books.keys import NO_MARKS, KeyIndex, Keys, among, fold, numbered, sorted_marks
from dtc_ingest.books.records import Records, State
from dtc_ingest.books.statement import NO_GAPS, Contents, File, Header, Statement, Version, references_of
from dtc_ingest.dtc.fields.cells import Ints, Mask
from dtc_ingest.dtc.layout import Guide
from dtc_ingest.events import Finding, Relation, StatementState


@dataclass(frozen=True)
class Ids:
    """The ids that a posting may need besides those in the file's contents."""

    statement: str
    """The id for the statement, if the file starts one."""
    spare: Callable[[Ints], Keys]
    """Gives ids, by record number, to records whose usual ids may have been published before."""
    unused: Mask | None = None
    """Marks the details that this transmission has never published, if it has been accepted before."""


@dataclass(frozen=True, eq=False)
class Posting:
    relation: Relation
    statement: Statement
    """The file's statement as it is afterwards."""
    published: Mask
    """Marks the file's good records that are published now."""
    event_ids: Keys
    """The event of each good record, whichever file published it."""
    withdrawn: Records
    joined: tuple[str, ...] = ()
    """The ids of the statements that have become part of `statement`."""
    voided: Statement | None = None
    """What is left of a statement that was withdrawn whole."""


def post(arrival: Arrival, decision: Entered, ids: Ids) -> Posting:
    """Work out what a decision publishes and withdraws, and the statement that results."""
    contents = arrival.contents
    if decision.joins and not decision.overlay:  # The file adds nothing to its statement.
        nothing = np.zeros(len(contents.records), bool)
        statement = _remembering(arrival, decision.joins, is_current=decision.relation != "superseded")
        return Posting(decision.relation, statement, nothing, contents.records.event_ids, Records.blank())

    # `own` become the file's statement. `others` are the day's remaining statements.
    own = [each for each in (decision.joins, *decision.replaces) if each]
    day = decision.header.business_date
    others = [
        each
        for each in arrival.statements
        if each not in own and each is not decision.voids and not differ(day, each.header.business_date)
    ]

    # A record with a reference of its own is the same record in whichever statement it stands.
    may_hold_records = [*own, *others] if arrival.guide.unique else own
    records, published = _with_events(_incoming(contents, decision), may_hold_records)
    needs_new_id = published & _have_spent_ids(arrival, records, ids)
    if needs_new_id.any():
        records = records.with_event_ids(ids.spare(contents.numbers[needs_new_id]), needs_new_id)
    statement = _entered(arrival, decision, records, own, ids)
    statement, withdrawn = _withdraw_lacked(statement, others)

    voided = None
    if mistake := decision.voids:
        remaining = [statement, *(each for each in arrival.statements if each not in (*own, mistake))]
        withdrawn = Records.joined([withdrawn, _held_by_none(mistake.records, remaining)])
        version = replace(mistake.version, gaps=NO_GAPS, is_vouched_for=True)
        voided = replace(mistake, version=version, records=Records.blank(), landed_ms=arrival.file.landed_ms)

    relation = "mends" if decision.relation == "repeats" and published.any() else decision.relation
    joined = tuple(each.id for each in own if each.id != statement.id)
    return Posting(relation, statement, published, records.event_ids, withdrawn, joined, voided)


def _incoming(contents: Contents, decision: Entered) -> Records:
    """Return the file's good records as the statement is to hold them."""
    day = decision.header.business_date
    publishers = tuple(replace(each, business_date=day) for each in contents.records.publishers)
    records = replace(contents.records, publishers=publishers)
    if decision.joins and isinstance(decision.overlay, Mend):
        return _renumbered(records, contents.hashes, decision.overlay.fills, decision.joins.current_records)
    return records


def _renumbered(records: Records, hashes: Keys, fills: Mask, current: Records) -> Records:
    """Give the next free key to each mended record that equals a standing one, since it follows that record."""
    clashing = np.flatnonzero(fills & KeyIndex(current.keys).holds(records.keys))
    if not len(clashing):
        return records
    taken = KeyIndex(np.concatenate([current.keys, records.keys]))
    occurrences = Counter[bytes]()
    rows = records.rows.copy()
    for row in clashing.tolist():
        first_key = hashes[row : row + 1]
        key = records.keys[row : row + 1]
        while taken.holds(key)[0]:
            occurrences[first_key.tobytes()] += 1
            key = numbered(first_key, np.array([occurrences[first_key.tobytes()]]))
        rows["key"][row] = key[0]
    return replace(records, rows=rows)


def _with_events(records: Records, statements: Sequence[Statement]) -> tuple[Records, Mask]:
    """Tie the records that stand already to their events. Also return which records are left to publish."""
    is_new = np.ones(len(records), bool)
    for statement in _holding_any(records, statements):
        places = KeyIndex(statement.records.keys).find(records.keys)
        found = is_new & (places >= 0)
        records = records.with_events_of(statement.records.take(places[found]), found)
        is_new &= ~found
    return records, is_new


def _holding_any(records: Records, statements: Sequence[Statement]) -> list[Statement]:
    """Return the statements that have, or once had, any of these records."""
    if not statements or not len(records):
        return []
    found = with_marks(sorted_marks(fold(records.keys)), statements)
    return [each for each in statements if each in found]


def _have_spent_ids(arrival: Arrival, records: Records, ids: Ids) -> Mask:
    """Mark the records whose usual ids may have been published before. No id is ever published twice."""
    contents = arrival.contents
    spent = np.zeros(len(records), bool)
    if arrival.guide.identified_by_content:
        for statement in _holding_any(contents.records, arrival.same_day):
            spent |= among(fold(contents.records.keys), statement.marks)
    elif ids.unused is not None:
        spent = ~ids.unused[contents.numbers - 1]
    return spent


def _entered(arrival: Arrival, decision: Entered, records: Records, own: Sequence[Statement], ids: Ids) -> Statement:
    """Return the statement with the file's records in it, before anything is withdrawn."""
    file = arrival.file
    contents = arrival.contents
    version = _version(arrival, decision)
    standing = records
    if decision.joins:
        standing = _with_rest(standing, _kept(decision.joins.records, records, decision))
    for statement in decision.replaces:
        standing = _with_rest(standing, statement.records.with_state(State.LACKED))

    # A gap may have had no reference, so the records that fill gaps are remembered by their values.
    mended = fold(records.keys)[decision.overlay.fills] if decision.overlay else NO_MARKS
    earlier_files = [each for statement in own for each in statement.files if each not in version.files]
    brings_version = decision.joins is None or decision.relation == "revises"
    return Statement(
        id=own[0].id if own else ids.statement,
        version=version,
        records=standing,
        landed_ms=file.landed_ms,
        marks=sorted_marks(contents.marks, fold(records.keys), *(each.marks for each in own)),
        once_rejected=sorted_marks(references_of(contents.gaps), mended, *(each.once_rejected for each in own)),
        earlier_files=tuple(earlier_files),
        lacked_signon=any(each.lacked_signon for each in own) or (brings_version and file.header.signon is None),
    )


def _version(arrival: Arrival, decision: Entered) -> Version:
    """Return the statement's current version once the file is in it."""
    file = arrival.file
    header = decision.header
    overlay = decision.overlay
    if decision.joins is None or overlay is None:
        if decision.vouches:
            header = replace(header, loaded_at=_latest_stamp(header, decision.replaces))
        return Version(header, (file,), arrival.contents.gaps, decision.vouches)

    version = decision.joins.version
    if decision.relation == "revises":
        return Version(header, (file, *version.files), overlay.gaps)
    known = version.header
    known = replace(known, business_date=header.business_date, signon=known.signon or header.signon)
    if isinstance(overlay, Copy):
        known = replace(
            known, loaded_at=known.loaded_at or header.loaded_at, is_counted=known.is_counted or header.is_counted
        )
    return replace(version, header=known, files=_with_file(version.files, file), gaps=overlay.gaps)


def _latest_stamp(header: Header, replaced: Sequence[Statement]) -> datetime | None:
    """Return the latest stamp of a repair and of the versions that it replaces, so that it outranks their copies."""
    headers = [header, *(each.header for each in replaced if each.header.function == header.function)]
    return max((each.loaded_at for each in headers if each.loaded_at), default=None)


def _kept(standing: Records, incoming: Records, decision: Entered) -> Records:
    """Return the standing records of the version that the file is added to, each in its new state.

    A record that a mend corrects is now lacked. If a mend comes under a later header, all the others become doubted,
    since it may really be a revision that drops them. A whole copy, or an operator's word, ends that doubt.
    """
    overlay = decision.overlay
    if isinstance(overlay, Mend) and overlay.corrects.any():
        corrected = among(standing.references, sorted_marks(incoming.references[overlay.corrects]))
        standing = standing.with_state(State.LACKED, corrected)
    if decision.relation == "revises":
        return standing.with_state(State.DOUBTED, standing.are(State.CURRENT))
    if decision.vouches or isinstance(overlay, Copy):
        return standing.with_state(State.CURRENT, standing.are(State.DOUBTED))
    return standing


def _with_rest(records: Records, others: Records) -> Records:
    """Append the other records, except those whose events are there already."""
    return Records.joined([records, others[~KeyIndex(records.event_ids).holds(others.event_ids)]])


def _withdraw_lacked(statement: Statement, others: Sequence[Statement]) -> tuple[Statement, Records]:
    """Drop the records of which there is proof that they no longer stand. Also return the events to withdraw."""
    records = statement.records
    version = statement.version
    lacked = records.are(State.LACKED)
    if not lacked.any() or not version.is_whole or records.are(State.DOUBTED).any():
        return statement, Records.blank()
    if not version.is_vouched_for:
        # A file that lacks a whole record type, or a whole participant, may never have been meant to hold it.
        lacked &= ~in_missing_groups(records, records[~lacked], by_participant=statement.lacked_signon)
    return replace(statement, records=records[~lacked]), _held_by_none(records[lacked], others)


def _held_by_none(records: Records, statements: Sequence[Statement]) -> Records:
    """Return the records whose events none of these statements holds."""
    for statement in _holding_any(records, statements):
        records = records[~KeyIndex(statement.records.event_ids).holds(records.event_ids)]
    return records


def _remembering(arrival: Arrival, statement: Statement, *, is_current: bool) -> Statement:
    """Note a file that changes nothing, so that its later copies and mends are known as related."""
    contents = arrival.contents
    if not is_current:
        statement = replace(statement, earlier_files=_with_file(statement.earlier_files, arrival.file))
    return replace(
        statement,
        landed_ms=arrival.file.landed_ms,
        marks=sorted_marks(statement.marks, contents.marks),
        once_rejected=sorted_marks(statement.once_rejected, references_of(contents.gaps)),
    )


def _with_file(files: tuple[File, ...], file: File) -> tuple[File, ...]:
    """Append the file, unless it is there already: a replay or a repeat keeps the place of its first delivery."""
    is_known = any((each.transmission_id, each.header) == (file.transmission_id, file.header) for each in files)
    return files if is_known else (*files, file)


def state_of(
    statement: Statement, same_day: Sequence[Statement], guide: Guide, joined: tuple[str, ...] = ()
) -> tuple[StatementState, Finding | None]:
    """Return what a summary says of a statement, and the question to ask if records stand that should not."""
    header = statement.header
    records = statement.records
    not_withdrawn = len(records) - int(np.count_nonzero(records.are(State.CURRENT)))
    question = questions.records_remain(statement, not_withdrawn) if not_withdrawn else None
    # An earlier version that shares no record with the later one is a statement apart, and all its records still stand.
    others = [each for each in same_day if each.id not in (statement.id, *joined)]
    other_versions = [] if statement.file.forced else rivals(header, others, guide)
    for rival in other_versions:
        if order_of(header, rival.header, guide) is Order.LATER:
            later = statement
            earlier = rival
        else:
            later = rival
            earlier = statement
        if len(earlier.records):
            not_withdrawn += len(earlier.records)
            question = question or questions.nothing_shared(later, earlier, other=rival)
    state = StatementState(
        id=statement.id,
        function=header.function,
        business_date=header.business_date,
        received_at=header.received_at,
        whole=statement.version.is_whole,
        records=len(records),
        gaps=len(statement.version.gaps),
        not_withdrawn=not_withdrawn,
        joins=joined,
    )
    return state, question


def state_of_only_file(statement_id: str, header: Header, records: int, gaps: int) -> StatementState:
    """Return what `state_of` would for a file that is decoded alone, whose records are not gathered."""
    return StatementState(
        id=statement_id,
        function=header.function,
        business_date=header.business_date,
        received_at=header.received_at,
        whole=header.is_counted and not gaps,
        records=records,
        gaps=gaps,
        not_withdrawn=0,
        joins=(),
    )
