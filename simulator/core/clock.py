"""Virtual time."""

import time
from collections.abc import Callable


class Clock:
    """Runs `speed` times as fast as real time. `now()` counts seconds from 1970, like `time.time()`."""

    def __init__(
        self, speed: float = 1.0, start: float | None = None, on_sleep: Callable[[float], None] | None = None
    ) -> None:
        self.speed = speed
        self._start = time.time() if start is None else start
        self._origin = time.perf_counter()
        self._on_sleep = on_sleep

    def now(self) -> float:
        return self._start + (time.perf_counter() - self._origin) * self.speed

    def sleep(self, seconds: float) -> None:
        """Wait this many virtual seconds."""
        if seconds > 0:
            time.sleep(seconds / self.speed)
            if self._on_sleep:
                self._on_sleep(seconds)
