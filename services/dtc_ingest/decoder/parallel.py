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
"""Workers are used from this file size on. A smaller file is decoded before one could have started."""
_AHEAD = 3
"""The number of chunks that a worker is given in advance, so that it has work while the caller is busy."""

_job_numbers = count()
_validated: OrderedDict[int, tuple[DetailDecoder, ValidatedChunk]] = OrderedDict()
"""In a worker, the chunks that wait for their match, by their jobs' numbers."""


class Call(Protocol[T]):
    """A function call that a worker is running. Its result is None if the worker has died."""

    def is_done(self) -> bool: ...

    def wait(self) -> None: ...

    def result(self) -> T | None: ...


class Worker(Protocol):
    """Another process. `submit` returns None if it has died."""

    def submit(self, function: Callable[..., T], *arguments: Any) -> Call[T] | None: ...


@dataclass(frozen=True)
class Parallel:
    """What the decoder needs to use several cores."""

    workers: Callable[[], Sequence[Worker]]
    """Returns the workers, and starts them if need be."""
    encode: Encode
    """Turns a chunk's events into what the caller wants of them. It may run in a worker, so it must pickle."""


class Encoded(list[Event]):
    """A chunk of events that holds none of them, only the `value` that `Parallel.encode` made of them."""

    def __init__(self, value: Any) -> None:
        self.value = value


class _Job:
    """Takes one chunk through its steps: in a worker or, if there is none or it fails, in the caller."""

    def __init__(self, whole: DetailDecoder, first: int, worker: Worker | None, encode: Encode) -> None:
        self._whole = whole
        self._first = first
        self.worker = worker
        self._encode = encode
        self._number = next(_job_numbers)
        self._decoder = whole.excerpt(first)
        self._call: Call[Any] | None = None
        if worker:
            self._call = worker.submit(_validate, self._number, _pickled(self._decoder))
        self._chunk = None if self._call else next(self._decoder.chunks())
        self._result: tuple[Any, RecordCounts] | None = None

    @property
    def is_with_worker(self) -> bool:
        """True while a worker is running this chunk's current step."""
        return self._call is not None and not self._call.is_done()

    @property
    def is_for_caller(self) -> bool:
        """True if the caller must still encode this chunk itself."""
        return self._call is None and self._result is None

    def wait(self) -> None:
        if self._call:
            self._call.wait()

    def match(self, matcher: Matcher) -> None:
        """Match the validated chunk and, if a worker validated it, have that worker encode it."""
        from_worker = self._call.result() if self._call else None
        validated = from_worker or self._validate_here()
        self._match = matcher.match(replace(validated, first=self._first))
        self._call = None
        if self.worker and from_worker:
            self._call = self.worker.submit(_encode_validated, self._number, self._match, self._encode)

    def encode_here(self) -> tuple[Any, RecordCounts]:
        self._result = _encode(self._decoder, self._validate_here(), self._match, self._encode)
        self._chunk = None
        return self._result

    def finish(self) -> Encoded:
        """Return the encoded chunk, and add its counts to the file's."""
        result = self._call.result() if self._call else self._result
        value, counts = result or self.encode_here()
        self._whole.counts.add(counts)
        return Encoded(value)

    def _validate_here(self) -> ValidatedChunk:
        self._chunk = self._chunk or next(self._decoder.chunks())
        return self._chunk


def start_workers(payload: bytes, parallel: Parallel | None) -> None:
    """Start the workers early if the file is large, so that they load while it is being framed."""
    if parallel and len(payload) >= LEAST_BYTES:
        parallel.workers()


def events_on_all_cores(
    decoder: DetailDecoder, matcher: Matcher, parallel: Parallel | None
) -> Iterator[Sequence[Event]]:
    """Yield what `decoder.events` would, with the help of workers if the file is large.

    The matcher is only ever used on the caller's thread.
    """
    is_large = len(decoder.details) * decoder.guide.length >= LEAST_BYTES
    workers = list(parallel.workers()) if parallel and is_large else []
    if not parallel or not workers:
        yield from decoder.events(matcher)
        return

    unstarted = deque(range(0, len(decoder.details), CHUNK))  # Each chunk is known by the place of its first record.
    unmatched = deque[_Job]()
    matched = deque[_Job]()
    most_jobs = (_AHEAD + 1) * (len(workers) + 1)  # Each job holds megabytes.
    while unstarted or unmatched or matched:
        load = Counter(job.worker for job in unmatched)
        load.update(job.worker for job in matched if job.is_with_worker)
        idlest = min(workers, key=load.__getitem__, default=None)
        # Near the end a worker gets fewer chunks, or the caller would have to wait for them.
        most_load = min(_AHEAD, len(unstarted))
        may_start = unstarted and len(unmatched) + len(matched) < most_jobs

        # The first step that is possible is taken. What keeps the workers busy comes before the caller's own chunks.
        if unmatched and not unmatched[0].is_with_worker:
            job = unmatched.popleft()
            job.match(matcher)
            matched.append(job)
        elif may_start and idlest and load[idlest] < most_load:
            job = _Job(decoder, unstarted.popleft(), idlest, parallel.encode)
            unmatched.append(job)
            if job.is_for_caller:
                workers.remove(idlest)  # The worker has died, and would stay the idlest.
        elif matched and not matched[0].is_with_worker:
            yield matched.popleft().finish()
        elif own := next((job for job in matched if job.is_for_caller), None):
            own.encode_here()
        elif may_start:
            unmatched.append(_Job(decoder, unstarted.popleft(), None, parallel.encode))
        else:
            oldest = (matched or unmatched)[0]
            oldest.wait()


def _pickled(decoder: DetailDecoder) -> bytes:
    """Pickle a decoder for a worker. A guide holds lambdas, so the worker looks it up in a registry of its own."""
    buffer = BytesIO()
    pickler = pickle.Pickler(buffer, pickle.HIGHEST_PROTOCOL)
    registry = decoder.validator.policy.registry
    pickler.dispatch_table = {Guide: lambda guide: (registry.guide_of, guide.functions[:1])}
    pickler.dump(decoder)
    return buffer.getvalue()


def _validate(number: int, pickled: bytes) -> ValidatedChunk:
    """In a worker, validate a chunk and keep it. Return only what the caller needs to match it."""
    decoder: DetailDecoder = pickle.loads(pickled)
    chunk = next(decoder.chunks())  # An excerpt also holds the next record, which belongs to another job.
    _validated[number] = decoder, chunk
    if len(_validated) > 2 * _AHEAD:  # The chunks of a file that was given up are never asked for.
        _validated.popitem(last=False)
    return replace(chunk, parts=[])


def _encode_validated(number: int, match: Match, encode: Encode) -> tuple[Any, RecordCounts] | None:
    """In a worker, encode the chunk that `_validate` kept. Return None if it has been dropped since."""
    if number not in _validated:
        return None
    decoder, chunk = _validated.pop(number)
    return _encode(decoder, chunk, match, encode)


def _encode(decoder: DetailDecoder, chunk: ValidatedChunk, match: Match, encode: Encode) -> tuple[Any, RecordCounts]:
    return encode(decoder.events_of(chunk, match)), decoder.counts
