"""Joining the sub-arrays' blocks into one matrix, by plain or by weighted mean."""

from functools import cached_property, reduce
from operator import iadd
from typing import NamedTuple

import numpy as np

from ..networks.fixtures import remove_fixtures
from ..networks.linalg import solve_each, terminate
from .blocks import Blocks, blocks_of
from .layout import apply
from .problem import Problem


class Fit:
    """R over one chunk of frequency points.

    Weighted, it minimises the sum over sub-arrays of ‖A⁻¹ (R_PP − R_k) B⁻ᵀ‖². Entries that one sub-array
    alone holds are eliminated inside it, so the one system that is solved has only the repeated entries.
    """

    def __init__(self, problem: Problem, *, weighted: bool) -> None:
        self.problem = problem
        self.blocks = blocks_of(problem)
        # Without terminations and fixtures all weights are equal.
        coupled = problem.fixtures is not None or bool(problem.gamma.any())
        self.weighted = weighted and coupled and problem.layout.redundancy > 0

    @cached_property
    def weights(self) -> list[np.ndarray]:
        """(E,E,K,F) for each batch."""
        if self.weighted:
            return [blocks.weights for blocks in self.blocks]
        shapes = [blocks.repeated.shape for blocks in self.blocks]
        return [np.eye(shape[0], dtype=complex)[:, :, None, None] * np.ones(shape[1:]) for shape in shapes]

    @cached_property
    def normal(self) -> np.ndarray:
        """(F,U,U) the matrix of the normal equations."""
        return normal_matrix(self.blocks, self.weights)

    @cached_property
    def shifts(self) -> list[np.ndarray]:
        """(E,K,F) for each batch: the fitted repeated entries minus the sub-array's own."""
        return consensus_shifts(self.blocks, self.weights, self.normal)

    @cached_property
    def r(self) -> np.ndarray:
        """(F,N,N)"""
        if self.weighted:
            return self.paste([b.moved_by(shift) for b, shift in zip(self.blocks, self.shifts, strict=True)])
        return self.paste([blocks.r for blocks in self.blocks])

    def paste(self, values: list[np.ndarray]) -> np.ndarray:
        """(F,N,N) from one (m,m,K,F) array for each batch, with the mean where entries repeat."""
        size = self.problem.layout.port_count
        parts = (apply(b.batch.average, value) for b, value in zip(self.blocks, values, strict=True))
        return np.ascontiguousarray(reduce(iadd, parts).T).reshape(-1, size, size)


def normal_matrix(blocks: list[Blocks], weights: list[np.ndarray]) -> np.ndarray:
    size = blocks[0].batch.unknown_count
    parts = (apply(b.batch.collect_pairs, weight) for b, weight in zip(blocks, weights, strict=True))
    return reduce(iadd, parts).T.reshape(-1, size, size)


def consensus_shifts(blocks: list[Blocks], weights: list[np.ndarray], normal: np.ndarray) -> list[np.ndarray]:
    """How far the weighted mean of each repeated entry lies from each sub-array's value."""
    holders = blocks[0].batch.holders
    mean = reduce(iadd, (apply(b.batch.collect, b.repeated) for b in blocks)) / holders[holders > 1, None]
    # Solving for the step from the plain mean keeps consistent data exact, however poor the conditioning.
    offsets = [b.repeated - mean[b.batch.unknowns] for b in blocks]
    pulls = (
        apply(b.batch.collect, (weight * offset).sum(axis=1))
        for b, weight, offset in zip(blocks, weights, offsets, strict=True)
    )
    step = solve_each(normal, reduce(iadd, pulls).T[:, :, None])[:, :, 0].T
    return [step[b.batch.unknowns] - offset for b, offset in zip(blocks, offsets, strict=True)]


class Solution(NamedTuple):
    r: np.ndarray  # (F,N,N)
    s: np.ndarray  # (F,N,N) of the device, its access removed; always finite
    singular: np.ndarray  # (F,)


def solve(problem: Problem, *, weighted: bool) -> Solution:
    shape = (len(problem.frequency), *problem.layout.holders.shape)
    solution = Solution(np.empty(shape, complex), np.empty(shape, complex), np.empty(shape[0], bool))

    def solve_chunk(chunk: Problem, points: slice) -> None:
        fit = Fit(chunk, weighted=weighted)
        s = terminate(fit.r, -chunk.gamma)
        if chunk.access is not None:
            s = remove_fixtures(s, chunk.access)
        lost = ~np.isfinite(s.sum(axis=(1, 2)))
        if lost.any():
            # Nothing can be computed here. The point is flagged, and holds the measurements as they are.
            s = np.where(lost[:, None, None], fit.paste([blocks.measured for blocks in fit.blocks]), s)
        solution.r[points], solution.s[points] = fit.r, s
        solution.singular[points] = np.any([lost, *(blocks.singular for blocks in fit.blocks)], axis=0)

    problem.in_chunks(solve_chunk)
    return solution
