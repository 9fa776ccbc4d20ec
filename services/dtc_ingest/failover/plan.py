"""The plan of a failover: what is kept, what is published again, and what prevents it."""

from dataclasses import dataclass
from datetime import timedelta

from msgspec.structs import replace

from dtc_ingest.errors import UserError
from dtc_ingest.events import Landing
from dtc_ingest.failover.checks import ledger_loss
from dtc_ingest.failover.cut import Cut
from dtc_ingest.failover.deliveries import Delivery, find_deliveries
from dtc_ingest.failover.mirror import Files, Mirror
from dtc_ingest.failover.traces import apply_traces, unknown_traces
from dtc_ingest.ledger.format import LandedMessage, Position


@dataclass(frozen=True)
class PartitionPlan:
    cut: Cut
    files: Files
    deliveries: list[Delivery]
    """The deliveries after the cut, in the first site's order."""
    ledger_loss: str | None
    """What the ledger lacks, or None if it is whole."""

    @property
    def arrived(self) -> list[LandedMessage]:
        """The ledger's records of the files that have fully arrived."""
        records = (record for transaction in self.cut.kept for record in transaction.position.messages)
        return [record for record in records if record.summary_ids]

    @property
    def to_publish(self) -> list[Delivery]:
        """The deliveries that the service can take up: the file is on the mirror, or was refused for missing parts."""
        return [delivery for delivery in self.deliveries if self._has_file(delivery)]

    @property
    def lost(self) -> list[Delivery]:
        """The deliveries whose file is not on the mirror, whether or not it is needed."""
        return [delivery for delivery in self.deliveries if not self._has_file(delivery)]

    def _has_file(self, delivery: Delivery) -> bool:
        if delivery.message is None:
            return False
        # A manifest that lacked its parts at the first site too is landed as it is, to be rejected again.
        was_refused_manifest = delivery.message.manifest is not None and not delivery.is_needed
        return self.files[delivery.message].is_whole or was_refused_manifest

    def position(self, partition_count: int, transactional_id: str) -> Position:
        """Return the position at which the service resumes. It lies after every message that is on the mirror now."""
        partition = self.cut.partition
        last_kept = self.cut.kept[-1].position if self.cut.kept else Position(0, partition_count)
        last_message = None
        if partition.messages:
            last_message = (partition.messages[-1].offset, partition.messages[-1].batch_crc)
        # Records with no summaries tell a later failover that these messages were passed over on purpose.
        superseded = tuple(
            LandedMessage(
                Landing(partition.topic, partition.number, message.offset), message.fingerprint, message.timestamp_ms
            )
            for message in self.cut.superseded
        )
        return replace(
            last_kept,
            offset=partition.landing_end,
            last_message=last_message,
            # The ledger is written anew from here, so the loss of its earlier records must not halt the service.
            forgiven_before=partition.ledger_end,
            transactional_id=transactional_id,
            messages=superseded,
            last_received=None,
        )


@dataclass(frozen=True)
class Plan:
    partitions: list[PartitionPlan]
    unplaced: list[Delivery]
    """The lost files that are known only from some of their events, in the order in which they were received."""

    @property
    def missing(self) -> list[Delivery]:
        """The files that must be landed again."""
        needed = [delivery for partition in self.partitions for delivery in partition.lost if delivery.is_needed]
        return [*needed, *self.unplaced]

    def require_whole_ledger(self) -> None:
        if any(partition.ledger_loss for partition in self.partitions):
            raise UserError(
                "nothing was changed, because the ledger is not whole, so files could be published twice. That "
                "happens when a mirror resumes from its stored offsets after a drill. Start the mirror afresh, as "
                "docs/failover.md describes. If the first site is gone, read there about --accept-ledger-loss."
            )

    def require_every_file(self) -> None:
        if self.missing:
            raise UserError(
                "nothing was changed, because files are missing. Land them, and run this again: each then takes its "
                "turn and its ids. If they cannot be had now, add --without-missing."
            )


def make_plan(mirror: Mirror, cuts: list[Cut], files: list[Files], window: timedelta) -> Plan:
    """Return the plan for all partitions. `files` holds, for each cut, the files of its `messages_to_open`."""
    traces = unknown_traces(mirror)
    partitions = []
    for cut, opened in zip(cuts, files, strict=True):
        deliveries = find_deliveries(cut, mirror.events, opened)
        traces = apply_traces(traces, [*deliveries.copies, *deliveries.unrecorded], opened)
        loss = ledger_loss(cut.partition.history, _next_landed_ms(cut, mirror.read_at_ms), window)
        partitions.append(PartitionPlan(cut, opened, deliveries.in_order(), loss))
    traces.sort(key=lambda trace: trace.received_at.timestamp() if trace.received_at else 0)
    return Plan(partitions, [Delivery.from_trace(trace) for trace in traces])


def _next_landed_ms(cut: Cut, now_ms: int) -> int:
    """Return the earliest landing time of a file that the service will read after the failover."""
    recorded = [record.landed_ms for record, _ in cut.undone if record.summary_ids]
    unrecorded = [message.receipt.landed_ms for message in cut.unrecorded]
    return min([now_ms, *recorded, *unrecorded])
