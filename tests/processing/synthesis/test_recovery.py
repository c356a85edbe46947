"""The device comes back, whatever the plan, terminations and fixtures."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from manyport.processing.networks.grids import make_network
from manyport.processing.synthesis import synthesize
from manyport.processing.touchstone import read_network
from support.synthesis_benches import behind_access, cases, random_bench, random_two_ports

EXACT = ["renormalize", "weighted"]


def assert_recovers(result, s, atol=1e-9):
    assert_allclose(result.network.s, s, rtol=0, atol=atol)


@pytest.mark.parametrize("gamma", [0, None, 1, -1], ids=["matched", "mismatched", "open", "short"])
@pytest.mark.parametrize("n", range(3, 17))
def test_random_devices_without_noise(n, gamma):
    for m in (2, 4):
        bench = random_bench(n, m, gamma, gain=0.98, seed=n)
        measurements = bench.measure()
        for method in EXACT:
            assert_recovers(synthesize(measurements, bench.terminations, method=method), bench.s)


@given(
    n=st.integers(3, 14),
    m=st.integers(2, 8),
    strategy=st.sampled_from(["groups", "covering"]),
    seed=st.integers(0, 99),
)
def test_any_plan_in_any_port_order_through_fixtures_and_accesses(n, m, strategy, seed):
    bench = random_bench(n, m, strategy=strategy, points=2, seed=seed)
    rng = np.random.default_rng(seed)
    bench.plan = [tuple(rng.permutation(ports).tolist()) for ports in bench.plan]
    bench.fixtures = random_two_ports(bench, range(2, n + 1), seed + 1)
    access = random_two_ports(bench, (1, n), seed + 2)
    measurements = behind_access(bench, access).measure()
    for method in EXACT:
        result = synthesize(
            measurements, bench.terminations, method=method, fixtures=bench.fixtures, access=access
        )
        assert_recovers(result, bench.s)
        assert not result.flagged.any()
        assert list(result.misfit) == bench.plan
        assert max(result.misfit.values()) < 1e-12


@pytest.mark.filterwarnings("ignore:.*never to have been measured")  # its reflections of exactly 1 are meant
def test_an_active_device_that_needs_pivoting():
    bench = random_bench(3, 2, 1, gain=5)
    # In sub-array (1, 2), port 1 sees S11 + S13 S31 / (1 − S33) = 1: the first pivot of I − S Γ is zero.
    bench.s[:, 0, 0], bench.s[:, 0, 2], bench.s[:, 2, 0], bench.s[:, 2, 2] = 0.5, 0.25, 1, 0.5
    result = synthesize(bench.measure(), 1)
    assert_recovers(result, bench.s)
    assert not result.flagged.any()


def test_sub_arrays_too_large_for_the_small_kernels():
    bench = random_bench(20, 14, points=2)
    assert_recovers(synthesize(bench.measure(), bench.terminations), bench.s)


def test_naive_pastes_and_is_wrong_with_open_pads():
    bench = cases.butler_bench(21)
    measurements = bench.measure()
    result = synthesize(measurements, bench.terminations, method="naive")
    assert_allclose(result.network.s[:, 4, 0], measurements[1, 2, 5, 6].s[:, 2, 0])
    assert cases.rms(result.network.s - bench.s) > 0.2
    assert result.flagged.all()


def test_weighted_is_the_dense_least_squares_solution():
    bench = random_bench(7, 4, points=1)
    measurements, gamma = bench.measure(1e-2), bench.gamma[0]
    rows, targets = [], []
    for ports, network in measurements.items():
        pick, s, load = np.eye(7)[np.array(ports) - 1], network.s[0], np.diag(gamma[np.array(ports) - 1])
        left, right = np.eye(len(s)) - s @ load, np.eye(len(s)) - load @ s
        rows.append(np.kron(left @ pick, right.T @ pick))
        targets.append((left @ s).ravel())
    r = np.linalg.lstsq(np.concatenate(rows), np.concatenate(targets))[0].reshape(7, 7)
    dense = np.linalg.solve(np.eye(7) + r * gamma, r)
    assert_recovers(synthesize(measurements, bench.terminations), dense[None], atol=1e-12)


def test_threads_and_chunks_change_nothing():
    bench = random_bench(12, 4, points=700)
    measurements = bench.measure(1e-3)
    one, two = (synthesize(measurements, bench.terminations, workers=workers) for workers in (1, 2))
    assert_recovers(one, two.network.s, atol=1e-14)
    assert_recovers(one, bench.s, atol=0.01)


def test_terminations_in_every_form():
    bench = random_bench(3, 2, 0.3 - 0.4j)
    measurements, curve = bench.measure(), bench.gamma[:, 0]
    one_port = cases.network(bench.frequency, curve)
    for terminations in (0.3 - 0.4j, curve, one_port, {1: 0.3 - 0.4j, 2: curve, 3: one_port}):
        result = synthesize(measurements, terminations)
        assert_recovers(result, bench.s)
        assert_allclose(result.terminations[3].s, one_port.s)


def test_another_reference_impedance_is_kept():
    measurements = random_bench(3, 2, 0).measure()
    for network in measurements.values():
        network.z0 = 75
    assert (synthesize(measurements).network.z0 == 75).all()


def test_128_ports():
    bench = random_bench(128, 8, points=1, strategy="covering")
    assert_recovers(synthesize(bench.measure(), bench.terminations), bench.s)


def test_a_real_splitter_matches_its_data_sheet(data):
    folder = data / "splitter-pairs"
    files = folder.glob("splitter_*.s2p")
    result = synthesize({tuple(map(int, re.findall(r"_p(\d)", f.name))): read_network(f) for f in files})
    reference = read_network(folder / "reference.s4p").interpolate(result.network.frequency)
    assert cases.rms(np.abs(result.network.s) - np.abs(reference.s)) < 0.02
    assert result.flagged.mean() < 0.05


def test_a_termination_and_a_fixture_may_hold_further_points():
    f = np.linspace(1e9, 9e9, 9)
    gamma, cable = 0.8 * np.exp(-2j * np.pi * f * 30e-12), np.exp(-2j * np.pi * f * 70e-12)
    tee = np.full((3, 3), 0.6) - 0.9 * np.eye(3)
    pair = tee[:2, :2] + (0.36 * gamma / (1 + 0.3 * gamma))[:, None, None]
    probed = make_network(f[2::3], (pair * cable[:, None, None] ** 2)[2::3])
    fixture = make_network(f, cable[:, None, None] * (1 - np.eye(2)))
    result = synthesize(
        dict.fromkeys([(1, 2), (1, 3), (2, 3)], probed),
        make_network(f, gamma),
        fixtures=dict.fromkeys([1, 2, 3], fixture),
    )
    assert np.abs(result.network.s - tee).max() < 1e-12
