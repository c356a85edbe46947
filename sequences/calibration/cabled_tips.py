"""The tips of a switched probe card that are cabled straight to the analyzer."""

from ...processing.calibration import Calibration, Node
from ...processing.networks.impedance import Complex
from ..models.bench import Bench
from ..planning.steps import node


def cabled_terminations(bench: Bench, calibration: Calibration) -> dict[int, Complex]:
    """The reflection (F,) of each such channel while it is idle.

    No relay parts it from its analyzer port, so it ends in that port's load match. The error terms hold
    that already, and no sweep is needed.
    """
    cabled = [
        path
        for path in (bench.paths if bench.switch else ())
        if bench.tips[path.channel].port and bench.probe_of[path.channel].fixed
    ]
    return {
        path.channel: _load_match(calibration, node(path))
        for path in cabled
        if node(path) in calibration.nodes
    }


def _load_match(calibration: Calibration, own: Node) -> Complex:
    other = next(each for each in calibration.nodes if each != own)
    return calibration.error_terms({1: own, 2: other})["load_match", 1, 2]
