import numpy as np
import pytest

from manyport.processing.common.errors import InputError
from manyport.processing.synthesis import synthesize
from support.synthesis_benches import cases, random_bench

BENCH = random_bench(4, 2, 0)
FREQUENCY = BENCH.frequency
GOOD = BENCH.measure()
PAIR = GOOD[1, 2]


def at_75_ohms():
    network = PAIR.copy()
    network.z0 = [50, 75]
    return network


def with_nan():
    network = PAIR.copy()
    network.s[2, 0, 1] = np.nan
    return network


@pytest.mark.parametrize(
    ("measurements", "message"),
    [
        ({}, "no sub-array"),
        ([PAIR], "give a mapping"),
        ({ports: PAIR for ports in GOOD if ports not in ((1, 3), (2, 4))}, r"pairs: \(1, 3\), \(2, 4\);"),
        (GOOD | {(0, 1): PAIR}, r"\(0, 1\).*ports from 1"),
        (GOOD | {(1, 10**9): PAIR}, "ports from 1 to 256"),
        (GOOD | {"12": PAIR}, "tuple of ports"),
        (GOOD | {(2, 2): PAIR}, "twice"),
        (GOOD | {(1, 2, 3): PAIR}, r"\(1, 2, 3\): this is a 2-port"),
        (GOOD | {(2, 3): PAIR.s}, "a Network is needed"),
        (GOOD | {(2, 3): PAIR[1:]}, r"\(2, 3\): its frequencies \(6 points"),
        (GOOD | {(2, 3): cases.network(FREQUENCY + 1e7, PAIR.s)}, r"\(2, 3\): its frequencies"),
        (GOOD | {(2, 3): at_75_ohms()}, r"\(2, 3\): a reference impedance of 75 Ω"),
        (GOOD | {(2, 3): with_nan()}, r"\(2, 3\): a value at 20 GHz is not a finite"),
    ],
)
def test_bad_measurements_are_named(measurements, message):
    with pytest.raises(InputError, match=message):
        synthesize(measurements)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ports": 5}, r"\(1, 5\), \(2, 5\)"),
        ({"ports": 3}, "names port 4"),
        ({"method": "best"}, "unknown method"),
        ({"method": "naive", "refine_terminations": True}, "cannot refine"),
        ({"terminations": 50}, "no reflection coefficient"),
        ({"terminations": "open"}, "a number, an array"),
        ({"terminations": np.nan}, "not a finite"),
        ({"terminations": np.zeros(4)}, "for 7 frequencies"),
        ({"terminations": PAIR}, "a 1-port is needed"),
        ({"terminations": {1: 0, 3: 0}}, "ports: 2, 4"),
        ({"terminations": {0: 0}}, "ports 1 to 4"),
        ({"fixtures": {5: PAIR}}, "fixture of port 5"),
        ({"fixtures": PAIR}, "give a mapping"),
        ({"access": {1: with_nan()}}, "access of port 1: a value"),
        ({"noise": -1e-3}, "noise"),
        ({"noise": 1j}, "a real number"),
        ({"termination_uncertainty": [0.1, 0.1]}, "2 values for 4 ports"),
        ({"contact_repeatability": 0.02}, "in seconds"),
        ({"workers": 0}, "workers"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        synthesize(GOOD, **options)


def test_grids_that_differ_by_rounding_match():
    result = synthesize(GOOD | {(1, 2): cases.network(FREQUENCY + 0.3, PAIR.s)})
    assert np.allclose(result.network.s, BENCH.s)


def test_the_result_and_the_callers_data_are_independent():
    measurements = BENCH.measure(1e-3)
    before = {ports: network.s.copy() for ports, network in measurements.items()}
    result = synthesize(measurements, 0.01)
    assert all((network.s == before[ports]).all() for ports, network in measurements.items())
    measurements[1, 2].s[:] = 9
    assert max(result.misfit.values()) < 0.01
