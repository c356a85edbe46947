import numpy as np
import pytest
import skrf
from skrf.media import DefinedGammaZ0

from manyport.processing.calibration import load_standard, open_standard, short_standard, thru_standard

F = np.linspace(1e6, 26.5e9, 101)
FREQUENCY = skrf.Frequency.from_f(F, unit="Hz")
IDEAL = DefinedGammaZ0(FREQUENCY, z0=50)
OFFSET = {"delay": 30e-12, "loss": 2.2e9, "z0": 49.2}
C = (49e-15, -310e-27, 23e-36, -0.16e-45)
L = (2e-12, -108e-24, 2.2e-33, -0.01e-42)


def cubic(coefficients):
    return sum(value * F**power for power, value in enumerate(coefficients))


def distributed_line(delay, loss, z0):
    """The line from its R, L and C, which the data sheets' formula gives to first order in the loss."""
    resistance, omega = loss * delay * np.sqrt(F / 1e9), 2 * np.pi * F
    series, shunt = resistance * (1 + 1j) + 1j * omega * delay * z0, 1j * omega * delay / z0
    media = DefinedGammaZ0(FREQUENCY, z0_port=50, z0=np.sqrt(series / shunt), gamma=np.sqrt(series * shunt))
    return media.line(1, "m")


@pytest.mark.parametrize(("loss", "tolerance"), [(0, 1e-9), (2.2e9, 2e-5)])
def test_standards_equal_scikit_rfs_circuits(loss, tolerance):
    offset = OFFSET | {"loss": loss}
    line = distributed_line(**offset)
    pairs = [
        (open_standard(F, C, **offset), line ** IDEAL.shunt_capacitor(cubic(C)) ** IDEAL.open()),
        (short_standard(F, L, **offset), line ** IDEAL.inductor(cubic(L)) ** IDEAL.short()),
        (
            load_standard(F, 47, 9e-12, **offset),
            line ** IDEAL.inductor(9e-12) ** IDEAL.resistor(47) ** IDEAL.short(),
        ),
        (thru_standard(F, **offset), line),
    ]
    for ours, theirs in pairs:
        assert np.abs(ours - theirs.s.reshape(ours.shape)).max() < tolerance


def test_coefficients_given_for_100_ohm_scale_by_two():
    stated = {"delay": 5e-12, "loss": 4e9, "z0": 96, "given_for": 100}
    halved = {"delay": 5e-12, "loss": 2e9, "z0": 48}
    assert open_standard(F, 4e-15, **stated) == pytest.approx(open_standard(F, 8e-15, **halved))
    assert short_standard(F, 10e-12, **stated) == pytest.approx(short_standard(F, 5e-12, **halved))
    assert load_standard(F, 102, 6e-12, **stated) == pytest.approx(load_standard(F, 51, 3e-12, **halved))
    assert np.abs(load_standard(F, delay=5e-12, given_for=100)).max() < 1e-15


def test_a_lossy_offset_has_a_value_at_dc():
    assert open_standard([0], C, **OFFSET) == pytest.approx(1)
    assert short_standard([0], L, **OFFSET) == pytest.approx(-1, abs=1e-4)
