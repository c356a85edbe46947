"""What `check` predicts of a calibration, and of the checks on its verification standard."""

import numpy as np
import pytest

from benchmarks.example_files import example
from manyport import api
from manyport.api.examples import EXAMPLES
from manyport.sequences.results.threshold_forecast import check_scatter, contact_scatter


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_has_thresholds_that_fit_its_tolerances(tmp_path, name):
    assert api.check(*example(name, tmp_path)).warnings == []


@pytest.mark.parametrize("key", ["calibration.check_limit", "drift.limit", "contact.tolerance"])
def test_a_threshold_within_the_scatter_is_named(tmp_path, key):
    plan = {"drift.every_dies": 5, "drift.limit": 0.1, key: 0.005, "sweep.points": 5}
    (warning,) = api.check(*example("mm-wave", tmp_path, plan)).warnings
    assert warning.startswith(f"{key} is 0.005")


def test_the_scatter_between_landings_is_that_of_two_round_trips(tmp_path):
    bench = {"uncertainty": {"contact": {"delay": "0.01 ps", "r": 0, "l": 0}, "noise": 0}}
    checked = api.check(*example("mm-wave", tmp_path, {"sweep.points": 5}, bench))
    expected = np.sqrt(2) * 2 * (2 * np.pi * 110e9) * 0.01e-12
    assert check_scatter(checked._program).between_landings == pytest.approx(expected, rel=0.01)
    over_the_band = np.sqrt(np.mean(np.linspace(5, 110, 5) ** 2)) / 110
    assert contact_scatter(checked._program) == pytest.approx(expected * over_the_band / 2, rel=0.01)


@pytest.mark.parametrize(("method", "counts"), [("solr", True), ("lrrm", False), ("trl", False)])
def test_only_a_method_that_trusts_the_short_is_charged_with_its_tolerance(tmp_path, method, counts):
    plan = {"calibration.method": method, "sweep.points": 5}
    tight, loose = (
        api.check(*example("mm-wave", tmp_path / size, plan, {"kit.reflects.GSG.short.uncertainty.l": size}))
        for size in ("0.1 pH", "5 pH")
    )
    assert (loose.budget.sources["kit"][1] > 1.01 * tight.budget.sources["kit"][1]) == counts


def test_a_fine_sweep_keeps_the_calibration_noise(tmp_path):
    assert api.check(*example("manual", tmp_path)).budget.sources["calibration noise"][1] > 5e-5


@pytest.mark.parametrize(("limit", "warned"), [(0.005, 1), (0.02, 0)])
def test_a_module_is_held_to_its_own_tolerance(tmp_path, limit, warned):
    plan = {"calibration.check_limit": limit, "sweep.points": 5}
    warnings = api.check(*example("manual", tmp_path, plan, {"kit": None, "vna.ecal": {}})).warnings
    # The state's own error, and that of the state from which the calibration was solved.
    assert ["0.0043 rms" in each for each in warnings] == [True] * warned
