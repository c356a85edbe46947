"""The guard and `doctor` on virtual stations that are in the way."""

from contextlib import closing, nullcontext

import pytest

from manyport import api
from manyport.instruments.errors import UnknownState
from manyport.instruments.probers.clearance import Box
from manyport.instruments.probers.die_positions import DiePositions
from manyport.sequences.roles import ROLES
from manyport.sequences.running.connections import build_guard
from manyport.simulator import VirtualBench
from support.motion_benches import prober_bench, true_state

FOREVER = 1e12
STATES = {
    "at_loader": "load position",
    "lifted": "lift",
    "vacuum_off": "vacuum",
    "thermal_error": "thermal controller",
}


@pytest.fixture(params=["sentio", "velox"])
def driver(request):
    return request.param


@pytest.fixture
def station(driver):
    with (
        VirtualBench(prober_bench(driver)) as virtual,
        closing(ROLES["prober"].connect(virtual.bench, None, None)) as prober,
    ):
        yield virtual, build_guard(virtual.bench, prober)
        assert not (virtual.record.damage or virtual.record.blind_moves)


def test_no_contact_while_anything_is_in_the_way(station):
    virtual, guard = station
    for state, cause in STATES.items():
        virtual.inject(state, duration=FOREVER)
        with pytest.raises(UnknownState, match=cause.split()[0]):
            guard.contact("chuck")
        virtual.inject(state, duration=0)
    assert "prober" not in virtual.record.busy
    guard.contact("chuck")


@pytest.mark.parametrize("state", ["loader_busy", "vacuum_off", "thermal_error"])
def test_nothing_keeps_a_stage_in_contact(station, state):
    virtual, guard = station
    true_state(virtual).heights.update(chuck="contact", west="free", east="contact")
    true_state(virtual).gaps["west"] = 100e-6
    virtual.inject(state, duration=FOREVER)
    guard.make_safe(begun=True)
    assert set(true_state(virtual).heights.values()) == {"separated"}


def test_a_chuck_at_the_loader_is_not_raised(station):
    virtual, guard = station
    virtual.inject("at_loader", duration=FOREVER)
    guard.make_safe(begun=True)
    with pytest.raises(UnknownState, match="loader"):
        guard.separate("chuck")
    assert "prober" not in virtual.record.busy


def test_doctor_names_each_state_and_honours_a_waiver(driver, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    habits = {"subdie_positioners": True, "site_homes": {2: {"west": [150e-6, 0]}}}
    with VirtualBench(prober_bench(driver, faults={"station": habits})) as virtual:
        for state in ("loader_busy", "vacuum_off", "thermal_error", "lifted"):
            virtual.inject(state, duration=FOREVER)
        checks = {check.what: check for check in api.doctor(virtual.bench).checks}
        failed = {"lift", "vacuum", "thermal controller", *["subdie steps"] * (driver == "velox")}
        assert {name for name, check in checks.items() if not check.ok} == failed
        assert "(4000, 3000) um" in checks["map pitch"].detail
        if driver == "sentio":
            assert "(150, 0) um on auxiliary chuck 2" in checks["west homes"].detail
            assert "loader is busy" in checks["load position"].detail
        virtual.inject("at_loader", duration=FOREVER)
        waiving = virtual.bench.prober.model_copy(update={"waive": ["vacuum"]})
        checks = api.doctor(virtual.bench.model_copy(update={"prober": waiving})).checks
        verdicts = {check.what: check.ok for check in checks}
        assert verdicts["vacuum"] and not verdicts["load position"]


def test_doctor_names_a_ramp_that_nobody_asked_for(driver, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with VirtualBench(prober_bench(driver)) as virtual:
        vars(true_state(virtual)).update(ramp_to=1e15)
        checks = api.doctor(virtual.bench).checks
    assert [check.what for check in checks if not check.ok] == ["temperature ramp"]


def test_a_pitch_without_a_sign_refuses_only_what_fits_neither_way():
    limits, dies = Box((-0.001, 0.009), (-0.001, 0.001)), DiePositions()
    dies.learn_map((5, 0), (0, 0), (0.004, 0.003), signed=False)

    def stray(*columns):
        return dies.outside([((column, 0), (0, 0)) for column in columns], limits)

    assert stray(3, 4, 5) is None and stray(5, 6, 7) is None
    assert stray(4, 6) and stray(8)
    dies.learn_die((4, 0), (0.004, 0))
    assert stray(3) is None and stray(6) == ((6, 0), pytest.approx((-0.004, 0)))


@pytest.mark.parametrize("state", ["at_loader", "lifted"])
def test_a_chuck_that_is_held_away_starts_no_ramp_but_the_tips_leave_contact(station, state):
    virtual, guard = station
    true_state(virtual).heights["west"] = "contact"
    virtual.inject(state, duration=FOREVER)
    with pytest.raises(UnknownState, match="not changed to 85"):
        guard.set_temperature(85, 1)
    assert true_state(virtual).heights["west"] == "separated" and true_state(virtual).ramp_to == 25


@pytest.mark.parametrize(("celsius", "left_at"), [(85, 25), (-40, -40)])
def test_a_safe_stop_at_the_loader_cools_a_hot_chuck_but_warms_no_cold_one(station, celsius, left_at):
    virtual, guard = station
    guard.set_temperature(celsius, 1)
    guard.separate("chuck")
    virtual.inject("at_loader", duration=FOREVER)
    with pytest.raises(UnknownState, match="not changed to 25") if celsius < 25 else nullcontext():
        guard.make_safe(begun=True)
    assert true_state(virtual).ramp_to == left_at


@pytest.mark.parametrize(
    ("stage", "gap", "harmful"),
    [("west", 900e-6, False), ("west", 400e-6, True), ("west", 250e-6, True), ("chuck", 900e-6, True)],
)
def test_at_the_loader_the_bench_excuses_only_a_positioner_that_rises(driver, stage, gap, harmful):
    with (
        VirtualBench(prober_bench(driver)) as virtual,
        closing(ROLES["prober"].connect(virtual.bench, None, None)) as prober,
    ):
        prober.withdraw(stage, 750e-6)
        virtual.inject("at_loader", duration=FOREVER)
        prober.withdraw(stage, gap)
        assert bool(virtual.record.damage) == harmful
