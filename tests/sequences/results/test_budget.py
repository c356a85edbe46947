import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from manyport import api
from manyport.processing.uncertainty import Repeatability, Scatter
from manyport.sequences.models.bench import SignalPath
from manyport.sequences.planning.steps import Sweep
from manyport.sequences.results.checked_drift import with_checked_drift
from manyport.sequences.results.origins import Origin, connections_of
from manyport.sequences.storage.records import DriftCheck
from manyport.sequences.storage.run_uncertainty import RunUncertainty
from support.bench_runs import quick

F = np.array([1e9, 20e9])


def reflection_error(*drifts):
    """What the counted drift does to a full reflection at the highest frequency."""
    checks = [DriftCheck(0, 1, drift, 0.02, 1, 0) for drift in drifts]
    drift = with_checked_drift(Repeatability(contact=Scatter(delay=1e-15)), checks, F, np.full(2, 1e-5)).drift
    return abs(np.exp(-4j * np.pi * F[-1] * drift.delay) * 10 ** (-drift.loss / 10) - 1)


def test_drift_that_the_checks_show_is_counted_and_goes_on_up_to_the_limit():
    assert reflection_error() == reflection_error(5e-4) == 0
    assert reflection_error(0.008, 0.008) == pytest.approx(0.008, rel=0.03)
    assert reflection_error(0.006, 0.009) == pytest.approx(0.012, rel=0.03)
    assert reflection_error(0.005, 0.018) == pytest.approx(0.02, rel=0.03)


def test_a_tip_that_stays_down_keeps_its_touchdown_until_a_landing_is_repeated():
    paths = (SignalPath(1, 1), SignalPath(2, 2))
    origins = [
        Origin(number, "site 1", attempt, Sweep("", paths, ports), 0, number, "", None)
        for number, (attempt, ports) in enumerate([(1, (1, 2)), (1, (1, 3)), (2, (1, 4))])
    ]
    west, east = ([each.touchdown for each in connections_of(origins)[side::2]] for side in (0, 1))
    assert west[0] == west[1] != west[2] and len(set(east)) == 3


def test_a_site_of_format_1_says_that_its_figure_lacks_the_calibration():
    figure, leaves_out = RunUncertainty.of([{"uncertainty": 2e-4}]).lines()
    assert "up to 0.0002" in figure and "does not count: the calibration" in leaves_out


def test_check_names_the_largest_source(tmp_path):
    usual = api.check(*quick("butler", tmp_path / "a")).budget
    noisy = api.check(*quick("butler", tmp_path / "b", {}, {"uncertainty.noise": 0.02})).budget
    assert usual.largest == "kit" and "open c 0.5 fF" in usual.assumed
    assert noisy.largest.endswith("noise") and noisy.typical > 3 * usual.typical


@pytest.mark.slow
def test_errors_on_seeded_benches_are_as_large_as_stated():
    """Over 25 benches, chance alone moves a figure by about 15 %."""
    command = [sys.executable, "-m", "benchmarks.uncertainty", "butler", "--benches", "25", "--alone", "0"]
    done = subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True, check=True)
    figures = [float(cell) for cell in done.stdout.splitlines()[-1].strip("| ").split("|")[3:]]
    assert len(figures) == 5 and all(0.7 < figure < 1.4 for figure in figures), figures
