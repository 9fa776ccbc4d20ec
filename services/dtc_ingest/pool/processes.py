"""Starts the workers and calls functions in them.

A worker is a new interpreter, not a fork: a fork of the service would inherit its Kafka sockets, and locks that other
threads hold. It ends when its socket closes, so none outlives this process, even after SIGKILL.

A call and then its result lie in a file in memory. Through a pipe, megabytes would move only while both sides attend to
it, and both are busy decoding. So the socket carries only two descriptors: that file, and a pipe that says it is done.
"""

import os
import pickle
import select
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from tempfile import TemporaryFile
from typing import IO, Any, Generic, TypeVar
from weakref import finalize

T = TypeVar("T")

_MOST_SPARE_FILES = 3
"""Writing over a file's pages is faster than being given new ones, but each holds megabytes."""
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from dtc_ingest.pool.worker import serve; serve()"


class Call(Generic[T]):
    def __init__(self, file: IO[bytes], pipe: int, spare_files: list[IO[bytes]]) -> None:
        self._file = file
        self._pipe = pipe
        self._spare_files = spare_files
        self._poll = select.poll()
        self._poll.register(pipe, select.POLLIN)
        finalize(self, os.close, pipe)  # the calls of a file that was given up are never asked for their result
        self._close_file = finalize(self, file.close)

    def is_done(self) -> bool:
        return bool(self._poll.poll(0))

    def wait(self) -> None:
        self._poll.poll()

    def result(self) -> T | None:
        """Waits for it, and gives it once. None if the process has died, or if the function raised, which ends it."""
        if not os.read(self._pipe, 1):
            return None
        self._file.seek(0)
        result: T = pickle.load(self._file)
        if len(self._spare_files) < _MOST_SPARE_FILES:
            self._close_file.detach()
            self._spare_files.append(self._file)
        return result


class WorkerProcess:
    """Calls run in the order in which they were submitted."""

    def __init__(self) -> None:
        self._socket, theirs = socket.socketpair()
        self._spare_files: list[IO[bytes]] = []
        self._lock = threading.Lock()
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, *sys.path],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,  # the caller repeats a failed call, and so meets any bug itself
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
                start_new_session=True,  # Ctrl-C is for the parent, which may want to finish its file
            )

    def submit(self, function: Callable[..., T], *arguments: Any) -> Call[T] | None:
        """None if the process has ended, or if the system has no file or pipe to give."""
        with self._lock, suppress(OSError):
            file = self._spare_files.pop() if self._spare_files else _file_in_memory()
            ours, theirs = os.pipe()
            call = Call[T](file, ours, self._spare_files)
            with open(theirs, "wb"):  # noqa: PTH123
                file.seek(0)
                pickle.dump((function, arguments), file, pickle.HIGHEST_PROTOCOL)
                socket.send_fds(self._socket, [b"."], [file.fileno(), theirs])
            return call
        return None

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        with self._lock:
            self._socket.close()
            while self._spare_files:
                self._spare_files.pop().close()


def _file_in_memory() -> IO[bytes]:
    """Unbuffered, since the worker writes to it too. Not every build of Python has `memfd_create`, even on Linux."""
    if hasattr(os, "memfd_create"):
        return open(os.memfd_create("chunk"), "r+b", buffering=0)  # noqa: PTH123
    return TemporaryFile(buffering=0)


class Pool:
    """A worker for each core but the caller's. None starts until a large file needs it, and then they stay."""

    def __init__(self, cores: int) -> None:
        self._size = cores - 1 if hasattr(socket, "send_fds") else 0
        self._workers: list[WorkerProcess] = []
        self._lock = threading.Lock()

    def workers(self) -> list[WorkerProcess]:
        """Starts those that are missing or have died. It gives fewer, or none, if the system refuses a process."""
        with self._lock:
            for dead in [worker for worker in self._workers if worker.process.poll() is not None]:
                self._workers.remove(dead)
                dead.close()
            with suppress(OSError):
                while len(self._workers) < self._size:
                    self._workers.append(WorkerProcess())
            return list(self._workers)

    def close(self) -> None:
        with self._lock:
            self._size = 0
            while self._workers:
                self._workers.pop().close()
