"""An analyzer's own error correction."""

from dataclasses import dataclass, field

import numpy as np

from ..physics.circuit import Complex, Real
from ..physics.grid import Sampled

PERFECT = "Perfect"
REFLECTION_TERMS = {"directivity": 0.0, "source_match": 0.0, "reflection_tracking": 1.0}
TRANSMISSION_TERMS = {"crosstalk": 0.0, "load_match": 0.0, "transmission_tracking": 1.0}

Term = tuple[str, int, int]
"""Name, receive port, source port."""


@dataclass
class CalSet:
    """Error terms on an axis. One without an axis is perfect, for any sweep and route."""

    frequency: Real | None = None
    terms: dict[Term, Complex] = field(default_factory=dict)
    stimulus: dict[str, object] = field(default_factory=dict)

    @property
    def ports(self) -> list[int]:
        return sorted({port for _, *pair in self.terms for port in pair})

    def make_ideal(self, ports: list[int]) -> None:
        points = 0 if self.frequency is None else len(self.frequency)
        self.terms = {term: np.full(points, ideal, complex) for term, ideal in _ideal_terms(ports).items()}

    def fits(self, f: Real) -> bool:
        if self.frequency is None:
            return True
        missing = {name for name, _, _ in _ideal_terms(self.ports).keys() - self.terms.keys()} - {"crosstalk"}
        return (
            bool(self.terms)
            and not missing
            and Sampled("", np.unique(self.frequency), np.empty(0, complex)).covers(f)
        )

    def correct(self, f: Real, raw: Complex) -> Complex:
        """The twelve-term model for any number of ports. Other ports stay raw."""
        assert self.frequency is not None
        ports, (known, places) = self.ports, np.unique(self.frequency, return_index=True)
        rows = np.array(ports) - 1

        def matrix(on_diagonal: str, elsewhere: str) -> Complex:
            absent = np.zeros(len(self.frequency if self.frequency is not None else ()), complex)
            table = [
                [self.terms.get((on_diagonal if i == j else elsewhere, i, j), absent) for j in ports]
                for i in ports
            ]
            return Sampled("cal set", known, np.moveaxis(np.array(table), -1, 0)[places]).at(f)

        leaving = raw[:, rows[:, None], rows] - matrix("directivity", "crosstalk")
        leaving /= matrix("reflection_tracking", "transmission_tracking")
        arriving = np.eye(len(ports)) + matrix("source_match", "load_match") * leaving
        result = raw.copy()
        result[:, rows[:, None], rows] = np.linalg.solve(arriving.mT, leaving.mT).mT
        return result


def _ideal_terms(ports: list[int]) -> dict[Term, float]:
    return {
        (name, i, j): ideal
        for i in ports
        for j in ports
        for name, ideal in (REFLECTION_TERMS if i == j else TRANSMISSION_TERMS).items()
    }
