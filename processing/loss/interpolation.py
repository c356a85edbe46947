"""Interpolation between a look-up table's entries and between its frequencies."""

from itertools import product

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import linprog

from ..networks.grids import Real
from ..networks.impedance import Complex
from ..networks.propagation import mean_delay

_SAME_VALUE = 1e-9


def entry_weights(points: Real, wanted: Real) -> Real | None:
    """Weights (E,) that interpolate values at `points` (E, V) to `wanted` (V,); None outside their hull.

    Multilinear where the entries hold every corner of the grid cell, and otherwise linear on the
    Delaunay simplex, with each variable scaled by its range.
    """
    if not len(points):
        return None
    offsets = np.where(np.isclose(points, wanted, rtol=_SAME_VALUE, atol=0), 0.0, points - wanted)
    if np.any(offsets.min(axis=0) > 0) or np.any(offsets.max(axis=0) < 0):
        return None
    span = np.ptp(offsets, axis=0)
    offsets = offsets[:, span > 0] / span[span > 0]
    weights = _cell_weights(offsets)
    return _simplex_weights(offsets) if weights is None else weights


def _cell_weights(offsets: Real) -> Real | None:
    sides = []
    for column in offsets.T:
        below, above = column[column <= 0].max(), column[column >= 0].min()
        width = above - below
        sides.append([(below, above / width), (above, -below / width)] if width else [(0.0, 1.0)])
    weights = np.zeros(len(offsets))
    for corner in product(*sides):
        there = np.isclose(offsets, [offset for offset, _ in corner], rtol=0, atol=_SAME_VALUE).all(axis=1)
        if not there.any():
            return None
        weights[there.argmax()] += np.prod([weight for _, weight in corner])
    return weights


def _simplex_weights(offsets: Real) -> Real | None:
    # Of all convex combinations that give the point, the Delaunay one has the least mean square distance.
    # Unlike a triangulation, this also serves entries that lie on a line or a plane.
    solution = linprog(
        (offsets**2).sum(axis=1),
        A_eq=np.vstack([offsets.T, np.ones(len(offsets))]),
        b_eq=[0] * offsets.shape[1] + [1],
        bounds=(0, None),
    )
    if not solution.success:
        return None
    weights = np.where(solution.x > _SAME_VALUE, solution.x, 0)
    return weights / weights.sum()


def blend_two_ports(entries: list[tuple[Real, Complex]], weights: Real, frequency: Real) -> Complex:
    """The weighted mean of two-ports, each given as (frequencies, S), at `frequency`.

    The plain mean of two phasors is shorter than both, which would read as loss. So transmissions are
    averaged in decibels and phase. Reflections pass through zero and have no such form: each is turned
    back by its own delay, and the mean is turned forward by the mean delay. Mismatch loss is not
    averaged but follows from the mean reflections, so that it is never taken for dissipation.
    """
    result = np.empty((len(frequency), 2, 2), dtype=complex)
    for i in (0, 1):
        result[:, i, i] = _blend_reflections([(held, s[:, i, i]) for held, s in entries], weights, frequency)
    for i, j in ((0, 1), (1, 0)):
        matched = [(held, s[:, i, j] / _mismatch(s)) for held, s in entries]
        result[:, i, j] = _blend_transmissions(matched, weights, frequency) * _mismatch(result)
    return result


def _mismatch(s: Complex) -> Real:
    """|S21| of a lossless two-port with these reflections."""
    accepted = np.maximum(1 - np.abs(s[:, (0, 1), (0, 1)]) ** 2, 1e-3)
    return accepted.prod(axis=1) ** 0.25


def _blend_transmissions(traces: list[tuple[Real, Complex]], weights: Real, frequency: Real) -> Complex:
    logarithms, delays = [], []
    for held, values in traces:
        delay, slow = _without_delay(held, values)
        logarithms.append(_resampled(held, np.log(np.abs(slow)) + 1j * np.unwrap(np.angle(slow)), frequency))
        delays.append(delay)
    rows = np.array(logarithms)
    rows -= 2j * np.pi * np.round((rows[:, :1] - rows[0, 0]).imag / (2 * np.pi))
    return np.exp(weights @ rows - 2j * np.pi * frequency * (weights @ delays))


def _blend_reflections(traces: list[tuple[Real, Complex]], weights: Real, frequency: Real) -> Complex:
    delays, slow = zip(*(_without_delay(held, values) for held, values in traces), strict=True)
    rows = np.array(
        [_resampled(held, values, frequency) for (held, _), values in zip(traces, slow, strict=True)]
    )
    # The delay of a very small reflection is mostly noise, so it gets little weight in the mean delay.
    delay_weights = weights * np.clip([np.abs(values).mean() for values in slow], 1e-12, 0.01)
    return weights @ rows * np.exp(-2j * np.pi * frequency * np.average(delays, weights=delay_weights))


def _without_delay(held: Real, values: Complex) -> tuple[float, Complex]:
    delay = mean_delay(held, values)
    return delay, values * np.exp(2j * np.pi * held * delay)


def _resampled(held: Real, values: np.ndarray, frequency: Real) -> Complex:
    return CubicSpline(held, values)(frequency) if len(held) > 1 else np.full(len(frequency), values[0])
