import numpy as np
import pytest
from skrf.calibration import LRRM

from manyport.processing import DataWarning, InputError, calibrate_lrrm
from support.calibration_bench import Bench, line, random_device, two_port
from support.substrate import cpw, device_error, on_both

pytestmark = pytest.mark.filterwarnings("error")
F = np.linspace(1e9, 110e9, 56)
JW = 2j * np.pi * F


def reflection(z):
    return (z - 50) / (z + 50)


def standards(bench, thru=None, c=-7e-15, r=50.0):
    """The short has a contact resistance, and the load an inductance of 6 pH."""
    reflects = (1 / (JW * c), 0.4 + JW * 5e-12, r + JW * 6e-12)
    thru = line(F, 1e-12) if thru is None else thru
    return [bench.measure(thru, (1, 2)), *(on_both(bench, reflection(z)) for z in reflects)]


@pytest.fixture
def bench():
    return Bench(F, {1: 1, 2: 2})


@pytest.mark.parametrize(("delay", "r"), [(1e-12, 50), (0.0, 50), (0.5e-12, 46.5)])
def test_it_finds_the_reflects_and_the_inductance(bench, delay, r):
    raw = standards(bench, line(F, delay), r=r)
    found = calibrate_lrrm(*raw, thru_delay=delay, load_resistance=r, switch_terms=bench.switch_terms)
    assert (found.method, found.nodes) == ("lrrm", (1, 2))
    assert device_error(bench, found).max() < 1e-8
    assert found.conditions["lrrm"]["load_inductance"] == pytest.approx(6e-12, rel=1e-6, abs=0)


def test_a_lossy_mismatched_thru_is_given_by_its_s_parameters(bench):
    thru = cpw(F, 150e-6, z0=42, loss=200)
    found = calibrate_lrrm(*standards(bench, thru), thru_delay=thru, switch_terms=bench.switch_terms)
    assert device_error(bench, found).max() < 1e-8


def test_it_agrees_with_scikit_rf_in_noise():
    bench = Bench(F, {1: 1, 2: 2}, noise=1e-4)
    thru, open_, short, load = standards(bench)
    ours = calibrate_lrrm(thru, open_, short, load, thru_delay=1e-12, switch_terms=bench.switch_terms)
    ideals = [line(F, 1e-12), *(two_port(F, gamma, 0, 0, gamma) for gamma in (-1, 1, 0))]
    theirs = LRRM([thru, short, open_, load], ideals, [bench.switch_terms[2], bench.switch_terms[1]])
    raw = bench.measure(random_device(F, 2), (1, 2))
    assert np.abs(ours.apply(raw, (1, 2)).s - theirs.apply_cal(raw).s).max() < 2e-3
    assert device_error(bench, ours).max() < 5e-3


@pytest.mark.parametrize(
    ("thru", "delay", "c", "doubt"),
    [
        (line(F, 3e-12), 3e-12, -7e-15, "not determined from"),
        (line(F, 0.2e-12), 0.2e-12, 2e-15, "hardly determines the load's inductance"),
        (line(F, 1e-12, loss_db=1.5), 1e-12, -7e-15, "loss or gain"),
        (line(F, 0), 0, 35e-15, "open far from its estimate"),
    ],
)
def test_what_it_cannot_determine_is_a_doubt(bench, thru, delay, c, doubt):
    with pytest.warns(DataWarning):
        found = calibrate_lrrm(*standards(bench, thru, c), thru_delay=delay, switch_terms=bench.switch_terms)
    assert any(doubt in text for text in found.warnings), found.warnings


def test_the_second_load_is_a_check(bench):
    raw = [*standards(bench)[:3], on_both(bench, 0.0, 0.1)]
    with pytest.warns(DataWarning, match="loads of the two paths differ by 0.10"):
        calibrate_lrrm(*raw, thru_delay=1e-12, switch_terms=bench.switch_terms)


def test_bad_input_is_named(bench):
    thru, open_, short, load = raw = standards(bench)
    for arguments, options, message in [
        (raw, {"thru_delay": 1}, "not a delay in seconds"),
        (raw, {"thru_delay": line(F, 1e-12, s11=0.1)}, "symmetric thru"),
        (raw, {"load_resistance": 0}, "load_resistance"),
        (raw, {"switch_terms": (0, 0)}, "switch terms must be"),
        ((thru, open_.s11, short, load), {}, "the open: expected a two-port"),
        ((thru, open_, short[:9], load), {}, "the short: it has"),
        ((thru, open_, open_, load), {}, "open reads like the short"),
    ]:
        with pytest.raises(InputError, match=message):
            calibrate_lrrm(*arguments, **{"thru_delay": 1e-12} | options)
