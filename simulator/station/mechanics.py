"""Where the probes really are, given the stages' positions, and what a move does to them."""

from collections.abc import Iterator

from ...instruments.roles import CHUCK, Point
from ...sequences.models.bench import Probe
from ...sequences.models.prober_section import Stage
from ..core.world import World
from .collisions import Segment, closest, outline
from .contacts import Tips
from .pad_layout import Layout

CONTACT, SEPARATED = "contact", "separated"
_TIP_WIDTH = 30e-6


class Mechanics:
    def __init__(self, world: World, layout: Layout, tips: Tips) -> None:
        self._world, self._state, self._layout, self._tips = world, world.state, layout, tips
        prober = world.bench.prober
        self.stages: dict[str, Stage] = {CHUCK: prober.chuck} if prober.chuck else {}
        self.stages.update(prober.positioners.items())
        self._homes = {str(name): complex(*stage.home) for name, stage in prober.positioners.items()}
        self._reversed = {str(name): axes for name, axes in world.simulation.reversed_axes.items()}
        self._probes = {probe.name: probe for probe in world.bench.all_probes}
        self._clearance = min(_TIP_WIDTH, prober.min_distance / 2)

    def position(self, stage: str) -> Point:
        return self._state.positions.get(stage, (0.0, 0.0))

    def height(self, stage: str) -> str:
        return self._state.heights.get(stage, SEPARATED)

    def flip(self, stage: str, point: Point) -> Point:
        """From the station's axes to the probe frame, or back."""
        section, wrong = self.stages[stage], self._reversed.get(stage, [])
        return (
            -point[0] if section.invert_x != ("x" in wrong) else point[0],
            -point[1] if section.invert_y != ("y" in wrong) else point[1],
        )

    def is_down(self, stage: str) -> bool:
        """Whether an XY move of this stage would drag tips."""
        return self.height(CHUCK) == CONTACT and self.height(stage) == CONTACT

    def set_height(self, stage: str, height: str) -> None:
        self._state.heights[stage] = height
        self.settle()

    def shift(self, stage: str, to: Point) -> None:
        start = self.position(stage)
        travel = complex(*self.flip(stage, to)) - complex(*self.flip(stage, start))
        if abs(travel) > 1e-9:
            move = f"{stage} moved from {_microns(start)} to {_microns(to)}"
            if self.is_down(stage):
                self._world.record.damage.append(f"{move} in contact")
            if stage != CHUCK and self._rides(stage):
                self.check_clearance(stage, travel, move)
        self._state.positions[stage] = to
        self.settle()

    def check_clearance(self, quadrant: str, travel: complex, event: str) -> None:
        own = self._outline(quadrant)
        for other, name in self._state.mounts.items():
            if other != quadrant and closest(own, travel, self._outline(other)) < self._clearance:
                self._world.record.collisions.append(f"{event} and hit {name}")

    def settle(self) -> None:
        """Work out what each tip now touches."""
        under, touching, down = complex(*self.flip(CHUCK, self.position(CHUCK))), {}, []
        for quadrant, probe in self._mounted():
            if self.is_down(CHUCK if probe.fixed else quadrant):
                down.append(probe.name)
                for tip, at in zip(probe.tips, self._tip_points(quadrant), strict=True):
                    point = under + at
                    if touch := self._layout.find(self._state.site, (point.real, point.imag), tip.kind):
                        touching[tip.channel] = touch
        self._tips.place(touching, down)

    def _mounted(self) -> Iterator[tuple[str, Probe]]:
        return ((quadrant, self._probes[name]) for quadrant, name in self._state.mounts.items())

    def _rides(self, quadrant: str) -> bool:
        return quadrant in self._state.mounts and not self._probes[self._state.mounts[quadrant]].fixed

    def _tip_points(self, quadrant: str) -> list[complex]:
        origin = 0j
        if self._rides(quadrant):
            origin = self._homes[quadrant] + complex(*self.flip(quadrant, self.position(quadrant)))
        return [origin + complex(*tip.at) for tip in self._probes[self._state.mounts[quadrant]].tips]

    def _outline(self, quadrant: str) -> list[Segment]:
        return outline(self._tip_points(quadrant), quadrant)


def _microns(point: Point) -> str:
    return f"({point[0] * 1e6:.0f}, {point[1] * 1e6:.0f}) um"
