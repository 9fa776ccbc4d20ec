"""Lands what arrives in a drop folder, in order, for as long as it runs. It can be stopped or killed at any moment."""

import asyncio
import errno
import time
from datetime import datetime
from pathlib import Path
from typing import NoReturn

import structlog

from dtc_ingest.decoder.identity import Identity
from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.decoder.validation.envelope import check_envelope
from dtc_ingest.dtc.catalog import Refused
from dtc_ingest.errors import UserError
from dtc_ingest.framing import transmissions
from dtc_ingest.framing.unzip import GZIP_MAGIC, unzip
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.landing.drop_folder import Arrival, DropFolder
from dtc_ingest.landing.land import Lander, LandingMessage, Packer, lander
from dtc_ingest.landing.receipt_time import refuse_old_rates
from dtc_ingest.policy import Policy

log = structlog.get_logger()

_LONGEST_PAUSE_SECONDS = 10
_REMINDER_SECONDS = 300
_HUNG_SECONDS = 300
"""The watcher counts as hung after this long without a step.

A call to Kafka gives up sooner, and a large file is sent in many steps.
"""
_CUT_SHORT = {"framing", "invalid_header", "missing_trailer", "invalid_trailer", "record_count", "unterminated"}
"""The rules that a whole file would break if it lost its end."""


class Watcher:
    """Lands a drop folder's files. It reads them on a thread, so that the probes still answer during a large one."""

    def __init__(self, connection: Connection, folder: DropFolder, packer: Packer) -> None:
        self.folder = folder
        self.landed_files = 0
        self._connection = connection
        self._packer = packer
        self._poll_seconds = min(1.0, max(0.05, folder.settle_seconds / 4))
        self._pause_seconds = self._poll_seconds
        self._logged_at: dict[tuple[str, str], float] = {}
        self._refused: dict[Arrival, str] = {}
        """The reason why each file that cannot be landed is left in the folder."""
        self._broken_rules: dict[Arrival, str | None] = {}
        """For each file that was examined, the rule that makes it look incomplete, or None if it looks whole."""
        self._last_step_at = time.monotonic()
        self._unready_reason: str | None = "it has not reached Kafka yet"

    def health_problem(self) -> str | None:
        """Return why the watcher needs a restart, or None.

        One that keeps retrying is healthy: a restart would not help.
        """
        idle_seconds = time.monotonic() - self._last_step_at
        if idle_seconds > _HUNG_SECONDS:
            return f"the watcher has hung for {idle_seconds:.0f} seconds"
        return None

    def readiness_problem(self) -> str | None:
        """Return what keeps the watcher from landing the next file, or None."""
        return self.health_problem() or self._unready_reason

    async def run(self) -> NoReturn:
        """Land files for ever.

        Raises UserError only for folders that are unusable at the start; later faults are retried.
        """
        with self.folder.claimed():
            while True:
                try:
                    await self._land_until_error()
                except (UserError, OSError) as error:
                    self._unready_reason = "it cannot use Kafka or the folder; its log has the cause"
                    self._log_error("cannot land; will try again", str(error))
                await self._pause(self._pause_seconds)
                self._pause_seconds = min(2 * self._pause_seconds, _LONGEST_PAUSE_SECONDS)

    async def _land_until_error(self) -> NoReturn:
        self.folder.settled()  # Scan before connecting, so that files' quiet time also counts during an outage.
        async with lander(self._connection) as opened:
            log.info("watching", folder=str(self.folder.path), topic=self._connection.topics.landing)
            while True:
                arrivals = self.folder.settled()
                self._refused = {arrival: self._refused[arrival] for arrival in arrivals if arrival in self._refused}
                self._broken_rules = {key: rule for key, rule in self._broken_rules.items() if key in arrivals}
                for arrival in arrivals:
                    if not await self._land_arrival(opened, arrival):
                        break
                self._report_late_writes()
                self._report_missing_markers()
                self._unready_reason = None
                self._pause_seconds = self._poll_seconds
                await self._pause(self._poll_seconds)

    async def _land_arrival(self, opened: Lander, arrival: Arrival) -> bool:
        """Land one file if it is ready, and tell whether newer files may follow.

        They may not if this file has changed again or is incomplete.
        """
        if arrival in self._refused:
            self._log_error("file left in place", self._refused[arrival])
            return True
        if self._may_still_be_written(arrival):
            return False
        policy = self._packer.policy
        try:
            payload = await asyncio.to_thread(arrival.read, policy.limits.max_bytes)
        except OSError as error:
            self._skip_unreadable(arrival, error)
            return True
        if payload is None:
            return False
        if arrival not in self._broken_rules and not self.folder.marker:
            self._broken_rules[arrival] = await asyncio.to_thread(incomplete, payload, self._packer.function, policy)
            if self._may_still_be_written(arrival):
                log.info("file looks incomplete; waiting", file=arrival.path.name, rule=self._broken_rules[arrival])
                return False
        if rule := self._broken_rules.get(arrival):
            log.warning("file stayed incomplete, and lands as it is", file=arrival.path.name, rule=rule)
        received_at = self.folder.receipt_time(arrival, payload)
        try:
            message = await asyncio.to_thread(self._pack, payload, arrival.path.name, received_at)
        except UserError as error:
            self._refused[arrival] = str(error)
            return True
        return await self._land(opened, arrival, message)

    def _pack(self, payload: bytes, name: str, received_at: datetime) -> LandingMessage:
        message = self._packer.pack(payload, name, received_at)
        refuse_old_rates(message, name, received_at, self._packer.policy)
        return message

    def _may_still_be_written(self, arrival: Arrival) -> bool:
        """Tell whether a file looks incomplete and is still given time.

        In the end an incomplete file does land, so that its reject raises an alert.
        """
        if not self._broken_rules.get(arrival):
            return False
        return self.folder.quiet_seconds()[arrival] < self.folder.incomplete_seconds

    def _skip_unreadable(self, arrival: Arrival, error: OSError) -> None:
        """Log that a file cannot be read, unless it is gone.

        Raise the error again if it is not specific to this file.
        """
        if error.errno not in (errno.EACCES, errno.EPERM, errno.ELOOP, errno.ENOENT):
            raise error  # The disk is at fault, so keep the files' order and try again.
        if error.errno != errno.ENOENT:
            reason = "it is a symbolic link" if error.errno == errno.ELOOP else error.strerror
            self._log_error("file left in place", f"cannot read {arrival.path}: {reason}.")

    async def _land(self, opened: Lander, arrival: Arrival, message: LandingMessage) -> bool:
        """Land a message and move its file to the done folder. Return False if the file changed meanwhile."""
        landing = await opened.land(message, progress=lambda _: self._note_step())
        self.landed_files += 1
        log.info("landed", file=arrival.path.name, partition=landing.partition, offset=landing.offset)
        if message.withheld:
            log.warning("a notice landed for an unreadable file", file=arrival.path.name, cause=message.withheld)
        target = await self._move(arrival)
        self._unready_reason = None
        if target is None:
            log.warning("file changed while it was landed, and will land again", file=arrival.path.name)
            return False
        self.folder.record_move(arrival, target)
        return True

    async def _move(self, arrival: Arrival) -> Path | None:
        """Move a landed file, retrying until that works.

        If it were left behind, it would land again after later files.
        """
        while True:
            try:
                return self.folder.finish(arrival)
            except OSError as error:
                self._unready_reason = "it cannot move a landed file; its log has the cause"
                self._log_error("cannot move a landed file; later files wait", str(error))
            await self._pause(self._poll_seconds)

    async def _pause(self, seconds: float) -> None:
        self._note_step()
        await asyncio.sleep(seconds)

    def _note_step(self) -> None:
        self._last_step_at = time.monotonic()

    def _report_late_writes(self) -> None:
        for path, grew in self.folder.late_writes():
            if grew:
                log.error("file changed after it was landed, and will land again", file=str(path))
            else:
                log.error("file changed after it was landed, but did not grow; check it", file=str(path))

    def _report_missing_markers(self) -> None:
        for arrival, quiet_seconds in self.folder.quiet_seconds().items():
            if quiet_seconds > self.folder.incomplete_seconds and not self.folder.is_announced(arrival):
                self._log_error("file left in place", f"{arrival.path}{self.folder.marker} has not come.")

    def _log_error(self, event: str, cause: str) -> None:
        """Log a fault once, and again every few minutes while it lasts."""
        now = time.monotonic()
        if now - self._logged_at.get((event, cause), -_REMINDER_SECONDS) >= _REMINDER_SECONDS:
            self._logged_at = {key: at for key, at in self._logged_at.items() if now - at < _REMINDER_SECONDS}
            self._logged_at[event, cause] = now
            log.error(event, cause=cause)


def incomplete(payload: bytes, function: str | None, policy: Policy) -> str | None:
    """Return the broken rule that suggests that a file's transfer has not finished.

    Return None for a whole file, and for one that has no trailer or count to tell by.
    """
    try:
        plain = unzip(payload, policy.limits.max_bytes)
    except Refused as refusal:
        is_broken_gzip = payload.startswith(GZIP_MAGIC) and refusal.finding.rule != "too_large"
        return "broken gzip" if is_broken_gzip else None
    try:
        found = transmissions.read(plain, policy, policy.registry.guide_of(function))
    except Refused as refusal:
        return refusal.finding.rule if refusal.finding.rule in _CUT_SHORT else None
    if not found:
        return None
    last = found[-1]
    receipt = Receipt(function)
    for finding in check_envelope(last, Identity.of(last, receipt).function, receipt, policy):
        if finding.rule in _CUT_SHORT or finding is last.fault:
            return finding.rule
        if policy.rejects(finding.rule):
            break
    return None
