"""Every loss result that a set of coupons and a look-up table allow."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from skrf import Network

from ..common.errors import InputError
from ..common.files import FileName
from ..common.quantities import EXAMPLES, format_frequency, parse_quantity
from ..networks.grids import Real, describe_grid
from ..networks.mixed_mode import Pairs
from ..networks.sweep_set import within
from .coupons import INCH, CouponFit, coupon_set, describe_length
from .entry import TableEntry
from .table import LossTable
from .table_file import read_table

PROBE_TOLERANCE_DB = 0.1
_CHECK_BANDS = 8
_USUAL_HZ = np.array([1, 4, 8, 16, 28, 40]) * 1e9


@dataclass(frozen=True, eq=False)
class ProbeCheck:
    """Whether the table still fits the probes.

    Attributes:
        excess_db: (F,) the fixtures' measured loss minus the table's.
        worst_db: Of the averages of `excess_db` over each eighth of the sweep, the one farthest from zero.
            Averaging takes out noise.
        worst_hz: The mean frequency of that eighth.
        tolerance_db: The limit on the size of `worst_db`.
    """

    excess_db: Real
    worst_db: float
    worst_hz: float
    tolerance_db: float

    @property
    def passed(self) -> bool:
        """Whether `worst_db` is within the tolerance."""
        return abs(self.worst_db) <= self.tolerance_db

    def describe(self) -> str:
        """The verdict and its figures as text, with advice if the check failed."""
        verdict = "The table fits the probes" if self.passed else "The table does not fit the probes"
        direction = "more" if self.worst_db >= 0 else "less"
        advice = "" if self.passed else " Clean or change the probes, or check the table's variables."
        return (
            f"{verdict}: around {self.worst_hz / 1e9:.3g} GHz the fixtures lose {abs(self.worst_db):.3f} dB "
            f"{direction} than it says (tolerance {self.tolerance_db:g} dB).{advice}"
        )


@dataclass(frozen=True, eq=False)
class LossAnalysis:
    """Every loss result that `analyze_coupons` could find. Losses are positive.

    Attributes:
        frequency: (F,) in hertz.
        one_line: For each length above 0 in metres, (F,) that coupon's dB/inch with its fixtures included.
        fit: The fit and the two-line result; None with only one length.
        table: For each length in metres, (F,) dB/inch with the table's fixtures removed; empty without a
            look-up table.
        entry: The table's entry, interpolated to the variables and frequencies; None without a table.
        check: The check for worn probes; None without a table, or with neither a known loss nor a second
            length.
        differential: Whether the results are of the differential mode.
        simulated: Whether a coupon or a table entry that was used is simulated.
        warnings: What looks wrong in the data, as sentences.
        with_thru: Whether one coupon has the length 0.
    """

    frequency: Real
    one_line: dict[float, Real]
    fit: CouponFit | None
    table: dict[float, Real]
    entry: TableEntry | None
    check: ProbeCheck | None
    differential: bool
    simulated: bool
    warnings: tuple[str, ...]
    with_thru: bool = False

    @property
    def coupons(self) -> int:
        """The number of coupons."""
        return len(self.one_line) + self.with_thru

    @property
    def method(self) -> str:
        """The most accurate method that the input allowed: "two-line", "table" or "one-line"."""
        return "two-line" if self.fit else "table" if self.table else "one-line"

    @property
    def loss_db_per_inch(self) -> Real:
        """(F,) the result of `method`."""
        return self.fit.two_line if self.fit else next(iter((self.table or self.one_line).values()))

    def line_losses(self) -> dict[str, Real]:
        """Every result as (F,) dB/inch, by its title, the most accurate first."""
        curves = {"two-line": self.fit.two_line, "fit": self.fit.loss_db_per_inch} if self.fit else {}
        for method, results in (("table", self.table), ("one-line", self.one_line)):
            curves |= {f"{method}, {describe_length(length)}": loss for length, loss in results.items()}
        return curves

    def fixture_losses(self) -> dict[str, Real]:
        """The loss of both ends together as (F,) dB, under "fit" and "table" where those exist.

        With three or more lengths, each coupon's own follows, under a title such as "2 in coupon".
        """
        curves = {"fit": self.fit.fixture_loss_db} if self.fit else {}
        curves |= {"table": self.entry.loss_db} if self.entry else {}
        # A straight line passes through any two coupons, so their agreement would mean nothing.
        if self.fit and self.coupons > 2:
            each = self.fit.coupon_fixture_loss_db
            curves |= {f"{describe_length(length)} coupon": loss for length, loss in each.items()}
        return curves

    def usual_points(self) -> list[int]:
        """The indices of the points that a short table shows.

        They are nearest to those of 1, 4, 8, 16, 28 and 40 GHz that the sweep covers. If it covers fewer
        than three, up to five points are spread evenly over it.
        """
        usual = _USUAL_HZ[within(self.frequency, _USUAL_HZ)]
        if len(usual) < 3:
            usual = np.linspace(self.frequency[0], self.frequency[-1], 5)
        return sorted({self.nearest(hertz) for hertz in usual})

    def nearest(self, hertz: float) -> int:
        """Find the measured point nearest to a frequency.

        Args:
            hertz: A frequency within the sweep.

        Returns:
            An index into `frequency`.

        Raises:
            InputError: The frequency is outside the sweep.
        """
        if not within(self.frequency, np.array([hertz])).all():
            raise InputError(
                f"{format_frequency(hertz)} is outside the sweep, which has {describe_grid(self.frequency)}"
            )
        return int(np.abs(self.frequency - hertz).argmin())


def analyze_coupons(
    coupons: Mapping[float, Network],
    *,
    pairs: Pairs | None = None,
    table: LossTable | FileName | None = None,
    probe: str | None = None,
    variables: Mapping[str, float | str] | None = None,
    known: tuple[ArrayLike, ArrayLike] | None = None,
    tolerance_db: float = PROBE_TOLERANCE_DB,
    band: tuple[float, float] | None = None,
) -> LossAnalysis:
    """Find a line's loss per inch by every method that the input allows.

    Args:
        coupons: `{length in metres: Network}`, on shared frequencies. Without `pairs` they are two-ports.
        pairs: For differential coupons, the (plus, minus) ports at each end, such as `((1, 3), (2, 4))`.
        table: A look-up table of fixtures, or its file.
        probe: The probe type in the table. It may be left out if the table has only one. Parts
            are cascaded by joining their names, as in "gssg+via".
        variables: Where to interpolate the table: numbers in SI units, or text such as "12 mil".
        known: This line's known loss as (hertz, dB/inch), two arrays that cover the sweep. The check for
            worn probes compares the shortest coupon's table result with it, or else with the two-line
            result.
        tolerance_db: That check's limit on the fixtures' loss.
        band: The lowest and the highest frequency to keep, in hertz.

    Returns:
        The results. Doubts about the data are in its `warnings`, and are not issued as Python warnings.

    Raises:
        InputError: The coupons do not fit together or to `pairs`, the table does not cover the probe,
            variables or frequencies, or a table's option is given without a table.
    """
    if table is None and (probe is not None or variables or known is not None):
        raise InputError("a probe type, variables and a known loss have a use only with a look-up table")
    if not 0 < tolerance_db < math.inf:
        raise InputError(f"the tolerance must be above 0 dB, not {tolerance_db:g}")
    measured = coupon_set(coupons, pairs, band)
    fit = measured.fit() if len(measured.s) > 1 else None
    notes = list((fit or measured).warnings)
    frequency = measured.frequency
    entry, check, by_table = None, None, {}
    if table is not None:
        entry = (table if isinstance(table, LossTable) else read_table(table)).lookup(
            probe, parse_variables(variables or {}), frequency, differential=measured.differential
        )
        by_table = {length: entry.line_loss(s, length) for length, s in measured.s.items() if length}
        shortest = min(by_table)
        truth = _known_loss(known, frequency) if known is not None else fit.two_line if fit else None
        if truth is not None:
            check = _check_probes(frequency, (by_table[shortest] - truth) * shortest / INCH, tolerance_db)
        if np.median(by_table[shortest]) < 0:
            notes.append("the table's fixture loses more than the whole coupon: it does not fit these probes")
    simulated = measured.simulated or bool(entry and entry.simulated)
    return LossAnalysis(
        frequency,
        measured.one_line(),
        fit,
        by_table,
        entry,
        check,
        measured.differential,
        simulated,
        tuple(notes),
        with_thru=0 in measured.s,
    )


def parse_variables(variables: Mapping[str, float | str]) -> dict[str, float]:
    """Table variables as numbers. Text may carry a unit: `12 mil` becomes metres."""
    return {name: _variable(name, value) for name, value in variables.items()}


def _variable(name: str, value: float | str) -> float:
    with suppress(ValueError):
        return float(value)
    for kind in EXAMPLES:
        with suppress(InputError):
            return parse_quantity(value, kind)
    raise InputError(f"{name}={value}: give a number such as 3.7, or one with a unit such as '12 mil'")


def _known_loss(known: tuple[ArrayLike, ArrayLike], frequency: Real) -> Real:
    held, loss = (np.asarray(column, dtype=float) for column in known)
    if held.ndim != 1 or held.shape != loss.shape or not len(held) or not np.isfinite([held, loss]).all():
        raise InputError("the known loss needs one finite value for each of its frequencies")
    if np.any(np.diff(held) <= 0) or not within(held, frequency).all():
        raise InputError(
            f"the known loss has {describe_grid(held)}, which must ascend and cover the sweep's "
            f"{describe_grid(frequency)}"
        )
    return np.interp(frequency, held, loss)


def _check_probes(frequency: Real, excess_db: Real, tolerance_db: float) -> ProbeCheck:
    bands = np.array_split(np.arange(len(frequency)), min(_CHECK_BANDS, len(frequency)))
    worst = max(bands, key=lambda band: abs(excess_db[band].mean()))
    return ProbeCheck(excess_db, float(excess_db[worst].mean()), float(frequency[worst].mean()), tolerance_db)
