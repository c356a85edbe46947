import numpy as np
import pytest
import skrf

from manyport import api
from manyport.processing.common.errors import InputError
from manyport.processing.networks.grids import make_network
from manyport.processing.touchstone import write_network
from support.bench_runs import quick
from support.calibration_bench import random_device

KIT = {
    "impedance": "75 ohm",
    "reflects": {
        "F": {
            "open": {"c0": "60 fF", "delay": "17 ps"},
            "short": {"delay": "18 ps"},
            "load": {},
            "check": {"r": "50 ohm", "delay": "30 ps"},
        }
    },
    "thrus": [{"delay": "60 ps"}],
}


@pytest.mark.slow
def test_a_75_ohm_bench_from_kit_to_verdict(tmp_path):
    f = np.linspace(0.1e9, 6e9, 11)
    s = random_device(f, 3).s * 0.7
    s[:, 0, 0] = 0.01  # matched only at 75 ohm
    truth = make_network(f, s)
    truth.z0 = 75
    write_network(truth, tmp_path / "truth.s3p")
    plan, bench = quick(
        "manual",
        tmp_path / "lab",
        {"device.ports": 3, "synthesis.refine": False, "limits": [{"parameter": "S11", "max": "-30 dB"}]},
        {
            "kit": KIT,
            "simulation.device": {"file": str(tmp_path / "truth.s3p")},
            "simulation.idle": {"r": "75 ohm"},
        },
    )
    assert api.run(plan, bench, tmp_path / "run", simulate=True).state == "complete"
    with api.open_run(tmp_path / "run") as run:
        (record,) = run.sites()
        result = skrf.Network(str(run.result_path(record)))
    assert record.judgement.verdict == "pass"
    assert np.all(result.z0 == 75)
    assert np.abs(result.s - s).max() < 3e-3


def test_the_analyzers_own_correction_is_refused_at_75_ohm(tmp_path):
    plan, bench = quick("manual", tmp_path, {"calibration": {"method": "instrument"}}, {"kit": KIT})
    with pytest.raises(InputError, match=r"calibration\.method: .* the kit is for 75 ohm"):
        api.check(plan, bench)
