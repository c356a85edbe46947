"""Every independent cause of error in a calibration's readings, as it appears at the tips."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...processing.calibration import Calibration, Node
from ...processing.calibration.sensitivity import Causes, TwoPort, on_reflection, round_trip, two_port_weights
from ...processing.networks.grids import Real
from ...processing.networks.impedance import Complex
from ..calibration_methods import Readings
from .kit_errors import KitEntry
from .setup import Setup
from .tolerances import scatter


class End(NamedTuple):
    """Where a path meets a standard: its reflect of this index, or with a `side`, an end of that two-port."""

    node: Node
    number: int
    side: int | None = None


@dataclass(frozen=True, eq=False)
class Standards:
    """The corrected standards of one calibration or refresh.

    Attributes:
        calibration: The error terms that they gave.
        setup: How they were measured.
        gammas: {path: the reflection (F, S) of each of its reflects}.
        two_ports: The thrus, and any lines after them.
        defining: The indices of the two-ports whose S-parameters the method relies on.
        thrus: How many of the two-ports are thrus.
    """

    calibration: Calibration
    setup: Setup
    gammas: Mapping[Node, Complex]
    two_ports: Sequence[TwoPort] = ()
    defining: Collection[int] = ()
    thrus: int = 0

    def kit(self, readings: Readings) -> Iterator[tuple[KitEntry, Causes]]:
        """The errors of each physical standard, which all of its readings share."""
        uses: dict[str, tuple[KitEntry, Complex, list[End]]] = {}

        def use(entry: KitEntry, definition: Complex, end: End) -> None:
            uses.setdefault(entry.name(definition), (entry, definition, []))[2].append(end)

        for node, own in readings.reflects.items():
            for index, reflect in enumerate(own):
                entry = self.setup.reflects[node][index] if self.setup.reflects[node] else KitEntry("ecal")
                use(entry, reflect.definition, End(node, index))
        for index, thru in enumerate(readings.thrus):
            if index in self.defining:
                stated = getattr(thru.standard, "stated", thru.standard)
                use(
                    KitEntry("thru" if stated else "ecal", stated),
                    thru.definition,
                    End(thru.nodes[0], index, 0),
                )
        for name, (entry, definition, ends) in uses.items():
            modes = entry.modes(self.setup.tolerances, self.calibration.frequency, definition)
            reflects = {(end.node, end.number): modes for end in ends if end.side is None}
            two_ports = {end.number: modes for end in ends if end.side is not None}
            if modes.size:
                yield entry, Causes("kit", reflects, two_ports, name=name)

    def noise(self, rms: float) -> Iterator[Causes]:
        """The receivers' noise, which a lossy path magnifies."""
        for node, gamma in self.gammas.items():
            gain = noise_gain(self.calibration, node, gamma.T).T * rms
            own = {(node, n): (gain * unit).astype(complex) for n, unit in enumerate(np.eye(gamma.shape[1]))}
            yield Causes("calibration noise", own, coherent=False)
        for index in self.defining:
            nodes, s = self.two_ports[index]
            ends = [noise_gain(self.calibration, node, s[:, side, side]) for side, node in enumerate(nodes)]
            gain = np.stack([*ends, transmission_gain(self.calibration, nodes)], axis=1) * rms
            modes = (gain[:, :, None] * np.eye(3)).astype(complex)
            yield Causes("calibration noise", two_ports={index: modes}, coherent=False)

    def contact(self) -> Iterator[Causes]:
        """Each landing of a tip, which all paths to that tip share."""
        channels, events = self.setup.channels, {}
        for end in self._ends():
            channel = channels[end.node]
            if self.setup.one_mating:
                events[end] = (channel, 0)
            elif end.side is None:
                events[end] = (channel, end.number)
            else:
                tips = frozenset(channels[node] for node in self.two_ports[end.number].nodes)
                # The thrus between two tips are one landing, and each line is another.
                events[end] = (tips, (channel, max(end.number - self.thrus, -1)))
        return self._two_ports_at("contact", "contact", events)

    def switch(self) -> Iterator[Causes]:
        """Each closing of a route. The only route to a channel stays closed for all its reflects."""
        routes, events = Counter(self.setup.channels.values()), {}
        for end in self._ends():
            if end.node in self.setup.switched and end.side is None:
                events[end] = (end.node, end.number * (routes[self.setup.channels[end.node]] > 1))
            elif end.node in self.setup.switched:
                events[end] = (("thru", end.number), end.side)
        return self._two_ports_at("switch", "switch", events)

    def added_probe(self) -> Iterator[Causes]:
        """Each mounting of the added probe. Its reflects are measured in the first."""
        probes, events = self.setup.probes, {}
        for end in self._ends():
            if probes.get(end.node, "") is None and end.side is not None:
                events[end] = (None, probes[self.two_ports[end.number].nodes[1 - end.side]])
        if len(set(events.values())) > 1:
            first = next(iter(events.values()))
            events |= {end: first for end in self._ends() if end.side is None and probes[end.node] is None}
            yield from self._two_ports_at("drift", "remount", events)

    def _ends(self) -> Iterable[End]:
        yield from (End(node, n) for node, gamma in self.gammas.items() for n in range(gamma.shape[1]))
        for index in self.defining:
            yield from (End(node, index, side) for side, node in enumerate(self.two_ports[index].nodes))

    def _two_ports_at(
        self, source: str, part: str, events: Mapping[End, tuple[Hashable, Hashable]]
    ) -> Iterator[Causes]:
        """A small two-port at each end. Ends have the same one if they agree in (group, event)."""
        modes = round_trip(scatter(self.setup.tolerances, part).terms(self.calibration.frequency))
        groups: dict[Hashable, dict[Hashable, list[End]]] = {}
        for end, (group, event) in events.items() if modes.size else ():
            groups.setdefault(group, {}).setdefault(event, []).append(end)
        for group in groups.values():
            reflects, two_ports = {}, {}
            for unit, ends in zip(np.eye(len(group)), group.values(), strict=True):
                own = (unit[:, None] * modes[:, :, None, :]).reshape(len(modes), 3, -1)
                for node, index, side in ends:
                    if side is None:
                        reflects[node, index] = on_reflection(self.gammas[node][:, index], own)
                    else:
                        weights = two_port_weights(self.two_ports[index].s)[:, :, 3 * side : 3 * side + 3]
                        two_ports[index] = two_ports.get(index, 0) + weights @ own
            yield Causes(source, reflects, two_ports)


def noise_gain(calibration: Calibration, node: Node, gamma: Complex) -> Real:
    """By how much correcting a reflection (..., F) multiplies the noise of its raw ratio."""
    column = calibration.nodes.index(node)
    return np.abs((1 - calibration.source_match[:, column] * gamma) ** 2 / calibration.tracking[:, column])


def transmission_gain(calibration: Calibration, nodes: Sequence[Node]) -> Real:
    """The same (F,) for half the sum, or half the difference, of the two transmissions between two paths."""
    i, j = (calibration.nodes.index(node) for node in nodes)
    ratio, tracking = np.abs(calibration.scale[:, i] / calibration.scale[:, j]), np.abs(calibration.tracking)
    return np.hypot(1 / (ratio * tracking[:, j]), ratio / tracking[:, i]) / 2
