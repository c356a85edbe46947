"""A probe card with one tip that is cabled straight to the analyzer, and the others behind a switch."""

from dataclasses import replace

import pytest

from manyport import api
from support.bench_runs import card, live

TIPS = [{"channel": n, "at": ["-600 um", f"{375 - 150 * n} um"]} for n in range(1, 5)]
MIXED = {
    "vna.ports": 3,
    "probes.0.rows": [],
    "probes.0.tips": [TIPS[0] | {"port": 1}, *TIPS[1:]],
    "switch.matrix": [{"ports": "2..3", "channels": "2..17", "close": ["1{port}{channel:02}"]}],
    "simulation.device.model": "random",
    "simulation.noise": 1e-7,
}


@pytest.mark.slow
def test_an_idle_cabled_tip_ends_in_its_analyzer_port(tmp_path):
    with live(card(tmp_path / "first", 1, {"limits": []}, MIXED, ports=6)) as bench:
        assert bench.run().verdicts == {"pass": 1}
        assert bench.worst_error() < 1e-5
    with api.open_run(bench.out) as run:
        made = run.calibration(1)
    assert abs(made.terminations[1]).max() > 0.01
    switched = {channel: idle for channel, idle in made.terminations.items() if channel != 1}
    replace(made, terminations=switched, errors=()).save(saved := tmp_path / "early.npz")
    plan = {"limits": [], "calibration.use": str(saved)}
    with live(card(tmp_path / "second", 1, plan, MIXED, ports=6)) as bench:
        assert bench.run().verdicts == {"pass": 1}
        assert bench.worst_error() < 1e-5
