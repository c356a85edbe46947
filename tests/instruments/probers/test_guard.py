"""The guard over a prober that does whatever it is told."""

import pytest

from manyport.instruments.errors import CommandError, UnknownState, UnsafeMove
from manyport.instruments.probers.clearance import Box, Outline
from manyport.instruments.probers.motion_guard import Frame, Guard
from manyport.instruments.roles import Height

UM = 1e-6
LIMITS = Box((-0.005, 0.005), (-0.005, 0.005))


class Obedient:
    def __init__(self):
        self.heights = dict.fromkeys(("chuck", "west", "east"), Height.SEPARATED)
        self.positions = dict.fromkeys(self.heights, (0.0, 0.0))
        self.height, self.position = self.heights.get, self.positions.get
        self.moves = []

    def site(self):
        return 0

    def move(self, stage, to):
        self.moves.append(stage)
        self.positions[stage] = to

    def separate(self, stage):
        self.moves.append(stage)
        self.heights[stage] = Height.SEPARATED

    def contact(self, stage):
        self.moves.append(stage)
        self.heights[stage] = Height.CONTACT

    def step_to_die(self, column, row):
        self.move("chuck", (column * 0.004, row * 0.004))


@pytest.fixture
def prober():
    return Obedient()


@pytest.fixture
def guard(prober):
    frames = {"chuck": Frame(LIMITS, invert_x=True), "west": Frame(LIMITS), "east": Frame(LIMITS)}
    guard = Guard(prober, frames, {}, 100 * UM)
    guard.mounted = {side: Outline(side, side, ((x * UM, 0),)) for side, x in (("west", -500), ("east", 500))}
    return guard


@pytest.mark.parametrize("height", [Height.CONTACT, Height.OTHER])
def test_no_xy_move_unless_separated(prober, guard, height):
    prober.heights.update(chuck=height, west=height)
    for move in (
        lambda: guard.move_chuck(0, (0, UM)),
        lambda: guard.step_to_die(1, 1),
        lambda: guard.move_probe("west", (0, UM)),
    ):
        with pytest.raises(UnsafeMove, match="not separated"):
            move()
    assert not prober.moves
    guard.move_probe("east", (0, UM))
    assert prober.moves == ["east"]


def test_nothing_moves_while_a_height_is_unknown(prober, guard):
    prober.heights["east"] = Height.UNKNOWN
    moves = [
        lambda: guard.move_chuck(0, (0, 0)),
        lambda: guard.move_probe("west", (0, 0)),
        lambda: guard.contact("chuck"),
        lambda: guard.separate("east"),
    ]
    for move in moves:
        with pytest.raises(UnknownState):
            move()
    assert not prober.moves


def test_nothing_moves_while_the_mounts_are_unknown(prober, guard):
    guard.mounted = None
    with pytest.raises(UnsafeMove, match="which probes are mounted"):
        guard.move_chuck(0, (0, 0))


def test_limits(prober, guard):
    with pytest.raises(UnsafeMove, match="outside the travel range of the chuck"):
        guard.move_chuck(0, (0.0051, 0))
    with pytest.raises(UnsafeMove, match="no travel range for chuck area 1"):
        guard.move_chuck(1, (0, 0))
    assert not prober.moves
    with pytest.raises(UnsafeMove, match="outside"):
        guard.step_to_die(2, 0)
    with pytest.raises(UnsafeMove, match="outside"):
        guard.contact("chuck")


def test_an_inverted_axis_is_turned_both_ways(prober, guard):
    guard.move_chuck(0, (0.001, 0.002))
    assert prober.positions["chuck"] == (-0.001, 0.002) and guard.position("chuck") == (0.001, 0.002)


@pytest.mark.parametrize(
    ("start", "end", "allowed"),
    [
        ((0, 0), (900, 0), True),
        ((0, 0), (901, 0), False),
        ((0, 0), (2000, 0), False),  # through the other probe
        ((2000, 300), (2000, -300), False),  # both ends are clear, but it crosses the other's arm
        ((0, 0), (2000, 300), False),  # clear on a straight line, not if x moves first
        ((0, 300), (2000, 300), True),
        ((950, 0), (0, 0), True),  # backing away from too close
        ((950, 0), (960, 0), False),
    ],
)
def test_the_whole_path_keeps_its_distance(prober, guard, start, end, allowed):
    prober.positions["west"] = (start[0] * UM, start[1] * UM)
    if allowed:
        guard.move_probe("west", (end[0] * UM, end[1] * UM))
    else:
        with pytest.raises(UnsafeMove, match="would come within"):
            guard.move_probe("west", (end[0] * UM, end[1] * UM))
    assert bool(prober.moves) == allowed


def test_a_move_that_did_not_happen_is_noticed(prober, guard):
    prober.move = prober.contact = lambda *_: None
    with pytest.raises(CommandError, match="not at"):
        guard.move_probe("west", (10 * UM, 0))
    with pytest.raises(CommandError, match="reads separated"):
        guard.contact("chuck")


def test_a_step_past_the_limits_is_foreseen_once_the_pitch_has_shown(prober, guard):
    guard.step_to_die(0, 0)
    guard.step_to_die(1, 0)
    with pytest.raises(UnsafeMove, match="outside"):
        guard.step_to_die(2, 1)
    assert prober.positions["chuck"] == (0.004, 0)
