"""Keep the latest factor of each CUSIP, and reconcile CMO adjustments with their summaries.

    python examples/consumer.py 127.0.0.1:9092

It reads from the start of the topics, keeps its state in memory, and runs until it is interrupted.
"""

import argparse
import asyncio
from collections import defaultdict
from collections.abc import Mapping
from datetime import UTC, date, datetime
from decimal import Decimal

import msgspec
from aiokafka import AIOKafkaConsumer
from aiokafka.errors import KafkaConnectionError

from dtc_ingest.events import CmoAdjustment, Event, RateAnnouncement, Transmission

SUMMED = ("principal_adjustment", "interest_adjustment", "total_adjustment", "trade_quantity")
TOPICS = ("rate-announcements.v1", "cmo-adjustments.v1", "transmissions.v1")


class Factors:
    """One announcement for each CUSIP and date: the latest received, which after a replay is not the last read."""

    def __init__(self) -> None:
        self._rates: dict[str, dict[date, RateAnnouncement]] = defaultdict(dict)

    def add(self, rate: RateAnnouncement) -> None:
        day = rate.payable_date or rate.redemption_date
        if day is None or rate.environment != "production":
            return
        known = self._rates[rate.cusip].get(day)
        if known is None or _received(rate) >= _received(known):
            self._rates[rate.cusip][day] = rate

    def latest(self, cusip: str) -> Decimal | None:
        """The factor of the latest date that has one."""
        factors = {day: rate.current_factor for day, rate in self._rates[cusip].items() if rate.current_factor}
        return Decimal(factors[max(factors)]) if factors else None


def _received(rate: RateAnnouncement) -> datetime:
    return rate.received_at or datetime.min.replace(tzinfo=UTC)


class Books:
    """Events add to a transmission's balance and summaries subtract, so that they may come in any order."""

    def __init__(self) -> None:
        self.open: dict[str, dict[str, Decimal]] = {}

    def add(self, event: CmoAdjustment | Transmission) -> bool:
        """Returns whether the transmission now balances."""
        change: Mapping[str, Decimal]
        if isinstance(event, CmoAdjustment):
            change = {"events": Decimal(1), **{key: Decimal(getattr(event, key)) for key in SUMMED}}
        else:
            change = {"events": -Decimal(event.published), **{k: -Decimal(event.totals[k].published) for k in SUMMED}}
        before = self.open.pop(event.transmission_id, {})
        balance = {key: before.get(key, 0) + amount for key, amount in change.items()}
        if any(balance.values()):
            self.open[event.transmission_id] = balance
        return event.transmission_id not in self.open


def handle(event: Event, factors: Factors, books: Books) -> None:
    match event:
        case RateAnnouncement():
            factors.add(event)
            if (factor := factors.latest(event.cusip)) is not None:
                print(f"factor {event.cusip} {factor:f}", flush=True)
        case CmoAdjustment() | Transmission(function="CMOAD1" | "CMOADJ", status="accepted" | "partial"):
            if books.add(event):
                print(f"reconciled {event.transmission_id}", flush=True)


async def consume(bootstrap_servers: str, prefix: str) -> None:
    decoder, factors, books = msgspec.json.Decoder(Event), Factors(), Books()
    async with AIOKafkaConsumer(
        *(f"{prefix}.{topic}" for topic in TOPICS),
        bootstrap_servers=bootstrap_servers,
        isolation_level="read_committed",  # without it, the events of aborted attempts are read too
        auto_offset_reset="earliest",
    ) as consumer:
        while True:
            batches = await consumer.getmany(timeout_ms=30_000)
            for messages in batches.values():
                for message in messages:
                    handle(decoder.decode(message.value), factors, books)
            if not batches:  # caught up, so what is still open is a true difference
                for transmission_id, balance in books.open.items():
                    print(f"OPEN {transmission_id}", *(f"{key}={off:f}" for key, off in balance.items()), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=str(__doc__).splitlines()[0])
    parser.add_argument("bootstrap_servers")
    parser.add_argument("--topic-prefix", default="dtc")
    arguments = parser.parse_args()
    try:
        asyncio.run(consume(arguments.bootstrap_servers, arguments.topic_prefix))
    except KafkaConnectionError:
        parser.exit(1, f"No broker answers at {arguments.bootstrap_servers}. To start one: dtc-ingest broker\n")
    except KeyboardInterrupt:
        pass
