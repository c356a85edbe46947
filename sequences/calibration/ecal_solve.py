"""From the sweeps of an ECal module's states to a calibration, and whether they can be right."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...instruments.roles import Reading
from ...processing.calibration import Calibration, idle_termination
from ...processing.common.errors import InputError
from ...processing.networks.grids import Real
from ...processing.networks.impedance import Complex
from ..calibration_methods import CalibrationMethod, Readings, ReflectReading, TwoPortReading
from ..calibration_methods.switch_terms import measured_terms, term_warnings
from ..models.bench import Bench, SignalPath
from ..planning.ecal_sequence import CONFIDENCE
from ..planning.steps import Sweep, node
from .cabled_tips import cabled_terminations
from .setup import Setup
from .uncertainty import with_errors

# The states lie all over the Smith chart. Through 40 dB of loss their readings still differ by this much.
_LEAST_SPREAD = 1e-4


class State(NamedTuple):
    """One sweep of the module, and the S-parameters (F, n, n) that the module stores for that state."""

    sweep: Sweep
    reading: Reading
    definition: Complex

    @property
    def is_reflect(self) -> bool:
        return self.definition.shape[1] == 1

    @property
    def is_idle(self) -> bool:
        """Whether it looks through the thru at a channel that the switch leaves idle."""
        return not self.is_reflect and len(self.sweep.paths) == 1

    @property
    def is_confidence(self) -> bool:
        return not self.is_reflect and self.sweep.ecal is not None and self.sweep.ecal[1] == CONFIDENCE


def solve_states(
    bench: Bench,
    method: CalibrationMethod,
    frequency: Real,
    states: Sequence[State],
    setup: Setup | None = None,
) -> Calibration:
    """Solve each path by least squares from all its reflection states, and join the paths by the thrus.

    With a `setup`, the calibration has its errors.

    Raises:
        InputError: The readings determine no error terms.
    """
    reflects: dict[SignalPath, list[ReflectReading]] = {}
    for state in filter(lambda each: each.is_reflect, states):
        reading = ReflectReading(None, state.reading.ratios[:, 0, 0], state.definition[:, 0, 0])
        reflects.setdefault(state.sweep.paths[0], []).append(reading)
    for path, own in reflects.items():
        if np.median(np.std([each.raw for each in own], axis=0)) < _LEAST_SPREAD:
            raise InputError(f"the path from {path} does not see the module change its state")
    thrus = [state for state in states if state.sweep.switch_terms]
    by_port: dict[int, list[Complex]] = {}
    for thru in thrus:
        if (terms := measured_terms(thru.reading)) is not None:
            for path, term in zip(thru.sweep.paths, terms.T, strict=True):
                by_port.setdefault(path.port, []).append(term)
    routes = bench.switch.routes if bench.switch else []
    delays = {SignalPath(route.port, route.channel): route.delay for route in routes}
    readings = Readings(
        frequency,
        reflects={node(path): own for path, own in reflects.items()},
        thrus=[
            TwoPortReading((node(sweep.paths[0]), node(sweep.paths[1])), reading.ratios, definition, None)
            for sweep, reading, definition in thrus
        ],
        pair_standards={},
        switch_terms={node(p): np.mean(by_port[p.port], axis=0) for p in reflects if p.port in by_port},
        analyzer_ports={node(path): path.port for path in reflects},
        path_delays={node(path): delay for path in reflects if (delay := delays.get(path)) is not None},
    )
    calibration = method.solve(readings)
    calibration = replace(
        calibration,
        terminations=cabled_terminations(bench, calibration) | dict(_terminations(calibration, states)),
        warnings=(
            *calibration.warnings,
            *term_warnings(method, [thru.reading for thru in thrus], calibration, readings.thrus),
        ),
    )
    return with_errors(calibration, readings, setup) if setup else calibration


def corrected(calibration: Calibration, state: State) -> Complex:
    """A state's reading as S-parameters, shape (F, n, n) for its n paths."""
    return calibration.correct(state.reading.ratios, [node(path) for path in state.sweep.paths])


def _terminations(calibration: Calibration, states: Sequence[State]) -> Iterator[tuple[int, Complex]]:
    """Each idle sweep follows the thru that it looks through, which is removed as it was measured."""
    thru, calibration = None, replace(calibration, excess={})
    for state in states:
        thru = state if state.sweep.switch_terms else thru
        if state.is_idle and thru:
            s, forward = corrected(calibration, thru), state.sweep.paths[0] == thru.sweep.paths[0]
            seen = corrected(calibration, state)[:, 0, 0]
            yield (
                thru.sweep.paths[forward].channel,
                idle_termination(s if forward else s[:, ::-1, ::-1], seen),
            )
