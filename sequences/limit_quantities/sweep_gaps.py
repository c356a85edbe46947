"""Where a sweep of several segments leaves frequencies out."""

import numpy as np
from numpy.typing import NDArray

from ...processing.networks.grids import Real

# A step that is this many times wider than the steps on both sides of it is a gap between segments.
_GAP = 3


def gaps(frequency: Real) -> NDArray[np.intp]:
    """The points of an ascending axis (F,) that a gap follows."""
    steps = np.diff(frequency)
    beside = np.maximum(np.r_[0, steps[:-1]], np.r_[steps[1:], 0])
    return np.flatnonzero((steps > _GAP * beside) & (beside > 0))
