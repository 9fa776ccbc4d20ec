"""Takes one landing message apart, checks the envelope of each transmission, and hands it on to be decoded.

A transmission's events come in this order: business events and rejects, withdrawals, the summary.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from hashlib import sha256
from itertools import chain

import numpy as np

from dtc_ingest.books.state import Books
from dtc_ingest.books.statement import File
from dtc_ingest.decoder import ids, rates, selection, statements
from dtc_ingest.decoder.context import EventContext
from dtc_ingest.decoder.delivery import Chunks, Delivery
from dtc_ingest.decoder.identity import Identity
from dtc_ingest.decoder.notice import Notice
from dtc_ingest.decoder.parallel import Parallel, start_workers
from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.decoder.summary import Checksum, Summary
from dtc_ingest.decoder.validation.envelope import check_envelope
from dtc_ingest.decoder.validation.reject_limit import check_reject_limit
from dtc_ingest.decoder.validation.shared import SharedParser
from dtc_ingest.dtc.catalog import Refused
from dtc_ingest.dtc.layout import Guide
from dtc_ingest.events import Event, Finding
from dtc_ingest.framing import transmissions
from dtc_ingest.framing.details import Details
from dtc_ingest.framing.encoding import Charset
from dtc_ingest.framing.records import Records
from dtc_ingest.framing.transmissions import Framed
from dtc_ingest.framing.unzip import GZIP_MAGIC, unzip
from dtc_ingest.policy import Policy

_ID = re.compile("[0-9a-f]{32}")


def process(
    payload: bytes,
    receipt: Receipt,
    policy: Policy,
    books: Books | None = None,
    parallel: Parallel | None = None,
    *,
    for_report: bool = False,
) -> Chunks:
    """Yield the events of one landing message, in file order and a few hundred at a time. A summary ends its chunk.

    Each transmission changes `books`, so pass a staged copy. No input raises: an exception is a bug.
    With `parallel`, the events of a large file's details come as `Encoded` chunks.
    """
    is_offline = books is None
    books = books or Books(policy.duplicate_window)
    books.advance(receipt.landed_ms)

    try:
        replayed = None
        if receipt.replay is not None:
            replayed = selection.replayed_file(receipt.replay, books)
            receipt = _as_first_received(receipt, replayed)
        payload = unzip(payload, policy.limits.max_bytes)
    except Refused as refusal:
        digest = sha256(memoryview(payload)[: policy.limits.max_bytes + 1]).hexdigest()
        yield _refuse_message(refusal.finding, receipt, policy, books, digest, Checksum())
        return
    if notice := Notice.read(payload):
        checksum = Checksum(notice.size, notice.sha256)
        yield _refuse_message(notice.refusal.finding, receipt, policy, books, notice.sha256, checksum)
        return

    start_workers(payload, parallel)
    try:
        hinted = policy.registry.guide_of(receipt.function)
        found = transmissions.read(payload, policy, hinted) or [_no_activity(hinted)]
        # The hashing starts after the framing, during which the workers need the other cores to load.
        wait_for_checksum = Checksum.in_background(payload)
        chosen = selection.choose([Identity.of(framed, receipt) for framed in found], replayed, receipt.repairs, books)
    except Refused as refusal:
        digest = sha256(payload).hexdigest()
        yield _refuse_message(refusal.finding, receipt, policy, books, digest, Checksum(len(payload), digest))
        return

    checksum = wait_for_checksum()
    with_functions = [(found[place], identity.function) for place, identity in chosen.identities.items()]
    over_limit = check_reject_limit(with_functions, receipt, policy, seed=checksum.sha256 or "")
    parser = SharedParser(framed.details for framed, _ in with_functions if framed.details and not framed.fault)
    for place, identity in chosen.identities.items():
        transmission_id = _transmission_id(identity, receipt, place, chosen.replayed)
        context = EventContext(
            transmission_id, identity.function, identity.business_date, receipt, place, for_report, parser
        )
        delivery = Delivery(
            summary=Summary(context, found[place], checksum),
            identity=identity,
            policy=policy,
            books=books,
            parallel=parallel,
            replayed=chosen.replayed,
            named=chosen.repaired if place == chosen.repair_place else None,
            is_alone=is_offline and len(found) == 1,
        )
        findings = chain(check_envelope(found[place], identity.function, receipt, policy), over_limit)
        yield from _decode(delivery, findings)


def refuse(
    error: Finding, receipt: Receipt, policy: Policy, books: Books | None = None, payload: bytes | None = None
) -> Sequence[Event]:
    """Return the reject and summary of a message that was not decoded: it was skipped, is incomplete, or met a bug."""
    books = books or Books(policy.duplicate_window)
    books.advance(receipt.landed_ms)
    if payload is None:
        return _refuse_message(error, receipt, policy, books, ids.of_forced("unread", receipt.landing, 0), Checksum())
    digest = sha256(payload).hexdigest()
    checksum = Checksum() if payload.startswith(GZIP_MAGIC) else Checksum(len(payload), digest)
    return _refuse_message(error, receipt, policy, books, digest, checksum)


def _as_first_received(receipt: Receipt, replayed: File) -> Receipt:
    """Return the receipt that a replayed file first had. It still repairs only if it was refused then."""
    repairs = None if replayed.accepted else replayed.repairs
    return replace(receipt, received_at=replayed.header.received_at, force=False, repairs=repairs)


def _transmission_id(identity: Identity, receipt: Receipt, place: int, replayed: File | None) -> str:
    if replayed:
        return replayed.transmission_id
    usual = identity.transmission_id(receipt)
    return ids.of_forced(usual, receipt.landing, place) if receipt.force else usual


def _decode(delivery: Delivery, findings: Iterable[Finding]) -> Chunks:
    """Decode a transmission by its kind, unless an error among its envelope's `findings` refuses it."""
    for found in findings:
        if delivery.policy.rejects(found.rule):
            return _refuse(delivery, found)
        delivery.summary.warnings.append(found)
    if delivery.framed.reply:
        return rates.decode_reply(delivery)
    if delivery.details.guide.to_dtc:
        return rates.decode_submission(delivery)
    return statements.decode(delivery)


def _refuse(delivery: Delivery, error: Finding) -> Chunks:
    framed = delivery.summary.framed
    guide = delivery.guide
    is_reply = framed is not None and framed.reply is not None
    if guide and guide.to_dtc and not is_reply:
        return rates.refuse_submission(delivery, error)
    return statements.refuse(delivery, error)


def _refuse_message(
    error: Finding, receipt: Receipt, policy: Policy, books: Books, digest: str, checksum: Checksum
) -> Sequence[Event]:
    """Return the reject and summary of a message that holds no readable transmission."""
    hint = (receipt.function or "").strip().upper()
    identity = Identity(hint if hint in policy.registry.functions else None, None, digest[:32])
    transmission_id = _transmission_id(identity, receipt, 0, None)
    if receipt.replay is not None and _ID.fullmatch(receipt.replay):
        transmission_id = receipt.replay
    summary = Summary(EventContext(transmission_id, identity.function, None, receipt), None, checksum)
    delivery = Delivery(summary, identity, policy, books, named=books.find(receipt.repairs))
    # An entry for a refused replay would let the next replay through, as though nothing had been published.
    chunks = _refuse(delivery, error) if receipt.replay is None else delivery.refused(error)
    return list(chain.from_iterable(chunks))


def _no_activity(guide: Guide | None) -> Framed:
    """Return an empty transmission of the hinted guide: DTC may send an empty file on a day with no activity."""
    if guide is None or guide.to_dtc:
        raise Refused(
            "empty",
            "Expected a DTC file, found no records. If it is one of DTC's own files for a day with no activity,"
            " name its function (--function, or the dtc-function header).",
        )
    nothing = Records(b"", np.zeros(0, np.int64), np.zeros(0, np.int64))
    charset = Charset("ascii")
    return Framed(charset, "lines", nothing, Details(guide, nothing, charset))
