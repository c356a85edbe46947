"""From the sweeps of a calibration sequence to its error terms and idle terminations."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...processing.calibration import Calibration, calibrate, idle_termination
from ...processing.networks.grids import Real, make_network
from ...processing.networks.impedance import Complex
from ..calibration.kit_definitions import kit_reflect, thru_definition
from ..models.bench import Bench, SignalPath
from ..planning.calibration_sequence import ThruWork
from ..planning.steps import node
from .tasks import Attempt

Thrus = Sequence[tuple[ThruWork, Attempt]]


def solve_sweeps(
    bench: Bench,
    method: str,
    frequency: Real,
    reflects: Mapping[SignalPath, Mapping[str, Complex]],
    thrus: Thrus,
) -> Calibration:
    """`reflects` holds each path's raw reading of each standard, by name."""
    raw_thrus, definitions = {}, {}
    switch_terms: dict[int, list[Complex]] = {}
    for work, attempt in thrus:
        for stored in attempt.sweeps:
            if (terms := stored.reading.switch_terms) is not None:
                edge = tuple(map(node, stored.sweep.paths))
                raw_thrus[edge] = make_network(frequency, stored.reading.ratios)
                definitions[edge] = make_network(frequency, thru_definition(work.thru, frequency))
                for path, term in zip(stored.sweep.paths, terms.T, strict=True):
                    switch_terms.setdefault(path.port, []).append(term)
    routes = bench.switch.routes if bench.switch else []
    calibration = calibrate(
        {
            node(path): [
                (make_network(frequency, raw), kit_reflect(bench, path.channel, name, frequency))
                for name, raw in own.items()
            ]
            for path, own in reflects.items()
        },
        raw_thrus,
        method=method,
        thru=definitions,
        switch_terms={
            node(path): make_network(frequency, np.mean(switch_terms[path.port], axis=0)) for path in reflects
        },
        analyzer_ports={node(path): path.port for path in reflects},
        path_delays={
            node(SignalPath(each.port, each.channel)): each.delay for each in routes if each.delay is not None
        },
    )
    return replace(calibration, terminations=_terminations(calibration, thrus))


def _terminations(calibration: Calibration, thrus: Thrus) -> dict[int, Complex]:
    """Each is seen through the thru as it was measured in the same landing, so its contact drops out."""
    found = {}
    for work, attempt in thrus:
        readings = {stored.sweep: stored.reading.ratios for stored in attempt.sweeps}
        for channel, (idle, thru) in work.idle.items():
            s = calibration.correct(readings[thru], [node(path) for path in thru.paths])
            seen = calibration.correct(readings[idle], [node(idle.paths[0])])[:, 0, 0]
            found[channel] = idle_termination(s if idle.ports == (1,) else s[:, ::-1, ::-1], seen)
    return found
