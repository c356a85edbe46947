"""Joining groups of paths that no thru connects, by the reciprocity of the switch paths.

Two paths u and v from one analyzer port differ only by reciprocal cables and switches, so
(k_v / k_u)² = t_v / t_u. That fixes the scale between their groups up to a sign, which no
measurement shows: it comes from k_v / k_u having no phase at DC.
"""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from ..common.errors import InputError
from ..networks.grids import Real
from ..networks.impedance import Complex
from .graph import Node, listed
from .reciprocity import DOUBTFUL_ABOVE, REFUSED_ABOVE, non_reciprocity
from .root_sign import follow_root

_MOST_PAIRS = 64
_MOST_PAIRS_FOR_ONE_PATH = 8
_CERTAIN_PHASE = np.radians(60)
_FEWEST_POINTS = 5
# A uniform sweep fits several differences in delay equally well. The one chosen has both a small
# difference and a small phase at DC, measured against these usual sizes.
_USUAL_DELAY_DIFFERENCE = 2e-9
_USUAL_PHASE_AT_DC = 0.05
_ALIASES = 16


def join_parts(
    frequency: Real,
    parts: Sequence[Mapping[Node, Complex]],
    tracking: Mapping[Node, Complex],
    analyzer_ports: Mapping[Node, int],
    path_delays: Mapping[Node, float | Real],
) -> tuple[dict[Node, Complex], list[str]]:
    """One set of scales from those of each part, and what had to be assumed."""
    scales, waiting, warnings = dict(parts[0]), list(parts[1:]), []
    while waiting:
        # Paths whose delays are known give the surer sign, so they are joined first.
        timed = {node: port for node, port in analyzer_ports.items() if node in path_delays}
        links = (
            (index, pairs)
            for ports in (timed, analyzer_ports)
            for index, part in enumerate(waiting)
            if (pairs := _links(scales, part, ports))
        )
        index, pairs = next(links, (None, []))
        if index is None:
            raise InputError(
                f"no thru joins the paths {listed(waiting[0])} to the paths {listed(scales)}"
                + (", and they share no analyzer port" if analyzer_ports else "")
                + "; measure a thru between the two groups"
            )
        part = waiting.pop(index)
        limit = 1 / (4 * (frequency[1] - frequency[0])) if len(frequency) > 1 else 0.0
        delays_known = all(u in path_delays and v in path_delays for u, v in pairs)
        # A lone path has no others in its group to outvote a wrong sign, so it must stay clear of the limit.
        alone = len(part) == 1
        within = limit * (0.5 if delays_known else 0.8) if alone else None
        votes = []
        for u, v in pairs[:: -(-len(pairs) // (_MOST_PAIRS_FOR_ONE_PATH if alone else _MOST_PAIRS))]:
            known = path_delays[v] - path_delays[u] if u in path_delays and v in path_delays else 0.0
            root = _root_from_dc(frequency, tracking[v] / tracking[u], known, within)
            votes.append(None if root is None else root * scales[u] / part[v])
        coarse = limit < 2 * _USUAL_DELAY_DIFFERENCE and not delays_known
        factor = _agreed(votes, 1.0 if coarse else 0.75)
        if factor is None:
            raise InputError(
                f"no thru joins the paths {listed(part)} to the paths {listed(scales)}, "
                "and this sweep cannot "
                "tell the sign between them; use finer steps from a lower frequency, give the paths' rough "
                "delays (a route's `delay`), or measure a thru between the two groups"
            )
        if coarse:
            warnings.append(
                f"no thru joins the paths {listed(part)} to the others; "
                "the sign between them is certain only if "
                f"paths from one analyzer port differ in delay by less than {limit * 1e12:.0f} ps"
            )
        scales |= {node: scale * factor for node, scale in part.items()}
    if len(parts) > 1:
        warnings += _tested_reciprocity(scales, tracking, analyzer_ports)
    return scales, warnings


def _tested_reciprocity(
    scales: Mapping[Node, Complex], tracking: Mapping[Node, Complex], analyzer_ports: Mapping[Node, int]
) -> list[str]:
    worst = non_reciprocity(scales, tracking, analyzer_ports)
    if worst.size > REFUSED_ABOVE:
        raise InputError(
            f"the switch is not reciprocal, or the analyzer drifted during the calibration: {worst}. "
            "Behind amplifiers or couplers, thrus must join every path to all the others"
        )
    return [f"{worst}; paths that no thru joins may be off by as much"] * (worst.size > DOUBTFUL_ABOVE)


def _links(
    joined: Mapping[Node, Complex], part: Mapping[Node, Complex], analyzer_ports: Mapping[Node, int]
) -> list[tuple[Node, Node]]:
    known = (pair for pair in product(joined, part) if all(node in analyzer_ports for node in pair))
    return [(u, v) for u, v in known if analyzer_ports[u] == analyzer_ports[v]]


def _root_from_dc(
    frequency: Real, squared: Complex, known_delay: float | Real, within: float | None
) -> Complex | None:
    """The root whose phase, extended from the low end of the sweep, is 0 at DC; None if neither's is.

    With `within`, it is also None if the delay is further than that from the known one, or the phase jumps.
    """
    rest = squared * np.exp(4j * np.pi * frequency * known_delay)
    count = max(_FEWEST_POINTS, int(np.searchsorted(frequency, 3 * frequency[0])))
    steps = np.diff(frequency[:count])
    # Stop before the first gap between segments, over which the phase cannot be unwrapped.
    gaps = np.flatnonzero(steps[1:] > 2 * steps[:-1])
    steps = steps[: gaps[0] + 1] if len(gaps) else steps
    low, phase = frequency[: len(steps) + 1], np.unwrap(np.angle(rest[: len(steps) + 1]))
    delays = np.zeros(1)
    if len(steps):
        delays -= np.polyfit(low - low[0], phase, 1)[0] / (4 * np.pi)
        if np.allclose(steps, steps[0], rtol=1e-3):
            delays = delays + np.arange(-_ALIASES, _ALIASES + 1) / (2 * steps[0])
    at_dc = np.angle(rest[0] * np.exp(4j * np.pi * frequency[0] * delays))
    # Loss that varies with frequency bends the phase by about as many radians as it has nepers.
    spread = _USUAL_PHASE_AT_DC + np.ptp(np.log(np.abs(rest[: len(low)])))
    best = np.argmin(np.hypot(np.minimum(np.abs(at_dc) / spread, 3), delays / _USUAL_DELAY_DIFFERENCE))
    if abs(at_dc[best]) > np.pi / 2:
        return None
    line = np.exp(-2j * np.pi * frequency * (known_delay + delays[best]))
    logarithm, missed = follow_root(frequency, squared / line**2)
    if within is not None and (abs(delays[best]) > within or missed.max() > _CERTAIN_PHASE):
        return None
    return line * np.exp(logarithm)


def _agreed(votes: Sequence[Complex | None], share: float) -> Complex | None:
    """The mean of the largest group of estimates that agree in sign, or None if it is under `share`."""
    cast = [vote for vote in votes if vote is not None]
    camps: dict[bytes, list[Complex]] = {}
    for vote in cast:
        camps.setdefault(((vote / cast[0]).real > 0).tobytes(), []).append(vote)
    largest = max(camps.values(), key=len, default=[])
    return np.mean(largest, axis=0) if len(largest) >= share * len(votes) else None
