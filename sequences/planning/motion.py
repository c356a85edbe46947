"""An order of positioner moves in which no probe comes too close to another."""

import heapq
import math
from collections.abc import Mapping
from itertools import count, product

from ...instruments.probers.clearance import HOME, Outline, in_um
from ...instruments.roles import Point
from ...processing.common.errors import InputError
from .geometry import obstacle
from .steps import MoveProbe

_MAX_STATES = 20_000
_SAME_PLACE = 1.5e-6
_MOVE_COST = 1.0
"""Metres of travel that one more move is worth: fewest moves first, shortest among those."""


def same_place(a: Point, b: Point) -> bool:
    return math.dist(a, b) <= _SAME_PLACE


def safe_moves(
    mounted: Mapping[str, Outline], start: Mapping[str, Point], goal: Mapping[str, Point], min_distance: float
) -> list[MoveProbe]:
    """A* over waypoints: each probe may take its x and its y from its start, its goal or its home."""
    names = list(goal)
    end = tuple(goal[name] for name in names)
    first = tuple(goal[name] if same_place(start[name], goal[name]) else start[name] for name in names)
    waypoints = [
        sorted(set(product((a[0], b[0], HOME[0]), (a[1], b[1], HOME[1]))))
        for a, b in zip(first, end, strict=True)
    ]

    def remaining(state: tuple[Point, ...]) -> float:
        return sum(_MOVE_COST + math.dist(a, b) for a, b in zip(state, end, strict=True) if a != b)

    tie = count(0, -1)
    queue = [(remaining(first), next(tie), 0.0, first, first, list[MoveProbe]())]
    reached = set()
    while queue and len(reached) < _MAX_STATES:
        _, _, cost, state, before, moves = heapq.heappop(queue)
        # Clearance is the costly part, so a move is checked only when its turn comes.
        if state in reached or (
            moves and _blocked(mounted, dict(zip(names, before, strict=True)), moves[-1], min_distance)
        ):
            continue
        if state == end:
            return moves
        reached.add(state)
        for index, name in enumerate(names):
            for point in waypoints[index]:
                after = (*state[:index], point, *state[index + 1 :])
                if after not in reached:
                    spent = cost + _MOVE_COST + math.dist(state[index], point)
                    rank = round(spent + remaining(after), 9)
                    heapq.heappush(
                        queue, (rank, next(tie), spent, after, state, [*moves, MoveProbe(name, point)])
                    )
    ways = ", ".join(f"{name} from {in_um(start[name])} to {in_um(goal[name])}" for name in names)
    raise InputError(f"no way keeps the probes {min_distance * 1e6:g} um apart: {ways}")


def _blocked(
    mounted: Mapping[str, Outline], at: Mapping[str, Point], move: MoveProbe, distance: float
) -> bool:
    probe = mounted.get(move.quadrant)
    return bool(probe and not probe.fixed and obstacle(mounted, at, move.quadrant, move.to, distance))
