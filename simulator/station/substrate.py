"""The lines on the calibration substrate, from their resistance, inductance and capacitance per length."""

import numpy as np
from scipy.constants import speed_of_light

from ...sequences.models.kit import Kit
from ...sequences.models.simulation import SimulatedSubstrate
from ..physics.circuit import Complex, Real, jw, line


def substrate_line(
    f: Real, length: float, kit: Kit, truth: SimulatedSubstrate, z0_error: float = 0.0
) -> Complex:
    """S (F, 2, 2) of a line. Whatever `truth` leaves out is as the kit states it."""
    stated = kit.trl
    assert stated is not None, "a kit with lines describes them"
    slowness = np.sqrt(truth.permittivity or stated.permittivity) / speed_of_light
    z0 = truth.z0 or stated.z0 or (slowness / stated.capacitance if stated.capacitance else kit.impedance)
    z0 += z0_error
    hertz = np.maximum(f, 1.0)
    series = jw(hertz) * slowness * z0 + (1 + 1j) * truth.resistance * np.sqrt(hertz / 1e9)
    impedance = np.sqrt(series / (jw(hertz) * slowness / z0))
    return line(impedance, length * series / impedance)
