"""Line loss from coupons of several lengths (Huang and Lee, PIER B 65, 2016)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.constants import speed_of_light
from skrf import Network

from ..common.errors import InputError
from ..networks.balanced_mark import own_pairs
from ..networks.grids import Real
from ..networks.impedance import Complex
from ..networks.mixed_mode import Pairs, mixed_mode_matrix, pairing_doubts, pairing_hint
from ..networks.propagation import added_exponent, added_transmission, from_transfer, to_transfer
from ..networks.sweep_set import in_band, require_transmission, sweep_set, warn_of
from .model_range import coupon_doubts, line_doubts

INCH = 0.0254


@dataclass(frozen=True, eq=False)
class CouponFit:
    """A straight line of insertion loss against coupon length, at each frequency. Losses are positive.

    Attributes:
        frequency: (F,) in hertz.
        loss_db_per_inch: (F,) the slope, which is the line's loss.
        fixture_loss_db: (F,) the intercept, which is the loss of both ends together.
        equivalent_length: (F,) the length of line, in metres, that loses as much as both ends.
        residual_db: (F,) the largest distance of a coupon from the straight line.
        one_line: For each length above 0 in metres, (F,) that coupon's dB/inch with its fixtures included.
        two_line: (F,) the Delta-L result of the shortest and the longest coupon, in dB/inch. It comes from
            eigenvalues, so it is free of the ripple that reflections cause.
        warnings: What looks wrong in the data, as sentences.
        coupon_fixture_loss_db: For each length in metres, (F,) that coupon's loss less the fitted line's,
            which is the loss of its own two ends. With only two lengths, both equal `fixture_loss_db`.
    """

    frequency: Real
    loss_db_per_inch: Real
    fixture_loss_db: Real
    equivalent_length: Real
    residual_db: Real
    one_line: dict[float, Real]
    two_line: Real
    warnings: tuple[str, ...] = ()
    coupon_fixture_loss_db: dict[float, Real] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class CouponSet:
    """Two-port or differential S (F, 2, 2) by length, the shortest first."""

    frequency: Real
    s: dict[float, Complex]
    differential: bool
    simulated: bool
    warnings: tuple[str, ...]

    def one_line(self) -> dict[float, Real]:
        return {length: insertion_loss_db(s) * INCH / length for length, s in self.s.items() if length}

    def fit(self) -> CouponFit:
        if len(self.s) < 2:
            raise InputError("a fit needs coupons of at least two lengths")
        inches = np.array(list(self.s)) / INCH
        loss = np.array([insertion_loss_db(s) for s in self.s.values()])
        slope, intercept = np.polyfit(inches, loss, 1)
        first, *_, last = self.s
        two_line = added_loss_db(self.s[first], self.s[last]) * INCH / (last - first)
        if np.median(two_line) < -1e-6 and np.median(slope) < 0:
            raise InputError("the longer coupons lose less than the shorter ones: check their lengths")
        if np.allclose(self.s[first], self.s[last], rtol=0, atol=1e-9):
            raise InputError("the shortest and the longest coupon hold the same data")
        with np.errstate(all="ignore"):
            equivalent_length = intercept / slope * INCH
        ends = loss - np.outer(inches, slope)
        residual = np.abs(ends - intercept).max(axis=0)
        doubts = self.warnings
        if np.median(residual) > 0.1 + 0.02 * np.median(loss[-1]):
            doubts += (
                f"the coupons' losses lie {np.median(residual):.2f} dB off a straight line: "
                "check each length and each contact",
            )
        doubts += line_doubts(self.frequency, two_line * (last - first) / INCH, intercept, loss[-1])
        return CouponFit(
            self.frequency,
            slope,
            intercept,
            equivalent_length,
            residual,
            self.one_line(),
            two_line,
            doubts,
            dict(zip(self.s, ends, strict=True)),
        )

    def thru(self) -> Complex:
        """S of a coupon of zero length, which is both fixtures back to back.

        Between any fixtures, T(l) = T(0) cosh γl + V sinh γl. This fits T(0) and V to the coupons.
        """
        first, *_, last = self.s
        gamma = added_exponent(self.frequency, self.s[first], self.s[last]) / (last - first)
        if np.median(gamma.imag * speed_of_light - 0.95 * 2 * np.pi * self.frequency) < 0:
            raise InputError(
                "the coupons' delay is less than light takes: their lengths are wrong, or the sweep has "
                "too few points to follow the phase; a loss curve needs no phase"
            )
        angle = np.outer(gamma, list(self.s))
        system = np.stack([np.cosh(angle), np.sinh(angle)], axis=-1)
        transfer = np.stack([to_transfer(s).reshape(-1, 4) for s in self.s.values()], axis=1)
        # T and its noise grow with a coupon's loss.
        weight = np.exp(-angle.real)[..., None]
        solution = np.linalg.pinv(weight * system, rcond=1e-9) @ (weight * transfer)
        return from_transfer(solution[:, 0].reshape(-1, 2, 2))


def fit_coupons(coupons: Mapping[float, Network], *, pairs: Pairs | None = None) -> CouponFit:
    """Separate the line's loss from the fixtures' loss, using coupons of two or more lengths.

    Args:
        coupons: `{length in metres: Network}`, on shared frequencies. Without `pairs` they are two-ports.
        pairs: For differential coupons, the (plus, minus) ports at each end, such as `((1, 3), (2, 4))`.

    Returns:
        The fit, with the one-line and two-line results.

    Raises:
        InputError: There are fewer than two lengths, the Networks do not fit together or to `pairs`, two
            coupons hold the same data, or the longer ones lose less.

    Warns:
        DataWarning: For each of the result's `warnings`.
    """
    fit = coupon_set(coupons, pairs).fit()
    warn_of(fit.warnings)
    return fit


def coupon_set(
    coupons: Mapping[float, Network],
    pairs: Pairs | None,
    band: tuple[float, float] | None = None,
    *,
    strict: bool = False,
) -> CouponSet:
    """With `strict`, pairs that the data contradicts are refused."""
    if not coupons:
        raise InputError("no coupon is given")
    for length in coupons:
        if not 0 <= length < math.inf:
            raise InputError(f"a coupon cannot be {length:g} m long")
    if not any(coupons):
        raise InputError("a coupon cannot be 0 m long unless there is a longer one: a thru alone has no line")
    lengths = sorted(coupons)
    ports = coupons[lengths[0]].nports
    sweeps = sweep_set([(f"{describe_length(length)} coupon", coupons[length], ports) for length in lengths])
    kept = in_band(sweeps.frequency, band)
    matrices, doubts = {}, []
    # The port numbers of a balanced export are the reader's, so the user's pairs do not apply to them.
    each = [own_pairs(coupons[length]) or pairs for length in lengths]
    for length, s, label, ends in zip(lengths, sweeps.s, sweeps.labels, each, strict=True):
        matrices[float(length)] = signal_path(s, ends, label, strict=strict)[kept]
        require_transmission(sweeps.frequency[kept], matrices[length], label)
        doubts += pairing_doubts(s, ends, label) or coupon_doubts(
            sweeps.frequency[kept], s[kept], ends, label
        )
        if np.median(np.abs(matrices[length][:, 0, 0])) > 0.5:
            doubts.append(f"{label}: it reflects more than half of the signal; check the contact")
    return CouponSet(sweeps.frequency[kept], matrices, any(each), sweeps.simulated, tuple(doubts))


def signal_path(s: Complex, pairs: Pairs | None, label: str, *, strict: bool) -> Complex:
    """A two-port as it is, or the differential two-port between two pairs."""
    if pairs is None:
        if s.shape[-1] != 2:
            raise InputError(
                f"{label}: a {s.shape[-1]}-port needs its pairs, plus and minus at each end{pairing_hint(s)}"
            )
        return s
    modes = mixed_mode_matrix(s, pairs, label)
    if len(pairs) != 2:
        raise InputError(f"{label}: a differential line has two pairs, one at each end, not {len(pairs)}")
    if strict and (doubts := pairing_doubts(s, pairs, label)):
        raise InputError(doubts[0])
    return modes[:, :2, :2]


def insertion_loss_db(s: Complex) -> Real:
    """The mean of both directions."""
    return -10 * np.log10(np.abs(s[:, 1, 0] * s[:, 0, 1]))


def added_loss_db(short: Complex, long: Complex) -> Real:
    """The loss of the line that `long` has more than `short`, free of mismatch."""
    return -20 * np.log10(np.abs(added_transmission(short, long)))


def describe_length(metres: float) -> str:
    """In inches or millimetres, whichever is the rounder number."""
    return min(f"{metres / INCH:.6g} in", f"{metres * 1e3:.6g} mm", key=len)
