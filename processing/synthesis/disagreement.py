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
# The fewest and the most frequencies to aim for; more would not reveal a bad landing any better. A plan with
# many sub-arrays uses fewer, to bound time and memory.
_POINTS = (32, 128)
_POINTS_TIMES_SUBARRAYS = 2**14
_SUSPECTS_PER_ROUND = 8
_MOST_ROUNDS = 12
# The weight of a sub-array that is left out. It is not zero, so that an entry still has a value when every
# sub-array that measured it is left out.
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
    """Find the sub-arrays that disagree with the others about the entries that they share.

    Each entry is compared with what the other sub-arrays predict for it, in S at the measured plane. A bad
    landing also pulls the fit away from its neighbours, so the sub-array to blame is the one without which
    the rest agree. If leaving out any of several does that equally well, all of them are returned.

    Args:
        measurements: `{(1, 2): Network, ...}`, the device ports in the order of the Network's ports.
        terminations: Γ of an idle port: a number, an (F,) array, a one-port, or `{port: any of these}`.
        fixtures: `{port: two-port}`, present while the port is probed; port 1 faces the analyzer.
        tolerance: The largest allowed rms over frequency of an entry's difference from the prediction, in
            linear S, and relative to the entry where that is a gain. At most 128 frequencies, spread over the
            sweep, are used.

    Returns:
        The ports of the sub-arrays to measure again, worst first. The list is empty if the repeated entries
        agree, or if no entry is repeated.

    Raises:
        InputError: The tolerance is not above 0, a port pair is not measured, or the Networks do not fit
            together.
    """
    if not arguments.read_size(tolerance, "tolerance"):
        raise InputError("tolerance: it must be above 0, since noise never agrees exactly")
    problem, _ = arguments.read_problem(measurements, terminations, fixtures, None)
    if not problem.layout.redundancy:
        return []
    points = int(np.clip(_POINTS_TIMES_SUBARRAYS // len(problem.layout.subarrays), *_POINTS))
    stride = -(-len(problem.frequency) // points)
    with np.errstate(all="ignore"), blas_on_one_thread():
        culprits = _culprits(_LeaveOutFits(problem.at(slice(None, None, stride)), tolerance), tolerance)
    return [problem.layout.subarrays[member] for member in culprits]


class _Scores(NamedTuple):
    """The misfit over frequency, (K,) each."""

    capped: np.ndarray  # the worst entry's rms, each point capped: what the tolerance judges
    total: np.ndarray  # the sum of the entries' means: steady when several landings are bad
    peak: np.ndarray  # the worst entry's mean


class _LeaveOutFits:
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
            misfit = np.abs(b.misfit(b.moved_by(shift * share[:, None]))) / np.maximum(np.abs(b.measured), 1)
            misfit = misfit.reshape(*b.batch.entries.shape, -1)
            misfit = np.nan_to_num(misfit, posinf=0) * (stretch[b.batch.entries] * share)[:, :, None]
            capped.append(np.sqrt((np.minimum(misfit, self._cap) ** 2).mean(axis=2)).max(axis=0))
            means = np.minimum(misfit, 1).mean(axis=2)
            total.append(means.sum(axis=0))
            peak.append(means.max(axis=0))
        return _Scores(*(self._layout.in_plan_order(score) for score in (capped, total, peak)))


def _culprits(fits: _LeaveOutFits, tolerance: float) -> list[int]:
    found: list[int] = []
    first = scores = fits.scores(found)
    while scores.capped.max() > tolerance and len(found) < _MOST_ROUNDS:
        ranked = [int(member) for member in np.argsort(-scores.total) if member not in found]
        trials = {suspect: fits.scores([*found, suspect]) for suspect in ranked[:_SUSPECTS_PER_ROUND]}
        left = {suspect: trial.capped.max() for suspect, trial in trials.items()}
        if (least := min(left.values())) <= tolerance:
            limit = min(tolerance, max(_AS_GOOD * least, tolerance / 100))
            found += [suspect for suspect in left if left[suspect] <= limit]
        else:
            found.append(min(trials, key=lambda suspect: trials[suspect].total.sum()))
        scores = trials[found[-1]]
    # If sub-arrays still disagree after so many rounds, they share a cause, such as wrong terminations. All
    # of them are reported.
    found += np.flatnonzero(scores.capped > tolerance).tolist()
    return sorted(found, key=lambda member: -first.peak[member])
