import numpy as np

from manyport.processing.calibration import OnePort, thru_standard
from manyport.processing.calibration.root_sign import doubtful_as_waveguide, follow_root, inverted_at_dc
from manyport.processing.calibration.thrus import solve_reciprocal

F = np.linspace(75e9, 110e9, 101)


def outcome(true, estimate, rng):
    """Whether SOLR's choice of the sign is wrong, and whether it is doubted as a waveguide, or otherwise."""
    noisy = true + 2e-3 * rng.standard_normal(len(F))
    logarithm, missed = follow_root(F, np.exp(2j * (noisy - estimate)))
    wrong = np.cos(logarithm.imag + estimate - true).min() < 0
    as_guide = doubtful_as_waveguide(F, logarithm.imag, np.angle(np.exp(1j * estimate)))
    return wrong, as_guide, missed.max() > np.radians(75) or inverted_at_dc(F, logarithm.imag)


def test_no_waveguide_estimated_by_its_group_delay_is_negated_in_silence():
    rng, negated = np.random.default_rng(1), 0
    for delay in np.linspace(0.5e-3, 50e-3, 100) / 3e8:
        true = -2 * np.pi * delay * np.sqrt(F**2 - 59e9**2)
        group = delay / np.sqrt(1 - (59 / 92.5) ** 2)
        wrong, *doubts = outcome(true, -2 * np.pi * group * F, rng)
        assert any(doubts) or not wrong, delay
        assert outcome(true, true, rng) == (False, False, False)
        negated += wrong
    assert negated > 30


def test_a_mismatched_line_is_not_taken_for_a_waveguide():
    ideal, idle = OnePort(0 * F + 0j, 0 * F + 0j, 0 * F + 1 + 0j), np.zeros((len(F), 2), complex)
    for delay in np.linspace(1e-12, 200e-12, 100):
        thru, estimate = thru_standard(F, delay=delay, z0=75), thru_standard(F, delay=delay)
        assert not solve_reciprocal(F, thru, ideal, ideal, idle, estimate).dispersive, delay
