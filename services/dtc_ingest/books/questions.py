"""Makes the findings that ask a person, each with its remedy. A finding's value is the other transmission's id."""

from collections.abc import Sequence
from datetime import date

from msgspec.structs import replace

from dtc_ingest.books.records import State
from dtc_ingest.books.statement import File, Statement
from dtc_ingest.dtc.catalog import finding
from dtc_ingest.events import Finding, Remedy


def _question(rule: str, other: str | None, message: str, remedy: Remedy | None) -> Finding:
    return replace(finding(rule, message), value=other, remedy=remedy)


def _land_latest(statement: Statement, *, or_force: bool = False) -> Remedy:
    return Remedy("land", ("--repairs", statement.file.transmission_id), "latest_whole", or_force)


def _held(statement: Statement, cause: str) -> Finding:
    name = statement.file.transmission_id
    way_out = (
        f"Land the whole and latest file of that statement with --repairs {name}."
        " If this file is a statement of its own, land it with --force."
    )
    return _question("possible_repeat", name, f"{cause} {way_out}", _land_latest(statement, or_force=True))


def unknown_order(file: File, related: Sequence[Statement]) -> Finding:
    """Ask about a file that is related to these statements, but could be any version of them."""
    names = " and ".join(each.file.transmission_id for each in related[:3])
    if len(related) > 1:
        cause = f"Expected a file of one statement, found records of {len(related)}: see transmissions {names}."
    elif file.header.loaded_at in (None, related[0].header.loaded_at) or related[0].header.loaded_at is None:
        cause = (
            f"Expected a copy of transmission {names} or its mended records, found a different version."
            " No load time shows which of the two is the later."
        )
    else:
        cause = (
            f"Expected an earlier version of transmission {names}, found a record type or a participant"
            " that the later file does not have at all."
        )
    # A repair finds the larger statements by the records that it shares with them, so the remedy names the smallest.
    # A statement whose count was never checked is chosen before any counted one, whatever their sizes.
    return _held(min(related, key=lambda each: (each.header.is_counted, each.size)), cause)


def equal_under_another_signon(statement: Statement) -> Finding:
    name = statement.file.transmission_id
    return _held(statement, f"Expected new records, found those of transmission {name} under another sign-on.")


def equal_on_another_day(statement: Statement) -> Finding:
    name = statement.file.transmission_id
    cause = f"Expected new records, found those of transmission {name}, with no business date to tell the two apart."
    return _held(statement, cause)


def too_old(day: date, forgotten: date) -> Finding:
    message = (
        f"Expected a business date after {forgotten}, found {day}. Files of that date have left the duplicate window,"
        " so this one cannot be compared with them. If its records were never published, land it with --force."
    )
    return _question("possible_repeat", None, message, Remedy("land", ("--force",), "this_if_new", or_force=False))


def not_listed(statement: Statement) -> Finding:
    name = statement.file.transmission_id
    message = (
        f"Expected to compare this file with transmission {name}, found that its records were not stored."
        f" Run `dtc-ingest replay {name}`, which stores them, and then land this file again."
    )
    return _question("possible_repeat", name, message, Remedy("replay", (name,), None, or_force=True))


def layout_changed(statement: Statement) -> Finding:
    name = statement.file.transmission_id
    message = (
        f"Expected the layout that transmission {name} was read by, found another, so their records cannot be compared."
        f" Restore that layout, or land the whole and latest file with --repairs {name} --force, which replaces all"
        " its events. If this file is a statement of its own, land it with --force alone."
    )
    remedy = Remedy("land", ("--repairs", name, "--force"), "latest_whole", or_force=True)
    return _question("layout_changed", name, message, remedy)


def damaged_replacement(mistake: Statement, rejected: int) -> Finding:
    name = mistake.file.transmission_id
    message = (
        f"Expected a sound file to replace every event of transmission {name}, found bad records in it: {rejected:,}."
        " Run `dtc-ingest check` on it, mend them, and land it again."
    )
    return _question("repair_refused", name, message, None)


def records_remain(statement: Statement, count: int) -> Finding:
    """Ask about the records that stand although the current version lacks them."""
    version = statement.version
    name = statement.file.transmission_id
    is_doubted = statement.records.are(State.DOUBTED).any()
    if is_doubted:
        cause = "it holds only records that were once rejected, so it may be a mend under a new header"
    elif len(version.gaps):
        cause = f"some of its records are still rejected: {len(version.gaps):,}"
    elif not version.is_whole:
        cause = "it has no count to show that it is complete"
    else:
        cause = "it has no record at all of their type or of their participant"
    message = (
        f"Expected to withdraw the records that transmission {name} lacks, found that {cause}."
        f" They still stand: {count:,}. Land the whole and latest file with --repairs {name}."
    )
    if is_doubted:
        message += " If DTC's latest file really has no other records, add --force."
    return _question("not_restated", name, message, _land_latest(statement))


def nothing_shared(later: Statement, earlier: Statement, other: Statement) -> Finding:
    """Ask about two versions that share no record. `other` is the one that the present file is not in."""
    message = (
        f"Expected transmission {later.file.transmission_id} to revise {earlier.file.transmission_id}, which has the"
        " same date and sign-on, found that they share no record and no reference. Both stand."
        f" Land the whole and latest file with --repairs {later.file.transmission_id}."
    )
    return _question("not_restated", other.file.transmission_id, message, _land_latest(later))


def several_submissions(candidates: Sequence[File]) -> Finding:
    """Ask which of these submissions DTC's reply refuses."""
    names = tuple(dict.fromkeys(each.transmission_id for each in candidates))
    message = (
        f"Expected one unanswered submission that fits DTC's refusal, found {len(candidates)}. Their rates still stand."
        f" Land the other replies, or this one again with --repairs and the refused one: {' or '.join(names[-5:])}."
    )
    return _question("not_restated", names[-1], message, Remedy("land", ("--repairs",), "this", False, one_of=names))


def submission_not_listed(submission: File) -> Finding:
    name = submission.transmission_id
    message = (
        f"Expected to withdraw what DTC refused, found that the records of transmission {name} were not stored."
        f" Its rates still stand. Run `dtc-ingest replay {name}`, which stores them and applies this reply."
    )
    return _question("not_restated", name, message, Remedy("replay", (name,), None, or_force=False))
