"""What runs in a worker process: one call after another, until its parent closes the socket or dies."""

import gc
import pickle
import socket
import sys
from contextlib import suppress
from importlib import import_module


def serve() -> None:
    """Run the calls that `WorkerProcess.submit` sends over the socket that is this process's standard input.

    Each call comes as two file descriptors. The first is a file with the pickled function and arguments, which the
    result overwrites. The second is a pipe, on which one byte says that the result is ready.
    """
    # The decoder is loaded now, while the parent is still framing the file. Its objects live as long as the process,
    # so the garbage collector is kept from scanning them.
    gc.disable()
    import_module("dtc_ingest.decoder.parallel")
    gc.freeze()
    gc.enable()
    parent = socket.socket(fileno=sys.stdin.fileno())
    while descriptors := socket.recv_fds(parent, 1, 2)[1]:
        with open(descriptors[0], "r+b") as file:  # noqa: PTH123
            file.seek(0)
            function, arguments = pickle.load(file)
            file.seek(0)
            pickle.dump(function(*arguments), file, pickle.HIGHEST_PROTOCOL)
        with suppress(BrokenPipeError), open(descriptors[1], "wb") as done:  # noqa: PTH123
            done.write(b".")  # The pipe is broken if the parent no longer wants the result.
