"""Lands a transmission again, so that the service validates once more the records that it rejected."""

from dataclasses import dataclass, replace

import msgspec
from aiokafka.errors import TopicAuthorizationFailedError

from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.dtc.catalog import Refused
from dtc_ingest.errors import UserError
from dtc_ingest.events import Landing, Transmission
from dtc_ingest.kafka import names
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.protocol.batches import Message
from dtc_ingest.kafka.protocol.fetch import Cluster, connect
from dtc_ingest.kafka.protocol.metadata import partition_counts
from dtc_ingest.kafka.tail import committed
from dtc_ingest.landing.headers import has_header, receipt_of
from dtc_ingest.landing.land import NOBODY, Attribution, Header, LandingMessage, lander
from dtc_ingest.landing.parts import Manifest, read_manifest, require_parts
from dtc_ingest.landing.search import PartFinder, file_sha256

_KEPT_HEADERS = {
    names.FUNCTION_HEADER.encode(),
    names.FILE_NAME_HEADER.encode(),
    names.BUSINESS_DATE_HEADER.encode(),
    names.SIGNON_HEADER.encode(),
    names.MANIFEST_HEADER.encode(),
}


@dataclass(frozen=True)
class Replayed:
    summary: Transmission
    """The summary of the delivery that was landed again."""
    landing: Landing


async def replay_transmission(
    connection: Connection, transmission_id: str, attribution: Attribution = NOBODY
) -> Replayed:
    summary, first = await _delivery(connection, transmission_id)
    if summary.duplicate_of:
        await _require_same_id(connection, summary)
    async with connect(connection) as cluster, connection.deadline("read the file", None):
        message = await _landing_message(cluster, summary, first)
    headers: list[Header] = [(name.decode(), value) for name, value in message.headers if name in _KEPT_HEADERS]
    if summary.received_at is not None:
        headers.append((names.RECEIVED_AT_HEADER, summary.received_at.isoformat().encode()))
    headers += [(names.REPLAY_HEADER, transmission_id.encode()), *attribution.headers]
    async with lander(connection) as opened:
        return Replayed(
            summary, await opened.land(LandingMessage(message.value, message.key, headers), first.partition)
        )


async def _delivery(connection: Connection, transmission_id: str) -> tuple[Transmission, Landing]:
    """The delivery that the ledger records: a file that was rejected whole may have come again since."""
    topic = connection.topics.of(Transmission)
    key = transmission_id.encode()
    values = [m.value async for _, messages in committed(connection, [topic]) for m in messages if m.key == key]
    landed = [(summary, summary.landing) for summary in map(_summary, values) if summary and summary.landing]
    if not landed:
        raise UserError(
            f"{topic} has no summary of {transmission_id}. Give a summary's transmission_id, not its id, "
            "and check --topic-prefix. To list them: dtc-ingest tail transmissions"
        )
    return max(reversed(landed), key=lambda d: (d[0].delivery != "replay", d[0].status != "duplicate"))


async def _require_same_id(connection: Connection, duplicate: Transmission) -> None:
    """A rate file that is sent again gets an id of its own, and has published nothing under it."""
    topic = connection.topics.of(Transmission)
    wanted = str(duplicate.duplicate_of).encode()
    values = [m.value async for _, batch in committed(connection, [topic]) for m in batch if wanted in m.value]
    for first in map(_summary, values):
        if first and first.id == duplicate.duplicate_of and first.transmission_id != duplicate.transmission_id:
            raise UserError(
                f"{duplicate.transmission_id} was a duplicate, so none of its records were validated. "
                f"Replay the transmission that it repeats: dtc-ingest replay {first.transmission_id}"
            )


def _summary(value: bytes) -> Transmission | None:
    try:
        return msgspec.json.decode(value, type=Transmission)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        return None


async def _landing_message(cluster: Cluster, summary: Transmission, landing: Landing) -> Message:
    """It is looked for where the summary says, and then by content: after a failover, that is another site's place."""
    topic = cluster.connection.topics.landing
    parts = PartFinder(cluster)
    if landing.partition in range((await partition_counts(cluster.connection, cluster.admin, [topic]))[topic]):
        reader = cluster.reader(topic, landing.partition, committed=False)
        held = await reader.offsets()
        for offsets in range(landing.offset, landing.offset + (landing.offset in held)), held:
            async for messages in reader.messages(offsets):
                for message in messages:
                    receipt = receipt_of(message, Landing(topic, landing.partition, message.offset), 1, 0)
                    if message.unread or not _fits(receipt, message, summary):
                        continue
                    if found := await _if_same_file(cluster, parts, message, summary, receipt.landing == landing):
                        return found
    raise UserError(
        f"the file is no longer at offset {landing.offset} of {landing.topic}, partition {landing.partition}: "
        "it has expired. If none of it was published, land the file again; "
        "else land a new file that holds only the rejected records."
    )


def _fits(receipt: Receipt, message: Message, summary: Transmission) -> bool:
    """Whether the name is the summary's. A skipped message's summary has none, and its timestamp as receipt time."""
    if receipt.file_name == summary.file_name:
        return True
    if summary.file_name or summary.sha256 or summary.received_at is None:
        return False
    return message.timestamp_ms == round(summary.received_at.timestamp() * 1000)


async def _if_same_file(
    cluster: Cluster, parts: PartFinder, message: Message, summary: Transmission, is_in_place: bool
) -> Message | None:
    """The message, with a manifest that holds on this cluster, if it has the summary's file."""
    if summary.sha256 is None and not is_in_place:  # a file that was refused unread is known only by its place
        return None
    payload = message.value
    if has_header(message, names.MANIFEST_HEADER):
        try:
            manifest = read_manifest(message.value)
        except Refused as refusal:
            return _no_parts(str(refusal), is_the_file=is_in_place)
        try:
            found = await parts.find(manifest)
        except TopicAuthorizationFailedError:  # without Read on the parts, it can only be seen that they are there
            return await _unverified(cluster, message, manifest) if is_in_place else None
        if found is None:
            is_the_file = summary.sha256 in (None, manifest.sha256)
            return _no_parts("Its parts have expired. Land the file again.", is_the_file=is_the_file)
        message = replace(message, value=msgspec.json.encode(found[0]))
        payload = found[1]
    return message if summary.sha256 in (None, file_sha256(payload, summary.size or 0)) else None


async def _unverified(cluster: Cluster, message: Message, manifest: Manifest) -> Message | None:
    try:
        await require_parts(cluster, manifest)
    except Refused as refusal:
        return _no_parts(str(refusal), is_the_file=True)
    return message


def _no_parts(cause: str, *, is_the_file: bool) -> Message | None:
    if is_the_file:
        raise UserError(f"the file was landed in parts, and cannot be put together. {cause}")
    return None
