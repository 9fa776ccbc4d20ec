"""Counts failed attempts at a landing message, and decides when to refuse it so that it does not stop its partition."""

from collections import Counter
from dataclasses import dataclass, field

import structlog

from dtc_ingest.dtc.catalog import finding
from dtc_ingest.events import Finding

log = structlog.get_logger()

TIMEOUT_TRIES = 3
MEMORY_TRIES = 8
"""With the pauses between them, this many tries last at least ten seconds."""


@dataclass
class Attempts:
    """The failed attempts to publish one message. A broker's fault is never counted."""

    partition: int
    offset: int
    refusal: Finding | None = None
    """The reason with which the next attempt rejects the message, or None while it is still to be decoded."""
    refusal_failed: bool = False
    """Whether publishing the refusal failed too. The next attempt then does not read the payload."""
    _failures: Counter[str] = field(default_factory=Counter)

    def met_bug(self, kind: str, place: str) -> None:
        message = f"A bug stopped the decoding: {kind} at {place}. Replay the file once that is fixed."
        self._count_failure("internal_error", message, tries=1)

    def timed_out(self, seconds: float) -> None:
        message = (
            f"Publishing it took over {seconds:g} s, {TIMEOUT_TRIES} times, while the brokers were answering. "
            "Give the service more CPU or raise --transaction-timeout-seconds, then replay the file."
        )
        self._count_failure("too_large", message, TIMEOUT_TRIES)

    def ran_out_of_memory(self) -> None:
        message = f"The service ran out of memory on it {MEMORY_TRIES} times. Give it more, then replay the file."
        self._count_failure("too_large", message, MEMORY_TRIES)

    def _count_failure(self, rule: str, message: str, tries: int) -> None:
        """Count a failure, and refuse the landing message once the same failure has happened `tries` times."""
        self._failures[message] += 1
        if self.refusal:
            self.refusal_failed = True
        elif self._failures[message] >= tries:
            self.refusal = finding(rule, message)
            log.error("refusing a message", partition=self.partition, offset=self.offset, cause=message)
