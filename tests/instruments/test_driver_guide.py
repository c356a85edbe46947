"""The driver that the manual builds works as printed, and the manual lists the methods of each role."""

import inspect
import re
import shutil
import sys
from pathlib import Path

import pytest

from benchmarks.example_files import changed
from manyport import api
from manyport.instruments import roles
from support.bench_runs import card, live

GUIDE = (Path(__file__).resolve().parents[2] / "docs" / "adding-a-driver.md").read_text(encoding="utf-8")


def first_block(language):
    return re.search(rf"^```{language}\n(.*?)^```", GUIDE, re.MULTILINE | re.DOTALL)[1]


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """The guide's two files, as an installer leaves them."""
    info = tmp_path / "site" / "acme_manyport-1.0.dist-info"
    info.mkdir(parents=True)
    (info.parent / "acme_manyport.py").write_text(first_block("python"), encoding="utf-8")
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme-manyport\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[" + first_block("toml").split("entry-points.")[1].replace('"', "")
    )
    monkeypatch.syspath_prepend(info.parent)
    yield
    sys.modules.pop("acme_manyport", None)


@pytest.mark.slow
def test_the_guides_driver_passes_doctor_and_carries_a_run_past_a_stuck_relay(installed, tmp_path):
    with live(card(tmp_path / "card", dies=2, ports=4)) as bench:
        bench.bench = changed(
            shutil.copy(bench.bench, tmp_path / "card" / "acme.yaml"), {"switch.driver": "acme"}
        )
        diagnosis = api.doctor(bench.bench, tmp_path / "doctor.txt")
        assert diagnosis.ok and sum(check.role == "switch" for check in diagnosis.checks) == 2
        bench.virtual.inject("stuck_relay")
        status = bench.run()
        assert status.verdicts == {"pass": 2}, status.reason
        assert bench.said("reads back wrong") and bench.worst_error() < 3e-3


@pytest.mark.parametrize(
    ("title", "protocol"),
    [
        ("Every instrument", roles.Instrument),
        ("Analyzer", roles.Analyzer),
        ("Prober", roles.Prober),
        ("Switch", roles.Switch),
    ],
)
def test_the_guide_lists_each_method_with_its_arguments(title, protocol):
    section = GUIDE.split(f"\n### {title}\n")[1].split("\n#")[0]
    methods = [
        f"{name}({', '.join(list(inspect.signature(method).parameters)[1:])})"
        for name, method in vars(protocol).items()
        if not name.startswith("_")
    ]
    assert re.findall(r"^\| `(.*?)`", section, re.MULTILINE) == methods
