"""Whole runs on stations that are in the states that real ones get into."""

import pytest

from manyport import api
from manyport.instruments.errors import Refused
from manyport.processing.common.errors import InputError
from support.bench_runs import card, live, quick
from support.motion_benches import true_state

pytestmark = pytest.mark.slow
FOREVER = 1e12
HOT = {"unattended": False, "sites.temperatures": [150], "sites.soak": 0}


@pytest.fixture(params=["sentio", "velox"])
def driver(request):
    return request.param


def station(driver, sides, habits):
    numbers = {f"prober.positioners.{side}.number": n for n, side in enumerate(sides, 1)}
    return {"prober.driver": driver, "simulation.faults": {"station": habits}, **numbers}


def on_card(folder, driver, plan=None, bench=None, **habits):
    bench = station(driver, ("northeast",), habits) | (bench or {})
    return live(card(folder, 2, {"sweep.points": 3} | (plan or {}), bench, ports=2))


def on_probes(folder, driver, plan=None, bench=None, **habits):
    wafer = {"simulation.wafer": {"pitch": ["5 mm", "5 mm"], "columns": 2, "rows": 1}}
    bench = station(driver, ("west", "east"), habits) | wafer | (bench or {})
    return live(quick("butler", folder, {"sweep.points": 3, "sites.prober_map": True} | (plan or {}), bench))


def in_contact(run):
    return [stage for stage, height in true_state(run.virtual).heights.items() if height == "contact"]


def test_substrate_homes_further_in_cause_no_collision(tmp_path, driver):
    homes = {1: {"west": ["150 um", 0], "east": ["-150 um", 0]}}
    with on_probes(tmp_path, driver, site_homes=homes) as run:
        status = run.run()
        if driver == "sentio":
            assert status.verdicts == {"pass": 2}
        else:
            assert "home of its own" in status.reason and "home of its own" in run.resume().reason


def test_heights_without_names_and_a_busy_loader_do_not_stop_a_run(tmp_path, driver):
    with on_card(tmp_path, driver, height_hints=False, site_change_gap="2 mm") as run:
        run.inject("sweep c0r0", "loader_busy", duration=FOREVER)
        assert run.run().verdicts == {"pass": 2} and not in_contact(run)


@pytest.mark.parametrize("realign", ["station", "operator"])
def test_a_hot_run_is_realigned_and_ends_at_room_temperature(tmp_path, driver, realign):
    bench = {"prober.realign": realign} if realign == "station" else {}
    with on_card(tmp_path, driver, HOT, bench, expansion="3 um") as run:
        assert run.run().verdicts == {"pass": 2}
        assert true_state(run.virtual).aligned_at == pytest.approx(150, abs=1)
        assert bool(run.said("help : The chuck is at 150")) == (realign == "operator")
        assert run.virtual._world.temperature == pytest.approx(25, abs=1)


@pytest.mark.parametrize(("driver", "state"), [("velox", "at_loader"), ("sentio", "lifted")])
def test_a_ramp_waits_until_the_chuck_itself_can_go_clear(tmp_path, driver, state):
    plan = HOT | {"sites.temperatures": [25, 150]}
    with on_card(tmp_path, driver, plan, expansion="3 um") as run:
        run.inject("going to 150", state, duration=FOREVER)
        run.inject("the temperature is not changed to 150", state, duration=0)
        assert run.run().verdicts == {"pass": 4}


def test_a_stop_that_cannot_warm_the_chuck_does_not_blame_the_probes(tmp_path):
    with on_card(tmp_path, "velox", HOT | {"sites.temperatures": [-40]}) as run:
        run.inject("site c0r0", "at_loader", duration=FOREVER)
        reason = run.run().reason
        assert not in_contact(run) and run.virtual._world.temperature < 0
    assert "the chuck may stay hot or cold" in reason and "may be in contact" not in reason


@pytest.mark.parametrize("mishap", ["stop", "lost temperature"])
def test_the_wafer_comes_back_from_the_substrate_only_at_the_temperature_of_its_heights(tmp_path, mishap):
    plan = HOT | {"sites.temperatures": [-40], "drift": {"every_dies": 1}}
    with on_card(tmp_path, "sentio", plan, expansion="5 um") as run:
        state = true_state(run.virtual)
        if mishap == "stop":
            stopped = run.stop_at("sweep : check 1")
            assert (state.site, state.aligned_at, state.ramp_to) == (1, -40, 25)
            assert any("set them anew" in note for note in stopped.notes)
            vars(state).update(ramp_from=25)
            status = run.resume()
        else:
            run.when("sweep : check 1", lambda: vars(state).update(ramp_from=25, ramp_to=25))
            status = run.run()
        assert status.verdicts == {"pass": 2} and run.said("back to -40")


def test_a_stopped_hot_run_cools_with_the_probes_clear_and_resumes(tmp_path):
    with on_card(tmp_path, "sentio", HOT, expansion="3 um") as run:
        run.stop_at("sweep c1r0")
        state = true_state(run.virtual)
        assert state.ramp_to == 25 and list(state.gaps.values()) == pytest.approx([750e-6] * 2)
        assert run.resume().verdicts == {"pass": 2}


def test_no_tip_lands_on_a_chuck_that_has_left_its_temperature(tmp_path):
    plan = {"sites.temperatures": [85], "sites.soak": 0}
    with on_probes(tmp_path, "sentio", plan) as run:
        state = true_state(run.virtual)
        run.when("sweep c1r0", lambda: vars(state).update(ramp_from=140, ramp_to=140))
        assert run.run().verdicts == {"pass": 2} and run.said("the chuck left 85")


def test_an_unattended_plan_must_be_able_to_realign_or_decline(tmp_path):
    plan = {"unattended": True, "sites.temperatures": [40], "sites.soak": 0}
    with pytest.raises(InputError, match=r"sites\.realign: false"):
        api.check(*card(tmp_path / "a", 2, plan, ports=2))
    declining = plan | {"sites.realign": False}, {"prober.waive": ["vacuum"]}
    with on_card(tmp_path / "b", "sentio", *declining) as run:
        warnings = api.check(run.plan, run.bench).warnings
        status = run.run()
        assert status.verdicts == {"pass": 2} and true_state(run.virtual).aligned_at == 25
    files = [*(run.out / "results").glob("*.s2p"), run.out / "summary.csv", run.out / "report.html"]
    assert len(files) == 4
    for words in ("the wafer is not aligned again", "vacuum is not checked"):
        assert len(run.said(words)) == 1 and words in str(warnings) and words in str(status.notes)
        assert all(words in path.read_text("utf-8") for path in files)


@pytest.mark.parametrize(
    ("state", "cause"),
    [("at_loader", "load"), ("vacuum_off", "vacuum"), ("lifted", "lift"), ("thermal_error", "thermal")],
)
def test_a_station_that_is_not_ready_is_refused_before_any_move(tmp_path, driver, state, cause):
    with on_card(tmp_path, driver) as run:
        run.virtual.inject(state, duration=FOREVER)
        with pytest.raises(Refused, match=cause):
            run.run()
        assert "prober" not in run.virtual.record.busy


def test_a_die_beyond_the_limits_is_refused_before_any_move(tmp_path, driver):
    with on_card(tmp_path, driver, bench={"prober.chuck.limits.x": ["-2 mm", "2 mm"]}) as run:
        with pytest.raises(Refused, match=r"die \(1, 0\)"):
            run.run()
        assert "prober" not in run.virtual.record.busy


def test_a_slow_step_is_waited_for_and_sent_once(tmp_path, driver):
    with on_card(tmp_path, driver, {"recovery.retries": 2}, {"prober.move_timeout": "0.6 s"}) as run:
        run.inject("sweep c0r0", "slow_step")
        assert run.run().verdicts == {"pass": 2}
        assert run.virtual.record.fault_counts == {"slow_step": 1}


def test_what_a_station_moves_in_a_step_is_put_back_or_forbidden(tmp_path, driver):
    with on_probes(tmp_path, driver, auto_cleaning=1, subdie_positioners=driver == "sentio") as run:
        assert run.run().verdicts == {"pass": 2}
        assert ("auto_cleaning" in run.virtual.record.fault_counts) == (driver == "velox")
        assert {judgement.attempts for judgement in run.judgements().values()} == {1}


def test_velox_subdie_steps_by_positioner_are_refused(tmp_path):
    with on_card(tmp_path, "velox", subdie_positioners=True) as run, pytest.raises(Refused, match="subdie"):
        run.run()
