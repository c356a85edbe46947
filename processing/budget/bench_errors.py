"""The effects that a calibration and a bench's repeatability have on a set of sweeps."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..networks.grids import Real
from ..synthesis.problem import Problem
from ..uncertainty import PathErrors, Repeatability, Scatter
from .effects import Causes, Effect, idle_gains, terms_at


class Connection(NamedTuple):
    """How one port of one sweep was reached. Connections with an equal field share that error."""

    node: Hashable
    channel: int
    touchdown: Hashable
    closing: Hashable


@dataclass(frozen=True, eq=False)
class CalibrationErrors:
    """A calibration's errors, packed so that each path lists only the causes that reach it.

    Attributes:
        groups: As the calibration keeps them.
        label: Tells it from other calibrations, with which it shares only the groups that have a name.
    """

    groups: Sequence[PathErrors] = ()
    label: Hashable = ""

    @cached_property
    def _packed(self) -> dict[Hashable, list[Effect]]:
        return {}

    def on_paths(self, nodes: Sequence[Hashable], impedance: float) -> list[Effect]:
        """The effects on sweeps whose ports, one after another, went through these paths."""
        distinct, places = _distinct(nodes)
        if (key := ("paths", distinct, impedance)) not in self._packed:
            reached = [
                dict(zip(group.nodes, terms_at(impedance, group.terms).swapaxes(0, 1), strict=True))
                for group in self.groups
            ]
            self._packed[key] = list(self._pack(distinct, reached))
        return [replace(effect, places=places) for effect in self._packed[key]]

    def on_terminations(self, channels: Sequence[int]) -> list[Effect]:
        """The errors of the idle reflections stored for these channels."""
        if (key := ("terminations", tuple(channels))) not in self._packed:
            reached = [
                {n: modes[:, None] for n, modes in group.terminations.items()} for group in self.groups
            ]
            self._packed[key] = list(self._pack(channels, reached))
        return self._packed[key]

    def _pack(self, places: Sequence[Hashable], reached: Sequence[Mapping]) -> Iterator[Effect]:
        """`reached` holds, for each group, {place: its gains (F,T,Q)}."""
        index = {place: number for number, place in enumerate(places)}
        causes: dict[str, list[Causes]] = defaultdict(list)
        counts: dict[str, int] = defaultdict(int)
        rows: dict[str, list[list[tuple[int, np.ndarray]]]] = defaultdict(lambda: [[] for _ in places])
        for number, (group, gains) in enumerate(zip(self.groups, reached, strict=True)):
            if not (used := [place for place in gains if place in index and gains[place].any()]):
                continue
            size, source = gains[used[0]].shape[-1], group.source
            for place in used:
                rows[source][index[place]].append((counts[source], gains[place]))
            causes[source].append(Causes(group.name or (self.label, number), size, group.coherent))
            counts[source] += size
        for source, table in rows.items():
            shapes = [own.shape for row in table for _, own in row]
            width = max(sum(own.shape[-1] for _, own in row) for row in table)
            gains = np.zeros((shapes[0][0], len(places), max(s[1] for s in shapes), width), np.complex64)
            numbers = np.zeros((len(places), width), int)
            for place, row in enumerate(table):
                end = 0
                for first, own in row:
                    columns = slice(end, end := end + own.shape[-1])
                    gains[:, place, : own.shape[1], columns] = own
                    numbers[place, columns] = first + np.arange(own.shape[-1])
            yield Effect(source, tuple(causes[source]), numbers, gains)


@dataclass(frozen=True, eq=False)
class BenchErrors:
    """All that is known of a bench's errors while one calibration is in force.

    Attributes:
        frequency: (F,) in hertz.
        calibration: The calibration's own errors.
        repeatability: What changes afterwards.
        impedance: The reference of the sweeps that the effects act on, in ohms.
    """

    frequency: Real
    calibration: CalibrationErrors
    repeatability: Repeatability
    impedance: float = 50.0

    def on_sweeps(self, connections: Sequence[Connection]) -> list[Effect]:
        """The effects on sweeps, whose ports are listed one after another."""
        nodes, channels, touchdowns, closings = zip(*connections, strict=True)
        varies = self.repeatability
        return [
            *self.calibration.on_paths(nodes, self.impedance),
            self._scatter("contact", varies.contact, touchdowns),
            self._scatter("switch", varies.switch, closings),
            self._scatter("drift", varies.drift, channels),
        ]

    def on_idle_tips(self, problem: Problem, tips: Sequence[Connection], *, stored: bool) -> list[Effect]:
        """The effects on the terminations of a probe card, whose idle tips stay down.

        Args:
            problem: The synthesis.
            tips: One connection of each device port.
            stored: Whether the terminations are those that the calibration measured.
        """
        by_terms, by_stored = idle_gains(problem, self.impedance)
        channels = [tip.channel for tip in tips]
        changes = (
            self._scatter("contact", self.repeatability.contact, [tip.touchdown for tip in tips]),
            self._scatter("drift", self.repeatability.drift, channels),
        )
        measured = self.calibration.on_terminations(channels) if stored else []
        return [
            *(replace(each, gains=by_terms @ each.gains, places=None) for each in changes),
            *(replace(each, gains=by_stored * each.gains) for each in measured),
        ]

    def _scatter(self, source: str, scatter: Scatter, keys: Sequence[Hashable]) -> Effect:
        distinct, places = _distinct(keys)
        gains = terms_at(self.impedance, scatter.terms(self.frequency))[:, None]
        size = gains.shape[-1]
        causes = tuple(Causes(("scatter", key), size, True) for key in distinct)
        return Effect(source, causes, np.arange(len(causes) * size).reshape(len(causes), size), gains, places)


def termination_effects(factor: np.ndarray | None, *, refined: bool) -> list[Effect]:
    """The effect of terminations whose covariance is Z Zᴴ, for the `factor` Z (F,N,N).

    Refined ones are found anew at each frequency. An error of stated ones is taken as flat over frequency.
    """
    if factor is None:
        return []
    ports = factor.shape[-1]
    if refined:
        numbers = np.tile(np.arange(ports), (ports, 1))
        return [Effect("terminations", (Causes("refined", ports, False),), numbers, factor[:, :, None])]
    gains = np.diagonal(factor, axis1=1, axis2=2)[:, :, None, None] * np.array([1, 1j]) / np.sqrt(2)
    return [
        Effect(
            "terminations", (Causes("stated", 2 * ports, True),), np.arange(2 * ports).reshape(-1, 2), gains
        )
    ]


def _distinct(keys: Sequence[Hashable]) -> tuple[tuple[Hashable, ...], np.ndarray]:
    """The keys without repeats, and each one's place among those."""
    index: dict[Hashable, int] = {}
    places = [index.setdefault(key, len(index)) for key in keys]
    return tuple(index), np.array(places)
