"""What `Prober` promises, for every driver, on the virtual bench."""

from contextlib import ExitStack, closing
from copy import deepcopy

import pytest

from manyport.instruments.errors import CommandError, LinkError, Refused
from manyport.instruments.probers import open_prober
from manyport.instruments.roles import CHUCK, SIMULATED, WAFER, Connection, Height
from manyport.simulator import VirtualBench
from support.motion_benches import prober_bench, true_state

STAGES = [CHUCK, "west", "east"]


@pytest.fixture(params=["sentio", "velox"])
def driver(request):
    return request.param


@pytest.fixture
def start(driver):
    with ExitStack() as stack:

        def start(*, move_timeout=10, log=None, **simulation):
            bench = prober_bench(driver, prober={"move_timeout": move_timeout}, **simulation)
            virtual = stack.enter_context(VirtualBench(bench))
            connection = Connection("prober", virtual.addresses["prober"], log=log)
            numbers = {name: stage.number for name, stage in bench.prober.positioners.items()}
            prober = open_prober(driver, connection, positioners=numbers, move_timeout=move_timeout)
            return virtual, stack.enter_context(closing(prober))

        yield start


def test_identity_is_marked_and_outlasts_a_reconnect(start):
    _, prober = start()
    identity = prober.identify()
    prober.reconnect()
    assert SIMULATED in identity and prober.identify() == identity


@pytest.mark.parametrize("stage", STAGES)
def test_moves_are_absolute_from_home_and_move_one_stage(start, stage):
    virtual, prober = start()
    for _ in range(2):
        prober.move(stage, (123.4e-6, -567.8e-6))
    for each in STAGES:
        expected = pytest.approx((123.4e-6, -567.8e-6) if each == stage else (0, 0), abs=1e-9)
        assert prober.position(each) == expected
        assert true_state(virtual).positions.get(each, (0, 0)) == expected


@pytest.mark.parametrize("stage", STAGES)
def test_height_follows_the_station(start, stage):
    virtual, prober = start()
    assert prober.height(stage) is Height.SEPARATED
    prober.contact(stage)
    assert true_state(virtual).heights == {stage: "contact"}
    assert [prober.height(each) is Height.CONTACT for each in STAGES] == [each == stage for each in STAGES]
    prober.separate(stage)
    assert prober.height(stage) is Height.SEPARATED
    true_state(virtual).heights[stage] = "contact"  # somebody at the joystick
    assert prober.height(stage) is Height.CONTACT
    true_state(virtual).heights[stage] = "hover"
    assert prober.height(stage) in (Height.OTHER, Height.UNKNOWN)


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize("duration", [0, 1e12])
def test_a_station_in_doubt_is_at_no_known_height(start, stage, duration):
    virtual, prober = start()
    virtual.inject("unknown_state", duration=duration)
    assert prober.height(stage) is Height.UNKNOWN


def test_each_site_has_its_own_home(start):
    virtual, prober = start()
    prober.move(CHUCK, (1e-3, 0))
    for site in (1, 2, 3, 4):
        prober.move_to_site(site)
        prober.move(CHUCK, (site * 1e-4, -2e-4))
        assert prober.site() == true_state(virtual).site == site
        assert true_state(virtual).positions[CHUCK] == pytest.approx((site * 1e-4, -2e-4))
        assert prober.position(CHUCK) == pytest.approx((site * 1e-4, -2e-4))
    prober.move_to_site(WAFER)
    assert (prober.site(), prober.position(CHUCK)) == (WAFER, pytest.approx((1e-3, 0)))


def test_die_steps_end_separated_even_from_contact(start):
    virtual, prober = start()
    prober.prepare()
    dies = prober.dies()
    assert sorted(dies) == [(column, row) for column in (-1, 0, 1) for row in (0, 1)]
    for number, (column, row) in enumerate(dies):  # the last die sets a status bit on SENTIO
        prober.contact(CHUCK)
        prober.step_to_die(column, row)
        assert true_state(virtual).heights[CHUCK] == "separated"
        assert prober.position(CHUCK) == pytest.approx((column * 4e-3, row * 3e-3), abs=1e-9)
        prober.set_bin(*dies[number - 1], number)
    assert virtual.record.bins == {dies[number - 1]: number for number in range(6)}
    assert virtual.record.damage == []


def test_temperature(start):
    virtual, prober = start()
    assert prober.temperature() == 25
    prober.set_temperature(-40)
    virtual.clock.sleep(1000)
    assert prober.temperature() == -40


def test_cleaning_ends_separated(start):
    virtual, prober = start()
    prober.clean_tips(2)
    assert (virtual.record.cleanings, prober.height(CHUCK)) == (1, Height.SEPARATED)


def test_missing_set_up_is_named_and_refused(start, driver):
    _, prober = start(missing_setup={0: ["contact height"], 1: ["contact height"], 3: ["home"]})
    assert [prober.missing_setup(site) for site in (0, 1, 2)] == [["contact height"], ["contact height"], []]
    assert prober.missing_setup(3) == {"sentio": ["home"], "velox": []}[driver]
    with pytest.raises(Refused, match="ontact height"):
        prober.contact(CHUCK)
    prober.move_to_site(3)
    with pytest.raises(Refused, match="Home not set"):
        prober.move(CHUCK, (0, 0))


def test_what_retrying_cannot_mend_is_refused(start):
    virtual, prober = start()
    for attempt in (
        lambda: prober.move(CHUCK, (5, 0)),
        lambda: prober.move("east", (0, -0.1)),
        lambda: prober.step_to_die(9, 9),
        lambda: prober.set_bin(9, 9, 1),
        lambda: prober.move_to_site(5),
        lambda: prober.set_temperature(900),
    ):
        with pytest.raises(Refused):
            attempt()
    assert true_state(virtual).positions == {}


def test_a_passing_error_can_be_retried(start):
    virtual, prober = start()
    virtual.inject("instrument_error", role="prober")
    with pytest.raises(CommandError, match="Hardware error"):
        prober.contact(CHUCK)
    assert prober.height(CHUCK) is Height.SEPARATED
    prober.contact(CHUCK)
    assert prober.height(CHUCK) is Height.CONTACT


@pytest.mark.parametrize("when", ["before", "after"])
@pytest.mark.parametrize("kind", ["timeout", "late_reply", "dropped_link"])
def test_a_move_repeated_after_a_link_fault_ends_at_its_target(start, kind, when):
    virtual, prober = start(move_timeout=0.2)
    prober.identify()
    virtual.inject(kind, role="prober", when=when, on="1234.000")
    with pytest.raises(LinkError):
        prober.move("west", (-1234e-6, 0))
    prober._move_timeout = 10  # the short one is for the fault alone
    prober.reconnect()
    assert prober.position("west") == pytest.approx(true_state(virtual).positions.get("west", (0, 0)))
    prober.move("west", (-1234e-6, 0))
    assert true_state(virtual).positions["west"] == pytest.approx((-1234e-6, 0))


def test_the_survey_changes_nothing(start):
    log = []
    virtual, prober = start(log=log.append)
    before = deepcopy(true_state(virtual))
    findings = prober.survey()
    assert len(findings) == 10 and all(each.ok and "not available" not in each.reply for each in findings)
    assert true_state(virtual) == before
    assert not [line for line in log if "set" in line.lower() and line.startswith(">")]


def test_the_survey_goes_on_after_a_failure(start):
    virtual, prober = start()
    virtual.inject("unknown_state", duration=0)
    assert [each.query for each in prober.survey() if not each.ok] == ["chuck height"]


def test_closing_frees_the_front_panel_even_after_a_dropped_link(start, driver):
    log = []
    virtual, prober = start(log=log.append)
    prober.prepare()
    virtual.inject("dropped_link", role="prober")
    with pytest.raises(LinkError):
        prober.site()
    prober.close()
    assert [line for line in log if line[0] == ">"][-1].endswith(
        {"sentio": "*LOCAL", "velox": "Mode:L"}[driver]
    )


def test_closing_never_raises(start):
    virtual, prober = start()
    prober.prepare()
    virtual.inject("reboot", role="prober", outage=1e12)
    with pytest.raises(LinkError):
        prober.site()
    prober.close()
