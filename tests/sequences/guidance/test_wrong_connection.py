"""The sub-arrays here are made by scikit-rf, from a device that is neither reciprocal nor symmetric."""

from functools import cache
from itertools import combinations

import numpy as np
import pytest
import skrf
from skrf.network import connect

from manyport.sequences.guidance.terminations import worth_refining
from manyport.sequences.guidance.wrong_connection import PortModel, Scatter, silent_port, suspicions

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


def test_terminations_are_fitted_only_where_that_cannot_hide_a_bad_contact():
    assert worth_refining(ports=4, repeats=8, suspects=6, reproduced=False)
    assert not worth_refining(ports=4, repeats=8, suspects=1, reproduced=False)
    assert not worth_refining(ports=3, repeats=3, suspects=3, reproduced=False)
    assert worth_refining(ports=3, repeats=3, suspects=3, reproduced=True)
