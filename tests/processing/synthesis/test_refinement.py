from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from manyport.processing.synthesis import synthesize
from support.synthesis_benches import cases, random_bench, random_two_ports


def refined_gamma(result):
    return np.stack([one_port.s[:, 0, 0] for one_port in result.terminations.values()], axis=1)


@pytest.fixture(scope="module")
def uneven():
    bench = cases.butler_bench(201, cases.UNEVEN_PADS)
    return bench, bench.measure(1e-3), cases.rms(cases.cramer_rao(bench, 1e-3))


@pytest.mark.parametrize("noise", [1e-3, None], ids=["given", "estimated"])
@pytest.mark.parametrize(
    "start", [cases.butler_bench(201).terminations, 1, 0], ids=["nominal", "open", "match"]
)
def test_wrong_pads_cost_little_once_refined(uneven, start, noise):
    bench, measurements, bound = uneven
    assert cases.rms(synthesize(measurements, start).network.s - bench.s) > 3 * bound
    result = synthesize(measurements, start, noise=noise, refine_terminations=True)
    error = result.network.s - bench.s
    assert cases.rms(error) < 1.5 * bound
    assert 0.8 < cases.rms(error / result.uncertainty) < 1.25
    assert cases.rms(refined_gamma(result) - bench.gamma) < 0.005
    assert not result.flagged.any()


@pytest.mark.parametrize("method", ["weighted", "renormalize"])
@pytest.mark.parametrize(("n", "m"), [(4, 2), (7, 4)])
def test_loads_that_nobody_measured(n, m, method):
    bench = random_bench(n, m)
    bench.fixtures = random_two_ports(bench, (1, 4), seed=1)
    result = synthesize(bench.measure(), method=method, fixtures=bench.fixtures, refine_terminations=True)
    assert_allclose(result.network.s, bench.s, atol=1e-8)
    assert_allclose(refined_gamma(result), bench.gamma, atol=1e-7)


def test_uncertainty_is_the_bound_with_unknown_terminations():
    bench = random_bench(5, 2, points=2)
    result = synthesize(bench.measure(), bench.terminations, noise=1e-6, refine_terminations=True)
    assert_allclose(result.uncertainty, cases.cramer_rao(bench, 1e-6, unknown_terminations=True), rtol=1e-4)


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_an_isolated_port_keeps_its_termination(noise):
    bench = random_bench(6, 2, 0.5, points=31)
    bench.s[:, 5, :5] = bench.s[:, :5, 5] = 0
    gamma = refined_gamma(synthesize(bench.measure(noise), 0.4, refine_terminations=True))
    assert np.abs(gamma[:, 5] - 0.4).max() < 1e-3
    assert cases.rms(gamma[:, :5] - 0.5) < 0.03


def test_a_termination_without_uncertainty_is_fixed_and_settles_a_three_port():
    bench = random_bench(3, 2, np.array([0.1, 0.6j, -0.5]), points=31)
    measurements = bench.measure(1e-5)
    free = synthesize(measurements, refine_terminations=True)
    assert np.abs(free.network.s - bench.s).max() > 0.01, "three unknown loads are one too many"
    assert cases.rms((free.network.s - bench.s) / free.uncertainty) < 2
    held = synthesize(measurements, 0.1, refine_terminations=True, termination_uncertainty={1: 0})
    assert (refined_gamma(held)[:, 0] == 0.1).all()
    assert_allclose(held.network.s, bench.s, atol=1e-3)


def test_a_start_that_is_far_off_leaves_the_uncertainty_true():
    bench = random_bench(4, 2, 0.9j, points=301, gain=0.8)
    result = synthesize(bench.measure(1e-3), 0, noise=1e-3, refine_terminations=True)
    assert 0.8 < cases.rms((result.network.s - bench.s) / result.uncertainty) < 1.25


def test_too_few_equations_need_a_near_start():
    bench = random_bench(4, 3, 0.9j, points=51, gain=0.8)
    measurements = bench.measure(1e-3)
    assert synthesize(measurements, 0, refine_terminations=True).undetermined.all()
    near = synthesize(measurements, 0.85j, refine_terminations=True)
    assert not near.flagged.any()
    assert np.abs(near.network.s - bench.s).max() < 0.02


FREQUENCY = np.linspace(1e9, 6e9, 15)
CIRCULATOR = 0.9 * np.roll(np.eye(4), 1, 0) + 0.05 * np.roll(np.eye(4), -1, 0) + np.diag([4, 2, 3, 1]) / 100
PAIRS = list(combinations(range(4), 2))


def pair_of(s, pair, loads, turn=(1, 1)):
    """The two-port on `pair` while the other ports have `loads`, with each of its ports turned in phase."""
    gamma = np.zeros(4, complex)
    gamma[[port for port in range(4) if port not in pair]] = loads
    seen = (s @ np.linalg.inv(np.eye(4) - np.diag(gamma) @ s))[np.ix_(pair, pair)]
    turn = np.ones((len(FREQUENCY), 2)) * turn
    return cases.network(FREQUENCY, seen * turn[:, :, None] * turn[:, None])


@pytest.mark.parametrize("method", ["weighted", "renormalize"])
def test_contact_scatter_is_carried_through_refining(method):
    delay, step = 5e-14, 0.01
    options = {"noise": 1e-6, "refine_terminations": True, "method": method}

    def sweeps(late=None):
        turns = {pair: np.ones((len(FREQUENCY), 2), complex) for pair in PAIRS}
        if late:
            turns[late[0]][:, late[1]] = np.exp(-2j * np.pi * FREQUENCY * delay * step)
        return {(i + 1, j + 1): pair_of(CIRCULATOR, (i, j), 0.03, turns[i, j]) for i, j in PAIRS}

    stated = synthesize(sweeps(), 0.03, contact_repeatability=delay, **options)
    moved = [synthesize(sweeps((pair, end)), 0.03, **options).network.s for pair in PAIRS for end in (0, 1)]
    true = np.sqrt((np.abs((np.array(moved) - stated.network.s) / step) ** 2).sum(axis=0))
    assert_allclose(stated.budget["contact"], true, rtol=0.02, atol=1e-6)


def test_the_uncertainty_keeps_pace_with_loads_that_changed_ports():
    s = 0.95 * np.array([[0, 1j, 1, 0], [0.9j, 0, 0, 1], [1, 0, 0, 0.8j], [0, 0.9, 1j, 0]]) / np.sqrt(2)
    for apart in (0.004, 0.08):
        sweeps = {(i + 1, j + 1): pair_of(s, (i, j), [apart, 0]) for i, j in PAIRS}
        result = synthesize(sweeps, refine_terminations=True)
        assert 1 < (np.abs(result.network.s - s) / result.uncertainty).max() < 2
