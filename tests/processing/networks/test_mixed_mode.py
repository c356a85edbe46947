import numpy as np
import pytest

from manyport.processing.common.errors import InputError
from manyport.processing.networks.grids import make_network
from manyport.processing.networks.mixed_mode import parse_pairs, to_mixed_mode
from manyport.processing.networks.physicality import passivity, reciprocity
from manyport.processing.networks.sweep_set import DataWarning
from manyport.processing.touchstone import read_network
from manyport.simulator.physics.devices import random_device
from support.deembedding_circuits import PAIRS, SWEEP


@pytest.fixture(scope="module")
def cable(data):
    return read_network(data / "diff-cable" / "CABLE1_RX_pair.s4p")


@pytest.mark.parametrize("pairs", [PAIRS, ((4, 1), (3, 2)), ((2, 5), (1, 3))])
def test_it_agrees_with_scikit_rf(pairs):
    order = [port - 1 for pair in pairs for port in pair]
    ports = max(order) + 1
    order += [port for port in range(ports) if port not in order]
    s = random_device(SWEEP[:5], ports)
    peer = make_network(SWEEP[:5], s[:, order][:, :, order])
    peer.se2gmm(p=2)
    ours = to_mixed_mode(make_network(SWEEP[:5], s), pairs)
    assert np.abs(ours.s - peer.s).max() < 1e-9
    assert ours.z0 == pytest.approx(peer.z0)


@pytest.mark.filterwarnings("error")
def test_the_right_pairs_of_a_real_cable_give_no_warning(cable):
    assert abs(to_mixed_mode(cable, PAIRS).s[0, 1, 0]) > 0.8


@pytest.mark.parametrize(
    ("pairs", "message"),
    [(((1, 2), (3, 4)), "two ends of one line"), (((1, 3), (4, 2)), "polarity is reversed")],
)
def test_wrong_pairs_of_a_real_cable_give_a_warning(cable, pairs, message):
    with pytest.warns(DataWarning, match=f"{message}.*suggests 1,3:2,4"):
        to_mixed_mode(cable, pairs)


@pytest.mark.parametrize("pairs", [((1, 3), (2, 5)), ((1, 3), (3, 4)), ((0, 1),), (1, 2), (), ((1.5, 2),)])
def test_impossible_pairs_are_refused(pairs):
    with pytest.raises(InputError, match="pairs"):
        to_mixed_mode(make_network(SWEEP, random_device(SWEEP, 4)), pairs)


def test_pairs_as_text():
    assert parse_pairs("1,3:2,4") == parse_pairs("((1, 3), (2, 4))") == PAIRS
    for text in ("", "1,3:2", "1-2,3-4", "a,b"):
        with pytest.raises(InputError):
            parse_pairs(text)


def test_passivity_and_reciprocity():
    s = np.array([[[0, 0.1], [3j, 0]], [[0.6, 0.6], [0.6, 0.6]], [[np.nan, 0], [0, 0]]])
    assert passivity(s) == pytest.approx([3, 1.2, np.nan], nan_ok=True)
    assert reciprocity(s)[:2] == pytest.approx([np.hypot(3, 0.1), 0])
    device = random_device(SWEEP, 7)
    assert passivity(device) == pytest.approx(np.linalg.norm(device, 2, axis=(1, 2)), rel=1e-12)
