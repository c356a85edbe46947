"""Analyzers that cannot measure switch terms, because ports share a reference receiver."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from manyport import api
from manyport.instruments.analyzers.driver import ScpiAnalyzer
from manyport.instruments.errors import Refused
from manyport.instruments.roles import Reading
from manyport.processing.calibration import load_calibration
from manyport.sequences.calibration_methods import METHODS
from manyport.sequences.calibration_methods.switch_terms import measured_terms, require_terms, term_warnings
from manyport.sequences.storage.folder import RunFolder
from manyport.sequences.storage.journal import Journal
from support.bench_runs import card, live, quick

RATIOS = np.tile([[0.1, 0.5j], [0.7, 0.2]], (5, 1, 1))
SHARED = {"simulation.analyzer_state.shared_reference": [[1, 2]]}


def reading(*terms):
    return Reading(RATIOS, np.tile(np.array(terms, complex), (5, 1)))


@pytest.mark.parametrize("terms", [(1e-10, 1e-10), (0.1, 1e-10), (1 / 0.5j, 1 / 0.7)])
def test_terms_from_a_shared_receiver_are_no_readings(terms):
    assert measured_terms(reading(*terms)) is None
    with pytest.raises(Refused, match="ports 3 and 4 share"):
        require_terms(METHODS["solr"], reading(*terms), [3, 4])


def test_a_very_well_matched_port_is_a_reading():
    assert measured_terms(reading(1e-5, 0.2)) is not None


def test_a_driver_that_gives_zeros_is_doubted_and_not_refused():
    require_terms(METHODS["solr"], reading(0, 0), [1, 2])
    assert "already free of them" in next(term_warnings(METHODS["solr"], [reading(0, 0)], None, []))


@pytest.mark.slow
def test_a_known_model_is_refused_before_any_sweep(tmp_path):
    with live(quick("manual", tmp_path, bench={"simulation.analyzer_state.model": "N5232B"})) as bench:
        with pytest.raises(Refused, match=r"this model share a reference receiver.*method solt"):
            bench.run()
        assert not bench.virtual.record.sweeps


@pytest.mark.slow
def test_an_unknown_model_is_refused_at_its_first_thru(tmp_path):
    with live(quick("manual", tmp_path, bench=SHARED)) as bench:
        status = bench.run()
    assert status.state == "failed"
    assert "ports 1 and 2 share a reference receiver" in status.reason


@pytest.mark.slow
def test_solt_needs_no_switch_terms_and_says_so(tmp_path):
    files = quick("manual", tmp_path, {"calibration.method": "solt"}, SHARED | {"simulation.noise": 1e-6})
    with live(files) as bench:
        assert bench.run().state == "complete"
        assert bench.worst_error() < 1e-4
        assert bench.said("found from the thrus")


@pytest.mark.slow
@pytest.mark.parametrize("spread", [0, 0.02])
def test_a_load_match_that_depends_on_the_driving_port_is_doubted(tmp_path, spread):
    changes = SHARED | {"vna.ports": 4, "simulation.analyzer_state.load_match_spread": spread}
    with live(quick("manual", tmp_path, {"calibration.method": "solt"}, changes)) as bench:
        assert bench.run().state == "complete"
        assert (
            (bench.worst_error() > 2e-3)
            == bool(bench.said("depends on the port that drives"))
            == bool(spread)
        )


@pytest.mark.slow
def test_a_saved_calibration_with_missing_terms_is_doubted(tmp_path):
    with live(quick("manual", tmp_path)) as bench:
        bench.run()
        with api.open_run(bench.out) as run:
            made = run.calibration(1)
    replace(made, switch_terms=np.full_like(made.switch_terms, 1e-10)).save(saved := tmp_path / "old.npz")
    with live(quick("manual", tmp_path / "later", {"calibration.use": str(saved)})) as bench:
        bench.run()
        assert bench.said("switch terms read -200 dB")
        assert "pass" not in bench.verdicts()


def as_early_run(folder):
    with closing(Journal(RunFolder(folder).journal, write=True)) as journal:
        journal.state.requires_switch_terms = False


@pytest.mark.slow
def test_an_early_run_goes_on_past_its_first_thru_and_is_doubted(tmp_path, monkeypatch):
    state = SHARED | {"simulation.analyzer_state.model": "N5232B"}
    with live(quick("manual", tmp_path, bench=state)) as bench:
        with monkeypatch.context() as early:
            early.setattr("manyport.sequences.roles.analyzer.lacks_switch_terms", lambda *_: False)
            assert bench.run().state == "failed"
        assert "share a reference receiver" in bench.resume().reason
        as_early_run(bench.out)
        assert bench.resume().verdicts == {"doubtful": 1}
        assert bench.said("if its ports share a reference receiver, use SOLT")


@pytest.mark.slow
@pytest.mark.parametrize("evidence", ["-200 dB", "this model"])
def test_dies_that_an_early_run_passed_without_switch_terms_lose_their_pass(tmp_path, monkeypatch, evidence):
    with live(card(tmp_path, dies=2, ports=2)) as bench:
        bench.stop_at("site c0r0")
        assert bench.verdicts()[0] == "pass"
        if evidence == "this model":
            monkeypatch.setattr(ScpiAnalyzer, "measures_switch_terms", lambda _: False)
        else:
            made = load_calibration(path := RunFolder(bench.out).calibration(1))
            replace(made, switch_terms=np.full_like(made.switch_terms, 1e-10)).save(path, overwrite=True)
        as_early_run(bench.out)
        assert bench.resume().verdicts == {"doubtful": 2}
    results = (bench.out / "results").glob("*.s2p")
    assert [evidence in path.read_text("utf-8") for path in results] == [True, True]
