"""Takes one landing message apart, and decodes each of its transmissions."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from hashlib import sha256
from itertools import chain

import numpy as np

from dtc_ingest.decoder import ids
from dtc_ingest.decoder.context import EventContext
from dtc_ingest.decoder.framing import transmissions
from dtc_ingest.decoder.framing.details import Details
from dtc_ingest.decoder.framing.encoding import Charset
from dtc_ingest.decoder.framing.records import Records
from dtc_ingest.decoder.framing.transmissions import Framed
from dtc_ingest.decoder.framing.unzip import unzip
from dtc_ingest.decoder.identity import Identity
from dtc_ingest.decoder.parallel import Parallel, start_workers
from dtc_ingest.decoder.policy import Policy
from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.decoder.repeats import duplicates, repairs, replay
from dtc_ingest.decoder.repeats.state import DedupState
from dtc_ingest.decoder.summary import Checksum, Summary
from dtc_ingest.decoder.transmission import TransmissionDecoder
from dtc_ingest.decoder.validation.envelope import check_envelope
from dtc_ingest.decoder.validation.reject_limit import check_reject_limit
from dtc_ingest.decoder.validation.shared import SharedParser
from dtc_ingest.dtc.catalog import Refused, finding
from dtc_ingest.dtc.layout import Guide
from dtc_ingest.dtc.registry import BUILT_IN, Registry
from dtc_ingest.events import Event, Finding

_ID = re.compile("[0-9a-f]{32}")


def process(
    payload: bytes,
    receipt: Receipt,
    policy: Policy,
    dedup: DedupState | None = None,
    parallel: Parallel | None = None,
    *,
    for_report: bool = False,
) -> Iterator[Sequence[Event]]:
    """The events of one landing message, in file order and a few hundred at a time. A summary ends its chunk.

    Each transmission adds an entry to `dedup`, so pass a staged one. No input raises: an exception is a bug.
    With `parallel`, the events of a large file's details come as `Encoded` chunks.
    """
    is_offline, dedup = dedup is None, dedup or DedupState(policy.duplicate_window)
    replayed = None
    checksum_of_payload: Callable[[], Checksum] = Checksum
    try:
        if receipt.replay is not None:
            replayed = replay.find(receipt.replay, receipt, dedup)
            receipt = replace(receipt, received_at=replayed.received_at, force=False, repairs=replayed.repairs)
        payload = unzip(payload, policy.limits.max_bytes)
        start_workers(payload, parallel)
        checksum_of_payload = partial(Checksum.of, payload)
        hinted = policy.registry.guide_of(receipt.function)
        found = transmissions.read(payload, policy, hinted) or [_no_activity(hinted)]
        checksum_of_payload = Checksum.started(payload)  # only now, so that the workers had a core to start on
        identities = [Identity.of(framed, receipt.function) for framed in found]
        chosen = replay.select(identities, replayed)
        repair = repairs.select({place: identities[place] for place in chosen}, receipt, dedup, policy.registry)
    except Refused as refusal:
        checksum = checksum_of_payload()
        digest = checksum.sha256 or sha256(memoryview(payload)[: policy.limits.max_bytes + 1]).hexdigest()
        yield _refuse(refusal.finding, receipt, dedup, digest, checksum, policy.registry)
        return
    checksum = checksum_of_payload()
    functions = [(found[place], identities[place].function) for place in chosen]
    over_limit = check_reject_limit(functions, receipt, policy, seed=checksum.sha256 or "")
    parser = SharedParser(framed.details for framed, _ in functions if framed.details and not framed.fault)
    for place, target in chosen.items():
        framed, identity = found[place], identities[place]
        transmission_id, duplicate_of = duplicates.identify(identity, place, receipt, dedup, target)
        own = replace(receipt, repairs=None) if receipt.repairs is not None and place != repair else receipt
        context = EventContext(
            transmission_id, identity.function, identity.business_date, own, place, for_report, parser
        )
        summary = Summary(context, framed, checksum)
        decoder = TransmissionDecoder(summary, identity, dedup, parallel, alone=is_offline and len(found) == 1)
        findings = chain(check_envelope(framed, identity.function, own, policy), over_limit)
        yield from decoder.events(framed, findings, policy, duplicate_of)


def refuse(
    rule: str,
    message: str,
    receipt: Receipt,
    dedup: DedupState | None = None,
    payload: bytes | None = None,
    registry: Registry = BUILT_IN,
) -> Sequence[Event]:
    """The reject and summary of a message that was not decoded: it was skipped, is incomplete, or met a bug."""
    digest = sha256(payload).hexdigest() if payload is not None else ids.of_forced("unread", receipt.landing, 0)
    checksum = Checksum() if payload is None or payload.startswith(b"\x1f\x8b") else Checksum(len(payload), digest)
    return _refuse(
        finding(rule, message), receipt, DedupState() if dedup is None else dedup, digest, checksum, registry
    )


def _refuse(
    error: Finding, receipt: Receipt, dedup: DedupState, digest: str, checksum: Checksum, registry: Registry
) -> Sequence[Event]:
    hint = (receipt.function or "").strip().upper()
    identity = Identity(hint if hint in registry.functions else None, None, digest[:32])
    transmission_id = identity.transmission_id(receipt)
    if receipt.replay is not None and _ID.fullmatch(receipt.replay):
        transmission_id = receipt.replay
    elif receipt.force:
        transmission_id = ids.of_forced(transmission_id, receipt.landing, 0)
    summary = Summary(EventContext(transmission_id, identity.function, None, receipt), None, checksum)
    # An entry for a refused replay would let the next replay through, as though nothing had been published.
    return TransmissionDecoder(summary, identity, dedup).reject(error, add_entry=receipt.replay is None)


def _no_activity(guide: Guide | None) -> Framed:
    """With no header, a day on which DTC has nothing to report is an empty file."""
    if guide is None or guide.to_dtc:
        raise Refused(
            "empty",
            "Expected a DTC file, found no records. If it is one of DTC's own files for a day with no activity,"
            " name its function (--function, or the dtc-function header).",
        )
    nothing, charset = Records(b"", np.zeros(0, np.int64), np.zeros(0, np.int64)), Charset("ascii")
    return Framed(charset, "lines", nothing, Details(guide, nothing, charset))
