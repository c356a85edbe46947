"""Command and reply, on the pyvisa-sim profiles."""

from contextlib import closing
from operator import methodcaller as call

import pytest

from manyport.instruments.errors import Refused
from manyport.instruments.probers import dry_prober, prober_drivers
from manyport.instruments.probers.clearance import Box
from manyport.instruments.probers.motion_guard import Frame, Guard
from manyport.instruments.probers.sentio import Sentio
from manyport.instruments.probers.velox import Velox
from manyport.instruments.roles import CHUCK, SIMULATED, WAFER, Height

POSITIONERS = {"northwest": 3}
SENTIO_HEIGHT = ["status:get_machine_status", "status:get_prop Z_Position_Hint,chuck"]
SENTIO_PREPARE = ["set_stepping_contact_mode StepToSeparation", "aux:cleaning:enable_auto False"]
WHERE = "get_chuck_position_hint"
COMMANDS = [
    (call("prepare"), SENTIO_PREPARE, ["SetExternalMode R"]),
    (call("height", CHUCK), SENTIO_HEIGHT, ["ReadChuckStatus"]),
    (
        call("height", "northwest"),
        [SENTIO_HEIGHT[0], "get_positioner_z NorthWest,Separation", "get_positioner_z NorthWest,Contact"],
        ["ReadProbeStatus 3"],
    ),
    (call("position", CHUCK), ["get_chuck_position_hint", "get_chuck_xy Wafer,H"], ["ReadChuckPosition Y H"]),
    (call("position", "northwest"), [WHERE, "get_positioner_xy NorthWest,H"], ["ReadProbePosition 3 Y H"]),
    (call("missing_setup", 0), ["get_chuck_site_status Wafer"], ["GetAuxSiteCount", "ReadChuckHeights Y"]),
    (
        call("missing_setup", 3),
        ["get_chuck_site_status AuxRight2"],
        ["GetAuxSiteCount", "ReadAuxHeights 3 Y"],
    ),
    (call("contact", CHUCK), ["move_chuck_contact"], ["MoveChuckContact 100"]),
    (call("separate", CHUCK), ["move_chuck_separation"], ["MoveChuckSeparation 100"]),
    (call("contact", "northwest"), ["move_positioner_contact NorthWest"], ["MoveProbeContact 3 100"]),
    (call("separate", "northwest"), ["move_positioner_separation NorthWest"], ["MoveProbeSeparation 3 100"]),
    (
        call("move", CHUCK, (100e-6, -50.5e-6)),
        ["move_chuck_xy H,100.000,-50.500"],
        ["GetAuxSiteCount", "MoveChuck 100.000 -50.500 H Y 100"],
    ),
    (
        call("move", "northwest", (-1e-13, 2e-3)),
        [WHERE, "move_positioner_xy NorthWest,H,0.000,2000.000"],
        ["MoveProbe 3 0.000 2000.000 H Y 100"],
    ),
    (
        call("move_to_site", 2),
        [WHERE, "get_positioner_xy NorthWest,Z", "get_positioner_xy NorthWest,H", "move_chuck_site AuxLeft"],
        ["GetAuxSiteCount", "MoveAuxSite 2"],
    ),
    (
        call("dies"),
        ["map:get_num_dies Selected", *(f"map:path:get_die {n}" for n in (0, 1, 2))],
        ["GetNumSelectedDies", *(f"GetSelectedDieCoords {n}" for n in (1, 2, 3))],
    ),
    (
        call("step_to_die", -3, 4),
        [*SENTIO_PREPARE, "map:step_die -3,4,0"],
        ["ReadChuckStatus", "StepNextDie -3 4", "ReadChuckStatus"],
    ),
    (call("set_bin", -3, 4, 7), ["map:bins:set_bin 7,-3,4"], ["BinMapDie 7 -3 4"]),
    (call("set_temperature", -40), ["status:set_chuck_temp -40.00,False"], ["SetHeaterTemp -40.00 C"]),
    (call("temperature"), ["status:get_chuck_temp"], ["GetHeaterTemp C"]),
    (
        call("clean_tips", 2),
        ["aux:cleaning:start", *SENTIO_HEIGHT],
        ["GetAuxSiteCount", "CleanProbeTip 2", "ReadChuckStatus"],
    ),
]


@pytest.fixture(params=["sentio", "velox"])
def driver(request):
    return request.param


@pytest.fixture
def log():
    return []


@pytest.fixture
def prober(driver, log):
    with closing(dry_prober(driver, positioners=POSITIONERS, log=log.append)) as prober:
        assert SIMULATED in prober.identify()
        yield prober


def test_each_method_sends_the_vendors_commands(driver, prober, log):
    for method, sentio, velox in COMMANDS:
        log.clear()
        method(prober)
        assert [line[2:] for line in log if line[0] == ">"] == {"sentio": sentio, "velox": velox}[driver]


def test_the_read_back_follows_the_commands(prober):
    assert (prober.site(), prober.height(CHUCK), prober.position(CHUCK)) == (WAFER, Height.SEPARATED, (0, 0))
    prober.move(CHUCK, (1e-3, 2e-3))
    prober.move("northwest", (3e-4, 0))
    prober.contact("northwest")
    prober.move_to_site(1)
    assert (prober.site(), prober.position(CHUCK), prober.position("northwest")) == (1, (0, 0), (3e-4, 0))
    assert (prober.height(CHUCK), prober.height("northwest")) == (Height.SEPARATED, Height.CONTACT)
    prober.move_to_site(WAFER)
    assert prober.position(CHUCK) == (1e-3, 2e-3)
    prober.contact(CHUCK)
    prober.step_to_die(*prober.dies()[1])
    assert prober.height(CHUCK) is Height.SEPARATED
    prober.set_temperature(85)
    assert prober.temperature() == 85


def test_the_survey_passes(prober):
    assert [
        finding for finding in prober.survey() if not finding.ok or "not available" in finding.reply
    ] == []


def test_a_wrong_command_fails_a_dry_run(prober, monkeypatch):
    for dialect in (Sentio, Velox):
        monkeypatch.setattr(dialect, "_microns", lambda self, point: ("1,5", "2"))
    with pytest.raises(Refused, match="command"):
        prober.move(CHUCK, (0, 0))
    assert prober.position(CHUCK) == (0, 0)


@pytest.mark.parametrize(
    "method",
    [
        call("move", CHUCK, (float("nan"), 0)),
        call("move", "east", (0, 0)),
        call("height", "east"),
        call("move_to_site", 5),
        call("move_to_site", -1),
        call("set_temperature", float("inf")),
    ],
)
def test_impossible_requests_send_no_move(prober, log, method):
    with pytest.raises(Refused):
        method(prober)
    assert not [line for line in log if line.lower().startswith(("> move", "> set", "> status:set"))]


@pytest.mark.parametrize(
    ("positioners", "cause"), [({"east": None}, "east: Velox needs"), ({"east": 1, "west": 1}, "used twice")]
)
def test_velox_needs_a_number_for_each_positioner(positioners, cause):
    with pytest.raises(Refused, match=cause):
        dry_prober("velox", positioners=positioners)


def test_an_unknown_driver_lists_the_known_ones():
    assert prober_drivers()[:2] == ["sentio", "velox"]
    with pytest.raises(Refused, match="sentio, velox"):
        dry_prober("suss", positioners={})


def test_the_guard_confirms_every_move_of_a_dry_run(prober):
    reach = Box((-0.01, 0.01), (-0.01, 0.01))
    frames = {CHUCK: Frame(reach, invert_x=True), "northwest": Frame(reach)}
    guard = Guard(prober, frames, {1: reach}, 1e-4, thermal_clearance=500e-6)
    guard.mounted = {}
    guard.move_chuck(1, (1e-3, 2e-3))
    guard.move_probe("northwest", (-1e-4, 0))
    guard.contact(CHUCK)
    guard.separate(CHUCK)
    guard.clean_tips(2)
    assert (prober.site(), prober.position(CHUCK)) == (1, (-1e-3, 2e-3))
    assert guard.step_to_die(1, 0) == (0, 0) and prober.site() == WAFER
    guard.set_temperature(85, 1)
    assert [prober.gaps(stage).now for stage in guard.stages] == pytest.approx([750e-6] * 2)
    guard.start_realignment(85)
    assert prober.realigned()
