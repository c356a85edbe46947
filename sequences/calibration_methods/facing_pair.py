"""Methods that solve one facing pair of paths, from which SOLR carries the reference to all others."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...processing.calibration import Calibration, Node
from ...processing.calibration.error_model import remove_switch_terms
from ...processing.common.errors import InputError
from ...processing.networks.impedance import Complex
from ...processing.self_calibration.pair import PairSolution, ReflectPair, ideal_readings
from .base import CalibrationMethod, Readings, ReflectReading, TwoPortReading


class FacingPairMethod(CalibrationMethod):
    finds_reflects = True

    def file_warnings(self, readings: Readings) -> Iterator[str]:
        if not any(term.any() for term in readings.switch_terms.values()):
            name = self.name.upper()
            yield f"no switch terms are given, so {name} is right only if the files are already free of them"


def without_switch_terms(readings: Readings, two_port: TwoPortReading) -> Complex:
    """A two-port's raw ratios (F, 2, 2), as an analyzer with matched idle ports would read them."""
    none = np.zeros(len(readings.frequency), dtype=complex)
    idle = np.stack([readings.switch_terms.get(node, none) for node in two_port.nodes], axis=1)
    return remove_switch_terms(two_port.raw, idle)


def shared_reflects(readings: Readings, nodes: tuple[Node, Node]) -> list[ReflectPair]:
    """The reflects that both paths have read. Two readings are of one standard if they are stated alike."""
    return [
        (np.stack([own.raw, other.raw], axis=1), own.definition)
        for own in readings.reflects[nodes[0]]
        if (other := _same_standard(own, readings.reflects[nodes[1]]))
    ]


def carry(readings: Readings, nodes: tuple[Node, Node], solution: PairSolution) -> Calibration:
    """Solve all paths by SOLR, with the reflects defined as the solved pair sees them.

    Raises:
        InputError: Another path has a reflect that the pair has not read.
    """
    pair = dict(zip(nodes, solution.paths, strict=True))

    def redefined(node: Node, reflect: ReflectReading) -> ReflectReading:
        seen = [
            path.correct(same.raw)
            for own, path in pair.items()
            if (same := _same_standard(reflect, readings.reflects[own]))
        ]
        if not seen:
            raise InputError(
                f"path {node}: its {reflect.name or 'reflect'} is not stated like any of paths "
                f"{nodes[0]} and {nodes[1]}, so {solution.method.upper()} cannot define it; "
                "use the same reflects on all paths"
            )
        return replace(reflect, definition=np.mean(seen, axis=0))

    reflects = {
        node: [ReflectReading(None, *each) for each in ideal_readings(pair[node])]
        if node in pair
        else [redefined(node, reflect) for reflect in own]
        for node, own in readings.reflects.items()
    }
    return solution.label(replace(readings, reflects=reflects).solve("solr"))


def _same_standard(reflect: ReflectReading, others: Sequence[ReflectReading]) -> ReflectReading | None:
    return next((each for each in others if np.allclose(each.definition, reflect.definition)), None)
