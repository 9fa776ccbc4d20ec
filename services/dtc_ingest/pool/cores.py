"""How many cores this process may use. In a container, `os.cpu_count()` gives the host's."""

import math
import os
from pathlib import Path

MOST_BY_DEFAULT = 8
"""The most cores that are used by default. Only the main process frames and matches records, so more would idle."""
_LIMIT_FILES = (("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"))  # cgroup v2, and v1


def usable_cores(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """Return how many cores decode by default: those that this process may use, from 1 to `MOST_BY_DEFAULT`.

    A container's CPU limit is rounded to the nearest core, since a worker with under half of one is mostly throttled.
    """
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, int(min(visible, _cpu_limit(cgroup) + 0.5, MOST_BY_DEFAULT)))


def _cpu_limit(cgroup: Path) -> float:
    for names in _LIMIT_FILES:
        try:
            quota, period = " ".join((cgroup / name).read_text() for name in names).split()
        except OSError:
            continue
        return int(quota) / int(period) if quota.isdigit() else math.inf  # "max" and -1 mean no limit
    return math.inf
