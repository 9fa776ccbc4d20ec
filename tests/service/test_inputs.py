from collections import defaultdict

from aiokafka.producer.message_accumulator import BatchBuilder

from dtc_ingest.books.state import Books
from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.encoder.samples import sample
from dtc_ingest.kafka.names import Topics
from dtc_ingest.monitoring.counts import MessageCounts
from dtc_ingest.policy import Policy
from dtc_ingest.service.accumulator import BatchAccumulator
from dtc_ingest.service.inputs import LandingInput, decode_to_batches
from dtc_ingest.service.producer import BATCH_BYTES


def test_a_large_file_leaves_a_few_megabytes_at_a_time():
    """The tests that interrupt a file count on this: with 6,000 adjustments, some were sent before the end."""
    topics = Topics("dtc")
    accumulator = BatchAccumulator(topics, 0, defaultdict(lambda: 6), lambda: BatchBuilder(BATCH_BYTES, 0))
    landed = LandingInput(Receipt(), sample("CMOADJ", 20_000).payload)
    steps = [
        *decode_to_batches(landed, Policy(), Books().staged(), accumulator, MessageCounts(0, 0, 0)),
        accumulator.take(),
    ]
    counts = [sum(batch.record_count() for place, batch in step if place.topic != topics.ledger) for step in steps]
    assert sum(counts) == 20_000 + 1
    assert max(counts) < 6000
    assert accumulator.size == 0
