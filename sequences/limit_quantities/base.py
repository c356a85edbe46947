"""What a limit quantity declares."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ...processing.networks.grids import Real
from ...processing.networks.impedance import Complex
from .parameters import Parameter


class LimitQuantity(ABC):
    """A real function of one parameter, on which a plan can set a lowest and a highest value."""

    name: ClassVar[str]
    """The value of `quantity` in a limit."""
    unit: ClassVar[str]
    """The unit of its values, bounds and margins. It is empty for a plain number."""

    @abstractmethod
    def parse(self, written: object) -> float:
        """A bound as a plan gives it, such as "-3 dB", as a number in `unit`.

        Raises:
            ValueError: It is not a value of this quantity.
        """

    @abstractmethod
    def values(self, frequency: Real, trace: Complex) -> Real:
        """The quantity in `unit`, shape (F,), from a parameter (F,) over the whole sweep (F,) in hertz."""

    def problem(self, parameter: Parameter, lowest: Real | None, highest: Real | None) -> str | None:
        """Why a limit makes no sense, if so. Each bound is given at its start and at its stop, shape (2,)."""
        return (
            "min is above max"
            if lowest is not None and highest is not None and (lowest > highest).any()
            else None
        )

    def sweep_problem(self, frequency: Real, inside: NDArray[np.bool_], largest: float) -> str | None:
        """Why the points `inside` (F,) of a sweep cannot check bounds of a size up to `largest`, if so."""
        return None

    def weakness(self, frequency: Real, trace: Complex, inside: NDArray[np.bool_]) -> str | None:
        """Why the values of this trace at the points `inside` (F,) may be wrong, if so."""
        return None

    def nearest(self, values: Real, lowest: Real | None, highest: Real | None) -> Real:
        """The values as they are held against these bounds (F,). Only a periodic quantity changes them."""
        return values

    def interval(self, values: Real, spread: Real) -> tuple[Real, Real]:
        """The lowest and the highest value (F,) that an error allows, from its effect to first order."""
        return values - spread, values + spread

    def margins(self, values: Real, lowest: Real | None, highest: Real | None) -> Real:
        """How far each value lies from the nearer bound, in `unit`. It is negative outside the bounds."""
        above = values - (-np.inf if lowest is None else lowest)
        below = (np.inf if highest is None else highest) - values
        return np.minimum(above, below)

    def label(self, parameter: str) -> str:
        """What a message calls this quantity of a parameter, such as "the phase of S21"."""
        return f"the {self.name.replace('_', ' ')} of {parameter}"

    def format(self, value: float, more_digits: int = 0) -> str:
        """A value or a margin with its unit, for a message, with `more_digits` than usual."""
        return f"{value:.{2 + more_digits}f} {self.unit}".rstrip()
