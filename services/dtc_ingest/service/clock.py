"""A partition's clock. It follows the brokers' time, since retention and landing times do.

A commit marker carries the time of the broker that wrote it, so an empty transaction reads that clock.
"""

import time
from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime

import structlog

from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.dtc.catalog import finding
from dtc_ingest.events import Finding
from dtc_ingest.kafka.protocol.batches import Message

log = structlog.get_logger()

TOLERANCE_MS = 15 * 60_000
"""A time counts as being in the future only if it is ahead by more than this."""
_SKEW_WARNING_SECONDS = 60
_READ_EVERY_SECONDS = 600
_IMPLAUSIBLE_LEAD_MS = 86_400_000


class Clock:
    def __init__(self) -> None:
        self._brokers_ms: int | None = None
        self._read_at = time.monotonic()

    def set(self, brokers_ms: int | None) -> None:
        """Set the clock to the brokers' time. With None, for a marker without a time, this machine's clock is used."""
        self._brokers_ms = brokers_ms
        self._read_at = time.monotonic()
        skew = self.skew_seconds
        if abs(skew) > _SKEW_WARNING_SECONDS:
            log.warning("this machine's clock differs from the brokers'", seconds_ahead=round(skew))

    def now_ms(self) -> int:
        if self._brokers_ms is None:
            return _local_ms()
        return self._brokers_ms + int((time.monotonic() - self._read_at) * 1000)

    def now(self) -> datetime:
        return _datetime(self.now_ms())

    @property
    def skew_seconds(self) -> float:
        """How far this machine's clock is ahead of the brokers'."""
        return (_local_ms() - self.now_ms()) / 1000

    def is_stale(self, waiting: Iterable[Message]) -> bool:
        """Tell whether the brokers' clock should be read again.

        It should if the last reading is old, or if a waiting message landed in the future: the brokers' clock may have
        been set since.
        """
        landed_ms = max((message.timestamp_ms or 0 for message in waiting if message.broker_time), default=0)
        reading_is_old = time.monotonic() - self._read_at > _READ_EVERY_SECONDS
        return reading_is_old or landed_ms > self.now_ms() + TOLERANCE_MS

    def correct(self, receipt: Receipt, last_landed_ms: int) -> Receipt:
        """Replace a landing or receipt time that is in the future, with a warning. Landing times never go back.

        One such landing time would empty the duplicate window, and one such receipt time would outrank later rates.
        """
        now_ms = self._trusted_now_ms(last_landed_ms)
        warnings = list(receipt.warnings)
        latest_landing_ms = max(now_ms, _local_ms()) + TOLERANCE_MS
        landed_ms = receipt.landed_ms
        received_at = receipt.received_at

        if landed_ms > latest_landing_ms:
            warnings.append(_future_time_warning("landing time", _datetime(landed_ms), now_ms))
            if received_at == _datetime(landed_ms):
                received_at = _datetime(now_ms)
            landed_ms = now_ms

        # If the brokers' clock is slow, a correct receipt time is later than the landing time by that much.
        brokers_behind_ms = max(0, _local_ms() - now_ms)
        latest_receipt_ms = landed_ms + brokers_behind_ms + TOLERANCE_MS
        is_original = receipt.replay is None
        if is_original and received_at and received_at > _datetime(latest_receipt_ms):
            warnings.append(_future_time_warning("receipt time", received_at, landed_ms))
            received_at = _datetime(landed_ms)

        if last_landed_ms <= latest_landing_ms:
            landed_ms = max(landed_ms, last_landed_ms)
        return replace(receipt, landed_ms=landed_ms, received_at=received_at, warnings=tuple(warnings))

    def _trusted_now_ms(self, last_landed_ms: int) -> int:
        """Return the brokers' time, unless it is over a day ahead of a local time that fits the last landing."""
        local_ms = _local_ms()
        brokers_ms = self.now_ms()
        local_fits_last_landing = 0 < last_landed_ms - TOLERANCE_MS <= local_ms
        brokers_are_far_ahead = brokers_ms - local_ms > _IMPLAUSIBLE_LEAD_MS
        return local_ms if local_fits_last_landing and brokers_are_far_ahead else brokers_ms


def _local_ms() -> int:
    return int(time.time() * 1000)


def _datetime(ms: int) -> datetime:
    return datetime.fromtimestamp(ms // 1000, UTC).replace(microsecond=ms % 1000 * 1000)


def _future_time_warning(what: str, found: datetime, used_ms: int) -> Finding:
    return finding(
        "bad_hint",
        f"The {what} {found.isoformat(timespec='seconds')} is in the future, so "
        f"{_datetime(used_ms).isoformat(timespec='seconds')} was used. Check the clock that it came from.",
    )
