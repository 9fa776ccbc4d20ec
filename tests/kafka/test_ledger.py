from datetime import timedelta

from dtc_ingest.kafka.ledger import Ledger
from dtc_ingest.kafka.ledger_format import Position
from dtc_ingest.memory import Entry

DAY_MS = 86_400_000


def test_old_entries_leave_memory_as_the_landing_clock_moves_on():
    ledger = Ledger(timedelta(days=2))
    for day in range(100, 130):
        entry = Entry(f"{day:032x}", "00" * 16, True, day * DAY_MS, adjustments=day.to_bytes(16))
        ledger.apply([entry, Position(day, 1, day * DAY_MS)])
    assert ledger.memory.size == 3 * 2
