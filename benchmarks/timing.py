"""Measures the time and memory of whole processes."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
DTC_INGEST = (sys.executable, "-m", "dtc_ingest")


@dataclass(frozen=True)
class Peak:
    """The sum of each process's own peak, so no less than they ever held together."""

    bytes: int
    workers: int


def seconds(work: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def interleaved(runs: int, *timers: Callable[[], T]) -> list[list[T]]:
    """Each timer's readings. The timers take turns, so that a busy moment of the machine affects them all alike."""
    return [list(readings) for readings in zip(*([timer() for timer in timers] for _ in range(runs)), strict=True)]


def timer(*command: object, cores: int = 2, env: Mapping[str, str] | None = None) -> Callable[[], float]:
    """Times a process from its start to its exit. Its output is thrown away."""
    pinned = ["taskset", "--cpu-list", ",".join(map(str, sorted(os.sched_getaffinity(0))[:cores])), *map(str, command)]
    return partial(
        seconds,
        partial(subprocess.run, pinned, stdout=subprocess.DEVNULL, env={**os.environ, **(env or {})}, check=True),
    )


def at_once(*timers: Callable[[], float]) -> Callable[[], float]:
    """Starts them together, and times the slowest."""

    def run() -> float:
        with ThreadPoolExecutor(len(timers)) as pool:
            return max(pool.map(lambda timer: timer(), timers))

    return run


def time_and_peak(*command: object) -> tuple[float, Peak]:
    start = time.perf_counter()
    peaks = dict[int, int]()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        peaks |= {pid: max(size, peaks.get(pid, 0)) for pid, size in _resident(process.pid, "VmHWM").items()}
        time.sleep(0.01)
    assert process.returncode == 0, command
    return time.perf_counter() - start, Peak(sum(peaks.values()), len(peaks) - 1)


def peak_of(pid: int) -> Peak:
    peaks = _resident(pid, "VmHWM")
    return Peak(sum(peaks.values()), len(peaks) - 1)


def resident_bytes(pid: int) -> int:
    return sum(_resident(pid, "VmRSS").values())


def cpu_seconds(pid: int) -> float:
    """The time that a process and its running descendants have spent on a core."""
    ticks = 0
    for each in _resident(pid, "VmRSS"):
        fields = Path(f"/proc/{each}/stat").read_text().rpartition(")")[2].split()
        ticks += int(fields[11]) + int(fields[12])  # utime and stime
    return ticks / os.sysconf("SC_CLK_TCK")


def _files_in_memory(pid: int) -> int:
    """Chunks go to the workers and back in these, and they count in no process's resident size."""
    size = 0
    for descriptor in Path(f"/proc/{pid}/fd").iterdir():
        with suppress(OSError):  # it has been closed
            size += descriptor.stat().st_size if descriptor.readlink().name.startswith("memfd:") else 0
    return size


def _resident(pid: int, line: str) -> dict[int, int]:
    """Of a process and all its descendants. (`getrusage` would count what its parent held when it forked.)"""
    sizes = {}
    with suppress(FileNotFoundError, PermissionError, ProcessLookupError):  # it has ended
        if found := re.search(rf"{line}:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text()):
            sizes[pid] = int(found[1]) * 1024
            sizes[pid] += _files_in_memory(pid)
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in children.read_text().split():
                sizes |= _resident(int(child), line)
    return sizes
