"""Turns a landing message's headers, timestamp and offset into a receipt."""

import hashlib
import re
from collections import Counter
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Annotated, TypeVar

import msgspec

from dtc_ingest.decoder.receipt import Receipt, parse_business_date, parse_signon, parse_time
from dtc_ingest.dtc.catalog import finding
from dtc_ingest.events import ECHO_LIMIT, Finding, Landing
from dtc_ingest.kafka import names
from dtc_ingest.kafka.protocol.batches import Message

T = TypeVar("T")

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_YEAR_9000_MS = 221_845_392_000_000
_MAX_STORED_HINTS = 16
_FINGERPRINT_BYTES = 16
_TOPIC_NAME = re.compile(r"[\w.-]{1,249}", re.ASCII)
_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class Origin(msgspec.Struct, frozen=True):
    """Where and when a message first landed. `failover` gives it to a copy, so that its events keep their ids."""

    landing: Landing
    landed_ms: Annotated[int, msgspec.Meta(gt=0)]


def fingerprint(message: Message) -> bytes:
    """Return a hash of the key, value and headers, which a mirror copies unchanged.

    It is empty for an unread message.
    """
    if message.unread:
        return b""
    content = msgspec.msgpack.encode((message.key, message.value, message.headers))
    return hashlib.sha256(content).digest()[:_FINGERPRINT_BYTES]


def plain_hints(message: Message) -> tuple[tuple[str, str], ...]:
    """Return the `dtc-` headers that the ledger keeps, so that `failover` can give them to a copy of the message.

    Only the first `_MAX_STORED_HINTS` are looked at. The manifest header is left out, and so is any that is repeated,
    empty, long or not text.
    """
    headers = [(key, value) for key, value in message.headers if key.startswith(b"dtc-") and _is_utf8(key)]
    counts = Counter(key for key, _ in headers)
    hints = []
    for key, value in headers[:_MAX_STORED_HINTS]:
        if counts[key] > 1 or key == names.MANIFEST_HEADER.encode():
            continue
        if value and len(key + value) <= ECHO_LIMIT and _is_utf8(value):
            hints.append((key.decode(), value.decode()))
    return tuple(hints)


def has_header(message: Message, name: str) -> bool:
    return any(key == name.encode() for key, _ in message.headers)


def receipt_of(message: Message, landing: Landing, partitions: int, now_ms: int) -> Receipt:
    """Return the receipt for a landing message. A header that cannot be read is left out, with a warning."""
    hints = _HintReader(message)
    timestamp = message.timestamp_ms if message.timestamp_ms and message.timestamp_ms < _YEAR_9000_MS else now_ms
    if partitions > 1 and message.key is None and not message.unread:
        hints.warnings.append(finding("unkeyed", f"Expected a key, as the topic has {partitions} partitions."))
    if not all(_is_utf8(key) for key, _ in message.headers):
        hints.warnings.append(finding("bad_hint", "Expected header names in UTF-8; one is not, and was ignored."))
    # A producer's clock must not decide when a file is forgotten.
    landed_ms = timestamp if message.broker_time else now_ms
    if origin := hints.read(names.ORIGIN_HEADER, _parse_origin):
        landing = origin.landing
        landed_ms = min(landed_ms, origin.landed_ms)
    return Receipt(
        function=hints.read(names.FUNCTION_HEADER, _parse_function),
        file_name=hints.file_name(),
        received_at=hints.read(names.RECEIVED_AT_HEADER, parse_time) or _EPOCH + timedelta(milliseconds=timestamp),
        landing=landing,
        landed_ms=landed_ms,
        force=bool(hints.read(names.FORCE_HEADER, _parse_boolean)),
        replay=hints.read(names.REPLAY_HEADER, _parse_transmission_id),
        repairs=hints.read(names.REPAIRS_HEADER, _parse_transmission_id),
        business_date=hints.read(names.BUSINESS_DATE_HEADER, parse_business_date),
        signon=hints.read(names.SIGNON_HEADER, parse_signon),
        operator=hints.read(names.OPERATOR_HEADER, str.strip),
        reason=hints.read(names.REASON_HEADER, str.strip),
        warnings=tuple(hints.warnings),
    )


class _HintReader:
    """Reads a message's headers, and collects a warning for each that is invalid."""

    def __init__(self, message: Message) -> None:
        self._headers = message.headers
        self.warnings: list[Finding] = []

    def read(self, name: str, parse: Callable[[str], T]) -> T | None:
        """Return a header's parsed value, or None if it is absent or invalid."""
        values = {value for key, value in self._headers if key == name.encode()}
        try:
            return parse(_single_text(values)) if values else None
        except ValueError as error:
            self.warnings.append(finding("bad_hint", f"The header {name} was ignored: {error}."))
            return None

    def file_name(self) -> str | None:
        name = self.read(names.FILE_NAME_HEADER, str)
        if name and len(name) > ECHO_LIMIT:
            cut = f"The header {names.FILE_NAME_HEADER} was cut: expected at most {ECHO_LIMIT:,} characters."
            self.warnings.append(finding("bad_hint", cut))
        return name[:ECHO_LIMIT] if name else None


def _single_text(values: set[bytes | None]) -> str:
    """Return a header's one value as text, or raise ValueError."""
    if len(values) > 1:
        raise ValueError(f"expected one value, found {len(values)}")
    [value] = values
    if value is None:
        raise ValueError("expected text, found null")
    if not _is_utf8(value) or b"\0" in value:
        raise ValueError("expected UTF-8 text, found other bytes")
    return value.decode()


def _is_utf8(value: bytes) -> bool:
    return value.decode(errors="replace").encode() == value


def _parse_function(text: str) -> str | None:
    if len(text) > ECHO_LIMIT:
        raise ValueError(f"expected a name, found {len(text):,} characters")
    return text.strip() or None


def _parse_boolean(text: str) -> bool:
    value = _BOOLEANS.get(text.strip().lower())
    if value is None:
        raise ValueError("expected true or false")
    return value


def _parse_origin(text: str) -> Origin:
    try:
        origin = msgspec.json.decode(text[:ECHO_LIMIT], type=Origin)
    except msgspec.DecodeError:
        raise ValueError("expected the JSON object that `failover` writes") from None
    topic, partition, offset = msgspec.structs.astuple(origin.landing)
    fits_kafka_integers = 0 <= partition < 2**31 and 0 <= offset < 2**63
    if not _TOPIC_NAME.fullmatch(topic) or not fits_kafka_integers:
        raise ValueError("expected a topic's name, a partition and an offset")
    return origin


def _parse_transmission_id(text: str) -> str:
    text = text.strip().lower()
    if not re.fullmatch("[0-9a-f]{32}", text):
        raise ValueError("expected a transmission id of 32 hexadecimal digits")
    return text
