"""A site's uncertainty budget: which errors of the bench its sweeps share, and through which networks."""

import zlib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from skrf import Network

from ...processing.budget import Budget
from ...processing.budget.bench_errors import BenchErrors, CalibrationErrors, Connection, termination_effects
from ...processing.budget.dummies import with_dummies
from ...processing.budget.effects import PORT_VALUES, Effect
from ...processing.budget.propagation import Stage
from ...processing.budget.structures import structure_effects
from ...processing.calibration import Calibration
from ...processing.common.doubts import collected_warnings
from ...processing.networks.grids import Real, make_network
from ...processing.networks.reference import referred
from ...processing.synthesis import Synthesis
from ...processing.uncertainty import Repeatability, Scatter
from ..calibration.tolerances import repeatability
from ..models.bench import Bench
from ..models.plan import Plan
from ..planning.device import has_card, labelled_ports
from ..planning.structures import dummy_sweeps
from ..storage.records import DriftCheck
from .checked_drift import with_checked_drift
from .dummies import lifts_tips
from .origins import connections, origin_of
from .port_networks import PortNetworks, all_layers

Measurements = Mapping[tuple[int, ...], Network]


def errors_of(calibration: Calibration | None) -> CalibrationErrors:
    """The calibration's errors, under a label that is the same whenever it is loaded."""
    if calibration is None:
        return CalibrationErrors()
    return CalibrationErrors(calibration.errors, zlib.crc32(calibration.directivity.tobytes()))


def card_tips(subarrays: Iterable[Sequence[int]], reached: Sequence[Connection]) -> list[Connection]:
    """One connection of each device port, in the order of the ports."""
    tips = dict(zip((port for ports in subarrays for port in ports), reached, strict=True))
    return [tips[port] for port in sorted(tips)]


def left_out(plan: Plan, bench: Bench, *, own_calibration: bool, with_errors: bool = True) -> list[str]:
    """What the budget of this plan does not count, as phrases."""
    section, options, phrases = plan.deembedding, plan.synthesis, []
    if not own_calibration:
        phrases.append("the analyzer's own correction")
    elif not with_errors:
        phrases.append("the calibration's own error, which its file does not hold")
    structures = [*(section.open_short.dummies.values() if section.open_short else ())]
    if lines := section.two_line:
        structures += [lines.short, lines.long]
    if contactor := section.contactor:
        structures += contactor.direct
        structures += [via for port in range(1, plan.device.ports + 1) for via in contactor.vias_under(port)]
    if (
        section.fixtures
        or section.access
        or any(each.file for each in structures)
        or (lines and lines.open_file)
    ):
        phrases.append("errors in the files given for de-embedding")
    if structures:
        phrases.append("differences between the test structures and the device's own pads")
    if options.terminations != "measured" and not (options.termination_uncertainty or options.refine):
        phrases.append("errors of the terminations given in the plan")
    if options.method == "naive":
        phrases.append("the terminations, which the naive method ignores")
    if lifts_tips(plan, bench) if section.open_short else not bench.prober.manual:
        phrases.append("crosstalk between tips")
    return phrases


@dataclass(frozen=True, eq=False)
class SiteBudgets:
    """Makes the budgets of the sites that share one calibration and one set of test structures."""

    plan: Plan
    bench: Bench
    frequency: Real
    calibration: Calibration | None
    layers: PortNetworks
    structures: Mapping[str, Network]
    impedance: float

    def of(
        self, result: Synthesis, measured: Synthesis, measurements: Measurements, checks: Sequence[DriftCheck]
    ) -> Budget:
        """`result` is `measured` with any dummies removed; `checks` are those of this calibration."""
        started = min(origin_of(network).time for network in measurements.values())
        earlier = [check for check in checks if check.time <= started]
        noise = self._noise(measurements)
        varies = with_checked_drift(self._varies, earlier, self.frequency, noise)
        stages, independent = [self._stage(measured, measurements, varies)], {}
        if (dummies := self.layers.dummies) and (section := self.plan.deembedding.open_short):
            still = replace(self._varies, drift=Scatter())
            of_dummies = [
                self._stage(own, dummy_sweeps(dummy, self.structures), still)
                if isinstance(own, Synthesis)
                else None
                for own, dummy in zip((dummies.open, dummies.short), section.dummies.values(), strict=False)
            ]
            stages, independent = with_dummies(stages[0], measured.network.s, dummies, of_dummies)
        calibration = self.calibration
        return Budget(
            result,
            stages,
            noise=noise if varies.noise or varies.noise_stated else None,
            noise_stated=varies.noise_stated,
            independent=independent,
            assumed=tuple(dict.fromkeys((*(calibration.assumed if calibration else ()), *varies.assumed))),
            loads_by_hand=self.bench.prober.manual
            and not has_card(self.bench)
            and bool(labelled_ports(self.plan)),
            not_counted=left_out(
                self.plan,
                self.bench,
                own_calibration=calibration is not None,
                with_errors=bool(calibration and (calibration.errors or "noise" in calibration.conditions)),
            ),
        )

    @cached_property
    def _varies(self) -> Repeatability:
        return repeatability(self.plan, self.bench)

    @cached_property
    def _errors(self) -> CalibrationErrors:
        return errors_of(self.calibration)

    def _errors_behind(self, sweep: Network) -> CalibrationErrors:
        """A test structure may have been measured under an earlier calibration."""
        own = errors_of(origin_of(sweep).calibration)
        return self._errors if own.label == self._errors.label else own

    def _noise(self, measurements: Measurements) -> Real:
        """The noise per corrected entry: that of the raw ratios, over the paths' tracking."""
        if self.calibration is None:
            return np.full(len(self.frequency), self._varies.noise)
        column: dict[Hashable, int] = {node: number for number, node in enumerate(self.calibration.nodes)}
        used = [column[each.node] for each in connections(list(measurements.values()))]
        gain = np.abs(self.calibration.tracking) ** -2
        return self._varies.noise * np.sqrt(gain @ np.bincount(used, minlength=len(column)) / len(used))

    def _stage(self, synthesis: Synthesis, measurements: Measurements, varies: Repeatability) -> Stage:
        workings, sweeps = synthesis.workings, list(measurements.values())
        errors = BenchErrors(self.frequency, self._errors_behind(sweeps[0]), varies, self.impedance)
        reached = connections(sweeps)
        effects = [
            *errors.on_sweeps(reached),
            *termination_effects(workings.gamma_factor, refined=workings.refined),
            *self._through_structures,
        ]
        if has_card(self.bench) and self.bench.switch:
            as_measured = self.plan.synthesis.terminations == "measured" and synthesis.method != "naive"
            effects += errors.on_idle_tips(
                workings.problem, card_tips(measurements, reached), stored=as_measured
            )
        return Stage(workings.problem, synthesis.method == "weighted", effects, refining=workings.refining)

    @cached_property
    def _through_structures(self) -> list[Effect]:
        section = self.plan.deembedding
        of_dummies = {
            id(sweep)
            for dummy in (section.open_short.dummies.values() if section.open_short else ())
            if not dummy.file
            for sweep in dummy_sweeps(dummy, self.structures).values()
        }
        sweeps = {name: sweep for name, sweep in self.structures.items() if id(sweep) not in of_dummies}
        still = replace(self._varies, drift=Scatter())
        # A manual bench records no position, by which to tell that a tip stayed down between structures.
        together = (
            [[sweep] for sweep in sweeps.values()] if self.bench.prober.manual else [[*sweeps.values()]]
        )
        reached = (each for own in together for each in connections(own))
        on_sweeps = {
            name: BenchErrors(self.frequency, self._errors_behind(sweep), still).on_sweeps(
                [next(reached) for _ in range(sweep.nports)]
            )
            for name, sweep in sweeps.items()
        }
        plan = self.plan.model_copy(update={"deembedding": section.model_copy(update={"open_short": None})})

        def extract(changed: Mapping[str, np.ndarray]) -> np.ndarray:
            networks = {name: make_network(self.frequency, s, name=name) for name, s in changed.items()}
            with collected_warnings():
                return self._port_values(
                    all_layers(plan, self.bench, self.frequency, self.calibration, networks)
                )

        return structure_effects({name: sweep.s for name, sweep in sweeps.items()}, on_sweeps, extract)

    def _port_values(self, layers: PortNetworks) -> np.ndarray:
        values = np.zeros((len(self.frequency), self.plan.device.ports, PORT_VALUES), complex)
        for first, networks in ((0, layers.terminations), (1, layers.fixtures), (5, layers.access)):
            for port, network in networks.items():
                s = referred(network, self.impedance).s.reshape(len(values), -1)
                values[:, port - 1, first : first + s.shape[1]] = s
        return values
