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
from dtc_ingest.kafka.tail import committed_messages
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
    """Land the file of an earlier transmission again, marked as a replay. Raises UserError if it is gone."""
    summary, landing = await _find_delivery(connection, transmission_id)
    if summary.duplicate_of:
        await _refuse_if_resent_under_new_id(connection, summary)
    async with connect(connection) as cluster, connection.deadline("read the file", None):
        message = await _find_landing_message(cluster, summary, landing)
    headers: list[Header] = [(name.decode(), value) for name, value in message.headers if name in _KEPT_HEADERS]
    if summary.received_at is not None:
        headers.append((names.RECEIVED_AT_HEADER, summary.received_at.isoformat().encode()))
    headers += [(names.REPLAY_HEADER, transmission_id.encode()), *attribution.headers]
    async with lander(connection) as opened:
        replayed_at = await opened.land(LandingMessage(message.value, message.key, headers), landing.partition)
        return Replayed(summary, replayed_at)


async def _find_delivery(connection: Connection, transmission_id: str) -> tuple[Transmission, Landing]:
    """Return the summary and the landing of the delivery to replay.

    A transmission can have several summaries, as when a file that was rejected whole has come again.
    """
    topic = connection.topics.of(Transmission)
    key = transmission_id.encode()
    values = [
        message.value
        async for _, messages in committed_messages(connection, [topic])
        for message in messages
        if message.key == key
    ]
    landed = [(summary, summary.landing) for summary in map(_parse_summary, values) if summary and summary.landing]
    if not landed:
        raise UserError(
            f"{topic} has no summary of {transmission_id}. Give a summary's transmission_id, not its id, "
            "and check --topic-prefix. To list them: dtc-ingest tail transmissions"
        )
    newest_first = reversed(landed)
    return max(newest_first, key=lambda delivery: _preference(delivery[0]))


def _preference(summary: Transmission) -> tuple[bool, bool]:
    """Return a sort key that prefers an original to a replay, and then a summary that is not a duplicate."""
    return summary.delivery != "replay", summary.status != "duplicate"


async def _refuse_if_resent_under_new_id(connection: Connection, duplicate: Transmission) -> None:
    """Raise UserError if the duplicate has another transmission id than its original, as a resent rate file has.

    Nothing was published under such an id, so there is nothing to replay.
    """
    topic = connection.topics.of(Transmission)
    original_id = str(duplicate.duplicate_of).encode()
    values = [
        message.value
        async for _, messages in committed_messages(connection, [topic])
        for message in messages
        if original_id in message.value
    ]
    for summary in map(_parse_summary, values):
        if summary is None or summary.id != duplicate.duplicate_of:
            continue
        if summary.transmission_id != duplicate.transmission_id:
            raise UserError(
                f"{duplicate.transmission_id} was a duplicate, so none of its records were validated. "
                f"Replay the transmission that it repeats: dtc-ingest replay {summary.transmission_id}"
            )


def _parse_summary(value: bytes) -> Transmission | None:
    try:
        return msgspec.json.decode(value, type=Transmission)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        return None


async def _find_landing_message(cluster: Cluster, summary: Transmission, landing: Landing) -> Message:
    """Return the landing message that holds the summary's file, or raise UserError.

    It is sought at the summary's offset, and then by content: after a failover, that offset is another cluster's.
    """
    topic = cluster.connection.topics.landing
    parts = PartFinder(cluster)
    counts = await partition_counts(cluster.connection, cluster.admin, [topic])
    if landing.partition in range(counts[topic]):
        reader = cluster.reader(topic, landing.partition, committed=False)
        for offsets in _offsets_to_search(landing.offset, await reader.offsets()):
            async for messages in reader.messages(offsets):
                for message in messages:
                    receipt = receipt_of(
                        message, Landing(topic, landing.partition, message.offset), partitions=1, now_ms=0
                    )
                    if message.unread or not _has_same_name(receipt, message, summary):
                        continue
                    is_in_place = receipt.landing == landing
                    if found := await _if_same_file(cluster, parts, message, summary, is_in_place):
                        return found
    raise UserError(
        f"the file is no longer at offset {landing.offset} of {landing.topic}, partition {landing.partition}: "
        "it has expired. If none of it was published, land the file again; "
        "else land a new file that holds only the rejected records."
    )


def _offsets_to_search(expected: int, held: range) -> list[range]:
    """Return the expected offset, if the partition still holds it, and then all that the partition holds."""
    return [range(expected, expected + 1), held] if expected in held else [held]


def _has_same_name(receipt: Receipt, message: Message, summary: Transmission) -> bool:
    """Tell whether the message has the summary's file name.

    The summary of a skipped message has no name, so its receipt time is compared with the message's timestamp.
    """
    if receipt.file_name == summary.file_name:
        return True
    if summary.file_name or summary.sha256 or summary.received_at is None:
        return False
    return message.timestamp_ms == round(summary.received_at.timestamp() * 1000)


async def _if_same_file(
    cluster: Cluster, parts: PartFinder, message: Message, summary: Transmission, is_in_place: bool
) -> Message | None:
    """Return the message if it holds the summary's file, with any manifest corrected for this cluster, or else None.

    `is_in_place` tells whether the message landed at the offset that the summary names.
    """
    # A file that was refused unread has no hash, and is known only by its offset.
    if summary.sha256 is None and not is_in_place:
        return None
    payload = message.value
    if has_header(message, names.MANIFEST_HEADER):
        try:
            manifest = read_manifest(message.value)
        except Refused as refusal:
            if is_in_place:
                raise _cannot_assemble(str(refusal)) from refusal
            return None
        try:
            found = await parts.find(manifest)
        # Without Read on the parts topic, only the parts' existence can be checked.
        except TopicAuthorizationFailedError:
            if not is_in_place:
                return None
            await _require_parts_exist(cluster, manifest)
            return message
        if found is None:
            if summary.sha256 in (None, manifest.sha256):
                raise _cannot_assemble("Its parts have expired. Land the file again.")
            return None
        local_manifest, payload = found
        message = replace(message, value=msgspec.json.encode(local_manifest))
    return message if summary.sha256 in (None, file_sha256(payload, summary.size or 0)) else None


async def _require_parts_exist(cluster: Cluster, manifest: Manifest) -> None:
    try:
        await require_parts(cluster, manifest)
    except Refused as refusal:
        raise _cannot_assemble(str(refusal)) from refusal


def _cannot_assemble(cause: str) -> UserError:
    return UserError(f"the file was landed in parts, and cannot be put together. {cause}")
