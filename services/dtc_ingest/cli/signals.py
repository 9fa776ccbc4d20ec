"""How a command ends on Ctrl-C or SIGTERM."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress


@contextmanager
def until_stopped() -> Iterator[None]:
    """Run a block that Ctrl-C or SIGTERM ends, with no error."""
    interrupt_on_sigterm()
    with suppress(KeyboardInterrupt):
        yield


def exit_status_for(number: signal.Signals) -> int:
    """Return the status that a shell reports for a process that this signal has killed."""
    return 128 + number


def die_on(number: signal.Signals) -> None:
    """Make this signal end the process at once."""
    if os.getpid() == 1:  # The kernel gives a container's first process no default action.
        signal.signal(number, lambda *_: os._exit(exit_status_for(number)))
    else:
        signal.signal(number, signal.SIG_DFL)


def interrupt_on_sigterm() -> None:
    """Make SIGTERM act as Ctrl-C does, which asyncio turns into a cancellation."""
    # SIGINT's own handler is set too, because a shell's background job starts with SIGINT ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
