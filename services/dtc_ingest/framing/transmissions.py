"""Accepts the best reading of a payload, and refuses each transmission that it does not explain."""

from typing import NamedTuple

from dtc_ingest.dtc.catalog import Refused
from dtc_ingest.dtc.layout import Guide
from dtc_ingest.framing import diagnosis, foreign
from dtc_ingest.framing.envelopes import Framed
from dtc_ingest.framing.evidence import best_reading
from dtc_ingest.framing.objections import judged
from dtc_ingest.framing.reading import Source
from dtc_ingest.framing.records import too_many
from dtc_ingest.policy import Policy

__all__ = ["AcceptedReading", "Framed", "accept", "read"]
_MOSTLY = 0.5


class AcceptedReading(NamedTuple):
    source: Source
    transmissions: list[Framed]
    padding: list[Framed]
    """The blanks and security records that stand between transmissions."""


def read(payload: bytes, policy: Policy, hinted: Guide | None = None) -> list[Framed]:
    """Return a payload's transmissions. Raise `Refused` if the whole payload is unreadable or over a limit."""
    return accept(payload, policy, hinted).transmissions


def accept(payload: bytes, policy: Policy, hinted: Guide | None = None) -> AcceptedReading:
    """Do what `read` does, but keep the source and the padding, for a caller that must account for every byte."""
    if message := foreign.by_signature(payload):
        raise Refused("unrecognized", message)
    source = Source.of(payload, policy, hinted)
    reading = best_reading(source)
    weighed = [evidence for evidence in reading if not evidence.framed.is_padding]
    padding = [evidence.framed for evidence in reading if evidence.framed.is_padding]
    if not weighed and any(framed.records.are_security().any() for framed in padding):
        raise Refused("unrecognized", "Expected a DTC file, found only a security record. Send the whole file.")
    if len(weighed) > policy.limits.max_transmissions:
        raise too_many("transmissions", policy.limits.max_transmissions)
    if sum(len(evidence.framed.details or ()) for evidence in weighed) > policy.limits.max_records:
        raise too_many("records", policy.limits.max_records)

    found = [judged(evidence.framed, source) for evidence in weighed]
    # Unless some transmission is both sound and mostly explained, the file may have met a known accident, such as a
    # transfer in the wrong mode. The diagnosis then refuses the whole file, and names that accident.
    pairs = zip(found, weighed, strict=True)
    is_proven = any(not framed.fault and evidence.explained >= _MOSTLY for framed, evidence in pairs)
    refusal = diagnosis.diagnose(source, found, is_proven) if found else None
    if refusal:
        raise refusal
    return AcceptedReading(source, found, padding)
