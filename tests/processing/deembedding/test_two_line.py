import numpy as np
import pytest
from scipy.constants import speed_of_light

from manyport.processing.common.errors import InputError
from manyport.processing.deembedding.two_line import extract_two_line
from manyport.processing.networks.sweep_set import DataWarning
from manyport.processing.touchstone import read_network
from manyport.simulator.physics import circuit, pads
from support.deembedding_circuits import noisy, open_ended_line, probed_line

F = np.linspace(1e9, 150e9, 150)
LENGTHS = (400e-6, 1600e-6)


def lines(f, lengths=LENGTHS, **line):
    return [probed_line(f, length, **line) for length in lengths]


def test_real_lines_predict_a_third(data):
    short, long, third = (
        read_network(data / "wafer-cpw-lines" / f"Cascade_line_{um:04}u.s2p") for um in (450, 1800, 5250)
    )
    model = extract_two_line(short, long, (450e-6, 1800e-6))
    band = (model.frequency >= 5e9) & (model.frequency <= 40e9)
    assert np.abs(model.predict(5250e-6).s - third.s)[band].max() < 0.04
    assert not model.flagged[band].any()
    assert np.median(model.zc[band].real) == pytest.approx(50.2, abs=0.1)
    assert np.median(model.effective_permittivity[band]) == pytest.approx(5.26, abs=0.02)
    half_wave = speed_of_light / 5.23**0.5 / (2 * 1350e-6)
    for multiple, flagged in [(1, True), (1.5, False), (2, True), (2.5, False), (3, True)]:
        assert model.flagged[np.abs(model.frequency - multiple * half_wave).argmin()] == flagged
    assert np.abs(model.effective_permittivity[model.frequency > 20e9] - 5.25).max() < 0.15


@pytest.mark.parametrize("open_line", ["short", "long"])
def test_every_part_comes_back_exactly(open_line):
    open_end = open_ended_line(F, LENGTHS[open_line == "long"])
    model = extract_two_line(*lines(F), LENGTHS, open_end=open_end, open_line=open_line)
    omega = 2 * np.pi * F
    assert model.zc == pytest.approx(47.0)
    assert model.pad_y == pytest.approx(1j * omega * 18e-15 * (1 - 0.02j))
    assert model.pad_z == pytest.approx(0.3 + 1j * omega * 12e-12)
    assert model.z_open == pytest.approx(1 + 1 / (1j * omega * 15e-15))
    for found, truth in [
        (model.pad(), pads.probed_pad(F)),
        (model.open_pad(), pads.open_pad(F)),
        (model.line(700e-6), pads.access_line(F, 700e-6)),
        (model.predict(5e-3), probed_line(F, 5e-3).s),
    ]:
        assert np.abs(found.s - truth).max() < 1e-10


@pytest.mark.parametrize("loss", [0.0, 0.08, 2.0])
@pytest.mark.parametrize(
    "f", [F, np.linspace(140e9, 220e9, 81), np.geomspace(1e7, 200e9, 31), np.linspace(0, 100e9, 51)]
)
@pytest.mark.parametrize("z0", [25.0, 50.0, 90.0])
def test_gamma_takes_the_right_branch(loss, f, z0):
    model = extract_two_line(*lines(f, loss=loss, z0=z0), LENGTHS)
    assert model.gamma == pytest.approx(circuit.propagation(f, 5.5, loss), abs=1e-4)
    assert np.isfinite(model.predict(1e-3).s).all()


def test_noise_does_not_turn_a_lossless_line_around():
    sweeps = [noisy(F, line.s, 1e-3, seed) for seed, line in enumerate(lines(F, loss=0.0))]
    error = extract_two_line(*sweeps, LENGTHS).gamma - circuit.propagation(F, 5.5, 0.0)
    assert np.abs(error).max() * (LENGTHS[1] - LENGTHS[0]) < 0.01


def test_an_exact_half_wave_is_flagged_and_finite():
    half_wave = speed_of_light / 5.5**0.5 / (2 * 1200e-6)
    f = half_wave * np.arange(1, 25) / 10
    model = extract_two_line(*lines(f, loss=0.0), LENGTHS)
    assert np.flatnonzero(model.flagged).tolist() == [9, 19]
    assert np.abs(model.pad().s - pads.probed_pad(f)).max() < 1e-6


def test_bad_input_is_refused():
    short, long = lines(F)
    one_way = noisy(F, short.s * [[1, 0], [1, 0]])
    for arguments, message in [
        ((long, short, LENGTHS), "exchanged"),
        ((*lines(F, loss=5.0)[::-1], LENGTHS), "exchanged"),
        ((short, short, LENGTHS), "same electrical length"),
        ((short, long, LENGTHS[::-1]), "then the longer"),
        ((one_way, long, LENGTHS), "short line: no measurement stands in S12, S22"),
        ((short, noisy(F, long.s * np.nan), LENGTHS), "long line: it is not finite at 1 GHz"),
    ]:
        with pytest.raises(InputError, match=message):
            extract_two_line(*arguments)
    model = extract_two_line(short, long, LENGTHS)
    assert model.z_open is None
    with pytest.raises(InputError, match="open pad is unknown"):
        model.open_pad()


def test_lengths_in_the_wrong_unit_give_a_warning():
    with pytest.warns(DataWarning, match="faster than light"):
        extract_two_line(*lines(F), (0.4, 1.6))
