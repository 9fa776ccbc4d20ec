"""Describes a failover's plan to the operator."""

import shlex
from collections.abc import Iterator
from datetime import UTC, datetime

from dtc_ingest.failover.deliveries import LAND_FLAGS, Delivery
from dtc_ingest.failover.plan import PartitionPlan, Plan
from dtc_ingest.kafka import names

_NO_NAME = "a file with no name"
_EVIDENCE = {
    "ledger": "same ids, from the ledger",
    "summary": "same ids, from its summary",
    "events": "same ids, from its events",
    "none": "no trace of an earlier delivery",
}


def report_lines(plan: Plan) -> Iterator[str]:
    """Yield the report's lines. They hold text from headers, so the caller must make them safe for a terminal."""
    for partition in plan.partitions:
        yield from _partition_lines(partition)
    if plan.missing:
        yield ""
        yield "These files have not arrived, and must be landed again on this cluster:"
    for delivery in plan.missing:
        comment = f"SHA-256 {delivery.sha256}" if delivery.sha256 else "name unknown"
        yield f"  {_land_command(delivery)}  # {comment}"
    yield ""
    yield "If any file was sent after all of these, it has left no trace here. Ask the senders, and land it too."


def _partition_lines(plan: PartitionPlan) -> Iterator[str]:
    yield f"{plan.cut.partition.topic}, partition {plan.cut.partition.number}"
    if plan.ledger_loss:
        yield f"  The ledger is not whole: {plan.ledger_loss}."
    if arrived := plan.arrived:
        last_name = dict(arrived[-1].hints).get(names.FILE_NAME_HEADER, _NO_NAME)
        yield (
            f"  Fully arrived: {len(arrived):,} files since {_format_time(arrived[0].received_at)}. "
            f"The last is {last_name}, received {_format_time(arrived[-1].received_at)}."
        )
    else:
        yield "  Fully arrived: no file."
    yield f"  To be published, in this order: {len(plan.to_publish):,}"
    for delivery in plan.to_publish:
        yield f"    {_describe(delivery)}: {_EVIDENCE[delivery.evidence]}"
    for delivery in plan.lost:
        if not delivery.is_needed:
            yield f"  Not here, and not needed, as it was a duplicate or was refused unread: {_describe(delivery)}"


def _describe(delivery: Delivery) -> str:
    return f"{_file_name(delivery) or _NO_NAME}, received {_format_time(_received_at(delivery))}"


def _land_command(delivery: Delivery) -> str:
    """Return the command that lands a missing file again, with the flags and the receipt time that it first had."""
    words = ["dtc-ingest", "land"]
    for header, flag in LAND_FLAGS.items():
        if value := delivery.hints.get(header):
            words += [flag, value]
    if names.FORCE_HEADER in delivery.hints:
        words.append("--force")
    if received_at := _received_at(delivery):
        words += ["--received-at", received_at.isoformat()]
    name = _file_name(delivery) or "FILE"
    words.append(f"./{name}" if name.startswith("-") else name)
    return shlex.join(words)


def _file_name(delivery: Delivery) -> str | None:
    on_mirror = delivery.message.receipt.file_name if delivery.message else None
    return delivery.hints.get(names.FILE_NAME_HEADER) or on_mirror


def _received_at(delivery: Delivery) -> datetime | None:
    on_mirror = delivery.message.receipt.received_at if delivery.message else None
    return delivery.received_at or on_mirror


def _format_time(moment: datetime | None) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC" if moment else "at an unknown time"
