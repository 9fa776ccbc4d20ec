"""Stores a landed file with its passwords blanked, or says why it is not kept."""

from dataclasses import dataclass, replace

import structlog

from dtc_ingest.console.items.closing import note_loss
from dtc_ingest.console.store import originals
from dtc_ingest.console.store.database import Database, Session
from dtc_ingest.console.store.event_tables import REJECT, SUMMARY
from dtc_ingest.console.store.files import day_of
from dtc_ingest.decoder import ids
from dtc_ingest.dtc.catalog import Refused
from dtc_ingest.events import Transmission
from dtc_ingest.framing import transmissions
from dtc_ingest.framing.unzip import unzip
from dtc_ingest.landing import passwords
from dtc_ingest.monitoring import logs
from dtc_ingest.policy import Policy

BLANKED = "A password in it was blanked, so its bytes differ from those that were sent."
GONE = "It was no longer on the landing topic when the console came to read it."
UNREAD = "The service did not read it to its end, so it cannot be searched for passwords."
UNSEARCHABLE = "It could not be read, and so may hold a password."

_MOST_PLACES = 100_000

_log = structlog.get_logger()


@dataclass(frozen=True)
class Captured:
    """The outcome of storing a file."""

    key: str | None
    """The key of the stored bytes, or None if they were not kept."""
    note: str | None = None
    """Why the bytes were not kept, or how they differ from those that were sent."""


def keep_file(database: Database, policy: Policy, payload: bytes | None, summaries: list[Transmission]) -> Captured:
    """Store one landing message's file, and the text of its records.

    `summaries` are those of the message. `payload` is None if the message was not found.
    """
    if payload is None:
        _log.error("a file left the landing topic unread", transmission_id=summaries[0].transmission_id)
        with database.writing() as session:
            _note_gone(session, summaries[0])
        return Captured(None, GONE)
    try:
        blanked, framed = _blank_and_frame(policy, payload, summaries[0])
    except Exception as error:  # Not even a bug in the decoder may stop the follower.
        if not isinstance(error, Refused):
            _log.error("bug while reading a file", error=type(error).__name__, stack=logs.stack(error))
        return Captured(None, UNSEARCHABLE)
    with database.writing() as session:
        for summary in summaries:
            _keep_texts(session, summary, framed)
        # `land` blanks a password before the console sees it, and leaves the record that held it.
        had_password = blanked != payload or any(each.records.are_security().any() for each in framed)
        return Captured(originals.put_bytes(session, blanked), BLANKED if had_password else None)


def _keep_texts(session: Session, summary: Transmission, framed: list[transmissions.Framed]) -> None:
    """Store the text of a transmission's records, if the console has framed as many as the service did."""
    place = place_of(summary, len(framed))
    if place is None or summary.status == "duplicate":
        return
    details = framed[place].details
    if details and len(details) == summary.records:
        originals.put_texts(session, summary.transmission_id, len(details), details.texts)


def _blank_and_frame(policy: Policy, payload: bytes, summary: Transmission) -> tuple[bytes, list[transmissions.Framed]]:
    """Return the file with its passwords blanked, and its transmissions if it can be framed."""
    policy = _with_room_for(policy, summary)
    prepared = passwords.prepare(payload, policy, summary.function)
    if prepared.notice:
        raise prepared.notice.refusal
    blanked = prepared.payload
    plain = unzip(blanked, policy.limits.max_bytes)
    try:
        return blanked, transmissions.read(plain, policy, policy.registry.guide_of(summary.function))
    except Refused:
        return blanked, []


def place_of(summary: Transmission, places: int = _MOST_PLACES) -> int | None:
    """Return a transmission's place in its landing message, from 0.

    The summary does not give the place, but its id is made from it, so each of `places` is tried.
    """
    for place in range(places):
        if ids.of_outcome(SUMMARY, summary.transmission_id, summary.landing, place) == summary.id:
            return place
    return None


def reject_id(summary: Transmission) -> str | None:
    """Return the id of the reject that goes with the summary of a rejected transmission."""
    place = place_of(summary) if summary.status == "rejected" else None
    return None if place is None else ids.of_outcome(REJECT, summary.transmission_id, summary.landing, place)


def _with_room_for(policy: Policy, summary: Transmission) -> Policy:
    """Return the policy with a size limit that admits this file, since the service has read it."""
    limits = policy.limits
    return replace(policy, limits=replace(limits, max_bytes=max(limits.max_bytes, summary.size or 0)))


def _note_gone(session: Session, summary: Transmission) -> None:
    """Open an item, at most one for each day, for a file that left the landing topic before it was copied."""
    day = day_of(summary.business_date, summary.received_at or "")
    message = f"The bytes of one or more files of {day} had left the landing topic before they were read."
    note_loss(session, f"originals of {day}", f"{message} Their events are stored.")
