"""From the sweeps of a calibration sequence to its error terms and idle terminations."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...processing.calibration import Calibration, idle_termination
from ...processing.networks.grids import Real
from ...processing.networks.impedance import Complex
from ..calibration.cabled_tips import cabled_terminations
from ..calibration.kit_definitions import kit_reflect, thru_definition
from ..calibration.refresh import from_earlier
from ..calibration.setup import Setup
from ..calibration.uncertainty import with_errors
from ..calibration_methods import CalibrationMethod, Readings, ReflectReading, TwoPortReading
from ..calibration_methods.switch_terms import measured_terms, term_warnings
from ..models.bench import Bench, SignalPath
from ..planning.calibration_sequence import ThruWork
from ..planning.steps import node
from .tasks import Attempt

Thrus = Sequence[tuple[ThruWork, Attempt]]


def solve_sweeps(
    bench: Bench,
    method: CalibrationMethod,
    frequency: Real,
    reflects: Mapping[SignalPath, Mapping[str, Complex]],
    thrus: Thrus,
    earlier: Calibration | None = None,
    setup: Setup | None = None,
) -> Calibration:
    """Solve a calibration. `reflects` holds each path's raw reading (F,) of each standard, by name.

    An `earlier` calibration gives the signs and the idle terminations that no thru gives. With a `setup`, the
    calibration has its errors.
    """
    two_ports: dict[str | None, list[TwoPortReading]] = {key: [] for key in (None, *method.pair_standards)}
    switch_terms: dict[int, list[Complex]] = {}
    for work, attempt in thrus:
        definition = thru_definition(work.thru, frequency)
        for stored in attempt.sweeps:
            if stored.sweep.switch_terms:
                first, second = map(node, stored.sweep.paths)
                two_ports[work.kit_key].append(
                    TwoPortReading((first, second), stored.reading.ratios, definition, work.thru)
                )
            if (terms := measured_terms(stored.reading)) is not None:
                for path, term in zip(stored.sweep.paths, terms.T, strict=True):
                    switch_terms.setdefault(path.port, []).append(term)
    routes = bench.switch.routes if bench.switch else []
    readings = Readings(
        frequency,
        reflects={
            node(path): [
                ReflectReading(name, raw, kit_reflect(bench, path.channel, name, frequency))
                for name, raw in own.items()
            ]
            for path, own in reflects.items()
        },
        thrus=two_ports[None],
        pair_standards={key: two_ports[key] for key in method.pair_standards},
        switch_terms={
            node(path): np.mean(switch_terms[path.port], axis=0)
            for path in reflects
            if path.port in switch_terms
        },
        kit=bench.kit,
        analyzer_ports={node(path): path.port for path in reflects},
        path_delays={
            node(SignalPath(each.port, each.channel)): each.delay for each in routes if each.delay is not None
        },
    )
    doubts: list[str] = []
    idle: Mapping[int, Complex] = {}
    if earlier:
        delays, idle, inherited = from_earlier(bench, earlier, reflects)
        readings = replace(readings, path_delays=delays)
        doubts += inherited
    calibration = method.solve(readings)
    given = [stored.reading for _, attempt in thrus for stored in attempt.sweeps]
    doubts += term_warnings(method, given, calibration, readings.thrus)
    calibration = replace(
        calibration,
        warnings=(*calibration.warnings, *doubts),
        terminations={**idle, **cabled_terminations(bench, calibration), **_terminations(calibration, thrus)},
    )
    return with_errors(calibration, readings, setup) if setup else calibration


def _terminations(calibration: Calibration, thrus: Thrus) -> dict[int, Complex]:
    """The reflection (F,) of each channel while it is idle.

    It is measured through a thru. The thru is removed as it was measured in the same landing, not as it
    is defined, so the resistance of the contacts is removed with it.
    """
    # SOLT's excess would force the thru's transmission back to its definition.
    found, calibration = {}, replace(calibration, excess={})
    for work, attempt in thrus:
        readings = {stored.sweep: stored.reading.ratios for stored in attempt.sweeps}
        for channel, (idle, thru) in work.idle.items():
            s = calibration.correct(readings[thru], [node(path) for path in thru.paths])
            seen = calibration.correct(readings[idle], [node(idle.paths[0])])[:, 0, 0]
            found[channel] = idle_termination(s if idle.ports == (1,) else s[:, ::-1, ::-1], seen)
    return found
