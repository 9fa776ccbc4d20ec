"""Reads a mirrored cluster for the plan. Nothing here writes to it."""

import time
from dataclasses import replace
from datetime import datetime

from dtc_ingest.decoder.message import process
from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.dtc.catalog import Refused
from dtc_ingest.errors import UserError
from dtc_ingest.events import Landing, Transmission
from dtc_ingest.failover.checks import require_intact_headers
from dtc_ingest.failover.cut import Cut, find_cuts
from dtc_ingest.failover.events import Events
from dtc_ingest.failover.history import history_of
from dtc_ingest.failover.mirror import File, Files, Mirror, MirroredMessage, MirroredPartition
from dtc_ingest.failover.plan import Plan, make_plan
from dtc_ingest.failover.traces import unknown_traces
from dtc_ingest.kafka import names
from dtc_ingest.kafka.protocol.batches import Message
from dtc_ingest.kafka.protocol.fetch import Cluster, Reader
from dtc_ingest.landing.headers import fingerprint, has_header, plain_hints, receipt_of
from dtc_ingest.landing.parts import Manifest, read_manifest
from dtc_ingest.landing.search import PartFinder, file_sha256
from dtc_ingest.policy import Policy


async def read_plan(cluster: Cluster, policy: Policy) -> Plan:
    """Read the mirror, and return the plan of its failover.

    The mirror is read in two rounds, so that only the few files after the cuts have to be assembled and decoded.
    """
    mirror = await _read_mirror(cluster)
    require_intact_headers(mirror)
    cuts = find_cuts(mirror, policy.duplicate_window)
    receipt_times = {trace.received_at for trace in unknown_traces(mirror)}
    file_reader = _FileReader(cluster, policy, receipt_times)
    files = [await file_reader.read_files(cut) for cut in cuts]
    return make_plan(mirror, cuts, files, policy.duplicate_window)


async def read_message(landing: Reader, offset: int) -> Message:
    [[message]] = [messages async for messages in landing.messages(range(offset, offset + 1))]
    return message


async def _read_mirror(cluster: Cluster) -> Mirror:
    topics = cluster.connection.topics
    count = cluster.partitions(topics.landing)
    if count > cluster.partitions(topics.ledger):
        raise UserError(f"{topics.ledger} has fewer partitions than {topics.landing}. Mirror all of them.")
    now_ms = int(time.time() * 1000)
    partitions = [await _read_partition(cluster, number, now_ms) for number in range(count)]
    return Mirror(partitions, await _read_events(cluster), now_ms)


async def _read_partition(cluster: Cluster, number: int, now_ms: int) -> MirroredPartition:
    ledger = cluster.reader(cluster.connection.topics.ledger, number)
    ledger_offsets = await ledger.offsets()
    records: list[tuple[int, bytes]] = []
    async for fetched in ledger.messages(ledger_offsets):
        records += ((record.offset, record.value) for record in fetched)

    landing = cluster.reader(cluster.connection.topics.landing, number)
    landing_offsets = await landing.offsets()
    messages: list[MirroredMessage] = []
    async for fetched in landing.messages(landing_offsets):
        messages += (_mirrored_message(message, landing, now_ms) for message in fetched)

    return MirroredPartition(
        topic=landing.topic,
        number=number,
        messages=messages,
        landing_end=landing_offsets.stop,
        history=history_of(records),
        ledger_end=ledger_offsets.stop,
    )


def _mirrored_message(message: Message, landing: Reader, now_ms: int) -> MirroredMessage:
    landed_at = Landing(landing.topic, landing.partition, message.offset)
    return MirroredMessage(
        offset=message.offset,
        batch_crc=message.batch_crc,
        fingerprint=fingerprint(message),
        timestamp_ms=message.timestamp_ms,
        # The mirror's timestamp is used as the current time, because it is when the message landed at the first site.
        receipt=receipt_of(message, landed_at, partitions=1, now_ms=message.timestamp_ms or now_ms),
        hints=plain_hints(message),
        is_copy=has_header(message, names.ORIGIN_HEADER),
        manifest=_manifest_of(message),
    )


def _manifest_of(message: Message) -> Manifest | None:
    if not has_header(message, names.MANIFEST_HEADER):
        return None
    try:
        return read_manifest(message.value)
    except Refused:
        return None  # The service will reject the message, as it did or would have done at the first site.


async def _read_events(cluster: Cluster) -> Events:
    events = Events()
    for topic in cluster.connection.topics.events:
        for partition in range(cluster.partitions(topic)):
            reader = cluster.reader(topic, partition)
            async for messages in reader.messages(await reader.offsets()):
                for message in messages:
                    events.add(topic, message.value, message.headers)
    return events


class _FileReader:
    """Reads the files that follow a cut, with their hashes and, if there are traces to match, their ids."""

    def __init__(self, cluster: Cluster, policy: Policy, receipt_times: set[datetime | None]) -> None:
        """`receipt_times` are those of the transmissions that are known only from their events."""
        self._cluster = cluster
        self._policy = policy
        self._receipt_times = receipt_times
        self._parts = PartFinder(cluster)

    async def read_files(self, cut: Cut) -> Files:
        landing = self._cluster.reader(cut.partition.topic, cut.partition.number)
        manifests = [message.manifest for message in cut.superseded if message.manifest]
        return {message: await self._read_file(landing, message, manifests) for message in cut.messages_to_open}

    async def _read_file(self, landing: Reader, mirrored: MirroredMessage, manifests: list[Manifest]) -> File:
        """Read one message's file. If its parts are missing, another of `manifests` may name a second copy of them."""
        message = await read_message(landing, mirrored.offset)
        if message.unread:
            return File(is_whole=False)
        payload = message.value
        manifest = None
        if mirrored.manifest:
            found = await self._parts.find(mirrored.manifest, manifests)
            if found is None:
                return File(is_whole=False, sha256=mirrored.manifest.sha256)
            manifest, payload = found
        file = File(is_whole=True, sha256=file_sha256(payload, self._policy.limits.max_bytes), manifest=manifest)
        return self._with_ids(file, payload, mirrored.receipt) if self._receipt_times else file

    def _with_ids(self, file: File, payload: bytes, receipt: Receipt) -> File:
        """Return the file with the ids that its transmissions have when it is neither forced nor replayed."""
        receipt = replace(receipt, force=False, replay=None)
        summaries = self._summaries(payload, receipt)
        guides = (self._policy.registry.guide_of(summary.function) for summary in summaries)
        is_rate_file = any(guide and guide.to_dtc for guide in guides)
        if not is_rate_file:
            return replace(file, transmission_ids=_transmission_ids(summaries))
        by_time = {receipt.received_at: _transmission_ids(summaries)}
        for received_at in self._receipt_times.difference(by_time):
            summaries = self._summaries(payload, replace(receipt, received_at=received_at))
            by_time[received_at] = _transmission_ids(summaries)
        return replace(file, ids_by_receipt_time=by_time)

    def _summaries(self, payload: bytes, receipt: Receipt) -> list[Transmission]:
        """Decode the payload, and return only its summaries."""
        chunks = process(payload, receipt, self._policy)
        return [last for *_, last in chunks if isinstance(last, Transmission)]


def _transmission_ids(summaries: list[Transmission]) -> tuple[str, ...]:
    return tuple(summary.transmission_id for summary in summaries)
