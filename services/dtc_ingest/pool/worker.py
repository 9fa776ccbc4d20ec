"""What runs in a worker process: one call after another, until its parent closes the socket or dies."""

import gc
import pickle
import socket
import sys
from contextlib import suppress
from importlib import import_module


def serve() -> None:
    gc.disable()
    import_module("dtc_ingest.decoder.parallel")  # while the parent is still framing the file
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
            done.write(b".")  # nobody listens if the parent has given up that file
