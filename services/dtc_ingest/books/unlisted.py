"""Lists the records of a statement that was stored without them, from a file that is known to hold them."""

from dataclasses import replace

import numpy as np

from dtc_ingest.books.decision import Arrival
from dtc_ingest.books.keys import KeyIndex, fold, sorted_marks
from dtc_ingest.books.records import Records
from dtc_ingest.books.statement import Statement, Unlisted, Version, references_of, rejected_mask


def listed(arrival: Arrival) -> list[Statement]:
    """Return a new copy of each unlisted statement to which this file can add records, with those records added."""
    unlisted = [each for each in arrival.same_day if each.unlisted]
    found = []
    for statement in unlisted:
        is_own = arrival.file.transmission_id in statement.transmission_ids
        if is_own and arrival.is_replay:
            found.append(_from_own_file(arrival, statement))
        elif arrival.guide.identified_by_content and not is_own:
            found.append(_from_equal_ids(arrival, statement))
    # `_from_equal_ids` returns the very same statement if the file has none of its records.
    return [each for each in found if each not in unlisted]


def _from_own_file(arrival: Arrival, statement: Statement) -> Statement:
    """List a statement from the replay of its file. All records that were not rejected at first were published."""
    contents = arrival.contents
    was_rejected = rejected_mask(statement.file, arrival.file.size)
    is_pending = was_rejected[contents.numbers - 1]
    records = contents.records[~is_pending]
    if arrival.guide.identified_by_content:
        for other in arrival.same_day:
            records = _credited_to(other, records)
    gaps = np.column_stack([contents.records.references[is_pending], contents.amounts[is_pending]])
    file = replace(arrival.file, summary_id=statement.file.summary_id, rejected=statement.file.rejected)
    return replace(
        statement,
        version=Version(file.header, (file,), np.concatenate([gaps, contents.gaps])),
        records=records,
        marks=contents.marks,
        once_rejected=sorted_marks(references_of(gaps), references_of(contents.gaps)),
        lacked_signon=file.header.signon is None,
        unlisted=None,
    )


def _from_equal_ids(arrival: Arrival, statement: Statement) -> Statement:
    """List those of a statement's adjustments that this file also has. Equal values give equal ids."""
    assert statement.unlisted
    records = arrival.contents.records
    event_ids = statement.unlisted.event_ids
    found = records[KeyIndex(event_ids).holds(records.event_ids)]
    if not len(found):
        return statement
    still_unknown = event_ids[~KeyIndex(found.event_ids).holds(event_ids)]
    return replace(
        statement,
        records=Records.joined([statement.records, _credited_to(statement, found)]),
        marks=sorted_marks(statement.marks, fold(found.keys), found.references),
        unlisted=Unlisted(statement.unlisted.functions, still_unknown) if len(still_unknown) else None,
    )


def _credited_to(statement: Statement, records: Records) -> Records:
    """Return `records` with the true publisher of each adjustment whose event the statement holds.

    An adjustment that the statement lists takes the publisher that is listed. One that is among its unlisted ids was
    published by the statement's own file.
    """
    places = KeyIndex(statement.records.event_ids).find(records.event_ids)
    records = records.with_events_of(statement.records.take(places[places >= 0]), places >= 0)
    if statement.unlisted is None:
        return records
    is_unlisted_there = KeyIndex(statement.unlisted.event_ids).holds(records.event_ids)
    name = statement.file.transmission_id
    publishers = tuple(replace(each, transmission_id=name) for each in records.publishers)
    return records.with_events_of(replace(records[is_unlisted_there], publishers=publishers), is_unlisted_there)
