"""Shows on a terminal that long work is getting on. Short work shows nothing."""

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
def status_line(text: str) -> Iterator[Callable[[str], None]]:
    """Gives the function that changes the text."""
    if not sys.stderr.isatty():
        yield lambda text: None
        return
    status = Status(_line(text), console=Console(stderr=True), spinner="line")
    timer = Timer(PATIENCE_SECONDS, status.start)  # the first pass over a large file takes seconds, and reports nothing
    timer.start()
    try:
        yield lambda text: status.update(_line(text))
    finally:
        timer.cancel()
        timer.join()
        status.stop()


@contextmanager
def progress(name: str) -> Iterator[Callable[[int], None]]:
    """Gives the function to call with each further number of records."""
    done = 0

    def advance(records: int) -> None:
        nonlocal done
        done += records
        show(f"{done:,} records checked in {name}")

    with status_line(f"Reading {name}") as show:
        yield advance


def _line(text: str) -> Text:
    return Text(printable(text), no_wrap=True)
