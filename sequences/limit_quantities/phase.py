"""The phase of a parameter, in degrees."""

import math
import re

import numpy as np

from ...processing.networks.grids import Real
from ...processing.networks.impedance import Complex
from .base import LimitQuantity
from .parameters import Parameter

_ANGLE = re.compile(r"([+-]?(?:\d{1,9}\.?\d*|\.\d+)(?:e[+-]?\d{1,2})?)\s*(deg|degrees?|°|º|rad|)")


class Phase(LimitQuantity):
    """A limit is an arc of the circle, so 170° to 190° accepts a reading of −175°, as 185°."""

    name = "phase"
    unit = "deg"

    def parse(self, written: object) -> float:
        if (match := _ANGLE.fullmatch(str(written).strip().replace("−", "-").lower())) is None:
            raise ValueError(f"{written!r} is not an angle such as '-5 deg'")
        return math.degrees(float(match[1])) if match[2] == "rad" else float(match[1])

    def values(self, frequency: Real, trace: Complex) -> Real:
        return np.angle(trace, deg=True)

    def problem(self, parameter: Parameter, lowest: Real | None, highest: Real | None) -> str | None:
        if lowest is None or highest is None:
            return "a phase repeats every 360 deg, so its limit needs both min and max"
        if (lowest > highest).any():
            return "min is above max; write a range across 180 deg as min: 170 deg, max: 190 deg"
        if (highest - lowest >= 360).any():
            return "min and max are 360 deg or more apart, so every phase lies between them"
        return None

    def nearest(self, values: Real, lowest: Real | None, highest: Real | None) -> Real:
        assert lowest is not None and highest is not None
        return values + 360 * np.round(((lowest + highest) / 2 - values) / 360)
