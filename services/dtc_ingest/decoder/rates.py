"""Decodes a submission, which is a rate file sent to DTC, or DTC's reply, and publishes what the books withdraw."""

from dataclasses import replace
from itertools import chain

import numpy as np

from dtc_ingest.books.keys import no_keys, present
from dtc_ingest.books.rates import Answer, Errors, Rates, Submission
from dtc_ingest.books.records import Records, State
from dtc_ingest.books.state import Entry
from dtc_ingest.books.statement import File, rejected_mask
from dtc_ingest.decoder.contents import OnlyFile, SubmissionCollector
from dtc_ingest.decoder.context import RecordCounts
from dtc_ingest.decoder.delivery import Chunks, Delivery
from dtc_ingest.decoder.parallel import events_on_all_cores
from dtc_ingest.decoder.validation.chunks import Hashing, text_keys
from dtc_ingest.decoder.validation.replies import ReplyReader
from dtc_ingest.dtc.catalog import finding
from dtc_ingest.dtc.reply import ENVIRONMENTS
from dtc_ingest.events import Environment, Finding

_REPLAY_OF_DUPLICATE = finding(
    "replay_refused", "Expected a transmission that published rates, found a duplicate. Replay the one that it repeats."
)


def decode_submission(delivery: Delivery) -> Chunks:
    """Decode a rate file: as a replay, as a duplicate of an earlier one, or as a new submission."""
    if delivery.is_alone:
        return _only_submission(delivery)
    rates = delivery.books.rates(delivery.details.guide)
    known = rates.find(delivery.context.transmission_id)
    if delivery.replayed and delivery.replayed.accepted:
        if known and known.duplicate_of:
            return delivery.refused(_REPLAY_OF_DUPLICATE)
        return _submit(delivery, rates, known)
    first = None if delivery.receipt.force else rates.repeated_by(delivery.file())
    if first:
        return _duplicate_submission(delivery, rates, first, known)
    if known and known.file.accepted:
        delivery.take_id_of_its_own()
        known = None
    return _submit(delivery, rates, known)


def refuse_submission(delivery: Delivery, error: Finding) -> Chunks:
    """Refuse a rate file, but note it in the books: DTC has seen it all the same, and may reply to it."""
    assert delivery.guide
    rates = delivery.books.rates(delivery.guide)
    file = replace(delivery.file(), accepted=False)
    if not delivery.is_alone and not rates.find(file.transmission_id):
        sequence = rates.next_sequence(file.landed_ms)
        rates.submit(Submission(file.summary_id, file, sequence, _unpublished(delivery), _environment(delivery)))
        _note_answers(delivery, rates, file.summary_id)
    _add_to_books(delivery, rates, file)
    return delivery.refused(error, rates.withdrawn)


def _only_submission(delivery: Delivery) -> Chunks:
    """Decode a rate file that is read alone, without the books."""
    decoder = delivery.decoder(Hashing.IDS)
    matcher = OnlyFile(decoder.guide, delivery.context, len(delivery.details))
    yield from events_on_all_cores(decoder, matcher, delivery.parallel)
    delivery.summary.relation = "new"
    yield delivery.accepted(decoder.counts)


def _submit(delivery: Delivery, rates: Rates, before: Submission | None) -> Chunks:
    """Publish a rate file's records, and add it to the books.

    `before` is an earlier delivery of the same sending: one that is now replayed, or one that was refused here.
    """
    file = delivery.file()
    was_accepted = before is not None and before.file.accepted
    pending = rejected_mask(before.file, file.size) if before and was_accepted else np.ones(file.size, bool)
    decoder = delivery.decoder(Hashing.BOOKS)
    collector = SubmissionCollector(decoder.guide, delivery.context, pending)
    yield from events_on_all_cores(decoder, collector, delivery.parallel)

    records = collector.records()
    file = replace(file, rejected=bytes(decoder.counts.rejected_numbers))
    if before is None:
        sequence = rates.next_sequence(file.landed_ms)
        submission = Submission(file.summary_id, file, sequence, records, _environment(delivery))
    else:
        if was_accepted:
            file = replace(file, summary_id=before.file.summary_id)
        submission = replace(before, file=file, records=_with_history(records, before.records))
    rates.submit(submission)

    delivery.summary.relation = "repeats" if was_accepted else "new"
    if was_accepted and decoder.counts.published:
        delivery.summary.relation = "mends"
    if not file.rejected and _repair(delivery, rates, submission):
        delivery.summary.relation = "revises"
    yield from _finish_submission(delivery, rates, submission, (file.header.function,))
    yield delivery.accepted(decoder.counts)


def _duplicate_submission(delivery: Delivery, rates: Rates, first: Submission, known: Submission | None) -> Chunks:
    """Note a duplicate of `first`. If it has its own receipt time, it went to DTC again and will get its own reply."""
    submission = known
    if submission is None or not submission.file.accepted:
        file = replace(delivery.file(), rejected=first.file.rejected)
        submission = Submission(
            id=known.id if known else file.summary_id,
            file=file,
            sequence=rates.next_sequence(file.landed_ms),
            records=first.records,
            environment=_environment(delivery),
            duplicate_of=first.id,
        )
        rates.submit(submission)
    if not first.file.rejected:
        _repair(delivery, rates, first)
    yield from _finish_submission(delivery, rates, submission, functions=())
    yield delivery.duplicate(first.file)


def _repair(delivery: Delivery, rates: Rates, submission: Submission) -> bool:
    """Apply `--repairs`: withdraw those rates of the named submission that `submission` lacks.

    Return False, with nothing done, if no other submission is named or the records of `submission` were not stored.
    """
    named = rates.find(delivery.named.transmission_id) if delivery.named else None
    if named is None or named.id == submission.id or submission.records is None:
        return False
    rates.repair(named, submission.records)
    return True


def _finish_submission(delivery: Delivery, rates: Rates, submission: Submission, functions: tuple[str, ...]) -> Chunks:
    """Complete the summary, add the submission to the books, and yield the withdrawals that follow from it."""
    summary = delivery.summary
    file = delivery.file()
    summary.relates_to = file.repairs
    replaced = delivery.books.settled_by(file, delivery.details.guide)
    _note_answers(delivery, rates, submission.id)
    summary.settles = (*replaced, *summary.settles)
    _add_to_books(delivery, rates, submission.file, functions, replaced)
    return delivery.withdraw(rates.withdrawn)


def _with_history(records: Records, before: Records | None) -> Records:
    """Copy from `before` each record's event, if it had one, and whether DTC refused it or a repair dropped it."""
    if before is None or len(before) != len(records):
        return records
    had_event = present(before.event_ids)
    if had_event.any():
        records = records.with_events_of(before[had_event], had_event)
    return records.with_state(State.LACKED, before.are(State.LACKED))


def _unpublished(delivery: Delivery) -> Records | None:
    """Return the records of a refused submission, with keys and no events, if they can be read."""
    framed = delivery.summary.framed
    if framed is None or framed.fault or framed.details is None:
        return None
    records = Records.blank(len(framed.details))
    records.rows["key"] = text_keys(framed.details)
    return records


def _environment(delivery: Delivery) -> Environment | None:
    """Return the environment that DTC will take the file for, by the first record's production/test indicator."""
    framed = delivery.summary.framed
    if framed is None or framed.fault or not framed.details:
        return None
    return ENVIRONMENTS.get(framed.details.texts(slice(1))[0][1:2])


def decode_reply(delivery: Delivery) -> Chunks:
    """Publish the rejects in DTC's reply, and withdraw the rates that it refuses."""
    details = delivery.details
    reply = delivery.framed.reply
    summary = delivery.summary
    assert reply
    rates = delivery.books.rates(details.guide)
    answer = Answer(
        file=delivery.file(),
        returned=text_keys(details) if details else no_keys(0),
        control=reply.control,
        day=reply.date,
        environment=reply.environment,
        accepted=reply.accepted,
    )

    earlier = _earlier_delivery(delivery, rates, answer)
    # An operator may land a waiting reply again with `--repairs`, to say which submission it answers.
    is_being_assigned = earlier is not None and delivery.named is not None and not earlier.answers
    if earlier and not delivery.replayed and not is_being_assigned:
        yield delivery.duplicate(earlier.file)
        return
    if earlier is None and rates.answer(answer.file.transmission_id):
        delivery.take_id_of_its_own()

    reader = ReplyReader(delivery.context, details, reply, delivery.policy)
    # A reply that is being assigned has published its rejects already.
    publishes_rejects = delivery.replayed is not None or not is_being_assigned
    codes: list[Errors] = []
    for rejects in reader.rejects():
        codes += (reject.errors for reject in rejects)
        if publishes_rejects:
            yield rejects
    refusal_without_records = reader.refusal if publishes_rejects and not details else None
    if refusal_without_records:
        yield [summary.reject(refusal_without_records, "dtc")]

    file = delivery.file()
    if earlier is None or not earlier.answers:
        first_file = earlier.file if earlier else file
        answer = replace(answer, file=first_file, codes=tuple(codes), refusal=reader.refusal)
        named = rates.find(delivery.named.transmission_id) if delivery.named else None
        if question := rates.receive(answer, named):
            summary.warnings.append(question)
    summary.relation = "answers"
    summary.relates_to = rates.answers[(earlier or answer).file.summary_id].answers or None
    _note_answers(delivery, rates)
    _add_to_books(delivery, rates, file)
    yield from delivery.withdraw(rates.withdrawn)

    counts = RecordCounts(rejected=len(details) if publishes_rejects else 0)
    if refusal_without_records:
        yield [summary.event("rejected", counts)]
    else:
        yield delivery.accepted(counts)


def _earlier_delivery(delivery: Delivery, rates: Rates, answer: Answer) -> Answer | None:
    """Return the reply that this one replays or repeats, if the books have it. A forced reply repeats none."""
    if delivery.replayed:
        return rates.answer(answer.file.transmission_id)
    return None if delivery.receipt.force else rates.first_of(answer)


def _note_answers(delivery: Delivery, rates: Rates, submission_id: str | None = None) -> None:
    """Set the summary's `settles` and, for the submission `submission_id`, its `answered_by`.

    In a reply, `settles` lists each other reply that could now be applied, followed by the submission that it answers.
    In a submission it lists each of those ids once, without the file's own and its `relates_to`.
    """
    summary = delivery.summary
    own_id = delivery.context.transmission_id
    pairs = [(each.file.transmission_id, each.answers) for each in rates.changed_answers.values() if each.answers]
    if submission_id is None:
        summary.settles = tuple(chain.from_iterable(pair for pair in pairs if pair[0] != own_id))
        return
    tied = dict.fromkeys(chain.from_iterable(pairs))
    summary.settles = tuple(name for name in tied if name not in (own_id, summary.relates_to))
    reply = rates.answers.get(rates.submissions[submission_id].answered_by or "")
    if reply:
        summary.answered_by = reply.file.transmission_id


def _add_to_books(
    delivery: Delivery, rates: Rates, file: File, functions: tuple[str, ...] = (), settles: tuple[str, ...] = ()
) -> None:
    submissions = tuple(rates.changed_submissions.values())
    answers = tuple(rates.changed_answers.values())
    delivery.books.add(Entry(file, functions, submissions=submissions, answers=answers, settles=settles))
