"""How much memory this process takes, and how much its container allows. Both are read where Linux shows them."""

from pathlib import Path

_MEASURE_BY_STATUS_LINE = {"VmRSS": "resident", "VmHWM": "peak"}
_LIMIT_FILES = ("memory.max", "memory/memory.limit_in_bytes")
"""Where cgroup v2 and cgroup v1 give the limit."""
_NO_LIMIT = 2**60
"""Where there is no limit, cgroup v1 gives a number above this."""


def memory_bytes(status: Path = Path("/proc/self/status"), cgroup: Path = Path("/sys/fs/cgroup")) -> dict[str, int]:
    """Return `resident`, `peak` and `limit`, as far as they are known."""
    found = {}
    for line in _read_or_empty(status).splitlines():
        name, _, value = line.partition(":")
        if name in _MEASURE_BY_STATUS_LINE:
            found[_MEASURE_BY_STATUS_LINE[name]] = int(value.split()[0]) * 1024
    for name in _LIMIT_FILES:
        limit = _read_or_empty(cgroup / name).strip()
        if limit.isdigit() and int(limit) < _NO_LIMIT:
            found["limit"] = int(limit)
    return found


def _read_or_empty(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
