"""Time for a safe stop when Windows closes the console, logs off or shuts down.

Windows ends the process as soon as its console handlers have returned, before Python would run a signal
handler. So the handler here does not return until the run has stopped. Windows allows it about 5 s.
"""

import ctypes
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT, CTRL_SHUTDOWN_EVENT = 2, 5, 6
_LONGEST_WAIT = 30.0


def _kernel32() -> Any:
    """The Windows library that has the console's functions, or None on another system."""
    libraries = getattr(ctypes, "windll", None)
    return libraries and libraries.kernel32


@contextmanager
def on_console_close(stop: Callable[[], None]) -> Iterator[None]:
    """If the console goes during the block, call `stop` and keep the process alive until the block ends.

    Args:
        stop: Makes the block end soon. Windows calls it in a thread of its own.
    """
    if (kernel32 := _kernel32()) is None:
        yield
        return
    ended = threading.Event()

    def handle(event: int) -> int:
        if event not in (CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT, CTRL_SHUTDOWN_EVENT):
            return 0  # Ctrl-C and Ctrl-Break go on to Python's signal handlers
        if not ended.is_set():
            stop()
            ended.wait(_LONGEST_WAIT)
        return 1

    # Windows calls the newest handler first, so this one comes before that of the C library.
    callback = getattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE)(ctypes.c_int, ctypes.c_uint)(handle)
    kernel32.SetConsoleCtrlHandler(callback, True)
    try:
        yield
    finally:
        ended.set()  # first, since removing a handler waits for one that is running
        kernel32.SetConsoleCtrlHandler(callback, False)
