"""The bench's probes as the shapes that the guard and the planner both reason about."""

from collections.abc import Mapping

from ...instruments.probers.clearance import HOME, TOLERANCE, Box, Outline, clearance, plus
from ...instruments.roles import Point
from ..models.bench import Bench, Probe
from ..models.kit import Limits


def box(limits: Limits) -> Box:
    return Box(limits.x, limits.y)


def outline(bench: Bench, probe: Probe, quadrant: str) -> Outline:
    home = HOME if probe.fixed else bench.prober.positioners[quadrant].home  # pyright: ignore[reportArgumentType]
    return Outline(probe.name, quadrant, tuple(plus(home, tip.at) for tip in probe.tips), probe.fixed)


def outlines(bench: Bench, mounts: Mapping[str, str]) -> dict[str, Outline]:
    probes = {probe.name: probe for probe in bench.all_probes}
    return {quadrant: outline(bench, probes[name], quadrant) for quadrant, name in mounts.items()}


def travel(bench: Bench, quadrant: str) -> Box:
    return box(bench.prober.positioners[quadrant].limits)  # pyright: ignore[reportArgumentType]


def obstacle(
    mounted: Mapping[str, Outline], at: Mapping[str, Point], quadrant: str, to: Point, min_distance: float
) -> Outline | None:
    """A probe that is too close to the way from `at[quadrant]` to `to`. Those not in `at` are at home."""
    probe, start = mounted[quadrant], at.get(quadrant, HOME)
    for other in mounted.values():
        other_at = HOME if other.fixed else at.get(other.quadrant, HOME)
        if other is not probe and clearance(probe, start, to, other, other_at) < min_distance - TOLERANCE:
            return other
    return None


def all_clear(mounted: Mapping[str, Outline], at: Mapping[str, Point], min_distance: float) -> bool:
    movable = [quadrant for quadrant, probe in mounted.items() if not probe.fixed]
    return not any(obstacle(mounted, at, each, at.get(each, HOME), min_distance) for each in movable)
