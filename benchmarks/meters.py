"""Clocks and memory gauges."""

import re
import time
from collections.abc import Callable
from pathlib import Path
from statistics import fmean


def seconds(work: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def in_turns(runs: int, *clocks: Callable[[], float]) -> list[list[float]]:
    """Each clock's readings. Taking turns spreads a busy moment of the machine over all of them."""
    return [list(readings) for readings in zip(*([clock() for clock in clocks] for _ in range(runs)), strict=True)]


def mean_of(times: int, clock: Callable[[], float]) -> Callable[[], float]:
    """For a short task beside a long one: alone it would often slip between the busy moments."""
    return lambda: fmean(clock() for _ in range(times))


def resident_bytes(pid: int, *, peak: bool) -> int:
    """Zero once the process has ended. (`getrusage` would count what its parent held when it forked.)"""
    found = re.search(rf"Vm{'HWM' if peak else 'RSS'}:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) * 1024 if found else 0
