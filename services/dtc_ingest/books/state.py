"""Holds the books of one landing partition, as a plain value. They change only by entries, which the ledger stores.

The decoder works on a `staged()` copy. Once its events are committed, the copy's `additions` are added to the original.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import TypeVar

import numpy as np

from dtc_ingest.books.comparison import Order, differ, name_one_statement, order_of, same_function
from dtc_ingest.books.keys import among
from dtc_ingest.books.rates import Answer, Rates, Submission
from dtc_ingest.books.statement import File, Statement
from dtc_ingest.dtc.calendar import NEW_YORK
from dtc_ingest.dtc.layout import Guide

T = TypeVar("T")
EVERY_GUIDE = ""
"""In `Books.forgotten`, the key of a date that holds for all guides."""

_OVERHEAD_BYTES = 2000
"""The rough size of Python's objects for one statement, submission or file."""


@dataclass(frozen=True, eq=False)
class Entry:
    """What one delivery has changed. It holds each changed item whole, so no earlier entry is needed to read it."""

    file: File
    functions: tuple[str, ...] = ()
    """The functions that count as arrived: the file's own, and in a transfer file each record type."""
    statements: tuple[Statement, ...] = ()
    """The statements that have changed. The first is the file's own."""
    joined: tuple[str, ...] = ()
    """The ids of statements that have become part of another."""
    submissions: tuple[Submission, ...] = ()
    answers: tuple[Answer, ...] = ()
    settles: tuple[str, ...] = ()
    """The refused files whose place this one has taken."""


class Books:
    """All that landed within the duplicate window. Times are the landing topic's, so a restart changes no outcome."""

    def __init__(self, window: timedelta = timedelta(days=14)) -> None:
        self.window = window
        self.additions: list[Entry] = []
        """In a staged copy, what has been added to it."""
        self._is_staged = False
        self.forgotten: dict[str, date] = {}
        """For each guide, the latest business date of which a statement has left the window."""
        self._accepted: dict[str, File] = {}
        self._refused: dict[str, File] = {}
        self._settled: dict[str, File] = {}
        """Refused files whose place another has taken. An operator may still name them."""
        # These three are by guide, and then by id.
        self._statements: dict[str | None, dict[str, Statement]] = defaultdict(dict)
        self._submissions: dict[str | None, dict[str, Submission]] = defaultdict(dict)
        self._answers: dict[str | None, dict[str, Answer]] = defaultdict(dict)
        self._oldest_ms: int | None = None

    def staged(self) -> "Books":
        """Return a copy that can be changed and dropped. It shares the items themselves, which never change."""
        copy = Books(self.window)
        copy._is_staged = True
        copy.forgotten = dict(self.forgotten)
        copy._accepted = dict(self._accepted)
        copy._refused = dict(self._refused)
        copy._settled = dict(self._settled)
        copy._statements.update((guide, dict(items)) for guide, items in self._statements.items())
        copy._submissions.update((guide, dict(items)) for guide, items in self._submissions.items())
        copy._answers.update((guide, dict(items)) for guide, items in self._answers.items())
        copy._oldest_ms = self._oldest_ms
        return copy

    def extend(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            self.add(entry)

    def add(self, entry: Entry) -> None:
        if self._is_staged:
            self.additions.append(entry)
        file = entry.file
        files = self._accepted if file.accepted else self._refused
        files[file.transmission_id] = file
        for name in entry.settles:
            if name in self._refused:
                self._settled[name] = self._refused.pop(name)
        for name in entry.joined:
            self._statements[file.guide].pop(name, None)
        self._statements[file.guide].update((each.id, each) for each in entry.statements)
        self._submissions[file.guide].update((each.id, each) for each in entry.submissions)
        self._answers[file.guide].update((each.file.summary_id, each) for each in entry.answers)

        times = [file.landed_ms, *(each.landed_ms for each in entry.statements)]
        times += [each.file.landed_ms for each in entry.submissions]
        times += [each.file.landed_ms for each in entry.answers]
        if self._oldest_ms is not None:
            times.append(self._oldest_ms)
        self._oldest_ms = min(times)

    def advance(self, now_ms: int) -> None:
        """Forget what has left the window, and note its business dates."""
        horizon = now_ms - self.window // timedelta(milliseconds=1)
        if self._oldest_ms is None or self._oldest_ms >= horizon:
            return
        for guide, statements in self._statements.items():
            for statement in statements.values():
                if statement.landed_ms < horizon:
                    self.note_forgotten({guide or EVERY_GUIDE: _last_possible_day(statement)})

        kept: list[int] = []
        for files in (self._accepted, self._refused, self._settled):
            kept += _drop_before(horizon, files, lambda file: file.landed_ms)
        for statements in self._statements.values():
            kept += _drop_before(horizon, statements, lambda statement: statement.landed_ms)
        for submissions in self._submissions.values():
            kept += _drop_before(horizon, submissions, lambda submission: submission.file.landed_ms)
        for answers in self._answers.values():
            kept += _drop_before(horizon, answers, lambda answer: answer.file.landed_ms)
        self._oldest_ms = min(kept, default=None)

    def note_forgotten(self, dates: Mapping[str, date]) -> None:
        for guide, day in dates.items():
            self.forgotten[guide] = max(day, self.forgotten.get(guide, day))

    def forgotten_of(self, guide: Guide) -> date | None:
        """Return the latest business date of which a statement of this guide has left the window."""
        return max((self.forgotten[key] for key in (guide.name, EVERY_GUIDE) if key in self.forgotten), default=None)

    def statements(self, guide: Guide) -> list[Statement]:
        """Return a guide's statements in the order of their ids, since the order of landing must decide nothing."""
        statements = self._statements[guide.name]
        return [statements[name] for name in sorted(statements)]

    def rates(self, guide: Guide) -> Rates:
        return Rates(dict(self._submissions[guide.name]), dict(self._answers[guide.name]))

    def accepted(self, transmission_id: str | None) -> File | None:
        """Return the latest accepted delivery of a transmission, if it or its statement is within the window."""
        if transmission_id is None:
            return None
        if file := self._accepted.get(transmission_id):
            return file
        for statements in self._statements.values():
            for statement in statements.values():
                if transmission_id in statement.transmission_ids:
                    return next(each for each in statement.files if each.transmission_id == transmission_id)
        return None

    def find(self, transmission_id: str | None) -> File | None:
        """Return a transmission's accepted delivery, or else its refused one."""
        if transmission_id is None:
            return None
        refused = self._refused.get(transmission_id) or self._settled.get(transmission_id)
        return self.accepted(transmission_id) or refused

    def settled_by(
        self, file: File, guide: Guide, statement: Statement | None = None, ended: tuple[str, ...] = ()
    ) -> tuple[str, ...]:
        """Return the refused files whose place this accepted one takes.

        `statement` is the file's own, afterwards, and `ended` has the ids of the statements that it has joined to that.
        """
        remaining = self._statements[guide.name].keys() - ended
        settled = []
        for refused in self._refused.values():
            # While a held file ties two statements together, records of one of them may stand wrongly.
            ties_several = len(remaining.intersection(refused.related)) > 1
            is_covered = statement and not ties_several and _is_covered(refused, statement, guide, bool(file.repairs))
            if is_covered or _is_sent_again(refused, file):
                settled.append(refused.transmission_id)
        return tuple(settled)

    def covering(self, refused: File, guide: Guide) -> Statement | None:
        """Return the statement that leaves no use for a file that has just been refused, if there is one."""
        if refused.repairs or refused.forced:
            return None
        whole = (each for each in self.statements(guide) if each.version.is_whole)
        return next((each for each in whole if _is_covered(refused, each, guide, is_repair=False)), None)

    @property
    def bytes_held(self) -> int:
        """An estimate of the memory that the books take. Another thread may ask while they change."""
        items = len(self._accepted) + len(self._refused) + len(self._settled)
        arrays = 0
        for statements in list(self._statements.values()):
            for each in list(statements.values()):
                items += 1
                arrays += each.records.rows.nbytes + each.marks.nbytes + each.once_rejected.nbytes
                arrays += each.version.gaps.nbytes
        for submissions in list(self._submissions.values()):
            items += len(submissions)
            arrays += sum(each.records.rows.nbytes for each in list(submissions.values()) if each.records)
        for answers in list(self._answers.values()):
            items += len(answers)
            arrays += sum(each.returned.nbytes for each in list(answers.values()))
        return arrays + items * _OVERHEAD_BYTES


def _drop_before(horizon_ms: int, items: dict[str, T], landed_ms: Callable[[T], int]) -> list[int]:
    """Delete the items that landed before the horizon, and return the landing times of the others."""
    for name in [name for name, item in items.items() if landed_ms(item) < horizon_ms]:
        del items[name]
    return [landed_ms(item) for item in items.values()]


def _last_possible_day(statement: Statement) -> date:
    """Return the statement's day, but none after its landing: a wrong date must not make later files too old."""
    landed = datetime.fromtimestamp(statement.landed_ms / 1000, UTC)
    header = statement.header
    day = header.business_date or (header.received_at or landed).astimezone(NEW_YORK).date()
    return min(day, landed.date())


def _is_sent_again(refused: File, file: File) -> bool:
    """Tell whether an accepted file repairs a refused one, or has just the same details."""
    if refused.transmission_id == file.repairs:
        return True
    same_details = refused.digest == file.digest and refused.header.business_date == file.header.business_date
    if not same_details or differ(refused.header.signon, file.header.signon):
        return False
    # All empty files have the same digest, so only the function tells them apart.
    return refused.size > 0 or refused.header.function == file.header.function


def _is_covered(refused: File, statement: Statement, guide: Guide, is_repair: bool) -> bool:
    """Tell whether a statement's current version makes a refused file needless, so that nobody must send it again.

    The file must belong to the statement, and be an earlier version or a damaged copy of the current one. `is_repair`
    says that the statement has just taken a file with `--repairs`. If that vouches for the version, neither the
    sign-on nor the order matters.
    """
    header = refused.header
    current = statement.header
    if refused.guide != guide.name or not same_function(header.function, current.function, guide):
        return False
    if differ(header.business_date, current.business_date):
        return False
    is_vouched_for = is_repair and statement.version.is_vouched_for
    if differ(header.signon, current.signon) and not is_vouched_for:
        return False
    is_known = among(np.frombuffer(refused.sample, "<u8"), statement.marks)
    is_related = is_known.any() if refused.sample else name_one_statement(header, current, guide)
    if not is_related:
        return False
    if is_vouched_for:
        return True
    order = order_of(header, current, guide)
    if order is not Order.UNKNOWN:
        return order is Order.EARLIER
    # With no order to go by, the file must look like a copy: no larger, and with no sampled record that is new. A held
    # file is sound, so only a person can say that it is needless.
    return not refused.held and bool(is_known.all()) and refused.size <= statement.size
