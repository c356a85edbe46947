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
# The ratio of the ends of the widest band that a ridged waveguide carries.
_WIDEST_GUIDE = 4
_FEWEST_POINTS = 5
# As a share of the first frequency. Below a half, a rectangular guide carries a second mode.
_LOWEST_CUTOFF = 0.45
# Over a waveguide's band, a group delay that misses the phase by 90° leaves about twice this curvature.
_LEAST_BEND = math.radians(0.5)
_MOST_HALF_TURNS = 2000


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


def doubtful_as_waveguide(frequency: Real, phase: Real, estimate: Real, ripple: float = 0.0) -> bool:
    """Whether a thru disperses like a waveguide that its estimate does not describe, and may be negated.

    `phase` is the thru's continuous phase less that of `estimate`, both in radians. A waveguide's phase is
    −2πτ·√(f² − fc²), whose curvature tells the number of half turns. The sign stands only if an even
    number of added half turns fits clearly better than any odd one. A curvature below `ripple`, in radians,
    is put down to the thru's mismatch.
    """
    if len(frequency) < _FEWEST_POINTS or not frequency[-1] < _WIDEST_GUIDE * frequency[0]:
        return False
    x = frequency / frequency[0]

    def bend(values: Real) -> float:
        return float(np.std(values - np.polyval(np.polyfit(x, values, 1), x)))

    if bend(phase) < max(_LEAST_BEND, ripple):
        return False
    lag = -(phase + _continuous(estimate))
    # The phase delay is below the group delay, which bounds the half turns at the first point.
    most = int(np.clip((lag[-1] - lag[0]) / (x[-1] - 1) / np.pi * 1.5, 0, _MOST_HALF_TURNS)) + 1
    lowest = math.ceil(-lag[0] / np.pi)
    misfit = [math.inf, math.inf]
    for turns in range(lowest, lowest + most + 1):
        whole = lag + turns * np.pi
        slope, offset = np.polyfit(x**2, whole**2, 1)
        if not -offset > _LOWEST_CUTOFF**2 * slope > 0:
            continue
        fitted = np.sqrt(np.maximum(slope * x**2 + offset, 0))
        misfit[turns % 2] = min(misfit[turns % 2], float(np.sqrt(np.mean((fitted - whole) ** 2))))
    is_waveguide = min(misfit) < 0.5 * bend(lag)
    return is_waveguide and not 2 * misfit[0] < misfit[1]


def _continuous(phase: Real) -> Real:
    """A falling phase without its jumps, for steps of less than a whole turn."""
    steps = np.diff(phase)
    return phase[0] + np.concatenate([[0], np.cumsum((steps - np.pi / 4) % (-2 * np.pi) + np.pi / 4)])
