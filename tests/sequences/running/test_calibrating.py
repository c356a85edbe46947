"""The calibration sequence, saved calibrations, drift and temperature."""

import json
import sqlite3
import time
from contextlib import closing
from dataclasses import replace

import pytest

from manyport import api
from manyport.processing import load_calibration, read_uncertainty
from support.bench_runs import card, changed, errors, live, quick

pytestmark = pytest.mark.slow

NOISE = 2e-3
DRIFT = {"every_dies": 3, "limit": 0.005}


@pytest.mark.parametrize(
    ("after", "fault", "complaint"),
    [
        ("open 2:2", {"channel": 2, "mode": "open"}, "short on channel 2: the short reads like the open"),
        ("short 2:2", {"channel": 2, "mode": "open"}, "load on channel 2: the load reads like the open"),
        (
            "open 2:2",
            {"channel": 2, "mode": "resistive", "value": 10},
            "verification standard on channel 2: it is off its definition",
        ),
        ("check 4:4", {"channel": 3, "mode": "open"}, "thru from channel 1 to 3: the thru did not land"),
    ],
)
def test_a_bad_standard_is_named_and_measured_again(tmp_path, after, fault, complaint):
    with live(quick("butler", tmp_path, bench={"simulation.noise": 0})) as run:
        run.inject(after, "bad_contact", next_landing=True, **fault)
        assert run.run().state == "complete"
    assert run.said(complaint) and run.worst_error() < 1e-8


def test_a_poor_contact_below_the_threshold_is_found_among_the_other_paths_and_repeated(tmp_path):
    with live(card(tmp_path, 1, {"calibration.check_limit": 0.05})) as run:
        run.inject("open 2:2", "bad_contact", next_landing=True, channel=2, mode="resistive", value=0.35)
        assert run.run().verdicts == {"pass": 1}
    assert run.said("stands out on path") and not run.said("off its definition")
    assert run.worst_error() < 1e-3


def test_a_path_that_stands_out_again_has_its_error_in_the_uncertainty(tmp_path):
    fault = {"next_landing": True, "channel": 2, "mode": "resistive", "value": 0.35}
    with live(card(tmp_path, 1, {"calibration.check_limit": 0.05})) as run:
        run.inject("open 2:2", "bad_contact", **fault)
        run.when("stands out", lambda: run.inject("open 2:2", "bad_contact", **fault))
        assert run.run().verdicts == {"pass": 1}
    (result,) = (run.out / "results").glob("*.s6p")
    error, stored = errors(run.out)[result.stem], read_uncertainty(result)
    assert error.max() > 2e-3 and (error < 3 * stored.uncertainty).all()
    assert stored.budget["verification"].max() > 2e-3
    assert "differs from its other readings" in result.read_text()


def test_a_standard_that_never_lands_stops_the_run_and_resuming_tries_again(tmp_path):
    with live(quick("butler", tmp_path, {"contact.attempts": 2})) as run:
        changed(run.bench, {"kit.reflects.GSG.short.at": [0, "2.5 mm"]})
        status = run.run()
        assert status.state == "failed" and "short on channel 1" in status.reason and run.is_safe()
        run.edit("bench", {"kit.reflects.GSG.short.at": [0, "2 mm"]})
        assert run.resume().state == "complete"
    assert run.worst_error() < 5e-3


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibration")
    plan = {"calibration.use": "not there yet.npz"}
    status = api.calibrate_bench(*card(folder, plan=plan), folder / "run", simulate=True)
    assert (status.state, status.sites_total, status.sweeps_done) == ("complete", 0, status.sweeps_total)
    return folder / "run" / "calibration.npz"


def test_a_saved_calibration_is_tried_on_the_check_standard_and_used(tmp_path, saved):
    with live(card(tmp_path, 2, {"calibration.use": str(saved)})) as run:
        status = run.run()
    assert status.verdicts == {"pass": 2} and status.sweeps_done == status.sweeps_total
    assert run.said("check 1: check") and not run.said("calibration 1") and not run.said("warning")
    assert run.worst_error() < NOISE


def test_a_saved_calibration_of_other_cables_measures_nothing(tmp_path, saved):
    with live(card(tmp_path, 2, {"calibration.use": str(saved)})) as run:
        run.virtual.inject("drift", delay=2e-12)
        status = run.run()
    assert status.state == "failed" and "has drifted" in status.reason and not status.sites_done


@pytest.mark.parametrize(
    ("plan", "bench", "message"),
    [
        ({"sweep.points": 12}, {}, "it is for 11 points .* and the sweep has 12"),
        ({"device.ports": 8}, {"simulation.device.ports": 8}, "which is not calibrated"),
        ({}, {"switch.routes.0.close": [1999]}, "port 1 to channel 1 had another probe or other relays"),
        ({}, {"simulation.analyzer": "rs-znb"}, "it was made with the vna 'Keysight"),
    ],
)
def test_a_calibration_that_does_not_fit_is_refused(tmp_path, saved, plan, bench, message):
    with (
        live(card(tmp_path, 2, {"calibration.use": str(saved)} | plan, bench)) as run,
        pytest.raises(api.InputError, match=message),
    ):
        run.run()
    assert not run.virtual.record.landings


def test_an_old_calibration_gets_a_warning(tmp_path, saved):
    calibration = load_calibration(saved)
    replace(calibration, conditions={**calibration.conditions, "time": time.time() - 50 * 3600}).save(
        tmp_path / "old.npz"
    )
    (warning,) = api.check(
        *card(tmp_path, plan={"calibration.use": "old.npz", "calibration.check_limit": 0.05})
    ).warnings
    assert "50.0 hours old" in warning


def test_a_calibration_from_exported_files_serves_a_plan(tmp_path):
    ideal = {"reflects": {"GSG": {"open": {}, "short": {}, "load": {}}}, "thrus": [{"delay": "1 ps"}]}
    bench = {"kit": ideal, "simulation.noise": 0, "simulation.idle": "match"}
    plan, bench = quick("manual", tmp_path, {"calibration.verify": False, "synthesis.refine": False}, bench)
    api.calibrate_bench(plan, bench, tmp_path / "cal", simulate=True)
    files = api.export_raw(tmp_path / "cal", tmp_path / "raw")

    def raw(ending):
        return {"raw": next(str(file) for file in files if file.name.endswith(ending))}

    ports = {
        n: {
            "reflects": [raw(f"{name}-{n}-{n}.s1p") | {name: {}} for name in ("open", "short", "load")],
            "switch_term": raw(f"switch-term-{n}.s1p"),
        }
        for n in (1, 2)
    }
    spec = {"ports": ports, "thrus": [raw(".s2p") | {"ports": [1, 2], "line": {"delay": "1 ps"}}]}
    (tmp_path / "spec.yaml").write_text(json.dumps(spec))
    api.calibrate_files(tmp_path / "spec.yaml", tmp_path / "files.npz")
    api.run(changed(plan, {"calibration.use": "files.npz"}), bench, tmp_path / "run", simulate=True)
    assert errors(tmp_path / "run")["four-port"].max() < 1e-8


def test_an_uploaded_cal_set_corrects_as_the_host_does(tmp_path):
    exact = {"simulation.noise": 0, "simulation.idle": "match"}
    with live(
        quick("manual", tmp_path, {"calibration.upload": "Night_1", "synthesis.refine": False}, exact)
    ) as run:
        assert api.calibrate_bench(run.plan, run.bench, tmp_path / "cal").state == "complete"
        changed(run.plan, {"calibration": {"method": "instrument"}})
        assert run.run().state == "complete"
    assert run.worst_error() < 1e-8


@pytest.mark.parametrize("remeasure", [False, True])
def test_drift_marks_the_dies_since_the_last_good_check_and_recalibrates(tmp_path, remeasure):
    with live(card(tmp_path, 8, {"drift": DRIFT | {"remeasure": remeasure}})) as run:
        run.inject("site c3r0", "drift", delay=0.05e-12, loss=0)
        assert run.run().state == "complete"
        bins = [run.virtual.record.bins[die, 0] for die in range(8)]
    marked = [] if remeasure else ["c3r0", "c4r0", "c5r0"]
    judgements = run.judgements()
    assert [name for name, judgement in judgements.items() if judgement.verdict == "drift"] == marked
    assert bins.count(5) == len(marked)
    assert [judgement.calibration for judgement in judgements.values()] == [1] * 3 + [1 + remeasure] * 3 + [
        2
    ] * 2
    assert run.worst_error(*judgements.keys() - set(marked)) < NOISE
    assert ("Verdict: drift" in (run.out / "results" / "c4r0.s6p").read_text()) != remeasure


def test_drift_after_the_last_die_is_caught_by_a_closing_check(tmp_path):
    with live(card(tmp_path, 4, {"drift": DRIFT})) as run:
        run.inject("sweep c3r0", "drift", delay=0.05e-12, loss=0)
        assert run.run().state == "complete"
    assert run.verdicts() == ["pass"] * 3 + ["drift"]


def test_a_bad_landing_on_the_check_standard_is_not_drift(tmp_path):
    with live(card(tmp_path, 4, {"drift": DRIFT})) as run:
        run.inject("site c2r0", "dirty_tip", channel=3)
        assert run.run().verdicts == {"pass": 4}
    assert run.said("a bad touchdown") and not run.said("drift")


def test_drift_that_takes_hands_to_mend_stops_the_run(tmp_path):
    plan = {"device.ports": 6, "drift": DRIFT, "sites.prober_map": True, "calibration.refresh": False}
    bench = {
        "simulation.device.ports": 6,
        "switch.settle": 0,
        "simulation.wafer": {"pitch": ["3 mm", "3 mm"], "columns": 5, "rows": 1},
    }
    with live(quick("probe-card", tmp_path, plan, bench)) as run:
        run.inject("site c1r0", "drift", delay=0.1e-12, loss=0)
        status = run.run()
        assert status.state == "failed" and "it takes a person" in status.reason and run.is_safe()
        assert run.resume().verdicts == {"drift": 3, "pass": 2}


def test_temperatures_with_subsites_from_a_csv(tmp_path):
    (tmp_path / "dies.csv").write_text("column;row\n0;0\n2;0\n")
    sites = {
        "csv": "dies.csv",
        "subsites": [{"name": "a"}, {"name": "b", "at": [0, "1400 um"]}],
        "temperatures": [25, 85],
        "soak": "10 min",
    }
    bench = {
        "prober.realign": "station",
        "simulation.subsites": [[0, "1400 um"]],
        "simulation.faults": {"drift": {"delay_per_kelvin": "0.005 ps"}},
    }
    status = api.run(
        *card(tmp_path, 3, {"sites": sites, "drift": {"every": "900 h", "limit": 0.005}}, bench),
        tmp_path / "run",
        simulate=True,
    )
    assert status.verdicts == {"pass": 8}
    with api.open_run(tmp_path / "run") as run:
        assert [record.judgement.calibration for record in run.sites()] == [1] * 4 + [2] * 4
        assert run.raw_sweeps(run.site("c2r0_b_85C"))[0].positions["chuck"] == [0.006, 0.0014]
        assert sum("soaking" in event.message for event in run.events()) == 2
    assert max(error.max() for error in errors(tmp_path / "run").values()) < NOISE


def let_days_pass(run):
    with closing(sqlite3.connect(run.out / "journal.sqlite")) as journal, journal:
        journal.execute("UPDATE sweeps SET time = time - 2e5")


def test_structures_measured_after_a_drift_are_measured_again(tmp_path):
    with live(quick("butler", tmp_path, {"drift": DRIFT | {"remeasure": True}})) as run:
        run.inject("calibration :", "drift", delay=0.15e-12, loss=0)
        assert run.run().verdicts == {"pass": 1}
    assert run.said("no. 2") and run.worst_error() < 5e-3


def test_a_new_calibration_does_not_vouch_for_the_dies_of_the_old_one(tmp_path):
    with live(card(tmp_path, 4, {"drift": DRIFT})) as run:
        run.inject("calibration :", "drift", delay=0.1e-12, loss=0)
        run.stop_at("site c1r0")
        api.calibrate_bench(run.plan, run.bench, tmp_path / "new")
        run.resume(calibration=tmp_path / "new" / "calibration.npz")
    assert run.verdicts() == ["drift", "drift", "pass", "pass"] and run.worst_error("c2r0", "c3r0") < NOISE


def test_an_interrupted_check_is_finished_before_the_next_die(tmp_path):
    with live(card(tmp_path, 3, {"drift": {"every_dies": 50, "limit": 0.005}})) as run:
        run.stop_at("site c0r0")
        let_days_pass(run)
        run.stop_at("check 1: check 3:3", run.resume)
        run.inject("sweep c1r0", "drift", delay=0.05e-12, loss=0, channel=2)
        run.resume()
    assert run.verdicts()[0] == "pass" and "pass" not in run.verdicts()[1:]


@pytest.mark.parametrize("stop", ["open 3:3", "final check 2:2", "sweep c1r0"])
def test_cables_that_moved_during_a_long_pause_are_calibrated_again(tmp_path, stop):
    with live(card(tmp_path, 2)) as run:
        run.stop_at(stop)
        let_days_pass(run)
        run.virtual.inject("drift", delay=0.5e-12, loss=0, channel=1)
        assert "drift" not in run.resume().verdicts
    assert run.worst_error() < NOISE


def test_a_cable_that_changes_before_its_thru_is_no_dead_end(tmp_path):
    with live(quick("butler", tmp_path, {"calibration.method": "solt"})) as run:
        run.inject("check 4:4", "drift", delay=0, loss=1.5, channel=1)
        assert "thru from channel 1" in run.run().reason
        assert run.resume().state == "complete"
    assert run.worst_error() < 5e-3


def test_a_site_during_which_the_chuck_left_its_temperature_is_measured_again(tmp_path):
    with live(
        card(tmp_path, 2, {"sites.temperatures": [85], "sites.soak": "1 s", "unattended": False})
    ) as run:
        run.when(
            "sweep c1r0", lambda: (run.ask("prober", "status:set_chuck_temp 25, False"), time.sleep(0.1))
        )
        assert run.run().verdicts == {"pass": 2}
    assert run.said("the chuck left 85") and len(run.said("soaking")) == 2


def test_the_front_panel_is_free_while_the_operator_remounts(tmp_path):
    with live(quick("probe-card", tmp_path)) as run:
        run.stop_at("open 1:9")
    traffic = (run.out / "traffic.log").read_text(encoding="utf-8")
    assert "*LOCAL" in traffic[: traffic.index("move_chuck_xy")]
    assert run.said("contact height of the west positioner")
