"""A run folder of format 1: simulated, and stopped in the second of its two dies. Never regenerate it."""

import shutil
from pathlib import Path

import pytest

from manyport import api
from support.bench_runs import errors


@pytest.fixture
def folder(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format_1.zip"), tmp_path / "run")
    return tmp_path / "run"


def test_it_opens_whole(folder):
    status = api.status(folder)
    assert (status.state, status.verdicts, status.sites_total) == ("interrupted", {"pass": 1}, 2)
    with api.open_run(folder) as run:
        site = run.site("c0r0")
        assert run.uncertainty(site).uncertainty.shape == run.network(site).s.shape == (3, 8, 8)
        assert len(run.raw_sweeps(site)) == 6 and len(run.calibration(1).nodes) == 4 and run.drift_checks()
    assert "c0r0" in api.report(folder).read_text(encoding="utf-8")


def test_it_is_recomputed_and_resumed(folder):
    assert api.process(folder)[0].verdicts == {"pass": 1}
    assert api.resume(folder).verdicts == {"pass": 2}
    assert max(error.max() for error in errors(folder).values()) < 5e-3


def test_a_newer_format_is_refused(folder):
    manifest = folder / "run.json"
    manifest.write_text(manifest.read_text().replace('"format": 1', '"format": 99'))
    with pytest.raises(api.InputError, match="from a newer manyport"):
        api.status(folder)
