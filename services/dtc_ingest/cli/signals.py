"""How a command ends when it is told to."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress


@contextmanager
def until_stopped() -> Iterator[None]:
    """Ctrl-C and SIGTERM both end the block, as an ordinary way out."""
    interrupt_on_sigterm()
    with suppress(KeyboardInterrupt):
        yield


def die_on(number: signal.Signals) -> None:
    """As by default. But a container's first process is spared that, and would sit out its whole grace period."""
    signal.signal(number, (lambda *_: os._exit(128 + number)) if os.getpid() == 1 else signal.SIG_DFL)


def interrupt_on_sigterm() -> None:
    # By way of SIGINT, which asyncio turns into a cancellation. A shell's background job starts with it ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
