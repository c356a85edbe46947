"""The magnitude of a parameter, in dB."""

import numpy as np

from ...processing.common.quantities import parse_quantity
from ...processing.networks.grids import Real
from ...processing.networks.impedance import Complex
from .base import LimitQuantity
from .parameters import nonzero


class Magnitude(LimitQuantity):
    name = "magnitude"
    unit = "dB"

    def parse(self, written: object) -> float:
        return parse_quantity(written, "level")

    def values(self, frequency: Real, trace: Complex) -> Real:
        return 20 * np.log10(np.abs(nonzero(trace)))

    def interval(self, values: Real, spread: Real) -> tuple[Real, Real]:
        # In a null an error of many dB to first order still leaves the magnitude small.
        share = spread * np.log(10) / 20
        return values + 20 * np.log10(np.maximum(1 - share, 1e-15)), values + 20 * np.log10(1 + share)

    def label(self, parameter: str) -> str:
        return parameter
