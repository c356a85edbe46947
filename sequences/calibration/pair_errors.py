"""Which standards LRRM and TRL rest on, as the linear response of their pair needs to know."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...processing.calibration import Calibration, Node
from ...processing.calibration.graph import Edge
from ...processing.calibration.pair_sensitivity import PairReference, Reflect
from ...processing.calibration.sensitivity import Causes, TwoPort
from ...processing.networks.impedance import Complex
from ...processing.self_calibration.lines import line_parameters
from ..calibration_methods import Readings
from ..calibration_methods.lrrm import reference_thru
from ..calibration_methods.trl import REFLECTIVE
from ..models.tolerances import Tolerances

Gammas = Mapping[Node, Complex]


def _same(readings: Readings, reflect: Reflect, nodes: Sequence[Node]) -> list[Reflect]:
    """These paths' readings of the same standard."""
    stated = readings.reflects[reflect[0]][reflect[1]].definition
    return [
        (node, index)
        for node in nodes
        for index, each in enumerate(readings.reflects[node])
        if np.allclose(each.definition, stated)
    ]


def _shared(readings: Readings, nodes: Edge) -> dict[tuple[int, int], Complex]:
    """The stated reflection of each standard that both paths have read, by its index on each."""
    return {
        (index, same[0][1]): each.definition
        for index, each in enumerate(readings.reflects[nodes[0]])
        if (same := _same(readings, (nodes[0], index), nodes[1:]))
    }


def _carried(readings: Readings, nodes: Edge) -> dict[Reflect, list[Reflect]]:
    others = [
        (node, n) for node, own in readings.reflects.items() if node not in nodes for n in range(len(own))
    ]
    return {reflect: _same(readings, reflect, nodes) for reflect in others}


def _lrrm(
    cal: Calibration, readings: Readings, gammas: Gammas, two_ports: Sequence[TwoPort]
) -> PairReference:
    index = readings.thrus.index(reference_thru(readings))
    nodes, s = two_ports[index]
    shared = _shared(readings, nodes)
    open_, short, load = (min(shared, key=lambda key: abs(shared[key][0] - ideal)) for ideal in (1, -1, 0))
    carried = _carried(readings, nodes)
    return PairReference(
        cal.frequency,
        nodes,
        gammas,
        {index: s},
        frozenset(),
        {},
        [open_, short],
        carried,
        (load[0], open_[0]),
    )


def _trl(cal: Calibration, readings: Readings, gammas: Gammas, two_ports: Sequence[TwoPort]) -> PairReference:
    lines, found = (
        dict(enumerate(readings.pair_standards["lines"], len(readings.thrus))),
        line_parameters(cal),
    )
    nodes = min(lines.values(), key=lambda line: line.standard.length).nodes
    turned = frozenset(index for index, line in lines.items() if line.nodes != nodes)
    seen = {n: two_ports[n].s[:, ::-1, ::-1] if n in turned else two_ports[n].s for n in lines}
    slopes = {}
    for index, line in lines.items():
        passage = seen[index][:, 1, 0]
        # From a capacitance, the lines' impedance is in proportion to their propagation constant.
        step = (1 - passage**2) / (2 * found.gamma) * bool(readings.kit.trl.capacitance)
        slopes[index] = np.stack([step, step, (2 * found.plane - line.standard.length) * passage], axis=1)
    alike = [key for key, stated in _shared(readings, nodes).items() if np.abs(stated).min() > REFLECTIVE]
    return PairReference(cal.frequency, nodes, gammas, seen, turned, slopes, alike, _carried(readings, nodes))


REFERENCES: dict[str, Callable[[Calibration, Readings, Gammas, Sequence[TwoPort]], PairReference]] = {
    "lrrm": _lrrm,
    "trl": _trl,
}
"""By method. One that is not listed is taken to rest on the kit's definitions of the reflects."""


def at_found_reflects(causes: Causes, readings: Readings, pair: PairReference | None) -> Causes:
    """A standard's errors, moved from its stated reflection to the one that the pair has found.

    An error of an open's capacitance turns its reflection. Taken at a stated reflection of another phase,
    it would look partly like a loss, from which LRRM takes the load's inductance.
    """
    if pair is None:
        return causes
    node = pair.nodes[0]
    for index, _ in pair.alike:
        if (node, index) in causes.reflects:
            turn = np.angle(pair.gammas[node][:, index] * readings.reflects[node][index].definition.conj())
            moved = {key: modes * np.exp(1j * turn)[:, None] for key, modes in causes.reflects.items()}
            return replace(causes, reflects=moved)
    return causes


def line_causes(calibration: Calibration, pair: PairReference, tolerances: Tolerances) -> Iterator[Causes]:
    """The errors of a TRL kit: the length of each line, and the impedance of all."""
    if not pair.slopes:
        return
    found, sizes = line_parameters(calibration), tolerances.of("lines")
    errors = {}
    for column, (index, s) in enumerate(pair.two_ports.items(), 1):
        own = errors[index] = np.zeros((len(s), 3, len(pair.two_ports) + 1), complex)
        own[:, :2, 0] = (sizes["z0"] / (2 * found.impedance) * (1 - s[:, 1, 0] ** 2))[:, None]
        own[:, 2, column] = -sizes["length"] * found.gamma * s[:, 1, 0]
    yield Causes("kit", two_ports=errors)
