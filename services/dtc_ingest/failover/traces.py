"""Identifies the files of which only some events have arrived, with neither a summary nor a record in the ledger.

Such an event is a trace of its file. It shows when the file was received, but not where it landed. The ids of a forced
or refused file are made from its offset, so that offset can be found by trying which one gives those ids.
"""

from collections.abc import Iterable
from itertools import chain

from msgspec.structs import replace

from dtc_ingest.decoder import ids
from dtc_ingest.events import Landing
from dtc_ingest.failover.deliveries import Delivery
from dtc_ingest.failover.events import Trace
from dtc_ingest.failover.mirror import File, Files, Mirror
from dtc_ingest.kafka import names

_OFFSETS_TRIED = 1000
"""The number of offsets that are tried on each side of the one that `deliveries` estimated by counting."""


def unknown_traces(mirror: Mirror) -> list[Trace]:
    """Return a trace of each transmission for which neither a summary nor a whole ledger transaction has arrived."""
    traces = dict(mirror.events.traces)
    known = {summary.transmission_id for summary in mirror.events.summaries.values()}
    for partition in mirror.partitions:
        traces.update((trace.transmission_id, trace) for trace in partition.history.unfinished)
        known.update(partition.history.transmission_ids)
    return [trace for trace in traces.values() if trace.transmission_id not in known]


def apply_traces(traces: list[Trace], deliveries: list[Delivery], files: Files) -> list[Trace]:
    """Correct each delivery's offset and time by the traces of its file, and return the traces that match no file."""
    for delivery in deliveries:
        assert delivery.message
        traces = [trace for trace in traces if not _adopt_at_known_offset(delivery, trace, files[delivery.message])]
    for index, delivery in enumerate(deliveries):
        if delivery.evidence == "none":
            assert delivery.message
            counted = delivery.landing
            traces = _search_traces(delivery, traces, files[delivery.message])
            if counted and delivery.landing and delivery.landing.offset > counted.offset:
                _shift_offsets(deliveries[index + 1 :], delivery.landing.offset - counted.offset)
    return traces


def _search_traces(delivery: Delivery, traces: list[Trace], file: File) -> list[Trace]:
    """Adopt the traces of a delivery of which nothing is known yet, and return those that are not of its file."""
    others = []
    for trace in traces:
        # The first trace that fits fixes the offset and the time. The file's other transmissions must agree with it.
        adopt = _adopt_at_any_offset if delivery.evidence == "none" else _adopt_at_known_offset
        if not adopt(delivery, trace, file):
            others.append(trace)
    return others


def _adopt_at_known_offset(delivery: Delivery, trace: Trace, file: File) -> bool:
    """Adopt the trace if the file has its ids at the delivery's present offset and time. Tell whether it does."""
    assert delivery.message
    received_at = delivery.received_at or delivery.message.receipt.received_at
    return _adopt(delivery, trace, file.ids_if_received_at(received_at), [_landing_of(delivery).offset])


def _adopt_at_any_offset(delivery: Delivery, trace: Trace, file: File) -> bool:
    """Adopt the trace if it is of this file at the trace's receipt time, and tell whether it is.

    The delivery gets the nearby offset that gives the trace's ids, if one does.
    """
    transmission_ids = file.ids_if_received_at(trace.received_at)
    counted = _landing_of(delivery).offset
    higher = range(counted, counted + _OFFSETS_TRIED)  # The first site's offsets may have had a gap.
    lower = range(max(0, counted - _OFFSETS_TRIED), counted)  # The file may have been landed again out of turn.
    if _adopt(delivery, trace, transmission_ids, chain(higher, reversed(lower))):
        return True
    if trace.transmission_id not in transmission_ids:
        return False
    # The trace is of this file, although the offset stays unknown.
    delivery.received_at = trace.received_at
    delivery.evidence = "events"
    return True


def _adopt(delivery: Delivery, trace: Trace, transmission_ids: tuple[str, ...], offsets: Iterable[int]) -> bool:
    """Tell whether one of the transmissions has the trace's ids at one of the offsets.

    If so, the delivery gets the first such offset and the trace's receipt time.
    """
    assert delivery.message
    for offset in offsets:
        landing = replace(_landing_of(delivery), offset=offset)
        for index, unforced_id in enumerate(transmission_ids):
            if not _matches_trace(trace, unforced_id, landing, index):
                continue
            delivery.landing = landing
            delivery.received_at = trace.received_at
            if delivery.evidence == "none":
                delivery.evidence = "events"
            if trace.transmission_id != unforced_id and not delivery.message.receipt.force:
                delivery.hints[names.FORCE_HEADER] = "true"
            return True
    return False


def _matches_trace(trace: Trace, unforced_id: str, landing: Landing, index: int) -> bool:
    """Tell whether a transmission, forced or not, has the trace's ids. `index` is its position in its file."""
    if trace.transmission_id not in (unforced_id, ids.of_forced(unforced_id, landing, index)):
        return False
    outcome_ids = (ids.of_outcome(kind, trace.transmission_id, landing, index) for kind in ("transmission", "reject"))
    return trace.outcome_id is None or trace.outcome_id in outcome_ids


def _landing_of(delivery: Delivery) -> Landing:
    """Return the delivery's landing at the first site if one is known, or else its message's on the mirror."""
    assert delivery.message
    landing = delivery.landing or delivery.message.receipt.landing
    assert landing
    return landing


def _shift_offsets(later: list[Delivery], gap: int) -> None:
    """Add `gap` to the offsets of later deliveries, since the first site skipped that many.

    This stops at a delivery whose summary has arrived, because its offset is certain.
    """
    for delivery in later:
        if delivery.evidence == "summary":
            return
        if delivery.landing:
            delivery.landing = replace(delivery.landing, offset=delivery.landing.offset + gap)
