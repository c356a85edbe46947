"""How errors in the readings of standards reach the error terms, to first order.

Everything is seen from the tips, where the error boxes drop out. A reading is off by e if the true error
terms would correct it to its definition plus e. A path's error changes a corrected Γ by δ + τΓ + μΓ², and
the calibration chooses δ, τ and μ so that they cancel e on its standards. A reciprocal thru cannot see
reciprocal errors, so only its noise splits τ unevenly between receiving and transmitting.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from ..networks.grids import Real
from ..networks.impedance import Complex
from ..uncertainty import PathErrors
from .graph import Edge, Node, connected_parts

Terms = dict[Node, Complex]
"""δ, τ and μ of each path for Q causes, shape (F, 3, Q)."""
# A thru whose noise reaches a path with less than this weight adds under 0.1 % to its variance.
_LEAST_WEIGHT = 0.03


class TwoPort(NamedTuple):
    """A thru or a line between two paths, with its corrected S-parameters (F, 2, 2)."""

    nodes: Edge
    s: Complex


@dataclass(frozen=True, eq=False)
class Causes:
    """Q independent causes, by what one standard deviation of each adds to the readings that it reaches.

    Attributes:
        source: The name in a budget.
        reflects: {(path, index of its reflect): (F, Q)}.
        two_ports: {index: (F, 3, Q)}, for S11, S22 and the mean of S21 and S12.
        coherent: As in `PathErrors`.
        name: As in `PathErrors`.
        inductance: In place of readings, the error of the load inductance that LRRM fits, in its own unit.
    """

    source: str
    reflects: Mapping[tuple[Node, int], Complex] = field(default_factory=dict)
    two_ports: Mapping[int, Complex] = field(default_factory=dict)
    coherent: bool = True
    name: str = ""
    inductance: float = 0.0


class Reference(Protocol):
    """A method's own way to find some paths, and through them to define the other paths' reflects."""

    def respond(self, causes: Causes) -> tuple[Terms, dict[tuple[Node, int], Complex]]:
        """The errors of those paths, and what their errors add to each definition, shape (F, Q)."""
        ...

    @property
    def nodes(self) -> Sequence[Node]: ...


def powers(gamma: Complex) -> Complex:
    """1, Γ and Γ² along a last axis: the weights of δ, τ and μ in a corrected reflection."""
    return gamma[..., None] ** np.arange(3)


def two_port_weights(s: Complex) -> Complex:
    """(F, 3, 6): the weights of both paths' δ, τ and μ in a two-port's S11, S22 and mean transmission."""
    a, b, t, zero = s[:, 0, 0], s[:, 1, 1], (s[:, 0, 1] + s[:, 1, 0]) / 2, np.zeros(len(s))
    rows = [
        [zero + 1, a, a * a, zero, zero, t * t],
        [zero, zero, t * t, zero + 1, b, b * b],
        [zero, t / 2, t * a, zero, t / 2, t * b],
    ]
    return np.array(rows).transpose(2, 0, 1)


def round_trip(terms: Complex) -> Complex:
    """δ, τ and μ (F, 3, Q) from the terms of one path as `PathErrors` and `Scatter` hold them."""
    return np.stack([terms[:, 0], terms[:, 1] + terms[:, 2], terms[:, 3]], axis=1)


def on_reflection(gamma: Complex, terms: Complex) -> Complex:
    """What δ, τ and μ (F, 3, Q) add to a reflection (F,), shape (F, Q)."""
    return (powers(gamma)[:, :, None] * terms).sum(axis=1)


class Sensitivity:
    """The linear response of one calibration.

    Args:
        reflects: {path: the reflection (F, S) of each of its standards}.
        two_ports: The thrus, and any lines after them.
        known_thrus: Whether the thrus' transmission is taken as defined, as by SOLT.
        reference: For a method that does not take the reflects as defined.
    """

    def __init__(
        self,
        reflects: Mapping[Node, Complex],
        two_ports: Sequence[TwoPort] = (),
        *,
        known_thrus: bool = False,
        reference: Reference | None = None,
    ) -> None:
        self._two_ports, self._known, self._reference = two_ports, known_thrus, reference
        own = reference.nodes if reference else ()
        self._fits = {node: -_inverse(powers(gamma)) for node, gamma in reflects.items() if node not in own}
        self._edges: dict[Node, list[int]] = {}
        for index, thru in enumerate(two_ports if known_thrus else ()):
            for node in thru.nodes:
                self._edges.setdefault(node, []).append(index)

    def errors(self, causes: Causes) -> PathErrors | None:
        """What these causes do to the paths, or None if they reach none."""
        terms, readings = {}, dict(causes.reflects)
        if self._reference:
            terms, redefined = self._reference.respond(causes)
            readings |= {key: readings.get(key, 0) - error for key, error in redefined.items()}
        for (node, index), error in readings.items():
            if node in self._fits:
                terms[node] = terms.get(node, 0) + self._fits[node][:, :, index, None] * error[:, None, :]
        excess = self._excess(terms, causes) if self._known else {}
        if not (nodes := tuple(dict.fromkeys([*terms, *excess]))):
            return None
        sample = next(iter((terms or excess).values()))
        out = np.zeros((len(sample), len(nodes), 5 if excess else 4, sample.shape[-1]), complex)
        for column, node in enumerate(nodes):
            if node in terms:
                out[:, column, :4] = terms[node][:, [0, 1, 1, 2]] * np.array([1, 0.5, 0.5, 1])[:, None]
            if node in excess:
                out[:, column, 4] = excess[node]
        return PathErrors(causes.source, nodes, out, causes.coherent, name=causes.name)

    def _excess(self, terms: Terms, causes: Causes) -> dict[Node, Complex]:
        """SOLT forces each thru to its definition. Half of the mean of what that takes is a path's share."""
        excess: dict[Node, Complex] = {}
        for index in sorted({*causes.two_ports, *(n for node in terms for n in self._edges.get(node, ()))}):
            nodes, s = self._two_ports[index]
            weights = two_port_weights(s)[:, 2, :, None]
            parts = [
                (weights[:, 3 * side : 3 * side + 3] * terms[node]).sum(axis=1)
                for side, node in enumerate(nodes)
                if node in terms
            ]
            if index in causes.two_ports:
                parts.append(causes.two_ports[index][:, 2])
            relative = np.sum(parts, axis=0) / (2 * weights[:, 1])
            for node in nodes:
                excess[node] = excess.get(node, 0) - relative / (2 * len(self._edges[node]))
        return excess


def _inverse(weights: Complex) -> Complex:
    if weights.shape[1] == weights.shape[2]:
        return np.linalg.inv(weights).astype(complex)
    return np.linalg.solve(weights.conj().mT @ weights, weights.conj().mT).astype(complex)


def scale_noise(
    nodes: Sequence[Node], thrus: Sequence[tuple[Edge, Real]], analyzer_ports: Mapping[Node, int]
) -> Iterator[PathErrors]:
    """What the noise of each thru does to the paths' scales.

    Args:
        nodes: All paths.
        thrus: The ends of each thru, and the rms (F,) of the relative error of the ratio that it gives.
        analyzer_ports: Paths that no thru joins take their scale from a path of the same analyzer port.
    """
    if not thrus:
        return
    edges = [edge for edge, _ in thrus]
    parts, first_of_port = connected_parts(nodes, edges), {}
    for part in sorted(parts, key=len, reverse=True):
        ports = {analyzer_ports[node]: node for node in part if node in analyzer_ports}
        edges += [(first_of_port[port], node) for port, node in ports.items() if port in first_of_port][:1]
        first_of_port = ports | first_of_port
    incidence = np.array([[float(node == i) - float(node == j) for node in nodes] for i, j in edges])
    shares = np.linalg.pinv(incidence)[:, : len(thrus)]
    # Only ratios of scales matter, so each thru is charged to the few paths that it moves against the rest.
    for (_, rms), share in zip(thrus, (shares - np.median(shares, axis=0)).T, strict=True):
        (reached,) = np.nonzero(np.abs(share) > _LEAST_WEIGHT)
        terms = np.einsum("f,k,t->fkt", rms, share[reached], np.array([0, 1, -1, 0], complex))
        yield PathErrors("calibration noise", tuple(nodes[int(n)] for n in reached), terms[..., None], False)
