"""Keeps the rates that were sent to DTC, and matches its replies to them. A reply withdraws only where it must belong.

The candidates for a reply are the unanswered submissions of its function and environment that were received before it.
Files that were rejected here, and duplicates, are among them, since DTC saw those too. The records that the reply
returns, its date and its counts then narrow the choice. With one candidate left, that one is answered. With none or
several the reply waits, and is tried again whenever a submission or another reply lands.

A duplicate shares the events of the submission that it repeats. They stand until DTC has refused them in both.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime

import numpy as np

from dtc_ingest.books import questions
from dtc_ingest.books.keys import KeyIndex, Keys, present
from dtc_ingest.books.records import Records, State, Withdrawn
from dtc_ingest.books.statement import File
from dtc_ingest.dtc.calendar import NEW_YORK
from dtc_ingest.dtc.fields.cells import Mask
from dtc_ingest.events import Environment, Finding, WithdrawalReason

Errors = tuple[Finding, ...]
_UNKNOWN_TIME = datetime.min.replace(tzinfo=UTC)


@dataclass(frozen=True, eq=False)
class Submission:
    """One sending of a CMR or BMA file."""

    id: str
    """The id of the summary of its first delivery."""
    file: File
    sequence: int
    """A number that rises in the order of landing."""
    records: Records | None = None
    """A row for every detail, good or not. None if they could not be read, or were not stored."""
    environment: Environment | None = None
    duplicate_of: str | None = None
    """The id of the submission whose events this one shares."""
    outranked: bool = False
    """True if a file of its guide was received later. This is stored because that file may leave the window first."""
    answered_by: str | None = None
    """The `summary_id` of DTC's reply."""
    refused: bool = False
    """True if DTC has refused some of it, if only its trailer."""
    refused_whole: bool = False

    @property
    def rank(self) -> tuple[datetime, int]:
        """The order in which submissions count: consumers go by the one that was received last."""
        return self.file.header.received_at or _UNKNOWN_TIME, self.sequence

    @property
    def stands(self) -> bool:
        """True if none of its rates has been refused or replaced."""
        return not self.refused and (self.records is None or bool(self.records.are(State.CURRENT).all()))


@dataclass(frozen=True, eq=False)
class Answer:
    """DTC's reply, as far as it bears on a submission."""

    file: File
    returned: Keys
    """The key of each returned record. A returned trailer has none."""
    codes: tuple[Errors, ...] = ()
    """DTC's codes for each returned record. They are dropped once the reply has been applied."""
    refusal: Finding | None = None
    """Why DTC refused the whole file, if it did."""
    control: str | None = None
    """The text of its `CTL` or `ERR` record."""
    day: date | None = None
    """The date in that record."""
    environment: Environment | None = None
    accepted: int | None = None
    """The number of records that DTC took, by the reply's `ADT` record."""
    answers: str | None = None
    """The `transmission_id` of its submission. None while it waits, and empty if it has none and cannot wait."""

    @property
    def details(self) -> Keys:
        """The keys of the returned details, without a returned trailer."""
        return self.returned[present(self.returned)]

    @property
    def refuses_nothing(self) -> bool:
        return self.refusal is None and not len(self.returned)


@dataclass
class Rates:
    """One guide's submissions and replies while a file is entered. It collects all that the file changes."""

    submissions: dict[str, Submission]
    answers: dict[str, Answer]
    changed_submissions: dict[str, Submission] = field(default_factory=dict)
    changed_answers: dict[str, Answer] = field(default_factory=dict)
    withdrawn: list[Withdrawn] = field(default_factory=list)

    def latest(self) -> Submission | None:
        """Return the accepted submission that consumers now go by."""
        published = (each for each in self.submissions.values() if each.file.accepted and not each.duplicate_of)
        return max((each for each in published if not each.outranked), key=lambda each: each.rank, default=None)

    def find(self, transmission_id: str | None) -> Submission | None:
        """Return the submission with this id that has published, or else the last one."""
        found = [each for each in self.submissions.values() if each.file.transmission_id == transmission_id]
        return max(found, key=lambda each: (each.file.accepted, not each.duplicate_of, each.sequence), default=None)

    def answer(self, transmission_id: str) -> Answer | None:
        return next((each for each in self.answers.values() if each.file.transmission_id == transmission_id), None)

    def next_sequence(self, now_ms: int) -> int:
        """Return the next sequence number. It follows the clock, so that the order holds across partitions."""
        return max([first_sequence(now_ms), *(each.sequence + 1 for each in self.submissions.values())])

    def repeated_by(self, file: File) -> Submission | None:
        """Return the submission of which a file is a duplicate. A resend of rates that DTC refused is not one."""
        latest = self.latest()
        if latest and latest.file.digest == file.digest:
            return latest if latest.stands else None
        known = self.find(file.transmission_id)
        if known is None or not known.file.accepted or not known.stands:
            return None
        # Rates A, B, A in one batch share a timestamp, and so the two As share an id. The second must be published.
        same_instant = latest is not None and latest.file.header.received_at == file.header.received_at
        if same_instant and known.file.landed_ms == file.landed_ms:
            return None
        return self.submissions.get(known.duplicate_of or known.id)

    def first_of(self, answer: Answer) -> Answer | None:
        """Return the reply of which this one is a duplicate."""
        for earlier in reversed(self.answers.values()):
            if answer.control is not None and earlier.control == answer.control:
                if KeyIndex(earlier.returned).holds(answer.details).all():
                    return earlier
            elif earlier.file.digest == answer.file.digest:
                if answer.control is not None:
                    return earlier
                # With no CTL, two refusals of the same record are equal. The second follows another submission.
                sent_since = [each for each in self._candidates(answer) if each.rank[0] >= _received(earlier)]
                return None if sent_since and earlier.answers else earlier
        return None

    def submit(self, submission: Submission) -> None:
        """Enter a submission, or its replay, and apply the replies that waited for it."""
        latest = self.latest()
        if submission.file.accepted and latest and latest.rank > submission.rank:
            submission = replace(submission, outranked=True)
        before = self.submissions.get(submission.id)
        self._put(submission)
        if before and submission.records is not None:
            self._withdraw_replayed(submission, before)
        self._apply_waiting()

    def repair(self, named: Submission, repair: Records) -> None:
        """Withdraw the rates that the named submission has and its repair lacks."""
        original = named.duplicate_of or named.id
        for holder in self._holders(original):
            if holder.records is not None:
                self._drop(holder, ~KeyIndex(repair.keys).holds(holder.records.keys), "restated")

    def receive(self, answer: Answer, named: Submission | None = None) -> Finding | None:
        """Enter DTC's reply, for the submission that an operator has named, if any. Return what to ask a person."""
        self._put_answer(answer)
        if named and self._can_apply(answer, named):
            self._apply(answer, named)
        self._apply_waiting()
        if self.answers[answer.file.summary_id].answers or answer.refuses_nothing:
            return None
        candidates = [named] if named else self._candidates(answer)
        if len(candidates) > 1:
            return questions.several_submissions([each.file for each in candidates])
        return questions.submission_not_listed(candidates[0].file) if candidates else None

    def _apply_waiting(self) -> None:
        """Apply every waiting reply whose submission is certain. Each one applied may make another certain."""
        while pairs := self._sure_pairs():
            for answer, submission in pairs:
                self._apply(answer, submission)

    def _sure_pairs(self) -> list[tuple[Answer, Submission]]:
        """Return a waiting reply with its only candidate, or several equal replies with just as many candidates."""
        alike: dict[tuple[object, ...], list[Answer]] = defaultdict(list)
        for answer in sorted((each for each in self.answers.values() if each.answers is None), key=_received):
            candidates = self._candidates(answer)
            group = alike[(answer.refusal is None, answer.returned.tobytes(), *candidates)]
            group.append(answer)
            if len(group) == len(candidates) and all(self._can_apply(answer, each) for each in candidates):
                return list(zip(group, candidates, strict=True))
        return []

    def _candidates(self, answer: Answer) -> list[Submission]:
        """Return the submissions that a reply may answer, oldest first."""
        found = [each for each in self.submissions.values() if self._may_answer(answer, each)]
        day = answer.day
        details = answer.details
        if len(details):
            found = [each for each in found if _may_hold(each, details)]
            found = _preferring(found, lambda each: each.records is not None)
            if answer.refusal:
                found = _preferring(found, lambda each: each.file.size == len(details))
        elif day:
            found = [each for each in found if not _was_sent_before(each, day)]
        # A count of zero may only mean that DTC left it out. A count that fits no candidate yields to returned records.
        if answer.accepted and not answer.refusal:
            sent = answer.accepted + len(details)
            counted = [each for each in found if each.file.size == sent or each.records is None]
            if counted or not len(details):
                found = counted
        if day:
            found = _preferring(found, lambda each: _day_sent(each) == day)
        return sorted(found, key=lambda each: each.rank)

    def _may_answer(self, answer: Answer, submission: Submission) -> bool:
        """Tell whether an earlier reply, the function, the environment and the time all allow this pair."""
        if submission.answered_by:
            # A copy of a reply may return more than the first copy did, if that one was cut short.
            first = self.answers.get(submission.answered_by)
            if first is None or answer.control is None or first.control != answer.control:
                return False
        sent = submission.file
        reply = answer.file
        if sent.names_function and reply.names_function and sent.header.function != reply.header.function:
            return False
        if submission.environment and answer.environment and submission.environment != answer.environment:
            return False
        return submission.rank[0] <= _received(answer)

    @staticmethod
    def _can_apply(answer: Answer, submission: Submission) -> bool:
        """Tell whether the reply can be applied. Rates that were published but not stored need a replay first."""
        return answer.refuses_nothing or submission.records is not None or not submission.file.accepted

    def _apply(self, answer: Answer, submission: Submission) -> None:
        """Tie a reply to its submission, and withdraw the rates that it refuses."""
        self._put_answer(replace(answer, answers=submission.file.transmission_id, codes=()))
        submission = replace(
            submission,
            answered_by=answer.file.summary_id,
            refused=submission.refused or not answer.refuses_nothing,
            refused_whole=submission.refused_whole or answer.refusal is not None,
        )
        self._put(submission)
        if submission.records is None or answer.refuses_nothing:
            return
        codes = _codes_by_row(answer, submission.records)
        refused = np.full(len(submission.records), answer.refusal is not None)
        refused[list(codes)] = True
        of_file = (answer.refusal,) if answer.refusal else ()
        self._drop(submission, refused, "refused_by_dtc", lambda row: codes.get(row, of_file))

    def _drop(
        self,
        submission: Submission,
        rows: Mask,
        reason: WithdrawalReason,
        errors: Callable[[int], Errors] | None = None,
    ) -> None:
        """Note that a submission no longer holds these rows, and withdraw the events that no duplicate holds."""
        assert submission.records is not None
        rows = rows & submission.records.are(State.CURRENT)
        if not rows.any():
            return
        self._put(replace(submission, records=submission.records.with_state(State.LACKED, rows)))
        original = self.submissions.get(submission.duplicate_of or submission.id)
        if original is None or original.records is None:
            return
        rows = rows & present(original.records.event_ids) & ~self._held(original)
        if rows.any():
            codes = [errors(row) for row in np.flatnonzero(rows).tolist()] if errors else None
            self.withdrawn.append(Withdrawn(original.records[rows], reason, codes))

    def _withdraw_replayed(self, submission: Submission, before: Submission) -> None:
        """Withdraw those of a replayed submission's events that should no longer stand.

        A replay can publish a record that was rejected here at first, and that DTC has refused or a repair has dropped
        since. If the ledger did not have the submission's records, all are withdrawn if DTC refused it whole.
        """
        assert submission.records is not None
        if before.records is None:
            self._drop(submission, np.full(len(submission.records), submission.refused_whole), "refused_by_dtc")
            return
        is_new = present(submission.records.event_ids) & ~present(before.records.event_ids)
        refused = is_new & ~self._held(submission)
        if refused.any():
            reason: WithdrawalReason = "refused_by_dtc" if submission.refused else "restated"
            self.withdrawn.append(Withdrawn(submission.records[refused], reason))

    def _held(self, original: Submission) -> Mask:
        """Return the rows that the submission, or one of its duplicates, still holds."""
        assert original.records is not None
        held = np.zeros(len(original.records), bool)
        for holder in self._holders(original.id):
            if holder.records is not None:
                held |= holder.records.are(State.CURRENT)
            elif not holder.refused_whole:
                held[:] = True
        return held

    def _holders(self, original: str) -> list[Submission]:
        """Return the submission with this id, and its duplicates."""
        return [each for each in self.submissions.values() if original in (each.id, each.duplicate_of)]

    def _put(self, submission: Submission) -> None:
        self.submissions[submission.id] = submission
        self.changed_submissions[submission.id] = submission

    def _put_answer(self, answer: Answer) -> None:
        self.answers[answer.file.summary_id] = answer
        self.changed_answers[answer.file.summary_id] = answer


def first_sequence(landed_ms: int) -> int:
    """Return the lowest sequence number for this landing time. Each millisecond has room for a thousand."""
    return landed_ms * 1000


def _received(answer: Answer) -> datetime:
    return answer.file.header.received_at or _UNKNOWN_TIME


def _day_sent(submission: Submission) -> date | None:
    received_at = submission.file.header.received_at
    return received_at.astimezone(NEW_YORK).date() if received_at else None


def _was_sent_before(submission: Submission, day: date) -> bool:
    sent = _day_sent(submission)
    return sent is not None and sent < day


def _may_hold(submission: Submission, details: Keys) -> bool:
    return submission.records is None or bool(KeyIndex(submission.records.keys).holds(details).all())


def _preferring(submissions: Iterable[Submission], fits: Callable[[Submission], bool]) -> list[Submission]:
    """Return those that fit, or all if none does."""
    submissions = list(submissions)
    return [each for each in submissions if fits(each)] or submissions


def _codes_by_row(answer: Answer, records: Records) -> dict[int, Errors]:
    """Give each returned record to one row with its text. Of identical rows, DTC is taken to refuse the last."""
    returned: dict[bytes, list[Errors]] = defaultdict(list)
    for key, codes in zip(answer.returned, answer.codes, strict=True):
        returned[key.tobytes()].append(codes)
    by_row = {}
    for row in np.flatnonzero(KeyIndex(answer.returned).holds(records.keys))[::-1].tolist():
        if same := returned[records.keys[row].tobytes()]:
            by_row[row] = same.pop()
    return by_row
