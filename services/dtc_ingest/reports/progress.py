"""A progress line on the terminal. Work that ends within half a second shows none."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Timer

from rich.console import Console
from rich.status import Status
from rich.text import Text

from dtc_ingest.reports.terminal import printable

_DELAY_SECONDS = 0.5


@contextmanager
def status_line(text: str) -> Iterator[Callable[[str], None]]:
    """Show a line with a spinner on standard error, if that is a terminal. Yield a function that changes its text."""
    if not sys.stderr.isatty():
        yield lambda text: None
        return
    status = Status(_line(text), console=Console(stderr=True), spinner="line")
    # A timer starts the line, because the first pass over a large file takes seconds and reports no progress.
    timer = Timer(_DELAY_SECONDS, status.start)
    timer.start()
    try:
        yield lambda text: status.update(_line(text))
    finally:
        timer.cancel()
        timer.join()
        status.stop()


@contextmanager
def progress(name: str) -> Iterator[Callable[[int], None]]:
    """Show how many records of a file have been checked. Yield a function to call with the size of each batch."""
    done = 0

    def advance(records: int) -> None:
        nonlocal done
        done += records
        show(f"{done:,} records checked in {name}")

    with status_line(f"Reading {name}") as show:
        yield advance


def _line(text: str) -> Text:
    return Text(printable(text), no_wrap=True)
