"""A trace over frequency as a response over time. Both transforms use a Hamming window."""

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline

from ..common.errors import InputError
from ..common.quantities import format_frequency
from .grids import Real
from .impedance import Complex

_FEWEST_POINTS = 8
# Times are this much closer than the bandwidth resolves, so that a peak is drawn at its height.
_OVERSAMPLING = 8
# As a share of a step. Files round their frequencies.
_UNEVEN = 0.01
# As a share of the highest frequency. Above it, too much of a step response would be invented.
_HIGHEST_START = 0.05
_MOST_FITTED = 4


def band_pass_response(frequency: Real, trace: Complex) -> tuple[Real, Real]:
    """The envelope of the impulse response, which needs no data below the band.

    Args:
        frequency: (F,) in hertz, evenly spaced.
        trace: (F,) one S-parameter.

    Returns:
        The times in seconds, within ±1 / (2 × step), and the magnitude at each. A lone reflection of 0.1
            peaks at 0.1.

    Raises:
        InputError: The sweep is too short or uneven.
    """
    step, window = _even_step(frequency), np.hamming(len(frequency))
    size = _OVERSAMPLING * len(frequency)
    response = np.fft.ifft(trace * window, size) * size / window.sum()
    return _times(size, step), np.abs(np.fft.fftshift(response))


def step_response(frequency: Real, trace: Complex) -> tuple[Real, Real]:
    """The low-pass response to a unit step.

    Args:
        frequency: (F,) in hertz, evenly spaced. What lies below the first is filled in.
        trace: (F,) one S-parameter.

    Returns:
        The times in seconds, within ±1 / (2 × step), and the response at each.

    Raises:
        InputError: The sweep is too short or uneven, or starts too high.
    """
    step = _even_step(frequency)
    if frequency[0] > max(_HIGHEST_START * frequency[-1], (1 + _UNEVEN) * step):
        raise InputError(
            f"a step response needs a sweep from near 0 Hz, and this one starts at "
            f"{format_frequency(frequency[0])}; the quantity `time` needs none"
        )
    harmonics = np.asarray(step * np.arange(int(frequency[-1] / step + _UNEVEN) + 1), np.float64)
    window = np.hamming(2 * len(harmonics) - 1)[len(harmonics) - 1 :]
    size = 2 * _OVERSAMPLING * len(harmonics) - 1
    times = _times(size, step)

    def response(spectrum: Complex) -> Real:
        impulse = np.fft.fftshift(np.fft.irfft(spectrum * window, size), axes=-1)
        return cumulative_trapezoid(impulse, initial=0)

    found = response(_resampled(frequency, trace, harmonics))
    if missing := min(int(np.sum(harmonics < frequency[0] - _UNEVEN * step)), _MOST_FITTED):
        # An error of the lowest points tilts the whole response. Nothing arrives before the step, so they
        # are corrected until the response is flat there.
        units = np.eye(missing, len(harmonics), dtype=complex)
        shapes, before = response(np.vstack([units, 1j * units[1:]])), before_the_step(times, frequency)
        found -= np.linalg.lstsq(shapes[:, before].T, found[before], rcond=0.02)[0] @ shapes
    return times, found


def before_the_step(times: Real, frequency: Real) -> NDArray[np.bool_]:
    """The times at which a step response must still be 0, allowing for its rise time."""
    return times < max(-3 / frequency[-1], times[0] / 2)


def _times(size: int, step: float) -> Real:
    return np.asarray(np.fft.fftshift(np.fft.fftfreq(size, step)), np.float64)


def _even_step(frequency: Real) -> float:
    if len(frequency) < _FEWEST_POINTS:
        raise InputError(f"the time domain needs {_FEWEST_POINTS} frequencies or more")
    step = float(frequency[-1] - frequency[0]) / (len(frequency) - 1)
    if np.abs(np.diff(frequency) - step).max() > _UNEVEN * step:
        raise InputError(
            "the time domain needs evenly spaced frequencies; choose one linear segment with start and stop"
        )
    return step


def _resampled(frequency: Real, trace: Complex, wanted: Real) -> Complex:
    # Without its main delay the trace turns slowly, and a spline follows it.
    times, envelope = band_pass_response(frequency, trace)
    turn = 2j * np.pi * times[envelope.argmax()]
    slow = trace * np.exp(turn * frequency)
    # A real signal has the conjugate at negative frequencies, so the gap around 0 Hz has data on both sides.
    above = frequency > 0
    spline = CubicSpline(np.r_[-frequency[above][::-1], frequency], np.r_[slow[above][::-1].conj(), slow])
    return spline(wanted) * np.exp(-turn * wanted)
