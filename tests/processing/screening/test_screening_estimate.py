"""Screening against a device whose idle ports are terminated one by one, by signal flow."""

from dataclasses import replace

import numpy as np
import pytest

from manyport.processing.screening import ReferenceDie, fewest_of, packed, screen

POINTS, PORTS = 600, 6
DISJOINT, OVERLAPPING = [(4, 1, 2, 5), (3, 6)], [(1, 4), (1, 5, 2), (3, 6, 2)]


def noise(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def behind(s, two_ports):
    a, b, c, d = (two_ports[:, :, i, j, None] * np.eye(s.shape[-1]) for i in (0, 1) for j in (0, 1))
    return a + b @ s @ np.linalg.inv(np.eye(s.shape[-1]) - d @ s) @ c


def case(seed=0):
    rng = np.random.default_rng(seed)
    s = 0.04 * noise(rng, POINTS, PORTS, PORTS) + 0.7 * np.eye(PORTS, k=3) + 0.5j * np.eye(PORTS, k=-3)
    gamma = 0.7 * np.exp(2j * np.pi * rng.random((POINTS, PORTS)))
    fixtures, access = (0.1 * noise(rng, POINTS, PORTS, 2, 2) + [[0, 0.9], [0.7j, 0]] for _ in range(2))
    return rng, ReferenceDie(s, gamma, np.full(POINTS, 1e-4), fixtures, access)


def measure(s, die, subarrays):
    s, found = behind(s, die.access), {}
    for ports in subarrays:
        p = np.array(ports) - 1
        q = np.setdiff1d(np.arange(PORTS), p)
        load = die.gamma[:, q, None] * np.eye(len(q))
        loop = np.linalg.inv(np.eye(len(q)) - s[:, q[:, None], q] @ load)
        seen = s[:, p[:, None], p] + s[:, p[:, None], q] @ load @ loop @ s[:, q[:, None], p]
        found[ports] = behind(seen, die.fixtures[:, p])
    return found


@pytest.mark.parametrize("subarrays", [DISJOINT, OVERLAPPING])
def test_noise_is_propagated_exactly(subarrays):
    rng, die = case()
    clean = measure(die.s, die, subarrays)
    assert np.abs(screen(clean, die, variation=0.1).s - die.s).max() < 1e-12
    noisy = {ports: s + 1e-4 * noise(rng, *s.shape) for ports, s in clean.items()}
    found = screen(noisy, die, variation=1e-9)
    ratio = (found.s - die.s)[:, found.measured] / found.rms[:, found.measured]
    assert np.sqrt(np.mean(np.abs(ratio) ** 2, axis=0)) == pytest.approx(1, abs=0.1)


def test_the_error_of_borrowing_is_small_and_counted():
    rng, die = case(1)
    die = replace(die, noise=np.zeros(POINTS))  # these sweeps have none
    truth = die.s * (1 + 0.05 * noise(rng, POINTS, PORTS, PORTS))
    found = screen(measure(truth, die, DISJOINT), die, variation=0.05)
    error, rms = np.abs(found.s - truth)[:, found.measured], found.rms[:, found.measured]
    assert found.measured.sum() == 20
    assert np.median(error) < 1e-3
    assert 0.3 < np.sqrt(np.mean((error / rms) ** 2)) < 1


def test_reciprocal_averages_the_two_directions_unless_the_data_refutes_it():
    rng, die = case(2)
    directed = np.arange(POINTS) % 2 == 1
    die = replace(die, s=np.where(directed[:, None, None], die.s, (die.s + die.s.mT) / 2))
    noisy = {ports: s + 1e-4 * noise(rng, *s.shape) for ports, s in measure(die.s, die, DISJOINT).items()}
    free, found = (screen(noisy, die, variation=1e-9, reciprocal=each) for each in (False, True))
    assert np.array_equal(found.nonreciprocal, directed)
    assert np.array_equal(found.s[directed, 0, 3], free.s[directed, 0, 3])
    assert np.array_equal(found.s[~directed, 0, 3], found.s[~directed, 3, 0])
    before, after = (np.abs(each.s - die.s)[~directed, 0, 3] for each in (free, found))
    assert after.mean() < 0.9 * before.mean()
    assert (np.abs(found.s - die.s) < 4 * found.rms)[:, found.measured].all()


def test_a_quantity_gets_the_share_of_each_point_that_it_reads():
    _, die = case()
    found = screen(measure(die.s, die, DISJOINT), die, variation=0.1)
    rms = found.rms[:, 3, 0]
    spread = found.uncertainty_of(lambda s: np.gradient(s[:, 3, 0].real), [(4, 1)])
    assert spread[1:-1] == pytest.approx(np.hypot(rms[2:], rms[:-2]) / 2 / np.sqrt(2), rel=1e-5)


def test_32_through_paths_and_all_reflections_take_16_subarrays():
    wanted = [(n + 32, n) for n in range(1, 33)] + [(n, n) for n in range(1, 65)]
    blocks = packed(wanted, 4, lambda block: True, frozenset())
    assert len(blocks) == 16
    assert all(any(set(entry) <= block for block in blocks) for entry in wanted)


def test_only_what_the_bench_can_route_is_packed():
    blocks = packed([(1, 2), (3, 4), (5, 6)], 4, lambda block: not {1, 3} <= block, frozenset())
    assert blocks == [{1, 2, 5, 6}, {3, 4}]
    assert fewest_of([(1, 2), (1, 3), (2, 3)], [(3, 1), (1, 1)]) == [1]
