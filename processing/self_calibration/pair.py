"""What LRRM or TRL has found for two facing paths, and how SOLR takes it over."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..calibration import Calibration, OnePort
from ..common.quantities import format_frequency
from ..networks.grids import Real
from ..networks.impedance import IDEAL_TERMINATIONS, Complex

Mask = NDArray[np.bool_]
ReflectPair = tuple[Complex, Complex]
"""The raw readings (F, 2) of one standard on both paths, and its rough reflection coefficient (F,)."""

DOUBTFUL_PHASE = np.radians(70)
"""At 90° from its estimate, a reflect fits both roots equally well."""
_BANDS_NAMED = 4


@dataclass(frozen=True, eq=False)
class PairSolution:
    """The one-port terms of both paths, and the thru (F, 2, 2) as they should see it.

    `facts` is plain JSON data for the calibration's `conditions`.
    """

    method: str
    paths: tuple[OnePort, OnePort]
    thru: Complex
    warnings: tuple[str, ...]
    facts: Mapping[str, Any]

    def label(self, calibration: Calibration) -> Calibration:
        """A SOLR calibration that was solved from these paths, with the name and findings of this method."""
        return replace(
            calibration,
            method=self.method,
            warnings=(*self.warnings, *calibration.warnings),
            conditions={**calibration.conditions, self.method: dict(self.facts)},
        )


def reading_of(path: OnePort, gamma: Complex) -> Complex:
    """The raw ratio (F,) that a path reads on a reflection."""
    return path.directivity + path.tracking * gamma / (1 - path.source_match * gamma)


def ideal_readings(path: OnePort) -> list[tuple[Complex, Complex]]:
    """Raw readings and definitions of three ideal reflects, from which SOLR gets exactly this path back."""
    ideals = [np.full(len(path.tracking), gamma, dtype=complex) for gamma in IDEAL_TERMINATIONS.values()]
    return [(reading_of(path, gamma), gamma) for gamma in ideals]


def runs(mask: Mask) -> list[slice]:
    """Each stretch of neighbouring points that are true."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def bands(frequency: Real, mask: Mask) -> list[tuple[float, float]]:
    """The first and the last frequency of each stretch of points that are true."""
    return [(float(frequency[run][0]), float(frequency[run][-1])) for run in runs(mask)]


def bands_text(frequency: Real, mask: Mask) -> str:
    """Such as "from 1 GHz to 4 GHz and at 90 GHz". Many bands are merged into the last one named."""
    found = bands(frequency, mask)
    if len(found) > _BANDS_NAMED:
        found[_BANDS_NAMED - 1 :] = [(found[_BANDS_NAMED - 1][0], found[-1][1])]
    return " and ".join(
        f"at {format_frequency(low)}"
        if low == high
        else f"from {format_frequency(low)} to {format_frequency(high)}"
        for low, high in found
    )
