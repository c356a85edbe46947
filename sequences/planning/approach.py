"""The steps from any state of the bench to a landing.

`check` prints them and the runner takes them, after a fault too: it reads the real state and asks again.
"""

from collections.abc import Iterable, Mapping

from ...instruments.probers.clearance import HOME
from ...instruments.roles import CHUCK, Point, Request
from ..models.bench import Bench
from .geometry import outlines
from .motion import safe_moves, same_place
from .prompts import landing_text, mounting_text
from .state import BenchState
from .steps import Ask, Contact, Landing, MoveChuck, Route, Separate, Step, Sweep


class _Walk:
    def __init__(self, bench: Bench, state: BenchState) -> None:
        self.bench = bench
        self.state = state
        self.steps: list[Step] = []

    def take(self, steps: Iterable[Step]) -> None:
        for step in steps:
            self.steps.append(step)
            self.state = self.state.after(step)

    def lift(self, stages: Iterable[str]) -> None:
        # The chuck first: that takes every tip off at once.
        lowered = sorted(self.state.lowered.intersection(stages), key=lambda stage: (stage != CHUCK, stage))
        self.take(map(Separate, lowered))

    def place(self, wanted: Mapping[str, Point]) -> None:
        start = self.state.positions
        goal = {quadrant: wanted.get(quadrant, HOME) for quadrant in start}
        if not all(same_place(start[quadrant], goal[quadrant]) for quadrant in goal):
            mounted = outlines(self.bench, self.state.mounts or {})
            moves = safe_moves(mounted, start, goal, self.bench.prober.min_distance)
            self.lift(move.quadrant for move in moves)
            self.take(moves)

    def mount(self, mounts: Mapping[str, str]) -> None:
        if self.state.mounts != mounts:
            self.lift(self.state.lowered)
            if self.state.mounts is not None:
                self.place({})
            self.take([Ask(Request(mounting_text(self.bench, self.state.mounts, mounts), mounts=mounts))])


def remount(bench: Bench, state: BenchState, mounts: Mapping[str, str]) -> list[Step]:
    walk = _Walk(bench, state)
    walk.mount(mounts)
    return walk.steps


def cleaning_posture(bench: Bench, state: BenchState) -> list[Step]:
    """The chuck separated and every movable probe down at its home, since only the chuck moves to clean."""
    walk = _Walk(bench, state)
    walk.lift([CHUCK])
    walk.place({})
    movable = [side for side, probe in outlines(bench, state.mounts or {}).items() if not probe.fixed]
    walk.take(Contact(side) for side in movable if side not in walk.state.lowered)
    return walk.steps


def approach(bench: Bench, state: BenchState, landing: Landing) -> list[Step]:
    walk = _Walk(bench, state)
    walk.mount(landing.mounts)
    if bench.prober.manual:
        walk.take(_by_hand(bench, walk.state, landing))
        return walk.steps
    spot = walk.state.spot
    if spot is None or spot.site != landing.spot.site:
        walk.lift(walk.state.lowered)
    elif spot != landing.spot:
        walk.lift([CHUCK])
    walk.lift(landing.anew | (walk.state.lowered - {CHUCK} - landing.probes.keys()))
    if spot != landing.spot:
        walk.take([MoveChuck(landing.spot)])
    walk.place(landing.probes)
    walk.take(Contact(stage) for stage in (CHUCK, *landing.probes) if stage not in walk.state.lowered)
    return walk.steps


def _by_hand(bench: Bench, state: BenchState, landing: Landing) -> list[Step]:
    old = state.placed
    same_target = old is not None and (old.target, old.die) == (landing.target, landing.spot.die)
    before = old.contacts or {} if old and same_target and not landing.anew else {}
    if before == landing.contacts:
        return []
    text, die = landing_text(bench, landing, before), landing.spot.die
    own = bool(landing.labelled)
    return [Ask(Request(text, None, landing.contacts, landing.target, landing.standard, die, own_loads=own))]


def routing(bench: Bench, sweep: Sweep) -> list[Step]:
    relays = frozenset(relay for path in sweep.paths for relay in bench.paths[path])
    return [Route(sweep.paths, relays)] if bench.switch else []
