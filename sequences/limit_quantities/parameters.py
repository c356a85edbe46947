"""The ways in which a limit names a trace. A new notation is one more entry in `NOTATIONS`."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from ...processing.networks.impedance import Complex

_ENTRY = re.compile(r"[Ss]\(?(?:(\d)(\d)|(\d{1,3}) ?[_,] ?(\d{1,3}))\)?")


class Parameter(Protocol):
    """One complex number per frequency, made from a device's S-parameters."""

    @property
    def ports(self) -> tuple[int, ...]:
        """The device's ports that it depends on, counted from 1."""
        ...

    def trace(self, s: Complex) -> Complex:
        """Its values (F,), from S (F, N, N)."""
        ...


@dataclass(frozen=True)
class Entry:
    """One entry of S. `ports` are the receiving port and the source port."""

    ports: tuple[int, int]

    @classmethod
    def parse(cls, text: str) -> "Entry | None":
        if (match := _ENTRY.fullmatch(text)) is None:
            return None
        receive, source = (int(group) for group in match.groups() if group)
        return cls((receive, source))

    def trace(self, s: Complex) -> Complex:
        receive, source = self.ports
        return s[:, receive - 1, source - 1]


NOTATIONS: list[Callable[[str], Parameter | None]] = [Entry.parse]
"""Each gives None for a text that is not in its notation."""


def parse_parameter(text: str) -> Parameter:
    """The parameter that a text such as "S21" names. Raises ValueError if it names none."""
    for parse in NOTATIONS:
        if (parameter := parse(text)) is not None:
            return parameter
    raise ValueError(f"{text!r} is not a parameter such as S21 or S12_4")
