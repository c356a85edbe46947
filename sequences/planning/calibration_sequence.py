"""The calibration sequence: reflects on every channel, and thrus until all paths are joined.

With an added probe this is the N+1 sequence of Jung and Andrews, taken one quadrant at a time.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from ...instruments.probers.clearance import facing
from ...processing.common.errors import InputError
from ..calibration_methods import CalibrationMethod
from ..models.bench import Bench, Probe, SignalPath
from ..models.kit import Kit, Thru
from .device import has_card
from .fewest_thrus import fewest_edges, shares_ports
from .routing import Router
from .steps import Landing, Sweep, node
from .substrate import Substrate, reflects_for, require_one_set
from .thru_graph import Edge, direct_edges, joined, star_edges

REFLECTS = ("open", "short", "load")
CHECK = "check"


@dataclass(frozen=True)
class ChannelWork:
    """The reflects, then the verification standard if it is wanted, on each path to one channel."""

    channel: int
    paths: tuple[SignalPath, ...]
    landings: tuple[Landing, ...]


@dataclass(frozen=True)
class ThruWork:
    """One landing on a two-port standard."""

    thru: Thru
    landing: Landing
    idle: Mapping[int, tuple[Sweep, Sweep]]
    """For each channel whose idle termination is measured here: that sweep, and the thru's own sweep."""
    kit_key: str | None = None
    """Which of the method's `pair_standards` this is one of. None for a thru that joins paths."""


@dataclass(frozen=True)
class CalibrationSequence:
    work: tuple[ChannelWork | ThruWork, ...]
    remounted: tuple[Probe, ...]
    """Probes that come off and go back on after their own standards."""
    verification: tuple[Landing, ...]
    """The verification standard on every path, after all else, with the probes finally mounted."""
    in_parts: bool
    """Whether the paths form groups that no thru connects. The switch's reciprocity then joins them."""
    refresh: tuple[ChannelWork, ...] = ()
    """The reflects of every channel with the probes finally mounted. Empty if a remount is not undone."""
    fewest: bool = False
    """Whether most paths get no thru."""

    def refresh_of(self, probes: Collection[Probe]) -> list[ChannelWork]:
        """The part of `refresh` that is on these probes."""
        channels = {tip.channel for probe in probes for tip in probe.tips}
        return [work for work in self.refresh if work.channel in channels]

    def landings(self) -> Iterator[Landing]:
        for work in self.work:
            yield from work.landings if isinstance(work, ChannelWork) else [work.landing]
        for work in self.refresh_of(self.remounted):
            yield from work.landings
        yield from self.verification


def _by_channel(paths: Collection[SignalPath]) -> dict[int, tuple[SignalPath, ...]]:
    channels = sorted({path.channel for path in paths})
    return {channel: tuple(sorted(path for path in paths if path.channel == channel)) for channel in channels}


def check_landings(bench: Bench, kit: Kit, paths: Collection[SignalPath]) -> list[Landing]:
    substrate = Substrate(bench, kit, bench.mounts)
    landings = []
    for channel, own in _by_channel(paths).items():
        if reflects_for(bench, kit, channel).check is None:
            raise InputError(
                f"kit.reflects.{bench.tips[channel].kind}: verifying a calibration and checking drift need a "
                "`check` standard; add one, or set calibration.verify to false and leave out drift"
            )
        landings.append(substrate.reflect(CHECK, channel, own))
    return landings


def refresh_work(
    bench: Bench, kit: Kit, paths: Collection[SignalPath], *, check: bool
) -> tuple[ChannelWork, ...]:
    """Each channel's reflects once more, and with `check` its verification standard, if there is one."""
    substrate = Substrate(bench, kit, bench.mounts)
    work = [
        _channel_work(substrate, own, check=check and bool(reflects_for(bench, kit, channel).check))
        for channel, own in _by_channel(paths).items()
    ]
    return tuple(replace(each, landings=_renamed("refresh", each.landings)) for each in work)


def _channel_work(substrate: Substrate, paths: tuple[SignalPath, ...], *, check: bool) -> ChannelWork:
    channel, standards = paths[0].channel, (*REFLECTS, CHECK) if check else REFLECTS
    return ChannelWork(channel, paths, tuple(substrate.reflect(each, channel, paths) for each in standards))


def _renamed(prefix: str, landings: Sequence[Landing]) -> tuple[Landing, ...]:
    """The same landings under names of their own, so that the journal keeps their sweeps apart."""
    return tuple(
        replace(
            landing,
            name=f"{prefix} {landing.name}",
            sweeps=tuple(replace(sweep, name=f"{prefix} {sweep.name}") for sweep in landing.sweeps),
        )
        for landing in landings
    )


def calibration_sequence(
    bench: Bench,
    kit: Kit,
    method: CalibrationMethod,
    router: Router,
    paths: Collection[SignalPath],
    *,
    verify: bool,
    refresh: bool = True,
    fewest: bool = False,
    earlier: bool = False,
) -> CalibrationSequence:
    """The landings that calibrate these paths by a method.

    `verify` adds those on the verification standard, and `refresh` the reflects that undo a remount. With
    `fewest`, most channels get no thru; `earlier` says that an earlier calibration gives their signs.
    """
    waiting = {key: getattr(kit, key, None) or () for key in method.pair_standards}
    for key, listed in waiting.items():
        if not listed:
            raise InputError(f"kit: the method {method.name} needs kit.{key}")
    added = next((probe for probe in bench.all_probes if probe.added), None)
    measuring = sorted(paths, key=lambda path: path[::-1])
    fewest = fewest and shares_ports(paths)
    if fewest:
        edges, added = _fewest(bench, kit, router, measuring, added, earlier=earlier)
    elif added:
        edges = star_edges(measuring, added.tips[0].channel, router)
    else:
        edges = direct_edges(measuring, router, Substrate(bench, kit, bench.mounts))
    on_thrus = {path for edge in edges for path in edge}
    every_path = {*on_thrus, *paths}
    stages, remounted = _stages(bench, added, _measuring_probes(bench, on_thrus))
    stays = added and stages[0][0] == bench.mounts and reflects_for(bench, kit, added.tips[0].channel).check
    checks = check_landings(bench, kit, every_path if stays else paths) if verify else []
    untouched = _by_channel(every_path)
    unterminated = {path.channel for path in paths if bench.paths[path] and has_card(bench)}
    # With motors an early check is cheap, and shows a poor contact before any remount.
    early_check = verify and not bench.prober.manual and not method.finds_reflects
    if method.finds_reflects:
        require_one_set(bench, kit, {path.channel for path in every_path}, method.name)
    work: list[ChannelWork | ThruWork] = []
    for mounts, probes in stages:
        substrate = Substrate(bench, kit, mounts)
        own = [edge for edge in edges if bench.probe_of[edge[0].channel] in probes]
        for channel in sorted({path.channel for edge in own for path in edge} & untouched.keys()):
            has_check = early_check and bool(reflects_for(bench, kit, channel).check)
            work.append(_channel_work(substrate, untouched.pop(channel), check=has_check))
        joins: dict[frozenset[int], list[Edge]] = {}
        for edge in own:
            joins.setdefault(frozenset(path.channel for path in edge), []).append(edge)
        for group in joins.values():
            work.append(_thru_work(substrate, group, unterminated))
            if on_pair := _pair_work(substrate, group[0], waiting):
                work += on_pair
                waiting = {}
    substrate = Substrate(bench, kit, bench.mounts)
    for channel, on_channel in untouched.items():
        has_check = early_check and bool(reflects_for(bench, kit, channel).check)
        work.append(_channel_work(substrate, on_channel, check=has_check))
    movable = any(mounts != bench.mounts for mounts, _ in stages)
    staying = [path for path in every_path if not bench.probe_of[path.channel].added]
    if waiting:
        raise InputError(
            f"kit: the method {method.name} needs two probes that a thru joins and that both face "
            + " and ".join(f"kit.{key}" for key in waiting)
        )
    return CalibrationSequence(
        tuple(work),
        tuple(remounted),
        _renamed("final", checks),
        joined(every_path, edges).n_subsets > 1,
        refresh_work(bench, kit, staying, check=early_check) if refresh and movable else (),
        fewest,
    )


def displaced_by(bench: Bench, sequence: CalibrationSequence, channels: Collection[int]) -> list[Probe]:
    """The probes that come off when the standards of these channels are measured."""
    mounted = [
        landing.mounts.values()
        for work in sequence.work
        for landing in (work.landings if isinstance(work, ChannelWork) else [work.landing])
        if not landing.contacts.keys().isdisjoint(channels)
    ]
    return [probe for probe in bench.all_probes if any(probe.name not in names for names in mounted)]


def _measuring_probes(bench: Bench, paths: Collection[SignalPath]) -> list[Probe]:
    names = {bench.probe_of[path.channel].name for path in paths}
    return [probe for probe in bench.all_probes if probe.name in names and not probe.added]


def _fewest(
    bench: Bench, kit: Kit, router: Router, paths: Sequence[SignalPath], added: Probe | None, *, earlier: bool
) -> tuple[list[Edge], Probe | None]:
    """The fewest thrus, and the added probe if they need it. It is mounted as few times as will do."""
    channels = sorted({path.channel for path in paths})
    substrate = Substrate(bench, kit, bench.mounts)
    pairs = list(combinations(channels, 2))
    direct = fewest_edges(
        bench, paths, router, [pair for pair in pairs if substrate.thru(*pair)], earlier=earlier
    )
    if not isinstance(direct, str):
        return direct, None
    missing, missed = direct, [pair for pair in pairs if not substrate.thru(*pair)]
    if added:
        hub, every = added.tips[0].channel, []
        for probe in _measuring_probes(bench, paths):
            substrate = Substrate(bench, kit, _stages(bench, added, [probe])[0][0][0])
            own = [(channel, hub) for channel in channels if bench.probe_of[channel] is probe]
            every.append([pair for pair in own if substrate.thru(*pair)])
            missed = [pair for pair in own if pair not in every[-1]]
        for choice in (*every, [pair for own in every for pair in own]):
            edges = fewest_edges(bench, paths, router, choice, earlier=earlier)
            if not isinstance(edges, str):
                return edges, added
            missing = edges
    cause = substrate.nearest_miss(missed) if missed else "the switch has no routes for that"
    raise InputError(f"kit.thrus: none can {missing}: {cause}")


def _stages(
    bench: Bench, added: Probe | None, probes: list[Probe]
) -> tuple[list[tuple[Mapping[str, str], list[Probe]]], list[Probe]]:
    """How the probes are mounted for each probe's standards, and which are remounted afterwards.

    While a probe is calibrated, the added probe is mounted opposite it, in place of the probe there.
    Of two facing probes, the one calibrated first must therefore be remounted after its standards.
    A remount does less harm at low frequencies, so the probe with the lower `max_frequency` goes first.
    """
    if added is None or added.quadrant or any(probe.quadrant is None for probe in probes):
        return [(bench.mounts, probes)], []
    order = sorted(
        probes,
        key=lambda probe: (min(str(probe.quadrant), facing(str(probe.quadrant))), probe.max_frequency or 0),
    )
    stages, remounted = [], []
    for turn, probe in enumerate(order):
        opposite = facing(str(probe.quadrant))
        if not bench.prober.manual and opposite not in bench.prober.positioners:
            raise InputError(
                f"prober.positioners: the added probe needs one in the {opposite}, to face {probe.name!r}"
            )
        stages.append(({**bench.mounts, opposite: added.name}, [probe]))
        remounted += [done for done in order[:turn] if done.quadrant == opposite]
    return stages, remounted


def _thru_work(substrate: Substrate, edges: list[Edge], unterminated: set[int]) -> ThruWork:
    first, second = (path.channel for path in edges[0])
    found = substrate.thru(first, second)
    if found is None:
        raise InputError(
            f"kit.thrus: none joins channels {first} and {second}: {substrate.obstacle(first, second)}"
        )
    thru, landing = found
    sweeps = [_two_port_sweep(landing, edge) for edge in edges]
    idle = {}
    for port, driven in enumerate(sweeps[0].paths, 1):
        (channel,) = landing.contacts.keys() - {driven.channel}
        if channel in unterminated:
            unterminated.remove(channel)
            idle[channel] = (Sweep(f"idle channel {channel}", (driven,), (port,)), sweeps[0])
    return ThruWork(thru, replace(landing, sweeps=(*sweeps, *(sweep for sweep, _ in idle.values()))), idle)


def _two_port_sweep(landing: Landing, edge: Edge) -> Sweep:
    ends = tuple(sorted(edge, key=lambda path: landing.contacts[path.channel]))
    return Sweep(f"{landing.target} {node(ends[0])} {node(ends[1])}", ends, (1, 2), switch_terms=True)


def _pair_work(substrate: Substrate, edge: Edge, standards: Mapping[str, Sequence[Thru]]) -> list[ThruWork]:
    """The landings of two paths on a method's pair standards. Empty unless they face some of each key."""
    first, second = (path.channel for path in edge)
    if not all(any(substrate.faces(each, first, second) for each in listed) for listed in standards.values()):
        return []
    work = []
    for key, listed in standards.items():
        for number, standard in enumerate(listed):
            if not substrate.faces(standard, first, second):
                continue
            found = substrate.two_port(f"{key}.{number}", [standard], first, second)
            if found is None:
                raise InputError(
                    f"kit.{key}.{number}: the probes of channels {first} and {second} cannot reach its ends"
                )
            landing = replace(found[1], sweeps=(_two_port_sweep(found[1], edge),))
            work.append(ThruWork(standard, landing, {}, key))
    return work
