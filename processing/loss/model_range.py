"""Where coupons stop being one uniform line, with one mode, between equal fixtures."""

import numpy as np
from numpy.typing import NDArray

from ..common.quantities import format_frequency
from ..networks.grids import Real
from ..networks.impedance import Complex
from ..networks.mixed_mode import Pairs, mixed_mode_matrix

# A few stray points are noise. More than this share of the sweep is a band.
_SHARE = 0.05
_DIRECTIONS_DB = 1.0
_CONVERTED_POWER = 0.1
_GAIN_DB = 0.1


def coupon_doubts(frequency: Real, s: Complex, pairs: Pairs | None, label: str) -> list[str]:
    """Doubts on one coupon, from its single-ended S (F,N,N)."""
    modes = s if pairs is None else mixed_mode_matrix(s, pairs, label)
    forward, reverse = np.abs(modes[:, 1, 0]), np.abs(modes[:, 0, 1])
    doubts = []
    if band := _band(frequency, np.abs(20 * np.log10(forward / reverse)) > _DIRECTIONS_DB):
        doubts.append(
            f"{label}: its two directions differ by over {_DIRECTIONS_DB:g} dB {band}, so the signal is "
            "in the noise there, or the calibration is wrong"
        )
    if pairs and (band := _band(frequency, np.abs(modes[:, 3, 0]) ** 2 > _CONVERTED_POWER * forward**2)):
        doubts.append(
            f"{label}: over {_CONVERTED_POWER:.0%} of the signal arrives as common mode {band}, "
            "as with skew, and counts as the line's loss"
        )
    return doubts


def line_doubts(frequency: Real, added_db: Real, fixtures_db: Real, longest_db: Real) -> tuple[str, ...]:
    """Doubts on a fit, from the losses (F,) of the added line, of the fixtures and of the longest coupon."""
    doubts = []
    if band := _band(frequency, added_db < -_GAIN_DB):
        doubts.append(f"the line comes out with gain {band}: the coupons' fixtures differ there")
    if np.median(fixtures_db + 0.05 * np.abs(longest_db)) < -_GAIN_DB:
        doubts.append(
            f"the fixtures come out with a gain of {-np.median(fixtures_db):.2f} dB: the lengths are wrong, "
            "or the coupons do not have the same line and fixtures"
        )
    return tuple(doubts)


def _band(frequency: Real, points: NDArray[np.bool_]) -> str:
    if points.mean() <= _SHARE:
        return ""
    low, high = map(format_frequency, frequency[points][[0, -1]].tolist())
    return f"at {points.sum()} of {len(points)} points, from {low} to {high}"
