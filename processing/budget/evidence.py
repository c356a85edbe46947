"""What the disagreement of the sub-arrays says about the noise and the scatter that were stated."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..synthesis import Synthesis
from ..synthesis.residuals import typical_noise
from .propagation import NOISE, STRUCTURE_NOISE

# A die has few touchdowns, so their misfit may by chance be this many times its expected energy.
_SCATTER_MARGIN = 3
_NOISE_MARGIN = 1.25
# A misfit is a product of two entries. With twice the delay, its second difference is 4 times theirs.
_LEAK = 16
# Loads differ by no more than this. A misfit that would need more has another cause.
_WIDEST_LOAD_SCATTER = 0.1
_ROUGHNESS_FROM = 32
"""So many sub-arrays are enough to tell how rough the misfit is."""


class Levels(NamedTuple):
    noise: np.ndarray  # (F,) rms per measured entry; NaN if it is unknown
    widened: dict[str, float]  # the factor on the share of a source that scatters more than was stated
    measured: bool  # whether the noise comes from these sweeps
    unexplained: np.ndarray | None = None  # (F,) the misfit energy beyond all that was stated, if it is clear


def levels(
    synthesis: Synthesis, misfit: Mapping[str, np.ndarray], noise: np.ndarray | None, *, stated: bool
) -> Levels:
    """The noise and the scatter that agree with the sweeps. A stated value is only ever raised.

    Args:
        synthesis: The device's.
        misfit: For each source, the misfit energy (F,K) that it is expected to cause.
        noise: (F,) the rms per measured entry that the bench leads one to expect, if any.
        stated: Whether that is stated, not merely typical.
    """
    workings = synthesis.workings
    given = workings.noise is not None
    noise, stated = (workings.noise, True) if given else (noise, stated)
    energy, freedom = workings.energy().sum(axis=0), workings.freedom
    seen = typical_noise(energy, freedom) ** 2
    if np.isnan(seen).all():
        return Levels(np.full(len(seen), np.nan) if noise is None else noise, {}, False)

    # All powers below are those of a noise that would leave the same misfit.
    expected = {
        source: np.nan_to_num(own.sum(axis=1), posinf=0) / np.maximum(freedom, 1)
        for source, own in misfit.items()
    }
    white = 1 + expected.pop(STRUCTURE_NOISE, 0)
    of_calibration = expected.pop("calibration noise", 0)
    smooth = sum(expected.values(), np.zeros(len(seen)))
    power = noise**2 if stated and noise is not None else np.zeros(len(seen))

    def allowed() -> np.ndarray:
        return _NOISE_MARGIN**2 * (white * power + of_calibration)

    measured = False
    if not given and np.median(seen - allowed()) > 0:
        rough, leak = _roughness(synthesis)
        rough = np.fmin(rough, seen)
        if not stated or np.median(rough - allowed() - _SCATTER_MARGIN * leak * smooth) > 0:
            power, measured = np.maximum(np.maximum(rough - of_calibration, rough / 4) / white, power), True
    elif not stated:
        power, measured = seen / white, True

    widened, unexplained = {}, None
    excess = seen - white * power - of_calibration - smooth
    if np.median(seen - allowed() - _SCATTER_MARGIN * smooth) > 0:
        unexplained = np.maximum(excess, 0) * np.maximum(freedom, 1)
        repeated = max(("contact", "switch"), key=lambda source: np.median(expected.get(source, 0)))
        own = expected.get(repeated, np.zeros(len(seen)))
        if np.median(own) > np.median(smooth) / 4:
            widened[repeated] = float(np.sqrt(1 + np.median(excess[own > 0] / own[own > 0])))
        elif not given:
            # No stated source would make the sweeps disagree like this, so it counts on every entry.
            power, measured = power + np.maximum(excess, 0) / white, True
    return Levels(np.sqrt(power), widened, measured, unexplained)


def load_scatter(unexplained: np.ndarray, per_unit: np.ndarray) -> np.ndarray:
    """(F,) the rms change of the terminations from sweep to sweep that would leave this misfit energy.

    `per_unit` (F,) is the energy that a unit rms leaves.
    """
    power = unexplained / np.fmax(per_unit, np.finfo(float).tiny ** 0.5)
    return np.minimum(np.sqrt(power), _WIDEST_LOAD_SCATTER)


def explained_misfit(misfit: Mapping[str, np.ndarray], found: Levels) -> np.ndarray | float:
    """(K,F) the rms misfit of each sub-array that the stated sources explain, noise on its sweeps apart."""
    scales = {NOISE: 0, STRUCTURE_NOISE: found.noise**2}
    return np.sqrt(
        sum(np.nan_to_num(np.abs(own.T) * scales.get(source, 1)) for source, own in misfit.items())
    )


def _roughness(synthesis: Synthesis) -> tuple[np.ndarray, float]:
    """The noise power (F,) from how the misfit jumps from point to point, and the share of a smooth misfit
    that a sweep with steps this wide would pass off as noise.
    """
    workings = synthesis.workings
    if len(workings.problem.frequency) < 5:
        return np.full(len(workings.problem.frequency), np.inf), 1.0

    def bend(values: np.ndarray) -> np.ndarray:
        return (np.abs(np.diff(values, 2, axis=0)) ** 2).reshape(len(values) - 2, -1).sum(axis=1) / 6

    energy = sum(map(bend, synthesis.differences.values()), np.zeros(len(workings.problem.frequency) - 2))
    measured = workings.problem.measured[0][:_ROUGHNESS_FROM].swapaxes(0, 1)
    leak = _LEAK * bend(measured).mean() / max((np.abs(measured) ** 2).sum() / len(measured), 1e-30)
    return typical_noise(np.pad(energy, 1, mode="edge"), workings.freedom) ** 2, min(1.0, float(leak))
