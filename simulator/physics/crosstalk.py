"""Coupling between the tips of a probe, which no error box of a single path holds."""

from collections.abc import Callable, Sequence

import numpy as np

from .circuit import Complex, Real, attach, jw, series, shunt


def with_coupled_tips(
    s: Complex, f: Real, neighbours: Sequence[tuple[int, int]], capacitance: float, inductance: float
) -> Complex:
    """An N-port behind tips that have a mutual inductance, and before it a capacitor, for each pair."""
    adjacent = np.zeros(s.shape[1:])
    for first, second in neighbours:
        adjacent[first, second] = adjacent[second, first] = 1
    s = _by_modes(s, inductance * adjacent, lambda henries: series(jw(f) * henries))
    nodal = np.diag(adjacent.sum(axis=1)) - adjacent
    return _by_modes(s, capacitance * nodal, lambda farads: shunt(jw(f) * farads))


def _by_modes(s: Complex, values: Real, element: Callable[[float], Complex]) -> Complex:
    """Each mode of a symmetric matrix of inductances or capacitances sees one plain element."""
    modal, shapes = np.linalg.eigh(values)
    s = shapes.T @ s @ shapes
    for mode, value in enumerate(modal):
        s = attach(s, mode, element(value))
    return shapes @ s @ shapes.T
