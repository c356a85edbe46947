"""The group delay of a parameter, in seconds."""

import numpy as np
from numpy.typing import NDArray

from ...processing.common.quantities import format_frequency, parse_quantity
from ...processing.networks.grids import Real
from ...processing.networks.impedance import Complex
from .base import LimitQuantity
from .sweep_gaps import gaps

# In radians per step. At 180° the direction in which the phase turns cannot be told any more.
_STEEPEST = np.radians(150)


class GroupDelay(LimitQuantity):
    """The slope of the phase between a point's two neighbours. It is one-sided at the end of a segment."""

    name = "group_delay"
    unit = "s"

    def parse(self, written: object) -> float:
        return parse_quantity(written, "time")

    def values(self, frequency: Real, trace: Complex) -> Real:
        before, after = _neighbours(frequency)
        steps = np.diff(frequency)
        delays = -_turns(trace) / (2 * np.pi * steps)
        left, right = before, after - 1
        # Where the two steps differ in width, the narrower tells more about the point between them.
        return (delays[left] * steps[right] + delays[right] * steps[left]) / (steps[left] + steps[right])

    def sweep_problem(self, frequency: Real, inside: NDArray[np.bool_], largest: float) -> str | None:
        if len(frequency) < 2:
            return "a group delay needs a sweep of two points or more"
        widest = np.diff(frequency)[_steps_used(frequency, inside)].max()
        if largest >= (longest := _STEEPEST / (2 * np.pi * widest)):
            return (
                f"steps of {format_frequency(widest)} show delays up to {self.format(longest)} only, and the "
                f"limit is at {self.format(largest)}; sweep more points, or check the limit's unit"
            )
        return None

    def weakness(self, frequency: Real, trace: Complex, inside: NDArray[np.bool_]) -> str | None:
        turn = np.abs(_turns(trace))[_steps_used(frequency, inside)].max()
        if turn > _STEEPEST:
            return f"its phase turns by {np.degrees(turn):.0f} deg in one step, so it may be aliased"
        return None

    def format(self, value: float, more_digits: int = 0) -> str:
        if abs(value) < 1e-8:
            return f"{value * 1e12:.{2 + more_digits}f} ps"
        return f"{value * 1e9:.{6 + more_digits}g} ns"


def _turns(trace: Complex) -> Real:
    return np.angle(trace[1:] * trace[:-1].conj())


def _neighbours(frequency: Real) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The phase can turn any number of times in a gap, so only a lone point takes its slope across one."""
    points, ends = np.arange(len(frequency)), gaps(frequency)
    left, right = np.maximum(points - 1, 0), np.minimum(points + 1, points[-1])
    before, after = left.copy(), right.copy()
    after[ends], before[ends + 1] = ends, ends + 1
    return np.where(before == after, left, before), np.where(before == after, right, after)


def _steps_used(frequency: Real, inside: NDArray[np.bool_]) -> NDArray[np.intp]:
    before, after = _neighbours(frequency)
    return np.r_[before[inside], after[inside] - 1]
