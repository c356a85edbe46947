import numpy as np
import pytest
import skrf

from manyport.processing.common.errors import InputError
from manyport.processing.networks.grids import make_network, on_grid, same_grid

F = np.linspace(1e9, 10e9, 10)


def test_rounding_is_the_same_grid_and_a_shift_is_not():
    log = np.geomspace(10e6, 40e9, 201)
    assert same_grid(log, [float(f"{hertz:.6g}") for hertz in log])
    assert same_grid(log, np.round(log / 1e9, 6) * 1e9)
    assert same_grid(log.astype(np.float32), log)
    assert not same_grid(F, F + 1e5)
    assert not same_grid(F, F[:-1])
    narrow = 1e9 + np.arange(10)
    assert not same_grid(narrow, narrow + 1)
    assert not same_grid(np.arange(10.0), np.arange(10.0) + 0.5)


def test_points_are_picked_with_name_and_comments():
    network = make_network(F, np.arange(10), name="load")
    network.comments = "SIMULATED"
    picked = on_grid(network, F[2::3] + 1)
    assert picked.s.ravel().tolist() == [2, 5, 8]
    assert (picked.name, picked.comments) == ("load", "SIMULATED")
    assert np.array_equal(picked.f, F[2::3] + 1)


def test_other_points_need_asking_and_are_never_extrapolated():
    def cable(f):
        return (1 - f / 50e9) * np.exp(-2j * np.pi * f * 0.4e-9)

    network, between = make_network(F, cable(F)), F[:-1] + 0.3e9
    with pytest.raises(InputError, match=r"cable.s1p: .* lacks 1.3 GHz"):
        on_grid(network, between, name="cable.s1p")
    assert np.abs(on_grid(network, between, interpolate=True).s.ravel() - cable(between)).max() < 1e-12
    with pytest.raises(InputError, match=r"10.3 GHz is outside"):
        on_grid(network, F + 0.3e9, interpolate=True)


@pytest.mark.parametrize("waves", ["power", "pseudo", "traveling"])
def test_other_references_come_out_at_50_ohm(waves):
    s = np.random.default_rng(0).normal(size=(10, 3, 3, 2)) @ [0.2, 0.2j]
    network = skrf.Network(f=F, f_unit="Hz", s=s, z0=[75, 30 + 8j, 50], s_def=waves)
    assert np.abs(on_grid(network, F).s - skrf.network.z2s(network.z, 50)).max() < 1e-12
