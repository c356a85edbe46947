"""The ways in which a limit names a trace. A new notation is one more entry in `NOTATIONS`."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...processing.networks.impedance import Complex

Index = tuple[int, int]
"""The receiving port and the source port of an entry of S, counted from 1."""
Pairs = Mapping[int, tuple[int, int]]
"""Each balanced port's plus and minus port."""

_INDICES = r"\(?(?:(\d)(\d)|(\d{1,3}) ?[_,] ?(\d{1,3}))\)?"
_ENTRY = re.compile(f"[Ss]{_INDICES}")
_MIXED_MODE = re.compile(f"S(?!SS)([DCS])([DCS]){_INDICES}", re.IGNORECASE)
_TINY = 1e-15


class NoSuchPair(ValueError):
    """A mixed-mode parameter names a balanced port that the device does not have."""


class Parameter(Protocol):
    """One complex number per frequency, made from a device's S-parameters."""

    @property
    def entries(self) -> tuple[Index, ...]:
        """The single-ended entries that it depends on."""
        ...

    @property
    def is_reflection(self) -> bool:
        """Whether it is the reflection coefficient of one port in one mode."""
        ...

    def trace(self, s: Complex) -> Complex:
        """Its values (F,), from S (F, N, N)."""
        ...


@dataclass(frozen=True)
class Entry:
    """One entry of S. `ports` are the receiving port and the source port."""

    ports: Index

    @classmethod
    def parse(cls, text: str, pairs: Pairs) -> "Entry | None":
        if (match := _ENTRY.fullmatch(text)) is None:
            return None
        receive, source = (int(group) for group in match.groups() if group)
        return cls((receive, source))

    @property
    def entries(self) -> tuple[Index, ...]:
        return (self.ports,)

    @property
    def is_reflection(self) -> bool:
        return self.ports[0] == self.ports[1]

    def trace(self, s: Complex) -> Complex:
        receive, source = self.ports
        return s[:, receive - 1, source - 1]


@dataclass(frozen=True)
class MixedMode:
    """A wave of one mode over a wave of another, such as SDD21. Each wave is a weighted sum of ports."""

    receive: tuple[tuple[int, float], ...]
    source: tuple[tuple[int, float], ...]

    @classmethod
    def parse(cls, text: str, pairs: Pairs) -> "MixedMode | None":
        if (match := _MIXED_MODE.fullmatch(text)) is None:
            return None
        out, into, receive, source = (group.upper() for group in match.groups() if group)
        return cls(_wave(text, out, int(receive), pairs), _wave(text, into, int(source), pairs))

    @property
    def _weights(self) -> dict[Index, float]:
        return {(row, column): a * b for row, a in self.receive for column, b in self.source}

    @property
    def entries(self) -> tuple[Index, ...]:
        return tuple(self._weights)

    @property
    def is_reflection(self) -> bool:
        return self.receive == self.source

    def trace(self, s: Complex) -> Complex:
        return np.sum([weight * Entry(index).trace(s) for index, weight in self._weights.items()], axis=0)


def _wave(text: str, mode: str, port: int, pairs: Pairs) -> tuple[tuple[int, float], ...]:
    if mode == "S":
        return ((port, 1.0),)
    try:
        plus, minus = pairs[port]
    except KeyError:
        raise NoSuchPair(
            f"{text} needs the balanced port {port} in device.pairs, as in pairs: {{{port}: [plus, minus]}}"
        ) from None
    return (plus, math.sqrt(0.5)), (minus, math.sqrt(0.5) * (-1 if mode == "D" else 1))


@dataclass(frozen=True)
class Ratio:
    """One parameter over another. Its magnitude and its phase are their amplitude and phase balance."""

    numerator: Parameter
    denominator: Parameter
    is_reflection = False

    @classmethod
    def parse(cls, text: str, pairs: Pairs) -> "Ratio | None":
        if len(parts := text.split("/")) != 2:
            return None
        return cls(*(parse_parameter(part.strip(), pairs) for part in parts))

    @property
    def entries(self) -> tuple[Index, ...]:
        return tuple(dict.fromkeys((*self.numerator.entries, *self.denominator.entries)))

    def trace(self, s: Complex) -> Complex:
        return self.numerator.trace(s) / nonzero(self.denominator.trace(s))


def nonzero(trace: Complex) -> Complex:
    """The trace with −300 dB in place of zero, so that its logarithm and its inverse are finite."""
    return np.where(np.abs(trace) < _TINY, _TINY, trace)


NOTATIONS: list[Callable[[str, Pairs], Parameter | None]] = [Entry.parse, MixedMode.parse, Ratio.parse]
"""Each gives None for a text that is not in its notation."""


def parse_parameter(text: str, pairs: Pairs | None = None) -> Parameter:
    """The parameter that a text such as "S21" names, on a device with these balanced ports.

    Raises:
        ValueError: It names none.
    """
    for parse in NOTATIONS:
        if (parameter := parse(text, {} if pairs is None else pairs)) is not None:
            return parameter
    raise ValueError(
        f"{text!r} is not a parameter such as S21 or S12_4, SDD21, S31/S21, S(n+4)_n or reflections"
    )
