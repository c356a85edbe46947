"""A result that is computed from a synthesis, with the correlations of its errors carried along."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .reciprocal import average_directions
from .result import _BEYOND_CHANCE, Synthesis
from .uncertainty import opposite_covariance, propagate


def spread_through(
    synthesis: Synthesis, left: np.ndarray, right: np.ndarray, *, opposite: bool
) -> np.ndarray:
    """(F,N,N) the variance of `left` E `right`, where E is the error of a synthesis that is not reciprocal.

    With `opposite`, it is the real part of each entry's covariance with its opposite instead.
    """
    problem = replace(synthesis._problem, gains=np.stack([left, right.swapaxes(1, 2)], axis=1))
    sources, weighted = synthesis._sources, synthesis.method == "weighted"
    if opposite:
        return opposite_covariance(problem, sources, weighted=weighted)
    return propagate(problem, sources, weighted=weighted) ** 2


class DerivedSynthesis(Synthesis):
    """A synthesis whose N-port has gone through one more step. Its misfit and noise are the original's.

    Args:
        original: A synthesis made without `reciprocal`.
        step: Takes and gives S-parameters (F,N,N).
        spread: Gives the result's variance (F,N,N), or with True the covariance of opposite entries.
        reciprocal: Whether Sij and Sji of the result are one unknown.
    """

    def __init__(
        self,
        original: Synthesis,
        step: Callable[[np.ndarray], np.ndarray],
        spread: Callable[[bool], np.ndarray],
        *,
        reciprocal: bool,
    ) -> None:
        stale = ("uncertainty", "budget", "undetermined", "flagged")
        vars(self).update({name: value for name, value in vars(original).items() if name not in stale})
        with np.errstate(all="ignore"):
            s, rms = step(original.network.s), np.sqrt(spread(False))
            if self.method != "weighted":
                spike = np.abs(s - step(self._weighted.s))
                rms = np.where(spike > _BEYOND_CHANCE * rms, spike, rms)
            lost = ~np.isfinite(s).all(axis=(1, 2))
            s[lost] = original.network.s[lost]
            rms[np.isnan(rms)] = np.inf
            rms[np.isnan(self.noise)] = np.nan
            rms[self._singular | lost] = np.inf
            if reciprocal:
                s, rms, self.nonreciprocal = average_directions(s, rms, spread(True))
        self.reciprocal, self.network, self.uncertainty = reciprocal, self._as_network(s), rms
        self.budget = {"noise": rms}
