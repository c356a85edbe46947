"""Choosing the sign of a square root along a sweep."""

import math

import numpy as np

from ..networks.grids import Real
from ..networks.impedance import Complex
from ..networks.propagation import lowest_tangent

# The phase's slope is extrapolated over at most this many times the band that it was measured in.
_REACH = 10
# A narrower band, as a ratio of its ends, says nothing about DC.
_NARROWEST_BAND = 1.2
# 10 dB. The phase swings by 60° through such a dip, and by up to 180° through a deeper one.
_DEEP_DIP = 10**-0.5


def follow_root(frequency: Real, squared: Complex) -> tuple[Complex, Real]:
    """The logarithm of the root that is within 90° of 1 at the lowest frequency, and smooth above it.

    Each point takes the root nearer to the phase that the mean delay so far predicts, which carries
    the sign over the wide steps of a log sweep and the gaps between segments. Also returns by how
    much each prediction missed, in radians; near π/2 the choice was a guess.
    """
    hertz, phase = frequency.tolist(), (np.angle(squared) / 2).tolist()
    missed = [abs(phase[0])]
    for k in range(1, len(hertz)):
        last, step, span = phase[k - 1], hertz[k] - hertz[k - 1], hertz[k - 1] - hertz[0]
        ignored = 0.0
        if 0 < step <= _REACH * span:
            last += (last - phase[0]) * step / span
        elif 0 < step <= (_REACH**2 if span else _REACH) * hertz[k - 1]:
            last += last * step / hertz[k - 1]
        elif span:
            # The gap is too wide to extrapolate the phase. The turn that is left out counts as doubt.
            ignored = min(abs(last) * step / hertz[k - 1], math.pi / 2)
        miss = math.remainder(phase[k] - last, math.pi)
        phase[k] = last + miss
        missed.append(max(abs(miss), ignored))
    # The summed phase has rounding errors, so it only picks the number of half turns to add.
    principal = np.log(squared) / 2
    return principal + 1j * np.pi * np.rint((phase - principal.imag) / np.pi), np.array(missed)


def inverted_at_dc(frequency: Real, phase: Real) -> bool:
    """Whether a continuous phase, extended along its lowest octave, meets DC within 45° of a half turn."""
    if not frequency[-1] > _NARROWEST_BAND * frequency[0] or len(frequency) < 3:
        return False
    return math.cos(lowest_tangent(frequency, phase)[0]) < -math.sqrt(0.5)


def deep_dips(transmission: Complex) -> np.ndarray:
    """(F,) whether a point lies 10 dB below both some lower and some higher one, as at a resonance."""
    size = np.abs(transmission)
    return size < _DEEP_DIP * np.minimum(np.maximum.accumulate(size), np.maximum.accumulate(size[::-1])[::-1])
