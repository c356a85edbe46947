import numpy as np
import pytest

from manyport import api
from manyport.processing.common.doubts import collected_warnings
from manyport.processing.deembedding.contactor import characterize_contactor
from manyport.processing.deembedding.two_line import extract_two_line
from manyport.processing.networks.grids import make_network
from manyport.processing.networks.sweep_set import DataWarning
from support.deembedding_circuits import probed_line

F = np.linspace(5e9, 30e9, 51)


def test_long_launches_are_flagged(cases):
    with pytest.warns(DataWarning, match="pad is too long"):
        model = api.two_line_from_files(
            *(cases / "two-line-long-launch" / f"line_{mm}mm.s2p" for mm in (100, 200))
        )
    assert model.flagged[model.frequency > 1.3e9].all()
    assert model.zc[~model.flagged] == pytest.approx(50, rel=0.05)
    assert not model.flagged[model.frequency < 0.6e9].any()


@pytest.mark.filterwarnings("ignore:.*pad is too long")
@pytest.mark.parametrize("launch", [2e-12, 10e-12, 38e-12, 200e-12])
@pytest.mark.parametrize(("start", "stop"), [(0.1e9, 40e9), (10e9, 20e9), (13e9, 13.3e9)])
def test_no_launch_gives_a_wrong_impedance_unflagged(launch, start, stop):
    f = np.linspace(start, stop, 201)
    through = (np.exp(-2j * np.pi * f * (2 * launch + length / 1.5e8) - length) for length in (2e-3, 5e-3))
    model = extract_two_line(
        *(make_network(f, t[:, None, None] * (1 - np.eye(2))) for t in through), (2e-3, 5e-3)
    )
    assert np.all(np.abs(model.zc[~model.flagged] - 50) < 2.5)
    assert not model.flagged[(f > 3e9) & (2 * np.pi * f * launch < 0.15)].any()


def test_a_lumped_pad_is_never_too_long_but_unequal_ends_are_a_doubt():
    f, lengths = np.linspace(1e9, 220e9, 220), (400e-6, 1600e-6)
    short, long = (probed_line(f, length) for length in lengths)
    assert extract_two_line(short, long, lengths).too_long_from is None
    with pytest.warns(DataWarning) as caught:
        extract_two_line(make_network(f, short.s + np.diag([0.15, 0])), long, lengths)
    assert any("S11 and S22 differ by 0.15" in str(each.message) for each in caught)


def contactor(f=F, delay=0.0, turn=0.0, error=0.0):
    z = 1 / (2j * np.pi * f * 100e-15 * 50)
    match, through = z / (z + 2), 2 / (z + 2) * np.exp(1j * (turn - 2 * np.pi * f * delay))
    vias = [value + 0j * f for value in (0.9, -0.9, 0.1j, 0.7j)]
    under = [*vias[:3], vias[3] + error]
    seen = [match + through**2 * via / (1 - match * via) for via in under]
    return characterize_contactor(
        *([make_network(f, s[:, None, None]) for s in each] for each in (vias, seen))
    )


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"error": 0.25}, "do not fit one contactor"),
        ({"turn": 0.8}, "starts from"),
        ({"delay": 4e-10}, "too few"),
    ],
)
def test_a_contactor_outside_its_model_is_a_doubt(fault, message):
    with collected_warnings() as none:
        contactor()
    assert not none
    with pytest.warns(DataWarning) as caught:
        contactor(**fault)
    assert any(message in str(each.message) for each in caught)
