"""Geometry, damage and the SENTIO dialect."""

import time

import numpy as np
import pytest

from manyport.instruments.roles import Request
from support.simulator_benches import F, card, ended, running, station

LAND = ("move_positioner_contact West", "move_positioner_contact East", "move_chuck_contact")
WAFER = {"pitch": (3e-3, 2e-3), "columns": 3, "rows": 2}


def test_a_tip_needs_the_chuck_its_positioner_and_a_pad():
    with running(station()) as rig:
        prober = rig.client("prober")
        prober.do("move_positioner_contact West")
        assert np.allclose(rig.sweep(), np.eye(2))
        prober.do("move_chuck_contact")
        assert np.allclose(rig.sweep()[:, :1, :1], ended(rig.truth(), [1], 1))
        prober.do("move_positioner_xy East,H,20,280", "move_positioner_contact East")
        assert np.allclose(rig.sweep(), ended(rig.truth(), [1, 4], 1))
        prober.do("move_chuck_separation", "move_positioner_xy East,H,30,300", "move_chuck_contact")
        assert np.allclose(rig.sweep()[:, 1, 1], 1)
        assert rig.record.touchdowns == {"left": 2, "right": 2}
        assert not rig.record.damage and not rig.record.collisions


@pytest.mark.parametrize(
    ("invert", "wrong", "x"),
    [(False, [], 3000), (True, [], -3000), (False, ["x"], -3000), (True, ["x"], 3000)],
)
def test_axis_directions(invert, wrong, x):
    with running(station(chuck={"invert_x": invert}, wafer=WAFER, reversed_axes={"chuck": wrong})) as rig:
        prober = rig.client("prober")
        prober.do(f"move_chuck_xy H,{x},2000", *LAND)
        assert np.allclose(rig.sweep(), ended(rig.truth(die=(1, 1)), [1, 3], 1))
        prober.do("map:step_die 2,0,0")
        assert prober.ask("get_chuck_xy Wafer,H") == f"0,0,{2.0 * x},0.0"


def test_structures_subsites_and_standards_lie_where_they_should():
    line = {"name": "L", "at": (0, 5e-3), "pads": {1: (-5e-4, 0), 2: (5e-4, 0)}}
    bench = station(structures=[line | {"device": {"model": "line", "length": 1e-3}}], subsites=[(0, 2e-3)])
    with running(bench) as rig:
        prober = rig.client("prober")
        prober.do("move_chuck_xy H,0,5000", *LAND)
        assert np.allclose(rig.sweep(), rig.truth(structure="L"))
        prober.do("move_chuck_separation", "move_chuck_xy H,0,2000", *LAND)
        assert np.allclose(rig.sweep(), ended(rig.truth(), [1, 3], 1))
        prober.do("move_chuck_separation", "move_chuck_site AuxRight", "move_chuck_xy H,5500,0")
        prober.do("move_positioner_xy East,H,-800,0", *LAND)
        assert np.allclose(rig.sweep()[:, 1, 0], np.exp(-2j * np.pi * F * 1e-12))
        assert [sweep.target for sweep in rig.record.sweeps] == ["L", "device", "thru"]


@pytest.mark.parametrize(
    "move", ["move_chuck_xy R,5,0", "move_positioner_xy West,R,0,5", "move_chuck_site AuxLeft"]
)
def test_moving_in_contact_is_damage(move):
    with running(station()) as rig:
        rig.client("prober").do(*LAND, move)
        assert len(rig.record.damage) == 1


def test_mounting_in_contact_is_damage():
    with running(card()) as rig:
        prober = rig.client("prober")
        rig.virtual.hands.ask(Request("", mounts={"west": "west", "east": "added"}))
        assert not rig.record.damage
        prober.do("move_chuck_contact")
        assert rig.record.touchdowns == {"west": 1}
        rig.virtual.hands.ask(Request("", mounts={"west": "west", "east": "east"}))
        assert len(rig.record.damage) == 1


def test_a_probe_that_crosses_another_collides():
    with running(station()) as rig:
        prober = rig.client("prober")
        prober.do("move_positioner_xy West,H,0,300", "move_positioner_xy West,H,2000,300")
        assert not rig.record.collisions
        prober.do("move_positioner_xy West,H,2000,-300")
        assert len(rig.record.collisions) == 1 and "hit right" in rig.record.collisions[0]


def test_the_wafer_map_steps_and_bins():
    with running(station(wafer=WAFER)) as rig:
        prober = rig.client("prober")
        prober.do(*LAND, "map:step_first_die")
        assert prober.ask("status:get_prop Z_Position_Hint, chuck") == "0,0,Contact"
        prober.do("set_stepping_contact_mode StepToSeparation")
        replies = [prober.ask(f"map:bin_step_next_die {number}") for number in range(6)]
        assert replies[3:] == ["0,0,1,1,0", "1024,0,0,1,0", "11,0,End of route"]
        assert prober.ask("status:get_prop Z_Position_Hint, chuck") == "0,0,Separation"
        assert rig.record.bins[2, 1] == 3 and not rig.record.damage


def test_a_round_wafer():
    with running(station(wafer={"pitch": (2e-3, 2e-3), "diameter": 8e-3})) as rig:
        assert rig.client("prober").ask("map:get_num_dies Selected") == "0,0,13"


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("fly", 4),
        ("move_chuck_xy H,1", 7),
        ("move_chuck_xy H,nan,0", 6),
        ("move_chuck_xy H,1e9,0", 8),
        ("move_positioner_contact North", 6),
        ("map:step_die 9,9,0", 8),
        ("move_chuck_contact", 23),
    ],
)
def test_refusals_have_their_codes(command, code):
    with running(station(missing_setup={0: ["contact height"]})) as rig:
        assert rig.client("prober").ask(command).startswith(f"{code},0,")


def test_positions_are_reported_from_zero_unless_asked():
    with running(station()) as rig:
        prober = rig.client("prober")
        prober.write("*RCS 1\r\n")
        assert prober.ask("move_chuck_xy H, 100, -50.5") == "0,0,12600.0,-7550.5"
        assert prober.ask("chuck:get_xy H") == "0,0,100.0,-50.5,Home"
        assert prober.ask("get_chuck_z Contact") == "0,0,-250.0"


def test_travel_and_heating_take_virtual_time():
    with running(station(speed=100)) as rig:
        prober, clock = rig.client("prober"), rig.virtual.clock
        start, wall = clock.now(), time.perf_counter()
        prober.do("move_positioner_xy West,H,-10000,0", "status:set_chuck_temp 285")
        assert rig.record.busy == {"prober": pytest.approx(2.15)}
        assert clock.now() - start >= 2.15 and time.perf_counter() - wall >= 0.0215
        clock.sleep(6)
        assert 26 <= float(prober.ask("status:get_chuck_temp").split(",")[2]) < 285
