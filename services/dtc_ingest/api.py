"""Provides the public `decode` and `read_event`, which need no Kafka."""

from collections.abc import Iterator
from datetime import MAXYEAR, MINYEAR, UTC, datetime
from functools import cache, reduce
from itertools import chain
from operator import or_

import msgspec

from dtc_ingest.decoder.message import process
from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.dtc.layout_file import LayoutFile
from dtc_ingest.dtc.registry import registry_of
from dtc_ingest.events import Event
from dtc_ingest.policy import Policy


def decode(
    payload: bytes,
    *,
    function: str | None = None,
    file_name: str | None = None,
    received_at: datetime | None = None,
    policy: Policy | None = None,
) -> Iterator[Event]:
    """Return the events of a DTC file in any wire form, in file order, with each transmission's summary last.

    Bad input gives `Reject` events, never an exception. Nothing is remembered from one call to the next. Without
    `received_at`, which needs a time zone, no time rule applies.
    """
    if not isinstance(payload, bytes | bytearray | memoryview):
        raise TypeError(f"expected the file's bytes, found {type(payload).__name__}: use Path.read_bytes()")
    if received_at is not None and received_at.utcoffset() is None:
        raise ValueError("received_at needs a time zone: DTC's cut-offs are in New York time")
    # A change of time zone could overflow in the first and the last year.
    if received_at is not None and not MINYEAR < received_at.year < MAXYEAR:
        raise ValueError("received_at is a placeholder: pass None when the time is unknown")
    receipt = Receipt(function, file_name, received_at.astimezone(UTC) if received_at else None)
    return chain.from_iterable(process(bytes(payload), receipt, policy or Policy()))


def read_event(message: bytes | str, *, layouts: tuple[LayoutFile, ...] = ()) -> Event:
    """Return the event in a message of any of the service's topics. Keys that a later release adds are ignored.

    To read the topic of a layout file, pass that file in `layouts`. Rejects and summaries never need it.
    """
    return _decoder(layouts).decode(message)


@cache
def _decoder(layouts: tuple[LayoutFile, ...]) -> msgspec.json.Decoder[Event]:
    return msgspec.json.Decoder(reduce(or_, registry_of(layouts).topics))
