"""Least squares in S itself, for sub-arrays that lack entries or that leave port pairs out.

The blocks of R need whole sub-arrays. Here each measured entry is one equation instead, and entries that
are known to be equal share one unknown.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..networks.linalg import invert_each, terminate

_MOST_STEPS = 30
_SETTLED = 1e-9
_CHUNK_ELEMENTS = 2**21


class Part(NamedTuple):
    """One sub-array of m ports."""

    ports: np.ndarray  # (m,) from 0
    s: np.ndarray  # (F,m,m)
    measured: np.ndarray  # (m,m) which of its entries are data


class PartialFit(NamedTuple):
    s: np.ndarray  # (F,N,N), always finite
    variance: np.ndarray  # (F,N,N) for unit noise
    covariance: np.ndarray  # (F,N,N) of each entry with its opposite, for unit noise
    settled: np.ndarray  # (F,)
    misfit: np.ndarray  # (F,D) measured minus predicted, for the D measured entries in order


def fit_parts(parts: list[Part], gamma: np.ndarray, unknown: np.ndarray) -> PartialFit:
    """`gamma` is (F,N). `unknown` (N,N) numbers each entry's unknown, or is −1 to hold the entry at 0."""
    equations = sum(int(part.measured.sum()) for part in parts)
    # With matched terminations the equations are the same at all frequencies, and are held only once.
    size = max(1, _CHUNK_ELEMENTS // (equations * unknown.size)) if gamma.any() else len(gamma)
    chunks = [slice(start, start + size) for start in range(0, len(gamma), size)]
    with np.errstate(all="ignore"):
        fits = [_fit([p._replace(s=p.s[at]) for p in parts], gamma[at], unknown) for at in chunks]
    return PartialFit(*(np.concatenate(field) for field in zip(*fits, strict=True)))


def _fit(parts: list[Part], gamma: np.ndarray, unknown: np.ndarray) -> PartialFit:
    used, count = unknown >= 0, int(unknown.max()) + 1
    tie = csr_array((np.ones(used.sum()), (np.flatnonzero(used), unknown[used])), shape=(unknown.size, count))
    targets = np.concatenate([unknown[np.ix_(p.ports, p.ports)][p.measured] for p in parts])
    averaging = np.eye(count)[targets] / np.bincount(targets)

    def mean_of(blocks: list[np.ndarray]) -> np.ndarray:
        values = np.concatenate([s[:, p.measured] for s, p in zip(blocks, parts, strict=True)], axis=1)
        return (values @ averaging)[:, unknown] * used

    # The start is the plain renormalization, with the gaps in each sub-array filled from the others.
    pasted = mean_of([p.s for p in parts])
    filled = [np.where(p.measured, p.s, pasted[:, p.ports[:, None], p.ports]) for p in parts]
    r = mean_of([terminate(s, gamma[:, p.ports]) for s, p in zip(filled, parts, strict=True)])
    s = terminate(r, -gamma)
    first = np.unique(unknown.ravel(), return_index=True)[1][-count:]
    s = s.reshape(len(s), -1)[:, first][:, unknown] * used
    steps = 0
    while True:
        misfit, slopes = _linearise(parts, gamma, s)
        jacobian = (slopes.reshape(-1, unknown.size) @ tie).reshape(*slopes.shape[:2], -1)
        adjoint = jacobian.conj().swapaxes(1, 2)
        inverse = invert_each(adjoint @ jacobian)
        step = (inverse @ (adjoint @ misfit[:, :, None]))[:, :, 0]
        s = s + step[:, unknown] * used
        length, steps = np.abs(step).max(axis=1), steps + 1
        if steps == _MOST_STEPS or not np.any(length > _SETTLED):
            break
    settled = np.asarray(length <= _SETTLED)
    variance, covariance = (
        np.broadcast_to(np.real(inverse[:, unknown, other]), s.shape) for other in (unknown, unknown.T)
    )
    return PartialFit(np.where(settled[:, None, None], s, pasted), variance, covariance, settled, misfit)


def _linearise(parts: list[Part], gamma: np.ndarray, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The misfit (F,D), and its slopes (F or 1,D,N·N).

    With Γ on the idle ports only, a sub-array is part of A S, and an error dS becomes A dS B, where
    A = (I − S Γ)⁻¹ and B = (I − Γ S)⁻¹.
    """
    identity = np.eye(s.shape[1])[None]
    misfits, slopes = [], []
    for part in parts:
        left = right = identity
        if gamma.any():
            idle = gamma.copy()
            idle[:, part.ports] = 0
            left = invert_each(identity - s * idle[:, None])
            right = invert_each(identity - idle[:, :, None] * s)
        rows, columns = (part.ports[index] for index in np.nonzero(part.measured))
        predicted = (left[:, rows] * s.swapaxes(1, 2)[:, columns]).sum(axis=2)
        misfits.append(part.s[:, part.measured] - predicted)
        slope = left[:, rows, :, None] * right.swapaxes(1, 2)[:, columns, None]
        slopes.append(slope.reshape(*slope.shape[:2], -1))
    return np.concatenate(misfits, axis=1), np.concatenate(slopes, axis=1)
