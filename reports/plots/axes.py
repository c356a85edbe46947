"""Units, ranges and grids: from a view's numbers to a panel."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...processing.networks.grids import Real
from .picture import Curve, Outline, Panel
from .views import View

_HERTZ = ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz"), (1.0, "Hz"))
_SECONDS = ((1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns"), (1e-12, "ps"))
# An exact zero is −300 dB, which would squeeze all else into a line.
_DEEPEST_DB = 140
_SMITH_GRID = (0.2, 0.5, 1, 2, 5)


def time_range(responses: Sequence[tuple[Real, Real]], until: float | None) -> tuple[float, float]:
    """In seconds: the times in which the (times, signal) pairs have more than 5 % of the highest peak."""
    peak = max(signal.max() for _, signal in responses)
    busy = np.concatenate([times[signal >= 0.05 * peak] for times, signal in responses])
    longest = max(times[-1] for times, _ in responses)
    finest = max(times[1] - times[0] for times, _ in responses)
    end = min(until or max(1.3 * busy.max(), 60 * finest), longest)
    highest = min(times[signal.argmax()] for times, signal in responses if signal.max() >= 0.5 * peak)
    return max(min(-0.1 * end, -min(30 * finest, end), 1.3 * highest), -longest), end


def panel(quantity: str, view: View, curves: list[Curve]) -> Panel:
    """The panel of curves that are in SI units."""
    if view.along == "plane":
        edge = 1.12 * max(1, *(float(np.hypot(curve.x, curve.y).max()) for curve in curves))
        return Panel(quantity, "", view.label, curves, (-edge, edge), (-edge, edge), *_smith_grid())
    x = np.concatenate([curve.x for curve in curves])
    x_factor, x_unit = _unit(np.abs(x).max(), _HERTZ if view.along == "frequency" else _SECONDS)
    low, high = _y_range(view, curves)
    y_factor, y_unit = _unit(max(-low, high), _SECONDS) if view.unit == "s" else (1.0, view.unit)
    scaled = [
        replace(
            curve,
            x=curve.x / x_factor,
            y=curve.y / y_factor,
            band=None if curve.band is None else (curve.band[0] / y_factor, curve.band[1] / y_factor),
        )
        for curve in curves
    ]
    margin = 0 if np.ptp(x) else 0.05 * x[0] or 1
    return Panel(
        quantity,
        f"{view.along.capitalize()} ({x_unit})",
        f"{view.label} ({y_unit})" if y_unit else view.label,
        scaled,
        ((x.min() - margin) / x_factor, (x.max() + margin) / x_factor),
        (low / y_factor, high / y_factor),
    )


def _unit(size: float, units: Sequence[tuple[float, str]]) -> tuple[float, str]:
    return next((unit for unit in units if size >= unit[0]), units[-1])


def _y_range(view: View, curves: list[Curve]) -> tuple[float, float]:
    """It holds every curve, and most of each band. A band runs far off near a null or a flagged point."""
    y = np.concatenate([curve.y for curve in curves])
    low, high = y.min(), y.max()
    for curve in curves:
        if curve.band is not None and (known := np.isfinite(curve.band[0] + curve.band[1])).any():
            reach = np.quantile((curve.band[1] - curve.y)[known], 0.9)
            low, high = min(low, curve.y.min() - reach), max(high, curve.y.max() + reach)
    if view.unit == "dB":
        low = max(low, high - (_DEEPEST_DB if view.along == "frequency" else 80))
    if low < view.ceiling:
        high = min(high, view.ceiling)
    margin = max(0.06 * (high - low), 1e-3 * abs(high)) or (1e-12 if view.unit == "s" else 1)
    return float(low - margin), float(high + margin)


def _smith_grid() -> tuple[list[Outline], list[tuple[float, float, str]]]:
    def reflection(impedance: np.ndarray | complex) -> np.ndarray:
        return np.asarray((impedance - 1) / (impedance + 1))

    line = np.tan(np.linspace(-1, 1, 241) * (np.pi / 2 - 1e-4))
    reactances = [sign * value for value in _SMITH_GRID for sign in (1, -1)]
    arcs = [reflection(resistance + 1j * (1 + resistance) * line) for resistance in (0, *_SMITH_GRID)]
    arcs += [reflection(line[120:] * np.hypot(1, x) + 1j * x) for x in (0, *reactances)]
    labels = [(reflection(value + 0j) + 0.04j, f"{value:g}") for value in _SMITH_GRID]
    labels += [(1.07 * reflection(1j * x), f"{x:+g}j") for x in reactances]
    return [(np.real(arc), np.imag(arc)) for arc in arcs], [
        (float(z.real), float(z.imag), text) for z, text in labels
    ]
