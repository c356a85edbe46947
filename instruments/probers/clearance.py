"""How close two probes come. A probe is its tips and an arm that runs from them towards its quadrant."""

from dataclasses import dataclass
from functools import lru_cache

import shapely

from ..roles import Point

HOME: Point = (0.0, 0.0)
TOLERANCE = 1e-9

_ARM_LENGTH = 1.0
_ARMS: dict[str, Point] = {
    "west": (-1, 0),
    "east": (1, 0),
    "north": (0, 1),
    "south": (0, -1),
    "northwest": (-1, 1),
    "northeast": (1, 1),
    "southwest": (-1, -1),
    "southeast": (1, -1),
}


@dataclass(frozen=True)
class Outline:
    """A mounted probe, with its tips in the probe frame while its positioner, if any, is at home."""

    name: str
    quadrant: str
    tips: tuple[Point, ...]
    fixed: bool = False


@dataclass(frozen=True)
class Box:
    x: tuple[float, float]
    y: tuple[float, float]

    def holds(self, point: Point) -> bool:
        bounds = zip(point, (self.x, self.y), strict=True)
        return all(low - TOLERANCE <= value <= high + TOLERANCE for value, (low, high) in bounds)


def facing(quadrant: str) -> str:
    x, y = _ARMS[quadrant]
    return next(name for name, arm in _ARMS.items() if arm == (-x, -y))


def plus(a: Point, b: Point) -> Point:
    """The sum, to a picometre, so that positions reached in different ways compare equal."""
    return round(a[0] + b[0], 12) + 0.0, round(a[1] + b[1], 12) + 0.0


def minus(a: Point, b: Point) -> Point:
    return plus(a, (-b[0], -b[1]))


def in_um(point: Point) -> str:
    return f"({point[0] * 1e6:.7g}, {point[1] * 1e6:.7g}) um"


def clearance(probe: Outline, start: Point, end: Point, other: Outline, other_at: Point) -> float:
    """The least distance from `other` while `probe` goes from `start` to `end`; 0 if they cross.

    A stage need not move in a straight line, so the whole rectangle between the two points counts.
    """
    return float(shapely.distance(_swept(probe, start, end), _swept(other, other_at, other_at)))


@lru_cache(maxsize=4096)
def _swept(probe: Outline, start: Point, end: Point) -> shapely.Geometry:
    arm_x, arm_y = _ARMS[probe.quadrant]
    corners = [
        (tip_x + x + arm_x * reach, tip_y + y + arm_y * reach)
        for tip_x, tip_y in probe.tips
        for x in (start[0], end[0])
        for y in (start[1], end[1])
        for reach in (0.0, _ARM_LENGTH)
    ]
    return shapely.convex_hull(shapely.multipoints(corners))
