"""Whether two N-ports can be an open and a short dummy, well contacted and short enough.

Most checks look at the lowest frequencies, where the dummies are nearest to ideal.
"""

from collections.abc import Sequence

import numpy as np

from ..common.doubts import note
from ..common.errors import InputError
from ..common.quantities import format_frequency
from ..networks.grids import Real
from ..networks.impedance import Complex
from ..networks.physicality import passivity

# The short's impedance over the open's. Pads and leads give far less than the first figure.
_ALIKE, _SWAPPED = 0.5, 2.0
_LEAST_REFLECTION = 0.7
_MOST_GAIN = 1.05
# In ohms: how far one port of the short may exceed twice the others, and the most that leads have.
_ODD_RESISTANCE, _MOST_RESISTANCE = 2.0, 15.0
# A pad has more capacitance than this, and a tip that misses it less than this share of the others'.
_LEAST_PAD, _MISSED_PAD = 5e-15, 0.2
# |YZ| of a uniform line that is 18° long.
_LUMPED_UP_TO = 0.1
_LEFT_OVER = 2e-3
_BEYOND_NOISE, _SHARE_OF_POINTS = 3.0, 0.1


def require_dummies(frequency: Real, open: Complex, short: Complex | None, labels: list[str]) -> None:
    """Raise InputError if the dummies are swapped, or if they do not differ at some port as they must."""
    opened = _lowest(frequency, open)
    if short is None:
        if (shorted := np.median(np.abs(1 + opened), axis=0) < 0.3).any():
            raise InputError(f"{labels[0]}: it reads like a short at {_ports(shorted)}")
        return
    shorted = _lowest(frequency, short)
    below, above = np.abs((1 + shorted) * (1 - opened)), np.abs((1 - shorted) * (1 + opened))
    ratio = np.median((below + 1e-3) / (above + 1e-3), axis=0)
    if (ratio > _SWAPPED).all():
        raise InputError(f"{labels[0]} reads like a short and {labels[1]} like an open: they are swapped")
    if (unshorted := (ratio > _ALIKE) & (np.median(shorted.real, axis=0) > 0)).any():
        raise InputError(
            f"{labels[1]}: it reads like an open at {_ports(unshorted)}; "
            "a tip missed its pad, or this is another structure"
        )
    if (ratio > _ALIKE).any():
        raise InputError(
            f"{labels[0]}: it reads like the short dummy at {_ports(ratio > _ALIKE)}; "
            "a tip touches ground, or this is another structure"
        )


def contact_doubts(
    frequency: Real, open: Complex, short: Complex | None, labels: list[str], impedance: float
) -> list[str]:
    """What suggests a bad landing on a dummy, or a landing on something else."""
    doubts = [
        f"{label}: it has gain, so its calibration does not hold"
        for label, s in zip(labels, (open, short), strict=False)
        if s is not None and np.median(passivity(s)) > _MOST_GAIN
    ]
    if (lossy := np.median(np.abs(_lowest(frequency, open)), axis=0) < _LEAST_REFLECTION).any():
        doubts.append(f"{labels[0]}: it reflects too little for an open at {_ports(lossy)}")
    elif (missed := _missed_pads(frequency, open, impedance)).any():
        doubts.append(
            f"{labels[0]}: it has far less capacitance at {_ports(missed)} than at the others; "
            "a tip may have missed its pad"
        )
    if short is not None:
        shorted = _lowest(frequency, short)
        ohms = impedance * np.median(((1 + shorted) / (1 - shorted)).real, axis=0)
        poor = (ohms > _MOST_RESISTANCE) | (ohms > 2 * np.abs(_of_the_others(ohms)) + _ODD_RESISTANCE)
        if poor.any():
            doubts.append(
                f"{labels[1]}: it has up to {ohms[poor].max():.0f} ohm at {_ports(poor)}; "
                "a poor contact there would be subtracted from every device"
            )
    return doubts


def too_long(y: Complex, z: Complex | None) -> np.ndarray:
    """(F,) where it matters that real parasitics are spread along the leads, and not Y first and then Z."""
    if z is None:
        return np.zeros(len(y), bool)
    return np.abs(np.einsum("fij,fji->fi", y, z)).max(axis=1) > _LUMPED_UP_TO


def length_warnings(frequency: Real, flagged: np.ndarray) -> list[str]:
    """A note on the points that are `too_long`, or a doubt if most are."""
    if not flagged.any():
        return []
    text = (
        f"the dummies are too long for the open-short method at {flagged.sum()} of {len(flagged)} points, "
        f"the first at {format_frequency(frequency[flagged.argmax()])}"
    )
    return [text if flagged.mean() > 0.5 else note(text)]


def access_doubts(dummies: Sequence[Complex], accesses: Sequence[Complex]) -> list[str]:
    """A doubt if coupling (F,N,N) that was seen through these two-ports (F,2,2) is no longer a Y and a Z.

    Coupling at the far end of a line looks partly like a transformer, which neither dummy shows.
    """
    if not accesses:
        return []
    apart = ~np.eye(dummies[0].shape[-1], dtype=bool)
    coupling = np.abs(np.array(dummies) * apart).max(axis=(0, 2, 3))
    turn = np.abs(np.sin(2 * np.angle(np.array(accesses)[:, :, 1, 0]))).max(axis=0)
    if np.median(coupling * turn / 2) <= _LEFT_OVER:
        return []
    return [
        "the dummies show crosstalk, but access lines were removed before open-short, which then removes "
        "only part of any crosstalk at the tips; use dummies that end at the pads, without `access`"
    ]


def lifted_tip_warnings(dummies: Sequence[tuple[Complex, Real]], *, several_tips: bool) -> list[str]:
    """What coupling in dummies means if tips are lifted between sub-arrays.

    Coupling on the wafer is in every sweep, and is removed. Coupling between tips leaves with them, and
    removing it from the whole N-port does harm. The dummies cannot tell the two apart.

    Args:
        dummies: The S-parameters (F,N,N) of each, and their rms error.
        several_tips: Whether a probe has several tips, which lie close enough to couple.
    """
    apart = ~np.eye(dummies[0][0].shape[-1], dtype=bool)
    beyond_noise = [np.fmax(np.abs(s) - _BEYOND_NOISE * rms, 0) * apart for s, rms in dummies]
    coupling = np.max(beyond_noise, axis=(0, 2, 3))
    if np.quantile(coupling, 1 - _SHARE_OF_POINTS) <= _LEFT_OVER:
        return []
    shown = f"the dummies show crosstalk of up to {coupling.max():.2g}"
    if not several_tips:
        return [note(f"{shown}, which is taken to lie on the wafer and not between the moving probes")]
    return [
        f"{shown}; open-short cannot remove what lies between the tips of a probe that moves from one "
        "sub-array to the next, and may enlarge it; land on all ports at once, or use probes with one tip"
    ]


def _lowest(frequency: Real, s: Complex) -> Complex:
    """(points,N) the reflections over the lowest tenth of the sweep."""
    return np.diagonal(s[: max(1, len(frequency) // 10)], axis1=1, axis2=2)


def _missed_pads(frequency: Real, open: Complex, impedance: float) -> np.ndarray:
    # With all ports driven alike, no current flows between them, which leaves the capacitance to ground.
    upper = np.flatnonzero(frequency > 0)[len(frequency) // 2 :]
    if not len(upper):
        return np.zeros(open.shape[-1], bool)
    alike = open[upper].sum(axis=2)
    susceptance = ((1 - alike) / (1 + alike)).imag / impedance
    farads = np.median(susceptance / (2 * np.pi * frequency[upper, None]), axis=0)
    others = _of_the_others(farads)
    return (others > _LEAST_PAD) & (farads < _MISSED_PAD * others)


def _of_the_others(values: Real) -> Real:
    """For each port, the median of the other ports' values. A one-port is its own measure."""
    if len(values) == 1:
        return values
    return np.array([np.median(np.delete(values, port)) for port in range(len(values))])


def _ports(chosen: np.ndarray) -> str:
    if len(chosen) > 2 and chosen.all():
        return "every port"
    return f"port{'s' * int(chosen.sum() > 1)} {', '.join(map(str, np.flatnonzero(chosen) + 1))}"
