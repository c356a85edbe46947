"""A result against the plan's limit lines."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray
from skrf import Network

from ...processing.budget.budget import Budget
from ...processing.common.quantities import format_frequency
from ...processing.networks.grids import Real
from ...processing.networks.impedance import Complex
from ..decisions.verdict_rules import mostly, own_verdict, under_doubts
from ..limit_quantities.parameters import Index
from ..models.limits import Bins, Limit
from ..planning.limit_tests import LimitTest
from ..storage.recorded_test import RecordedTest
from ..storage.records import Judgement, Verdict

_MORE_DIGITS = 7
_MOST_NAMED = 8
# The covariance of the entries that are asked for together grows with the square of their number.
_ENTRIES_AT_ONCE = 16

UncertaintyOf = Callable[[Callable[[Complex], Real], Sequence[Index]], Real]
"""The standard uncertainty (F,) of a function of S (F, N, N) that reads these entries, or NaN."""


@dataclass(frozen=True)
class Margin:
    """The point at which a result comes closest to a limit, or lies furthest outside it."""

    test: LimitTest
    distance: float
    """From the nearer bound, in the unit of the limit's quantity. It is negative outside the limit."""
    value: float
    """The quantity at this point, in the same unit."""
    frequency: float
    """In hertz."""
    uncertainty: float | None = None
    """The standard uncertainty of the value, if it is known and finite."""
    marginal: bool = False
    """Whether the uncertainty, at any point of the band, could turn the test's verdict."""
    in_guard_band: bool = False
    """Whether it is inside the limit, but by less than the guard band asks for."""
    weakness: str = ""
    """Why meeting the limit would say little, apart from flags."""
    spread: Real | None = field(default=None, compare=False, repr=False)
    """(F,) the standard uncertainty at every point of the sweep, once it has been worked out."""

    @property
    def assessed(self) -> bool:
        """Whether its uncertainty has been worked out, even if that came to nothing."""
        return self.spread is not None

    @property
    def limit(self) -> Limit:
        return self.test.limit

    @property
    def failed(self) -> bool:
        return self.distance < 0 or self.in_guard_band

    def __str__(self) -> str:
        quantity = self.limit.definition
        place = "inside its limit but within the guard band" if self.in_guard_band else "outside its limit"
        distance, text = abs(self.distance), quantity.format
        # A margin that is rounded to zero would not show why the test failed.
        more = next((n for n in range(_MORE_DIGITS) if text(distance, n) != text(0, n)), 0)
        return (
            f"{self.test.label} is {text(self.value, more)} at {format_frequency(self.frequency)}, "
            f"{text(distance, more)} {place if self.failed else 'inside its limit'}"
        )

    def doubt(self, frequency: Real, flagged: NDArray[np.bool_]) -> str:
        """Why meeting the limit would say little, or "". Both arguments are (F,)."""
        inside = self.limit.covers(frequency)
        if mostly(flagged[inside]):
            count = f"{flagged[inside].sum()} of the {inside.sum()} points"
            return f"{count} of the limit on {self.test.label} are flagged"
        return self.weakness

    def recorded(self, frequency: Real, flagged: NDArray[np.bool_]) -> RecordedTest:
        """The test as the journal keeps it. Both arguments are (F,)."""
        at, doubt = np.array([self.frequency]), self.doubt(frequency, flagged)
        low, high = (None if bound is None else float(bound[0]) for bound in self.limit.bounds(at))
        return RecordedTest(
            self.test.name,
            self.value,
            self.limit.definition.unit,
            "fail" if self.failed else "doubtful" if doubt else "marginal" if self.marginal else "pass",
            low=low,
            high=high,
            uncertainty=self.uncertainty,
            marginal=self.marginal,
            frequency=self.frequency,
            parameter=self.test.notation,
            quantity=self.limit.quantity,
            remark="within the guard band" if self.in_guard_band else doubt,
        )


def margins(
    tests: Sequence[LimitTest], network: Network, uncertainty_of: UncertaintyOf | None = None
) -> list[Margin]:
    """The least margin of a result in each test, in the tests' order."""
    return [
        _margin(
            test, network, uncertainty_of(reading(test, network), test.entries) if uncertainty_of else None
        )
        for test in tests
    ]


def with_uncertainty(
    found: Sequence[Margin], network: Network, budget: Budget, *, guarded_only: bool = False
) -> list[Margin]:
    """The margins, each with its uncertainty from the result's budget unless it has been given one.

    That is costly, and a verdict needs it only for limits with a guard band. `guarded_only` leaves the rest.
    """
    result = list(found)
    due = [
        i for i, each in enumerate(found) if not each.assessed and (each.limit.guard_band or not guarded_only)
    ]
    for index, spread in zip(due, spreads_of([found[i].test for i in due], network, budget), strict=True):
        result[index] = _margin(found[index].test, network, spread)
    return result


def spreads_of(tests: Sequence[LimitTest], network: Network, budget: Budget) -> list[Real]:
    """The standard uncertainty (F,) of each test's values. Working in batches bounds the memory."""
    batches: list[list[LimitTest]] = []
    entries = set()
    for test in tests:
        if not batches or len(entries.union(test.entries)) > _ENTRIES_AT_ONCE:
            batches.append([])
            entries = set()
        batches[-1].append(test)
        entries.update(test.entries)
    return [
        spread
        for batch in batches
        for spread in budget.uncertainties_of(
            [reading(t, network) for t in batch], [t.entries for t in batch]
        )
    ]


def reading(test: LimitTest, network: Network) -> Callable[[Complex], Real]:
    """The test's values as a function of S, near this result."""
    quantity, axis = test.limit.definition, network.f
    nominal = quantity.values(axis, test.parameter.trace(network.s))
    # A phase of 180° must not seem to move by a whole turn when it is disturbed.
    return lambda s: quantity.nearest(quantity.values(axis, test.parameter.trace(s)), nominal, nominal)


def _margin(test: LimitTest, network: Network, uncertainty: Real | None) -> Margin:
    limit, quantity, axis = test.limit, test.limit.definition, network.f
    inside, trace = limit.covers(axis), test.parameter.trace(network.s)
    bounds = limit.bounds(axis[inside])
    values = quantity.nearest(quantity.values(axis, trace)[inside], *bounds)
    spread = np.full(len(values), np.nan) if uncertainty is None else uncertainty[inside]
    distances = quantity.margins(values, *bounds)

    def least(multiple: float) -> Real:
        """The margins that are left by an error of so many uncertainties."""
        with np.errstate(invalid="ignore"):
            ends = [quantity.margins(end, *bounds) for end in quantity.interval(values, multiple * spread)]
        return np.where(np.isinf(spread), -np.inf, np.minimum(*ends))

    worst, guarded = np.argmin(distances), False
    if distances[worst] < 0:
        lowest, highest = quantity.interval(values, spread)
        may_pass = (highest > (-np.inf if bounds[0] is None else bounds[0])) & (
            lowest < (np.inf if bounds[1] is None else bounds[1])
        )
        marginal = bool(may_pass[distances < 0].all())
    else:
        marginal = bool((least(max(limit.guard_band, 1)) < 0).any())
        if limit.guard_band and (guarded := bool((least(limit.guard_band) < 0).any())):
            worst = np.nanargmin(least(limit.guard_band))
    known = float(spread[worst]) if np.isfinite(spread[worst]) else None
    point = float(distances[worst]), float(values[worst]), float(axis[inside][worst])
    return Margin(test, *point, known, marginal, guarded, _weakness(test, axis, trace, spread), uncertainty)


def _weakness(test: LimitTest, axis: Real, trace: Complex, spread: Real) -> str:
    limit = test.limit
    if test.unswept:
        return test.unswept_doubt
    if test.may_lack_sign and limit.min is None and np.abs(trace).max() < 1:
        return (
            f"{test.label} has no gain, so max: {np.max(limit.max or 0.0):g} dB checks nothing; "
            "give it a minus sign, or add gain: true"
        )
    if cause := limit.definition.weakness(axis, trace, limit.covers(axis)):
        return f"{test.label}: {cause}"
    if limit.guard_band and np.isnan(spread).any():
        return f"the guard band of {test.label} needs an uncertainty; give synthesis.noise"
    return ""


def weak_limits(found: Sequence[Margin], frequency: Real, flagged: NDArray[np.bool_]) -> list[str]:
    """Why meeting some of the limits would say little of this result. `flagged` is (F,)."""
    # A band that is not swept is a doubt of the whole run, so that its sites do not count as unusable.
    swept = (margin for margin in found if not margin.test.unswept)
    return [doubt for margin in swept if (doubt := margin.doubt(frequency, flagged))]


def marginal_lines(found: Sequence[Margin]) -> list[str]:
    """A line for a file's header that names the marginal tests, if there are any."""
    names = [margin.test.name for margin in found if margin.marginal]
    more = f", and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    return [f"Marginal: {', '.join(names[:_MOST_NAMED])}{more}"] if names else []


def least_margin_db(found: Sequence[Margin]) -> float | None:
    """The least of the margins that are in dB, or None if there is none. Other units do not compare."""
    return min((margin.distance for margin in found if margin.limit.definition.unit == "dB"), default=None)


def bin_for(bins: Bins, verdict: Verdict, failures: Sequence[Margin] = ()) -> int:
    """The bin for a verdict. A failed site gets the bin of its first failed limit, if that has one."""
    if verdict == "fail" and failures and failures[0].limit.bin is not None:
        return failures[0].limit.bin
    return getattr(bins, "passed" if verdict == "pass" else verdict)


def judged_under(judgement: Judgement, doubts: Sequence[str], bins: Bins) -> Judgement:
    """A judgement as it stands under these doubts, in place of any that it was made under."""
    verdict, reason = under_doubts(*own_verdict(judgement.verdict, judgement.reason), doubts)
    number = judgement.bin if verdict == judgement.verdict else bin_for(bins, verdict)
    return replace(judgement, verdict=verdict, reason=reason, bin=number)
