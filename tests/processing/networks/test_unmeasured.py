import numpy as np
import pytest

from manyport import api
from manyport.processing.common.errors import InputError
from manyport.processing.common.new_checks import opening_stored_run
from manyport.processing.networks.grids import make_network
from manyport.processing.networks.unmeasured import entry_names, fillers
from manyport.processing.touchstone import read_network, read_raw_ratios, write_network
from manyport.sequences.models.network_files import network_from_file

F = np.linspace(1e9, 5e9, 21)
LINE = 0.9 * np.exp(-1j * F / 1e9)
NOISE = np.random.default_rng(0).normal(size=(2, 21, 2)) @ [1e-3, 1e-3j]


def matrix(*rows):
    return np.array([[entry + 0j * F for entry in row] for row in rows]).transpose(2, 0, 1)


@pytest.mark.parametrize("filler", [0, 1, 1e-10, 0.5 - 0.2j])
def test_any_constant_is_found(filler):
    assert entry_names(fillers(matrix([0.1 * LINE, filler], [LINE, filler]))) == "S12, S22"
    assert entry_names(fillers(matrix([filler, LINE], [filler, 0.1 * LINE]))) == "S11, S21"
    assert entry_names(fillers(matrix([filler, filler], [LINE, filler]))) == "S11, S12, S22"
    assert entry_names(fillers(matrix([filler, LINE + NOISE[0]], [LINE + NOISE[1], filler]))) == "S11, S22"
    assert not fillers(matrix([0, filler], [LINE, filler]), "! No fillers").any()


@pytest.mark.parametrize(
    "rows",
    [
        ([0, 1], [1, 0]),
        ([0, 0], [1, 0]),
        ([0, LINE], [LINE, 0]),
        ([0, 0.99 * LINE], [LINE, 0]),
        ([LINE, 0], [0, -1]),
        ([0.1 * LINE, 0], [10 * LINE, 0.2 * LINE]),
        ([0, 0, LINE], [LINE, 0, 0], [0, LINE, 0]),
    ],
)
def test_ideal_networks_have_none(rows):
    assert not fillers(matrix(*rows)).any()


def test_no_public_measurement_has_one(data):
    for folder in ("splitter-pairs", "threeport-pairs", "pcb-stripline"):
        assert not fillers(read_raw_ratios(min((data / folder).glob("*.s2p"))).s).any()


@pytest.mark.parametrize("filler", ["ones", "tiny"])
def test_loss_names_the_unmeasured_column(cases, filler):
    with pytest.raises(InputError, match="no measurement stands in S12, S22"):
        api.coupon_loss([cases / "unmeasured-filler-loss" / f"{filler}_{inches}in.s2p" for inches in (2, 6)])


def test_other_commands_recognise_them(tmp_path):
    whole = make_network(F, matrix([0.1 * LINE, LINE], [LINE, 0.2 * LINE]))
    write_network(make_network(F, matrix([0.1 * LINE, 1], [LINE, 1])), path := tmp_path / "a.s2p")
    comparison = api.compare_files(path, whole)
    assert sorted(comparison.worst_first()) == [(0, 0), (1, 0)]
    assert "never measured in A or B: S12, S22" in "".join(comparison.summary)
    (at_75 := tmp_path / "b.s2p").write_text(path.read_text().replace("R 50", "R 75"))
    for use in (
        lambda: api.remove_from_file(path, [(None, whole)]),
        lambda: api.remove_from_file(whole, [(None, path)]),
        lambda: network_from_file(path, F, 2),
        lambda: read_network(at_75),
    ):
        with pytest.raises(InputError, match=r"s2p: no measurement stands in S12, S22"):
            use()
    with opening_stored_run() as doubts:
        network_from_file(path, F, 2)
    assert len(doubts) == 1
