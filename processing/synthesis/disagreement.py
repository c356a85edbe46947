"""Finding the sub-array whose landing was bad, from the entries that it shares with others."""

from typing import NamedTuple

import numpy as np

from ..common.errors import InputError
from . import arguments
from .blocks import blocks_of
from .fit import consensus_shifts, normal_matrix
from .layout import Subarray
from .problem import Problem
from .threads import blas_on_one_thread

# A bad landing shows over the band. One point counts for at most this many tolerances, so that a resonance,
# where the fit itself is poor, raises no alarm: it takes a sixteenth of the points.
_POINT_CAP = 4
# More points tell no more about a landing. A long plan is judged on fewer, to bound time and memory.
_POINTS = (32, 128)
_POINTS_TIMES_SUBARRAYS = 2**14
_SUSPECTS_PER_ROUND = 8
_MOST_ROUNDS = 12
# Not zero, so that an entry whose holders are all left out still has a value.
_LEFT_OUT_WEIGHT = 1e-14
# Leaving out another suspect explains the data as well, if the worst misfit is then within this factor.
_AS_GOOD = 1.5


def find_disagreement(
    measurements: arguments.Measurements,
    terminations: arguments.Terminations = 0,
    *,
    fixtures: arguments.TwoPorts = None,
    tolerance: float,
) -> list[Subarray]:
    """The sub-arrays to measure again, worst first; empty when the repeated entries agree.

    Each entry is judged on its own: the rms over frequency of its distance from what the other sub-arrays
    predict, in S at the measured plane, must not exceed `tolerance`. A bad landing also pulls the fit away
    from its neighbours, so the culprit is the one without which the rest agree. Where leaving out any of
    several does that equally well, the data cannot tell, and all of them are returned.
    """
    if not arguments.read_size(tolerance, "tolerance"):
        raise InputError("tolerance: it must be above 0, since noise never agrees exactly")
    problem, _ = arguments.read_problem(measurements, terminations, fixtures, None)
    if not problem.layout.redundancy:
        return []
    points = int(np.clip(_POINTS_TIMES_SUBARRAYS // len(problem.layout.subarrays), *_POINTS))
    stride = -(-len(problem.frequency) // points)
    with np.errstate(all="ignore"), blas_on_one_thread():
        culprits = _culprits(_Jury(problem.at(slice(None, None, stride)), tolerance), tolerance)
    return [problem.layout.subarrays[member] for member in culprits]


class _Scores(NamedTuple):
    """The misfit over frequency, (K,) each."""

    capped: np.ndarray  # the worst entry's rms, each point capped: what the tolerance judges
    total: np.ndarray  # the sum of the entries' means: steady when several landings are bad
    peak: np.ndarray  # the worst entry's mean


class _Jury:
    """Fits of one set of measurements with some sub-arrays left out."""

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self._layout = problem.layout
        self._blocks = blocks_of(problem)
        self._cap = _POINT_CAP * tolerance

    def scores(self, left_out: list[int]) -> _Scores:
        present = np.ones(len(self._layout.subarrays), bool)
        present[left_out] = False
        shares = [present[blocks.batch.members] for blocks in self._blocks]
        pairs = list(zip(self._blocks, shares, strict=True))
        weights = [b.weights * np.where(share, 1, _LEFT_OUT_WEIGHT)[:, None] for b, share in pairs]
        shifts = consensus_shifts(self._blocks, weights, normal_matrix(self._blocks, weights))
        entries = np.concatenate([b.batch.entries[:, share].ravel() for b, share in pairs])
        holders = np.bincount(entries, minlength=self._layout.holders.size)
        # One of n values lies (n − 1)/n as far from the mean of all as from the mean of the others.
        stretch = np.where(holders > 1, holders / (holders - 1), 1)
        capped, total, peak = [], [], []
        for (b, share), shift in zip(pairs, shifts, strict=True):
            misfit = np.abs(b.misfit(b.moved_by(shift * share[:, None]))).reshape(*b.batch.entries.shape, -1)
            misfit = np.nan_to_num(misfit, posinf=0) * (stretch[b.batch.entries] * share)[:, :, None]
            capped.append(np.sqrt((np.minimum(misfit, self._cap) ** 2).mean(axis=2)).max(axis=0))
            means = np.minimum(misfit, 1).mean(axis=2)
            total.append(means.sum(axis=0))
            peak.append(means.max(axis=0))
        return _Scores(*(self._layout.in_plan_order(score) for score in (capped, total, peak)))


def _culprits(jury: _Jury, tolerance: float) -> list[int]:
    found: list[int] = []
    first = scores = jury.scores(found)
    while scores.capped.max() > tolerance and len(found) < _MOST_ROUNDS:
        ranked = [int(member) for member in np.argsort(-scores.total) if member not in found]
        trials = {suspect: jury.scores([*found, suspect]) for suspect in ranked[:_SUSPECTS_PER_ROUND]}
        left = {suspect: trial.capped.max() for suspect, trial in trials.items()}
        if (least := min(left.values())) <= tolerance:
            limit = min(tolerance, max(_AS_GOOD * least, tolerance / 100))
            found += [suspect for suspect in left if left[suspect] <= limit]
        else:
            found.append(min(trials, key=lambda suspect: trials[suspect].total.sum()))
        scores = trials[found[-1]]
    # With this many at odds, the cause is common to them all, such as wrong terminations.
    found += np.flatnonzero(scores.capped > tolerance).tolist()
    return sorted(found, key=lambda member: -first.peak[member])
