"""Time, and the ways in which a run is brought to an end."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from .console_close import on_console_close

_POLL = 0.1


class Stopped(Exception):
    """Somebody asked the run to stop."""


class RunFailure(Exception):
    """The run cannot go on without help."""


class Clock(Protocol):
    @property
    def speed(self) -> float:
        """How many seconds pass on this clock in one real second."""
        ...

    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...


class RealClock:
    speed = 1.0

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)


class Control:
    """Lets a program stop a run safely.

    Pass one to `run`, `resume` or `calibrate_bench`, and call `stop`. It stays stopped, so use a new one to
    resume. The other methods are called by the run itself.
    """

    def __init__(self) -> None:
        self._stop = threading.Event()
        self._at_prompt = False
        self._shielded = False

    def stop(self) -> None:
        """Ask the run to end after its current step, as "interrupted". Any thread may call it."""
        self._stop.set()

    def check(self) -> None:
        """Give the run a chance to stop between two steps.

        Raises:
            Stopped: `stop` has been called.
        """
        if self._stop.is_set():
            raise Stopped("stopped on request")

    def sleep(self, clock: Clock, seconds: float) -> None:
        """Wait, but end early if the run is asked to stop.

        Args:
            clock: The clock to wait on, which runs faster on a simulated bench.
            seconds: How long to wait, in seconds of that clock.

        Raises:
            Stopped: `stop` was called before or during the wait.
        """
        while seconds > 0:
            self.check()
            nap = min(seconds, _POLL * clock.speed)
            clock.sleep(nap)
            seconds -= nap

    @contextmanager
    def prompting(self) -> Iterator[None]:
        """Mark a wait for the operator. No step is under way then, so one Ctrl-C stops at once."""
        self._at_prompt = True
        try:
            yield
        finally:
            self._at_prompt = False

    def shield(self) -> None:
        """Keep Ctrl-C from interrupting from here on, because the bench is being made safe."""
        self._shielded = True

    @contextmanager
    def signals(self) -> Iterator[None]:
        """Handle signals during the block, if it runs in the main thread.

        One Ctrl-C stops the run after the current step. A second one, a termination signal, or the
        closing of a Windows console stops it at once.
        """

        def handle(number: int, _: object) -> None:
            at_once = self._stop.is_set() or self._at_prompt or number != signal.SIGINT
            self.stop()
            if at_once and not self._shielded:
                self.shield()
                raise KeyboardInterrupt

        names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
        numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
        # Ignored signals stay ignored, so that a run under nohup survives the closing of its terminal.
        numbers = [n for n in numbers if n == signal.SIGINT or signal.getsignal(n) != signal.SIG_IGN]
        in_main = threading.current_thread() is threading.main_thread()
        previous = {number: signal.signal(number, handle) for number in numbers if in_main}
        self._shielded = False

        def stop_at_once() -> None:
            self.stop()
            if in_main:
                signal.raise_signal(signal.SIGINT)

        try:
            with on_console_close(stop_at_once):
                yield
        finally:
            for number, handler in previous.items():
                signal.signal(number, handler)
