"""Replies that real stations are recorded to give, and broken ones."""

import re
from contextlib import closing, contextmanager

import pytest

from manyport.instruments.errors import CommandError, LinkError, Refused, UnknownState
from manyport.instruments.probers import open_prober
from manyport.instruments.probers.abilities import Condition
from manyport.instruments.roles import CHUCK, Height
from support.scripted_instrument import scripted

SENTIO = {
    "*IDN?": "MPI Corporation,Sentio - Probe System Software Suite,,3.7.0.950,08/08/2022",
    "status:get_machine_status": "0,0,Ready",
    "get_chuck_position_hint": "0,0,Probing,Wafer",
    "set_stepping_contact_mode StepToSeparation": "0,0,OK",
    "aux:cleaning:enable_auto False": "3,0,No handler",
    "get_chuck_z Separation": "0,0,100",
    "get_chuck_z Contact": "0,0,-150",
}
HINT = "status:get_prop Z_Position_Hint,chuck"

BETWEEN_HEIGHTS = {
    "ReadChuckPosition Y H": "0:0 0 -150",
    "ReadChuckHeights Y": "0:4000 30 50 250 100",
    "ReadProbePosition 2 Y H": "0:2 0 0 150",
    "ReadProbeHeights 2 Y": "0:2 2000 30 50 250",
}


@contextmanager
def station(driver, answer):
    with (
        scripted("prober", answer) as (connection, received),
        closing(open_prober(driver, connection, positioners={"east": 2}, move_timeout=5)) as prober,
    ):
        yield prober, received


def sentio(replies):
    table = SENTIO | replies
    return station("sentio", lambda line: table[line] + "\n" if line in table else None)


def velox(replies, *, ending="\n", skew=0):
    table = {"ReportSoftwareVersion": '0:"3.4.2"', "GetAuxSiteCount": "0:2 0"} | BETWEEN_HEIGHTS | replies

    def answer(line):
        if line.startswith("FCN"):
            return "Rsp=1:0:7" + ending
        number, name, arguments = re.fullmatch(r"Cmd=(\d+):(\w+):(.*)", line).groups()
        late = skew if name != "ReportSoftwareVersion" else 0
        return f"Rsp={int(number) + late}:{table[f'{name} {arguments}'.strip()]}{ending}"

    return station("velox", answer)


@pytest.mark.parametrize("code", [0, 1024, 2048, 3072])
def test_sentio_status_bits_are_successes(code):
    with sentio({"map:step_die 5,6,0": f"{code},0,5,6,0"}) as (prober, received):
        prober.step_to_die(5, 6)
        assert received[0] == "*RCS 1" and received[-1] == "map:step_die 5,6,0"


@pytest.mark.parametrize(
    ("reply", "error"),
    [
        ("4,0,Contact height not set", Refused),
        ("23,0,No", Refused),
        ("120,0,Overtravel", Refused),
        ("2,0,Target is out of range", Refused),
        ("1035,0,End of route", Refused),
        ("2,0,Normal, Fast and Index speed options are not available.", CommandError),
        ("19,0,Time limit passed", CommandError),
        ("60,0,Door open", CommandError),
        ("4000.0", LinkError),
        ("", LinkError),
        ("0,0,10000.0,-10000.0", LinkError),
        ("0,0,OK", LinkError),
        ("0,0,nan", LinkError),
    ],
)
def test_sentio_sorts_failures_by_what_can_be_done(reply, error):
    with sentio({"move_chuck_contact": reply}) as (prober, _), pytest.raises(error) as caught:
        prober.contact(CHUCK)
    assert error is LinkError or reply.split(",", 2)[2] in str(caught.value)


def test_sentio_reconnects_after_the_reply_to_another_step():
    with sentio({"map:step_die 5,6,0": "0,0,4,6,0"}) as (prober, received):
        with pytest.raises(LinkError, match="expected 5 6"):
            prober.step_to_die(5, 6)
        prober.site()
        assert received.count("*RCS 1") == 2


@pytest.mark.parametrize(
    ("state", "hint", "height"),
    [
        ("Ready", "Contact", Height.CONTACT),
        ("Ready", "Separation", Height.SEPARATED),
        ("Ready", "Hover", Height.OTHER),
        ("Ready", "Default", Height.UNKNOWN),
        ("Ready", "Newfangled", Height.UNKNOWN),
        ("NotReady", "Separation", Height.UNKNOWN),
        ("Ready,Running", "Separation", Height.UNKNOWN),
        ("Ready,LoaderBusy", "Separation", Height.SEPARATED),
        ("Ready,IsMeasuring", "Contact", Height.CONTACT),
    ],
)
def test_sentio_chuck_height(state, hint, height):
    with sentio({"status:get_machine_status": f"0,0,{state}", HINT: f"0,0,{hint}"}) as (prober, _):
        assert prober.height(CHUCK) is height


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("gap", "above_contact", "height"),
    [
        (250, 250.2, Height.SEPARATED),
        (250, 0.3, Height.CONTACT),
        (250, -30, Height.CONTACT),
        (250, 240, Height.UNKNOWN),
        (250, 10, Height.UNKNOWN),
        (250, 5000, Height.OTHER),
        (0, 0, Height.UNKNOWN),
    ],
)
def test_sentio_positioner_height_for_either_sense_of_z(sign, gap, above_contact, height):
    replies = {
        "get_positioner_z East,Contact": f"0,0,{sign * above_contact}",
        "get_positioner_z East,Separation": f"0,0,{sign * (above_contact - gap)}",
    }
    with sentio(replies) as (prober, _):
        assert prober.height("east") is height


def test_sentio_positioner_without_a_contact_height_is_at_no_known_height():
    with sentio({"get_positioner_z East,Separation": "4,0,Contact height not set"}) as (prober, _):
        assert prober.height("east") is Height.UNKNOWN


@pytest.mark.parametrize("place", ["FrontLoad,Wafer", "Probing,ChuckCamera"])
def test_sentio_chuck_away_from_the_probes(place):
    with sentio({"get_chuck_position_hint": f"0,0,{place}"}) as (prober, _), pytest.raises(UnknownState):
        prober.position(CHUCK)


def test_sentio_site_status_that_is_not_available_counts_as_missing():
    with sentio({"get_chuck_site_status AuxLeft": "0,0,1,-1,0,-1"}) as (prober, _):
        assert prober.missing_setup(2) == ["contact height"]


def test_old_sentio_takes_a_temperature_without_the_lift_flag():
    replies = {
        "status:set_chuck_temp 85.00,False": "7,0,Wrong count",
        "status:set_chuck_temp 85.00": "0,0,OK",
    }
    with sentio(replies) as (prober, received):
        prober.set_temperature(85)
        assert received[-1] == "status:set_chuck_temp 85.00"


def test_cleaning_that_ends_in_contact_is_followed_by_separation():
    replies = {"aux:cleaning:start": "0,0,OK", HINT: "0,0,Contact", "move_chuck_separation": "0,0,3750.0"}
    with sentio(replies) as (prober, received):
        prober.clean_tips(2)
        assert received[-1] == "move_chuck_separation"


def test_another_instrument_at_the_sentio_address_gets_no_move():
    with sentio({"*IDN?": "Keysight Technologies,N5245B,1,A"}) as (prober, received):
        with pytest.raises(LinkError, match="expected a SENTIO station"):
            prober.separate(CHUCK)
        assert received == ["*RCS 1", "*IDN?"]


@pytest.mark.parametrize("ending", ["\n", "\r\n", ""])
def test_velox_replies_with_any_ending(ending):
    replies = {"ReadChuckPosition Y H": "0: 1.5e+03 -0.5 -300.08", "MoveChuckContact 100": "0"}
    with velox(replies, ending=ending) as (prober, received):
        assert prober.position(CHUCK) == pytest.approx((1.5e-3, -0.5e-6))
        prober.contact(CHUCK)
        assert prober.identify() == "FormFactor,Velox,,3.4.2"
        assert received == [
            "FCN=1:RegisterProberApp:manyport manyport 0",
            "Cmd=2:ReportSoftwareVersion:",
            "Cmd=3:ReadChuckPosition:Y H",
            "Cmd=4:MoveChuckContact:100",
        ]


def test_velox_ids_stay_below_1000():
    with velox({}) as (prober, received):
        assert {prober.site() for _ in range(1005)} == {0}
        assert max(int(re.search(r"\d+", line)[0]) for line in received) == 999


def test_velox_reply_to_another_command():
    with velox({}, skew=-1) as (prober, _), pytest.raises(LinkError, match="reply to command 3"):
        prober.site()


@pytest.mark.parametrize(
    ("status", "height"),
    [
        ("7 7 0 0 L 1 C 0", Height.CONTACT),
        ("15 22 0 0 T 1 S 0 0 P 0", Height.SEPARATED),
        ("15 23 0 0 T 1 O 0 0 P 0", Height.CONTACT),
        ("15 22 0 0 T 1 A 0 0 P 0", Height.OTHER),
        ("15 22 0 0 T 1 0 0 0 P 0", Height.UNKNOWN),
        ("15 22 0 1 T 1 S 0 0 P 0", Height.UNKNOWN),
        ("11 22 0 0 T 1 S 0 0 P 0", Height.UNKNOWN),
    ],
)
def test_velox_height(status, height):
    with velox({"ReadChuckStatus": f"0:{status}", "ReadProbeStatus 2": f"0:2 {status}"}) as (prober, _):
        assert (prober.height(CHUCK), prober.height("east")) == (height, height)


@pytest.mark.parametrize(
    ("reply", "error"),
    [
        ("703:End of wafer.", Refused),
        ('17:"Contact height not set"', Refused),
        ("9:Software fence: target out of limits", Refused),
        ("31:Stage is locked by WaferMap", CommandError),
        ("0:3", LinkError),
        ("0:", LinkError),
        ("x:2", LinkError),
    ],
)
def test_velox_sorts_failures_by_what_can_be_done(reply, error):
    with velox({"MoveProbeContact 2 100": reply}) as (prober, _), pytest.raises(error):
        prober.contact("east")


def test_velox_makes_no_move_from_a_home_that_is_not_the_auxiliary_sites():
    replies = {"GetAuxSiteCount": "0:2 1", "ReadChuckPosition Y H": "0:160000 -40000 -250"}
    with velox(replies) as (prober, received):
        with pytest.raises(Refused, match="from its home"):
            prober.move(CHUCK, (0, 0))
        assert not [line for line in received if "Move" in line]


@pytest.mark.parametrize(
    ("reply", "missing"),
    [("0:1 -1 0 50 250", ["contact height"]), ("0:-1 -1", []), ("5:Unknown command", [])],
)
def test_velox_believes_only_a_well_formed_auxiliary_height(reply, missing):
    with velox({"ReadAuxHeights 1 Y": reply}) as (prober, _):
        assert prober.missing_setup(1) == missing


@pytest.mark.parametrize(
    ("from_contact", "height"), [(30, Height.CONTACT), (-250, Height.SEPARATED), (-900, Height.OTHER)]
)
def test_a_chuck_height_without_a_name_is_read_as_a_number(from_contact, height):
    replies = {
        HINT: "0,0,Default",
        "get_chuck_z Contact": f"0,0,{from_contact}",
        "get_chuck_z Separation": f"0,0,{from_contact + 250}",
    }
    with sentio(replies) as (prober, _):
        assert prober.height(CHUCK) is height
    replies = {"ReadChuckStatus": "0:15 22 0 0 T 1 0 0 0", "ReadChuckPosition Y H": f"0:0 0 {from_contact}"}
    with velox(replies) as (prober, _):
        assert prober.height(CHUCK) is height


@pytest.mark.parametrize("sign", [1, -1])
def test_a_positioner_withdraws_away_from_contact_for_either_sense_of_z(sign):
    replies = {
        "get_positioner_z East,Contact": f"0,0,{sign * 250}",
        "get_positioner_z East,Separation": "0,0,0",
        (command := f"move_positioner_z East,Contact,{sign * 750}.000"): "0,0,1",
    }
    with sentio(replies) as (prober, received):
        prober.withdraw("east", 750e-6)
        assert received[-1] == command
    replies = {
        "ReadProbePosition 2 Y H": f"0:2 0 0 {sign * 250}",
        f"MoveProbeZ 2 {sign * 750}.000 H Y 100": "0:2",
    }
    with velox(replies) as (prober, received):
        prober.withdraw("east", 750e-6)
        assert received[-1].endswith(f"MoveProbeZ:2 {sign * 750}.000 H Y 100")


@pytest.mark.parametrize(
    ("wafer", "substrate", "position"),
    [
        ("0,0,1000,0,Wafer", "0,0,850,0,AuxRight", -100e-6),
        ("0,0,0,0,Wafer", "0,0,-150,0,AuxRight", None),  # not counted from the axes' zero
        ("4,0,Unsupported remote command", "", None),
    ],
)
def test_sentio_found_on_the_substrate_counts_from_the_wafers_home_or_refuses(wafer, substrate, position):
    replies = {
        "get_chuck_position_hint": "0,0,Probing,AuxRight",
        "get_positioner_xy East,Z": "0,0,900,0",
        "get_positioner_xy East,H": "0,0,50,0",
        "probe:top:east:get_home Wafer": wafer,
        "probe:top:east:get_home AuxRight": substrate,
    }
    with sentio(replies) as (prober, _):
        if position is None:
            with pytest.raises(Refused, match="bring the chuck to the wafer area"):
                prober.position("east")
        else:
            assert prober.position("east") == pytest.approx((position, 0))


def test_sentio_map_with_another_home_die_and_reversed_indices():
    replies = {
        "map:get_index_size": "0,0,4000,3000",
        "map:get_home_die": "0,0,7,9",
        "map:get_axis_orient": "0,0,DR",
    }
    with sentio(replies) as (prober, _):
        grid = prober.map_geometry()
    assert (grid.die, grid.pitch, grid.signed) == ((7, 9), pytest.approx((4e-3, -3e-3)), True)


def test_a_state_that_the_station_cannot_report_is_not_in_the_way():
    replies = {"get_chuck_site_status Wafer": "0,0,1,1,0,-1", "status:get_chuck_thermo_state": "2,0,No chuck"}
    with sentio(replies) as (prober, _):
        assert prober.condition(Condition.VACUUM).ok and prober.condition(Condition.THERMAL).ok
    replies = {"ReadChuckStatus": "0:7 7 0 0 L 1 C 0", "ReadProbeStatus 2": "0:2 7 7 0 0 T L S 1 0"}
    with velox(replies) as (prober, _):
        assert prober.condition(Condition.LOADER).ok and not prober.condition(Condition.LIFT).ok


def test_a_failed_alignment_is_not_taken_for_a_finished_one():
    replies = {"GetReAlignTemperatureStatus": "0:2 No pattern"}
    with velox(replies) as (prober, _), pytest.raises(Refused, match="No pattern"):
        prober.realigned()
    replies = dict.fromkeys(("vis:align_wafer", "vis:find_home"), "0,0,OK")
    replies |= {"map:compensation:topography execute": "0,12,OK", "query_command_status 12": "31,12,Aborted"}
    with sentio(replies) as (prober, _):
        prober.start_realignment(85)
        with pytest.raises(Refused, match="Aborted"):
            prober.realigned()
