"""The decoder alone, in this process: what bad records and layout files cost beside a clean, built-in file."""

from collections.abc import Iterator
from functools import partial

import msgspec

from benchmarks.files import ONE_OF_EACH_GUIDE, Files
from benchmarks.results import Result, ratios
from benchmarks.timing import interleaved, seconds
from dtc_ingest.decoder.message import process
from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.encoder.samples import WireForm, write
from dtc_ingest.policy import Policy
from tests.support.layouts import TWINS

_RECORDS = 20_000


def to_json(payload: bytes, outcome: str = "published", policy: Policy | None = None) -> None:
    """What `decode` does on one core, less the writing."""
    encoder = msgspec.json.Encoder()
    for events in process(payload, Receipt(), policy or Policy()):
        encoder.encode_lines(events)
    assert getattr(events[-1], outcome) == events[-1].records > 0


def rejects(files: Files, runs: int) -> Iterator[Result]:
    for function in ONE_OF_EACH_GUIDE:
        clean = files.of(function, _RECORDS)
        bad = files.of(function, _RECORDS, bad=_RECORDS)
        yield _beside_clean(f"{clean}, every record bad", bad.payload, clean.payload, runs, at_most=5)
    clean = files.of("CMOADJ", 1_000_000)
    bad = write("CMOADJ", ["!" * 240] * clean.records, WireForm(encoding="ebcdic", framing="fixed"))
    yield _beside_clean(f"{clean}, every field bad, past `--max-rejected`", bad, clean.payload, 1, at_most=1)


def _beside_clean(measure: str, bad: bytes, clean: bytes, runs: int, at_most: float) -> Result:
    times = interleaved(runs, partial(seconds, to_json, bad, "rejected"), partial(seconds, to_json, clean))
    return Result(measure, ratios(*times), "times the time of a clean file", at_most=at_most)


def layout_files(files: Files, runs: int) -> Iterator[Result]:
    for function, policy in TWINS.items():
        file = files.of(function, 200_000)
        twin = policy.registry.functions[-1]
        renamed = file.payload.replace(*((2 * name).encode("cp037") for name in (function, twin)))  # in the envelope
        times = interleaved(
            runs, partial(seconds, partial(to_json, policy=policy), renamed), partial(seconds, to_json, file.payload)
        )
        measure = f"{file} by a layout file"
        yield Result(measure, ratios(*times), "times the time built in", at_most=1.2, listed=file.function == "MADMON")
