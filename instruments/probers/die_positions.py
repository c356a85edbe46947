"""Where a die of the station's map will be, before the chuck goes there."""

import math
from collections.abc import Iterable

from ..roles import Point
from .clearance import TOLERANCE, Box

Die = tuple[int, int]
_SAME_PLACE = 3e-6


class DiePositions:
    """Predicts from the dies visited so far, and from the map's pitch until those have shown it.

    All positions are in the probe frame.
    """

    def __init__(self) -> None:
        self._seen: tuple[dict[int, float], dict[int, float]] = {}, {}
        self._pitches: tuple[tuple[float, ...], ...] = (), ()

    @property
    def has_pitch(self) -> bool:
        return all(self._pitches)

    def learn_map(self, die: Die, at: Point, pitch: Point, *, signed: bool) -> None:
        self._pitches = tuple((step,) if signed else (step, -step) for step in pitch)
        if not self._seen[0]:
            self.learn_die(die, at)

    def learn_die(self, die: Die, at: Point) -> None:
        for seen, index, value in zip(self._seen, die, at, strict=True):
            seen[index] = value

    def outside(self, dies: Iterable[tuple[Die, Point]], limits: Box) -> tuple[Die, Point] | None:
        """A die that, with its offset, is outside the limits however the indices run; and where it is."""
        dies = list(dies)
        for axis, (low, high) in enumerate((limits.x, limits.y)):
            strays = [
                next(
                    (
                        (die, offset)
                        for die, offset in dies
                        if not low - TOLERANCE <= start + step * die[axis] + offset[axis] <= high + TOLERANCE
                    ),
                    None,
                )
                for start, step in self._lines(axis)
            ]
            if strays and all(strays) and (stray := strays[0]):
                die, offset = stray
                return die, (self._along(0, die[0]) + offset[0], self._along(1, die[1]) + offset[1])
        return None

    def is_at(self, die: Die, at: Point) -> bool:
        """Whether a position is where this die is expected."""
        return (
            self.has_pitch and math.dist((self._along(0, die[0]), self._along(1, die[1])), at) <= _SAME_PLACE
        )

    def _along(self, axis: int, index: int) -> float:
        return next((start + step * index for start, step in self._lines(axis)), 0.0)

    def _lines(self, axis: int) -> list[tuple[float, float]]:
        """Each possible (position of index 0, pitch) along an axis."""
        seen = self._seen[axis]
        if not seen:
            return []
        low, high = min(seen), max(seen)
        steps = [(seen[high] - seen[low]) / (high - low)] if high > low else self._pitches[axis]
        return [(seen[low] - step * low, step) for step in steps]
