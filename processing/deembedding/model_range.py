"""Where the two-line and contactor models stop describing the data."""

import numpy as np

from ..networks.grids import Real
from ..networks.impedance import Complex
from ..networks.physicality import passivity
from ..networks.propagation import mean_delay

# A matched launch of the angle θ that is taken as lumped gives about Zc (1 − θ²): 3 % too little at this one.
_SHORT_RADIANS = 0.17
_ZC_DRIFT = 0.02
_WELL_CONDITIONED = 0.5
_POINTS_IN_A_ROW = 3
_UNEQUAL_ENDS = 0.1
_VIA_MISFIT = 0.05


def lumped_limit(
    frequency: Real, both_pads: Complex, yz: Complex, zc: Complex, conditioning: Real
) -> float | None:
    """The frequency from which the pad is no shunt Y and series Z; None if it is one everywhere.

    Any symmetric pair of lines fits the model exactly, so no residual shows this. A pad that is not lumped
    shows by being electrically long while Zc leaves the value that it had.

    Args:
        frequency: (F,) in hertz.
        both_pads: (F,) the transmission of a probed line, with the line's own divided out.
        yz: (F,) the product of the pad's Y and Z.
        zc: (F,) the line's impedance in ohms, as extracted.
        conditioning: (F,) |sinh γΔl|.
    """
    if len(frequency) < _POINTS_IN_A_ROW:
        angle = np.sqrt(np.abs(yz))
    else:
        angle = np.pi * frequency * abs(mean_delay(frequency, both_pads))
    good = np.flatnonzero(conditioning >= min(_WELL_CONDITIONED, np.median(conditioning)))
    short, long = good[angle[good] <= _SHORT_RADIANS], good[angle[good] > _SHORT_RADIANS]
    if not len(long):
        return None
    # Loss raises Zc towards DC, so the reference comes from the highest points with a short pad.
    reference = np.median(zc[short[len(short) // 2 :] if len(short) else long[:_POINTS_IN_A_ROW]].real)
    drifts = np.abs(zc[long].real - reference) > _ZC_DRIFT * abs(reference)
    count = min(_POINTS_IN_A_ROW, len(long))
    onsets = np.flatnonzero(np.convolve(drifts, np.ones(count), "valid") == count)
    if not len(short):
        # A steady Zc then proves a lumped pad only if the band is wide enough for a drift to show.
        shown = np.ptp(np.cos(angle[long]) ** 2) > 3 * _ZC_DRIFT and not len(onsets)
        return None if shown else float(frequency[np.argmax(angle > _SHORT_RADIANS)])
    if not len(onsets):
        return None
    # The drift began somewhere after the last point that is known to be right.
    last_right = good[good < long[onsets[0]]][-1]
    return float(frequency[max(last_right + 1, np.argmax(angle > _SHORT_RADIANS))])


def unequal_ends(s: Complex, label: str) -> str | None:
    """A doubt if a line (F,2,2) is not the same from both ends, as the two-line model takes it to be."""
    if (difference := float(np.median(np.abs(s[:, 0, 0] - s[:, 1, 1])))) <= _UNEQUAL_ENDS:
        return None
    return f"{label}: S11 and S22 differ by {difference:.2f}, but the model has the same pad at both ends"


def root_doubts(intercept: float, phase: Real) -> list[str]:
    """Doubts on the sign of a contactor's F21, from its phase and where that meets DC, in radians."""
    # F21² turns twice as far in a step, and cannot be followed past half a turn.
    if len(phase) > 1 and np.median(np.abs(np.diff(phase))) > np.pi / 3:
        cause = "the sweep has too few points to follow its phase"
    elif abs(intercept - np.pi / 4) > np.radians(75):
        cause = f"its phase starts from {np.degrees(intercept):.0f}°, and a series capacitor's from 0° to 90°"
    else:
        return []
    return [f"the sign of the contactor's transmission is uncertain: {cause}"]


def contactor_doubts(frequency: Real, pad: Complex, vias: Complex, seen: Complex) -> list[str]:
    """Doubts on a pad (F,2,2) that was fitted to vias (F,V) and to their readings through it (F,V)."""
    round_trip = pad[:, 0, 1] * pad[:, 1, 0]
    # Where the coupling is weak, noise alone would raise both doubts.
    strong = np.abs(round_trip) >= 0.3 * np.abs(round_trip).max()
    reflected = (seen - pad[:, :1, 0])[strong]
    found = reflected / (round_trip[strong, None] + pad[strong, 1:, 1] * reflected)
    misfit = np.median(np.abs(found - vias[strong]), axis=0)
    doubts = []
    if misfit.max() > _VIA_MISFIT:
        doubts.append(
            f"the vias do not fit one contactor: via {misfit.argmax() + 1} is off by {misfit.max():.2f}; "
            "check their order, and that the gap was the same on each"
        )
    if np.mean(gains := passivity(pad[strong]) > 1.1) > 0.1:
        low, high = frequency[strong][gains][[0, -1]] / 1e9
        doubts.append(
            f"the contactor comes out with gain between {low:.4g} and {high:.4g} GHz: it is wrong there"
        )
    return doubts
