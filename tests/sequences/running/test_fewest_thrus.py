"""`thrus: fewest` on the virtual bench."""

import pytest

from manyport import api
from support.bench_runs import errors, facing_card, live, quick

pytestmark = pytest.mark.slow

FINE = {"sweep": {"start": "50 MHz", "stop": "1 GHz", "points": 20}}
FEWEST = {"calibration.thrus": "fewest"}
LOOP_BACK = {"delay": "2 ps", "loop_back": {"west": [["8 mm", "150 um"], ["8 mm", 0]]}}
STRAIGHT = {"delay": "8 ps", "ends": {"west": ["3400 um", 0], "east": ["4600 um", 0]}}


def test_sixteen_channels_on_two_thrus_are_within_twice_the_error_of_sixteen_thrus(tmp_path):
    worst, thrus = {}, {}
    for name in ("all", "fewest"):
        files = quick("probe-card", tmp_path / name, FINE | {"calibration.thrus": name}, {"switch.settle": 0})
        status = api.run(*files, tmp_path / name / "run", simulate=True)
        assert status.verdicts == {"pass": 1} and status.sweeps_done == status.sweeps_total
        worst[name] = errors(tmp_path / name / "run")["sixteen-port"].max()
        with api.open_run(tmp_path / name / "run") as run:
            sweeps = run.journal.sweeps.of_task("calibration 1")
        thrus[name] = len({stored.landing for stored in sweeps if stored.sweep.switch_terms})
    assert thrus == {"all": 16, "fewest": 2} and worst["fewest"] < 2 * worst["all"]
    header = (tmp_path / "fewest" / "run" / "results" / "sixteen-port.s16p").read_text(encoding="utf-8")
    assert "with the fewest thrus" in header and "no thru measured 14" in header


def test_loop_back_and_straight_thrus_calibrate_a_card_with_nobody_there(tmp_path):
    plan = FINE | FEWEST | {"unattended": True}
    status = api.run(
        *facing_card(
            tmp_path, plan, {"kit.thrus": [LOOP_BACK, STRAIGHT], "simulation.idle_paths": "terminated"}
        ),
        tmp_path / "run",
        simulate=True,
    )
    assert status.verdicts == {"pass": 1} and errors(tmp_path / "run")["sixteen-port"].max() < 1e-8
    with api.open_run(tmp_path / "run") as run:
        assert ("1:1", "2:2") in run.calibration(1).thrus


def test_an_earlier_calibration_gives_signs_and_terminations_on_a_coarse_sweep(tmp_path):
    with live(facing_card(tmp_path)) as run:
        api.calibrate_bench(run.plan, run.bench, tmp_path / "cal")
        run.virtual.inject("drift", delay=2e-12, loss=0.1)
        run.plan.write_text(
            run.plan.read_text().replace("method: solr", "{thrus: fewest, earlier: cal/calibration.npz}")
        )
        assert run.run().verdicts == {"pass": 1}
    assert run.worst_error() < 1e-8
    assert "are refined" not in (run.out / "results" / "sixteen-port.s4p").read_text(encoding="utf-8")


def test_a_switch_with_amplifiers_is_refused(tmp_path):
    files = facing_card(
        tmp_path, FINE | FEWEST, {"simulation.switch_asymmetry": "1 dB", "simulation.noise": 1e-4}
    )
    status = api.run(*files, tmp_path / "run", simulate=True)
    assert (
        status.state == "failed" and "the switch is not reciprocal" in status.reason and not status.sites_done
    )
