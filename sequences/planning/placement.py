"""The ways in which movable probes can land on a set of pads."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

from ...instruments.probers.clearance import HOME, minus, plus
from ...instruments.roles import Point
from ..models.bench import Bench, Probe
from .geometry import all_clear, outlines, travel
from .routing import Router

_ON_PAD = 10e-6
_NEAR_PAD = 60e-6
_CANDIDATES = 24


@dataclass(frozen=True)
class Seat:
    """One probe on one or more pads. `offset` is its positioner's position, if it has one."""

    probe: str
    quadrant: str | None
    offset: Point
    contacts: tuple[tuple[int, int], ...]

    @property
    def ports(self) -> frozenset[int]:
        return frozenset(port for _, port in self.contacts)


Placement = tuple[Seat, ...]


def contacts_of(placement: Placement) -> dict[int, int]:
    """Channel -> port, by ascending port."""
    return dict(sorted((pair for seat in placement for pair in seat.contacts), key=lambda pair: pair[1]))


def effort(placement: Placement, previous: Placement) -> tuple[int, float]:
    """Touchdowns, then travel."""
    start = {seat.probe: seat.offset for seat in previous}
    moved = [seat for seat in placement if seat not in previous]
    return len(moved), round(sum(math.dist(seat.offset, start.get(seat.probe, HOME)) for seat in moved), 9)


class Placer:
    """`pads` may be empty on a manual prober: a probe's tips then take consecutive ports."""

    def __init__(
        self,
        bench: Bench,
        router: Router,
        ports: int,
        pads: Mapping[int, Point],
        reach: Mapping[str, Collection[int]],
    ) -> None:
        self._bench = bench
        self._router = router
        self._mounted = None if bench.prober.manual else outlines(bench, bench.mounts)
        self.probes = [probe for probe in bench.all_probes if not probe.added]
        self.seats: dict[int, list[Seat]] = {port: [] for port in range(1, ports + 1)}
        for probe in self.probes:
            seats = self._on_pads(probe, pads) if pads else _in_sequence(probe, ports)
            seats = [seat for seat in seats if seat.ports <= set(reach.get(probe.name, self.seats))]
            # A tip beside the pads lands on whatever is there, so that is the last resort.
            whole = {port for seat in seats if len(seat.ports) == len(probe.tips) for port in seat.ports}
            for seat in seats:
                if len(seat.ports) == len(probe.tips) or not seat.ports <= whole:
                    for port in seat.ports:
                        self.seats[port].append(seat)

    def _on_pads(self, probe: Probe, pads: Mapping[int, Point]) -> list[Seat]:
        seats = {}
        for reference in (minus(pad, tip.at) for pad in pads.values() for tip in probe.tips):
            distances = [
                (math.dist(plus(reference, tip.at), pad), tip.channel, port)
                for tip in probe.tips
                for port, pad in pads.items()
            ]
            if any(_ON_PAD < distance < _NEAR_PAD for distance, _, _ in distances):
                continue
            contacts = tuple((channel, port) for distance, channel, port in distances if distance <= _ON_PAD)
            if self._mounted is None or probe.quadrant is None:
                seats.setdefault(contacts, Seat(probe.name, None, reference, contacts))
                continue
            offset = minus(reference, self._bench.prober.positioners[probe.quadrant].home)
            if travel(self._bench, probe.quadrant).holds(offset):
                seats.setdefault(contacts, Seat(probe.name, probe.quadrant, offset, contacts))
        return list(seats.values())

    def groups(self) -> list[frozenset[int]]:
        """The ports, split into sets that one probe covers at once."""
        groups, left = [], set(self.seats)
        for port, seats in self.seats.items():
            if port in left:
                group = max(
                    (seat.ports for seat in seats if seat.ports <= left), key=len, default=frozenset([port])
                )
                groups.append(group)
                left -= group
        return groups

    def place(self, ports: Collection[int], previous: Placement = ()) -> Placement | None:
        """The placement on these ports, and perhaps their neighbours, that is easiest from `previous`."""
        held = set(contacts_of(previous).values())
        # The first candidate leaves as many probes in place as it can; only motors care about travel too.
        wanted = sorted(ports, key=lambda port: (port not in held, port))
        candidates = islice(
            self._extend((), wanted, previous), _CANDIDATES if previous and self._mounted else 1
        )
        return min(candidates, key=lambda placement: effort(placement, previous), default=None)

    def _extend(self, placement: Placement, wanted: list[int], previous: Placement) -> Iterator[Placement]:
        contacts = contacts_of(placement)
        port = next((port for port in wanted if port not in contacts.values()), None)
        if port is None:
            if self._clear(placement) and self._router.route(list(contacts)):
                yield placement
            return
        busy = {seat.probe for seat in placement}
        if sum(len(probe.tips) for probe in self.probes if probe.name not in busy) < len(
            set(wanted) - set(contacts.values())
        ):
            return
        for seat in sorted(
            self.seats[port], key=lambda seat: (seat not in previous, len(seat.ports - set(wanted)))
        ):
            if seat.probe not in busy and seat.ports.isdisjoint(contacts.values()):
                yield from self._extend((*placement, seat), wanted, previous)

    def _clear(self, placement: Placement) -> bool:
        return self._mounted is None or all_clear(
            self._mounted, positions_of(placement), self._bench.prober.min_distance
        )


def positions_of(placement: Placement) -> dict[str, Point]:
    return {
        seat.quadrant: seat.offset for seat in sorted(placement, key=lambda seat: seat.probe) if seat.quadrant
    }


def _in_sequence(probe: Probe, ports: int) -> list[Seat]:
    channels = [tip.channel for tip in probe.tips]
    return [
        Seat(probe.name, None, HOME, tuple(zip(channels, range(first, ports + 1), strict=False)))
        for first in range(1, ports + 1, len(channels))
    ]
