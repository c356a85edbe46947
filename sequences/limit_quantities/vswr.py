"""The voltage standing wave ratio of a reflection."""

import math

import numpy as np

from ...processing.networks.grids import Real
from ...processing.networks.impedance import Complex
from .base import LimitQuantity
from .parameters import Parameter

# Above 1 the formula turns negative and would meet any `max`, so from here on the VSWR rises in a line.
_HUGE = 1e6
_TOTAL = (_HUGE - 1) / (_HUGE + 1)


class Vswr(LimitQuantity):
    name = "vswr"
    unit = ""

    def parse(self, written: object) -> float:
        try:
            ratio = float(str(written).replace(" ", "").removesuffix(":1"))
        except ValueError:
            ratio = math.nan
        if not 1 <= ratio < math.inf:
            raise ValueError(f"{written!r} is not a VSWR, which is a number from 1 up, such as 1.5")
        return ratio

    def values(self, frequency: Real, trace: Complex) -> Real:
        return _ratio(np.abs(trace))

    def interval(self, values: Real, spread: Real) -> tuple[Real, Real]:
        size = np.where(values < _HUGE, (values - 1) / (values + 1), _TOTAL + values / _HUGE - 1)
        error = spread * np.where(values < _HUGE, (1 - size) ** 2 / 2, 1 / _HUGE)
        return _ratio(np.maximum(size - error, 0)), _ratio(size + error)

    def problem(self, parameter: Parameter, lowest: Real | None, highest: Real | None) -> str | None:
        if not parameter.is_reflection:
            return "only a reflection, such as S11 or SDD22, has a VSWR"
        return super().problem(parameter, lowest, highest)

    def label(self, parameter: str) -> str:
        return f"the VSWR of {parameter}"


def _ratio(size: Real) -> Real:
    below = np.minimum(size, _TOTAL)
    return (1 + below) / (1 - below) + (size - below) * _HUGE
