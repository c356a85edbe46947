from pathlib import Path

import numpy as np
import pytest

from manyport.processing.common.errors import InputError
from manyport.processing.loss.analysis import analyze_coupons
from manyport.processing.loss.coupons import fit_coupons
from manyport.processing.loss.table_file import read_table
from manyport.processing.networks.sweep_set import DataWarning
from manyport.processing.touchstone import read_network
from manyport.simulator.physics import circuit
from manyport.simulator.physics.coupons import coupon_loss
from support.deembedding_circuits import INCH, PAIRS, STACK_UP, SWEEP, coupons, noisy

TABLE = Path(__file__).parents[3] / "examples" / "coupons" / "table.json"
LOOKUP = {"pairs": PAIRS, "table": TABLE, "probe": "simulated-gssg", "variables": STACK_UP}


def test_real_striplines(data):
    fit = fit_coupons(
        {mm / 1000: read_network(data / "pcb-stripline" / f"pcb_stripline_{mm}mm.s2p") for mm in (238, 119)}
    )
    points = [np.abs(fit.frequency - ghz * 1e9).argmin() for ghz in (1, 4, 8, 16, 28, 40)]
    assert fit.two_line[points] == pytest.approx([0.167, 0.355, 0.526, 0.803, 1.164, 1.507], abs=1e-3)
    assert fit.loss_db_per_inch[points[3:5]] == pytest.approx([0.803, 1.164], rel=0.02)


def test_the_fit_of_matched_coupons_is_exact():
    per_inch = SWEEP / 1e10
    fit = fit_coupons(
        {n * INCH: noisy(SWEEP, circuit.matched(10 ** (-(0.8 + n * per_inch) / 20))) for n in (2, 4, 8, 11)}
    )
    assert fit.loss_db_per_inch == pytest.approx(per_inch)
    assert fit.two_line == pytest.approx(per_inch)
    assert fit.fixture_loss_db == pytest.approx(0.8)
    assert fit.equivalent_length == pytest.approx(0.8 / per_inch * INCH)
    assert fit.one_line[4 * INCH] == pytest.approx(per_inch + 0.2)
    assert fit.residual_db.max() < 1e-9


def test_the_two_line_result_is_free_of_a_resonant_stub():
    with pytest.warns(DataWarning, match="reflects more than half"):
        fit = fit_coupons(coupons(2, 11, stub_length=2.5e-3), pairs=PAIRS)
    assert fit.two_line == pytest.approx(coupon_loss(SWEEP), rel=1e-6)


def test_one_short_coupon_and_the_table_give_the_true_line():
    assert all(
        entry.variables[name] != STACK_UP[name] for entry in read_table(TABLE).entries for name in STACK_UP
    )
    analysis = analyze_coupons(coupons(2, noise=1e-4), **LOOKUP)
    low, truth = SWEEP <= 10e9, coupon_loss(SWEEP)
    assert (analysis.method, analysis.fit, analysis.check) == ("table", None, None)
    assert analysis.loss_db_per_inch[low] == pytest.approx(truth[low], rel=0.03)
    assert (analysis.one_line[2 * INCH] / truth)[low].min() > 1.5
    assert analysis.simulated


@pytest.mark.parametrize(("probe_loss", "passed"), [(0.3, True), (0.35, False), (0.25, False)])
@pytest.mark.parametrize("inches", [(2,), (2, 8)])
def test_the_check_notices_changed_probes(probe_loss, passed, inches):
    known = (SWEEP, coupon_loss(SWEEP)) if len(inches) == 1 else None
    check = analyze_coupons(coupons(*inches, noise=1e-3, probe_loss=probe_loss), known=known, **LOOKUP).check
    assert check.passed == passed
    assert check.worst_db == pytest.approx(2 * (probe_loss - 0.3) * np.sqrt(check.worst_hz / 4e9), abs=0.04)


def test_a_sweep_beyond_the_table_needs_a_band():
    wide = coupons(2, f=np.linspace(0.5e9, 30e9, 60))
    with pytest.raises(InputError, match="cover 100 MHz to 20 GHz"):
        analyze_coupons(wide, **LOOKUP)
    assert analyze_coupons(wide, band=(0, 20e9), **LOOKUP).frequency[-1] == 20e9


def test_doubtful_coupons_give_warnings():
    two, four, eight = coupons(2, 4, 8).values()
    with pytest.warns(DataWarning, match="off a straight line"):
        fit_coupons({2 * INCH: two, 6 * INCH: four, 8 * INCH: eight}, pairs=PAIRS)
    assert "two ends of one line" in analyze_coupons({2 * INCH: two}, pairs=((1, 2), (3, 4))).warnings[0]


def test_unusable_coupons_are_refused():
    two, eight = coupons(2, 8).values()
    for given, pairs, message in [
        ({0.05: two, 0.2: eight}, None, "needs its pairs.*suggests 1,3:2,4"),
        ({0.05: two, 0.2: eight}, PAIRS[:1], "two pairs"),
        ({0.05: eight, 0.2: two}, PAIRS, "longer coupons lose less"),
        ({0.05: two, 0.2: two}, PAIRS, "same data"),
        ({0.05: two}, PAIRS, "at least two lengths"),
        ({-1: two}, PAIRS, "cannot be -1 m long"),
        ({}, PAIRS, "no coupon"),
    ]:
        with pytest.raises(InputError, match=message):
            fit_coupons(given, pairs=pairs)
