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
from .table import LossTable, TableEntry
from .table_file import read_table

PROBE_TOLERANCE_DB = 0.1
_CHECK_BANDS = 8
_USUAL_HZ = np.array([1, 4, 8, 16, 28, 40]) * 1e9


@dataclass(frozen=True, eq=False)
class ProbeCheck:
    """Whether the table still fits the probes.

    `excess_db` is the fixtures' loss now, less the table's. It is averaged over each eighth of the
    sweep, to take out noise; `worst_db` is the average farthest from zero, found around `worst_hz`.
    """

    excess_db: Real
    worst_db: float
    worst_hz: float
    tolerance_db: float

    @property
    def passed(self) -> bool:
        return abs(self.worst_db) <= self.tolerance_db

    def describe(self) -> str:
        verdict = "The table fits the probes" if self.passed else "The table does not fit the probes"
        direction = "more" if self.worst_db >= 0 else "less"
        advice = "" if self.passed else " Clean or change the probes, or check the table's variables."
        return (
            f"{verdict}: around {self.worst_hz / 1e9:.3g} GHz the fixtures lose {abs(self.worst_db):.3f} dB "
            f"{direction} than it says (tolerance {self.tolerance_db:g} dB).{advice}"
        )


@dataclass(frozen=True, eq=False)
class LossAnalysis:
    """Losses in dB/inch over `frequency`, by coupon length in metres.

    `fit` (which holds the two-line result) needs two lengths. `table` and the interpolated `entry` need
    a look-up table; `check` needs that and a known loss or a second length.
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

    @property
    def method(self) -> str:
        """The most accurate method that the input allowed."""
        return "two-line" if self.fit else "table" if self.table else "one-line"

    @property
    def loss_db_per_inch(self) -> Real:
        """The result of `method`."""
        return self.fit.two_line if self.fit else next(iter((self.table or self.one_line).values()))

    def line_losses(self) -> dict[str, Real]:
        """Every result in dB/inch by its title, the most accurate first."""
        curves = {"two-line": self.fit.two_line, "fit": self.fit.loss_db_per_inch} if self.fit else {}
        for method, results in (("table", self.table), ("one-line", self.one_line)):
            curves |= {f"{method}, {describe_length(length)}": loss for length, loss in results.items()}
        return curves

    def fixture_losses(self) -> dict[str, Real]:
        """The loss of both ends together in dB, by where it comes from."""
        curves = {"fit": self.fit.fixture_loss_db} if self.fit else {}
        return curves | ({"table": self.entry.loss_db} if self.entry else {})

    def usual_points(self) -> list[int]:
        """The indices of the points that a short table shows."""
        usual = _USUAL_HZ[within(self.frequency, _USUAL_HZ)]
        if len(usual) < 3:
            usual = np.linspace(self.frequency[0], self.frequency[-1], 5)
        return sorted({self.nearest(hertz) for hertz in usual})

    def nearest(self, hertz: float) -> int:
        """The index of the measured point nearest to a frequency within the sweep."""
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
    """Loss per inch from `{length in metres: Network}`, by every method that the input allows.

    `table`, `probe` and `variables` choose the fixture to remove. The check for worn probes holds the
    shortest coupon's table result against `known`, which is (hertz, dB/inch) of this line, or else
    against the two-line result. `band` keeps the points between two frequencies.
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
        by_table = {length: entry.line_loss(s, length) for length, s in measured.s.items()}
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
