"""Whether the paths from one analyzer port differ only by reciprocal parts.

If they do, k² / t is the same for all of them. Amplifiers, isolators or couplers in a matrix break that.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..networks.impedance import Complex
from .graph import Node

REFUSED_ABOVE = 0.01
DOUBTFUL_ABOVE = 0.003
# Scatter from point to point above this is a phase that turns quickly, not noise.
_MOST_NOISE = 0.02


@dataclass(frozen=True)
class NonReciprocity:
    """`size` is the relative error that reciprocity would put into a transmission, beyond the noise."""

    size: float = 0.0
    first: Node = ""
    second: Node = ""

    def __str__(self) -> str:
        return (
            f"the paths {self.first} and {self.second} share an analyzer port, and the thrus show that they "
            f"depart from reciprocity by {self.size:.1%}"
        )


def non_reciprocity(
    scales: Mapping[Node, Complex], tracking: Mapping[Node, Complex], analyzer_ports: Mapping[Node, int]
) -> NonReciprocity:
    """The pair of paths from one analyzer port that is furthest from reciprocal."""
    invariant = {node: scale**2 / tracking[node] for node, scale in scales.items() if node in analyzer_ports}
    found = [
        NonReciprocity(_beyond_noise(np.log(invariant[v] / invariant[u]) / 2), u, v)
        for u, v in combinations(invariant, 2)
        if analyzer_ports[u] == analyzer_ports[v]
    ]
    return max(found, key=lambda each: each.size, default=NonReciprocity())


def _beyond_noise(error: np.ndarray) -> float:
    noise = min(float(np.median(np.abs(np.diff(error, 2)))), _MOST_NOISE) if len(error) > 2 else 0.0
    return max(float(np.quantile(np.abs(error), 0.9)) - 2 * noise, 0.0)
