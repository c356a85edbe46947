"""Landings on the standards of the calibration substrate."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from ...instruments.probers.clearance import HOME, in_um, minus
from ...instruments.roles import Point
from ...processing.common.errors import InputError
from ..models.bench import Bench, SignalPath
from ..models.kit import Kit, Reflects, Thru
from .geometry import all_clear, box, outline, outlines, travel
from .steps import Landing, Spot, Sweep, node

_FITS = 10e-6


class _Miss(NamedTuple):
    """Why two channels cannot land on a thru. The higher the rank, the less is missing."""

    rank: float
    text: str


def reflects_for(bench: Bench, kit: Kit, channel: int) -> Reflects:
    kind = bench.tips[channel].kind
    if kind not in kit.reflects:
        raise InputError(
            f"kit.reflects: channel {channel} has {kind} tips, and there are no {kind} standards"
        )
    return kit.reflects[kind]


def require_one_set(bench: Bench, kit: Kit, channels: Collection[int], method: str) -> None:
    """Refuse channels whose reflects differ, for a method that defines them all from one pair's."""
    stated = {
        bench.tips[channel].kind: reflects_for(bench, kit, channel).model_dump(
            exclude={"check": True} | {name: {"at", "uncertainty"} for name in ("open", "short", "load")}
        )
        for channel in sorted(channels)
    }
    first, *others = stated
    if unlike := [kind for kind in others if stated[kind] != stated[first]]:
        raise InputError(
            f"kit.reflects: the method {method} needs the same open, short and load on every channel, "
            f"and those of {first} and {unlike[0]} differ; use solr"
        )


def reflect_sweep_name(standard: str, path: SignalPath) -> str:
    return f"{standard} {node(path)}"


class Substrate:
    """The kit, as the probes reach it while they are mounted in one way."""

    def __init__(self, bench: Bench, kit: Kit, mounts: Mapping[str, str]) -> None:
        self._bench = bench
        self._kit = kit
        self._mounts = mounts
        self._quadrants = {name: quadrant for quadrant, name in mounts.items()}

    def _quadrant(self, channel: int) -> str:
        return self._quadrants.get(self._bench.probe_of[channel].name, "")

    def _tip_at_home(self, channel: int) -> Point:
        probe = self._bench.probe_of[channel]
        return outline(self._bench, probe, self._quadrant(channel)).tips[
            probe.tips.index(self._bench.tips[channel])
        ]

    def reflect(self, standard: str, channel: int, paths: Sequence[SignalPath]) -> Landing:
        sweeps = tuple(Sweep(reflect_sweep_name(standard, path), (path,), (1,)) for path in paths)
        spot, probes = Spot(), {}
        if not self._bench.prober.manual:
            place = f"kit.reflects.{self._bench.tips[channel].kind}.{standard}"
            at = getattr(reflects_for(self._bench, self._kit, channel), standard).at
            if at is None:
                raise InputError(f"{place}: a motorised prober needs its position, `at`")
            spot = Spot(self._kit.site, minus(at, self._tip_at_home(channel)))
            if not box(self._kit.limits).holds(spot.at):
                raise InputError(f"{place}: for channel {channel} {self._beyond_limits(spot.at)}")
            probes = {} if self._bench.probe_of[channel].fixed else {self._quadrant(channel): HOME}
        name = f"{standard} on channel {channel}"
        return Landing(name, {channel: 1}, sweeps, self._mounts, probes, spot, standard, standard=True)

    def faces(self, standard: Thru, first: int, second: int) -> bool:
        """Whether a two-port standard is laid out for the quadrants that these channels' probes are in."""
        return bool(self._orders(standard, first, second))

    def thru(self, first: int, second: int) -> tuple[Thru, Landing] | None:
        """A thru that joins two channels, and a landing without sweeps whose contacts are its ports."""
        return self.two_port("thru", self._kit.thrus, first, second)

    def two_port(
        self, target: str, standards: Sequence[Thru], first: int, second: int
    ) -> tuple[Thru, Landing] | None:
        """Like `thru`, for the first of these standards that the channels reach. `target` is its name."""
        for thru in sorted(standards, key=lambda thru: not thru.pads):
            for ends in self._orders(thru, first, second):
                found = self._span(ends, [pad for _, pad in thru.pads])
                if not isinstance(found, _Miss):
                    name = f"{target} from channel {ends[0]} to {ends[1]}"
                    contacts = {ends[0]: 1, ends[1]: 2}
                    return thru, Landing(
                        name, contacts, (), self._mounts, found[1], found[0], target, standard=True
                    )
        return None

    def obstacle(self, first: int, second: int) -> str:
        """Why none of the kit's thrus joins two channels, as a clause."""
        sides = [self._quadrant(first), self._quadrant(second)]
        reasons = [
            (miss.rank, f"kit.thrus.{number} {miss.text}")
            for number, thru in enumerate(self._kit.thrus)
            for ends in self._orders(thru, first, second)
            if isinstance(miss := self._span(ends, [pad for _, pad in thru.pads]), _Miss)
        ]
        if reasons:
            return max(reasons, key=lambda reason: reason[0])[1]
        if self._bench.probe_of[first] is self._bench.probe_of[second]:
            return f"the kit has no loop_back thru for the probe in the {sides[0]}"
        return f"the kit has no thru with ends in the {sides[0]} and the {sides[1]}"

    def nearest_miss(self, pairs: Iterable[tuple[int, int]]) -> str:
        """Of these pairs of channels, the one that comes nearest to a thru, and what keeps it off."""
        best = max(pairs, key=self._nearness, default=None)
        if best is None:
            return "no other channel has a route that can be closed at the same time"
        return f"for channels {best[0]} and {best[1]}, {self.obstacle(*best)}"

    def _nearness(self, pair: tuple[int, int]) -> tuple[float, bool]:
        misses = [
            self._span(ends, [pad for _, pad in thru.pads])
            for thru in self._kit.thrus
            for ends in self._orders(thru, *pair)
        ]
        apart = self._bench.probe_of[pair[0]] is not self._bench.probe_of[pair[1]]
        return max((miss.rank for miss in misses if isinstance(miss, _Miss)), default=-math.inf), apart

    def _orders(self, thru: Thru, first: int, second: int) -> list[tuple[int, int]]:
        """The ways round in which two channels face a thru."""
        bench, sides = self._bench, [side for side, _ in thru.pads]
        if not sides:
            # Two tips of one probe need a loop, so a thru without a layout joins them only on a lone probe.
            apart = bench.probe_of[first] is not bench.probe_of[second] or len(bench.all_probes) == 1
            return [(first, second)] if apart else []
        orders = [
            ends for ends in ((first, second), (second, first)) if sides == [*map(self._quadrant, ends)]
        ]
        if thru.loop_back and bench.prober.manual:
            return [ends for ends in orders if self._misfit(ends, [pad for _, pad in thru.pads]) <= _FITS]
        return orders

    def _misfit(self, channels: tuple[int, int], pads: list[Point]) -> float:
        """How far the second tip is from its pad while the first is on its own, for tips that move as one."""
        return math.dist(*(minus(pad, self._bench.tips[n].at) for pad, n in zip(pads, channels, strict=True)))

    def _span(self, channels: tuple[int, int], pads: list[Point]) -> "tuple[Spot, dict[str, Point]] | _Miss":
        """Where the chuck and the positioners go to land these channels on these pads, or why they cannot."""
        bench = self._bench
        if bench.prober.manual:
            return Spot(), {}
        if not pads:
            return _Miss(0, "needs its positions, `ends`, on a motorised prober")
        first, second = (bench.probe_of[channel] for channel in channels)
        # Where the chuck would be if this channel's probe stayed at home.
        a, b = (minus(pad, self._tip_at_home(channel)) for pad, channel in zip(pads, channels, strict=True))
        misfit = math.dist(a, b)
        if misfit > (_FITS if first is second else 2 * _FITS if first.fixed and second.fixed else math.inf):
            tips = minus(self._tip_at_home(channels[1]), self._tip_at_home(channels[0]))
            text = (
                f"has its ends {in_um(minus(pads[1], pads[0]))} apart, and their tips are {in_um(tips)} apart"
            )
            return _Miss(1 - misfit, text)
        misses = []
        for chuck in (((a[0] + b[0]) / 2, (a[1] + b[1]) / 2), a, b):
            offsets = {channel: minus(own, chuck) for channel, own in zip(channels, (a, b), strict=True)}
            fixed = {channel for channel in channels if bench.probe_of[channel].fixed}
            probes = {
                self._quadrant(channel): offsets[channel] for channel in channels if channel not in fixed
            }
            if any(math.hypot(*offsets[channel]) > _FITS for channel in fixed):
                continue
            if beyond := [side for side, offset in probes.items() if not travel(bench, side).holds(offset)]:
                side = beyond[0]
                misses.append(
                    _Miss(2, f"needs the {side} positioner at {in_um(probes[side])}, beyond its travel range")
                )
            elif not all_clear(outlines(bench, self._mounts), probes, bench.prober.min_distance):
                misses.append(_Miss(3, "would bring two probes closer than prober.min_distance"))
            elif not box(self._kit.limits).holds(chuck):
                misses.append(_Miss(4, f"fits, but {self._beyond_limits(chuck)}"))
            else:
                return Spot(self._kit.site, minus(chuck, HOME)), probes
        return max(misses)

    def _beyond_limits(self, chuck: Point) -> str:
        limits = self._kit.limits
        x, y = (f"{low * 1e3:g} to {high * 1e3:g} mm" for low, high in (limits.x, limits.y))
        default = "" if "limits" in self._kit.model_fields_set else " by default"
        return f"the chuck would leave kit.limits, at {in_um(chuck)}; they are x {x} and y {y}{default}"
