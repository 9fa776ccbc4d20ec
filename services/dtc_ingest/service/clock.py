"""The time by which one partition works. It is the brokers', since their retention and landing times follow it.

A commit marker carries the time of the broker that wrote it, so an empty transaction reads that clock.
"""

import time
from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime

import structlog

from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.dtc.catalog import finding
from dtc_ingest.kafka.protocol.batches import Message

log = structlog.get_logger()

TOLERANCE_MS = 15 * 60_000
"""A time counts as being in the future only beyond this."""
_SKEW_WARNING_SECONDS = 60
_READ_EVERY_SECONDS = 600
_LEAP_MS = 86_400_000


class Clock:
    def __init__(self) -> None:
        self._brokers_ms: int | None = None
        self._read_at = time.monotonic()

    def set(self, brokers_ms: int | None) -> None:
        """None, for brokers that put no time in a marker, leaves this machine's clock in use."""
        self._brokers_ms = brokers_ms
        self._read_at = time.monotonic()
        if abs(skew := self.skew_seconds) > _SKEW_WARNING_SECONDS:
            log.warning("this machine's clock differs from the brokers'", seconds_ahead=round(skew))

    def now_ms(self) -> int:
        if self._brokers_ms is None:
            return _own_ms()
        return self._brokers_ms + int((time.monotonic() - self._read_at) * 1000)

    def now(self) -> datetime:
        return _datetime(self.now_ms())

    @property
    def skew_seconds(self) -> float:
        """How far this machine's clock is ahead of the brokers'."""
        return (_own_ms() - self.now_ms()) / 1000

    def is_stale(self, waiting: Iterable[Message]) -> bool:
        """A message that landed in the future may show that the brokers' clock has been set since it was read."""
        landed_ms = max((message.timestamp_ms or 0 for message in waiting if message.broker_time), default=0)
        return time.monotonic() - self._read_at > _READ_EVERY_SECONDS or landed_ms > self.now_ms() + TOLERANCE_MS

    def correct(self, receipt: Receipt, last_landed_ms: int) -> Receipt:
        """Replace a landing or receipt time that is in the future, with a warning. Landing times never go back.

        One such landing time would empty the duplicate window, and one such receipt time would outrank later rates.
        """
        now = self._believed_ms(last_landed_ms)
        warnings = list(receipt.warnings)
        latest = max(now, _own_ms()) + TOLERANCE_MS
        landed = receipt.landed_ms
        received = receipt.received_at
        if landed > latest:
            warnings.append(finding("bad_hint", _ignored("landing time", _datetime(landed), now)))
            received = _datetime(now) if received == _datetime(landed) else received
            landed = now
        behind_ms = max(0, _own_ms() - now)  # if the brokers are wrong, a true receipt time is this much later
        if received and receipt.replay is None and received > _datetime(landed + behind_ms + TOLERANCE_MS):
            warnings.append(finding("bad_hint", _ignored("receipt time", received, landed)))
            received = _datetime(landed)
        if last_landed_ms <= latest:
            landed = max(landed, last_landed_ms)
        return replace(receipt, landed_ms=landed, received_at=received, warnings=tuple(warnings))

    def _believed_ms(self, last_landed_ms: int) -> int:
        """The brokers' time, unless it is over a day ahead of a local clock that agrees with the last landing."""
        own = _own_ms()
        brokers = self.now_ms()
        return own if 0 < last_landed_ms - TOLERANCE_MS <= own < brokers - _LEAP_MS else brokers


def _own_ms() -> int:
    return int(time.time() * 1000)


def _datetime(ms: int) -> datetime:
    return datetime.fromtimestamp(ms // 1000, UTC).replace(microsecond=ms % 1000 * 1000)


def _ignored(what: str, found: datetime, used_ms: int) -> str:
    return (
        f"The {what} {found.isoformat(timespec='seconds')} is in the future, so "
        f"{_datetime(used_ms).isoformat(timespec='seconds')} was used. Check the clock that it came from."
    )
