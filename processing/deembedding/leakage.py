"""Noticing leakage between signal paths, which goes round the device and which no de-embedding removes."""

from collections.abc import Mapping

import numpy as np

from ..common.doubts import note
from ..networks.grids import Real
from ..networks.impedance import Complex

_DOUBT_ABOVE = 1e-3
_NEGLIGIBLE = 3e-5
_SMOOTH_TERMS = 6
_FALSE_ALARMS = 1e-6
_WEAK = 0.1
_TIMES_THE_REFLECTIONS = 2.5
_LEAST_POINTS = 10


def leakage_in_dummies(frequency: Real, open: Complex, short: Complex) -> Real:
    """(N,N) the rms leakage that an open and a short dummy (F,N,N) show; zero where it is within the noise.

    Coupling at the tips is smooth in frequency, and differs between the dummies. Leakage skips the cables,
    so its corrected phase turns quickly, and it is the same on both. So a polynomial is taken off each
    transmission, and the sum of what is left of the two is compared with their difference.
    """
    from scipy.special import fdtri

    size, spare = open.shape[-1], len(frequency) - _SMOOTH_TERMS
    if len(frequency) < _LEAST_POINTS:
        return np.zeros((size, size))
    scaled = 2 * (frequency - frequency[0]) / np.ptp(frequency) - 1
    smooth = np.linalg.qr(np.polynomial.legendre.legvander(scaled, _SMOOTH_TERMS - 1)).Q

    def ripple(s: Complex) -> Real:
        flat = s.reshape(len(frequency), -1)
        return (np.abs(flat - smooth @ (smooth.T @ flat)) ** 2).sum(axis=0).reshape(size, size) / spare

    common, apart = ripple((open + short) / 2), ripple((open - short) / 2)
    seen = common > fdtri(2 * spare, 2 * spare, 1 - _FALSE_ALARMS / size**2) * apart
    leakage = np.sqrt(np.where(seen & ~np.eye(size, dtype=bool), common - apart, 0))
    return np.where(leakage > _NEGLIGIBLE, leakage, 0)


def leakage_warnings(leakage: Real) -> list[str]:
    """A doubt about the `leakage` (N,N) in the dummies if it exceeds −60 dB, and a note if it is less."""
    if not leakage.any():
        return []
    first, second = sorted(int(index) + 1 for index in np.unravel_index(leakage.argmax(), leakage.shape))
    text = (
        f"both dummies show a leakage of up to {20 * np.log10(leakage.max()):.0f} dB, most between ports "
        f"{first} and {second}; it arises before the tips, as in a switch, so open-short does not remove it"
    )
    return [text if leakage.max() > _DOUBT_ABOVE else note(text)]


def leakage_between_subarrays(
    measured: Mapping[tuple[int, ...], Complex], differences: Mapping[tuple[int, ...], Complex]
) -> list[str]:
    """A doubt if weak transmissions disagree between sub-arrays much more than any reflection does.

    Noise, drift, poor contacts and wrong terminations all show in the reflections too. Leakage does not, and
    it changes when a pair of ports is reached through other paths.

    Args:
        measured: Each sub-array's S-parameters (F,m,m).
        differences: The same, minus what the synthesized N-port predicts.
    """
    reflections = transmissions = 0.0
    for ports, difference in differences.items():
        if len(difference) < _LEAST_POINTS:
            return []
        typical = np.nan_to_num(np.median(np.abs(difference), axis=0))
        weak = (np.abs(measured[ports]).max(axis=0) < _WEAK) & ~np.eye(len(ports), dtype=bool)
        reflections = max(reflections, typical.diagonal().max())
        transmissions = max(transmissions, typical[weak].max(initial=0))
    # Each of two readings differs from their mean by about 0.7 of the leakage.
    if transmissions <= max(_TIMES_THE_REFLECTIONS * reflections, 0.7 * _DOUBT_ABOVE):
        return []
    return [
        "the switch seems to leak by more than -60 dB: weak transmissions change with the paths that measure "
        "them, while the reflections agree; leakage is not corrected"
    ]
