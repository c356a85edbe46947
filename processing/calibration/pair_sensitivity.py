"""The linear response of LRRM and TRL, which solve one facing pair of paths from partly unknown standards.

What the method takes as known gives equations for the pair's six errors: each two-port is as defined, but
for the lines' propagation constant; each unknown reflect reads the same on both paths; LRRM's load has its
resistance. Multiline TRL weighs its lines nearly as least squares does here.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..networks.grids import Real
from ..networks.impedance import Complex
from .graph import Edge, Node
from .sensitivity import Causes, Terms, on_reflection, powers, two_port_weights

Reflect = tuple[Node, int]
# Where the standards determine nothing, this keeps the response finite, at a million times the cause.
_RIDGE = 1e-13


@dataclass(frozen=True, eq=False)
class PairReference:
    """One pair of paths, and the standards that it is solved from.

    Attributes:
        frequency: In hertz, shape (F,).
        nodes: The two paths.
        gammas: {path: the corrected reflection (F, S) of each of its reflects}, for all paths.
        two_ports: {index among all two-ports: corrected S (F, 2, 2)}, with port 1 at the first path.
        turned: The indices of those that were measured the other way round.
        slopes: {index: (F, 3)}, how each line's S11, S22 and S21 follow the unknown propagation constant.
        alike: The index, on each of the two paths, of each reflect that is only known to be the same on both.
        carried: {reflect of another path: the pair's readings of that standard, which define it}.
        load_and_open: For LRRM, their indices on the first path. The load's inductance is the one that
            leaves the open without loss.
    """

    frequency: Real
    nodes: Edge
    gammas: Mapping[Node, Complex]
    two_ports: Mapping[int, Complex]
    turned: frozenset[int]
    slopes: Mapping[int, Complex]
    alike: Sequence[tuple[int, int]]
    carried: Mapping[Reflect, Sequence[Reflect]]
    load_and_open: tuple[int, int] | None = None

    def respond(self, causes: Causes) -> tuple[Terms, dict[Reflect, Complex]]:
        """The pair's errors (F, 3, Q), and the errors (F, Q) of the definitions that it hands on."""
        if causes.inductance:
            solved = self._inductance * causes.inductance
        elif (solved := self._solve(causes)) is None:
            return {}, {}
        elif self.load_and_open and causes.coherent:
            solved = solved - self._inductance * (self._fit * self._on_open(solved, causes).real).sum(axis=0)
        terms: Terms = {self.nodes[0]: solved[:, :3], self.nodes[1]: solved[:, 3:6]}
        found = {
            (node, index): on_reflection(self.gammas[node][:, index], terms[node])
            + causes.reflects.get((node, index), 0)
            for node in self.nodes
            for index in range(self.gammas[node].shape[1])
        }
        return terms, {key: np.mean([found[n] for n in seen], axis=0) for key, seen in self.carried.items()}

    def fitted_noise(self, noise: Iterable[Causes]) -> Iterator[Causes]:
        """What noise leaves in LRRM's inductance, which is one error for all frequencies."""
        if self.load_and_open:
            found = [(self._solve(causes), causes) for causes in noise]
            parts = [self._fit * self._on_open(solved, each) for solved, each in found if solved is not None]
            # Only the part of the noise that lies along the open's reflection changes its loss.
            variance = sum(float((np.abs(part) ** 2).sum()) for part in parts) / 2
            yield Causes("calibration noise", inductance=variance**0.5)

    def _solve(self, causes: Causes) -> Complex | None:
        """The unknowns (F, 6 or 7, Q) with the load as stated, or None if the causes miss the pair."""
        reached = [error for (node, _), error in causes.reflects.items() if node in self.nodes]
        reached += [error[:, 0] for index, error in causes.two_ports.items() if index in self.two_ports]
        if not reached:
            return None
        none, (first, second) = np.zeros_like(reached[0], dtype=complex), self.nodes

        def read(node: Node, index: int) -> Complex:
            return causes.reflects.get((node, index), none)

        rows: list[Complex] = []
        for index in self.two_ports:
            own = causes.two_ports[index].transpose(1, 0, 2) if index in causes.two_ports else [none] * 3
            rows += [own[n] for n in ((1, 0, 2) if index in self.turned else (0, 1, 2))]
        rows += [read(first, i) - read(second, j) for i, j in self.alike]
        rows += [read(first, self.load_and_open[0])] if self.load_and_open else []
        return self._solver @ np.stack(rows, axis=1)

    @cached_property
    def _solver(self) -> Complex:
        """(F, unknowns, equations), from the errors of the readings to δ, τ and μ of both paths."""
        first, second = (powers(self.gammas[node]) for node in self.nodes)
        rows = [two_port_weights(s) for s in self.two_ports.values()]
        rows += [np.concatenate([first[:, i], -second[:, j]], axis=1)[:, None] for i, j in self.alike]
        if self.load_and_open:
            rows.append(np.pad(first[:, self.load_and_open[0]], ((0, 0), (0, 3)))[:, None])
        matrix = np.concatenate(rows, axis=1)
        if self.slopes:
            slope = np.concatenate([self.slopes[index] for index in self.two_ports], axis=1)
            slope = np.pad(slope / np.abs(slope).max(), ((0, 0), (0, len(self.alike))))
            matrix = np.concatenate([matrix, slope[:, :, None]], axis=2)
        normal = matrix.conj().mT @ matrix + _RIDGE * np.eye(matrix.shape[2])
        return -np.linalg.solve(normal, matrix.conj().mT).astype(complex)

    @cached_property
    def _inductance(self) -> Complex:
        """(F, 6, 1): the pair's errors for one unit of error in the load's inductance."""
        assert self.load_and_open is not None
        load, ramp = self.gammas[self.nodes[0]][:, self.load_and_open[0]], self.frequency / self.frequency[-1]
        return self._solver[:, :, -1:] * (1j * ramp * (1 - load) ** 2)[:, None, None]

    @cached_property
    def _fit(self) -> Real:
        """(F, 1): the weights by which least squares turns the open's gain into that inductance."""
        slope = self._on_open(self._inductance, Causes("kit")).real
        return slope / max(float((slope**2).sum()), _RIDGE**2)

    def _on_open(self, solved: Complex, causes: Causes) -> Complex:
        """(F, Q): the relative error of the corrected open. Its real part is a gain."""
        assert self.load_and_open is not None
        node, index = self.nodes[0], self.load_and_open[1]
        gamma = self.gammas[node][:, index]
        return (on_reflection(gamma, solved[:, :3]) + causes.reflects.get((node, index), 0)) / gamma[:, None]
