"""Refreshing from reflects on the virtual bench: after a remount, for drift, and of a saved calibration."""

import pytest

from manyport import api
from manyport.processing import load_calibration, read_uncertainty
from support.bench_runs import errors, facing_card, live, quick

pytestmark = pytest.mark.slow

DRIFT = {"every_dies": 2, "limit": 0.005, "remeasure": True}


def test_the_remounts_of_the_probe_card_are_undone(tmp_path):
    files = quick("probe-card", tmp_path, {"sweep.points": 100}, {"switch.settle": 0})
    status = api.run(*files, tmp_path / "run", simulate=True)
    assert status.verdicts == {"pass": 1} and status.sweeps_done == status.sweeps_total
    assert errors(tmp_path / "run")["sixteen-port"].max() < 1.5e-3
    refreshed = load_calibration(tmp_path / "run" / "calibration.npz").refreshed
    assert {int(node.split(":")[1]) for node in refreshed} == set(range(5, 13))
    assert "refreshed from reflects" in (tmp_path / "run" / "results" / "sixteen-port.s16p").read_text()


def test_a_run_begun_without_a_refresh_resumes_with_one(tmp_path):
    with live(facing_card(tmp_path, {"calibration.refresh": False})) as run:
        run.stop_at("final check 1:9")
        run.edit("plan", {"calibration.refresh": None})
        status = run.resume()
    assert status.verdicts == {"pass": 1} and status.sweeps_done == status.sweeps_total
    assert run.worst_error() < 1e-8


def test_a_probe_that_comes_off_for_a_repeated_channel_is_refreshed_too(tmp_path):
    with live(facing_card(tmp_path)) as run:
        run.when("final check", lambda: run.virtual.inject("drift", delay=1e-12, loss=0, channel=2))
        assert run.run().verdicts == {"pass": 1}
    assert run.said("off its definition") and run.worst_error() < 1e-8


def test_a_card_whose_thrus_need_hands_mends_drift_alone(tmp_path):
    night = {"unattended": True, "calibration.use": "cal/calibration.npz", "drift": DRIFT}
    with live(facing_card(tmp_path, night | {"sites.prober_map": True}, {"simulation.noise": 1e-4})) as run:
        api.calibrate_bench(run.plan, run.bench, tmp_path / "cal")
        run.inject("site c1r0", "drift", delay=0.3e-12, loss=0.05)
        run.stop_at("refresh 2: refresh load")
        status = run.resume()
    assert (status.state, status.verdicts) == ("complete", {"pass": 5})
    assert not run.said("help") and not run.said("thru") and run.said("no. 2")
    assert run.worst_error() == pytest.approx(5.4e-4, rel=0.25)  # as in docs/refresh.md


def test_a_refresh_is_offered_for_a_saved_calibration(tmp_path):
    with live(facing_card(tmp_path, {"calibration.use": "cal/calibration.npz"})) as run:
        api.calibrate_bench(run.plan, run.bench, tmp_path / "cal")
        run.virtual.inject("drift", delay=2e-12, loss=0.2)
        assert "set calibration.refresh to true" in run.run().reason
        run.edit("plan", {"calibration.refresh": True})
        assert run.resume().verdicts == {"pass": 1} and run.worst_error() < 1e-8

        run.plan.write_text((run.out / "plan.yaml").read_text())
        run.out = tmp_path / "second"
        status = run.run()
        assert status.sweeps_done == status.sweeps_total and run.worst_error() < 1e-8


def test_a_change_too_large_for_a_refresh_waits_for_a_person(tmp_path):
    with live(facing_card(tmp_path, {"drift": DRIFT, "sites.prober_map": True})) as run:
        run.inject("site c1r0", "drift", delay=0, loss=4, channel=9)
        status = run.run()
        assert "changed by 4.0 dB" in status.reason and "it takes a person" in status.reason and run.is_safe()
        assert run.resume().verdicts == {"pass": 5}
    assert run.worst_error() < 1e-8


def test_drift_behind_amplifiers_is_not_refreshed_although_a_remount_is(tmp_path):
    plan = {"drift": DRIFT, "sites.prober_map": True}
    with live(facing_card(tmp_path, plan, {"simulation.switch_asymmetry": "1 dB"})) as run:
        run.inject("site c1r0", "drift", delay=0.3e-12, loss=0)
        assert "the switch is not reciprocal" in run.run().reason
    assert run.worst_error("c0r0") < 1e-8


def test_solt_on_the_probe_card_has_the_error_that_the_manual_gives(tmp_path):
    files = quick(
        "probe-card", tmp_path, {"calibration.method": "solt", "sweep.points": 100}, {"switch.settle": 0}
    )
    api.run(*files, tmp_path / "run", simulate=True)
    assert errors(tmp_path / "run")["sixteen-port"].max() == pytest.approx(1.1e-2, abs=5e-4)


def test_solt_says_that_it_keeps_the_remounts_of_the_added_probe(tmp_path):
    files = facing_card(tmp_path, {"calibration.method": "solt"})
    api.calibrate_bench(*files, tmp_path / "run", simulate=True)
    (warning,) = load_calibration(tmp_path / "run" / "calibration.npz").warnings
    assert "remounts of the added probe" in warning


def test_the_remounts_that_solt_keeps_spare_the_terminations_and_are_in_the_uncertainty(tmp_path):
    found = {}
    for method in ("solr", "solt"):
        files = facing_card(tmp_path / method, {"calibration.method": method, "sweep.points": 5})
        api.run(*files, tmp_path / method / "run", simulate=True)
        found[method] = load_calibration(tmp_path / method / "run" / "calibration.npz").terminations
    # SOLR is exact on this bench, whose idle paths reflect strongly.
    assert max(abs(found["solt"][n] - found["solr"][n]).max() for n in (1, 2, 9, 10)) < 1e-8
    error = errors(tmp_path / "solt" / "run")["sixteen-port"]
    stored = read_uncertainty(tmp_path / "solt" / "run" / "results" / "sixteen-port.s4p")
    assert error.max() > 1e-3 and (error < 3 * stored.budget["drift"]).all()
