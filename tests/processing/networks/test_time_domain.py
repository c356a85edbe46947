"""The time domain against scikit-rf, and against echoes whose response is known."""

import numpy as np
import pytest
import skrf

from manyport.processing import read_network
from manyport.processing.common.errors import InputError
from manyport.processing.networks.time_domain import band_pass_response, step_response


def echoes(frequency):
    return 0.2 * np.exp(-2j * np.pi * frequency * 0.5e-9) - 0.3 * np.exp(-2j * np.pi * frequency * 1.4e-9)


def one_port(frequency, trace):
    return skrf.Network(frequency=skrf.Frequency.from_f(frequency, unit="Hz"), s=trace)


def test_the_step_response_of_a_sweep_from_dc_is_that_of_scikit_rf():
    frequency = np.linspace(0, 20e9, 401)
    times, response = step_response(frequency, echoes(frequency))
    their_times, theirs = one_port(frequency, echoes(frequency)).step_response(n=len(times), pad=0)
    assert np.abs(np.interp(times, their_times, theirs.ravel()) - response).max() < 2e-3


def test_the_band_pass_response_of_a_real_line_is_that_of_scikit_rf(data):
    line = read_network(data / "pcb-stripline" / "pcb_stripline_119mm.s2p")
    times, response = band_pass_response(line.f, line.s[:, 1, 0])
    their_times, theirs = line.s21.impulse_response(bandpass=True, n=len(times), pad=0)
    theirs = np.abs(theirs).ravel()
    assert times[response.argmax()] == pytest.approx(their_times[theirs.argmax()], abs=2 * np.diff(times)[0])
    assert np.abs(response / response.max() - theirs / theirs.max()).max() < 2e-3


@pytest.mark.parametrize("start", [50e6, 10e6, 83e6])
def test_echoes_keep_their_size_and_time_wherever_the_sweep_starts(start):
    frequency = np.linspace(start, 20e9, 400)
    levels = np.interp([-1e-9, 0.2e-9, 1e-9, 3e-9], *step_response(frequency, echoes(frequency)))
    assert levels == pytest.approx([0, 0, 0.2, -0.1], abs=2e-3)
    peaks = np.interp([0.5e-9, 1.4e-9], *band_pass_response(frequency, echoes(frequency)))
    assert peaks == pytest.approx([0.2, 0.3], abs=3e-3)


def test_sweeps_that_would_give_a_wrong_response_are_refused():
    uneven, high = np.geomspace(1e7, 1e10, 50), np.linspace(8e9, 12e9, 50)
    with pytest.raises(InputError, match="evenly spaced"):
        band_pass_response(uneven, echoes(uneven))
    with pytest.raises(InputError, match="starts at 8 GHz"):
        step_response(high, echoes(high))
