"""How long to wait before trying again."""

import time

_FIRST_PAUSE_SECONDS = 0.1
_LONGEST_PAUSE_SECONDS = 5.0
_RESET_AFTER_SECONDS = 120


class Backoff:
    """A pause that doubles with each failure. It is reset by progress, or by two minutes without a failure."""

    def __init__(self) -> None:
        self._pause = 0.0
        self._failed_at = 0.0
        self._progress: object = None

    def next(self, progress: object = None) -> float:
        """Note a failure, and return the seconds to wait. `progress` is any value that changes when work gets done."""
        has_progressed = progress != self._progress
        last_failure_is_old = time.monotonic() - self._failed_at > _RESET_AFTER_SECONDS
        if has_progressed or last_failure_is_old:
            self._pause = _FIRST_PAUSE_SECONDS
        else:
            doubled = max(self._pause * 2, _FIRST_PAUSE_SECONDS)
            self._pause = min(doubled, _LONGEST_PAUSE_SECONDS)
        self._progress = progress
        self._failed_at = time.monotonic()
        return self._pause
