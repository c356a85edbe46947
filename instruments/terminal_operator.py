"""The manual prober: a person, who is told what goes where and says when it is done."""

import sys
from collections.abc import Callable

from .roles import Request


class NobodyThere(Exception):
    """A request cannot be confirmed."""


class TerminalOperator:
    def __init__(self, show: Callable[[str], None] = print) -> None:
        self._show = show

    def ask(self, request: Request) -> None:
        _discard_typeahead()
        self._show(f"\n{request.text}\nPress Enter when that is done, or q and Enter to stop.")
        try:
            answer = input()
        except (EOFError, OSError, RuntimeError):
            raise NobodyThere(f"nobody is there to do this: {request.text}") from None
        if answer.strip().lower() in ("q", "quit", "stop"):
            raise NobodyThere("stopped by the operator")


def _discard_typeahead() -> None:
    """An Enter pressed twice must not confirm work that nobody has done yet."""
    if not (sys.stdin and sys.stdin.isatty()):
        return
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)
