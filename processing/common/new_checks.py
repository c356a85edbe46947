"""Input checks that refuse a new run, but only warn about a stored one.

A stored run must open in every later release, even if its plan or bench would be refused today.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .errors import InputError

_doubts: ContextVar[list[str] | None] = ContextVar("doubts about a stored run", default=None)


def refuse_new_run(message: str) -> None:
    """Refuse an input, unless it belongs to a stored run. Then note the message and return.

    Call it in place of `raise` in a model's validator, while compiling a plan, or in `check_files`. The
    code after the call must cope with the input as earlier releases did.

    Args:
        message: What is wrong, and where.

    Raises:
        InputError: No stored run is being opened in this thread.
    """
    doubts = _doubts.get()
    if doubts is None:
        raise InputError(message)
    if message not in doubts:
        doubts.append(message)


@contextmanager
def opening_stored_run() -> Iterator[list[str]]:
    """Within the block, `refuse_new_run` adds its messages to the yielded list and does not raise."""
    doubts: list[str] = []
    token = _doubts.set(doubts)
    try:
        yield doubts
    finally:
        _doubts.reset(token)
