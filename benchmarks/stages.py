"""`python -m benchmarks.stages`: where the decoder's time goes.

It samples the stack, because a tracing profiler would inflate the small calls.
"""

import signal
import time
from collections import Counter
from collections.abc import Iterator
from types import FrameType

from benchmarks.decoder import to_json
from benchmarks.files import ONE_OF_EACH_GUIDE, ebcdic

STAGES = {
    "transmissions.read": "Framing and envelope",
    "envelope.check_envelope": "Framing and envelope",
    "summary.of": "Hashing the file and its details",
    "identity._digest": "Hashing the file and its details",
    "chunks.validate": "Reading columns and checking rules",
    "parsing.values": "Making Python values",
    "chunks._add_hashes": "Ids",
    "contents.match": "Ids",
    "ids.as_text": "Ids",
    "details._business_events": "Making structs",
    "details._in_groups": "Making structs",
    "decoder.to_json": "Encoding JSON and freeing events",
}
"""Each stage by `module.function`. A sample counts for the innermost of these on the stack."""


def table() -> Iterator[str]:
    shares = [_sample(ebcdic(function, 200_000, seed=0)) for function in ONE_OF_EACH_GUIDE]
    yield f"| Stage | {' | '.join(ONE_OF_EACH_GUIDE)} |"
    yield "|---" * (1 + len(shares)) + "|"
    for stage in dict.fromkeys(STAGES.values()):
        yield f"| {stage} | {' | '.join(f'{share[stage] / share.total():.0%}' for share in shares)} |"


def _sample(payload: bytes) -> Counter[str]:
    spent: Counter[str] = Counter()
    last = time.process_time()

    def note(_: int, frame: FrameType | None) -> None:
        nonlocal last
        while frame and _name(frame) not in STAGES:
            frame = frame.f_back
        # A signal waits for a call into C to return, so a sample stands for all the time since the last.
        before = last
        last = time.process_time()
        if frame:
            spent[STAGES[_name(frame)]] += last - before

    signal.signal(signal.SIGPROF, note)
    signal.setitimer(signal.ITIMER_PROF, 0.001, 0.001)
    try:
        for _ in range(5):
            to_json(payload)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return spent


def _name(frame: FrameType) -> str:
    return f"{frame.f_globals['__name__'].rpartition('.')[2]}.{frame.f_code.co_name}"


if __name__ == "__main__":
    print(*table(), sep="\n")
