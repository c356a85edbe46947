"""Each sub-array's own estimate of its block of R = S (I − Γ S)⁻¹, and how noise enters it."""

from functools import cached_property

import numpy as np

from . import small_matrices
from .layout import Batch
from .problem import Problem

# Rounding causes an error of about 1e-16·|R|² in S. A block larger than this counts as singular, and is
# computed with a tiny added loss.
_LARGEST_R = 1e6
_TRACE_OF_LOSS = 1e-6
# Keeps a covariance positive definite through rounding.
_DIAGONAL_LOADING = 1 + 1e-14


class Blocks:
    """One batch of sub-arrays over one chunk. Matrices are (m,m,K,F) and repeated entries (E,K,F).

    With X = F12⁻¹ (M − F11) F21⁻¹ from the measurement M, and D = Γ − F22, the block is R = X (I − D X)⁻¹:
    one solve removes the fixtures and applies the terminations.
    """

    def __init__(self, problem: Problem, batch: Batch, measured: np.ndarray) -> None:
        self.batch = batch
        self.measured = np.ascontiguousarray(measured.transpose(2, 3, 0, 1))
        self._load = problem.gamma.T[batch.ports]
        self._fixtures = None
        if problem.fixtures is not None:
            (f11, f12), (f21, f22) = problem.fixtures.transpose(2, 3, 1, 0)[:, :, batch.ports]
            self._fixtures = f11, f12, f21
            self._load -= f22

    @cached_property
    def _solved(self) -> tuple[np.ndarray, np.ndarray]:
        inner = self.measured
        if self._fixtures is not None:
            f11, f12, f21 = self._fixtures
            inner = inner.copy()
            small_matrices.diagonal(inner)[...] -= f11
            inner *= (1 / f12)[:, None] * (1 / f21)
        r = (
            small_matrices.solve(small_matrices.identity_plus(inner, -self._load), inner)
            if self._load.any()
            else inner
        )
        singular = np.zeros(r.shape[2:], bool)
        if not np.vdot(r, r).real < _LARGEST_R**2:
            singular = ~(np.abs(r).max(axis=(0, 1)) < _LARGEST_R)
            lossy = small_matrices.identity_plus(
                inner[:, :, singular], -self._load[:, singular] * (1 - _TRACE_OF_LOSS)
            )
            r = r.copy()
            r[:, :, singular] = small_matrices.solve(lossy, inner[:, :, singular])
        return r, np.asarray(singular.any(axis=0))

    @property
    def r(self) -> np.ndarray:
        return self._solved[0]

    @property
    def singular(self) -> np.ndarray:
        """(F,) whether I − D X could not be inverted for some sub-array."""
        return self._solved[1]

    @cached_property
    def repeated(self) -> np.ndarray:
        return _rows(self.r, self.batch.repeated_rows)

    @cached_property
    def gains(self) -> tuple[np.ndarray, np.ndarray]:
        """A and B, such that an error dM of the measurement becomes dR = A dM Bᵀ."""
        left = small_matrices.identity_plus(self.r, self._load)
        right = small_matrices.identity_plus(self.r.swapaxes(0, 1), self._load)
        if self._fixtures is not None:
            left *= 1 / self._fixtures[1]
            right *= 1 / self._fixtures[2]
        return left, right

    @property
    def resonance(self) -> np.ndarray:
        """(F,) the largest relative change of (I − D X)⁻¹ that a unit error of one measured entry causes."""
        change = np.abs(self.gains[0] * self._load[:, None])
        if self._fixtures is not None:
            change /= np.abs(self._fixtures[2])[:, None]
        return change.max(axis=(0, 1, 2))

    @cached_property
    def kronecker(self) -> tuple[np.ndarray, np.ndarray]:
        """L and Q, such that unit noise gives the covariance L_ac Q_bd between R_ab and R_cd."""
        left, right = (small_matrices.product(gain, gain.conj().swapaxes(0, 1)) for gain in self.gains)
        small_matrices.diagonal(left)[...] *= _DIAGONAL_LOADING
        small_matrices.diagonal(right)[...] *= _DIAGONAL_LOADING
        return left, right

    @cached_property
    def weights(self) -> np.ndarray:
        """(E,E,K,F) the inverse covariance of the repeated entries: the block's other entries eliminated."""
        (left, right), (left_rows, right_rows) = self.kronecker, self.batch.kronecker_rows
        covariance = _rows(left, left_rows)
        covariance *= _rows(right, right_rows)
        return small_matrices.invert_positive(covariance)

    def moved_by(self, shift: np.ndarray) -> np.ndarray:
        """The most likely blocks, given that their repeated entries lie `shift` (E,K,F) from the measured."""
        pull = np.zeros_like(self.r)
        pull.reshape(-1, pull.shape[-1])[self.batch.repeated_rows] = (self.weights * shift).sum(axis=1)
        left, right = self.kronecker
        return self.r + small_matrices.product(small_matrices.product(left, pull), right.swapaxes(0, 1))

    def misfit(self, r: np.ndarray) -> np.ndarray:
        """The measurement minus what the blocks `r` predict for it, at the measured plane. Not linearised."""
        predicted = small_matrices.solve(small_matrices.identity_plus(r, self._load), r)
        if self._fixtures is not None:
            f11, f12, f21 = self._fixtures
            predicted *= f12[:, None] * f21
            small_matrices.diagonal(predicted)[...] += f11
        return self.measured - predicted

    def cut_from(self, r: np.ndarray) -> np.ndarray:
        """This batch's blocks of the whole matrix `r` (F,N,N)."""
        return r.reshape(len(r), -1).T[self.batch.entries].reshape(self.measured.shape)


def blocks_of(problem: Problem) -> list[Blocks]:
    return [Blocks(problem, *pair) for pair in zip(problem.layout.batches, problem.measured, strict=True)]


def _rows(matrices: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return matrices.reshape(-1, matrices.shape[-1]).take(rows, axis=0)
