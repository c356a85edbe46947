"""Linear algebra on many small matrices, stored with the matrix axes first: (rows, columns, ...).

LAPACK spends about a microsecond on each call. With the batch last, one numpy operation does one step of the
elimination for thousands of matrices, which is several times faster up to about `LAPACK_FROM` rows.
"""

import numpy as np

from ..networks.linalg import invert_each, solve_each

LAPACK_FROM = 13
# Elimination here does not pivot. For a passive device a small pivot has a small row and column, but
# for an active one it need not, so LAPACK redoes those matrices.
_SMALL_PIVOT = 1e-2


def diagonal(matrices: np.ndarray) -> np.ndarray:
    """A view of the diagonals, (rows, ...), that can be written to."""
    return np.einsum("ii...->i...", matrices)


def identity_plus(matrices: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """I + M diag(scales)."""
    result = np.multiply(matrices, scales, order="C")
    diagonal(result)[...] += 1
    return result


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    result = left[:, 0, None] * right[0]
    term = np.empty_like(result)
    for inner in range(1, len(right)):
        result += np.multiply(left[:, inner, None], right[inner], out=term)
    return result


def solve(matrices: np.ndarray, right: np.ndarray) -> np.ndarray:
    """M⁻¹ B for matrices of the form I + something; NaN where one is singular."""
    size = len(matrices)
    if size >= LAPACK_FROM:
        return _from_stack(solve_each(_to_stack(matrices), _to_stack(right)), right.shape)
    work = np.concatenate([matrices, right], axis=1)
    term = np.empty_like(work[0])
    for step in range(size):
        row = work[step, step + 1 :]
        row *= np.reciprocal(work[step, step])
        for other in range(size):
            if other != step:
                work[other, step + 1 :] -= np.multiply(row, work[other, step], out=term[step + 1 :])
    solution = np.ascontiguousarray(work[:, size:])
    doubtful = ~(np.abs(diagonal(work[:, :size])).min(axis=0) > _SMALL_PIVOT)
    if doubtful.any():
        redone = solve_each(_to_stack(matrices[:, :, doubtful]), _to_stack(right[:, :, doubtful]))
        solution[:, :, doubtful] = redone.transpose(1, 2, 0)
    return solution


def invert_positive(matrices: np.ndarray) -> np.ndarray:
    """The inverses of Hermitian positive definite matrices, which need no pivoting. Overwrites its input."""
    size = len(matrices)
    if size >= LAPACK_FROM:
        return _from_stack(invert_each(_to_stack(matrices)), matrices.shape)
    # The sweep operator keeps a matrix Hermitian, so only the lower triangle is worked on.
    column, term = np.empty_like(matrices[0]), np.empty_like(matrices[0])
    for step in range(size):
        scale = np.reciprocal(matrices[step, step].real)
        np.conjugate(matrices[step, :step], out=column[:step])
        column[step:] = matrices[step:, step]
        row = column.conj() * scale
        for other in range(size):
            if other != step:
                end = other + 1
                matrices[other, :end] -= np.multiply(row[:end], column[other], out=term[:end])
        matrices[step, :step] = row[:step]
        np.conjugate(row[step + 1 :], out=matrices[step + 1 :, step])
        matrices[step, step] = -scale
    for step in range(size):
        matrices[step, : step + 1] *= -1
        np.conjugate(matrices[step, :step], out=matrices[:step, step])
    return matrices


def _to_stack(matrices: np.ndarray) -> np.ndarray:
    return matrices.reshape(*matrices.shape[:2], -1).transpose(2, 0, 1)


def _from_stack(stack: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return np.ascontiguousarray(stack.transpose(1, 2, 0)).reshape(shape)
