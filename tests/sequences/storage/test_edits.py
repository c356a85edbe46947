import json
import os
import shutil
import time
from pathlib import Path

import pytest
from pydantic import create_model, model_validator

from benchmarks.example_files import changed
from manyport import api
from manyport.processing.common.new_checks import refuse_new_run
from manyport.sequences.models import plan_and_bench
from manyport.sequences.models.bench import Bench
from manyport.sequences.models.plan import Plan
from support.bench_runs import live

pytestmark = pytest.mark.slow


@pytest.fixture
def old(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format_1.zip"), tmp_path / "old")
    return tmp_path / "old"


@pytest.mark.parametrize("command", [api.resume, api.process])
@pytest.mark.parametrize(
    ("file", "key", "value"),
    [
        ("bench", "prober.chuck.invert_x", True),
        ("bench", "kit.thrus.0.delay", "45 ps"),
        ("bench", "kit.reflects.GSG.open.c", "9 fF"),
        ("plan", "sweep.power", -5),
    ],
)
def test_an_edit_of_what_is_measured_is_refused_by_name(stopped, command, file, key, value):
    changed(stopped / f"{file}.yaml", {key: value})
    with pytest.raises(api.InputError, match=f"{file}.yaml: {key}"):
        command(stopped)
    assert api.status(stopped).sites_done == 1 and not (stopped / "processed").exists()


def test_a_replaced_input_file_is_refused(stopped):
    (table,) = stopped.glob("inputs/*/dies.csv")
    table.write_text("name,column,row\nother,0,0\n")
    with pytest.raises(api.InputError, match=r"sites.csv \(the file dies.csv\)"):
        api.resume(stopped)


def test_harmless_edits_and_other_spellings_are_accepted(finished):
    changed(finished / "plan.yaml", {"sweep.start": "1000 MHz", "sweep.power": -10, "drift.every": "1 h"})
    changed(finished / "bench.yaml", {"vna.timeout": "9 s", "kit.thrus.0.ends.west": ["4.01 mm", 0]})
    status = api.resume(finished)
    assert status.state == "complete"
    assert [note for note in status.notes if "edited" in note] == [
        "edited before resuming: plan.yaml: drift.every"
    ]


def test_recomputing_records_edited_limits_and_the_run_keeps_its_own(finished):
    changed(finished / "plan.yaml", {"limits.0.min": "-0.001 dB"})
    (done,) = api.process(finished)
    assert done.verdicts == {"fail": 3} and done.changes == ("plan.yaml: limits.0.min",)
    assert json.loads((done.folder / "options.json").read_text())["changes"] == list(done.changes)
    with api.open_run(finished) as run:
        assert run.plan.limits[0].min == -3
    with pytest.raises(api.InputError, match=r"limits\.0\.min"):
        api.resume(finished)


@pytest.mark.parametrize(("file", "model"), [("plan", Plan), ("bench", Bench)])
def test_a_key_of_a_later_release_is_no_edit_until_it_is_set(finished, old, monkeypatch, file, model):
    monkeypatch.setattr(plan_and_bench, model.__name__, create_model("Later", __base__=model, gain=(int, 1)))
    for folder in (finished, old):
        assert api.process(folder)[0].changes == ()
        changed(folder / f"{file}.yaml", {"gain": 2})
        with pytest.raises(api.InputError, match=f"{file}.yaml: gain"):
            api.resume(folder)


def test_a_check_of_a_later_release_refuses_only_new_runs(finished, originals, monkeypatch):
    class Stricter(Plan):
        @model_validator(mode="after")
        def _later_check(self):
            refuse_new_run("too few points")
            return self

    monkeypatch.setattr(plan_and_bench, "Plan", Stricter)
    with pytest.raises(api.InputError, match="too few points"):
        api.run(originals / "plan.yaml", originals / "bench.yaml", finished.parent / "new", simulate=True)
    assert api.resume(finished).state == "complete" and api.report(finished).exists()
    assert "too few points" in api.process(finished)[0].warnings


def test_a_run_with_only_a_fingerprint_warns_of_a_saved_bench_and_knows_later_edits(old, caplog):
    os.utime(old / "run.json", (time.time() - 100,) * 2)
    control = api.Control()
    control.stop()
    api.resume(old, control=control)
    assert "bench.yaml was saved after the run began" in caplog.text
    changed(old / "bench.yaml", {"prober.chuck.invert_x": True})
    with pytest.raises(api.InputError, match="invert_x"):
        api.resume(old)


def test_the_kit_is_corrected_after_it_stopped_the_calibration(small_card, tmp_path):
    key, folder = "kit.reflects.GSG.check.delay", tmp_path / "run"
    files = small_card(tmp_path)
    with live(files) as run:
        changed(run.bench, {key: "14 ps"})
        assert "off its definition" in run.run().reason
        run.edit("bench", {key: "7 ps"})
        assert run.resume().verdicts == {"pass": 2, "fail": 1}
    with api.open_run(folder) as opened:
        assert opened.bench.kit.reflects["GSG"].check.delay == pytest.approx(7e-12)
