"""Feature Selective Validation (FSV): how well two real curves agree in level and in features.

This follows published restatements of IEEE 1597.1, not its text, and claims no conformance.
docs/compare.md lists the choices made where those restatements differ.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from ..common.errors import InputError
from ..networks.grids import Real

CLASSES = ("excellent", "very good", "good", "fair", "poor", "very poor")
CLASS_LIMITS = (0.1, 0.2, 0.4, 0.8, 1.6)
EDITIONS = (2008, 2022)
MIN_POINTS = 32

_DC_BINS = 5
_CONFIDENCE_PERCENT = 85
# A band this much smaller than the data holds only rounding error, which must not be scored as a difference.
_EMPTY_BAND = 1e-10


@dataclass(frozen=True, eq=False)
class Measure:
    """One of the FSV measures ADM, FDM and GDM. Zero is perfect agreement.

    Attributes:
        points: (P,) the measure at each point of the curves.
    """

    points: Real

    @property
    def mean(self) -> float:
        """The mean over the points."""
        return float(self.points.mean())

    @property
    def counts(self) -> tuple[int, ...]:
        """The number of points in each of the six `CLASSES`."""
        return tuple(class_counts(self.points).tolist())

    @property
    def grade(self) -> int:
        """How many classes (1 to 6), counted from excellent, hold more than 85 % of the points."""
        return int(grade(self.counts))

    @property
    def spread(self) -> int:
        """How many neighbouring classes (1 to 6) around the fullest hold more than 85 % of the points."""
        return int(spread(self.counts))


@dataclass(frozen=True, eq=False)
class FsvResult:
    """How well two curves agree, as `fsv` scores them. Zero is perfect agreement.

    Attributes:
        amplitude: The amplitude difference measure (ADM), of level and trend.
        feature: The feature difference measure (FDM), of fine detail.
        overall: The global difference measure, GDM = √(ADM² + FDM²).
    """

    amplitude: Measure
    feature: Measure
    overall: Measure

    @property
    def adm(self) -> float:
        """The mean ADM over the points."""
        return self.amplitude.mean

    @property
    def fdm(self) -> float:
        """The mean FDM over the points."""
        return self.feature.mean

    @property
    def gdm(self) -> float:
        """The mean GDM over the points."""
        return self.overall.mean

    @property
    def grade(self) -> int:
        """The GDM's grade, from 1 (best) to 6; see `Measure.grade`."""
        return self.overall.grade

    @property
    def spread(self) -> int:
        """The GDM's spread, from 1 (narrowest) to 6; see `Measure.spread`."""
        return self.overall.spread

    @property
    def description(self) -> str:
        """The class of the mean GDM, from "excellent" to "very poor"."""
        return describe(self.gdm)


def fsv(a: ArrayLike, b: ArrayLike, *, edition: int = 2008) -> FsvResult:
    """Score the agreement of two real curves by Feature Selective Validation.

    Args:
        a: (P,) real values at 32 or more evenly spaced points.
        b: (P,) the other curve, at the same points and in the same unit.
        edition: What scales the offset term: the DC band (2008), or the DC and the low band (2022).

    Returns:
        ADM, FDM and GDM, point by point and as means.

    Raises:
        InputError: A curve is not real, not finite or too short, the lengths differ, or the edition is
            unknown.
    """
    first, second = _curve(a, "first"), _curve(b, "second")
    if len(first) != len(second):
        raise InputError(f"FSV needs curves on one grid; these have {len(first)} and {len(second)} points")
    return FsvResult(*map(Measure, point_measures(first, second, edition)))


def describe(value: float) -> str:
    """The class, in words, of an ADM, FDM or GDM value."""
    return CLASSES[int(np.searchsorted(CLASS_LIMITS, value, side="right"))]


def check_edition(edition: int) -> None:
    if edition not in EDITIONS:
        raise InputError(f"FSV has the editions 2008 and 2022, not {edition!r}")


def point_measures(a: Real, b: Real, edition: int) -> tuple[Real, Real, Real]:
    """ADM, FDM and GDM at each point, for any number of pairs of curves (..., N)."""
    check_edition(edition)
    curves = np.stack([a, b])
    floor = _EMPTY_BAND * np.abs(curves).max(axis=(0, -1))[..., None]

    def relative(band: Real, scale: Real | None = None) -> Real:
        size = np.abs(band)
        mean = (size if scale is None else np.abs(scale)).mean(axis=-1, keepdims=True).sum(axis=0)
        return (size[0] - size[1]) * np.divide(1.0, mean, out=np.zeros_like(mean), where=mean > floor)

    dc, low, high = _bands(curves)
    offset = np.abs(relative(dc, None if edition == 2008 else dc + low))
    adm = np.abs(relative(low)) + offset * np.exp(offset)
    high_slope = _difference(high, 2)
    fdm = 2 * np.abs(
        relative(_difference(low, 2)) / 2
        + relative(high_slope) / 6
        + relative(_difference(high_slope, 3)) / 7.2
    )
    return adm, fdm, np.sqrt(adm * adm + fdm * fdm)


def class_counts(points: Real) -> NDArray[np.int64]:
    """(..., N) values -> (..., 6) counts."""
    below = np.stack([np.count_nonzero(points < limit, axis=-1) for limit in CLASS_LIMITS], axis=-1)
    return np.diff(below, prepend=0, append=points.shape[-1])


def grade(counts: ArrayLike) -> NDArray[np.int64]:
    """How many classes, counted from excellent, hold more than 85 % of the points."""
    running = np.cumsum(counts, axis=-1)
    return 1 + np.count_nonzero(100 * running <= _CONFIDENCE_PERCENT * running[..., -1:], axis=-1)


def spread(counts: ArrayLike) -> NDArray[np.int64]:
    """How many classes hold more than 85 %, growing from the fullest towards its fuller neighbour."""
    counts = np.asarray(counts)
    rows = np.pad(counts.reshape(-1, len(CLASSES)), ((0, 0), (1, 1)), constant_values=-1)
    every = np.arange(len(rows))
    first = last = rows.argmax(axis=1)
    held = [rows[every, first]]
    for _ in CLASSES[1:]:
        better, worse = rows[every, first - 1], rows[every, last + 1]
        held.append(np.maximum(better, worse))
        first, last = first - (better >= worse), last + (better < worse)
    return grade(np.stack(held, axis=-1)).reshape(counts.shape[:-1])


def _curve(values: ArrayLike, which: str) -> Real:
    curve = np.asarray(values)
    if curve.dtype.kind not in "iuf" or curve.ndim != 1:
        raise InputError(f"the {which} curve is not a row of real numbers; score magnitude and phase apart")
    if len(curve) < MIN_POINTS:
        raise InputError(f"FSV needs at least {MIN_POINTS} points; the {which} curve has {len(curve)}")
    if not np.isfinite(curve).all():
        raise InputError(f"the {which} curve is not finite at point {np.isfinite(curve).argmin() + 1}")
    return curve.astype(float)


def _bands(curves: Real) -> tuple[Real, Real, Real]:
    """The DC, low and high bands of (2, ..., N). Their weights add up to one at every bin."""
    n = curves.shape[-1]
    spectrum = np.asarray(fft.rfft(curves))
    running = np.cumsum(np.abs(spectrum[..., _DC_BINS - 1 :]), axis=-1)
    forty_percent = _DC_BINS - 1 + np.argmax(running >= 0.4 * running[..., -1:], axis=-1)
    break_point = forty_percent.min(axis=0)[..., None] + 5
    low_weight = np.clip((break_point + 3 - np.arange(spectrum.shape[-1])) / 6, 0, 1)
    low_weight[..., :_DC_BINS] = 0
    low = np.asarray(fft.irfft(spectrum * low_weight, n))

    # Five bins are quicker summed than transformed, above all for prime lengths such as 1601.
    waves = 2 / n * np.exp(2j * np.pi / n * np.outer(np.arange(_DC_BINS), np.arange(n)))
    waves[0] /= 2
    bins = spectrum[..., :_DC_BINS]
    dc = np.concatenate([np.real(bins), -np.imag(bins)], axis=-1) @ np.concatenate([waves.real, waves.imag])
    return dc, low, curves - dc - low


def _difference(band: Real, reach: int) -> Real:
    """u(n + reach) − u(n − reach), and zero at the ends, where it cannot be formed."""
    result = np.zeros_like(band)
    result[..., reach:-reach] = band[..., 2 * reach :] - band[..., : -2 * reach]
    return result
