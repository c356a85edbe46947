"""A fit as a linear map: from errors of the sub-arrays to the device, and backwards from a few entries.

Arrays are (F,K,rows,columns), as in `sensitivity`. The last axis counts draws, or entries of the result.
"""

from functools import cached_property, reduce
from operator import iadd

import numpy as np

from ..networks.fixtures import remove_fixtures
from ..networks.linalg import invert_each, terminate
from ..uncertainty.draws import draws
from .fit import Fit
from .layout import apply, as_reals
from .sensitivity import BatchSensitivity, Sensitivity, adjoint, batch_first

# An error of R is |R|² times that of S, and cancels on the way back. Up to here single precision will do.
_SINGLE_PRECISION_UP_TO = 30


def device_gains(fit: Fit) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The device S, and U and V such that an error dR becomes dS = U dR Vᵀ in it. All are (F,N,N)."""
    gamma, access = fit.problem.gamma, fit.problem.access
    identity = np.eye(gamma.shape[1])
    s = terminate(fit.r, -gamma)
    left, right = identity - s * gamma[:, None], identity - s.swapaxes(1, 2) * gamma[:, None]
    if access is not None:
        s = remove_fixtures(s, access)
        f12, f21, f22 = access[:, None, :, 0, 1], access[:, None, :, 1, 0], access[:, None, :, 1, 1]
        left = (identity - s * f22) / f12 @ left
        right = (identity - s.swapaxes(1, 2) * f22) / f21 @ right
    return s, left, right


class BatchResponse:
    """How errors at the measured plane enter the blocks of one batch."""

    def __init__(self, sensitivity: BatchSensitivity, dtype: type) -> None:
        self.batch, self.repeated, self.spread = sensitivity.batch, sensitivity.repeated, sensitivity.spread
        self.sensitivity = sensitivity
        self.weights, self.follow = sensitivity.weights.astype(dtype), sensitivity.follow.astype(dtype)
        self._measured = batch_first(sensitivity.blocks.measured).astype(dtype)
        self._left, self._right = (batch_first(gain).astype(dtype) for gain in sensitivity.blocks.gains)

    def noise(self) -> np.ndarray:
        """(F,K,m·m,m·m) the error of each block for a unit error of each measured entry."""
        product = self._left[:, :, :, None, :, None] * self._right[:, :, None, :, None, :]
        return product.reshape(*product.shape[:2], len(self.batch.entries), -1)

    def noise_gradient(self, gradient: np.ndarray) -> np.ndarray:
        """(F,K,m·m,E) a gradient by the measured entries, from one by the blocks' entries."""
        size = self._left.shape[-1]
        rows = self._left.mT @ gradient.reshape(*gradient.shape[:2], size, -1)
        rows = rows.reshape(*gradient.shape[:2], size, size, -1)
        return (self._right.mT[:, :, None] @ rows).reshape(gradient.shape)

    def paths(self, terms: int) -> np.ndarray:
        """(F,K,m·m,m·terms) the error of each block for a unit δ, τ_r, τ_t, μ and x at each of its ports."""
        left = np.stack([self._left, self._left @ self._measured], axis=-1)
        right = np.stack([self._right, self._right @ self._measured.mT], axis=-1)
        columns = np.empty((*left.shape[:3], *left.shape[2:4], terms), left.dtype)
        for term in range(4):
            np.multiply(
                left[:, :, :, None, :, term // 2], right[:, :, None, ..., term % 2], columns[..., term]
            )
        if terms > 4:
            reflections = np.diagonal(self._measured, axis1=2, axis2=3)[:, :, None, None]
            columns[..., 4] = columns[..., 1] + columns[..., 2] - 2 * reflections * columns[..., 0]
        return columns.reshape(*left.shape[:2], len(self.batch.entries), -1)


class Response:
    """The first-order response of one chunk's fit. The work for one draw grows as N³."""

    def __init__(self, fit: Fit) -> None:
        self._fit = fit
        self.dtype = np.complex64 if np.abs(fit.r).max() < _SINGLE_PRECISION_UP_TO else np.complex128
        self.device, self._left, self._right = (each.astype(self.dtype) for each in device_gains(fit))
        self.batches = [BatchResponse(each, self.dtype) for each in Sensitivity(fit).batches]

    @cached_property
    def _inverse(self) -> np.ndarray:
        return invert_each(self._fit.normal)

    def forward(self, errors: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The device's errors (F,N,N,D) from the blocks' (F,K,m·m,D), and the misfit energy (F,K,D) of each.

        The sub-arrays of the misfit are in the order of the batches.
        """
        layout, (points, ports) = self._fit.problem.layout, self.device.shape[:2]
        count = errors[0].shape[-1]
        whole = np.empty((points, ports**2, count), self.dtype)
        energies = [np.zeros((points, len(b.batch.members), count)) for b in self.batches]
        if layout.redundancy:
            offsets = [b.repeated(error) for b, error in zip(self.batches, errors, strict=True)]
            pulls = [b.weights @ offset for b, offset in zip(self.batches, offsets, strict=True)]
            consensus = (self._inverse @ self._collect(pulls)).astype(self.dtype)
            for b, error, offset, energy in zip(self.batches, errors, offsets, energies, strict=True):
                offset -= b.spread(consensus)
                error -= b.follow @ offset
                energy += _real_product(offset, b.weights @ offset)
        for b, error in zip(self.batches, errors, strict=True):
            whole[:, b.batch.entries.T] = error
        whole = whole.reshape(points, ports, ports, count)
        if self._fit.problem.gamma.any() or self._fit.problem.access is not None:
            whole = sandwich(self._left, whole, self._right.mT)
        return whole, np.concatenate(energies, axis=1)

    def noise_draws(self, count: int) -> list[np.ndarray]:
        """The blocks' errors (F,K,m·m,D) for up to `count` draws of unit noise on every measured entry."""
        return self.drawn([b.noise() for b in self.batches], count)

    def drawn(self, errors: list[np.ndarray], count: int) -> list[np.ndarray]:
        """Draws (F,K,m·m,D) of errors (F,K,m·m,S) whose S causes are each sub-array's own."""
        sizes = [error.shape[1] * error.shape[3] for error in errors]
        parts = np.split(draws(sum(sizes), count, self.dtype), np.cumsum(sizes)[:-1])
        return [
            error.astype(self.dtype, copy=False) @ z.reshape(error.shape[1], error.shape[3], -1)
            for error, z in zip(errors, parts, strict=True)
        ]

    def moved_load_draws(self, count: int) -> list[np.ndarray]:
        """The blocks' errors (F,K,m·m,D) if each idle port's Γ is off by a unit rms, anew in each sweep."""
        return self.drawn(self._termination_errors, count)

    def wrong_load_draws(self, count: int) -> list[np.ndarray]:
        """The blocks' errors (F,K,m·m,D) if each port's Γ is off by a unit rms, the same in all sweeps."""
        z = draws(self.device.shape[1], count)
        return [(errors @ z).astype(self.dtype) for errors in self._termination_errors]

    def after_refining(self, errors: list[np.ndarray], gain: np.ndarray | None) -> list[np.ndarray]:
        """The blocks' errors (F,K,m·m,D) once refining has taken part of them for wrong terminations.

        `gain` (F,N,N) is the refinement's, or None if there was none.
        """
        if gain is None:
            return errors
        parts = zip(self.batches, self.misfit_slopes, errors, strict=True)
        slope = sum((adjoint(slopes) @ b.repeated(own)).sum(axis=1) for b, slopes, own in parts)
        change = (gain @ slope)[:, None]
        pairs = zip(errors, self._termination_errors, strict=True)
        return [(own - effect @ change).astype(self.dtype) for own, effect in pairs]

    @cached_property
    def misfit_slopes(self) -> list[np.ndarray]:
        """(F,K,E,N) for each batch, how an error of each repeated entry tilts the misfit along each Γ.

        Refining minimises the misfit of the weighted fit.
        """
        weighted = Sensitivity(self._fit if self._fit.weighted else Fit(self._fit.problem, weighted=True))
        parts = zip(weighted.batches, weighted.termination_residuals(), strict=True)
        return [b.weights @ residual for b, residual in parts]

    @cached_property
    def _termination_errors(self) -> list[np.ndarray]:
        return [b.sensitivity.termination_errors(self._fit.r, b.batch.entries) for b in self.batches]

    def backward(self, rows: np.ndarray, columns: np.ndarray) -> list[np.ndarray]:
        """(F,K,m·m,E) the gradient of E numbers rowsᵀ S columns by each block; both are (F,N,E)."""
        layout = self._fit.problem.layout
        whole = (self._left.mT @ rows)[:, :, None] * (self._right.mT @ columns)[:, None]
        whole = (whole / layout.holders[:, :, None]).reshape(len(rows), -1, rows.shape[-1])
        gradients = [whole[:, b.batch.entries.T].astype(complex) for b in self.batches]
        if layout.redundancy:
            followed = [b.follow.mT @ own for b, own in zip(self.batches, gradients, strict=True)]
            consensus = self._inverse.mT @ self._collect(followed)
            for b, own, part in zip(self.batches, gradients, followed, strict=True):
                members = np.arange(len(b.batch.members))[:, None]
                own[:, members, b.batch.repeated.T] += b.weights.mT @ b.spread(consensus) - part
        return gradients

    def _collect(self, values: list[np.ndarray]) -> np.ndarray:
        """(F,U,D) the sums over the sub-arrays of values (F,K,E,D) on the repeated entries."""
        parts = (
            apply(b.batch.collect, value.transpose(2, 1, 0, 3), 2)
            for b, value in zip(self.batches, values, strict=True)
            if value.size
        )
        return reduce(iadd, parts).swapaxes(0, 1)


def sandwich(left: np.ndarray, errors: np.ndarray, right: np.ndarray) -> np.ndarray:
    """`left` E `right` (F,N,N,D), for each draw E of `errors`."""
    left, right = (np.ascontiguousarray(each, errors.dtype) for each in (left, right.mT))
    return right[:, None] @ (left @ errors.reshape(*left.shape[:2], -1)).reshape(errors.shape)


def _real_product(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """(F,K,D) the real part of Σ conj(first) second over the third axis."""
    pairs = np.einsum("fked,fked->fkd", as_reals(first), as_reals(second))
    return pairs[..., ::2] + pairs[..., 1::2]
