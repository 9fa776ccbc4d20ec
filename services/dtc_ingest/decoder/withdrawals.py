"""Makes the withdrawal events for records that no longer stand."""

from collections.abc import Iterator, Sequence

from dtc_ingest.books.records import Withdrawn
from dtc_ingest.decoder import ids
from dtc_ingest.decoder.context import EventContext
from dtc_ingest.events import Event, Withdrawal

_AT_ONCE = 500


class WithdrawalChunk(list[Event]):
    """Withdrawals with their Kafka keys. Each takes the key of the event that it withdraws, whatever its own fields."""

    def __init__(self, keyed: Sequence[tuple[bytes | None, Withdrawal]]) -> None:
        super().__init__(withdrawal for _, withdrawal in keyed)
        self.kafka_keys = [key for key, _ in keyed]


def withdrawals_of(withdrawn: Withdrawn, context: EventContext) -> Iterator[WithdrawalChunk]:
    for start in range(0, len(withdrawn.records), _AT_ONCE):
        yield _chunk(withdrawn, slice(start, start + _AT_ONCE), context)


def _chunk(withdrawn: Withdrawn, some: slice, context: EventContext) -> WithdrawalChunk:
    rows = withdrawn.records.rows[some]
    columns = zip(
        ids.as_text(rows["event_id"]),
        rows["publisher"].tolist(),
        rows["kafka_key"].tolist(),
        rows["cusip"].tolist(),
        withdrawn.errors[some] if withdrawn.errors else [()] * len(rows),
        strict=True,
    )
    keyed = []
    for event_id, place, kafka_key, cusip, errors in columns:
        publisher = withdrawn.records.publishers[place]
        withdrawal = Withdrawal(
            id=ids.of_withdrawal(event_id),
            transmission_id=context.transmission_id,
            function=context.function,
            received_at=context.receipt.received_at,
            withdraws=event_id,
            withdrawn_type=publisher.event_type,
            withdrawn_transmission_id=publisher.transmission_id,
            cusip=(kafka_key if publisher.keyed_by_cusip else cusip).decode() or None,
            business_date=publisher.business_date,
            reason=withdrawn.reason,
            errors=errors,
        )
        keyed.append((kafka_key or None, withdrawal))
    return WithdrawalChunk(keyed)
