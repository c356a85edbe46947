"""The one door to a prober's motors, whatever its make.

Before each move the guard asks the station where it is; it trusts nothing that it remembers.
Positions are in the probe frame (x to the east, y to the north), from each stage's home.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ..errors import CommandError, UnknownState, UnsafeMove
from ..roles import CHUCK, WAFER, Height, Point, Prober
from .clearance import HOME, TOLERANCE, Box, Outline, clearance, in_um

_ROLE = "prober"
_ARRIVED = 3e-6


@dataclass(frozen=True)
class Frame:
    """A stage's software limits, and which of its axes run against the probe frame."""

    limits: Box
    invert_x: bool = False
    invert_y: bool = False

    def flip(self, point: Point) -> Point:
        return (-point[0] if self.invert_x else point[0]) + 0.0, (
            -point[1] if self.invert_y else point[1]
        ) + 0.0


class Guard:
    """`frames` has the chuck and each positioner; `auxiliary` the limits on each auxiliary site in use."""

    def __init__(
        self, prober: Prober, frames: Mapping[str, Frame], auxiliary: Mapping[int, Box], min_distance: float
    ) -> None:
        self._prober = prober
        self._frames = frames
        self._site_limits = {WAFER: frames[CHUCK].limits, **auxiliary}
        self._min_distance = min_distance
        self._map: tuple[dict[int, float], dict[int, float]] = {}, {}
        self.mounted: Mapping[str, Outline] | None = None
        """Quadrant -> probe. While it is unknown, nothing moves in XY."""

    @property
    def stages(self) -> list[str]:
        return list(self._frames)

    def height(self, stage: str) -> Height:
        height = self._prober.height(stage)
        if height is Height.UNKNOWN:
            raise UnknownState(_ROLE, f"the {_label(stage)} is at no known height, so nothing is moved")
        return height

    def position(self, stage: str) -> Point:
        return self._frames[stage].flip(self._prober.position(stage))

    def separate(self, stage: str) -> None:
        if self.height(stage) is not Height.SEPARATED:
            self._prober.separate(stage)
            self._confirm_height(stage, Height.SEPARATED)

    def contact(self, stage: str) -> None:
        self._heights()
        self._check_limits(stage, self.position(stage), self._prober.site())
        self._prober.contact(stage)
        self._confirm_height(stage, Height.CONTACT)

    def move_chuck(self, site: int, to: Point) -> None:
        self._check_limits(CHUCK, to, site)
        self._require_chuck_separated()
        if self._prober.site() != site:
            self._prober.move_to_site(site)
            if self._prober.site() != site:
                raise CommandError(_ROLE, f"the chuck did not arrive at site {site}")
            # Each site has its own heights, and the station may arrive at another one.
            self.separate(CHUCK)
        self._move(CHUCK, to)

    def step_to_die(self, column: int, row: int) -> Point:
        """Step by the station's own map, and return where that is."""
        if self._prober.site() != WAFER:
            self.move_chuck(WAFER, HOME)
        self._require_chuck_separated()
        self._check_limits(CHUCK, self._foreseen((column, row)), WAFER)
        self._prober.step_to_die(column, row)
        self.separate(CHUCK)
        position = self.position(CHUCK)
        for seen, index, at in zip(self._map, (column, row), position, strict=True):
            seen[index] = at
        self._check_limits(CHUCK, position, WAFER)
        return position

    def _foreseen(self, die: tuple[int, int]) -> Point:
        """Predict a die's position from the dies visited so far.

        No station tells where a die is before going there, but two visited columns or rows give the pitch.
        """

        def along(seen: dict[int, float], index: int) -> float:
            low, high = min(seen, default=0), max(seen, default=0)
            return (
                seen[low] + (seen[high] - seen[low]) * (index - low) / (high - low)
                if high > low
                else math.nan
            )

        x, y = map(along, self._map, die)
        inside = self._site_limits[WAFER]
        return sum(inside.x) / 2 if math.isnan(x) else x, sum(inside.y) / 2 if math.isnan(y) else y

    def move_probe(self, quadrant: str, to: Point) -> None:
        self._check_limits(quadrant, to, WAFER)
        mounted = self._known_mounts()
        heights = self._heights()
        if Height.SEPARATED not in (heights[quadrant], heights[CHUCK]):
            raise UnsafeMove(_ROLE, f"the {_label(quadrant)} is not separated, so it may not move in XY")
        probe, start = mounted.get(quadrant), self.position(quadrant)
        for other in mounted.values():
            if probe is None or probe.fixed or other is probe:
                continue
            other_at = HOME if other.fixed else self.position(other.quadrant)
            distance = clearance(probe, start, to, other, other_at)
            # Probes that are already too close are allowed to move apart.
            already = clearance(probe, start, start, other, other_at)
            if distance <= 0 or distance < min(self._min_distance, already) - TOLERANCE:
                raise UnsafeMove(
                    _ROLE,
                    f"on its way to {in_um(to)}, probe {probe.name!r} would come within "
                    f"{distance * 1e6:.0f} um of probe {other.name!r}",
                )
        self._move(quadrant, to)

    def clean_tips(self, site: int) -> None:
        self._require_chuck_separated()
        self._prober.clean_tips(site)
        self.separate(CHUCK)

    def _known_mounts(self) -> Mapping[str, Outline]:
        if self.mounted is None:
            raise UnsafeMove(_ROLE, "it is not known which probes are mounted, so nothing is moved")
        return self.mounted

    def _heights(self) -> dict[str, Height]:
        return {stage: self.height(stage) for stage in self._frames}

    def _require_chuck_separated(self) -> None:
        self._known_mounts()
        if self._heights()[CHUCK] is not Height.SEPARATED:
            raise UnsafeMove(_ROLE, "the chuck is not separated, so it may not move in XY")

    def _check_limits(self, stage: str, point: Point, site: int) -> None:
        limits = self._site_limits.get(site) if stage == CHUCK else self._frames[stage].limits
        if limits is None:
            raise UnsafeMove(_ROLE, f"the bench file gives no limits for chuck site {site}")
        if not limits.holds(point):
            raise UnsafeMove(_ROLE, f"{in_um(point)} is outside the software limits of the {_label(stage)}")

    def _move(self, stage: str, to: Point) -> None:
        self._prober.move(stage, self._frames[stage].flip(to))
        reached = self.position(stage)
        if math.dist(reached, to) > _ARRIVED:
            raise CommandError(_ROLE, f"the {_label(stage)} is at {in_um(reached)}, not at {in_um(to)}")

    def _confirm_height(self, stage: str, wanted: Height) -> None:
        height = self.height(stage)
        if height is not wanted:
            raise CommandError(_ROLE, f"the {_label(stage)} reads {height.value}, not {wanted.value}")


def _label(stage: str) -> str:
    return stage if stage == CHUCK else f"{stage} positioner"
