"""Landings on the standards of the calibration substrate."""

import math
from collections.abc import Mapping, Sequence

from ...instruments.probers.clearance import HOME, in_um, minus
from ...instruments.roles import Point
from ...processing.common.errors import InputError
from ..models.bench import Bench, SignalPath
from ..models.kit import Kit, Reflects, Thru
from .geometry import all_clear, box, outline, outlines, travel
from .steps import Landing, Spot, Sweep, node

_FITS = 10e-6


def reflects_for(bench: Bench, kit: Kit, channel: int) -> Reflects:
    kind = bench.tips[channel].kind
    if kind not in kit.reflects:
        raise InputError(
            f"kit.reflects: channel {channel} has {kind} tips, and there are no {kind} standards"
        )
    return kit.reflects[kind]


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
                raise InputError(
                    f"{place}: for channel {channel} the chuck would leave kit.limits, at {in_um(spot.at)}"
                )
            probes = {} if self._bench.probe_of[channel].fixed else {self._quadrant(channel): HOME}
        name = f"{standard} on channel {channel}"
        return Landing(name, {channel: 1}, sweeps, self._mounts, probes, spot, standard, standard=True)

    def faces(self, standard: Thru, first: int, second: int) -> bool:
        """Whether a two-port standard is laid out for the quadrants that these channels' probes are in."""
        return not standard.ends or set(standard.ends) == {self._quadrant(first), self._quadrant(second)}

    def thru(self, first: int, second: int) -> tuple[Thru, Landing] | None:
        """A thru that joins two channels, and a landing without sweeps whose contacts are its ports."""
        return self.two_port("thru", self._kit.thrus, first, second)

    def two_port(
        self, target: str, standards: Sequence[Thru], first: int, second: int
    ) -> tuple[Thru, Landing] | None:
        """Like `thru`, for the first of these standards that the channels reach. `target` is its name."""
        manual = self._bench.prober.manual
        for thru in sorted(standards, key=lambda thru: thru.ends is None):
            for ends in ((first, second), (second, first)):
                if thru.ends and tuple(thru.ends) != tuple(map(self._quadrant, ends)):
                    continue
                found = (Spot(), {}) if manual else self._span(ends, list((thru.ends or {}).values()))
                if found:
                    name = f"{target} from channel {ends[0]} to {ends[1]}"
                    contacts = {ends[0]: 1, ends[1]: 2}
                    return thru, Landing(
                        name, contacts, (), self._mounts, found[1], found[0], target, standard=True
                    )
        return None

    def _span(self, channels: tuple[int, int], pads: list[Point]) -> tuple[Spot, dict[str, Point]] | None:
        bench = self._bench
        if not pads:
            return None
        # Where the chuck would be if this channel's probe stayed at home.
        a, b = (minus(pad, self._tip_at_home(channel)) for pad, channel in zip(pads, channels, strict=True))
        for chuck in (((a[0] + b[0]) / 2, (a[1] + b[1]) / 2), a, b):
            offsets = {channel: minus(own, chuck) for channel, own in zip(channels, (a, b), strict=True)}
            fixed = {channel for channel in channels if bench.probe_of[channel].fixed}
            probes = {
                self._quadrant(channel): offsets[channel] for channel in channels if channel not in fixed
            }
            if (
                all(math.hypot(*offsets[channel]) <= _FITS for channel in fixed)
                and all(travel(bench, quadrant).holds(offset) for quadrant, offset in probes.items())
                and box(self._kit.limits).holds(chuck)
                and all_clear(outlines(bench, self._mounts), probes, bench.prober.min_distance)
            ):
                return Spot(self._kit.site, minus(chuck, HOME)), probes
        return None
