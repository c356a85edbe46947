"""What the states of an ECal module really are."""

import numpy as np

from ..physics.circuit import Complex, Real, jw
from .deviations import Deviations

# Size of the reflection, and one-way delay, of each state: open, short, load, then offset standards.
_REFLECTS = (
    (0.9, 31e-12),
    (-0.88, 32e-12),
    (0.06, 20e-12),
    (-0.55, 37e-12),
    (0.8, 44e-12),
    (-0.8, 41e-12),
    (-0.7, 50e-12),
)
_TRANSMISSIONS = (0.7, 0.2)


class Ecal:
    """`state` is the path, as ports from 0, and its state from 1. No two ports are alike."""

    def __init__(self, ports: int, states: int, error: float, deviations: Deviations) -> None:
        self._deviations = deviations
        self.ports, self.states, self._error = ports, states, error
        self.state: tuple[tuple[int, ...], int] = ((0,), 3)

    def stored(self, f: Real, path: tuple[int, ...], state: int) -> Complex:
        """The data in its memory, shape (F, n, n) for a path of n ports."""
        loss, s = np.exp(-0.02 * np.sqrt(f / 1e9)), np.zeros((len(f), len(path), len(path)), complex)
        for index, port in enumerate(path):
            size, delay = _REFLECTS[state - 1] if len(path) == 1 else (0.04 * (state + index), 25e-12)
            s[:, index, index] = size * loss * np.exp(-2 * jw(f) * (delay + port * 3e-12))
        if len(path) == 2:
            delay = 180e-12 + 15e-12 * sum(path)
            s[:, 0, 1] = s[:, 1, 0] = _TRANSMISSIONS[state - 1] * loss * np.exp(-jw(f) * delay)
        return s

    def s(self, f: Real) -> Complex:
        """All ports in the present state. Those outside its path change too, to what nobody has stored."""
        (path, state), rows = self.state, np.array(self.state[0])
        elsewhere = 0.3 * np.exp(1j * state**2 - jw(f) * 70e-12)
        s = np.asarray(elsewhere[:, None, None] * np.eye(self.ports), complex)
        s[:, rows[:, None], rows] = self.stored(f, path, state) + self._deviations.ecal(path, state)
        s[:, path[0], path[0]] += self._error * (len(path) == 2)
        return s
