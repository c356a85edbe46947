"""Calibrations that a run cannot use are refused before anything moves."""

import pytest

from manyport import api
from manyport.processing.common.errors import InputError
from support.bench_runs import quick

SWEEP = {"sweep": {"start": "500 MHz", "stop": "6 GHz", "points": 12}}


def test_a_one_path_calibration_is_refused(cases, tmp_path):
    api.calibrate_files(cases / "one-path-calibrate" / "cal.yaml", saved := tmp_path / "one_path.npz")
    plan, bench = quick("manual", tmp_path / "lab", SWEEP | {"calibration": {"use": str(saved)}})
    with pytest.raises(InputError, match=r"one_path\.npz: it is for a one-path analyzer"):
        api.run(plan, bench, tmp_path / "run", simulate=True)
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(("key", "value"), [("upload", "tonight"), ("method", "instrument")])
def test_the_analyzer_is_not_left_to_correct_a_75_ohm_system(tmp_path, key, value):
    plan, bench = quick(
        "manual", tmp_path / "lab", {"calibration": {key: value}}, {"kit.impedance": "75 ohm"}
    )
    with pytest.raises(InputError, match=rf"calibration\.{key}: .* the kit is for 75 ohm"):
        api.run(plan, bench, tmp_path / "run", simulate=True)
    assert not (tmp_path / "run").exists()
