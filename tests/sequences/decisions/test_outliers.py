"""The outlier rule, on numbers that can be checked by hand."""

import numpy as np
import pytest

from manyport.sequences.decisions.outliers import alike, rms_difference, signature, unlike_history


def die(*reflections):
    """The signature of a die whose ports have these reflections and no transmission."""
    return signature(np.tile(np.diag(reflections).astype(complex), (4, 1, 1)))


def test_a_signature_has_each_reflection_and_the_transmission_from_and_to_each_port():
    s = np.array([[[0.1j, 0, 0], [0.3, 0.2, 0], [0.4j, 0, -0.3]]])
    assert signature(s) == pytest.approx(np.array([[[0.1j, 0.2, -0.3], [0.5, 0.3j, 0.4j]]]))


@pytest.mark.parametrize(("points", "kept"), [(5, range(5)), (47, range(0, 47, 2))])
def test_a_signature_keeps_24_evenly_spread_points_as_stored_runs_do(points, kept):
    s = np.arange(points).reshape(-1, 1, 1) + 0j
    assert signature(s)[:, 0, 0].tolist() == list(kept)


def test_nothing_is_unusual_without_a_history():
    assert unlike_history(die(1, 1), [], 0.02) == []


@pytest.mark.parametrize("direction", [1, -1, 1j])
@pytest.mark.parametrize(("distance", "ports"), [(0.049, []), (0.051, [1])])
def test_a_port_may_be_five_times_as_far_from_the_median_as_the_dies_are(direction, distance, ports):
    centre = 0.3 + 0.2j
    history = [die(centre + step, 0) for step in (-0.01, -0.01, 0, 0.01, 0.01)]
    assert unlike_history(die(centre + direction * distance, 0), history, 0.02) == ports


@pytest.mark.parametrize(("distance", "ports"), [(0.25, []), (0.26, [2])])
def test_identical_dies_still_allow_the_tolerance(distance, ports):
    assert unlike_history(die(0, distance), [die(0, 0)] * 3, 0.25) == ports


def test_each_port_has_its_own_spread_and_the_worst_comes_first():
    history = [die(step, 0, 0) for step in (-0.1, 0, 0.1)]
    assert unlike_history(die(0.4, 0.03, 0.1), history, 0.02) == [3, 2]


def test_one_wild_die_in_the_history_hides_nothing():
    history = [die(0)] * 4 + [die(0.9 + 0.9j)]
    assert unlike_history(die(0.03), history, 0.02) == [1]
    assert unlike_history(die(0), history, 0.02) == []


def test_one_noisy_point_is_averaged_over_the_band():
    own = die(0)
    own[0, 0, 0] = 0.07
    assert unlike_history(own, [die(0).ravel()], 0.02) == []


def test_a_lost_transmission_shows_on_both_ports():
    line = np.array([[[0, 0], [0.9, 0]]], complex)
    assert sorted(unlike_history(signature(0.5 * line), [signature(line)], 0.02)) == [1, 2]


ZERO = np.zeros((4, 2, 2), complex)
SPIKE = ZERO.copy()
SPIKE[1, 1, 0] = 0.5j


def test_the_rms_difference_is_that_of_the_worst_entry():
    assert rms_difference(SPIKE + 0.25, ZERO + 0.25) == 0.25


@pytest.mark.parametrize(
    ("undetermined", "tolerance", "same"),
    [([], 0.25, True), ([], 0.24, False), ([1], 0.01, True), ([0], 0.25, False), ([0, 1, 2, 3], 0.24, False),
     ([0, 1, 2, 3], 0.25, True)],
)  # fmt: skip
def test_landings_are_compared_where_both_are_determined(undetermined, tolerance, same):
    assert alike(SPIKE, ZERO, np.isin(range(4), undetermined), tolerance) is same
