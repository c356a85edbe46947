"""How small errors in the sub-arrays change the fit.

Arrays here are (F,K,rows,columns), ready for `@`. The last axis of an error counts its independent sources.
"""

from functools import cached_property, reduce
from operator import iadd

import numpy as np

from ..networks.linalg import solve_each
from .blocks import Blocks
from .fit import Fit
from .layout import apply


def adjoint(matrices: np.ndarray) -> np.ndarray:
    return matrices.conj().swapaxes(-1, -2)


def power(values: np.ndarray) -> np.ndarray:
    """Σ |value|² over the last axis."""
    return np.vecdot(values, values).real


def batch_first(matrices: np.ndarray) -> np.ndarray:
    """(F,K,rows,columns) from (rows,columns,K,F)."""
    return np.ascontiguousarray(matrices.transpose(3, 2, 0, 1))


class BatchSensitivity:
    def __init__(self, blocks: Blocks, weights: np.ndarray, *, weighted: bool) -> None:
        self.blocks, self.batch = blocks, blocks.batch
        self.weights = batch_first(weights)
        self._weighted = weighted

    def repeated(self, errors: np.ndarray) -> np.ndarray:
        """The rows (F,K,E,S) of `errors` (F,K,m·m,S) that belong to repeated entries."""
        return errors[:, np.arange(len(self.batch.members))[:, None], self.batch.repeated.T]

    def spread(self, unknowns: np.ndarray) -> np.ndarray:
        """Each sub-array's (F,K,E,S) rows of `unknowns` (F,U,S)."""
        return unknowns[:, self.batch.unknowns.T]

    @cached_property
    def covariance(self) -> np.ndarray:
        """(F,K,m·m,m·m) of each block, for unit noise."""
        left, right = (batch_first(factor) for factor in self.blocks.kronecker)
        product = left[:, :, :, None, :, None] * right[:, :, None, :, None, :]
        return product.reshape(*left.shape[:2], len(self.batch.entries), -1)

    @cached_property
    def follow(self) -> np.ndarray:
        """(F,K,m·m,E) how each entry of a block follows when its repeated entries are moved."""
        if self._weighted:
            return adjoint(self.weights @ self.repeated(self.covariance))
        return np.eye(len(self.batch.entries), dtype=complex)[self.batch.repeated.T].swapaxes(1, 2)[None]

    def own_part(self, errors: np.ndarray) -> np.ndarray:
        """What stays of `errors` (F,K,m·m,S) in a block whose repeated entries are set right."""
        return errors - self.follow @ self.repeated(errors)

    def delay_errors(self, phase: np.ndarray) -> np.ndarray:
        """(F,K,m·m,m) the error of each block when each of its ports in turn is late by `phase` (F,)."""
        left, right = (batch_first(gain) for gain in self.blocks.gains)
        errors = delay_response(left, batch_first(self.blocks.measured), right)
        return errors.reshape(*left.shape[:2], -1, left.shape[-1]) * phase[:, None, None, None]

    def termination_errors(self, r: np.ndarray, entries: np.ndarray) -> np.ndarray:
        """(F,K,entries,N): an error δ of an idle port p adds R_ap δ R_pb to the measured entry ab."""
        ports = self.batch.ports.T
        rows, columns = np.divmod(entries.T, r.shape[-1])
        idle = np.ones((len(ports), r.shape[-1]))
        np.put_along_axis(idle, ports, 0, axis=1)
        return r[:, rows] * r.swapaxes(1, 2)[:, columns] * idle[:, None]

    def repeated_termination_errors(self, r: np.ndarray) -> np.ndarray:
        return self.termination_errors(r, np.take_along_axis(self.batch.entries, self.batch.repeated, axis=0))


class Sensitivity:
    def __init__(self, fit: Fit) -> None:
        self.fit = fit
        self.batches = [
            BatchSensitivity(blocks, weights, weighted=fit.weighted)
            for blocks, weights in zip(fit.blocks, fit.weights, strict=True)
        ]

    def residuals(self, errors: list[np.ndarray]) -> list[np.ndarray]:
        """What the fit leaves of errors (F,K,E,S) in the repeated entries."""
        pairs = list(zip(self.batches, errors, strict=True))
        pulls = (apply(b.batch.collect, (b.weights @ error).transpose(2, 1, 0, 3), 2) for b, error in pairs)
        consensus = solve_each(self.fit.normal, reduce(iadd, pulls).swapaxes(0, 1))
        return [error - b.spread(consensus) for b, error in pairs]

    def termination_residuals(self) -> list[np.ndarray]:
        """(F,K,E,N) the disagreement that a unit error of each termination causes."""
        return self.residuals([b.repeated_termination_errors(self.fit.r) for b in self.batches])

    def paste(self, errors: list[np.ndarray]) -> np.ndarray:
        """(F,N,N,S) from errors (F,K,m·m,S) of the blocks."""
        pairs = zip(self.batches, errors, strict=True)
        whole = reduce(iadd, (apply(b.batch.average, error.transpose(2, 1, 0, 3), 2) for b, error in pairs))
        return whole.swapaxes(0, 1).reshape(*self.fit.r.shape, -1)


def delay_response(left: np.ndarray, measured: np.ndarray, right: np.ndarray) -> np.ndarray:
    """(...,a,b,p): A dM Bᵀ when row and column p of M turn by one radian, but for a factor −j."""
    along_row = left[..., :, None, :] * (right @ measured.swapaxes(-1, -2))[..., None, :, :]
    along_column = (left @ measured)[..., :, None, :] * right[..., None, :, :]
    return along_row + along_column
