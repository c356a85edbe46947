"""Compressing a curve: choosing the points to keep, and encoding them for run_digest.js."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ...processing.networks.grids import Real
from ...processing.networks.impedance import Complex

Indices = NDArray[np.intp]

POINT = np.dtype([("level", "<u2"), ("phase", "<u2"), ("uncertainty", "u1")])
KEPT_POINT = np.dtype([*POINT.descr, ("step", "<u2"), ("join", "i1")])
"""`step` counts from the point kept before. `join` tells of the way to the next: four times the whole
turns of phase, plus 1 if a straight line is true to the phase, plus 2 if it is true on the Smith chart."""

CODES = {"levelFloor": -230.0, "levelStep": 0.005, "uncertaintyFloor": -160.0, "uncertaintyStep": 0.75}
PHASE_TOLERANCE_DEGREES = 3.0
SMITH_TOLERANCE = 0.03
"""A fraction of the curve's largest magnitude, which sets the scale of the polar plot."""
_UNBOUNDED, _UNKNOWN = 254, 255
_MOST_TURNS = 31


def decibels(values: Complex | Real) -> Real:
    return 20 * np.log10(np.maximum(np.abs(values), 1e-15))


def level_codes(db: Real) -> NDArray[np.uint16]:
    return np.rint((db - CODES["levelFloor"]) / CODES["levelStep"]).clip(0, 0xFFFF).astype("<u2")


def band_starts(points: int, bands: int) -> Indices:
    """Where each of up to `bands` nearly equal runs of points begins."""
    bands = min(bands, points)
    return np.arange(bands) * points // bands


def extremes(values: Real, most: int) -> Indices:
    """Up to `most` points: both ends, and each band's lowest and highest, or a neighbour beyond that."""
    if len(values) <= most:
        return np.arange(len(values))
    width = -(-len(values) // (most // 2 - 1))
    bands = np.pad(values, (0, -len(values) % width), "edge").reshape(-1, width)
    starts = np.arange(len(bands)) * width
    kept = np.unique([0, len(values) - 1, *(starts + bands.argmin(1)), *(starts + bands.argmax(1))])
    # On a slope, a band's last point nearly repeats the next band's first, so one is moved to mid-band.
    pairs = np.flatnonzero((np.diff(kept) == 1) & (kept[1:] % width == 0))
    last = kept[pairs]
    on_slope = (values[last] - values[last - 1]) * (values[last + 1] - values[last]) > 0
    kept[pairs[on_slope]] -= width // 2
    return np.unique(kept)


def whole_curve(s: Complex, uncertainty: Real) -> bytes:
    return _coded(POINT, s, _uncertainty_codes(uncertainty)).tobytes()


def reduced_curve(
    frequency: Real, s: Complex, uncertainty: Real, flagged: NDArray[np.bool_], most: int, also: Iterable[int]
) -> bytes:
    """The extremes of the magnitude, the points `also`, and a flagged point of each band that has any.

    A point's uncertainty is the largest between its neighbours, so no band is drawn too narrow.
    """
    db, marked = decibels(s), np.flatnonzero(flagged)
    first_in_band = np.unique(marked * (most // 2) // len(s), return_index=True)[1]
    kept = np.unique([*extremes(db, most), *also, *marked[first_in_band]])
    codes = _uncertainty_codes(uncertainty)
    worst = np.maximum.reduceat(codes, kept)
    worst[1:] = np.maximum(worst[1:], np.maximum.reduceat(codes, kept[:-1] + 1))
    points = _coded(KEPT_POINT, s[kept], worst)
    points["step"] = np.diff(kept, prepend=0)
    points["join"][:-1] = _joins(frequency, s, db, kept, points["phase"])
    return points.tobytes()


def _joins(frequency: Real, s: Complex, db: Real, kept: Indices, phase_codes: NDArray[np.uint16]) -> Indices:
    """Test whether a straight line between kept points follows the points that were left out.

    Thinly sampled phase can look like a different delay, so the page must know where a line is valid.
    """
    phase = np.unwrap(np.angle(s))
    line_phase, line_db = (np.interp(frequency, frequency[kept], values[kept]) for values in (phase, db))
    off_phase = np.abs(np.degrees(line_phase - phase)) > PHASE_TOLERANCE_DEGREES
    tolerance = SMITH_TOLERANCE * min(np.abs(s).max(), 1)
    off_chart = np.abs(10 ** (line_db / 20) * np.exp(1j * line_phase) - s) > tolerance
    phase_holds, chart_holds = (~np.logical_or.reduceat(off, kept[:-1]) for off in (off_phase, off_chart))
    turns = np.rint(np.diff(phase[kept] / (2 * np.pi) - phase_codes / 0x10000)).astype(np.intp)
    return np.where(np.abs(turns) <= _MOST_TURNS, 4 * turns + phase_holds + 2 * chart_holds, 0)


def _coded(layout: np.dtype, s: Complex, uncertainty: NDArray[np.uint8]) -> NDArray[np.void]:
    points = np.zeros(len(s), layout)
    points["level"] = level_codes(decibels(s))
    points["phase"] = np.rint(np.angle(s) / (2 * np.pi) * 0x10000).astype(np.int64) % 0x10000
    points["uncertainty"] = uncertainty
    return points


def _uncertainty_codes(uncertainty: Real) -> NDArray[np.uint8]:
    """Encode each uncertainty in one byte, rounding up so that none is understated."""
    steps = np.ceil((decibels(uncertainty) - CODES["uncertaintyFloor"]) / CODES["uncertaintyStep"])
    return np.where(np.isnan(steps), _UNKNOWN, steps.clip(0, _UNBOUNDED)).astype(np.uint8)
