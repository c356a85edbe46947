"""Trying again after an instrument's fault."""

from collections.abc import Callable
from typing import TypeVar

from ...instruments.errors import InstrumentError, Refused, UnknownState
from ..models.plan import Recovery

T = TypeVar("T")
_LONGEST_BACKOFF = 64


def retry(
    action: Callable[[], T],
    recovery: Recovery,
    sleep: Callable[[float], None],
    recover: Callable[[str], None] = lambda role: None,
    report: Callable[[InstrumentError, int], None] = lambda error, retry: None,
) -> T:
    """Try `action` until it works or the retries are spent, recovering each role that failed in between."""
    broken: list[str] = []
    retries = 0
    while True:
        try:
            while broken:
                recover(broken[-1])
                broken.pop()
            return action()
        except InstrumentError as error:
            if isinstance(error, Refused) or retries == recovery.retries:
                raise
            if error.role not in broken and not isinstance(error, UnknownState):
                broken.append(error.role)
            report(error, retries + 1)
        sleep(recovery.backoff * min(2**retries, _LONGEST_BACKOFF))
        retries += 1
