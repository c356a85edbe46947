import shutil

import pytest

from benchmarks.example_files import changed
from manyport import api


@pytest.fixture(scope="session")
def small_card(cases, tmp_path_factory):
    """Writes the plan and bench of the case `card` into a folder, cut down to three dies and three points."""

    def write(folder, plan=None, bench=None):
        for name in ("plan.yaml", "bench.yaml"):
            shutil.copyfile(cases / "card" / name, folder / name)
        (folder / "dies.csv").write_text("name,column,row\n-1_0,-1,0\n1_0,1,0\n3,2,0\n")
        cut = {"sweep.points": 3, "sweep.stop": "3 GHz", "sites.dies": None, "sites.csv": "dies.csv"}
        cut |= {"limits.0.min": "-3 dB", "limits.1.min": "-3 dB"}
        patient = {f"{role}.timeout": "20 s" for role in ("vna", "prober", "switch")}
        return (
            changed(folder / "plan.yaml", cut | {"unattended": None} | (plan or {})),
            changed(folder / "bench.yaml", patient | (bench or {})),
        )

    return write


@pytest.fixture(scope="session")
def originals(small_card, tmp_path_factory):
    """One run, copied when it was stopped after its first die, and when it was complete."""
    base = tmp_path_factory.mktemp("card")
    control, run = api.Control(), base / "run"

    def stop(event):
        if event.kind == "site":
            control.stop()

    api.run(*small_card(base), run, simulate=True, control=control, subscribers=[stop])
    shutil.copytree(run, base / "stopped")
    assert api.resume(run).state == "complete"
    return base


@pytest.fixture
def stopped(originals, tmp_path):
    return shutil.copytree(originals / "stopped", tmp_path / "run")


@pytest.fixture
def finished(originals, tmp_path):
    return shutil.copytree(originals / "run", tmp_path / "run")
