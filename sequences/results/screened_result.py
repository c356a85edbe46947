"""The result of a screened site, and the reference die that it rests on."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from skrf import Network

from ...processing.networks.grids import Real, make_network
from ...processing.networks.impedance import Complex
from ...processing.networks.reference import all_referred
from ...processing.screening import ReferenceDie, Screened, screen
from ...processing.synthesis.result import too_uncertain
from ...processing.uncertainty.statement import source_figures
from ..decisions.verdict_rules import result_verdict
from ..limit_quantities.parameters import nonzero
from ..models.limits import Bins
from ..models.plan import ScreeningSection
from ..planning.limit_tests import LimitTest, limit_tests
from ..storage.records import Reference, SiteRecord, Verdict
from ..storage.sweep_log import SweepLog
from .bias_tests import BiasOutcome, bias_outcome
from .limit_lines import Margin, least_margin_db, margins, reading, weak_limits
from .site_pipeline import Measurements, SitePipeline, SiteResult, bare_ports, site_bin

Mask = NDArray[np.bool_]
# A screened site passes only if it is inside each limit by this many times the error of screening.
_SURE = 3


@dataclass(frozen=True)
class Lender:
    """A reference die. It lends the entries that are not measured, and the errors of the bench."""

    reference: Reference
    die: ReferenceDie
    flagged: Mask
    uncertainty: Real
    """(F,N,N) of its entries, in total."""
    spreads: dict[str, Real]
    """(F,) the total uncertainty of each test's quantity, by the test's name."""
    statement: dict[str, Any]
    """Its figures on the sources of uncertainty."""

    @classmethod
    def of(cls, reference: Reference, pipeline: SitePipeline, result: SiteResult) -> "Lender":
        layers, budget = pipeline.layers, result.budget
        gamma = np.stack([each.s[:, 0, 0] for each in result.synthesis.terminations.values()], axis=1)
        fixtures, access = (_stacked(each, pipeline) for each in (layers.fixtures, layers.access))
        return cls(
            reference,
            ReferenceDie(result.network.s, gamma, budget.noise, fixtures, access),
            result.flagged,
            budget.uncertainty,
            {each.test.name: each.spread for each in result.assessed if each.spread is not None},
            {
                "budget": source_figures(budget.shares, ~result.flagged),
                "assumed": list(budget.assumed),
                "not_counted": list(budget.not_counted),
            },
        )


def _stacked(networks: Mapping[int, Network], pipeline: SitePipeline) -> Complex | None:
    """(F,N,2,2), with an ideal thru at each port that has no two-port."""
    if not networks:
        return None
    thru = np.array([[0, 1], [1, 0]], complex)
    stacked = np.tile(thru, (len(pipeline.frequency), pipeline.plan.device.ports, 1, 1))
    for port, network in all_referred(networks, pipeline.impedance).items():
        stacked[:, port - 1] = network.s
    return stacked


class Lenders:
    """Keeps the latest reference die of each subsite, since many sites borrow from one."""

    def __init__(self) -> None:
        self._kept: dict[str | None, tuple[object, Reference, Lender | SiteResult]] = {}

    def keep(
        self, record: SiteRecord, reference: Reference, pipeline: SitePipeline, result: SiteResult
    ) -> None:
        """Offer a result that is at hand, which saves computing it again."""
        self._kept[record.site.subsite] = pipeline.layers, reference, result

    def get(self, record: SiteRecord, reference: Reference, pipeline: SitePipeline, log: SweepLog) -> Lender:
        """The reference for `record`, computed from its raw sweeps unless it is the one that is kept."""
        layers, known, kept = self._kept.get(record.site.subsite, (None, None, None))
        if kept is None or layers is not pipeline.layers or known != reference:
            kept = pipeline.result(pipeline.measurements(log.by_id(reference["sweeps"])))
        if isinstance(kept, SiteResult):
            kept = Lender.of(reference, pipeline, kept)
        self._kept[record.site.subsite] = pipeline.layers, reference, kept
        return kept


@dataclass(frozen=True)
class ScreenedResult:
    """What a screened site has in place of a `SiteResult`."""

    screened: Screened
    lender: Lender
    network: Network
    """For limits and contact checks only: the entries that were not measured are the reference's."""
    margins: list[Margin]
    """In the tests whose entries were measured."""
    undecided: list[str]
    """Why screening cannot vouch for some of the plan's tests."""
    bare_ports: list[int]
    bias: BiasOutcome

    @cached_property
    def uncertainty(self) -> Real:
        """(F,E) of the measured entries."""
        measured = self.screened.measured
        return np.hypot(self.screened.rms[:, measured], self.lender.uncertainty[:, measured])

    @cached_property
    def undetermined(self) -> Mask:
        return too_uncertain(self.screened.s * self.screened.measured, self.screened.rms)

    @cached_property
    def flagged(self) -> Mask:
        return self.undetermined | self.screened.nonreciprocal | self.lender.flagged

    @property
    def failures(self) -> list[Margin]:
        return [margin for margin in self.margins if margin.failed]

    def verdict(self) -> tuple[Verdict, str]:
        """The verdict and its reason, as far as the result alone can tell."""
        weak = [*self.undecided, *weak_limits(self.margins, self.network.f, self.flagged)]
        failures = [*(text for text, _ in self.bias.failures), *self.failures]
        return result_verdict(failures, self.bare_ports, self.flagged, weak)

    def bin(self, bins: Bins, verdict: Verdict) -> int:
        return site_bin(bins, verdict, self.bias, self.failures)

    def figures(self) -> dict[str, Any]:
        """The summary's figures. Passivity and reciprocity need the whole matrix, and are None."""
        total, own = (each[~self.flagged] for each in (self.uncertainty, self.screened.rms))
        total, own = total[np.isfinite(total)], own[np.isfinite(own)]
        tests = [*(each.recorded(self.network.f, self.flagged) for each in self.margins), *self.bias.tests]
        return self.lender.statement | {
            "budget": self.lender.statement["budget"] | {"screening": float(own.max(initial=0))},
            "flagged": int(self.flagged.sum()),
            "margin_db": least_margin_db(self.margins),
            "tests": [each.as_json() for each in tests],
            "uncertainty": float(total.max()) if total.size else None,
            "passivity": None,
            "reciprocity": None,
        }


def screened_result(pipeline: SitePipeline, measurements: Measurements, lender: Lender) -> ScreenedResult:
    plan = pipeline.plan
    screened = screen(
        {ports: each.s for ports, each in all_referred(measurements, pipeline.impedance).items()},
        lender.die,
        variation=(plan.screening or ScreeningSection()).variation,
        reciprocal=plan.device.reciprocal,
    )
    network, found, undecided = make_network(pipeline.frequency, screened.s), [], []
    for test in limit_tests(plan):
        # Only a limit that was edited after the run can lack its entries.
        if not all(screened.measured[receive - 1, source - 1] for receive, source in test.entries):
            undecided.append(f"the site was screened, without the entries for {test.label}")
            continue
        own = screened.uncertainty_of(reading(test, network), test.entries)
        # The same error of a smaller wave is more dB and more degrees.
        smaller = np.abs(test.parameter.trace(lender.die.s) / nonzero(test.parameter.trace(screened.s)))
        found.append(_margin(test, network, np.hypot(own, lender.spreads[test.name] * np.fmax(smaller, 1))))
        if _margin(test, network, _SURE * own).marginal:
            undecided.append(f"{test.label} is too near its limit for screening to tell")
    bias = bias_outcome(plan, measurements)
    return ScreenedResult(screened, lender, network, found, undecided, bare_ports(measurements), bias)


def _margin(test: LimitTest, network: Network, spread: Real) -> Margin:
    return margins([test], network, lambda *_: spread)[0]
