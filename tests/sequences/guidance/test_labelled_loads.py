"""Loads that differ from each other, in the hands of operators who keep them to their ports or do not."""

from dataclasses import replace

import numpy as np
import pytest
import skrf

from benchmarks.example_files import errors
from manyport import api
from manyport.processing import read_uncertainty
from support.bench_runs import quick
from support.manual_runs import Person

pytestmark = pytest.mark.slow
OHMS = (55, 49, 53, 50.5)
PER_PORT = {"terminations": {port: {"resistance": ohms} for port, ohms in enumerate(OHMS, 1)}}
REFINED = {"terminations": "match", "refine": True}
HYBRID = 0.95 * np.array([[0, 1j, 1, 0], [0.9j, 0, 0, 1], [1, 0, 0, 0.8j], [0, 0.9, 1j, 0]]) / np.sqrt(2)
CIRCULATOR = 0.9 * np.roll(np.eye(4), 1, 0) + 0.05 * np.roll(np.eye(4), -1, 0) + np.diag([4, 2, 3, 1]) / 100


class Careless(Person):
    """Puts the load that has just come off on the port that has just become free."""

    def really_done(self, request):
        return replace(request, own_loads=False)


def measure(folder, device, synthesis, operator=None):
    f = np.linspace(1e8, 6e9, 11)
    s = device * np.exp(-2j * np.pi * f * 2e-10)[:, None, None]
    skrf.Network(f=f, f_unit="Hz", s=s).write_touchstone(folder / "device")
    bench = {
        "simulation.device": {"file": str(folder / "device.s4p")},
        "simulation.loads": [{"r": ohms} for ohms in OHMS],
    }
    plan = {"synthesis": synthesis, "contact.tolerance": 0.05}
    status = api.run(*quick("manual", folder, plan, bench), folder / "run", simulate=True, operator=operator)
    return status, errors(folder / "run")["four-port"], folder / "run/results/four-port.s4p"


def worst_entry(error, result):
    """The largest rms over frequency of any entry's error, in units of its uncertainty."""
    return np.sqrt(np.mean((error / read_uncertainty(result).uncertainty) ** 2, axis=0)).max()


@pytest.mark.parametrize("synthesis", [REFINED, PER_PORT], ids=["refined", "stated"])
def test_following_the_prompts_takes_unequal_loads_out_of_the_result(tmp_path, synthesis):
    status, error, result = measure(tmp_path, HYBRID, synthesis)
    assert status.verdicts == {"pass": 1} and error.max() < 1e-3
    assert "changed ports" not in result.read_text()


# The uncertainty is an rms over all ways of mixing, so one way's worst entry may lie somewhat above it.
@pytest.mark.parametrize(
    ("device", "synthesis", "most"),
    [(HYBRID, REFINED, 1.2), (CIRCULATOR, REFINED, 1.2), (HYBRID, PER_PORT, 1.5)],
    ids=["hybrid", "circulator", "stated"],
)
def test_loads_that_are_mixed_anyway_are_named_and_counted(tmp_path, device, synthesis, most):
    _, error, result = measure(tmp_path, device, synthesis, Careless({"Look at": ["keep"] * 5}))
    assert error.max() > 0.01 and worst_entry(error, result) < most
    assert "loads that changed ports" in result.read_text()


def test_refining_afterwards_counts_that_the_prompts_moved_the_loads(tmp_path):
    measure(tmp_path, HYBRID, {"terminations": "match"})
    api.process(tmp_path / "run", refine=True)
    (result,) = (tmp_path / "run/processed").rglob("four-port.s4p")
    error = np.abs(skrf.Network(result).s - skrf.Network(tmp_path / "device.s4p").s)
    assert error.max() > 0.01 and worst_entry(error, result) < 1.2
    assert "loads that changed ports" in result.read_text()
