"""Holding a verification standard against the uncertainty that its calibration predicts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...processing.calibration import Calibration, Node
from ...processing.calibration.graph import listed
from ...processing.calibration.path_errors import compacted, reflection_variance
from ...processing.calibration.sensitivity import on_reflection, round_trip
from ...processing.networks.grids import Real
from ...processing.networks.impedance import Complex
from ...processing.uncertainty import PathErrors
from .causes import noise_gain
from .kit_errors import KitEntry
from .setup import Setup
from .tolerances import scatter
from .uncertainty import NOISE

# One real cause is this far out once in 16,000 times, so that a card with a hundred paths is rarely doubted.
_OUTSIDE = 4.0
_SHARE_OF_POINTS = 0.1
# No bench is this good. It keeps rounding from being a finding where every tolerance is zero.
_FLOOR = 1e-6
_SOURCE = "verification"
_WARNING = "a verification standard lies outside the predicted uncertainty"


class Check(NamedTuple):
    """A standard that the calibration did not use, as one path read it.

    `reading` is corrected, and `expected` is at the same plane. Both are (F,), and hold at `points`.
    """

    node: Node
    entry: KitEntry
    reading: Complex
    expected: Complex
    points: NDArray[np.intp]


def landing_variance(calibration: Calibration, setup: Setup, check: Check) -> Real:
    """The variance (F,) of one reading about the mean of many, from contact, switch and noise."""
    frequency, gamma = calibration.frequency, check.expected
    parts = ["contact", *["switch"] * (check.node in setup.switched)]
    modes = [on_reflection(gamma, round_trip(scatter(setup.tolerances, n).terms(frequency))) for n in parts]
    variance = (np.abs(np.concatenate(modes, axis=1)) ** 2).sum(axis=1)
    return variance + (calibration.conditions[NOISE] * noise_gain(calibration, check.node, gamma)) ** 2


def predicted_rms(calibration: Calibration, setup: Setup, check: Check) -> Real:
    """The rms (F,) of reading minus definition, from the calibration, the landing and the standard itself."""
    gamma = check.expected
    modes = check.entry.modes(setup.tolerances, calibration.frequency, gamma)
    variance = landing_variance(calibration, setup, check) + (np.abs(modes) ** 2).sum(axis=1)
    own = [group for group in calibration.errors if group.source != _SOURCE]
    return np.sqrt(variance + reflection_variance(own, check.node, gamma) + _FLOOR**2)


def verified(calibration: Calibration, setup: Setup, checks: Sequence[Check]) -> Calibration:
    """The calibration, with a warning and wider errors on each path where a standard lies outside them."""
    if NOISE not in calibration.conditions:
        return calibration
    frequency, worst = calibration.frequency, 0.0
    unexplained: dict[Node, Real] = {}
    for check in checks:
        error = np.abs(check.reading - check.expected)[check.points]
        rms = predicted_rms(calibration, setup, check)[check.points]
        if (ratio := float(np.quantile(error / rms, 1 - _SHARE_OF_POINTS))) > _OUTSIDE:
            beyond = np.interp(frequency, frequency[check.points], np.sqrt(np.maximum(error**2 - rms**2, 0)))
            unexplained[check.node] = np.maximum(unexplained.get(check.node, 0), beyond)
            worst = max(worst, ratio)
    judged = {check.node for check in checks}
    kept = [each for each in calibration.errors if each.source != _SOURCE or judged.isdisjoint(each.nodes)]
    # Nothing says which term is wrong, so each may be wrong by the whole amount, in any phase.
    any_term = np.kron([[1, 0, 0], [0, 0.5, 0], [0, 0.5, 0], [0, 0, 1]], [1, 1j]) / 2**0.5
    wider = [
        PathErrors(_SOURCE, (n,), size[:, None, None, None] * any_term) for n, size in unexplained.items()
    ]
    still = any(each.source == _SOURCE for each in kept)
    warnings = [text for text in calibration.warnings if still or not text.startswith(_WARNING)]
    if unexplained:
        warnings.append(
            f"{_WARNING} on path {listed(unexplained)}, by {worst:.1f} standard deviations, so the "
            "uncertainty is widened; check the kit's definitions and the contacts, or state wider tolerances"
        )
    return replace(calibration, errors=(*kept, *compacted(wider)), warnings=tuple(warnings))
