from types import SimpleNamespace

import numpy as np
import pytest
import skrf

from manyport.processing.common.errors import InputError
from manyport.processing.networks.grids import make_network
from manyport.processing.synthesis.result_file import read_uncertainty, write_result
from manyport.processing.touchstone import is_simulated, mark_simulated, read_network, write_network

F = np.array([0, 1e9 / 3, 40e9])


def device(ports):
    return make_network(F, np.random.default_rng(ports).normal(size=(3, ports, ports, 2)) @ [1, 1j])


def peer_reads(path):
    network = skrf.Network()
    network.read_touchstone(str(path))
    return network


@pytest.mark.parametrize("ports", [1, 2, 3, 4, 5, 64])
def test_both_readers_get_it_back(tmp_path, ports):
    network, path = device(ports), tmp_path / f"a.s{ports}p"
    write_network(network, path)
    for back in (read_network(path), peer_reads(path)):
        assert np.abs(back.s - network.s).max() < 1e-12
        assert back.f == pytest.approx(F, rel=1e-14)
    assert max(len(line.split()) for line in path.read_text().splitlines()) <= 9


def test_digits_are_right_around_every_power_of_ten(tmp_path):
    near = np.array([1, 1 - 1e-16, 1 - 4e-14, 1 - 6e-14, 1 - 1e-12, 1 + 3e-16, -np.pi])
    values = np.r_[np.outer(10.0 ** np.arange(-98, 37), near).ravel(), 0, 1e-200, 5e-324]
    write_network(make_network(np.arange(len(values)), values), tmp_path / "a.s1p")
    assert read_network(tmp_path / "a.s1p").s.ravel() == pytest.approx(values, rel=5.1e-13, abs=1e-99)


def test_comments_stay_comments(tmp_path):
    comments = [
        "a\n# MHz S DB R 75",
        "b\r1 0 0\u20282 0 0\0",
        "Port Impedance 75 0",
        "gamma 1 2",
        "x ! Port[1] = y",
        "a::b",
        "µ",
    ]
    write_network(device(1), tmp_path / "a.s1p", comments=comments)
    ours, theirs = read_network(tmp_path / "a.s1p"), peer_reads(tmp_path / "a.s1p")
    assert np.abs(theirs.s - device(1).s).max() < 1e-12
    assert np.all(theirs.z0 == 50)
    assert not theirs.port_names
    assert np.array_equal(ours.s, theirs.s)
    assert "Port Impedance 75 0" in ours.comments
    assert ours.comments.endswith("µ")
    assert not is_simulated(ours)


def test_refusals_leave_the_folder_as_it_was(tmp_path):
    path = tmp_path / "a.s1p"
    path.write_text("mine")
    with pytest.raises(InputError, match="never overwritten"):
        write_network(device(1), path)
    with pytest.raises(InputError, match=r"must end in \.s3p"):
        write_network(device(3), path, overwrite=True)
    with pytest.raises(InputError, match="not finite at 40 GHz"):
        write_network(make_network(F, [0, 0, np.nan]), path, overwrite=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def result(ports=3):
    uncertainty = np.full((3, ports, ports), 1e-3)
    return SimpleNamespace(network=mark_simulated(device(ports)), uncertainty=uncertainty, flagged=F > 1e9)


def test_a_result_has_its_uncertainty_and_its_mark_beside_it(tmp_path):
    path = tmp_path / "die 1.5.s3p"
    write_result(result(), path, extra={"noise": [1, 2, 3]})
    assert is_simulated(read_network(path))
    stored = read_uncertainty(path)
    assert stored.simulated
    assert np.array_equal(stored.frequency, F)
    assert np.array_equal(stored.uncertainty, result().uncertainty)
    assert stored.flagged.tolist() == [False, False, True]
    assert {name: values.tolist() for name, values in stored.extra.items()} == {"noise": [1, 2, 3]}
    assert read_uncertainty(tmp_path / "die 1.5.uncertainty.npz").simulated


def test_only_an_uncertainty_file_without_its_result_is_replaced_unasked(tmp_path):
    write_result(result(), tmp_path / "a.s3p")
    for ports in (3, 4):
        with pytest.raises(InputError, match="never overwritten"):
            write_result(result(ports), tmp_path / f"a.s{ports}p")
    (tmp_path / "a.s3p").unlink()
    write_result(result(4), tmp_path / "a.s4p")
    assert read_uncertainty(tmp_path / "a.s4p").uncertainty.shape == (3, 4, 4)
