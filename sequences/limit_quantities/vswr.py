"""The voltage standing wave ratio of a reflection."""

import math

import numpy as np

from ...processing.networks.grids import Real
from ...processing.networks.impedance import Complex
from .base import LimitQuantity
from .parameters import Parameter

# Above 1 the formula turns negative and would meet any `max`, so such a reflection reads as a VSWR of 1e6.
_TOTAL = 1 - 2 / (1e6 + 1)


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
        size = np.minimum(np.abs(trace), _TOTAL)
        return (1 + size) / (1 - size)

    def problem(self, parameter: Parameter, lowest: Real | None, highest: Real | None) -> str | None:
        if not parameter.is_reflection:
            return "only a reflection, such as S11 or SDD22, has a VSWR"
        return super().problem(parameter, lowest, highest)

    def label(self, parameter: str) -> str:
        return f"the VSWR of {parameter}"
