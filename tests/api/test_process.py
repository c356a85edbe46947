import csv

import numpy as np
import pytest

from manyport import api
from manyport.processing import read_network
from manyport.simulator import VirtualBench
from support.bench_runs import card, live

pytestmark = pytest.mark.slow

NAMES = ["<script>alert(1)</script>", "=1+1", "../x", "plain"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Measured with terminations that are wrong, so that recomputing has something to mend."""
    sites = {"dies": [{"name": name, "column": n, "row": 0} for n, name in enumerate(NAMES)]}
    plan = {"sites": sites, "synthesis.terminations": "match", "contact.check": False}
    with live(
        card(tmp_path_factory.mktemp("process"), 4, plan, {"simulation.idle_paths": "reflective"})
    ) as run:
        assert run.run().state == "complete"
    return run.out


def error(results):
    with api.open_run(next(parent for parent in results.parents if (parent / "run.json").exists())) as run:
        truth = VirtualBench(run.bench).truth(run.frequency, die=(3, 0))
    return np.abs(read_network(results / "plain.s6p").s - truth.s).max()


def test_other_terminations_mend_a_run_and_earlier_results_stay(folder):
    before = {path: path.read_bytes() for path in (folder / "results").iterdir()}
    (done,) = api.process(folder, terminations="measured", workers=2)
    assert error(done.folder / "results") < 2e-3 < 0.05 < error(folder / "results")
    (again,) = api.process(folder, method="naive", workers=1)
    assert again.folder != done.folder and error(again.folder / "results") > 0.05
    assert before == {path: path.read_bytes() for path in (folder / "results").iterdir()}
    assert "SIMULATED" in (done.folder / "results" / "plain.s6p").read_text()


def test_a_dask_cluster_gives_the_same_files(folder):
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=1,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        (done,) = api.process(
            folder, calibration=folder / "calibration.npz", scheduler=cluster.scheduler_address
        )
    assert np.allclose(
        read_network(done.folder / "results" / "plain.s6p").s,
        read_network(folder / "results" / "plain.s6p").s,
        atol=1e-12,
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "best"}, "unknown method"),
        ({"terminations": "opne"}, "measured, match, open"),
        ({"method": "naive", "refine": True}, "weighted"),
    ],
)
def test_bad_options_write_nothing(folder, options, message):
    before = set(folder.rglob("processed/*"))
    with pytest.raises(api.InputError, match=message):
        api.process(folder, **options)
    assert before == set(folder.rglob("processed/*"))


def test_names_stay_text_in_files_and_in_the_summary(folder):
    with (folder / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["site"] for row in rows] == [NAMES[0], "'=1+1", "../x", "plain"]
    assert all(
        (folder / row["file"]).parent == folder / "results" and (folder / row["file"]).is_file()
        for row in rows
    )
    assert {row["simulated"] for row in rows} == {"yes"}
    assert NAMES[0] not in (folder / "report.html").read_text(encoding="utf-8")
    assert not any(name in (folder / "traffic.log").read_text(encoding="utf-8") for name in NAMES)


def test_raw_sweeps_are_exported(folder, tmp_path):
    first = api.export_raw(folder, tmp_path / "raw", site="plain")[0]
    with api.open_run(folder) as run:
        stored = run.raw_sweeps(run.site("plain"))[0]
        assert stored.positions["chuck"] == [0.009, 0] and stored.calibration == 1
    assert np.allclose(read_network(first).s, stored.reading.ratios, atol=1e-12)
    assert len(api.export_raw(folder, tmp_path / "all")) > api.status(folder).sweeps_stored
