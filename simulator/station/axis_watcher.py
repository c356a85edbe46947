"""The virtual operator's part in the axis check of `doctor`."""

from collections.abc import Sequence

from .mechanics import Mechanics

_COMPASS = {"x": ("east", "west"), "y": ("north", "south")}
_SMALLEST_VISIBLE = 3e-6


class AxisWatcher:
    """Answers each question with the direction in which the stages have moved since the last one."""

    def __init__(self, mechanics: Mechanics) -> None:
        self._mechanics = mechanics
        self._last = 0j

    def __call__(self, question: str, choices: Sequence[str]) -> str:
        mechanics = self._mechanics
        now = sum(complex(*mechanics.flip(stage, mechanics.position(stage))) for stage in mechanics.stages)
        travel, self._last = now - self._last, now
        if "yes" in choices:
            return "yes"
        axis, along = max(("x", travel.real), ("y", travel.imag), key=lambda part: abs(part[1]))
        return _COMPASS[axis][along < 0] if abs(along) > _SMALLEST_VISIBLE else "none"
