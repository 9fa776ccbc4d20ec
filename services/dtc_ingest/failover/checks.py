"""Finds the two faults of a mirror after which a failover would publish files twice, or publish them wrongly.

One is a mirror that rewrites headers. The other is a ledger that is not whole: it may end early, as every mirror's
does, but from the start of the duplicate window to that end it must be one site's ledger, with nothing left out.
"""

from base64 import b64encode
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from dtc_ingest.errors import UserError
from dtc_ingest.failover.history import History, is_set_by_failover, precedes_every_file, records_messages
from dtc_ingest.failover.mirror import Mirror, MirroredPartition
from dtc_ingest.kafka import names
from dtc_ingest.ledger.format import Position

_BYTE_ARRAY_CONVERTER = "org.apache.kafka.connect.converters.ByteArrayConverter"


def require_intact_headers(mirror: Mirror) -> None:
    """Raise UserError if the mirror has altered any headers.

    Headers say that a file was forced, when it was received and that it came in parts, so they must arrive unchanged.
    """
    altered = [partition.topic for partition in mirror.partitions if _has_base64_hint(partition)]
    topic = altered[0] if altered else mirror.events.topic_with_altered_headers
    if topic:
        raise UserError(
            f"the mirror has altered the headers on {topic}. Kafka Connect's default converter turns them into base64. "
            f"Set header.converter={_BYTE_ARRAY_CONVERTER} on the connector, and start the mirror afresh, as "
            "docs/failover.md describes."
        )


def _has_base64_hint(partition: MirroredPartition) -> bool:
    """Tell whether a landing message that the ledger does not record has the base64 of a header that it does."""
    recorded = partition.history.messages
    fingerprints = {message.fingerprint for message in recorded}
    encoded = {(name, b64encode(value.encode()).decode()) for message in recorded for name, value in message.hints}
    unknown = (message for message in partition.messages if message.fingerprint not in fingerprints)
    return any(encoded.intersection(message.hints) for message in unknown)


def ledger_loss(history: History, next_landed_ms: int, window: timedelta) -> str | None:
    """Return a description of what the ledger lacks, or None if it is whole.

    `next_landed_ms` is the landing time of the first file that the service will read after the failover. What was lost
    a whole duplicate window before that does not matter, since the service would have forgotten it.
    """
    if history.unreadable:
        return history.unreadable
    positions = [transaction.position for transaction in history.transactions]
    if not positions:
        return "it holds no position, so nothing shows which files the first site has published"
    horizon_ms = next_landed_ms - window // timedelta(milliseconds=1)
    first = positions[0]
    if not precedes_every_file(first) and first.clock_ms > horizon_ms:
        return f"it lacks its start, and so the files that landed up to {_format_time(first.clock_ms)}"
    for earlier, later in pairwise(positions):
        if later.clock_ms > horizon_ms and not _follows(earlier, later):
            return (
                f"it breaks off after the file of {_format_time(earlier.clock_ms)}. What follows leaves files out, "
                "or was written at another site"
            )
    return None


def _follows(earlier: Position, later: Position) -> bool:
    """Tell whether the later position was written after the earlier one at the same site, with no file between them."""
    if not records_messages(later) or is_set_by_failover(later):
        return True  # Such a position says nothing of the one before it.
    if later.last_message is None:
        return later.clock_ms == earlier.clock_ms  # No file has come yet, or an operator gave --resume-at.
    if later.forgiven_before != earlier.forgiven_before:
        # A failover changes this value. So one position is from a failover that was practised on this cluster, and the
        # other was mirrored from the first site afterwards.
        return False
    if not later.messages:
        return later.last_message == earlier.last_message
    first = later.messages[0]
    is_copy = names.ORIGIN_HEADER in dict(first.hints)
    if not is_copy and first.landing.offset <= earlier.offset:
        return first.landing.offset == earlier.offset
    # A copy records another site's offset, and skipped offsets may have been transaction markers.
    return not _has_unexplained_receipt(earlier, later)


def _has_unexplained_receipt(earlier: Position, later: Position) -> bool:
    """Tell whether the later position lists a receipt time that neither the earlier one nor its files account for.

    Such a time shows that a file between the two positions is missing from the ledger.
    """
    if earlier.last_received is None:
        return False
    explained: set[datetime | None] = {received_at for _, received_at in earlier.last_received}
    for message in earlier.messages:
        explained.add(message.received_at)
        explained.add(_datetime(message.landed_ms))  # The landing time replaces a receipt time that is later.
    return any(received_at not in explained for _, received_at in later.last_received or ())


def _datetime(milliseconds: int) -> datetime:
    return datetime.fromtimestamp(milliseconds / 1000, UTC)


def _format_time(milliseconds: int) -> str:
    return f"{_datetime(milliseconds):%Y-%m-%d %H:%M:%S} UTC"
