"""Decodes a rate file that was just written, and traces each finding back to its row and column."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date

from dtc_ingest.decoder.message import process
from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.encoder.rates.details import DetailRecords, RecordRows
from dtc_ingest.encoder.rates.notes import Note, Reviewer, has_coupon_as_fraction
from dtc_ingest.events import Finding, RateAnnouncement, Reject, Transmission
from dtc_ingest.policy import Policy
from dtc_ingest.tables.table import Problem

_SHIFTED = (
    "An agent id of under 8 characters must be the same in every row, or the record could not be told from one that"
    " lost a character. Write a file for each agent."
)
_FRACTION = (
    "The coupon is {}%, and the interest paid fits one that is 100 times as high. If the column holds fractions, pass"
    " --scale coupon_rate=100. If it is meant, pass --allow-unlikely coupon_rate."
)


@dataclass
class Verification:
    errors: list[Problem] = field(default_factory=list)
    refusals: list[Problem] = field(default_factory=list)
    """The errors of the whole file, which may be mere consequences of the errors in its rows."""
    warnings: list[Problem] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)
    totals: dict[str, str] = field(default_factory=dict)


def verify(
    payload: bytes,
    function: str,
    source: RecordRows,
    details: DetailRecords,
    policy: Policy,
    today: date | None,
    allow_unlikely: Collection[str],
) -> Verification:
    """Decode the file, and return its errors, warnings, notes and totals."""
    verdict = Verification()
    reviewer = Reviewer(today)
    notes: list[Note] = []
    incomplete_places = {place for place, _ in details.errors}
    for events in process(payload, Receipt(function), policy):
        notes += reviewer.review(events)
        for event in events:
            if isinstance(event, RateAnnouncement):
                place = event.record_number - 1
                verdict.warnings += [_as_problem(source, place, each) for each in event.warnings]
                if "coupon_rate" not in allow_unlikely and has_coupon_as_fraction(event):
                    verdict.errors.append(source.problem(place, "coupon_rate", _FRACTION.format(event.coupon_rate)))
            elif isinstance(event, Reject) and event.record_number:
                place = event.record_number - 1
                # A cell with an error was left empty, so its row's missing values are not reported again.
                errors = [each for each in event.errors if each.rule != "required" or place not in incomplete_places]
                verdict.errors += [_as_problem(source, place, each) for each in errors]
            elif isinstance(event, Reject):
                verdict.refusals += [Problem(f"The file would be refused. {each.message}") for each in event.errors]
            elif isinstance(event, Transmission):
                verdict.warnings += [Problem(each.message) for each in event.warnings]
                verdict.totals = {key: total.published for key, total in event.totals.items()}
                if event.published != len(details.texts) and not verdict.refusals:
                    verdict.refusals.append(Problem("The file would not be read back whole. Try another wire form."))
    notes += reviewer.conflicts()
    for note in sorted(notes, key=lambda note: note.record_number):
        other = f" The other is in row {source.rows[note.earlier - 1].number}." if note.earlier else ""
        verdict.notes.append(source.problem(note.record_number - 1, note.field, note.message + other, note.kind))
    return verdict


def _as_problem(source: RecordRows, place: int, finding: Finding) -> Problem:
    """Turn a finding about a record into a problem at its row and column."""
    if finding.rule == "record_length":
        return source.problem(place, "paying_agent_id", _SHIFTED)
    return source.problem(place, finding.field, finding.message)
