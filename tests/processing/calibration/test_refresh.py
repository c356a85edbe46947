"""Refreshing from reflects, and joining paths by reciprocity, against error boxes that scikit-rf joins."""

from dataclasses import replace

import numpy as np
import pytest

from manyport.processing import InputError, load_calibration
from manyport.processing.calibration import calibrate, solve_one_port
from manyport.processing.calibration.refresh import refresh_calibration
from manyport.processing.networks.grids import make_network
from support.calibration_bench import Bench, delayed, line, random_device, two_port

F = np.linspace(50e6, 2e9, 40)
PORTS = {"1:1": 1, "2:1": 2, "1:2": 1, "2:2": 2, "1:3": 1, "2:3": 2}
CHANNELS = {node: int(node[-1]) for node in PORTS}
EDGES = [("1:1", "2:2"), ("2:1", "1:2")]


def solved(bench, edges=EDGES, **options):
    thrus = bench.thrus(edges, line(bench.f, 1e-12))
    return calibrate(
        bench.reflects(), thrus, switch_terms=bench.switch_terms, analyzer_ports=PORTS, **options
    )


def refreshed(bench, calibration, nodes=PORTS):
    standards = list(bench.standards.values())
    paths = {n: solve_one_port([bench.reflect(gamma, n).s for gamma in standards], standards) for n in nodes}
    return refresh_calibration(calibration, paths, CHANNELS)


def error(bench, calibration, nodes=("1:3", "2:1")):
    device = random_device(bench.f, 2)
    return np.abs(calibration.apply(bench.measure(device, nodes), nodes).s - device.s).max()


def test_a_mismatched_change_of_more_than_a_half_turn_is_undone_with_its_termination(tmp_path):
    bench, idle = Bench(F, PORTS), 0.8 * delayed(F, 1e-9)
    old = replace(solved(bench), terminations={2: idle, 3: idle})
    change = line(F, 400e-12, 1.0, 0.05j, -0.08)
    for node in ("1:3", "2:3"):
        bench.boxes[node] = bench.boxes[node] ** change
    refreshed(bench, old, ["1:3", "2:3"]).save(tmp_path / "new.npz")
    new = load_calibration(tmp_path / "new.npz")
    assert error(bench, old) > 0.1 and error(bench, new) < 1e-12
    assert np.allclose(
        new.terminations[3], (change.flipped() ** make_network(F, idle)).s[:, 0, 0], atol=1e-12
    )
    assert np.array_equal(new.terminations[2], idle)
    assert list(new.refreshed) == ["1:3", "2:3"] and not new.warnings and not old.refreshed


def test_drift_of_a_receiver_is_a_doubt_as_large_as_its_error():
    bench = Bench(F, PORTS)
    old = solved(bench)
    for node in ("1:1", "1:2", "1:3"):
        bench.boxes[node] = two_port(F, 0, 1, 1.04, 0) ** bench.boxes[node]
    new = refreshed(bench, refreshed(bench, old))
    (doubt,) = new.warnings
    assert "between the analyzer and the switch" in doubt and "1.9%" in doubt
    assert 0.01 < error(bench, new) < 0.02


@pytest.mark.parametrize(("delay", "loss", "message"), [(0, 6, "changed by 6.0 dB"), (4e-9, 0, "its sign")])
def test_another_cable_is_not_refreshed(delay, loss, message):
    bench = Bench(F, PORTS)
    old = solved(bench)
    bench.boxes["1:3"] = bench.boxes["1:3"] ** line(F, delay, loss)
    with pytest.raises(InputError, match=f"path 1:3 .*{message}"):
        refreshed(bench, old)


def test_paths_without_a_thru_take_their_sign_from_delays_that_are_good_enough():
    bench = Bench(np.linspace(0.5e9, 20e9, 40), PORTS, delays=(1e-9, 5e-9))
    rough = {node: round(delay, 10) for node, delay in bench.delays.items()}
    assert error(bench, solved(bench, path_delays=rough)) < 1e-12
    with pytest.raises(InputError, match="cannot tell the sign"):
        solved(bench, path_delays=rough | {"1:3": rough["1:3"] + 0.6e-9})


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_a_switch_that_is_not_reciprocal_is_refused_and_noise_is_not(noise):
    bench = Bench(F, PORTS, noise=noise)
    assert not solved(bench).warnings
    bench.boxes["1:2"] = bench.boxes["1:2"] ** two_port(F, 0, 1, 1.15, 0)
    with pytest.raises(InputError, match="the switch is not reciprocal"):
        solved(bench)
