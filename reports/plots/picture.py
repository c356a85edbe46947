"""What a picture holds, whatever draws it."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...processing.networks.grids import Real

Outline = tuple[Real, Real]
"""The x and y of a line or a polygon."""


@dataclass(frozen=True)
class Curve:
    """One parameter of one file.

    Attributes:
        file: What the picture calls the file.
        parameter: The parameter's name, such as "SDD21".
        x: (P,) in the unit of the panel's `x_label`. On a Smith chart it is the real part.
        y: (P,) in the unit of the panel's `y_label`. On a Smith chart it is the imaginary part.
        band: The lower and upper edge of the uncertainty, (P,) each, or None.
        radius: (P,) on a Smith chart, the uncertainty around each point; or None.
        flagged: (P,) the points not to be trusted, or None.
        breaks: The points after which the line is lifted: at a gap of the sweep, or where a phase wraps.
        frequency: (P,) in hertz, on a Smith chart only.
    """

    file: str
    parameter: str
    x: Real
    y: Real
    band: tuple[Real, Real] | None = None
    radius: Real | None = None
    flagged: NDArray[np.bool_] | None = None
    breaks: tuple[int, ...] = ()
    frequency: Real | None = None

    def broken(self, values: Real) -> Real:
        """Values (P,) with NaN after each break."""
        return np.insert(values, np.array(self.breaks, int) + 1, np.nan)

    def shade(self) -> list[Outline]:
        """The uncertainty as polygons. A point at which it is not finite has none."""
        if self.radius is not None:
            circle = np.exp(2j * np.pi * np.linspace(0, 1, 25))
            some = np.unique(np.linspace(0, len(self.x) - 1, 40).astype(int))
            discs = (self.x[n] + 1j * self.y[n] + self.radius[n] * circle for n in some if self.radius[n] < 2)
            return [(disc.real, disc.imag) for disc in discs]
        if self.band is None:
            return []
        if len(self.x) == 1 and np.isfinite(self.band).all():
            # A band of one point has no width, so it becomes a narrow bar.
            return [(self.x * [0.999, 1.001, 1.001, 0.999], np.repeat(self.band, 2))]
        x, low, high = (self.broken(values) for values in (self.x, *self.band))
        known = np.flatnonzero(np.isfinite(low) & np.isfinite(high))
        runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
        return [(np.r_[x[run], x[run][::-1]], np.r_[low[run], high[run][::-1]]) for run in runs if len(run)]


@dataclass(frozen=True)
class Panel:
    """One quantity, on one pair of axes.

    Attributes:
        quantity: Its name, such as "magnitude".
        x_label: What runs along, with its unit.
        y_label: What runs up, with its unit.
        curves: The curves, file by file.
        x_range: The ends of the axis.
        y_range: Likewise.
        guides: Lines that stand in for the axes and the grid, as on a Smith chart.
        guide_labels: The x, y and text of their labels.
    """

    quantity: str
    x_label: str
    y_label: str
    curves: list[Curve]
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    guides: list[Outline] = field(default_factory=list)
    guide_labels: list[tuple[float, float, str]] = field(default_factory=list)


@dataclass(frozen=True)
class Picture:
    """All that `plot` draws.

    Attributes:
        title: The heading.
        panels: One for each quantity.
        simulated: Whether any file holds simulated data.
        doubts: Why the numbers may be wrong, as they stand in the picture.
        notes: What the shading means and leaves out, and the other remarks in the picture.
    """

    title: str
    panels: list[Panel]
    simulated: bool
    doubts: list[str]
    notes: list[str]
