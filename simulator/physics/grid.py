"""A frequency axis that remembers what was computed on it, and Touchstone data brought onto one."""

from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from scipy.interpolate import CubicSpline

from ...processing.common.errors import InputError
from ...processing.common.quantities import format_frequency
from ...processing.touchstone.reader import read_model
from .circuit import Complex, Real

Kept = TypeVar("Kept")


class Grid:
    def __init__(self, f: Real) -> None:
        self.f = f
        self._slots: dict[Hashable, tuple[object, Any]] = {}

    def keep(self, slot: Hashable, make: Callable[[], Kept], stamp: object = None) -> Kept:
        """`make()`, computed again only if `stamp` has changed. One value per slot bounds the memory."""
        held = self._slots.get(slot)
        if held is None or held[0] != stamp:
            held = self._slots[slot] = (stamp, make())
        return held[1]


class Sampled:
    """Values known at some frequencies: exact there, a cubic spline between them, and nothing outside."""

    def __init__(self, name: str, f: Real, values: Complex) -> None:
        self.name, self.f, self.values = name, f, values

    @classmethod
    def from_file(cls, path: Path, ports: int | None = None) -> "Sampled":
        network = read_model(path)
        if ports not in (None, network.nports):
            raise InputError(f"{path}: this standard has {ports} port(s), but the file has {network.nports}")
        return cls(str(path), network.f, network.s)

    def covers(self, f: Real) -> bool:
        return bool(
            f.min() >= self.f[0] - _rounding(self.f[0]) and f.max() <= self.f[-1] + _rounding(self.f[-1])
        )

    def at(self, f: Real) -> Complex:
        if not self.covers(f):
            held, asked = (" to ".join(map(format_frequency, (x.min(), x.max()))) for x in (self.f, f))
            raise InputError(f"{self.name}: it covers {held}, and is not extrapolated to {asked}")
        nearest = np.searchsorted((self.f[1:] + self.f[:-1]) / 2, f)
        result = self.values[nearest]
        between = np.abs(self.f[nearest] - f) > _rounding(f)
        if between.any():
            result[between] = CubicSpline(self.f, self.values)(f[between])
        return result


def _rounding(f: Real) -> Real:
    return 1e-10 * f + 1e-3
