"""Shows on a terminal that a long check is getting on. A short one shows nothing."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Timer

from rich.console import Console
from rich.status import Status
from rich.text import Text

from dtc_ingest.cli.terminal import printable

PATIENCE_SECONDS = 0.5


@contextmanager
def progress(name: str) -> Iterator[Callable[[int], None]]:
    """Gives the function to call with each further number of records."""
    if not sys.stderr.isatty():
        yield lambda records: None
        return
    status, done = Status(_line(f"Reading {name}"), console=Console(stderr=True), spinner="line"), 0

    def advance(records: int) -> None:
        nonlocal done
        done += records
        status.update(_line(f"{done:,} records checked in {name}"))

    timer = Timer(PATIENCE_SECONDS, status.start)  # the first pass over a large file takes seconds, and reports nothing
    timer.start()
    try:
        yield advance
    finally:
        timer.cancel()
        timer.join()
        status.stop()


def _line(text: str) -> Text:
    return Text(printable(text), no_wrap=True)
