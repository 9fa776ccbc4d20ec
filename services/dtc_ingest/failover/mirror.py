"""What has been read from a mirrored cluster. A plan is made from these types alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.failover.events import Events
from dtc_ingest.failover.history import History
from dtc_ingest.landing.parts import Manifest


@dataclass(frozen=True, eq=False)
class MirroredMessage:
    """A message on the mirror's landing topic, without its value."""

    offset: int
    batch_crc: int
    fingerprint: bytes
    timestamp_ms: int | None
    receipt: Receipt
    """The receipt.

    Its `landing` is the message's offset on the mirror, or its original one if the message is a copy.
    """
    hints: tuple[tuple[str, str], ...] = ()
    """The message's `dtc-` headers, in the form in which the ledger records them."""
    is_copy: bool = False
    """Whether an earlier failover landed the message."""
    manifest: Manifest | None = None


@dataclass(frozen=True)
class File:
    """The file in a landing message. It is read only if the message may have to be published."""

    is_whole: bool
    """Whether the file could be read, with all of its parts."""
    sha256: str | None = None
    manifest: Manifest | None = None
    """The manifest with the offsets that the parts have on the mirror."""
    transmission_ids: tuple[str, ...] = ()
    """The ids that the file's transmissions have when it is not forced. They are computed only if there is a trace."""
    ids_by_receipt_time: Mapping[datetime | None, tuple[str, ...]] = field(default_factory=dict)
    """For a rate file, whose ids depend on when it was received, the ids for each possible receipt time."""

    def ids_if_received_at(self, received_at: datetime | None) -> tuple[str, ...]:
        if self.ids_by_receipt_time:
            return self.ids_by_receipt_time.get(received_at, ())
        return self.transmission_ids


Files = Mapping[MirroredMessage, File]


@dataclass(frozen=True)
class MirroredPartition:
    """One partition of the mirror's landing topic, with the matching partition of its ledger."""

    topic: str
    number: int
    messages: list[MirroredMessage]
    landing_end: int
    history: History
    ledger_end: int


@dataclass(frozen=True)
class Mirror:
    partitions: list[MirroredPartition]
    events: Events
    read_at_ms: int
