"""Whether a result is like another landing's, and like the dies before it."""

from collections.abc import Sequence

import numpy as np

from ...processing.networks.impedance import Complex
from ..results.site_pipeline import SiteResult

HISTORY = 15
ENOUGH_HISTORY = 3
_POINTS = 24
_SPREADS = 5.0


def signature(s: Complex) -> Complex:
    """Shape (points, 2, N): each port's reflection, and how much it transmits to and from the others.

    A bad contact changes the first, unless the port looks open anyway, and then the second.
    """
    s = s[np.unique(np.linspace(0, len(s) - 1, _POINTS).round().astype(int))]
    power = np.abs(s * (1 - np.eye(s.shape[-1]))) ** 2
    transmission = np.sqrt(power.sum(axis=1)) + 1j * np.sqrt(power.sum(axis=2))
    return np.stack([np.diagonal(s, axis1=1, axis2=2), transmission], axis=1)


def _deviation(difference: Complex) -> np.ndarray:
    """Per port. The mean, not the rms, so that one noisy point at a resonance counts for little."""
    return np.abs(difference).mean(axis=-3).max(axis=-2)


def unlike_history(own: Complex, history: Sequence[Complex], tolerance: float) -> list[int]:
    """The ports, worst first, that are further from the median die than the dies' own spread explains."""
    if not history:
        return []
    earlier = np.reshape(history, (len(history), *own.shape))
    typical = np.median(earlier.real, axis=0) + 1j * np.median(earlier.imag, axis=0)
    allowed = np.maximum(tolerance, _SPREADS * np.median(_deviation(earlier - typical), axis=0))
    excess = _deviation(own - typical) / allowed
    return [int(index) + 1 for index in np.argsort(-excess) if excess[index] > 1]


def alike(first: SiteResult, second: SiteResult, tolerance: float) -> bool:
    """Whether two landings gave the same result, entry by entry."""
    usable = ~(first.synthesis.undetermined | second.synthesis.undetermined)
    points = usable if usable.any() else slice(None)
    return rms_difference(first.network.s[points], second.network.s[points]) <= tolerance


def rms_difference(first: Complex, second: Complex) -> float:
    """Over frequency, of the entry that differs most."""
    return float(np.sqrt((np.abs(first - second) ** 2).mean(axis=0)).max())
