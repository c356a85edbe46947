"""Errors as linear modes: what one standard deviation of each independent cause does to a path.

An error of the paths changes a corrected sweep S, to first order, by

    corrected − true = δ + τ_r S + S τ_t + S μ S + (x_i + x_j) S_ij for i ≠ j

with diagonal δ, τ_r, τ_t and μ. Only SOLT has x, for a thru that is not as defined. All are at 50 Ω.
"""

from collections.abc import Mapping
from dataclasses import astuple, dataclass, field

import numpy as np

from ..networks.grids import Real
from ..networks.impedance import Z0, Complex

SOURCES = (
    "noise",
    "calibration noise",
    "kit",
    "contact",
    "switch",
    "drift",
    "terminations",
    "de-embedding",
    "crosstalk",
    "synthesis",
    "verification",
)
"""The names in a budget, in the order in which they are listed."""
TERMS = ("δ", "τ_r", "τ_t", "μ", "x")
_NEPERS_PER_DB = np.log(10) / 20


@dataclass(frozen=True, eq=False)
class PathErrors:
    """Q independent causes of error that reach K paths of a calibration, at its F frequencies.

    A calibration has any number of these, independent of each other. Causes that reach few paths belong in
    a group of their own, which keeps the arrays small.

    Attributes:
        source: One of `SOURCES`.
        nodes: The K paths, by their names in the calibration. There may be none.
        terms: (F,K,5,Q) or, without x, (F,K,4,Q): what one standard deviation of each cause adds to each
            of `TERMS`.
        coherent: True if each cause is one real number for all frequencies, such as the capacitance of an
            open. False if it is complex, of any phase and new at each frequency, as noise is.
        terminations: {channel: (F,Q)} what the same causes add to the stored idle reflection.
        name: Groups of two calibrations that have the same name and Q have the same causes, as one kit's
            errors are. Without a name a group shares nothing.
    """

    source: str
    nodes: tuple[int | str, ...]
    terms: Complex
    coherent: bool = True
    terminations: Mapping[int, Complex] = field(default_factory=dict)
    name: str = ""


@dataclass(frozen=True)
class Scatter:
    """Standard deviations of a small two-port at the end of a path, independent of each other.

    Attributes:
        delay: One way, in seconds.
        loss: One way, in dB.
        resistance: In series, in ohms.
        inductance: In series, in henries.
        capacitance: To ground, in farads.
        reflection: The rms of a reflection of any phase, on each side, that is flat over frequency.
    """

    delay: float = 0.0
    loss: float = 0.0
    resistance: float = 0.0
    inductance: float = 0.0
    capacitance: float = 0.0
    reflection: float = 0.0

    def __bool__(self) -> bool:
        return any(astuple(self))

    def terms(self, frequency: Real) -> Complex:
        """(F,4,Q) δ, τ_r, τ_t and μ for each cause that is not zero. Each is real, and coherent."""
        jw, flat = 2j * np.pi * frequency, np.ones(len(frequency), complex)
        passage, series, shunt = (0, -1, -1, 0), (1, -1, -1, 1), (-1, -1, -1, -1)
        sides = [(1, 0, 0, 0), (1j, 0, 0, 0), (0, 0, 0, 1), (0, 0, 0, 1j)]
        causes = [
            (self.delay, jw, passage),
            (self.loss, flat * _NEPERS_PER_DB, passage),
            (self.resistance, flat / (2 * Z0), series),
            (self.inductance, jw / (2 * Z0), series),
            (self.capacitance, jw * Z0 / 2, shunt),
            *((self.reflection, flat / np.sqrt(2), side) for side in sides),
        ]
        modes = [size * np.outer(shape, terms) for size, shape, terms in causes if size]
        return np.stack(modes, axis=2) if modes else np.zeros((len(frequency), 4, 0), complex)


@dataclass(frozen=True)
class Repeatability:
    """What changes between a calibration and a device's sweeps, and from sweep to sweep.

    Attributes:
        noise: The rms of the complex noise of one raw ratio, at the sweep's power, bandwidth and averaging.
        noise_stated: Whether the bench states it. A typical value gives way to what the sweeps show.
        contact: New for each tip at each touchdown. An idle tip that is down sees its termination through it.
        switch: New for a path whenever its route is closed anew. Idle terminations do not see it.
        drift: One for each channel, between the calibration with its test structures and a device. The idle
            termination is seen through it.
        assumed: The values that nobody stated, each as a phrase such as "open c 0.5 fF".
    """

    noise: float = 0.0
    noise_stated: bool = False
    contact: Scatter = Scatter()
    switch: Scatter = Scatter()
    drift: Scatter = Scatter()
    assumed: tuple[str, ...] = ()
