"""The fewest thrus: those that join the analyzer's ports, and a spare one that tests reciprocity.

All other paths are joined by the reciprocity of the switch, which leaves a sign open.
"""

from collections.abc import Collection, Sequence
from functools import partial
from itertools import product

from scipy.cluster.hierarchy import DisjointSet

from ...processing.common.errors import InputError
from ...processing.common.quantities import format_frequency
from ...processing.networks.grids import Real
from ..models.bench import Bench, SignalPath
from .routing import Router
from .thru_graph import Edge

Pair = tuple[int, int]

FINE_STEP = 62.5e6
"""Steps up to this tell the sign between paths whose delays differ by less than 4 ns."""
_FEWEST_POINTS = 5
# The phase is extrapolated to DC over at most this many times the width of the band.
_REACH = 5


def shares_ports(paths: Collection[SignalPath]) -> bool:
    """Whether some paths share an analyzer port. If none do, no thru can be saved."""
    return len({path.port for path in paths}) < len(paths)


def fewest_edges(
    bench: Bench, paths: Collection[SignalPath], router: Router, pairs: Sequence[Pair], *, earlier: bool
) -> list[Edge] | str:
    """The thru sweeps on the fewest of these pairs of channels, or else what cannot be joined.

    With `earlier`, signs come from a calibration that may hold only these paths, so no other is taken to
    stand for its analyzer port.
    """
    ports = sorted({path.port for path in paths})
    left = {pair: edges for pair in pairs if (edges := _edges(pair, paths, ports, router))}
    chosen: list[Edge] = []
    port_groups = partial(_port_groups, ports, paths if earlier else bench.paths)
    while len(groups := port_groups(chosen)) > 1:
        best = min(left, key=lambda pair: len(port_groups(chosen + left[pair])), default=None)
        if best is None or len(port_groups(chosen + left[best])) == len(groups):
            return f"join analyzer port {min(groups[-1])} to port {min(groups[0])}"
        chosen += left.pop(best)
    landed = {path.channel for edge in chosen for path in edge}
    if {path.channel for path in paths} <= landed:
        return chosen
    probes = {bench.probe_of[channel].name for channel in landed}

    def novelty(pair: Pair) -> tuple[int, int]:
        return len(set(pair) - landed), len({bench.probe_of[channel].name for channel in pair} - probes)

    spare = max(left, key=novelty, default=None)
    if spare is None or set(spare) <= landed:
        return "reach a further channel, as the spare thru that tests reciprocity must"
    return chosen + left[spare]


def _edges(pair: Pair, paths: Collection[SignalPath], ports: Collection[int], router: Router) -> list[Edge]:
    """The sweeps that join all that one landing can. A route that the plan does not use costs only sweeps."""
    ends = [
        [path for path in router.paths_to(channel) if path.port in ports] or router.paths_to(channel)
        for channel in pair
    ]
    parts, edges = DisjointSet([*ends[0], *ends[1]]), []
    for a, b in sorted(product(*ends), key=lambda edge: sum(path not in paths for path in edge)):
        if (a in paths or b in paths) and router.together((a, b)) and parts.merge(a, b):
            edges.append((a, b))
    return edges


def _port_groups(
    ports: Sequence[int], signed: Collection[SignalPath], edges: Sequence[Edge]
) -> list[set[int]]:
    """These analyzer ports, in the groups that the edges join through paths whose sign can be told."""
    ends = [path for edge in edges for path in edge]
    parts = DisjointSet([*ports, *ends, *(path.port for path in ends)])
    for a, b in (*edges, *((path, path.port) for path in ends if path in signed)):
        parts.merge(a, b)
    return sorted((own for group in parts.subsets() if (own := group.intersection(ports))), key=min)


def require_certain_signs(bench: Bench, paths: Collection[SignalPath], frequency: Real) -> None:
    """Refuse a sweep that cannot tell the signs between paths that no thru joins."""
    start = "calibration.thrus: with fewest, the sweep must tell each path's sign, and "
    other = "name an earlier calibration in calibration.earlier, or set thrus to all"
    if len(frequency) < _FEWEST_POINTS or frequency[0] > _REACH * (frequency[-1] - frequency[0]):
        raise InputError(f"{start}its band is too narrow; start it lower with more points, {other}")
    routes = bench.switch.routes if bench.switch else []
    unknown = [each for each in routes if each.delay is None and (each.port, each.channel) in paths]
    if unknown and (step := float(frequency[1] - frequency[0])) > FINE_STEP:
        raise InputError(
            f"{start}steps of {format_frequency(step)} are too coarse; use steps of "
            f"{format_frequency(FINE_STEP)} or less, give each route a `delay` that is good to "
            f"{1e12 / (16 * step):.0f} ps, {other}"
        )
