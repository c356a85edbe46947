"""From a site's raw sweeps to its N-port file: the same for a run and for `manyport process`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np
from numpy.typing import NDArray
from skrf import Network

from ...processing.budget import Budget
from ...processing.calibration import Calibration
from ...processing.common.doubts import collected_warnings, doubts_among, labelled, note, notes_among
from ...processing.networks.grids import Real, make_network
from ...processing.networks.physicality import passivity, reciprocity
from ...processing.networks.reference import all_referred
from ...processing.networks.simulated_mark import SIMULATED_MARK, mark_simulated
from ...processing.synthesis import Synthesis, find_disagreement, synthesize
from ...processing.synthesis.result_file import Shares, reciprocity_lines, write_result
from ...processing.uncertainty.statement import budget_lines, source_figures
from ..calibration.system_impedance import system_impedance
from ..calibration.validity import describe
from ..calibration_methods.switch_terms import saved_term_warnings
from ..decisions.verdict_rules import result_verdict
from ..models.bench import Bench
from ..models.limits import Bins
from ..models.plan import Plan
from ..planning.limit_tests import limit_tests, unswept_doubts
from ..planning.steps import node
from ..storage.lot import Lot
from ..storage.records import DriftCheck, Judgement, StoredSweep, Verdict
from ..storage.summary import local_time
from .bias_tests import BiasOutcome, bias_outcome
from .limit_lines import (
    Margin,
    bin_for,
    least_margin_db,
    marginal_lines,
    margins,
    weak_limits,
    with_uncertainty,
)
from .origins import with_origin
from .port_networks import PortNetworks, all_layers, refining
from .site_budget import Measurements, SiteBudgets

_OPEN_WITHIN = 0.02
_TIP_CAPACITANCE = 5e-15


def corrected(stored: StoredSweep, frequency: Real, calibration: Calibration | None) -> Network:
    """Without a calibration, the instrument has corrected the sweep itself."""
    ratios = stored.reading.ratios
    s = calibration.correct(ratios, [node(path) for path in stored.sweep.paths]) if calibration else ratios
    network = with_origin(make_network(frequency, s, name=stored.sweep.name), stored, calibration)
    network.params = {**(network.params or {}), "bias": stored.bias}
    return network


def bare_ports(measurements: Measurements) -> list[int]:
    """The ports that read like an open tip at nine points in ten, in every sub-array that has them."""
    bare: dict[int, bool] = {}
    for ports, network in measurements.items():
        allowed = _OPEN_WITHIN + 4 * np.pi * network.f * 50 * _TIP_CAPACITANCE
        off_open = np.abs(np.diagonal(network.s, axis1=1, axis2=2) - 1) / allowed[:, None]
        for port, excess in zip(ports, np.quantile(off_open, 0.9, axis=0), strict=True):
            bare[port] = bare.get(port, True) and bool(excess < 1)
    return sorted(port for port, is_bare in bare.items() if is_bare)


def site_bin(bins: Bins, verdict: Verdict, bias: BiasOutcome, failures: list[Margin]) -> int:
    """The bin for a verdict. A wrong current goes before the limits that fail because of it."""
    if verdict == "fail" and bias.failures:
        return bins.fail if (own := bias.failures[0][1]) is None else own
    return bin_for(bins, verdict, failures)


@dataclass(frozen=True)
class SiteResult:
    synthesis: Synthesis
    budget: Budget
    doubtful: NDArray[np.bool_]
    margins: list[Margin]
    bare_ports: list[int]
    """The ports that read like a tip in the air. Comparing landings cannot find a pad that all miss."""
    bias: BiasOutcome = field(default_factory=BiasOutcome)
    _assessing: Lock = field(default_factory=Lock, init=False, repr=False, compare=False)

    @property
    def network(self) -> Network:
        return self.synthesis.network

    @cached_property
    def flagged(self) -> NDArray[np.bool_]:
        synthesis = self.synthesis
        return synthesis.undetermined | self.budget.contradicted | synthesis.nonreciprocal | self.doubtful

    @property
    def assessed(self) -> list[Margin]:
        """The margins with their uncertainties, which are worked out while the next site is measured."""
        # The thread that writes this site and the one that screens the next ask at the same moment.
        with self._assessing:
            return self._assessed

    @cached_property
    def _assessed(self) -> list[Margin]:
        return with_uncertainty(self.margins, self.network, self.budget)

    @property
    def failures(self) -> list[Margin]:
        return [margin for margin in self.margins if margin.failed]

    def verdict(self) -> tuple[Verdict, str]:
        """The verdict and its reason, as far as the result alone can tell."""
        weak = weak_limits(self.margins, self.network.f, self.flagged)
        verdict, reason = result_verdict(
            [*(text for text, _ in self.bias.failures), *self.failures], self.bare_ports, self.flagged, weak
        )
        if verdict == "doubtful" and (refuted := self.synthesis.nonreciprocal.sum()):
            reason += f"; the data refutes device.reciprocal at {refuted} points"
        return verdict, reason

    def bin(self, bins: Bins, verdict: Verdict) -> int:
        return site_bin(bins, verdict, self.bias, self.failures)

    def figures(self) -> dict[str, Any]:
        """The summary's figures. Uncertainty, passivity and reciprocity are the worst of unflagged points.

        A figure that cannot be computed is None.
        """
        s, trusted = self.network.s[~self.flagged], self.budget.uncertainty[~self.flagged]
        # Directions that were averaged say nothing of the device's reciprocity.
        apart = np.empty(0) if self.synthesis.reciprocal else reciprocity(s)
        worst = {"uncertainty": trusted, "passivity": passivity(s), "reciprocity": apart}
        known = {name: values[np.isfinite(values)] for name, values in worst.items()}
        return {
            "flagged": int(self.flagged.sum()),
            "budget": source_figures(self.budget.shares, ~self.flagged),
            "assumed": list(self.budget.assumed),
            "not_counted": list(self.budget.not_counted),
            "margin_db": least_margin_db(self.margins),
            "tests": [each.recorded(self.network.f, self.flagged).as_json() for each in self.assessed]
            + [each.as_json() for each in self.bias.tests],
            **{name: float(values.max()) if values.size else None for name, values in known.items()},
        }


@dataclass(frozen=True)
class SitePipeline:
    plan: Plan
    frequency: Real
    calibration: Calibration | None
    layers: PortNetworks
    budgets: SiteBudgets
    simulated: bool
    warnings: tuple[str, ...] = ()
    """The doubts and notes that every result of this pipeline carries."""
    impedance: float = 50.0
    """The reference of its results, in ohms. Measurements and layers are at 50 Ω."""
    lot: Lot = field(default_factory=Lot)
    checks: tuple[DriftCheck, ...] = ()
    """The drift checks of its calibration so far."""

    @classmethod
    def build(
        cls,
        plan: Plan,
        bench: Bench,
        frequency: Real,
        calibration: Calibration | None,
        structures: Mapping[str, Network],
        *,
        simulated: bool,
    ) -> "SitePipeline":
        with collected_warnings() as extraction:
            layers = all_layers(plan, bench, frequency, calibration, structures)
        simulated = simulated or layers.simulated or bool(calibration and calibration.simulated)
        inherited = (*calibration.warnings, *saved_term_warnings(calibration)) if calibration else ()
        warnings = (*inherited, *extraction, *unswept_doubts(plan))
        if layers.guessed:
            plan = refining(plan)
            warnings += (
                note(f"idle terminations are refined, since no thru measured {len(layers.guessed)} of them"),
            )
        impedance = system_impedance(bench, calibration)
        budgets = SiteBudgets(plan, bench, frequency, calibration, layers, structures, impedance)
        return cls(plan, frequency, calibration, layers, budgets, simulated, warnings, impedance)

    def with_warnings(self, more: Iterable[str]) -> "SitePipeline":
        return replace(self, warnings=tuple(dict.fromkeys((*self.warnings, *more))))

    @property
    def doubts(self) -> tuple[str, ...]:
        return doubts_among(self.warnings)

    def correct(self, stored: StoredSweep) -> Network:
        return corrected(stored, self.frequency, self.calibration)

    def measurements(self, sweeps: Iterable[StoredSweep]) -> Measurements:
        return {stored.sweep.ports: self.correct(stored) for stored in sweeps}

    def result(self, measurements: Measurements) -> SiteResult:
        options, layers = self.plan.synthesis, self.layers
        synthesis = measured = synthesize(
            all_referred(measurements, self.impedance),
            all_referred(layers.terminations, self.impedance) or 0,
            method=options.method,
            fixtures=all_referred(layers.fixtures, self.impedance) or None,
            access=all_referred(layers.access, self.impedance) or None,
            noise=options.noise,
            refine_terminations=options.refine,
            ports=self.plan.device.ports,
            termination_uncertainty=options.termination_uncertainty or None,
            contact_repeatability=options.contact_repeatability,
            reciprocal=self.plan.device.reciprocal and not layers.dummies,
        )
        if layers.dummies:
            synthesis = layers.dummies.removed_from(synthesis, reciprocal=self.plan.device.reciprocal)
        mark_simulated(synthesis.network, self.simulated)
        budget = self.budgets.of(synthesis, measured, measurements, self.checks)
        bias = bias_outcome(self.plan, measurements)
        tests = [
            t for t in limit_tests(self.plan) if t.limit.holds_in(bias.state) and not t.limit.relative_to
        ]
        return SiteResult(
            synthesis,
            budget,
            layers.doubtful,
            with_uncertainty(margins(tests, synthesis.network), synthesis.network, budget, guarded_only=True),
            bare_ports(measurements),
            bias,
        )

    def disagreement(self, measurements: Measurements, result: SiteResult) -> list[tuple[int, ...]]:
        """The sub-arrays that contradict the others."""
        terminations = (
            result.synthesis.terminations if self.plan.synthesis.refine else self.layers.terminations
        )
        return find_disagreement(
            measurements,
            all_referred(terminations, 50.0) or 0,
            fixtures=self.layers.fixtures or None,
            tolerance=self.plan.contact.tolerance,
        )

    @property
    def carried(self) -> dict[str, list[str]]:
        """The doubts and the notes, as a site's figures hold them."""
        carried = {"doubts": self.doubts, "notes": notes_among(self.warnings)}
        return {key: list(texts) for key, texts in carried.items() if texts}

    def heading(self, name: str, judgement: Judgement, found: list[Margin], bias: BiasOutcome) -> list[str]:
        """The first comment lines of a site's result."""
        calibration = describe(self.calibration) if self.calibration else "the analyzer's own"
        return [
            *([SIMULATED_MARK] if self.simulated else []),
            f"Site: {name}, of plan {self.plan.name}, measured {local_time(judgement.finished)}",
            *self.lot.lines,
            f"Verdict: {judgement.verdict}" + (f" ({judgement.reason})" if judgement.reason else ""),
            *marginal_lines(found),
            *labelled(self.doubts, notes_among(self.warnings)),
            *bias.lines,
            f"Correction: {calibration}",
        ]

    def write(self, path: Path, name: str, judgement: Judgement, result: SiteResult) -> dict[str, Any]:
        """Write or replace a site's Touchstone and uncertainty files, and return its figures."""
        figures: dict[str, Any] = result.figures() | self.carried
        comments = [
            *self.heading(name, judgement, result.assessed, result.bias),
            f"Synthesis: {self.plan.synthesis.method}, from {len(judgement.sweeps)} sub-arrays",
            *([f"De-embedding: {self.layers.dummies.method}"] if self.layers.dummies else []),
            *reciprocity_lines(result.synthesis),
            *budget_lines(figures["uncertainty"], figures["budget"]),
            *result.budget.widening_lines(),
            f"Flagged: {figures['flagged']} of {len(self.frequency)} points; see the uncertainty file",
        ]
        # The report draws from this copy, which is much quicker to read than the Touchstone file.
        extra, budget = {"s": result.network.s.astype(np.complex64)}, result.budget
        write_result(
            result.synthesis,
            path,
            comments=comments,
            overwrite=True,
            extra=extra,
            flagged=result.flagged,
            budget=Shares(budget.uncertainty, budget.shares, budget.assumed, budget.not_counted),
        )
        return figures
