"""The calibration that a plan should give on its bench, before anything is measured."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.constants import speed_of_light

from ...processing.calibration import Calibration, Node, thru_standard
from ...processing.calibration.graph import Edge
from ...processing.common.doubts import collected_warnings
from ...processing.common.errors import InputError
from ...processing.networks.grids import Real
from ..calibration_methods import Readings, ReflectReading, TwoPortReading
from ..models.bench import Bench, SignalPath
from ..models.kit import Kit
from ..models.plan import Plan
from ..planning.calibration_sequence import REFLECTS
from ..planning.steps import node as node_of
from .kit_definitions import kit_reflect, thru_definition
from .setup import bench_setup
from .uncertainty import with_errors

# In ohms per second. Lines without any loss would determine nothing at all where they differ by half a turn.
_LINE_LOSS = 20e9


def expected_calibration(
    plan: Plan, bench: Bench, frequency: Real, paths: Collection[SignalPath] | None = None
) -> Calibration:
    """A calibration of lossless paths, with the `errors` and `assumed` values that a real one should have.

    It is solved by the plan's method, with a thru from the first path to each other. SOLR stands in if the
    kit's estimates do not determine LRRM or TRL. An ECal module counts as an open, a short and a load.

    Args:
        plan: For the method and the noise.
        bench: It needs a kit or an ECal module.
        frequency: In hertz, shape (F,).
        paths: By default all of the bench.
    """
    chosen = sorted(paths or bench.paths)
    nodes, ones = tuple(map(node_of, chosen)), np.ones((len(frequency), len(chosen)), complex)
    kit, stated = bench.kit, {}
    for path in chosen:
        if (kind := bench.tips[path.channel].kind) not in stated:
            ideal = zip(REFLECTS, (1, -1, 0), strict=True)
            stated[kind] = [
                kit_reflect(bench, path.channel, name, frequency) if kit else gamma * ones[:, 0]
                for name, gamma in ideal
            ]
    thru = kit.thrus[0] if kit else None
    s = thru_definition(thru, frequency) if thru else thru_standard(frequency)
    thrus = [TwoPortReading((nodes[0], other), s, s, thru) for other in nodes[1:]]
    known = plan.calibration.method == "solt"
    calibration = Calibration(
        frequency,
        nodes,
        "solt" if known else "solr",
        *(0 * ones, 0 * ones, ones, ones, 0 * ones),
        thrus={each.nodes: s for each in thrus},
        excess={each.nodes: 0 * ones[:, 0] for each in thrus if known},
    )
    reflects: dict[Node, list[ReflectReading]] = {
        node_of(path): [ReflectReading(None, each, each) for each in stated[bench.tips[path.channel].kind]]
        for path in chosen
    }
    readings, method = Readings(frequency, reflects, thrus, {}, {}, {}), plan.calibration.definition
    if method.finds_reflects and kit and thrus:
        lines = {key: list(_lines(kit, frequency, thrus[0].nodes)) for key in method.pair_standards}
        with suppress(InputError), collected_warnings():
            with_lines = replace(readings, pair_standards=lines, kit=kit)
            calibration, readings = method.solve(with_lines), with_lines
    idle = {path.channel: 0 * ones[:, 0] for path in chosen if bench.paths[path]}
    setup = bench_setup(plan, bench, dict.fromkeys(chosen, REFLECTS if kit else ()))
    return with_errors(
        replace(calibration, terminations=idle), readings, replace(setup, probes={}), measured=False
    )


def _lines(kit: Kit, frequency: Real, nodes: Edge) -> Iterator[TwoPortReading]:
    if not kit.trl:
        return
    slowness = kit.trl.permittivity**0.5 / speed_of_light
    z0 = slowness / kit.trl.capacitance if kit.trl.capacitance else kit.trl.z0 or kit.impedance
    for line in kit.lines:
        s = thru_standard(frequency, delay=line.length * slowness, loss=_LINE_LOSS, z0=z0)
        yield TwoPortReading(nodes, s, s, line)
