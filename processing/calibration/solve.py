"""SOLT and SOLR over any graph of thrus."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from skrf import Network

from ..common.errors import InputError
from ..common.quantities import format_frequency
from ..networks.grids import Real
from ..networks.impedance import Complex
from .arguments import Definition, Inputs
from .disconnected_graph import join_parts
from .graph import Edge, Node, connected_parts, fit_scales, listed
from .model import Calibration
from .one_port import OnePort, solve_one_port
from .root_sign import deep_dips
from .thrus import THRU_SOLVERS, ThruSolution, ThruSolver, reversed_ports, switch_term_from_thru

_DOUBTFUL_PHASE = np.radians(75)
_DOUBTFUL_MATCH = 0.8
_DOUBTFUL_LOOP = 0.1


def calibrate(
    reflects: Mapping[Any, Sequence[tuple[Network, Definition]]],
    thrus: Mapping[Any, Network],
    *,
    method: str = "solr",
    thru: Definition | Mapping[Any, Definition] = 1e-12,
    switch_terms: Mapping[Any, Definition] | None = None,
    analyzer_ports: Mapping[Any, int] | None = None,
    path_delays: Mapping[Any, float | Real] | None = None,
    interpolate: bool = False,
) -> Calibration:
    """Solve the error terms of every path from raw ratios of calibration standards.

    A path is an analyzer port with the switch route, cable and probe tip behind it. It is named by a
    node, which is an int or a str. The thrus may join the paths in any pattern; Jung and Andrews' N+1
    method joins each to one added probe. F is the number of frequencies, which all raw data must share.

    Args:
        reflects: {node: [(raw one-port Network, definition), ...]}, three or more for each node. A
            definition is the standard's reflection coefficient: a one-port Network, a number or (F,).
        thrus: {(i, j): raw two-port Network}, with port 1 at node i. Empty for a single path.
        method: "solr", for any reciprocal thru, or "solt", for a thru that is known exactly.
        thru: The thrus' definition: a delay in seconds, a two-port Network, an (F, 2, 2) array, or
            {(i, j): any of these}. For SOLR it is an estimate, whose phase must be within 90° at the
            lowest frequency.
        switch_terms: {node: one-port Network or (F,)}, a/b of the node's analyzer port while it is idle.
            Without them, SOLT finds them from the thrus, and SOLR takes the data to be free of them.
        analyzer_ports: {node: analyzer port}. They are needed if the paths form groups that no thru
            connects, which are then joined through the paths that share an analyzer port.
        path_delays: {node: rough one-way delay in seconds}, to join such groups on a coarse sweep.
        interpolate: Interpolate a definition that lacks a measured frequency. Raw data never is.

    Returns:
        The calibration. Its `warnings` say what is doubtful, such as the sign of a thru.

    Raises:
        InputError: The method is unknown, the frequencies or shapes do not fit, a path has fewer than
            three different standards, a thru does not transmit, the thrus contradict each other in
            sign, or some paths cannot be joined to the others.
    """
    method = method.lower()
    if method not in THRU_SOLVERS:
        raise InputError(f"unknown calibration method {method!r}; choose {' or '.join(THRU_SOLVERS)}")
    solver = THRU_SOLVERS[method]
    _check_graph(reflects, thrus, solver, switch_terms or {})
    inputs = Inputs(_first_grid(reflects), interpolate=interpolate)
    frequency, nodes = inputs.frequency, tuple(reflects)
    paths = {node: _solve_path(inputs, node, standards) for node, standards in reflects.items()}
    raw = {
        edge: inputs.reading(network, 2, f"the thru {edge[0]}-{edge[1]}") for edge, network in thrus.items()
    }
    definitions = {edge: inputs.thru(thru, edge) for edge in raw}
    for edge in raw:
        _require_transmission(frequency, edge, raw[edge], "reading")
        _require_transmission(frequency, edge, definitions[edge], "definition")

    idle = {node: np.zeros(len(frequency), dtype=np.complex128) for node in nodes}
    if solver.known:
        idle |= _switch_terms_from_thrus(paths, raw, definitions)
    for node in nodes:
        if switch_terms and node in switch_terms:
            idle[node] = inputs.reading(switch_terms[node], 1, f"the switch term of path {node}")

    solutions = {
        (i, j): solver.solve(
            frequency, raw[i, j], paths[i], paths[j], np.stack([idle[i], idle[j]], 1), definitions[i, j]
        )
        for i, j in raw
    }
    ratios = {edge: solution.ratio for edge, solution in solutions.items()}
    fits = [fit_scales(tree, ratios, len(frequency)) for tree in connected_parts(nodes, list(raw))]
    loops = {edge: loop for _, part in fits for edge, loop in part.items()}
    _require_one_sign(frequency, loops)
    tracking = {node: path.tracking for node, path in paths.items()}
    scales, assumed = join_parts(
        frequency, [part for part, _ in fits], tracking, analyzer_ports or {}, path_delays or {}
    )
    return Calibration(
        frequency,
        nodes,
        method,
        directivity=np.stack([path.directivity for path in paths.values()], axis=1),
        source_match=np.stack([path.source_match for path in paths.values()], axis=1),
        tracking=np.stack(list(tracking.values()), axis=1),
        scale=np.stack([scales[node] for node in nodes], axis=1),
        switch_terms=np.stack([idle[node] for node in nodes], axis=1),
        thrus={edge: solution.s for edge, solution in solutions.items()},
        excess={edge: solution.excess for edge, solution in solutions.items()} if solver.known else {},
        consistency=max((float(np.abs(loop - 1).max()) for loop in loops.values()), default=None),
        simulated=inputs.simulated,
        warnings=(*_doubts(frequency, paths, solutions, loops, solver), *assumed),
    )


def _check_graph(
    reflects: Mapping[Node, Any],
    thrus: Mapping[Any, Any],
    solver: ThruSolver,
    switch_terms: Mapping[Node, Any],
) -> None:
    for edge in thrus:
        if not isinstance(edge, tuple) or len(edge) != 2 or edge[0] == edge[1]:
            raise InputError(f"a thru joins two different paths, as in (1, 2); {edge!r} does not")
        if unknown := [node for node in edge if node not in reflects]:
            raise InputError(f"the thru {edge[0]}-{edge[1]}: path {listed(unknown)} has no reflect standards")
    lacking = [node for node in reflects if node not in switch_terms]
    if switch_terms and lacking and not solver.known:
        raise InputError(
            f"SOLR needs the switch terms of all paths or of none; path {listed(lacking)} has none"
        )


def _first_grid(reflects: Mapping[Node, Sequence[tuple[Network, Definition]]]) -> Real:
    first = next((raw for standards in reflects.values() for raw, _ in standards), None)
    if not isinstance(first, Network):
        raise InputError("the reflects must be {port: [(raw one-port Network, definition), ...]}")
    return np.array(first.f, dtype=float)


def _solve_path(inputs: Inputs, node: Node, standards: Sequence[tuple[Network, Definition]]) -> OnePort:
    readings, definitions = [], []
    for number, (raw, definition) in enumerate(standards, 1):
        what = f"reflect standard {number} of path {node}"
        readings.append(inputs.reading(raw, 1, what))
        definitions.append(inputs.definition(definition, 1, f"the definition of {what}"))
    try:
        return solve_one_port(readings, definitions)
    except InputError as error:
        raise InputError(f"path {node}: {error}") from None


def _require_transmission(frequency: Real, edge: Edge, s: Complex, what: str) -> None:
    if (blocked := s[:, 0, 1] * s[:, 1, 0] == 0).any():
        raise InputError(
            f"the {what} of the thru {edge[0]}-{edge[1]} has no transmission in one direction or both "
            f"at {format_frequency(frequency[np.argmax(blocked)])}"
        )


def _switch_terms_from_thrus(
    paths: Mapping[Node, OnePort], raw: Mapping[Edge, Complex], definitions: Mapping[Edge, Complex]
) -> dict[Node, Complex]:
    """The classic twelve-term solution, averaged over each path's thrus."""
    found: dict[Node, list[Complex]] = {}
    for (i, j), reading in raw.items():
        known = definitions[i, j]
        found.setdefault(j, []).append(switch_term_from_thru(reading, paths[i], paths[j], known))
        found.setdefault(i, []).append(
            switch_term_from_thru(reversed_ports(reading), paths[j], paths[i], reversed_ports(known))
        )
    return {node: np.mean(values, axis=0) for node, values in found.items()}


def _require_one_sign(frequency: Real, loops: Mapping[Edge, Complex]) -> None:
    """Refuse a loop of thrus whose signs contradict each other at more than 5 % of the points.

    Noise can flip a few points. More mean a wrong square root, which the fit would spread over all paths.
    """
    for (i, j), loop in loops.items():
        if (opposed := loop.real < 0).mean() > 0.05:
            raise InputError(
                f"the thrus of the loop through {i}-{j} contradict each other in sign from "
                f"{format_frequency(frequency[np.argmax(opposed)])}; "
                "check their delays and which paths they join"
            )


def _doubts(
    frequency: Real,
    paths: Mapping[Node, OnePort],
    solutions: Mapping[Edge, ThruSolution],
    loops: Mapping[Edge, Complex],
    solver: ThruSolver,
) -> Iterator[str]:
    for node, path in paths.items():
        if (match := np.median(np.abs(path.source_match))) > _DOUBTFUL_MATCH:
            yield (
                f"path {node} has a source match of {match:.2f}; "
                "check that each standard is what it is said to be"
            )
    for (i, j), solution in solutions.items():
        if solution.dispersive:
            yield (
                f"the thru {i}-{j} disperses like a waveguide, and its estimate does not fit, so its sign "
                "is in doubt; give its `cutoff`, and as its `delay` its length over the speed of light, "
                "not its group delay"
            )
        elif (doubtful := solution.sign_doubt > _DOUBTFUL_PHASE).any():
            point = np.argmax(doubtful)
            yield (
                f"the phase of the thru {i}-{j} at {format_frequency(frequency[point])} is "
                f"{np.degrees(solution.sign_doubt[point]):.0f} degrees from the expected one, "
                "so its sign is in doubt "
                "from there on; check the thru's delay, and that no open and short are exchanged"
            )
        elif solution.inverted:
            yield (
                f"the phase of the thru {i}-{j} leads back to 180 degrees at DC, so its sign is probably "
                f"wrong; give its delay, good to 90 degrees at {format_frequency(frequency[0])}"
            )
        elif not solver.known and (dips := deep_dips(solution.s[:, 1, 0])).any():
            yield (
                f"the thru {i}-{j} dips by more than 10 dB at "
                f"{format_frequency(frequency[np.argmax(dips)])}, "
                "so its sign is in doubt from there on; use a thru without a resonance, or finer steps"
            )
    for (i, j), loop in loops.items():
        if (miss := np.abs(loop - 1).max()) > _DOUBTFUL_LOOP:
            yield f"the thrus of the loop through {i}-{j} disagree by up to {miss:.2f}"
