"""Lets a command that runs until it is stopped clean up and exit 0."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress


@contextmanager
def until_stopped() -> Iterator[None]:
    """Ctrl-C and SIGTERM both end the block, as an ordinary way out."""
    interrupt_on_sigterm()
    with suppress(KeyboardInterrupt):
        yield


def interrupt_on_sigterm() -> None:
    # By way of SIGINT, which asyncio turns into a cancellation. A shell's background job starts with it ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
