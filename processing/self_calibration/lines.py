"""The lines of a TRL calibration: what was found about them, and the reference that they set."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.constants import speed_of_light

from ..calibration import Calibration
from ..common.errors import InputError
from ..networks.grids import Real
from ..networks.impedance import Z0, Complex
from .pair import Mask, bands

LEAST_PHASE = 20.0
"""In degrees from a multiple of 180°. Closer than this, two lines magnify every error more than threefold."""


@dataclass(frozen=True, eq=False)
class LineParameters:
    """What multiline TRL found about its lines, as `line_parameters` returns it.

    Attributes:
        frequency: In hertz, shape (F,).
        gamma: The propagation constant α + jβ in 1/m, shape (F,).
        impedance: The characteristic impedance in ohms that results were converted from, shape (F,).
        converted: False if that impedance was only assumed, so that results refer to the lines' own.
        plane: How far each reference plane lies from the end of the lines, towards the device, in metres.
        phase_margin: How far the best two lines are from a multiple of 180° apart, in degrees, shape (F,).
    """

    frequency: Real
    gamma: Complex
    impedance: Complex
    converted: bool
    plane: float
    phase_margin: Real

    @property
    def permittivity(self) -> Complex:
        """The effective relative permittivity, shape (F,)."""
        return effective_permittivity(self.frequency, self.gamma)

    @property
    def loss(self) -> Real:
        """The attenuation in dB/m, shape (F,)."""
        return 20 / np.log(10) * self.gamma.real

    @property
    def undetermined(self) -> list[tuple[float, float]]:
        """The first and last frequency in hertz of each band whose phase margin is below 20°."""
        return bands(self.frequency, self.phase_margin < LEAST_PHASE)

    def as_json(self) -> dict[str, Any]:
        """The plain data that a calibration keeps in `conditions["trl"]`."""
        return {
            "gamma": [self.gamma.real.tolist(), self.gamma.imag.tolist()],
            "impedance": [self.impedance.real.tolist(), self.impedance.imag.tolist()],
            "converted": self.converted,
            "plane": self.plane,
            "phase_margin": self.phase_margin.tolist(),
        }


def effective_permittivity(frequency: Real, gamma: Complex) -> Complex:
    return -((gamma * speed_of_light / (2 * np.pi * frequency)) ** 2)


def stepped(gamma: Complex, old: Complex | float, new: Complex | float) -> Complex:
    """A reflection (F,), referred to another impedance."""
    step = (old - new) / (old + new)
    return (gamma + step) / (1 + step * gamma)


def line_parameters(calibration: Calibration) -> LineParameters:
    """What a TRL calibration found about its lines.

    Args:
        calibration: From `calibrate_trl`, from files or from a run. It may have been saved and loaded.

    Returns:
        The propagation constant, the reference, and the bands that the lines cannot determine.

    Raises:
        InputError: The calibration was not made by TRL.
    """
    if not (facts := calibration.conditions.get("trl")):
        raise InputError(f"a {calibration.method.upper()} calibration has measured no lines; TRL does")
    gamma, impedance = (np.array([1, 1j]) @ np.array(facts[key]) for key in ("gamma", "impedance"))
    return LineParameters(
        calibration.frequency,
        gamma,
        impedance,
        facts["converted"],
        facts["plane"],
        np.array(facts["phase_margin"]),
    )


def determined(calibration: Calibration | None) -> Mask | slice:
    """An index of the points at which to judge a verification standard. TRL itself doubts the rest."""
    if calibration is None or "trl" not in calibration.conditions:
        return slice(None)
    return line_parameters(calibration).phase_margin >= LEAST_PHASE


def seen_by(calibration: Calibration, gamma: Complex) -> Complex:
    """What a calibration should read on a reflection (F,) at the tips. Only TRL has its planes elsewhere."""
    if "trl" not in calibration.conditions:
        return gamma
    lines = line_parameters(calibration)
    moved = stepped(gamma, Z0, lines.impedance) * np.exp(2 * lines.gamma * lines.plane)
    return stepped(moved, lines.impedance, Z0)
