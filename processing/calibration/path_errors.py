"""Keeping a calibration's errors: small, tied to its terminations, and right after a refresh."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..networks.grids import Real
from ..networks.impedance import Complex
from ..uncertainty import PathErrors
from .graph import Node
from .sensitivity import on_reflection, round_trip

Frames = Mapping[Node, tuple[int, Complex, float]]
"""For each path at whose tip an idle termination is known: the channel, that reflection (F,), and the path's
weight among those of the channel."""
_NEGLIGIBLE = 1e-12
# Of the variance, so a mode that is left out is 1 % of the largest.
_LEAST_MODE = 1e-4


def compacted(groups: Iterable[PathErrors | None]) -> tuple[PathErrors, ...]:
    """The same errors in single precision and in the fewest modes. Named groups keep their modes."""
    kept = []
    for group in groups:
        if group is None or not group.terms.shape[-1]:
            continue
        points, paths, terms, count = group.terms.shape
        parts = [group.terms.reshape(points, paths * terms, count)]
        modes = np.concatenate(parts + [each[:, None] for each in group.terminations.values()], axis=1)
        if not modes.size or np.abs(modes).max() < _NEGLIGIBLE:
            continue
        mix = np.eye(modes.shape[-1])
        if group.coherent and not group.name:
            # Each frequency counts alike, so a mode that matters only at the low end is not lost.
            size = np.linalg.norm(modes, axis=(1, 2), keepdims=True) + _NEGLIGIBLE
            flat = (modes / size).reshape(-1, modes.shape[-1])
            variances, mix = np.linalg.eigh((flat.conj().T @ flat).real)
            mix = mix[:, variances > _LEAST_MODE * variances[-1]]
        idle = {channel: _mixed(each, mix) for channel, each in group.terminations.items()}
        kept.append(replace(group, terms=_mixed(group.terms, mix), terminations=idle))
    return tuple(kept)


def _mixed(modes: Complex, mix: Real) -> NDArray[Any]:
    return (modes.reshape(-1, len(mix)) @ mix).reshape(*modes.shape[:-1], mix.shape[1]).astype(np.complex64)


def on_termination(reflection: Complex, terms: Complex) -> Complex:
    """What a path's δ, τ and μ (F, 3, Q) add to a termination that lies behind its tip, shape (F, Q)."""
    return -on_reflection(reflection, terms[:, ::-1])


def with_terminations(group: PathErrors, frames: Frames, sign: float = 1.0) -> PathErrors:
    """A group, with what its errors add to the terminations that were found through its paths."""
    idle = dict(group.terminations)
    for column, node in enumerate(group.nodes):
        if node in frames:
            channel, reflection, weight = frames[node]
            error = on_termination(reflection, round_trip(group.terms[:, column]))
            idle[channel] = idle.get(channel, 0) + sign * weight * error
    return replace(group, terminations=idle)


def after_refresh(
    old: Sequence[PathErrors], fresh: Iterable[PathErrors], nodes: Collection[Node], frames: Frames
) -> tuple[PathErrors, ...]:
    """The errors of a calibration whose `nodes` have been refreshed from reflects, with the errors `fresh`.

    The named groups stay, since the definitions are the same as before. Of the others, a refreshed path
    keeps only what came from the thrus: the uneven split of τ, and SOLT's excess.
    """
    kept, changed = [], [with_terminations(group, frames) for group in fresh]
    for group in old:
        columns = [column for column, node in enumerate(group.nodes) if node in nodes]
        if group.name or not columns:
            kept.append(group)
            continue
        terms = group.terms.copy()
        split = (terms[:, columns, 1] - terms[:, columns, 2]) / 2
        terms[:, columns, :4] = np.stack([0 * split, split, -split, 0 * split], axis=2)
        changed.append(replace(with_terminations(group, frames, -1), terms=terms))
    return (*kept, *compacted(changed))


def reflection_variance(groups: Iterable[PathErrors], node: Node, gamma: Complex) -> Real:
    """The variance (F,) that a calibration's errors give a reflection (F,) that is corrected on one path."""
    variance = np.zeros(len(gamma))
    for group in groups:
        if node in group.nodes:
            error = on_reflection(gamma, round_trip(group.terms[:, group.nodes.index(node)]))
            variance += (np.abs(error) ** 2).sum(axis=1)
    return variance
