"""The measured entries of a screened die, and their uncertainty.

Each sub-array gives its block of R = S (I − Γ S)⁻¹ exactly. Only the way back, S = (I + R Γ)⁻¹ R, needs the
other entries, and only in products Γp Rap Rpb. They are borrowed from a die that was measured in full.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..networks.fixtures import add_fixtures, remove_fixtures
from ..networks.grids import Real
from ..networks.impedance import Complex
from ..networks.linalg import terminate
from ..synthesis.reciprocal import average_directions

Mask = NDArray[np.bool_]
_CHUNK_ENTRIES = 2**17
# The step of a numerical derivative, as a share of the error. It is far above rounding, and still linear.
_STEP = 1e-3
# A quantity reads a point and its two neighbours, so every third point can be disturbed at once.
_COMB = 3


@dataclass(frozen=True)
class ReferenceDie:
    """A die that was measured in full, for N ports at F frequencies.

    Attributes:
        s: (F,N,N) the device.
        gamma: (F,N) the terminations of idle ports.
        noise: (F,) the rms error per measured entry.
        fixtures: (F,N,2,2) what is present while a port is probed, or None.
        access: (F,N,2,2) what is always present, or None.
    """

    s: Complex
    gamma: Complex
    noise: Real
    fixtures: Complex | None = None
    access: Complex | None = None

    @cached_property
    def r(self) -> Complex:
        """(F,N,N) R of the device with its accesses."""
        return terminate(self.s if self.access is None else add_fixtures(self.s, self.access), self.gamma)


@dataclass(frozen=True)
class Screened:
    """A die of which only some entries were measured.

    Attributes:
        s: (F,N,N). The entries that are not `measured` stem from the reference die. They are no result.
        measured: (N,N) which entries were measured.
        rms: (F,N,N) the error from noise and from borrowing. It is infinite where nothing could be computed,
            and 0 for an entry that was not measured.
        nonreciprocal: (F,) the points at which the data refutes an assumed reciprocity.
    """

    s: Complex
    measured: Mask
    rms: Real
    nonreciprocal: Mask

    @cached_property
    def _scratch(self) -> Complex:
        return self.s.copy()

    def uncertainty_of(self, function: Callable[[Complex], Real], entries: Sequence[tuple[int, int]]) -> Real:
        """The standard uncertainty that `rms` gives a quantity, if all entries and points err independently.

        Args:
            function: Makes the quantity (F,) from S. A point may depend on its two neighbours.
            entries: The entries that it reads, counted from 1.

        Returns:
            (F,), in the quantity's unit.
        """
        s, nominal = self._scratch, function(self.s)
        variance = np.zeros(len(s))
        for row, column in np.array(entries) - 1:
            rms = self.rms[:, row, column]
            step = _STEP * np.where(np.isfinite(rms), rms, 0) / np.sqrt(2)
            for first in range(_COMB):
                points = slice(first, None, _COMB)
                for direction in (1, 1j):
                    s[points, row, column] += direction * step[points]
                    variance += ((function(s) - nominal) / _STEP) ** 2
                    s[points, row, column] = self.s[points, row, column]
            variance[~np.isfinite(rms)] += rms[~np.isfinite(rms)]
        return np.sqrt(variance)


def screen(
    measurements: Mapping[tuple[int, ...], Complex],
    reference: ReferenceDie,
    *,
    variation: float,
    reciprocal: bool = False,
) -> Screened:
    """The entries of a device that some sub-arrays hold.

    Args:
        measurements: `{(1, 5, 2, 6): S (F,m,m), ...}`, with the device's ports counted from 1.
        reference: A die of the same design, measured in full on the same bench.
        variation: By what share, rms, an entry that was not measured may differ from the reference's. If the
            measured entries differ by more, their share is used.
        reciprocal: Sij = Sji is one unknown, as far as the data allows it.

    Returns:
        The measured entries and their uncertainty.
    """
    points, size = reference.gamma.shape
    blocks = [(np.array(ports) - 1, s) for ports, s in measurements.items()]
    holders = np.zeros((size, size))
    for ports, _ in blocks:
        holders[ports[:, None], ports] += 1
    s, rms = np.empty((points, size, size), complex), np.empty((points, size, size))
    count = max(_CHUNK_ENTRIES // size**2, 1)
    with np.errstate(all="ignore"):
        for start in range(0, points, count):
            chunk = slice(start, start + count)
            s[chunk], rms[chunk] = _solve(blocks, holders, reference, chunk, variation)
        lost = ~np.isfinite(s).all(axis=(1, 2))
        s[lost], rms[lost] = 0, np.inf
        for ports, raw in blocks:  # such a point is flagged, and holds the measurements as they are
            s[np.ix_(lost, ports, ports)] = raw[lost]
        measured, refuted = holders > 0, np.zeros(points, bool)
        rms[:, ~measured] = 0
        if reciprocal:
            # What is borrowed errs alike in both directions, so the mean is given no credit for it.
            mean, spread, refuted = average_directions(s * measured, rms, np.zeros_like(rms))
            s, rms = np.where(measured, mean, s), np.fmax(rms, spread)
    return Screened(s, measured, rms, refuted)


def _solve(
    blocks: list[tuple[NDArray[np.intp], Complex]],
    holders: Real,
    reference: ReferenceDie,
    points: slice,
    variation: float,
) -> tuple[Complex, Real]:
    gamma, borrowed, measured = reference.gamma[points], reference.r[points], holders > 0
    r, gains = borrowed * ~measured, []
    for ports, raw in blocks:
        fixtures = None if reference.fixtures is None else reference.fixtures[points][:, ports]
        own, left, right = _block(raw[points], gamma[:, ports], fixtures)
        share = 1 / holders[ports[:, None], ports]
        r[:, ports[:, None], ports] += own * share
        gains.append((ports, left, right, share))
    s, u, v = _device(r, gamma, None if reference.access is None else reference.access[points])
    noise = np.zeros(r.shape)
    for ports, left, right, share in gains:
        x, y = _outer(u[:, :, ports], left), _outer(v[:, :, ports], right)
        noise += (x @ np.kron(share, share) @ y.mT).real
    seen = _power(r - borrowed)[:, measured].sum(axis=1) / _power(borrowed)[:, measured].sum(axis=1)
    unknown = np.fmax(seen, variation**2)[:, None, None] * _power(borrowed) * ~measured
    # Rap and Rpa vary together, and both enter the same entry of S. That doubles the variance.
    borrowing = 2 * _power(u) @ unknown @ _power(v).mT
    return s, np.sqrt(np.abs(noise) * reference.noise[points, None, None] ** 2 + borrowing)


def _block(raw: Complex, gamma: Complex, fixtures: Complex | None) -> tuple[Complex, Complex, Complex]:
    """The block of R, and A and B such that an error dM of the sweep becomes A dM Bᵀ in it."""
    identity = np.eye(raw.shape[-1])
    inward = outward = 1.0
    if fixtures is not None:
        outward, inward = fixtures[:, None, :, 0, 1], fixtures[:, None, :, 1, 0]
        raw = (raw - identity * fixtures[:, None, :, 0, 0]) / (outward.mT * inward)
        gamma = gamma - fixtures[:, :, 1, 1]
    r = terminate(raw, gamma)
    return r, (identity + r * gamma[:, None]) / outward, (identity + r.mT * gamma[:, None]) / inward


def _device(r: Complex, gamma: Complex, access: Complex | None) -> tuple[Complex, Complex, Complex]:
    """S, and U and V such that an error dR becomes U dR Vᵀ in it."""
    identity, s = np.eye(r.shape[-1]), terminate(r, -gamma)
    u, v = identity - s * gamma[:, None], identity - s.mT * gamma[:, None]
    if access is not None:
        s, inner = remove_fixtures(s, access), access[:, None, :, 1, 1]
        u = (identity - s * inner) / access[:, None, :, 0, 1] @ u
        v = (identity - s.mT * inner) / access[:, None, :, 1, 0] @ v
    return s, u, v


def _outer(gain: Complex, own: Complex) -> Complex:
    """(F,N,m·m) gain_ia conj(gain_ic) times the covariance (own ownᴴ)_ac."""
    product = gain[:, :, :, None] * gain.conj()[:, :, None, :] * (own @ own.conj().mT)[:, None]
    return product.reshape(*gain.shape[:2], -1)


def _power(values: Complex) -> Real:
    return values.real**2 + values.imag**2
