"""Drift on a wafer whose plan has no `drift` section."""

import pytest

from manyport import api
from manyport.sequences.planning.program import compile_plan
from support.bench_runs import card, live, quick


@pytest.mark.slow
@pytest.mark.parametrize(("least_gain", "first_die"), [("10 dB", "pass"), ("20 dB", "fail")])
def test_a_step_before_the_first_die_lets_no_active_die_pass(tmp_path, least_gain, first_die):
    limits = [{"parameter": "S21", "min": least_gain}]
    plan = {"sweep.points": 5, "device": {"ports": 3}, "drift": None, "states": None, "limits": limits}
    wafer = {"pitch": ["3 mm", "3 mm"], "columns": 2, "rows": [-1, -1]}
    bench = {"simulation.wafer": wafer, "simulation.device.ports": 3, "switch.settle": 0}
    with live(quick("beamformer", tmp_path, plan, bench)) as run:
        run.inject("calibration :", "drift", delay=0.5e-12, loss=0.2)
        status = run.run()
    assert run.worst_error() > 0.5 and status.verdicts == {"drift": 2}
    assert f"measured as {first_die}, but" in run.judgements()["c0r-1"].reason


@pytest.mark.slow
@pytest.mark.parametrize("verify", [True, False])
def test_a_steady_wafer_passes_and_says_so_if_it_was_not_checked(tmp_path, verify):
    with live(card(tmp_path, 2, {"calibration.verify": verify}, ports=4)) as run:
        status = run.run()
    with api.open_run(run.out) as stored:
        assert len(stored.journal.checks()) == verify
    assert status.verdicts == {"pass": 2}
    assert any("no drift check" in note for note in status.notes) != verify


@pytest.mark.parametrize(
    ("example", "sites", "every"), [("overnight", 2, 100), ("overnight", 1, None), ("manual", 2, None)]
)
def test_only_a_wafer_that_runs_by_itself_is_checked_unasked(tmp_path, example, sites, every):
    plan, bench = quick(example, tmp_path, {"drift": None})
    schedule = compile_plan(api.load_plan(plan), api.load_bench(bench)).drift_schedule(sites)
    assert (schedule and schedule.every_dies) == every
