"""Decodes files to JSON Lines and enters them in the books, as the service does.

`decode` remembers nothing, so it would leave out the cost of comparing files by record.
"""

import sys
from pathlib import Path

import msgspec

from dtc_ingest.books.state import Books
from dtc_ingest.decoder.message import process
from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.policy import Policy

policy = Policy()
books = Books()
encoder = msgspec.json.Encoder()
for name in sys.argv[1:]:
    for events in process(Path(name).read_bytes(), Receipt(), policy, books):
        sys.stdout.buffer.write(encoder.encode_lines(events))
    assert events[-1].published == events[-1].records > 0
