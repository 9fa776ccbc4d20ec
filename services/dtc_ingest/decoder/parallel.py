"""Spreads the chunks of a large file over worker processes. Events, their order and their ids stay the same.

    worker   validates a chunk, and sends back its records' hashes
    caller   matches them, in file order, against the file's earlier records and what the books have decided
    worker   makes the chunk's events, and encodes them

Whenever it would have to wait, the caller takes a chunk itself. It also does whatever a worker fails to do, with the
same functions: workers keep no state that matters.
"""

import pickle
from collections import Counter, OrderedDict, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from io import BytesIO
from itertools import count
from typing import Any, Protocol, TypeVar

from dtc_ingest.decoder.context import RecordCounts
from dtc_ingest.decoder.validation.chunks import ValidatedChunk
from dtc_ingest.decoder.validation.details import DetailDecoder, Match, Matcher
from dtc_ingest.dtc.layout import Guide
from dtc_ingest.events import Event
from dtc_ingest.framing.details import CHUNK

T = TypeVar("T", covariant=True)
Encode = Callable[[Iterator[Sequence[Event]]], Any]

LEAST_BYTES = 16 * 2**20
"""A smaller file is decoded before a worker could have started."""
_AHEAD = 3
"""The chunks that each worker has in hand, so that it has work while the caller is busy with one."""

_names = count()
_validated: OrderedDict[int, tuple[DetailDecoder, ValidatedChunk]] = OrderedDict()
"""In a worker, the chunks that wait for their match."""


class Call(Protocol[T]):
    def is_done(self) -> bool: ...

    def wait(self) -> None: ...

    def result(self) -> T | None: ...


class Worker(Protocol):
    def submit(self, function: Callable[..., T], *arguments: Any) -> Call[T] | None: ...


@dataclass(frozen=True)
class Parallel:
    workers: Callable[[], Sequence[Worker]]
    """Starts them if need be."""
    encode: Encode
    """Turns a chunk's events into what the caller wants of them. It may run in a worker, so it must pickle."""


class Encoded(list[Event]):
    """Stands for a chunk's events. It holds none of them, only what `Parallel.encode` made."""

    def __init__(self, value: Any) -> None:
        self.value = value


class _Job:
    """One chunk, on its way through one worker or, with none, through the caller."""

    def __init__(self, whole: DetailDecoder, first: int, worker: Worker | None, encode: Encode) -> None:
        self._whole = whole
        self._first = first
        self.worker = worker
        self._encode = encode
        self._name = next(_names)
        self._decoder = whole.excerpt(first)
        self._call: Call[Any] | None = worker.submit(_validate, self._name, _pickled(self._decoder)) if worker else None
        self._chunk = None if self._call else next(self._decoder.chunks())
        self._result: tuple[Any, RecordCounts] | None = None

    @property
    def is_with_worker(self) -> bool:
        return self._call is not None and not self._call.is_done()

    @property
    def is_for_caller(self) -> bool:
        return self._call is None and self._result is None

    def wait(self) -> None:
        if self._call:
            self._call.wait()

    def match(self, matcher: Matcher) -> None:
        from_worker = self._call.result() if self._call else None
        self._match = matcher.match(replace(from_worker or self._validate_here(), first=self._first))
        worker = self.worker if from_worker else None
        self._call = worker.submit(_encode_validated, self._name, self._match, self._encode) if worker else None

    def encode_here(self) -> tuple[Any, RecordCounts]:
        self._result = _encode(self._decoder, self._validate_here(), self._match, self._encode)
        self._chunk = None
        return self._result

    def finish(self) -> Encoded:
        value, counts = (self._call.result() if self._call else self._result) or self.encode_here()
        self._whole.counts.add(counts)
        return Encoded(value)

    def _validate_here(self) -> ValidatedChunk:
        self._chunk = self._chunk or next(self._decoder.chunks())
        return self._chunk


def start_workers(payload: bytes, parallel: Parallel | None) -> None:
    """Starts the workers early, so that they load while the file is being framed."""
    if parallel and len(payload) >= LEAST_BYTES:
        parallel.workers()


def events_on_all_cores(
    decoder: DetailDecoder, matcher: Matcher, parallel: Parallel | None
) -> Iterator[Sequence[Event]]:
    """As `decoder.events`. The matcher is only ever used on the caller's thread."""
    is_large = len(decoder.details) * decoder.guide.length >= LEAST_BYTES
    if not (parallel and is_large and (workers := list(parallel.workers()))):
        yield from decoder.events(matcher)
        return
    firsts = deque(range(0, len(decoder.details), CHUNK))
    unmatched = deque[_Job]()
    matched = deque[_Job]()
    most_jobs = (_AHEAD + 1) * (len(workers) + 1)  # each holds megabytes
    while firsts or unmatched or matched:
        in_hand = Counter(job.worker for job in [*unmatched, *(job for job in matched if job.is_with_worker)])
        idlest = min(workers, key=in_hand.__getitem__, default=None)
        share = min(_AHEAD, len(firsts))  # less near the end, or the caller would wait for a worker's last chunks
        may_start = firsts and len(unmatched) + len(matched) < most_jobs
        # The first of these that can be done: what keeps the workers busy comes before the caller's own chunks.
        if unmatched and not unmatched[0].is_with_worker:
            matched.append(unmatched.popleft())
            matched[-1].match(matcher)
        elif may_start and idlest and in_hand[idlest] < share:
            unmatched.append(_Job(decoder, firsts.popleft(), idlest, parallel.encode))
            if unmatched[-1].is_for_caller:  # the worker has died, and would stay the idlest
                workers.remove(idlest)
        elif matched and not matched[0].is_with_worker:
            yield matched.popleft().finish()
        elif own := next((job for job in matched if job.is_for_caller), None):
            own.encode_here()
        elif may_start:
            unmatched.append(_Job(decoder, firsts.popleft(), None, parallel.encode))
        else:
            (matched or unmatched)[0].wait()


def _pickled(decoder: DetailDecoder) -> bytes:
    """A guide holds lambdas, so the worker takes it from a registry of its own."""
    pickler = pickle.Pickler(buffer := BytesIO(), pickle.HIGHEST_PROTOCOL)
    registry = decoder.validator.policy.registry
    pickler.dispatch_table = {Guide: lambda guide: (registry.guide_of, guide.functions[:1])}
    pickler.dump(decoder)
    return buffer.getvalue()


def _validate(name: int, pickled: bytes) -> ValidatedChunk:
    decoder: DetailDecoder = pickle.loads(pickled)
    chunk = next(decoder.chunks())  # an excerpt's first chunk is its own
    _validated[name] = decoder, chunk
    if len(_validated) > 2 * _AHEAD:  # the chunks of a file that was given up are never asked for
        _validated.popitem(last=False)
    return replace(chunk, parts=[])


def _encode_validated(name: int, match: Match, encode: Encode) -> tuple[Any, RecordCounts] | None:
    return _encode(*_validated.pop(name), match, encode) if name in _validated else None


def _encode(decoder: DetailDecoder, chunk: ValidatedChunk, match: Match, encode: Encode) -> tuple[Any, RecordCounts]:
    return encode(decoder.events_of(chunk, match)), decoder.counts
