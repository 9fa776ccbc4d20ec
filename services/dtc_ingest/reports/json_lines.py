"""Events as JSON Lines. This is not in `cli/decode.py`, so that a worker process can load it without loading Typer."""

from collections.abc import Iterable, Iterator, Sequence

import msgspec

from dtc_ingest.decoder.parallel import Encoded
from dtc_ingest.events import Event, Reject

_encode_lines = msgspec.json.Encoder().encode_lines


def json_lines(chunks: Iterable[Sequence[Event]], only_rejects: bool) -> Iterator[bytes]:
    """Yield each chunk of events as JSON Lines. A chunk that a worker has encoded already is passed on as it is."""
    for events in chunks:
        if isinstance(events, Encoded):
            yield from events.value
        else:
            yield _encode_lines([event for event in events if isinstance(event, Reject)] if only_rejects else events)


def listed_lines(only_rejects: bool, chunks: Iterable[Sequence[Event]]) -> list[bytes]:
    """Return `json_lines` as a list, which a worker process can send back."""
    return list(json_lines(chunks, only_rejects))
