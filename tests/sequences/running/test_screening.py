"""Screened runs on the virtual bench, against its true devices."""

import csv
import shutil

import numpy as np
import pytest
from skrf import Network

from benchmarks.example_files import changed, example, served
from benchmarks.screening import card
from manyport import api
from manyport.cli.check_output import check_lines
from manyport.cli.status_output import status_lines
from manyport.processing.common.errors import InputError
from manyport.processing.touchstone import read_network
from manyport.simulator import VirtualBench
from manyport.simulator.physics.devices import thrus

PLAN = {"screening.full_every": 3, "touchstone": "failed"}
BENCH = {"simulation.wafer.defective": [{"die": [4, 0], "port": 3, "kind": "resistive"}]}


def test_check_gives_both_costs(tmp_path):
    checked = api.check(*card(tmp_path, 16, 3, 28))
    assert {how: cost.sweeps for how, cost in checked.site_costs.items()} == {"in full": 20, "screened": 4}
    assert any(line.split()[:3] == ["screened", "4", "sweeps,"] for line in check_lines(checked))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"limits": []}, "the plan has no limits"),
        ({"limits": [{"parameter": "transmissions", "max": "0 dB"}]}, "would save nothing"),
        ({"deembedding.open_short.open": {"name": "open", "at": ["50 mm", 0]}}, "open_short mixes all ports"),
        ({"states": [{"name": "low"}]}, "states"),
    ],
)
def test_what_screening_cannot_do_is_refused_by_name(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        api.check(*card(tmp_path, 8, 3, 4, changes))


@pytest.fixture(scope="module")
def wafer(tmp_path_factory):
    """A run that is stopped in the middle of a screened die, and resumed."""
    base, control = tmp_path_factory.mktemp("screening"), api.Control()
    files = card(base, 8, 5, 8, PLAN, BENCH)

    def stop(event):
        if event.kind == "sweep" and "screening" in event.message:
            control.stop()

    with served(files[1]):
        assert api.run(*files, base / "run", subscribers=[stop], control=control).state == "interrupted"
        assert api.resume(base / "run").state == "complete"
    return base / "run"


@pytest.fixture
def folder(wafer, tmp_path):
    return shutil.copytree(wafer, tmp_path / "run")


def summary(folder):
    with (folder / "summary.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
def test_first_dies_every_nth_and_the_failing_one_are_measured_in_full(wafer):
    rows = summary(wafer)
    assert [row["screened"] == "yes" for row in rows] == [0, 0, 0, 1, 0, 1, 0, 1]
    assert [row["verdict"] for row in rows] == ["pass"] * 4 + ["fail"] + ["pass"] * 3
    endings = [row["file"].partition(".")[2] for row in rows]
    assert endings == ["", "", "", "screened.npz", "s8p", "screened.npz", "", "screened.npz"]
    assert len(list(wafer.glob("results/*.s8p"))) == 1
    status = api.status(wafer)
    assert status.sweeps_done == status.sweeps_total
    assert any(line.startswith("Screened: 3 sites") for line in status_lines(status))
    page = (wafer / "report.html").read_text(encoding="utf-8")
    assert "3 sites screened" in page
    assert "that cannot be read" not in page


@pytest.mark.slow
def test_a_screened_die_holds_only_true_measured_entries(wafer):
    with api.open_run(wafer) as run:
        record = list(run.sites())[3]
        found, sweeps = run.measured_entries(record), run.raw_sweeps(record)
        truth = VirtualBench(run.bench).truth(run.frequency, die=record.site.spot.die).s
        with pytest.raises(InputError, match="was screened"):
            run.network(record)
    assert (len(sweeps), len(found.entries), found.simulated) == (2, 32, True)
    error = np.abs(found.s - np.stack([truth[:, i - 1, j - 1] for i, j in found.entries], axis=1))
    assert error.max() < 2e-3
    assert (error < 4 * found.uncertainty).all()
    with pytest.raises(InputError, match="S3_1 was not measured"):
        found.trace(3, 1)
    assert len(record.tests) == 12
    loss = record.tests[0]
    assert abs(loss.value - 20 * np.log10(np.abs(truth[:, 4, 0])).min()) < 4 * loss.uncertainty < 0.5


@pytest.mark.slow
def test_resume_rebuilds_what_was_deleted_and_nothing_else(folder):
    before = {path.name: path.read_bytes() for path in folder.glob("results/*")}
    with api.open_run(folder) as run:
        record = list(run.sites())[5]
        values = run.measured_entries(record).s
    shutil.rmtree(folder / "results")
    api.resume(folder)
    assert {path.name for path in folder.glob("results/*")} == set(before)
    with api.open_run(folder) as run:
        assert np.array_equal(run.measured_entries(record).s, values)


@pytest.mark.slow
def test_a_file_that_is_not_kept_is_made_on_demand(folder):
    with api.open_run(folder) as run:
        record = next(run.sites())
        truth = VirtualBench(run.bench).truth(run.frequency, die=record.site.spot.die).s
        with pytest.raises(InputError, match="process --site"):
            run.network(record)
    (done,) = api.process(folder, sites=[record.site.name])
    (path,) = done.folder.glob("results/*.s8p")
    assert np.abs(read_network(path).s - truth).max() < 2e-3


@pytest.mark.slow
def test_a_later_limit_on_an_entry_that_was_not_measured_does_not_pass(folder):
    changed(folder / "plan.yaml", {"limits.1": {"parameter": "S31", "max": "-3 dB"}})
    (done,) = api.process(folder, workers=1)
    for row in summary(done.folder):
        assert (row["verdict"] == "doubtful") == (row["screened"] == "yes")
        assert ("without the entries for S31" in row["reason"]) == (row["screened"] == "yes")


@pytest.mark.slow
def test_bad_contacts_do_not_reach_a_screened_result(tmp_path):
    files = card(tmp_path, 8, 3, 12, bench={"simulation.faults.bad_contact": 0.25})
    with served(changed(files[1], {"simulation.faults.bad_contact": 0})):
        api.calibrate_bench(*files, tmp_path / "calibration")
    changed(files[0], {"calibration.use": "calibration/calibration.npz", "calibration.verify": False})
    with served(changed(files[1], {"simulation.faults.bad_contact": 0.25})) as virtual:
        api.run(*files, tmp_path / "run")
    with api.open_run(tmp_path / "run") as run:
        passed = [each for each in run.sites() if each.screened and each.judgement.verdict == "pass"]
        assert any(stored.rejected for record in passed for stored in run.raw_sweeps(record))
        for record in passed:
            found, truth = (
                run.measured_entries(record),
                virtual.truth(run.frequency, die=record.site.spot.die),
            )
            assert (
                max(np.abs(found.trace(i, j) - truth.s[:, i - 1, j - 1]).max() for i, j in found.entries)
                < 0.01
            )


@pytest.mark.slow
def test_a_die_that_borrowing_cannot_determine_is_measured_in_full(tmp_path):
    """With open pads behind a Butler matrix, the entries that are not measured weigh heavily."""
    dies = [{"name": f"die{n}", "at": [f"{10 * n} mm", 0]} for n in range(4)]
    plan = {"sweep.points": 3, "sites.dies": dies, "screening": {"full_every": 5}}
    plan["limits"] = [{"parameter": "S51", "min": "-30 dB"}]
    wafer = {"pitch": ["10 mm", "10 mm"], "columns": 4, "rows": 1}
    files = example("butler", tmp_path, plan, {"simulation.speed": 1e9, "simulation.wafer": wafer})
    assert api.run(*files, tmp_path / "run", simulate=True).verdicts == {"pass": 4}
    with api.open_run(tmp_path / "run") as run:
        record = run.site("die3")
        assert record.has_touchstone
        assert ["screening" in stored.sweep.name for stored in run.raw_sweeps(record)][:2] == [True, False]


@pytest.mark.slow
def test_a_screened_die_of_a_reciprocal_plan_has_one_value_for_both_directions(tmp_path):
    f = np.linspace(1e9, 1.02e9, 3)
    s = thrus(f, 8)
    Network(f=f, s=(s + s.mT) / 2, f_unit="Hz").write_touchstone(tmp_path / "device.s8p")
    bench = {"simulation.device": {"file": str(tmp_path / "device.s8p")}, "switch.settle": 0}
    files = card(tmp_path / "card", 8, 3, 4, {"device.reciprocal": True}, bench)
    assert api.run(*files, tmp_path / "run", simulate=True).verdicts == {"pass": 4}
    with api.open_run(tmp_path / "run") as run:
        record = list(run.sites())[3]
        found = run.measured_entries(record)
        truth = VirtualBench(run.bench).truth(run.frequency, die=record.site.spot.die).s
    assert np.array_equal(found.trace(5, 1), found.trace(1, 5))
    error = np.abs(found.s - np.stack([truth[:, i - 1, j - 1] for i, j in found.entries], axis=1))
    assert error.max() < 2e-3
    assert (error < 4 * found.uncertainty).all()


@pytest.mark.slow
def test_a_screened_die_is_biased_and_its_current_is_tested(tmp_path):
    """The last die's short is on a port that screening leaves out, and shorts the supply too."""
    plan = {"sweep.points": 3, "states": None, "screening": {"full_every": 9}, "contact.check": False}
    plan["limits"] = [{"name": "gain", "parameter": "S21", "min": "10.5 dB"}]
    wafer = {"pitch": ["3 mm", "3 mm"], "columns": 5, "rows": [-1, -1]}
    wafer["defective"] = [{"die": [4, -1], "port": 5, "kind": "short"}]
    bench = {"simulation.speed": 1e9, "simulation.wafer": wafer, "switch.settle": 0}
    files = example("beamformer", tmp_path, plan, bench)
    with served(files[1]) as virtual:
        api.run(*files, tmp_path / "run")
    assert virtual.record.switchings and not virtual.record.damage
    with api.open_run(tmp_path / "run") as run:
        good, shorted = list(run.sites())[3:]
        found = run.measured_entries(good)
        truth = virtual.truth(run.frequency, die=good.site.spot.die, bias={1: 3.3, 2: 0}).s
    assert np.abs(found.trace(2, 1) / truth[:, 1, 0] - 1).max() < 0.02
    assert [(test.unit, test.verdict) for test in good.tests[:2]] == [("dB", "pass"), ("A", "pass")]
    assert (shorted.screened, shorted.judgement.verdict, shorted.judgement.bin) == (False, "fail", 7)
