"""Limits on the step from one state of a device to another."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...processing.networks.grids import Real, make_network
from ...processing.networks.impedance import Complex
from ..limit_quantities.parameters import Entry, Index, nonzero
from ..models.plan import Plan
from ..planning.limit_tests import LimitTest, limit_tests
from ..storage.journal import Journal
from ..storage.records import SiteRecord, StoredSweep
from .limit_lines import Margin, margins
from .site_pipeline import SitePipeline, SiteResult

_DRAWS = 100
_NUDGE = 1e-8


def with_steps(plan: Plan, result: SiteResult, others: Mapping[str, SiteResult]) -> SiteResult:
    """A result with the limits added that are relative to other states, whose results are in `others`."""
    if not _references(plan, result.bias.state):
        return result
    steps = [
        _step(test, result, others[test.limit.relative_to])
        for test in limit_tests(plan)
        if test.limit.relative_to and test.limit.holds_in(result.bias.state)
    ]
    return replace(result, margins=[*result.margins, *steps])


def reference_sweeps(plan: Plan, journal: Journal, record: SiteRecord) -> dict[str, list[StoredSweep]]:
    """The sweeps of each state that a limit compares this site with."""
    wanted = _references(plan, record.site.state)
    return {
        str(other.site.state): journal.sweeps.by_id(other.judgement.sweeps)
        for other in (journal.sites.states_of(record) if wanted else ())
        if other.site.state in wanted and other.judgement
    }


def with_stored_steps(
    pipeline: SitePipeline, result: SiteResult, references: Mapping[str, list[StoredSweep]]
) -> SiteResult:
    """Like `with_steps`, from what `reference_sweeps` gives."""
    others = {name: pipeline.result(pipeline.measurements(sweeps)) for name, sweeps in references.items()}
    return with_steps(pipeline.plan, result, others)


def stored_result(pipeline: SitePipeline, journal: Journal, record: SiteRecord) -> SiteResult:
    """A judged site's result, with all of its tests, from the journal."""
    assert record.judgement is not None, "only a judged site has a result"
    result = pipeline.result(pipeline.measurements(journal.sweeps.by_id(record.judgement.sweeps)))
    return with_stored_steps(pipeline, result, reference_sweeps(pipeline.plan, journal, record))


def _references(plan: Plan, state: str | None) -> set[str]:
    return {limit.relative_to for limit in plan.limits if limit.relative_to and limit.holds_in(state)}


def _step(test: LimitTest, result: SiteResult, reference: SiteResult) -> Margin:
    """The margin of the parameter over its value in the reference state, judged as a one-port."""
    frequency, below = result.network.f, nonzero(test.parameter.trace(reference.network.s))
    ratio = test.parameter.trace(result.network.s) / below
    # The states have the same calibration, whose errors largely cancel. They have the same contact too,
    # unless the run was resumed between them.
    sources = ["noise", "switch", *(["contact"] if result.bias.landings != reference.bias.landings else [])]
    own, other = (_rms_error(test, each, sources) for each in (result, reference))
    rms = np.hypot(own, np.abs(ratio) * other) / np.abs(below)

    def uncertainty_of(function: Callable[[Complex], Real], entries: Sequence[Index]) -> Real:
        errors = np.random.default_rng(0).normal(size=(_DRAWS, len(ratio), 2)) @ [1, 1j] * np.sqrt(0.5)
        values = [function((ratio + np.nan_to_num(rms) * each)[:, None, None]) for each in errors]
        return np.where(np.isfinite(rms), np.std(values, axis=0), np.nan)

    test = replace(test, notation=f"{test.notation} relative to {reference.bias.state}")
    one_port = replace(test, parameter=Entry((1, 1)))
    (margin,) = margins([one_port], make_network(frequency, ratio[:, None, None]), uncertainty_of)
    weakness = margin.doubt(frequency, reference.flagged)
    if reference.bias.failures:
        weakness = f"{test.label} says little, since that state failed: {reference.bias.failures[0][0]}"
    return replace(margin, test=test, weakness=weakness)


def _rms_error(test: LimitTest, result: SiteResult, sources: Sequence[str]) -> Real:
    """The rms of the complex error of the test's trace, (F,), from these sources of the budget."""
    s, shares = result.network.s.copy(), result.budget.shares
    nominal, parts = test.parameter.trace(result.network.s), []
    for row, column in test.entries:
        entry = np.s_[:, row - 1, column - 1]
        s[entry] += _NUDGE
        slope = np.abs(test.parameter.trace(s) - nominal) / _NUDGE
        parts += [slope * shares[source][entry] for source in sources if source in shares]
        s[entry] = result.network.s[entry]
    return np.linalg.norm(parts, axis=0)
