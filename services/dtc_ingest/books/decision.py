"""Decides what a file from DTC does to the books. `decide` is pure, and every such decision is made in this file.

A header says which statement a file belongs to (function, business date, sign-on) and which version it is (CMOADJ
follows CMOAD1; else the spool date and load time decide). The order of landing is no evidence. A file is related to a
statement if their headers do not differ and they have a record or a reference in common.

    The file is                                        It does                                      `relation`
    related to no statement                            start one                                    new
    earlier than the current version                   nothing                                      superseded
    later than the current version                     become the current version                   revises
    of unknown order, with only records for its gaps   fill those gaps                              mends
    of unknown order, with all its records             fill its gaps, and have its own filled       mends or repeats
    one that has landed before                         fill a gap, or else nothing                  (a duplicate)
    anything else                                      nothing, until a person says what it is      (held)

`--repairs` says that a file is the whole and latest version, and `--force` that it starts a statement of its own.
`posting.py` works out what a decision publishes and withdraws, and docs/books.md has a worked example.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property

from dtc_ingest.books import questions
from dtc_ingest.books.comparison import (
    Copy,
    Mend,
    Order,
    as_copy,
    as_mend,
    differ,
    has_another_group,
    name_one_statement,
    order_of,
    same_function,
    sharing,
)
from dtc_ingest.books.records import State
from dtc_ingest.books.statement import Contents, File, Header, Statement
from dtc_ingest.dtc.calendar import KEPT_BY_DTC, NEW_YORK
from dtc_ingest.dtc.layout import Guide
from dtc_ingest.events import Finding, Relation


@dataclass(frozen=True)
class Arrival:
    """A file whose envelope is sound, with all that the books know of its guide."""

    file: File
    guide: Guide
    read: Callable[[], Contents]
    """Reads the file's records. That takes a pass over them, so it is done only if the decision needs them."""
    statements: Sequence[Statement]
    forgotten: date | None = None
    """The latest business date of which a statement has been forgotten."""
    named: File | None = None
    """The file that `--repairs` names."""
    is_replay: bool = False

    @cached_property
    def contents(self) -> Contents:
        return self.read()

    def with_file(self, file: File) -> "Arrival":
        return replace(self, file=file, read=lambda: self.contents)

    def with_statements(self, changed: Sequence[Statement]) -> "Arrival":
        """Return the same arrival, with these statements in place of those that have their ids."""
        if not changed:
            return self
        by_id = {each.id: each for each in (*self.statements, *changed)}
        return replace(self, statements=list(by_id.values()), read=lambda: self.contents)

    @cached_property
    def same_day(self) -> list[Statement]:
        """The statements of any function and sign-on whose business date may be the file's."""
        day = self.file.header.business_date
        return [each for each in self.statements if day is None or each.header.business_date in (None, day)]


@dataclass(frozen=True)
class Entered:
    """The file enters the books."""

    relation: Relation
    header: Header
    """The file's header, with whatever it lacks taken from the version that it belongs to."""
    joins: Statement | None = None
    """The statement that the file is added to, whose current version stays."""
    overlay: Copy | Mend | None = None
    """How the file is added to that version, or None if it adds nothing."""
    replaces: tuple[Statement, ...] = ()
    """The statements whose current versions the file takes the place of. They become one statement."""
    voids: Statement | None = None
    """A statement that was landed by mistake, and is withdrawn whole."""
    vouches: bool = False
    """True if an operator has said what the file is."""


@dataclass(frozen=True)
class Duplicate:
    """The file repeats `first`, and changes nothing."""

    statement: Statement
    first: File


@dataclass(frozen=True)
class Held:
    """Nothing of the file is published until a person has answered."""

    question: Finding
    related: tuple[str, ...] = ()
    """The ids of the statements that the file is related to."""


Decision = Entered | Duplicate | Held


def decide(arrival: Arrival) -> Decision:
    file = arrival.file
    earlier = _earlier_delivery(arrival)
    if arrival.named:
        return _repair(arrival, arrival.named, earlier)
    if earlier:
        return _landed_before(arrival, earlier)
    if file.forced:
        return Entered("new", file.header)

    candidates = _candidates(arrival, file.header)
    if question := _cannot_compare(arrival, candidates):
        return Held(question)
    related = _related(arrival, file.header, [each for each in candidates if _is_recent(arrival, each)])
    if question := _too_old(arrival, file.header, related):
        return Held(question)
    if not related:
        return _unrelated(arrival, candidates)

    decisions = [_against_statement(arrival, statement) for statement in related]
    decision = decisions[0] if len(decisions) == 1 else _joined(arrival, decisions)
    return decision or Held(questions.unknown_order(arrival.file, related), tuple(each.id for each in related))


def _against_statement(arrival: Arrival, statement: Statement) -> Entered | None:
    """Decide what the file is to one related statement. Return None if the files do not show that."""
    file = arrival.file
    contents = arrival.contents
    order = order_of(file.header, statement.header, arrival.guide)
    if order is Order.UNKNOWN or not file.names_function:
        if part := _part_of_version(arrival, statement, has_landed=False):
            return part
        if order is Order.UNKNOWN and not _is_copy_of_doubted_revision(file, statement):
            return None

    header = _completed(file.header, statement.header)
    if order is Order.EARLIER:
        # An earlier file may hold a record type or a participant that the current version lacks altogether. Had it
        # landed first, those records would have stayed for a person to judge, so it is held rather than superseded.
        if has_another_group(contents, statement):
            return None
        return Entered("superseded", header, joins=statement)
    # Mended records under a new header look just like a revision that has dropped all the others.
    if mend := as_mend(contents, statement, has_landed=False, blind=True):
        return Entered("revises", header, joins=statement, overlay=mend)
    return Entered("revises", header, replaces=(statement,))


def _is_copy_of_doubted_revision(file: File, statement: Statement) -> bool:
    """Tell whether the file has the stamp and size of a revision that left the statement's records doubted.

    That revision looked like a mend, perhaps only because it was damaged. So another copy of it is decided afresh.
    """
    is_alike = (file.header.loaded_at, file.size) == (statement.header.loaded_at, statement.file.size)
    return file.has_header and is_alike and bool(statement.records.are(State.DOUBTED).any())


def _part_of_version(arrival: Arrival, statement: Statement, *, has_landed: bool) -> Entered | None:
    """Try the file as mended records of the current version, and then as another copy of it."""
    header = replace(_completed(arrival.file.header, statement.header), function=statement.header.function)
    mend = as_mend(arrival.contents, statement, has_landed=has_landed, blind=has_landed)
    if mend and not mend.corrects.any():
        return Entered("mends" if mend.fills.any() else "repeats", header, joins=statement, overlay=mend)
    if copy := as_copy(arrival.file.header, arrival.contents, statement):
        return Entered("repeats", header, joins=statement, overlay=copy)
    return None


def _joined(arrival: Arrival, decisions: Sequence[Entered | None]) -> Entered | None:
    """Join several related statements into one, if the file revises or copies each. Otherwise return None."""
    revised: list[Statement] = []
    copies: dict[Statement, Entered] = {}
    for decision in decisions:
        if decision and decision.replaces:
            revised += decision.replaces
        elif decision and decision.joins and isinstance(decision.overlay, Copy):
            copies[decision.joins] = decision
        else:
            return None

    # The file is added to the largest statement that it copies, and replaces all the others.
    copied = sorted(copies, key=lambda statement: statement.size, reverse=True)
    if len(copied) > 1 and len(arrival.contents.gaps):
        return None  # One gap of the file might stand in for a record of each statement.
    if any(statement.file.forced for statement in (*revised, *copied)):
        return None  # A person has said that these statements are separate.
    if copied:
        return replace(copies[copied[0]], replaces=(*revised, *copied[1:]))
    return Entered("revises", _completed(arrival.file.header, revised[0].header), replaces=tuple(revised))


def _unrelated(arrival: Arrival, candidates: Sequence[Statement]) -> Decision:
    """Start a statement, unless the file equals one of another sign-on or day, which may or may not be chance."""
    file = arrival.file
    if not arrival.guide.unique and file.size:
        for statement in arrival.same_day:
            is_equal = any(each.digest == file.digest for each in statement.files)
            if is_equal and differ(file.header.signon, statement.header.signon):
                return Held(questions.equal_under_another_signon(statement))
        stale = [each for each in candidates if not _is_recent(arrival, each)]
        for statement in _related(arrival, file.header, stale):
            if _part_of_version(arrival, statement, has_landed=False):
                return Held(questions.equal_on_another_day(statement))
    return Entered("new", file.header)


def _landed_before(arrival: Arrival, earlier: Duplicate) -> Decision:
    """Decide on a file that comes again or is replayed. It can only fill gaps, if new settings let more through."""
    statement = earlier.statement
    is_current = earlier.first in statement.version.files
    if _has_another_layout(arrival, statement):
        return Held(questions.layout_changed(statement)) if arrival.is_replay else earlier
    if len(statement.version.gaps) and (is_current or not arrival.file.has_header):
        part = _part_of_version(arrival, statement, has_landed=True)
        if part and part.overlay and part.overlay.fills.any():
            return part
    if not arrival.is_replay:
        return earlier
    header = _completed(arrival.file.header, statement.header)
    return Entered("repeats" if is_current else "superseded", header, joins=statement)


def _repair(arrival: Arrival, named: File, earlier: Duplicate | None) -> Decision:
    """Take the operator's word that the file is the whole and latest version of the named file's statement."""
    file = arrival.file
    guide = arrival.guide
    header = _completed(file.header, named.header)
    if named.guide == guide.name and not file.names_function:
        header = replace(header, function=named.header.function)
    target = _statement_of(arrival, named)
    if target and (file.forced or _is_another_statement(header, target, guide)):
        return _replace_mistake(arrival, header, target)

    candidates = _candidates(arrival, header)
    if question := _cannot_compare(arrival, [target] if target else candidates):
        return Held(question)

    # The repair takes the place of the named statement, of those that are related to it, and of its own earlier copy.
    statements = [target] if target else []
    if not named.forced and not file.forced:
        statements += _also_repaired(arrival, header, candidates)
    if earlier:
        statements.append(earlier.statement)
    statements = list(dict.fromkeys(statements))

    question = None if file.forced or target else _too_old(arrival, header, statements)
    if question:
        return Held(question)
    if not statements:
        return Entered("new", header, vouches=True)
    header = _completed(header, statements[0].header)
    if revision := _revision_since(arrival, named, header, statements):
        return Entered("superseded", header, joins=revision)

    for statement in statements:
        if mend := as_mend(arrival.contents, statement, has_landed=earlier is not None, blind=True):
            # The same mended records may have landed before, and have started a statement of their own.
            own = (earlier.statement,) if earlier and earlier.statement is not statement else ()
            header = replace(header, function=statement.header.function)
            return Entered("mends", header, joins=statement, overlay=mend, replaces=own, vouches=True)
    is_copy = len(statements) == 1 and as_copy(file.header, arrival.contents, statements[0])
    return Entered("repeats" if is_copy else "revises", header, replaces=tuple(statements), vouches=True)


def _also_repaired(arrival: Arrival, header: Header, candidates: Sequence[Statement]) -> list[Statement]:
    """Return the statements that a repair is related to, by its records or its header, unless they were forced."""
    comparable = [each for each in candidates if _is_recent(arrival, each) and not _has_another_layout(arrival, each)]
    related = [*_related(arrival, header, comparable), *rivals(header, comparable, arrival.guide)]
    return [each for each in related if not each.file.forced]


def _replace_mistake(arrival: Arrival, header: Header, mistake: Statement) -> Decision:
    """Withdraw the named statement whole, and enter the file as the latest version of its own."""
    if mistake.unlisted:
        return Held(questions.not_listed(mistake))
    if len(arrival.contents.gaps):
        return Held(questions.damaged_replacement(mistake, len(arrival.contents.gaps)))
    # The file is decided as a repair of itself, in books that lack the mistaken statement.
    others = [each for each in arrival.statements if each is not mistake]
    itself = replace(arrival.file, header=header, accepted=False)
    without_mistake = replace(arrival, statements=others, named=itself, read=lambda: arrival.contents)
    decision = _repair(without_mistake, itself, _earlier_delivery(without_mistake))
    return replace(decision, voids=mistake) if isinstance(decision, Entered) else decision


def _revision_since(arrival: Arrival, named: File, header: Header, statements: Sequence[Statement]) -> Statement | None:
    """Find a later version that has come since the named file, which makes the repair out of date.

    That does not hold for a file that names itself, which is how an operator goes back to it.
    """
    if named.accepted and named.transmission_id == arrival.file.transmission_id:
        return None
    if header.loaded_at is None:
        header = replace(header, loaded_at=named.header.loaded_at)
    for statement in statements:
        is_named = any(each.transmission_id == named.transmission_id for each in statement.version.files)
        if is_named:
            return None
        if order_of(header, statement.header, arrival.guide) is Order.EARLIER:
            return statement
    return None


def rivals(header: Header, statements: Sequence[Statement], guide: Guide) -> list[Statement]:
    """Return the statements that, by the headers alone, are earlier or later versions of the same one."""
    return [
        each
        for each in statements
        if name_one_statement(header, each.header, guide)
        and order_of(header, each.header, guide) is not Order.UNKNOWN
        and not each.file.forced
    ]


def _candidates(arrival: Arrival, header: Header) -> list[Statement]:
    """Return the statements that nothing in the header rules out."""
    return [
        each
        for each in arrival.same_day
        if not differ(header.business_date, each.header.business_date)
        and not differ(header.signon, each.header.signon)
        and (same_function(header.function, each.header.function, arrival.guide) or not arrival.file.names_function)
    ]


def _related(arrival: Arrival, header: Header, candidates: Sequence[Statement]) -> list[Statement]:
    """Return the candidates that share a record or a reference with the file, or that its header alone relates."""
    if not candidates:
        return []
    shared = sharing(arrival.contents, candidates)
    related = [each for each in candidates if each in shared or _is_related_by_header(arrival, header, each)]
    return [each for each in related if _has_function_of(arrival, header, each)]


def _is_related_by_header(arrival: Arrival, header: Header, statement: Statement) -> bool:
    """Tell whether equal headers relate two files, because emptiness or damage leaves them nothing to share."""
    contents = arrival.contents
    if len(statement.records) and len(contents.records) and not len(statement.version.gaps):
        return False
    if not name_one_statement(header, statement.header, arrival.guide):
        return False
    order = order_of(header, statement.header, arrival.guide)
    if order is Order.LATER:
        return not len(statement.records)
    if order is Order.EARLIER:
        return not len(contents.records)
    return (
        header.loaded_at is not None and contents.size == statement.size and bool(as_copy(header, contents, statement))
    )


def _has_function_of(arrival: Arrival, header: Header, statement: Statement) -> bool:
    """Tell whether the file may have the statement's function.

    A MADMON file may hold MISMON records, so the first record of a file with no header does not tell which it is.
    """
    function = statement.header.function
    guide = arrival.guide
    if same_function(header.function, function, guide):
        return True
    types = set(arrival.contents.records.rows["record_type"].tolist())
    if any(guide.layouts[place].name == function for place in types):
        return True
    return as_mend(arrival.contents, statement, has_landed=False, blind=False) is not None


def _is_recent(arrival: Arrival, statement: Statement) -> bool:
    """Tell whether the statement may be of the file's day. Where a date is missing, the times of receipt decide.

    This matters only for records with no reference of their own, which can be equal on two days.
    """
    header = arrival.file.header
    other = statement.header
    if arrival.guide.unique or (header.business_date and other.business_date):
        return True
    if header.received_at is None or other.received_at is None:
        return True
    return abs(header.received_at - other.received_at) <= KEPT_BY_DTC


def _earlier_delivery(arrival: Arrival) -> Duplicate | None:
    """Find a file with the same details, stamp and sign-on."""
    file = arrival.file
    for statement in arrival.same_day:
        if file.transmission_id not in statement.transmission_ids:
            continue
        for other in statement.files:
            if other.transmission_id == file.transmission_id and _is_same_delivery(arrival, other):
                return Duplicate(statement, other)
    return None


def _is_same_delivery(arrival: Arrival, other: File) -> bool:
    """Tell whether a file with the same details as `other` is merely that file again."""
    file = arrival.file
    header = arrival.file.header
    if differ(header.signon, other.header.signon) or file.has_header != other.has_header:
        return False
    if header.is_counted and not other.header.is_counted:
        return False  # This copy's count proves that the first had lost nothing, which is news.
    if file.has_header:
        return _may_have_stamp(other, header.loaded_at)
    if header.business_date or header.received_at is None or other.header.received_at is None:
        return True
    if not file.size:  # Every quiet day's file is the same when it has no header, yet each is that day's delivery.
        return _day_of(header.received_at) == _day_of(other.header.received_at)
    return arrival.guide.unique or abs(header.received_at - other.header.received_at) <= KEPT_BY_DTC


def _may_have_stamp(file: File, loaded_at: datetime | None) -> bool:
    """Tell whether a file may have had this stamp. If its own is unknown, it may be any up to the file's receipt."""
    if loaded_at is None:
        return True
    if file.header.loaded_at is not None:
        return file.header.loaded_at == loaded_at
    return file.header.received_at is None or loaded_at <= file.header.received_at


def _cannot_compare(arrival: Arrival, candidates: Sequence[Statement]) -> Finding | None:
    """Return a question if a candidate's records are not stored, or were read by another layout."""
    for statement in candidates:
        if statement.unlisted and _may_repeat_unlisted(arrival, statement):
            return questions.not_listed(statement)
        if _has_another_layout(arrival, statement):
            return questions.layout_changed(statement)
    return None


def _may_repeat_unlisted(arrival: Arrival, statement: Statement) -> bool:
    assert statement.unlisted
    function = arrival.file.header.function
    guide = arrival.guide
    return any(same_function(function, each, guide) for each in statement.unlisted.functions)


def _has_another_layout(arrival: Arrival, statement: Statement) -> bool:
    """Tell whether the statement has records that another layout has read, so that they cannot be compared."""
    return statement.version.files[-1].fingerprint != arrival.file.fingerprint and len(statement.records) > 0


def _too_old(arrival: Arrival, header: Header, related: Sequence[Statement]) -> Finding | None:
    """Return a question if the file's date has left the window, and no statement of that date is still kept."""
    day = header.business_date
    forgotten = arrival.forgotten
    if day is None or forgotten is None or day > forgotten:
        return None
    known = [*related, *rivals(header, arrival.same_day, arrival.guide)]
    if any(each.header.business_date for each in known):
        return None
    return questions.too_old(day, forgotten)


def _statement_of(arrival: Arrival, named: File) -> Statement | None:
    """Return the named file's statement. If equal files of two sign-ons share its id, the repair's sign-on decides."""
    if not named.accepted:
        return None
    holders = [each for each in arrival.statements if named.transmission_id in each.transmission_ids]
    signon = arrival.file.header.signon
    return max(holders, key=lambda each: (not differ(signon, each.header.signon), each.landed_ms), default=None)


def _is_another_statement(header: Header, statement: Statement, guide: Guide) -> bool:
    if differ(header.business_date, statement.header.business_date):
        return True
    return not same_function(header.function, statement.header.function, guide)


def _completed(header: Header, known: Header) -> Header:
    """Fill in the date and sign-on that a header lacks.

    If neither has a date and both are of one function, the known one's time of receipt is kept, since it stands for the
    day.
    """
    is_undated = header.business_date is None and known.business_date is None
    is_same_function = header.function == known.function
    return replace(
        header,
        business_date=header.business_date or known.business_date,
        signon=header.signon or known.signon,
        received_at=known.received_at if is_undated and is_same_function else header.received_at,
    )


def _day_of(moment: datetime) -> date:
    return moment.astimezone(NEW_YORK).date()
