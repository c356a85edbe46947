"""A dielectric contactor's pad from calibration vias (Bae, Kim and Han, IEEE Access, 2020)."""

import warnings
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from skrf import Network

from ..common.errors import InputError
from ..common.quantities import format_frequency
from ..networks.grids import Real
from ..networks.impedance import Complex
from ..networks.physicality import passivity
from ..networks.propagation import lowest_tangent
from ..networks.sweep_set import DataWarning, derived_network, sweep_set, warn_of
from .model_range import contactor_doubts, root_doubts

MAX_VIAS = 32
# Closer reflections than this differ by little more than an analyzer's repeatability.
_MIN_SEPARATION = 0.01


def characterize_contactor(direct: Sequence[Network], indirect: Sequence[Network]) -> Network:
    """Find the two-port F of one contactor pad from calibration vias.

    A via with the reflection Γ reads M = F11 + F21 F12 Γ / (1 − F22 Γ) through the contactor. Three vias
    determine F11, F22 and F21 F12; more are fitted by least squares. F is taken as reciprocal.

    Args:
        direct: The one-ports Γ of 3 to 32 vias, measured with the probe on the via.
        indirect: The one-ports M of the same vias through the contactor, in the same order.

    Returns:
        The pad at 50 Ω, with port 1 at the probe and port 2 at the via.

    Raises:
        InputError: The number of sweeps is wrong, they are not one-ports on shared frequencies, or the vias
            are too alike.

    Warns:
        DataWarning: The pad comes out with gain, as when the sweeps are exchanged or out of order; the
            vias do not fit one two-port; or the sign of F21 is uncertain.
    """
    if len(direct) != len(indirect):
        raise InputError(
            f"{len(direct)} direct and {len(indirect)} indirect sweeps: each via needs one of both"
        )
    if not 3 <= len(direct) <= MAX_VIAS:
        raise InputError(f"a contactor needs 3 to {MAX_VIAS} calibration vias, not {len(direct)}")
    sweeps = sweep_set(
        [
            (f"via {number}, {kind}", network, 1)
            for kind, networks in (("direct", direct), ("indirect", indirect))
            for number, network in enumerate(networks, 1)
        ]
    )
    vias, seen = np.split(np.concatenate(sweeps.s, axis=1)[..., 0], 2, axis=1)
    _refuse_alike(sweeps.frequency, vias)

    # With a weak coupling all sweeps lie near +1. Subtracting their mean avoids a loss of precision.
    common = seen.mean(axis=1)
    seen = seen - common[:, None]
    system = np.stack([np.ones_like(vias), vias * seen, vias], axis=-1)
    f11, f22, rest = (np.linalg.pinv(system) @ seen[..., None])[..., 0].T
    round_trip = rest + f11 * f22
    if np.median(np.abs(round_trip)) < 1e-12:
        raise InputError(
            "different vias look the same through the contactor: a sweep is given twice, "
            "or the contactor was not on the vias"
        )
    f21, doubts = _capacitive_root(sweeps.frequency, round_trip)
    s = np.moveaxis(np.array([[f11 + common, f21], [f21, f22]]), -1, 0)
    if (gain := float(np.median(passivity(s)))) > 1.1:
        warnings.warn(
            f"the contactor comes out with a gain of {gain:.2f}: check that the direct and the indirect "
            "sweeps are not exchanged, and list the vias in the same order",
            DataWarning,
            stacklevel=2,
        )
    else:
        warn_of(contactor_doubts(sweeps.frequency, s, vias, seen + common[:, None]))
    warn_of(doubts)
    return derived_network(sweeps.frequency, s, "contactor", sweeps.simulated)


def _refuse_alike(frequency: Real, vias: Complex) -> None:
    def distance(i: int, j: int) -> Real:
        return np.abs(vias[:, i] - vias[:, j])

    best = np.zeros(len(frequency))
    for i, j, k in combinations(range(vias.shape[1]), 3):
        best = np.maximum(best, np.minimum(distance(i, j), np.minimum(distance(i, k), distance(j, k))))
    if len(alike := np.flatnonzero(best < _MIN_SEPARATION)):
        i, j = min(combinations(range(vias.shape[1]), 2), key=lambda pair: distance(*pair)[alike[0]])
        low, high = (format_frequency(hertz) for hertz in frequency[alike[[0, -1]]].tolist())
        raise InputError(
            f"calibration vias {i + 1} and {j + 1} are too alike: no three reflections differ by "
            f"{_MIN_SEPARATION} at {len(alike)} of {len(frequency)} points, from {low} to {high}; "
            "add a via that differs there, or narrow the sweep"
        )


def _capacitive_root(frequency: Real, round_trip: Complex) -> tuple[Complex, list[str]]:
    """F21 from F21², continuous in frequency and with the sign of a series capacitor, and any doubts.

    That phase falls from +90° towards 0°, and any delay lowers it further in proportion to frequency.
    So its tangent meets DC between 0° and 90° wherever the sweep starts, and the other root's does not.
    """
    size = np.abs(round_trip)
    phase = np.unwrap(np.angle(round_trip)) / 2
    # The coupling vanishes towards DC, and there the phase is mostly noise.
    start = int(np.argmax(size >= 0.1 * size.max()))
    intercept, slope = phase[start], 0.0
    # The phase cannot be extrapolated to DC from a band narrower than 5 %.
    if frequency[-1] > 1.05 * frequency[start]:
        intercept, slope = lowest_tangent(frequency[start:], phase[start:])
    phase[:start] += np.pi * np.round((intercept + slope * frequency[:start] - phase[:start]) / np.pi)
    shift = np.pi * np.round((intercept - np.pi / 4) / np.pi)
    return np.sqrt(size) * np.exp(1j * (phase - shift)), root_doubts(intercept - shift, phase[start:])
