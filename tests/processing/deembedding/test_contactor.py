import runpy
from pathlib import Path

import numpy as np
import pytest

from manyport.processing.common.errors import InputError
from manyport.processing.deembedding.contactor import characterize_contactor
from manyport.processing.networks.simulated_mark import is_simulated, mark_simulated
from manyport.processing.networks.sweep_set import DataWarning
from manyport.simulator.physics import circuit, pads
from support.deembedding_circuits import noisy, via_sweeps

F = np.linspace(0.8e9, 30e9, 147)


@pytest.mark.parametrize("device", ["open defects", "short defects", "coupled lines"])
def test_the_papers_devices_come_back_exactly(device):
    benchmark = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "contactor.py"))
    truth = benchmark["devices"]()[device]
    for method in ("renormalize", "weighted"):
        assert np.abs(benchmark["contactor_method"](truth, 0.0, method).s - truth.s).max() < 1e-8
    assert np.abs(benchmark["direct_probing"](truth, 0.0).s - truth.s).max() > 0.3


@pytest.mark.parametrize("start", [1e6, 0.8e9, 12e9, 35e9])
@pytest.mark.parametrize("diameter", [60e-6, 400e-6, 900e-6])
@pytest.mark.parametrize("delay", [0.0, 40e-12])
def test_the_sign_is_right_wherever_the_sweep_starts(start, diameter, delay):
    f = np.linspace(start, 50e9, 201)
    lead = circuit.matched(np.exp(-2j * np.pi * f * delay))
    pad = circuit.cascade(lead, pads.contactor_pad(f, diameter=diameter))
    assert np.abs(characterize_contactor(*via_sweeps(f, pad)).s - pad).max() < 1e-6


@pytest.mark.parametrize("hertz", [1e8, 5e9, 30e9])
def test_one_frequency_is_enough(hertz):
    f = np.array([hertz])
    pad = pads.contactor_pad(f)
    assert np.abs(characterize_contactor(*via_sweeps(f, pad)).s - pad).max() < 1e-9


@pytest.mark.parametrize("f", [np.geomspace(1e5, 30e9, 301), np.linspace(0, 30e9, 1001)])
def test_noise_at_the_low_end_does_not_flip_the_rest(f):
    pad = pads.contactor_pad(f, diameter=150e-6)
    found = characterize_contactor(*via_sweeps(f, pad, noise=1e-3))
    assert np.abs(np.angle(found.s / pad, deg=True)[f > 2e9, 1, 0]).max() < 30


def test_more_vias_average_the_noise():
    pad = pads.contactor_pad(F)

    def error(repeats):
        found = characterize_contactor(*via_sweeps(F, pad, ("open", "short", "load") * repeats, 1e-3))
        return np.std(found.s - pad)

    assert error(4) < 0.6 * error(1)


def test_other_reference_impedances_and_the_simulated_mark():
    pad = pads.contactor_pad(F)
    direct, indirect = via_sweeps(F, pad)
    assert not is_simulated(characterize_contactor(direct, indirect))
    direct[1].renormalize(75)
    mark_simulated(indirect[2])
    found = characterize_contactor(direct, indirect)
    assert np.abs(found.s - pad).max() < 1e-9
    assert is_simulated(found)


def test_unusable_vias_are_refused():
    pad = pads.contactor_pad(F)
    direct, indirect = via_sweeps(F, pad)
    for arguments, message in [
        (via_sweeps(F, pad, ("open", "short", "open"), 1e-3), "vias 1 and 3 are too alike"),
        ((direct[:2], indirect[:2]), "3 to 32 calibration vias, not 2"),
        ((direct, indirect[:2]), "3 direct and 2 indirect"),
        ((direct, [indirect[0], indirect[0], indirect[2]]), "given twice"),
        ((direct, [noisy(F, pad), *indirect[1:]]), "via 1, indirect: this is a 2-port"),
        ((direct, [noisy(F * 0.99, indirect[0].s), *indirect[1:]]), "via 1, indirect: it has 147 points"),
    ]:
        with pytest.raises(InputError, match=message):
            characterize_contactor(*arguments)


def test_exchanged_sweeps_give_a_warning():
    f = np.linspace(1e9, 5e9, 21)
    direct, indirect = via_sweeps(f, circuit.cascade(pads.contactor_pad(f), circuit.series(20 + 0 * f)))
    with pytest.warns(DataWarning, match="not exchanged"):
        characterize_contactor(indirect, direct)
