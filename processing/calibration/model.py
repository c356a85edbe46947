"""A solved calibration: the error terms of every path, and what can be done with them."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, permutations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from skrf import Network

from ..common.errors import InputError
from ..networks.grids import Real, describe_grid, make_network, same_grid, shared_points
from ..networks.impedance import Complex
from ..networks.propagation import from_transfer, to_transfer
from ..networks.simulated_mark import is_simulated, mark_simulated
from ..uncertainty import PathErrors
from .error_model import ErrorModel
from .graph import Edge, Node, listed, spanning_tree
from .raw_ratios import require_measured, unmeasured_ratios
from .standards import thru_standard
from .thrus import reversed_ports


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """The error terms of a set of paths, as `calibrate` and `load_calibration` return them.

    A path is an analyzer port with the switch route, cable and probe tip behind it. Alone, it reads a
    reflection Γ as directivity + tracking · Γ / (1 − source_match · Γ). Below, F counts frequencies and
    K paths. The attributes from `conditions` to `reflects` are the caller's: set them with
    `dataclasses.replace`.

    Attributes:
        frequency: In hertz, shape (F,).
        nodes: The name of each path, in the order of the columns below.
        method: The name of the method that solved it, such as "solr".
        directivity: Shape (F, K).
        source_match: Shape (F, K).
        tracking: The reflection tracking, shape (F, K).
        scale: Each path's transmission towards its receiver, up to a common factor, shape (F, K).
        switch_terms: a/b of each path's analyzer port while it is idle, shape (F, K).
        thrus: {(i, j): corrected S-parameters (F, 2, 2)} of each thru that was measured.
        excess: {(i, j): (F,)}, for SOLT only: the logarithm of the factor in a thru's transmission
            tracking that the two paths' error boxes do not explain.
        consistency: The largest |product − 1| of the scale ratios around a loop of thrus. It is 0 if the
            thrus agree, and None if they form no loop.
        simulated: Whether any of its data was simulated.
        warnings: What is doubtful about it, as sentences.
        conditions: Plain JSON data on how it was made, such as the instruments and the time.
        terminations: {channel: reflection (F,)} of each switch channel while it is idle.
        checks: {node: corrected reading (F,)} of the verification standard, from which drift is measured.
        reflects: {(node, "open", "short" or "load"): corrected reading (F,)}, for a method that does not
            take the reflects' definitions from the kit. A refresh uses them to keep the same reference.
        refreshed: {node: (F,)} for each path that was refreshed from reflects after its thrus: the
            transmission of the two-port by which it has changed since then.
        errors: Its own uncertainty, as independent groups of linear modes. It is empty if nothing is known
            of the standards' tolerances, as in a file of format 1.
        assumed: The typical tolerances that `errors` rests on, as phrases such as "open c 0.5 fF".
    """

    frequency: Real
    nodes: tuple[Node, ...]
    method: str
    directivity: Complex
    source_match: Complex
    tracking: Complex
    scale: Complex
    switch_terms: Complex
    thrus: Mapping[Edge, Complex]
    excess: Mapping[Edge, Complex]
    consistency: float | None = None
    simulated: bool = False
    warnings: tuple[str, ...] = ()
    conditions: Mapping[str, Any] = field(default_factory=dict)
    terminations: Mapping[int, Complex] = field(default_factory=dict)
    checks: Mapping[Node, Complex] = field(default_factory=dict)
    reflects: Mapping[tuple[Node, str], Complex] = field(default_factory=dict)
    refreshed: Mapping[Node, Complex] = field(default_factory=dict)
    errors: tuple[PathErrors, ...] = ()
    assumed: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<{self.method.upper()} calibration of {listed(self.nodes)}: {describe_grid(self.frequency)}>"

    def apply(self, raw: Network, ports: Sequence[Node] | int) -> Network:
        """Correct a Network of raw ratios.

        Args:
            raw: Raw ratios, on all or some of the calibration's frequencies. Error terms are never
                interpolated.
            ports: The node that each port of `raw` was measured through. A one-port may give a lone int.

        Returns:
            The S-parameters on the frequencies of `raw`, marked as simulated if either input is.

        Raises:
            InputError: A node is unknown or repeated, the number of nodes is not the number of ports, or
                `raw` has a frequency that the calibration lacks or an entry that was never measured.
        """
        name = raw.name or "the raw network"
        if isinstance(ports, int | np.integer):
            ports = [int(ports)]
        if raw.nports != len(ports):
            raise InputError(f"{name}: it has {raw.nports} port(s), and {len(ports)} path(s) are named")
        require_measured(name, unmeasured_ratios(raw))
        points: slice | np.ndarray = slice(None)
        if not same_grid(self.frequency, raw.f):
            points, found = shared_points(self.frequency, raw.f)
            if not found.all():
                raise InputError(
                    f"{name}: it has {describe_grid(raw.f)}, which are not all among the calibration's "
                    f"{describe_grid(self.frequency)}; calibrate on the same frequencies"
                )
        s = self._model(ports, points).correct(raw.s)
        corrected = make_network(self.frequency[points], s, name=raw.name or "")
        return mark_simulated(corrected, self.simulated or is_simulated(raw))

    def correct(self, ratios: ArrayLike, nodes: Sequence[Node]) -> Complex:
        """Correct an array of raw ratios.

        Args:
            ratios: Shape (F, P, P) on the calibration's frequencies, where entry [i, j] is b_i/a_j. For
                one node, (F,) will do.
            nodes: The P nodes that the ports were measured through.

        Returns:
            The S-parameters, in the shape of `ratios`.

        Raises:
            InputError: The shape does not fit, or a node is unknown or repeated.
        """
        raw = np.asarray(ratios, dtype=np.complex128)
        shape = (len(self.frequency), len(nodes), len(nodes))
        if raw.shape != shape and not (len(nodes) == 1 and raw.shape == shape[:1]):
            raise InputError(f"raw ratios of shape {raw.shape}, where the calibration needs {shape}")
        return self._model(nodes).correct(raw.reshape(shape)).reshape(raw.shape)

    def derived_thru(self, i: Node, j: Node) -> Network:
        """The raw ratios that two paths would read through a thru, although none joined them directly.

        The thru is the cascade of the measured thrus that lead from one path to the other. If no chain of
        thrus joins the two, it is a flush thru.

        Args:
            i: The node at port 1.
            j: The node at port 2.

        Returns:
            A two-port of raw ratios, whose comments say that it is derived. `apply` turns it into the
            matching definition.

        Raises:
            InputError: A node is unknown, or both are the same.
        """
        model, s = self._model((i, j)), thru_standard(self.frequency)
        towards_j, chain = spanning_tree(j, self.thrus), [i]
        while chain[-1] != j and i in towards_j:
            a, b = chain[-1], towards_j[chain[-1]]
            s = _cascade(s, self.thrus[a, b] if (a, b) in self.thrus else reversed_ports(self.thrus[b, a]))
            chain.append(b)
        network = make_network(self.frequency, model.measure(s), name="derived thru")
        kind = f"the thrus along {listed(chain)}" if len(chain) > 1 else "a flush thru"
        network.comments = f"Raw ratios of paths {i} and {j}, derived and not measured, for {kind}."
        return mark_simulated(network, self.simulated)

    def error_terms(self, paths: Mapping[int, Node]) -> dict[tuple[str, int, int], Complex]:
        """The terms of the twelve-term model, as an analyzer's cal set holds them.

        Args:
            paths: {analyzer port: the node that it is connected through}.

        Returns:
            {(term, receiving port, source port): (F,)}. Each port has "directivity", "source_match" and
            "reflection_tracking"; each ordered pair has "load_match" and "transmission_tracking". There
            is no isolation term.

        Raises:
            InputError: A node is unknown or repeated.
        """
        model, ports = self._model(list(paths.values())), list(paths)
        reflection_tracking = np.diagonal(model.tracking, axis1=1, axis2=2)
        bounce = 1 / (1 - model.directivity * model.switch_terms)
        load_match = model.source_match + reflection_tracking * model.switch_terms * bounce
        transmission_tracking = model.tracking * model.excess * bounce[:, :, None]
        terms = {}
        for i, port in enumerate(ports):
            terms["directivity", port, port] = model.directivity[:, i]
            terms["source_match", port, port] = model.source_match[:, i]
            terms["reflection_tracking", port, port] = reflection_tracking[:, i].copy()
        for (i, receiver), (j, source) in permutations(enumerate(ports), 2):
            terms["load_match", receiver, source] = load_match[:, i]
            terms["transmission_tracking", receiver, source] = transmission_tracking[:, i, j]
        return terms

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the calibration to one file, which `load_calibration` reads.

        Args:
            path: The .npz file.
            overwrite: Replace the file if it exists.

        Raises:
            InputError: The file exists, and `overwrite` is not set.
        """
        from .calibration_file import save_calibration

        save_calibration(self, path, overwrite=overwrite)

    def _model(self, nodes: Sequence[Node], points: slice | np.ndarray = slice(None)) -> ErrorModel:
        if unknown := [node for node in nodes if node not in self._columns]:
            raise InputError(f"the calibration has no path {listed(unknown)}; it has {listed(self.nodes)}")
        if len(set(nodes)) != len(nodes) or not len(nodes):
            raise InputError(f"each port needs a path of its own, and the paths named are: {listed(nodes)}")
        columns = [self._columns[node] for node in nodes]
        terms = (self.directivity, self.source_match, self.tracking, self.scale, self.switch_terms)
        directivity, match, reflection_tracking, scale, idle = (term[:, columns][points] for term in terms)
        tracking = scale[:, :, None] * (reflection_tracking / scale)[:, None, :]
        if not self.excess:
            return ErrorModel(directivity, match, tracking, idle)
        excess = np.ones_like(tracking)
        for (i, first), (j, second) in combinations(enumerate(nodes), 2):
            excess[:, i, j] = excess[:, j, i] = np.exp(self._pair_excess(first, second)[points])
        return ErrorModel(directivity, match, tracking, idle, excess)

    def _pair_excess(self, first: Node, second: Node) -> Complex:
        """The excess of the thru between two paths. Without such a thru, the mean of the paths' own."""
        own = [self.excess[edge] for edge in ((first, second), (second, first)) if edge in self.excess]
        return np.mean(own or [self._path_excess[first], self._path_excess[second]], axis=0)

    @cached_property
    def _path_excess(self) -> dict[Node, Complex]:
        none = [np.zeros(len(self.frequency), dtype=np.complex128)]
        return {
            node: np.mean([excess for edge, excess in self.excess.items() if node in edge] or none, axis=0)
            for node in self.nodes
        }

    @cached_property
    def _columns(self) -> dict[Node, int]:
        return {node: column for column, node in enumerate(self.nodes)}


def _cascade(first: Complex, second: Complex) -> Complex:
    return from_transfer(to_transfer(first) @ to_transfer(second))
