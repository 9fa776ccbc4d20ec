"""A partition's CPU-bound work: unpacking fetched batches, and decoding a message into outgoing batches."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from dtc_ingest.books.state import Books
from dtc_ingest.decoder.message import process, refuse
from dtc_ingest.decoder.parallel import Encoded, Parallel
from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.dtc.catalog import Refused, finding
from dtc_ingest.events import Event, Finding
from dtc_ingest.framing.unzip import GZIP_MAGIC
from dtc_ingest.kafka.names import MANIFEST_HEADER
from dtc_ingest.kafka.protocol.batches import Batch, Message
from dtc_ingest.kafka.protocol.sealed import SealedBatch
from dtc_ingest.landing.headers import has_header
from dtc_ingest.ledger.format import encode
from dtc_ingest.monitoring.counts import Findings, MessageCounts, findings_in
from dtc_ingest.policy import Policy
from dtc_ingest.pool.processes import Pool
from dtc_ingest.service.accumulator import BatchAccumulator, PartitionBatch

_ENOUGH_MESSAGES = 500
_ENOUGH_BYTES = 8 * 2**20
_BATCH_ALLOWANCE = 32 * 2**20
"""A Kafka batch may exceed --max-bytes by this much, because it may hold several files."""
_STEP_BYTES = 4_500_000
"""Send once this many bytes are batched. Smaller steps, with their part-filled batches, slow the decoding thread."""
_LARGE_FILE_BYTES = 16 * 2**20


@dataclass(frozen=True)
class LandingInput:
    """A landing message, ready to be decoded."""

    receipt: Receipt
    payload: bytes | None
    """The file's bytes, or None if they could not or must not be read."""
    refusal: Finding | None = None
    """The reason for rejecting the message without decoding it, if there is one."""


def unpack(batches: Iterable[Batch], offset: int, skip: Collection[int], max_bytes: int) -> list[Message]:
    """Return the batches' messages from `offset` on, stopping once there are enough for a transaction."""
    messages: list[Message] = []
    size = 0
    for batch in batches:
        found = [message for message in _messages_in(batch, skip, max_bytes) if message.offset >= offset]
        messages += found
        size += sum(len(message.value) for message in found)
        if len(messages) >= _ENOUGH_MESSAGES or size >= _ENOUGH_BYTES:
            break
    return messages


def _messages_in(batch: Batch, skip: Collection[int], max_bytes: int) -> list[Message]:
    """Return a batch's messages. Those that are skipped or cannot be unpacked are marked `unread`."""
    skipped = finding("skipped", "An operator named this message in --skip, so it was not read.")
    if all(offset in skip for offset in range(batch.offset, batch.next_offset)):
        return batch.unread(skipped)
    try:
        messages = batch.messages(max_bytes + _BATCH_ALLOWANCE)
    except Refused as refusal:
        return batch.unread(refusal.finding)
    return [
        Message(each.offset, each.batch_crc, each.timestamp_ms, each.broker_time, unread=skipped)
        if each.offset in skip
        else each
        for each in messages
    ]


def decode_to_batches(
    landed: LandingInput,
    policy: Policy,
    staged: Books,
    accumulator: BatchAccumulator,
    counts: MessageCounts,
    pool: Pool | None = None,
) -> Iterator[list[PartitionBatch]]:
    """Decode a message into the accumulator, and yield batches whenever there are enough to send.

    Any exception but MemoryError is a bug.
    """
    earlier_entry_count = len(staged.additions)
    parallel = Parallel(pool.workers, partial(_seal_chunk, accumulator.empty_copy())) if pool else None
    for events in _decode(landed, policy, staged, parallel):
        if isinstance(events, Encoded):
            batches, findings = events.value
            accumulator.add_sealed(batches)
            counts.add_findings(findings)
            yield accumulator.take()
            continue
        accumulator.add(events)
        counts.add(events)
        if accumulator.size >= _STEP_BYTES:
            yield accumulator.take()
    # A large file's ledger entry is sent in steps too, or its batches would double the memory that it takes.
    for entry in staged.additions[earlier_entry_count:]:
        for piece in encode(entry):
            accumulator.add_ledger_records([piece])
            if accumulator.size >= _STEP_BYTES:
                yield accumulator.take()


def _seal_chunk(
    accumulator: BatchAccumulator, chunks: Iterator[Sequence[Event]]
) -> tuple[list[PartitionBatch], Findings]:
    """Return one chunk's events as compressed batches, with their findings. This may run in a pool process."""
    accumulator = accumulator.empty_copy()
    findings = Findings()
    for events in chunks:
        accumulator.add(events)
        findings.update(findings_in(events))
    return [(place, SealedBatch(batch)) for place, batch in accumulator.take()], findings


def _decode(
    landed: LandingInput, policy: Policy, staged: Books, parallel: Parallel | None
) -> Iterable[Sequence[Event]]:
    """Return the message's events in chunks, or only its rejection if it is refused."""
    if landed.refusal:
        return [refuse(landed.refusal, landed.receipt, policy, staged, landed.payload)]
    return process(landed.payload or b"", landed.receipt, policy, staged, parallel)


def is_large(message: Message) -> bool:
    """Tell whether a message's file is large, or comes in parts."""
    value = message.value
    # A gzip file states its unpacked size in its last four bytes.
    size = int.from_bytes(value[-4:], "little") if value.startswith(GZIP_MAGIC) else len(value)
    return size > _LARGE_FILE_BYTES or has_header(message, MANIFEST_HEADER)
