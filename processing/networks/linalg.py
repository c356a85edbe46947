"""Batched linear algebra in which one singular matrix does not fail the rest."""

import contextlib
from collections.abc import Callable

import numpy as np


def solve_each(matrices: np.ndarray, right: np.ndarray) -> np.ndarray:
    """`numpy.linalg.solve` on stacks (F,P,P) and (F,P,Q), with NaN where a matrix is singular."""
    return _each(np.linalg.solve, matrices, right)


def invert_each(matrices: np.ndarray) -> np.ndarray:
    """The inverses of a stack (F,P,P), with NaN where a matrix is singular."""
    return _each(np.linalg.inv, matrices)


def cholesky_each(matrices: np.ndarray) -> np.ndarray:
    """The lower Cholesky factors of a stack (F,P,P), with NaN where a matrix is not positive definite."""
    return _each(np.linalg.cholesky, matrices)


def terminate(s: np.ndarray, gamma: np.ndarray) -> np.ndarray:
    """S (I − Γ S)⁻¹ for `s` (F,P,P) and the diagonal `gamma` (F,P). The same with −Γ undoes it."""
    if not gamma.any():
        return s
    matrices = s * -gamma[:, None, :]
    np.einsum("fii->fi", matrices)[...] += 1
    return solve_each(matrices, s)


def _each(operation: Callable[..., np.ndarray], *stacks: np.ndarray) -> np.ndarray:
    try:
        return operation(*stacks)
    except np.linalg.LinAlgError:
        results = np.full(stacks[-1].shape, np.nan, complex)
        for index, operands in enumerate(zip(*stacks, strict=True)):
            with contextlib.suppress(np.linalg.LinAlgError):
                results[index] = operation(*operands)
        return results
