"""Whether a result is like another landing's, and like the dies before it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...processing.networks.impedance import Complex

HISTORY = 15
"""A die is compared with at most this many typical dies before it."""
_POINTS = 24
_SPREADS = 5.0
"""A port is unusual if it is this many times further from the median die than the earlier dies are."""


def signature(s: Complex) -> Complex:
    """Shape (points, 2, N): each port's reflection, and how much it transmits to and from the others.

    A bad contact changes a port's reflection. If the port looks like an open anyway, the bad contact
    shows in its transmission.
    """
    s = s[np.unique(np.linspace(0, len(s) - 1, _POINTS).round().astype(int))]
    power = np.abs(s * (1 - np.eye(s.shape[-1]))) ** 2
    transmission = _compressed(np.sqrt(power.sum(axis=1))) + 1j * _compressed(np.sqrt(power.sum(axis=2)))
    return np.stack([np.diagonal(s, axis1=1, axis2=2), transmission], axis=1)


def _compressed(size: np.ndarray) -> np.ndarray:
    """Logarithmic above 1, so that a gain's changes count relative to that gain."""
    return np.minimum(size, 1) + np.log(np.maximum(size, 1))


def _deviation(difference: Complex) -> np.ndarray:
    """Per port. The mean, not the rms, so that one noisy point at a resonance counts for little."""
    return np.abs(difference).mean(axis=-3).max(axis=-2)


def unlike_history(own: Complex, history: Sequence[Complex], tolerance: float) -> list[int]:
    """The ports, worst first, that are further from the median die than the dies' own spread explains.

    Args:
        own: The die's `signature`.
        history: The signatures of earlier typical dies, each in that shape or flattened.
        tolerance: A mean difference in S up to this is never unusual, however alike the earlier dies are.
    """
    if not history:
        return []
    earlier = np.reshape(history, (len(history), *own.shape))
    typical = np.median(earlier.real, axis=0) + 1j * np.median(earlier.imag, axis=0)
    allowed = np.maximum(tolerance, _SPREADS * np.median(_deviation(earlier - typical), axis=0))
    excess = _deviation(own - typical) / allowed
    return [int(index) + 1 for index in np.argsort(-excess) if excess[index] > 1]


def alike(first: Complex, second: Complex, undetermined: NDArray[np.bool_], tolerance: float) -> bool:
    """Whether two landings gave the same S, entry by entry.

    The points that are `undetermined` in either are left out, unless that would leave none.
    """
    points = slice(None) if undetermined.all() else ~undetermined
    return rms_difference(first[points], second[points]) <= tolerance


def rms_difference(first: Complex, second: Complex) -> float:
    """The rms difference over frequency, of the entry that differs most. A gain's is relative to it."""
    gain = np.maximum(np.minimum(np.abs(first), np.abs(second)), 1)
    return float(np.sqrt((np.abs((first - second) / gain) ** 2).mean(axis=0)).max())
