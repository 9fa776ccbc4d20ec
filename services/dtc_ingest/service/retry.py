"""How long to wait before trying again."""

import time

_FIRST = 0.1
_LONGEST = 5.0
_CALM_SECONDS = 120


class Backoff:
    """Doubles with each failure, and starts afresh after progress or a quiet spell."""

    def __init__(self) -> None:
        self._pause = 0.0
        self._failed = 0.0
        self._progress: object = None

    def next(self, progress: object = None) -> float:
        """`progress` is any value that changes when work gets done."""
        afresh = progress != self._progress or time.monotonic() - self._failed > _CALM_SECONDS
        self._pause = _FIRST if afresh else min(max(self._pause * 2, _FIRST), _LONGEST)
        self._progress = progress
        self._failed = time.monotonic()
        return self._pause
