"""The slopes of a caller's function of S, found by trying it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .propagation import Modes

Function = Callable[[np.ndarray], np.ndarray]
Entry = tuple[int, int]
_RELATIVE_STEP, _LEAST_STEP = 1e-6, 1e-13


def entries_read(function: Function, s: np.ndarray) -> list[Entry]:
    """The entries (row, column), from 0, on which `function` depends. `s` is changed, and then restored."""
    nominal, ports = np.array(function(s)), range(s.shape[1])
    # Unequal nudges, so that none cancel in a difference or a ratio.
    nudges = 1e-3 * np.exp(2j * np.pi * np.random.default_rng(0).random(s.shape[1:]))

    def reads(rows: int | slice, columns: int | slice) -> bool:
        saved = s[:, rows, columns].copy()
        s[:, rows, columns] += nudges[rows, columns]
        same = np.array_equal(function(s), nominal, equal_nan=True)
        s[:, rows, columns] = saved
        return not same

    rows, columns = [i for i in ports if reads(i, slice(None))], [j for j in ports if reads(slice(None), j)]
    return [(i, j) for i in rows for j in columns if reads(i, j)]


@dataclass(frozen=True)
class Slopes:
    """Value n of a function changes by the real part of Σ slopes[n,w,e] · dS[points[n,w], entry e]."""

    shape: tuple[int, ...]
    points: np.ndarray  # (n,W)
    slopes: np.ndarray  # (n,W,E)

    def variance(self, modes: Modes) -> np.ndarray:
        """The function's variance, in the shape of its values."""
        common = np.zeros((len(self.points), modes.coherent.shape[-1]))
        white = np.zeros(len(self.points))
        for points, slopes in zip(self.points.T, self.slopes.swapaxes(0, 1), strict=True):
            # A point that the value does not depend on must not pass on its infinite uncertainty.
            used = np.flatnonzero(slopes.any(axis=1))
            points, row = points[used], slopes[used, None]
            common[used] += (row @ modes.coherent[points])[:, 0].real
            white[used] += (row @ modes.covariance[points] @ row.conj().mT)[:, 0, 0].real / 2
        return (np.maximum(white, 0) + (common**2).sum(axis=1)).reshape(self.shape)


def slopes_of(function: Function, s: np.ndarray, entries: Sequence[Entry]) -> Slopes:
    """The function's slopes by these entries. `s` is changed, and then restored.

    If each value depends only on points near its own, points that lie far enough apart are tried at once.
    """
    nominal, count = np.array(function(s), float), len(s)

    def slope(entry: Entry, points: slice, turn: complex) -> np.ndarray:
        """The change of each value when the entry grows by `turn` times its step at these points."""
        trace = s[(points, *entry)]
        saved, changes = trace.copy(), []
        for sign in (1, -1):
            trace += sign * turn * steps[entry][points]
            changes.append(sign * (np.asarray(function(s), float) - nominal).ravel())
            trace[:] = saved
        # One side may cross a jump, as of a phase at 180°.
        return np.where(np.abs(changes[0]) > 100 * np.abs(changes[1]), changes[1], changes[0])

    steps = {
        entry: np.maximum(_RELATIVE_STEP * np.abs(s[(slice(None), *entry)]), _LEAST_STEP) for entry in entries
    }
    width = count
    if nominal.shape == (count,):
        reach = 0
        for point in {0, count // 2, count - 1}:
            moved = sum(np.abs(slope(entry, slice(point, point + 1), 0.6 + 0.8j)) for entry in entries)
            # Rounding, as in unwrapping a phase, moves far values by very little.
            near = np.flatnonzero(moved > 1e-6 * np.nanmax(np.r_[moved, 0]))
            reach = max(reach, np.abs(near - point).max() if near.size else count)
        width = min(2 * reach + 1, count)
    own = np.arange(nominal.size)[:, None]
    # For each value and each turn of trying, the nearest point that is tried in that turn.
    points = (
        own + (np.arange(width) - own + width // 2) % width - width // 2
        if width < count
        else own * 0 + np.arange(count)
    )
    inside = (points >= 0) & (points < count)
    points = points.clip(0, count - 1)
    slopes = np.zeros((*points.shape, len(entries)), complex)
    for number, entry in enumerate(entries):
        for first in range(width):
            tried = slice(first, None, width)
            slopes[:, first, number] = slope(entry, tried, 1) - 1j * slope(entry, tried, 1j)
        slopes[..., number] *= inside / steps[entry][points]
    return Slopes(nominal.shape, points, slopes)
