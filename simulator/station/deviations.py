"""How this bench really departs from its file: values drawn from the tolerances that the file states.

Each draw is seeded by what it belongs to, so no source changes another's values.
"""

from typing import TypeVar

import numpy as np
from numpy.random import Generator

from ...sequences.models.bench import Bench
from ...sequences.models.kit import Standard
from ...sequences.models.simulation import Simulation
from ..core.world import seed_for
from ..physics.circuit import NEPERS_PER_DB, Complex, Real, jw, series, two_port

AnyStandard = TypeVar("AnyStandard", bound=Standard)
# The switch lies this far behind the tip, so its reflections turn with frequency.
_SWITCH_TO_TIP = 0.45e-9


class Deviations:
    """A source that `simulation.draw` leaves out has no deviation."""

    def __init__(self, bench: Bench, simulation: Simulation) -> None:
        self._simulation, self._tolerances = simulation, bench.tolerances
        self._sources = simulation.drawn
        self._drifts: dict[int, tuple[float, float]] = {}

    def standard(self, stated: AnyStandard, impedance: float, *key: object) -> AnyStandard:
        """A standard with its true coefficients. `impedance` is what its `r` and `z0` default to."""
        if "kit" not in self._sources or stated.file:
            return stated
        true = {}
        for name, size in stated.deviations(self._tolerances.medium or "coaxial").items():
            if name != "gamma" and size:
                nominal = impedance if getattr(stated, name) is None else getattr(stated, name)
                true[name] = nominal + self._rng("kit", *key, name).normal(0, size)
        return stated.model_copy(update=true)

    def beyond_coefficients(self, stated: Standard, s: Complex, f: Real, *key: object) -> Complex:
        """A standard's S-parameters with the errors of Γ itself, and of a file's delay."""
        if "kit" not in self._sources:
            return s
        sizes = stated.deviations(self._tolerances.medium or "coaxial")
        if stated.file and (size := sizes.get("delay")):
            # A reflect is passed twice, and a thru once.
            s = s * np.exp(-jw(f) * self._rng("kit", *key).normal(0, size) * 2 / s.shape[1])[:, None, None]
        return s + self._reciprocal(sizes.get("gamma", 0.0), s.shape[1], "kit", *key, "gamma")

    def line(self, key: str, *which: object) -> float:
        """The error of a TRL line's "length", or of the "z0" of all lines."""
        size = self._tolerances.of("lines")[key] if "kit" in self._sources else 0.0
        return float(self._rng("line", key, *which).normal(0, size))

    def ecal(self, path: tuple[int, ...], state: int) -> Complex:
        """How far a state of the ECal module is from its stored data, shape (n, n) for a path of n ports."""
        size = self._tolerances.of("ecal")["gamma"] if "kit" in self._sources else 0.0
        return self._reciprocal(size, len(path), "ecal", path, state)

    def placement(self, f: Real, channel: int, landing: int) -> Complex | None:
        """The two-port by which this landing of a tip differs from its mean one."""
        if "contact" not in self._sources:
            return None
        true = self._values("contact", channel, landing)
        passes = np.array([[2, 1], [1, 0]])  # how often each entry's wave runs through the delay
        delayed = np.exp(-jw(f)[:, None, None] * true["delay"] * passes)
        return delayed * series(true["r"] + jw(f) * true["l"])

    def closing(self, f: Real, *key: object) -> Complex | None:
        """The two-port by which this closing of a route differs from its mean one, referred to the tip."""
        if "switch" not in self._sources:
            return None
        true, size = self._values("switch", *key), self._tolerances.of("switch")["reflection"]
        inner, outer = np.diag(self._complex(size, 2, "switch reflection", *key))
        passage = np.exp(-jw(f) * true["delay"] - true["loss"] * NEPERS_PER_DB)
        turn = np.exp(-2 * jw(f) * _SWITCH_TO_TIP)
        return two_port(inner / turn, passage, passage, outer * turn)

    def drift(self, channel: int) -> tuple[float, float]:
        """The delay, and the loss in dB, that a channel gains between the standards and the dies."""
        if "drift" not in self._sources:
            return 0.0, 0.0
        if channel not in self._drifts:
            true = self._values("drift", channel)
            self._drifts[channel] = true["delay"], true["loss"]
        return self._drifts[channel]

    def _values(self, part: str, *key: object) -> dict[str, float]:
        rng = self._rng(part, *key)
        return {name: size * rng.normal() for name, size in self._tolerances.of(part).items()}

    def _reciprocal(self, rms: float, ports: int, *key: object) -> Complex:
        values = self._complex(rms, ports, *key)
        return np.triu(values) + np.triu(values, 1).T

    def _complex(self, rms: float, ports: int, *key: object) -> Complex:
        return self._rng(*key).normal(0, rms / 2**0.5, (ports, ports, 2)).view(complex)[..., 0]

    def _rng(self, *key: object) -> Generator:
        return np.random.default_rng(seed_for(self._simulation, "deviation", *key))
