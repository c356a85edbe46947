"""The whole uncertainty that a plan would give on its bench, before anything is measured."""

from dataclasses import dataclass

import numpy as np

from ...processing.budget.bench_errors import BenchErrors, CalibrationErrors, termination_effects
from ...processing.budget.propagation import NOISE, Propagation, Stage
from ...processing.synthesis.prediction import predicted_problem
from ...processing.uncertainty.statement import in_order, largest_source
from ..calibration.expected import expected_calibration
from ..calibration.tolerances import repeatability
from ..planning.device import has_card
from ..planning.program import Program
from .origins import Origin, connections_of
from .port_networks import given_layers
from .site_budget import card_tips, left_out
from .uncertainty_forecast import forecast_frequencies, rough_model

REMEDIES = {
    "noise": "narrow the IF bandwidth, average, or raise the power",
    "calibration noise": "narrow the IF bandwidth, average, or raise the power",
    "kit": "use a kit that is better known, or a method that needs less of it",
    "contact": "place the probes or mate the connectors more repeatably",
    "switch": "use a more repeatable switch",
    "drift": "keep the temperature and the cables still, or calibrate more often",
    "terminations": "measure the terminations, or refine them",
}


@dataclass(frozen=True)
class BudgetForecast:
    """The whole uncertainty to expect, as the rms of an entry's complex error.

    Attributes:
        typical: The median over entries and frequencies.
        worst: The largest.
        sources: {source: (its typical share, its worst)}.
        assumed: The typical values that stand in for tolerances that nobody stated.
        not_counted: The errors that the prediction leaves out.
    """

    typical: float
    worst: float
    sources: dict[str, tuple[float, float]]
    assumed: tuple[str, ...]
    not_counted: tuple[str, ...]

    @property
    def largest(self) -> str:
        """The source with the largest worst share."""
        return largest_source({source: worst for source, (_, worst) in self.sources.items()}) or NOISE


def budget_forecast(program: Program) -> BudgetForecast:
    """For the plan's rough model of the device, behind lossless cables."""
    plan, bench, frequency = program.plan, program.bench, forecast_frequencies(program.plan)
    given, card = given_layers(plan, frequency), has_card(bench)
    # Terminations that are still to be measured are a switch's loads, or pads that no probe is on.
    problem = predicted_problem(
        rough_model(plan, frequency),
        program.subarrays,
        given.terminations or (0.0 if card else 1.0),
        fixtures=given.fixtures or None,
        access=given.access or None,
    )
    varies = repeatability(plan, bench)
    known = plan.calibration.on_host and bool(bench.vna.ecal or bench.kit)
    calibration = expected_calibration(plan, bench, frequency, program.paths) if known else None
    groups, assumed = (calibration.errors, calibration.assumed) if calibration else ((), ())
    errors = BenchErrors(frequency, CalibrationErrors(groups), varies)
    sweeps = [(number, each, sweep) for number, each in enumerate(program.device) for sweep in each.sweeps]
    reached = connections_of(
        [
            Origin(n, "", 1, sweep, 0.0, number, str(each.spot), None)
            for n, (number, each, sweep) in enumerate(sweeps)
        ]
    )
    effects = errors.on_sweeps(reached)
    if card and bench.switch:
        tips = card_tips(program.subarrays, reached)
        effects += errors.on_idle_tips(problem, tips, stored=plan.synthesis.terminations == "measured")
    if (stated := plan.synthesis.termination_uncertainty) and not plan.synthesis.refine:
        factor = np.broadcast_to(
            stated * np.eye(plan.device.ports), (len(frequency), *problem.layout.holders.shape)
        )
        effects += termination_effects(factor, refined=False)
    averaged = (
        np.ones((len(frequency), *problem.layout.holders.shape), bool) if plan.device.reciprocal else None
    )
    stage = Stage(problem, plan.synthesis.method == "weighted", effects)
    variance = in_order(Propagation([stage], averaged).spread(with_noise=True).variance)
    variance[NOISE] = variance[NOISE] * (plan.synthesis.noise or varies.noise) ** 2

    def figures(own: np.ndarray) -> tuple[float, float]:
        rms = np.sqrt(np.nan_to_num(own, nan=np.inf, posinf=np.inf))
        return float(np.median(rms)), float(rms.max())

    section = plan.deembedding
    not_counted = left_out(plan, bench, own_calibration=plan.calibration.on_host)
    not_counted += ["the saved calibration's error"] * (plan.calibration.on_host and not known)
    not_counted += ["the loss of the cables, which raises the noise"] * (plan.synthesis.noise is None)
    not_counted += ["de-embedding from test structures"] * bool(
        section.two_line or section.contactor or section.open_short
    )
    typical_noise = [] if varies.noise_stated or plan.synthesis.noise else [f"noise {varies.noise:.2g}"]
    return BudgetForecast(
        *figures(np.sum([*variance.values()], axis=0)),
        {source: figures(own) for source, own in variance.items() if own.any()},
        tuple(dict.fromkeys((*assumed, *varies.assumed, *typical_noise))),
        tuple(not_counted),
    )
