"""Limits that check less than they seem to, and runs in which no site is usable."""

import numpy as np
import pytest
from pydantic import ValidationError

from benchmarks.example_files import errors
from manyport import api
from manyport.processing import read_network, synthesize
from manyport.processing.budget import sweep_budget
from manyport.processing.common.errors import InputError
from manyport.processing.common.new_checks import opening_stored_run
from manyport.processing.networks.grids import make_network
from manyport.processing.uncertainty import Repeatability
from manyport.sequences.models.limits import Limit
from manyport.sequences.planning.limit_bands import unswept
from manyport.sequences.results.limit_lines import margins
from manyport.sequences.results.site_pipeline import SiteResult
from support.bench_runs import live
from support.card_case import small_card
from support.limit_tests import planned

GHZ = np.arange(1.0, 11) * 1e9


def limit(**keys):
    return Limit.model_validate({"parameter": "S21", **keys})


def verdict(one, flagged=(), s21=0.9):
    network = make_network(GHZ, np.tile([[0.1, s21], [s21, 0.1]], (10, 1, 1)).astype(complex))
    doubtful = np.isin(np.arange(10), flagged)
    with opening_stored_run():
        found = margins(planned(one), network)
    budget = sweep_budget(network, (1, 2), (), Repeatability())
    return SiteResult(synthesize({(1, 2): network}), budget, doubtful, found, []).verdict()


def test_a_limit_beyond_the_sweep_is_refused(cases, tmp_path):
    limits = [{"parameter": "S31", "start": "1 GHz", "stop": "20 GHz", "min": "-4.7 dB"}]
    plan, bench = small_card(cases, tmp_path, {"sweep.stop": "10 GHz", "limits": limits})
    with pytest.raises(InputError, match=r"limits\.0: its band is not swept from 10 GHz to 20 GHz"):
        api.run(plan, bench, tmp_path / "run")
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("band", "part"),
    [
        ({}, None),
        ({"start": 2e9}, None),
        ({"start": 1e9, "stop": 10e9}, None),
        ({"start": 21e9, "stop": 30e9}, None),
        ({"start": 0, "stop": 5e9}, (0, 1e9)),
        ({"start": 5e9, "stop": 25e9}, (10e9, 21e9)),
        ({"stop": 15e9}, (10e9, 15e9)),
        ({"stop": 31e9}, (30e9, 31e9)),
    ],
)
def test_the_part_of_a_band_that_two_segments_leave_out(band, part):
    assert unswept(limit(min="-3 dB", **band), np.r_[GHZ, GHZ + 20e9]) == part


def test_a_limit_whose_band_is_mostly_flagged_gives_no_pass():
    narrow = limit(min="-3 dB", start="8 GHz")
    assert verdict(narrow, [0, 1, 2, 9]) == ("pass", "")
    assert verdict(narrow, [8, 9]) == ("doubtful", "2 of the 3 points of the limit on S21 are flagged")


def test_a_return_loss_without_its_sign_is_refused_except_in_a_stored_run():
    with pytest.raises(ValidationError, match="write -12 dB"):
        limit(parameter="S11", max="12 dB")
    with opening_stored_run() as doubts:
        stored = limit(parameter="S11", max="12 dB")
    assert len(doubts) == 1 and verdict(stored)[0] == "doubtful"


def test_an_isolation_without_its_sign_gives_no_pass_and_gain_stays_possible():
    assert verdict(limit(max="30 dB"), s21=0.1)[0] == "doubtful"
    assert verdict(limit(max="30 dB"), s21=10)[0] == "pass"
    assert verdict(limit(min="12 dB", max="30 dB"), s21=10)[0] == "pass"
    assert verdict(limit(min="-3 dB", max="3 dB"))[0] == "pass"
    assert verdict(limit(parameter="S11", max="12 dB", gain=True))[0] == "pass"
    assert verdict(limit(parameter="S11", max="0.5 dB"))[0] == "pass"


@pytest.mark.slow
def test_a_misaligned_wafer_stops_the_run(cases, tmp_path):
    dies = [{"name": f"die{n}", "at": [f"{5000 * n + 300} um", "300 um"]} for n in range(4)]
    plan = {"sites.dies": dies, "limits": [], "contact.max_failed_in_a_row": 2}
    with live(small_card(cases, tmp_path, plan)) as run:
        status = run.run()
    assert (status.state, status.verdicts) == ("failed", {"doubtful": 2})
    assert "2 sites in a row" in status.reason and "nothing seems to be connected" in status.reason


@pytest.mark.slow
def test_a_plan_states_that_its_device_is_reciprocal(cases, tmp_path):
    plan = {"device.reciprocal": True, "limits": []}
    with live(small_card(cases, tmp_path, plan, {"simulation.device": {"model": "coupled-lines"}}, 1)) as run:
        assert run.run().verdicts == {"pass": 1}
    (result,) = map(read_network, run.out.glob("results/*.s4p"))
    assert np.array_equal(result.s, result.s.swapaxes(1, 2)) and "Sij = Sji is assumed" in result.comments
    assert max(error.max() for error in errors(run.out).values()) < 3e-3


@pytest.mark.slow
def test_a_device_that_refutes_its_plan_does_not_pass(cases, tmp_path):
    with live(small_card(cases, tmp_path, {"device.reciprocal": True}, dies=1)) as run:
        assert run.run().verdicts == {"doubtful": 1}
        assert run.said("the data refutes device.reciprocal at 11 points")
