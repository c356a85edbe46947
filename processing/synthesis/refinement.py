"""Solving for the terminations together with S, from the disagreement that wrong ones cause."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .fit import Fit
from .problem import Problem
from .residuals import NOISE_CEILING, typical_noise
from .sensitivity import Sensitivity, adjoint, power

# How far the given terminations are trusted when the caller does not say: rms of the complex error of Γ.
DEFAULT_TERMINATION_UNCERTAINTY = 0.1

_MOST_STEPS = 40
_MOST_RESTARTS = 6
_POOR_FIT = 10
# If Γ changes by more than this, the solution that was found may not be the true one.
FAR_OFF = 0.3
_LONGEST_STEP = 0.3
# A combination of terminations whose curvature is below this share of the largest is only rounding error, so
# the data says nothing about it, however small the noise.
_WEAKEST_DIRECTION = 1e-12
_LEAST_NOISE = 1e-13


class Refinement(NamedTuple):
    gamma: np.ndarray  # (F,N)
    factor: np.ndarray  # (F,N,N) Z of the remaining covariance Z Zᴴ
    freedom_used: np.ndarray  # (F,) how many terminations' worth the data determined
    ambiguous: np.ndarray  # (F,) whether other terminations may fit as well
    gain: np.ndarray  # (F,N,N) how Γ follows the slope of the misfit


class _Linearised(NamedTuple):
    """The misfit as a quadratic in the change of Γ, along its principal axes, in units of the prior."""

    energy: np.ndarray  # (F,)
    axes: np.ndarray  # (F,N,N)
    curvature: np.ndarray  # (F,N)
    slope: np.ndarray  # (F,N)


def refine(problem: Problem, prior: np.ndarray, noise: np.ndarray | None) -> Refinement:
    """Gauss–Newton steps on misfit/σ² + Σ |Γ − given|²/prior², at each frequency on its own.

    The second term keeps a termination as given, as far as the data does not see it. `prior` is (N,).
    """
    search = _Search(problem, prior, noise)
    search.descend()
    for _ in range(_MOST_RESTARTS):
        if not search.restart_from_neighbours():
            break
        search.descend()
    state, damping = search.state, search.damping()
    seen = state.curvature / (state.curvature + damping)
    # If the terminations moved further than their stated uncertainty, assume that they are just as far off in
    # the combinations that the data cannot determine.
    spread = np.maximum(1, power(search.change) / np.maximum(seen.sum(axis=1), 1))
    unseen = damping / (state.curvature + damping)
    # The remaining variance along each axis has two parts: noise that was fitted as a change of Γ, and the
    # part of the true change that the damping suppressed.
    # The damping takes the noise at its ceiling at most, but all of a larger misfit has moved Γ.
    louder = _damping(state, noise, problem.layout.redundancy, ceiling=np.inf) / damping
    left_open = seen * unseen * louder + unseen**2 * spread[:, None]
    factor = prior[:, None] * state.axes * np.sqrt(left_open)[:, None]
    change = search.change * prior
    # With few equations to spare there are several solutions, and only a near start picks the true one.
    scarce = problem.layout.redundancy < 2 * np.count_nonzero(prior)
    ambiguous = scarce & (np.abs(change).max(axis=1) > FAR_OFF)
    axes = prior[:, None] * state.axes
    gain = axes / (state.curvature + damping)[:, None] @ adjoint(axes)
    return Refinement(problem.gamma + change, factor, seen.sum(axis=1), ambiguous, gain)


class _Search:
    def __init__(self, problem: Problem, prior: np.ndarray, noise: np.ndarray | None) -> None:
        self._problem, self._prior, self._noise = problem, prior, noise
        self.change = np.zeros_like(problem.gamma)
        self.state = _linearise(problem, prior)

    def damping(self) -> np.ndarray:
        return _damping(self.state, self._noise, self._problem.layout.redundancy)

    def descend(self) -> None:
        state = self.state
        reach = np.full(len(self.change), _LONGEST_STEP)
        for _ in range(_MOST_STEPS):
            damping = self.damping()
            along_axes = (adjoint(state.axes) @ self.change[:, :, None])[:, :, 0]
            turn = (state.slope - damping * along_axes) / (state.curvature + damping)
            step = (state.axes @ turn[:, :, None])[:, :, 0]
            length = np.abs(step * self._prior).max(axis=1)
            # A frequency has converged when its step is small compared with the uncertainty due to noise.
            significance = power(turn * np.sqrt(state.curvature / damping + 1))
            moving = np.flatnonzero((significance > 1e-3) & (np.minimum(length, reach) > 1e-12))
            if not len(moving):
                return
            taken = np.minimum(length, reach)[moving]
            trial = self.change[moving] + step[moving] * (taken / length[moving])[:, None]
            # The weights move with Γ, so a right step can raise the cost by a little.
            better = self._keep_if_better(moving, trial, slack=1)
            reach[moving] = np.where(better, np.minimum(2 * reach[moving], _LONGEST_STEP), taken / 4)

    def restart_from_neighbours(self) -> bool:
        """A start far off can end in a local minimum. Try the nearest well-fitted point's Γ there."""
        energy = np.nan_to_num(self.state.energy, nan=np.inf)
        fits = energy <= _POOR_FIT * np.quantile(energy, 0.25, method="lower")
        good, poor = np.flatnonzero(fits), np.flatnonzero(~fits)
        if not len(good) or not len(poor):
            return False
        nearest = good[np.searchsorted((good[1:] + good[:-1]) / 2, poor)]
        return bool(self._keep_if_better(poor, self.change[nearest], slack=-1).any())

    def _keep_if_better(self, points: np.ndarray, trial: np.ndarray, slack: float) -> np.ndarray:
        gamma = self._problem.gamma[points] + trial * self._prior
        tried = _linearise(replace(self._problem.at(points), gamma=gamma), self._prior)
        allowed = self.damping()[points, 0] * (power(self.change[points]) - power(trial) + slack)
        better = tried.energy < self.state.energy[points] + allowed
        self.change[points[better]] = trial[better]
        for kept, new in zip(self.state, tried, strict=True):
            kept[points[better]] = new[better]
        return better


def _damping(
    state: _Linearised, noise: np.ndarray | None, redundancy: int, ceiling: float = NOISE_CEILING
) -> np.ndarray:
    """(F,1) σ². Unless given, it comes from the misfit that no choice of terminations could remove."""
    floor = np.maximum(_WEAKEST_DIRECTION * state.curvature[:, -1:], _LEAST_NOISE**2)
    if noise is None:
        # Ignore axes along which Γ has so little effect that only an impossibly large Γ would explain the
        # misfit.
        scale = np.fmax(floor, 1e-4 * state.energy[:, None] / redundancy)
        seen = state.curvature / (state.curvature + scale)
        removable = (np.abs(state.slope) ** 2 * (2 - seen) / (state.curvature + scale)).sum(axis=1)
        with np.errstate(invalid="ignore"):
            noise = typical_noise(state.energy - removable, redundancy - seen.sum(axis=1))
        noise = np.minimum(np.nan_to_num(noise), ceiling)
    return np.maximum(noise[:, None] ** 2, floor)


def _linearise(problem: Problem, prior: np.ndarray) -> _Linearised:
    size = len(prior)

    def of_chunk(chunk: Problem, _: slice) -> _Linearised:
        fit = Fit(chunk, weighted=True)
        sensitivity = Sensitivity(fit)
        # One Gram matrix holds it all: the columns are the terminations' effects, and last the misfit itself.
        gram = np.zeros((len(chunk.frequency), size + 1, size + 1), complex)
        for b, effect, shift in zip(
            sensitivity.batches, sensitivity.termination_residuals(), fit.shifts, strict=True
        ):
            columns = np.concatenate([effect * prior, -shift.T[..., None]], axis=3)
            flat = (len(gram), -1, size + 1)
            gram += adjoint(columns.reshape(flat)) @ (b.weights @ columns).reshape(flat)
        lost = ~np.isfinite(gram).all(axis=(1, 2))
        gram[lost] = 0
        curvature, axes = np.linalg.eigh(gram[:, :size, :size])
        slope = (adjoint(axes) @ gram[:, :size, size:])[:, :, 0]
        energy = np.where(lost, np.nan, np.abs(gram[:, size, size]))
        return _Linearised(energy, axes, np.maximum(curvature, 0), slope)

    parts = problem.in_chunks(of_chunk, size**3)
    return _Linearised(*(np.concatenate(field) for field in zip(*parts, strict=True)))
