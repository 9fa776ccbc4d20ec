"""Decodes a file from DTC: it asks the books what the file does, and publishes that.

The first file of a day can only start a statement, so its events go out as it is read. Any other file is read twice:
once to compare it with the day's statements, and once to make its events.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from dtc_ingest.books.decision import Arrival, Duplicate, Entered, Held, decide
from dtc_ingest.books.posting import Ids, Posting, post, state_of, state_of_only_file
from dtc_ingest.books.records import Withdrawn
from dtc_ingest.books.state import Entry
from dtc_ingest.books.statement import Contents, File, Statement, record_numbers, rejected_mask
from dtc_ingest.books.unlisted import listed
from dtc_ingest.decoder import ids
from dtc_ingest.decoder.contents import OnlyFile, Planned, StatementCollector
from dtc_ingest.decoder.context import RecordCounts
from dtc_ingest.decoder.delivery import Chunks, Delivery
from dtc_ingest.decoder.parallel import events_on_all_cores
from dtc_ingest.decoder.validation.chunks import Hashing
from dtc_ingest.dtc.fields.cells import FEW, Mask
from dtc_ingest.events import Finding


def decode(delivery: Delivery) -> Chunks:
    """Decode a file from DTC, as the books decide: it is held, is a duplicate, or enters a statement."""
    if delivery.is_alone:
        return _only_file(delivery)
    guide = delivery.details.guide
    books = delivery.books
    arrival = Arrival(
        file=delivery.file(),
        guide=guide,
        read=partial(_read, delivery),
        statements=books.statements(guide),
        forgotten=books.forgotten_of(guide),
        named=delivery.named,
        is_replay=delivery.replayed is not None,
    )
    newly_listed = listed(arrival)
    arrival = arrival.with_statements(newly_listed)

    decision = decide(arrival)
    if isinstance(decision, Held) and not delivery.policy.rejects(decision.question.rule):
        delivery.summary.warnings.append(decision.question)
        decision = Entered("new", arrival.file.header)
    if isinstance(decision, Held):
        return refuse(delivery, decision.question, decision)
    if isinstance(decision, Duplicate):
        return _duplicate(delivery, arrival, decision)
    return _enter(delivery, arrival, decision, newly_listed)


def refuse(delivery: Delivery, error: Finding, held: Held | None = None) -> Chunks:
    """Refuse a file, and note it in the books, so that a replay, a repair or a sound copy can follow it."""
    if not delivery.is_alone:
        guide = delivery.guide
        file = replace(delivery.file(), accepted=False, sample=_sample(delivery))
        if held:
            file = replace(file, held=True, related=held.related)
        # A damaged copy of a file that has come whole needs nobody's attention.
        covering = None if held or guide is None else delivery.books.covering(file, guide)
        if covering and guide:
            delivery.summary.statement, _ = state_of(covering, (), guide)
        delivery.books.add(Entry(file, settles=(file.transmission_id,) if covering else ()))
    return delivery.refused(error)


def _only_file(delivery: Delivery) -> Chunks:
    """Decode a file that is read alone, without the books."""
    decoder = delivery.decoder(Hashing.IDS)
    matcher = OnlyFile(decoder.guide, delivery.context, len(delivery.details))
    yield from events_on_all_cores(decoder, matcher, delivery.parallel)
    summary = delivery.summary
    counts = decoder.counts
    summary.relation = "new"
    statement_id = ids.of_statement(summary.id)
    summary.statement = state_of_only_file(statement_id, delivery.file().header, counts.published, counts.rejected)
    yield delivery.accepted(counts)


def _duplicate(delivery: Delivery, arrival: Arrival, duplicate: Duplicate) -> Chunks:
    """Yield the summary of a duplicate. It changes the books only if it settles a refused file."""
    summary = delivery.summary
    books = delivery.books
    summary.set_statement(*state_of(duplicate.statement, arrival.same_day, arrival.guide))
    summary.settles = books.settled_by(arrival.file, arrival.guide, duplicate.statement)
    if summary.settles:
        books.add(Entry(books.accepted(duplicate.first.transmission_id) or duplicate.first, settles=summary.settles))
    yield delivery.duplicate(duplicate.first)


def _enter(delivery: Delivery, arrival: Arrival, decision: Entered, newly_listed: list[Statement]) -> Chunks:
    """Publish the file's events and withdrawals, add it to the books, and end with its summary."""
    summary = delivery.summary
    guide = arrival.guide
    size = arrival.file.size
    before = delivery.books.accepted(arrival.file.transmission_id)
    header = decision.header
    is_first_of_day = not (arrival.same_day or before or arrival.named)

    if is_first_of_day:
        decoder = delivery.decoder(Hashing.BOOKS)
        collector = StatementCollector(guide, delivery.context, size)
        yield from events_on_all_cores(decoder, collector, delivery.parallel)
        arrival = replace(arrival, read=collector.contents)
        posting = _post(delivery, arrival, decision, before)
    else:
        posting = _post(delivery, arrival, decision, before)
        summary.context = replace(delivery.context, function=header.function, business_date=header.business_date)
        # A replay rejects only what has never got through. Its other records count as repeated, whatever they are now.
        pending = rejected_mask(before, size) if before and arrival.is_replay else np.ones(size, bool)
        decoder = delivery.decoder(Hashing.NONE)
        plan = Planned.of(arrival.contents, posting.published, posting.event_ids, pending)
        yield from events_on_all_cores(decoder, plan, delivery.parallel)
    yield from delivery.withdraw([Withdrawn(posting.withdrawn, "restated")])

    file = replace(arrival.file, rejected=record_numbers(_always_rejected(arrival, before)))
    voided = [posting.voided] if posting.voided else []
    ended = (*posting.joined, *(statement.id for statement in voided))
    summary.relation = posting.relation
    summary.relates_to = _relates_to(file, decision, posting)
    summary.set_statement(*state_of(posting.statement, arrival.same_day, guide, ended))
    summary.settles = delivery.books.settled_by(file, guide, posting.statement, ended)

    changed = [posting.statement, *voided]
    changed += [each for each in newly_listed if each.id not in (posting.statement.id, *ended)]
    functions = _functions(arrival, decision, decoder.counts)
    delivery.books.add(Entry(file, functions, tuple(changed), posting.joined, settles=summary.settles))
    yield delivery.accepted(decoder.counts)


def _post(delivery: Delivery, arrival: Arrival, decision: Entered, before: File | None) -> Posting:
    """Work out what the file publishes and withdraws. `before` is an earlier delivery with the same id."""
    summary_id = delivery.summary.id
    file = replace(arrival.file, rejected=record_numbers(_always_rejected(arrival, before)))
    never_published = rejected_mask(before, file.size) if before else None
    republished_ids = partial(ids.of_republished, summary_id)
    new_ids = Ids(ids.of_statement(summary_id), republished_ids, never_published)
    return post(arrival.with_file(file), decision, new_ids)


def _always_rejected(arrival: Arrival, before: File | None) -> Mask:
    """Mark the records that this delivery has rejected, and every earlier delivery too."""
    rejected = rejected_mask(before, arrival.file.size) if before else np.ones(arrival.file.size, bool)
    rejected[arrival.contents.numbers - 1] = False
    return rejected


def _relates_to(file: File, decision: Entered, posting: Posting) -> str | None:
    """Return the transmission that the file repairs, revises or mends."""
    if file.repairs or posting.relation not in ("revises", "mends"):
        return file.repairs
    statement = decision.joins or decision.replaces[0]
    other = statement.file.transmission_id
    return None if other == file.transmission_id else other


def _functions(arrival: Arrival, decision: Entered, counts: RecordCounts) -> tuple[str, ...]:
    """Return the functions that the file delivers. A MADMON file that holds MISMON records delivers both."""
    record_types = [name for name in arrival.guide.functions if name in counts.record_types]
    return tuple(dict.fromkeys([decision.header.function, *record_types]))


def _read(delivery: Delivery) -> Contents:
    """Validate the whole file without making events, and return its contents for the books to compare."""
    decoder = delivery.decoder(Hashing.BOOKS)
    collector = StatementCollector(decoder.guide, delivery.context, len(delivery.details))
    for chunk in decoder.chunks():
        collector.match(chunk)
    return collector.contents()


def _sample(delivery: Delivery) -> bytes:
    """Return the marks of a refused file's first few records, if they can be read."""
    framed = delivery.summary.framed
    if framed is None or framed.fault or not framed.details:
        return b""
    decoder = delivery.decoder(Hashing.BOOKS)
    chunk = decoder.validator.validate(framed.details.chunk(slice(0, FEW)))
    collector = StatementCollector(decoder.guide, delivery.context, len(chunk.good))
    collector.match(chunk)
    return collector.contents().marks.tobytes()
