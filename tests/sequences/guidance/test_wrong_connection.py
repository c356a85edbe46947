"""The sub-arrays here are made by scikit-rf, from a device that is neither reciprocal nor symmetric."""

from functools import cache
from itertools import combinations

import numpy as np
import pytest
import skrf
from skrf.network import connect

from manyport.sequences.guidance.terminations import worth_refining
from manyport.sequences.guidance.wrong_connection import (
    PortModel,
    Scatter,
    missing_path,
    silent_port,
    suspicions,
)

F = np.linspace(1e9, 6e9, 21)
PORTS = (1, 2, 3, 4)
PAIRS = list(combinations(PORTS, 2))
SCATTER = Scatter(tolerance=0.02, noise=1e-4, phase=np.zeros(len(F)), termination=0.03)
FIXTURE = np.tile([[0.2, 0.8j], [0.8j, -0.3]], (len(F), 1, 1))


def network(s):
    return skrf.Network(f=F, f_unit="Hz", s=s)


def noise(shape, rms, seed):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j] * rms / np.sqrt(2)


@cache
def measured(ports, gamma=0.0, fixtures=False):
    device = noise((4, 4), 1, 0)
    whole = network(0.9 * device / np.linalg.norm(device, 2) * np.exp(-2j * np.pi * F * 1e-10)[:, None, None])
    for port in reversed(PORTS):
        if port not in ports:
            whole = connect(whole, port - 1, network(np.full(len(F), gamma)), 0)
    if fixtures:
        whole = network(FIXTURE) ** whole ** network(FIXTURE).flipped()
    return (whole.s if ports[0] < ports[1] else whole.flipped().s) + noise(whole.s.shape, 1e-4, ports)


def kinds(readings, model=None):
    """The kinds of suspicion at each step."""
    earlier, found = {}, []
    for ports, s in readings.items():
        found.append({each.kind for each in suspicions(ports, s, earlier, model or PortModel(), SCATTER)})
        earlier[ports] = s
    return found


@pytest.mark.parametrize(("gamma", "fixtures"), [(0, False), (1, False), (-0.7j, True)])
def test_right_connections_are_not_doubted_but_every_wrong_port_is(gamma, fixtures):
    model = PortModel(
        dict.fromkeys(PORTS, np.full(len(F), gamma)), dict.fromkeys(PORTS if fixtures else (), FIXTURE)
    )
    right = {pair: measured(pair, gamma, fixtures) for pair in PAIRS}
    assert not any(kinds(right, model))
    for first, second in PAIRS:
        for wrong in set(PORTS) - {first, second}:
            for slip in (wrong, second), (first, wrong):
                assert any(kinds(right | {(first, second): measured(slip, gamma, fixtures)}, model))


def test_opens_in_place_of_loads_are_put_down_to_the_terminations():
    assert set().union(*kinds({pair: measured(pair, 1) for pair in PAIRS})) == {"terminations"}


@pytest.mark.parametrize(
    ("level", "degrees", "rms", "alike"),
    [
        (0.4, 0.3, 1e-4, True),
        (0.4, 3, 1e-4, False),
        (0.4, 0, 5e-3, True),
        (0.003, 0, 1e-4, True),
        (0, 0, 1e-4, False),
    ],
)
def test_matched_ports_are_alike_only_within_noise_and_repeatability(level, degrees, rms, alike):
    s = np.tile([[0, level], [level, 0j]], (len(F), 1, 1))
    turned = s * np.exp(1j * np.radians(degrees))
    readings = {(1, 4): s + noise(s.shape, rms, 1), (1, 5): turned + noise(s.shape, rms, 2)}
    assert kinds(readings)[1] == ({"alike"} if alike else set())


@pytest.mark.parametrize(("reflection", "level", "silent"), [(0, 0, [(3,)]), (0, 0.003, []), (0.9, 0, [])])
def test_a_matched_port_without_any_path_is_doubted_at_its_last_step(reflection, level, silent):
    s = np.tile([[0, 0.4, 0], [0.5, 0, 0], [level, 0, reflection]], (len(F), 1, 1))
    earlier, found = {}, []
    for ports in combinations((1, 2, 3), 2):
        rows = np.array(ports) - 1
        reading = s[:, rows][:, :, rows] + noise((len(F), 2, 2), 1e-4, ports)
        found.append([each.here for each in silent_port(ports, reading, earlier, 3, SCATTER)])
        earlier[ports] = reading
    assert found == [[], [], silent]


@pytest.mark.slow
@pytest.mark.parametrize(
    "paths",
    [
        [(1, n) for n in range(2, 7)],
        [(1, 4), (2, 5), (3, 6)],
        [(a, b) for a in (1, 2) for b in (3, 4, 5, 6)],
    ],
    ids=["feed", "lines", "matrix"],
)
def test_one_cable_on_a_wrong_port_of_a_matched_six_port_is_doubted_or_harmless(paths):
    s = np.zeros((len(F), 6, 6), complex)
    for turn, (a, b) in enumerate(paths):
        s[:, b - 1, a - 1] = 0.3 * np.exp(-1j * (0.7 * turn + 2 * np.pi * F * 1e-10))
        s[:, a - 1, b - 1] = 0.8 * s[:, b - 1, a - 1]

    def read(ports):
        rows = np.array(ports) - 1
        return s[:, rows][:, :, rows] + noise((len(F), 2, 2), 1e-4, ports)

    def doubted(readings):
        earlier = {}
        for ports, own in readings.items():
            found = [
                *silent_port(ports, own, earlier, 6, SCATTER),
                *missing_path(ports, own, earlier, SCATTER),
            ]
            if found or any(suspicions(ports, own, earlier, PortModel(), SCATTER)):
                return True
            earlier[ports] = own
        return False

    right = {pair: read(pair) for pair in combinations(range(1, 7), 2)}
    assert not doubted(right)
    for (a, b), reading in right.items():
        wrong = next(port for port in (b % 6 + 1, a % 6 + 1, 3) if port not in (a, b))
        for slip in read((wrong, b)), read((a, wrong)):
            assert np.abs(slip - reading).max() < 1e-3 or doubted(right | {(a, b): slip})


def test_terminations_are_fitted_only_where_that_cannot_hide_a_bad_contact():
    assert worth_refining(ports=4, repeats=8, suspects=6, reproduced=False)
    assert not worth_refining(ports=4, repeats=8, suspects=1, reproduced=False)
    assert not worth_refining(ports=3, repeats=3, suspects=3, reproduced=False)
    assert worth_refining(ports=3, repeats=3, suspects=3, reproduced=True)
