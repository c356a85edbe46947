"""Each paper's script draws the pictures that docs/papers.md shows, and finds what that page says."""

import re
from pathlib import Path

import numpy as np
import pytest

from benchmarks.papers import bae, cayron, huang_lee, jung_andrews
from manyport.simulator.physics import butler

PAGE = (Path(__file__).parents[2] / "docs" / "papers.md").read_text(encoding="utf-8")


@pytest.fixture
def run(tmp_path, capsys):
    def run(script, points):
        found = script.main(["--points", str(points), "--figures", str(tmp_path)])
        prefix = Path(script.__file__).stem.replace("_", "-")
        assert {path.name for path in tmp_path.iterdir()} == set(re.findall(rf"images/({prefix}.*?)\)", PAGE))
        assert capsys.readouterr().out.startswith("SIMULATED")
        return found

    return run


@pytest.mark.slow
def test_bae_the_contactor_beats_direct_probing_and_weighting_beats_the_papers_method(run):
    found = run(bae, 101)
    for methods in found.values():
        assert methods["renormalize"].max_error.max() < methods["naive"].max_error.max() / 4
    gdm = {method: each.scores["magnitude"].gdm.mean() for method, each in found["coupled lines"].items()}
    assert 1.5 * gdm["weighted"] < gdm["renormalize"] < gdm["naive"]


@pytest.mark.slow
def test_cayron_only_renormalization_has_spikes(run):
    # The spikes are narrow, so this keeps the grid of the page.
    found = run(cayron, 301)
    level, phase, largest = found["weighted"]
    assert level < 0.4 and phase < 3 and largest < 0.02
    assert found["renormalize"][2] > 5 * largest


def test_the_virtual_benchs_butler_has_the_papers_outputs_6_and_7_exchanged():
    centre, order = np.array([cayron.CENTRE]), [0, 1, 2, 3, 4, 6, 5, 7]
    for s in (cayron.butler(centre), butler(centre)[:, order][:, :, order]):
        assert np.abs(cayron.phase_steps(s) - [-45, 135, -135, 45]).max() < 0.1
        assert np.abs(s[0, 4:, :4]) == pytest.approx(0.49, abs=0.015)


@pytest.mark.slow
def test_huang_and_lee_the_table_brings_all_lengths_to_the_true_line(run):
    for case, (one_line, curve, s_parameters) in run(huang_lee, 100).items():
        assert curve < one_line / (10 if case in huang_lee.WITH_PROBES else 2)
        assert s_parameters < 1e-6


@pytest.mark.slow
def test_jung_and_andrews_each_calibration_keeps_the_delays_that_it_cannot_know(run):
    found = run(jung_andrews, 100)
    kept = {"SOLT": 2.33, "SOLT, refreshed": 2, "SOLR": 0.33, "SOLR, refreshed": 0}
    for name, picoseconds in kept.items():
        assert found[f"N+1 {name}"][0] == pytest.approx(-360 * 20e9 * picoseconds * 1e-12, abs=0.3)
    assert found["N+1 SOLR, refreshed"][2] < found["N+1 SOLR"][2] / 3
