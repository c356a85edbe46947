"""What an uncertainty needs to know about how standards were measured, beyond their readings."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field

from ...processing.calibration import Node
from ..models.bench import Bench, SignalPath
from ..models.plan import Plan
from ..models.tolerances import Tolerances
from ..planning.steps import node
from .kit_errors import KitEntry
from .tolerances import sweep_noise


@dataclass(frozen=True)
class Setup:
    """How the paths of a calibration met their standards.

    Attributes:
        tolerances: The section `uncertainty`, with its medium settled.
        noise: The stated or the typical rms noise of a raw ratio, at the sweep's settings.
        reflects: Each path's standards, in the order of its readings. Empty for an ECal module.
        channels: The tip or connector that each path ends in.
        switched: The paths that go through relays.
        probes: The name of each path's probe, or None for the added probe.
        one_mating: Whether all standards were seen through one connection, as those of an ECal module are.
    """

    tolerances: Tolerances
    noise: float
    reflects: Mapping[Node, Sequence[KitEntry]]
    channels: Mapping[Node, int]
    switched: Collection[Node] = ()
    probes: Mapping[Node, Hashable] = field(default_factory=dict)
    one_mating: bool = False


def bench_entry(bench: Bench, channel: int, name: str) -> KitEntry:
    """The kit's "open", "short", "load" or "check" that fits a channel's tips."""
    assert bench.kit is not None, "only a bench with a kit measures standards"
    reflects = bench.kit.reflects[kind := bench.tips[channel].kind]
    return KitEntry(name, getattr(reflects, name), reflects.given_for, kind)


def bench_setup(plan: Plan, bench: Bench, reflects: Mapping[SignalPath, Collection[str]]) -> Setup:
    """The set-up of a run in which each path has measured these of the kit's reflects, by name."""
    probes = {node(path): bench.probe_of[path.channel] for path in reflects}
    return Setup(
        bench.tolerances,
        sweep_noise(plan, bench.tolerances),
        {
            node(path): [bench_entry(bench, path.channel, n) for n in names]
            for path, names in reflects.items()
        },
        {node(path): path.channel for path in reflects},
        {node(path) for path in reflects if bench.paths[path]},
        {name: None if probe.added else probe.name for name, probe in probes.items()},
        one_mating=bench.vna.ecal is not None,
    )
