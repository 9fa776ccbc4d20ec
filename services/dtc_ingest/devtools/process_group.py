"""Ties child processes and a scratch folder to the life of this process, however that ends.

A small guard process leads a process group and waits on a pipe. The children join its group. When the pipe closes,
which even SIGKILL brings about, the guard kills the group and removes the folder. Ctrl-C does not reach the group.
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self


class ProcessGroup:
    def __init__(self, inside: Path | None = None) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="dtc-ingest-", dir=inside))
        self._children: list[subprocess.Popen[bytes]] = []
        self._guard = subprocess.Popen(
            [sys.executable, "-I", "-S", __file__, self.folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            process_group=0,
        )

    def spawn(
        self, command: Sequence[str | Path], log: Path, environment: Mapping[str, str] | None = None
    ) -> subprocess.Popen[bytes]:
        """Start a child, with its output added to `log`."""
        with log.open("ab") as output:
            child = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=environment,
                process_group=self._guard.pid,
            )
        self._children.append(child)
        return child

    def close(self) -> None:
        """Kill the children, remove the folder, and wait until both are done."""
        self._guard.communicate()
        for child in self._children:
            child.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def last_lines(log: Path, count: int = 8) -> str:
    """Return the end of a child's log, without the frames of Java's stack traces."""
    lines = log.read_text(errors="replace").splitlines()
    kept = [line for line in lines if line.strip() and not line.startswith("\t")]
    return "\n".join(kept[-count:])


def _guard(folder: str) -> None:
    """Wait until the parent's pipe closes, and then kill the process group and remove the folder."""
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    sys.stdin.buffer.read()
    group = os.getpid()
    if os.fork():
        os.wait()
        return
    os.setpgid(0, 0)  # Leave the group, in order to survive its killing and remove the folder.
    os.killpg(group, signal.SIGKILL)
    for _ in range(3):  # A child may write once more as it dies.
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _guard(sys.argv[1])
