"""When a run checks its calibration, and what follows from a check."""

import pytest

from manyport.sequences.decisions import recalibration as rules
from manyport.sequences.models.calibration_sections import Drift


@pytest.mark.parametrize(
    ("facts", "step"),
    [
        ("", "keep"),
        ("calibrates_first", "calibrate"),
        ("calibrates_first has_own", "keep"),
        ("has_own must_recalibrate", "calibrate"),
        ("has_saved calibrates_first", "adopt"),
        ("has_saved has_own", "keep"),
        ("has_saved has_own must_recalibrate", "calibrate"),
        ("has_saved replace has_own must_recalibrate", "adopt"),
        ("replace has_own", "keep"),
    ],
)
def test_where_the_calibration_comes_from(facts, step):
    names = ("has_saved", "replace", "has_own", "calibrates_first", "must_recalibrate")
    assert rules.first_step(**{name: name in facts.split() for name in names}) == step


@pytest.mark.parametrize(("manual", "streaks"), [(False, [2]), (True, [])])
def test_the_second_odd_site_in_a_row_calls_for_a_check_on_an_automatic_prober(manual, streaks):
    assert [n for n in range(6) if rules.streak_calls_for_check(n, manual_prober=manual)] == streaks


@pytest.mark.parametrize(
    ("schedule", "elapsed", "dies", "new_die", "due"),
    [
        ({"every": 60}, 59, 9, True, False),
        ({"every": 60}, 60, 1, False, True),
        ({"every": 60}, 999, 0, True, False),
        ({"every_dies": 5}, 999, 4, True, False),
        ({"every_dies": 5}, 0, 5, True, True),
        ({"every_dies": 5}, 0, 6, True, True),
        ({"every_dies": 5}, 0, 5, False, False),
        ({"every": 60, "every_dies": 5}, 0, 5, True, True),
        ({"every": 60, "every_dies": 5}, 61, 1, True, True),
    ],
)
def test_the_schedule(schedule, elapsed, dies, new_die, due):
    found = rules.scheduled_check_is_due(
        Drift(**schedule), elapsed=elapsed, unchecked_dies=dies, new_die=new_die
    )
    assert found is due


def test_a_calibration_holds_up_to_the_limit():
    assert [rules.holds(drift, 0.02) for drift in (0, 0.02, 0.021, float("nan"))] == [
        True,
        True,
        False,
        False,
    ]


@pytest.mark.parametrize(
    ("scheduled", "odd", "marked"),
    [(True, 0, "abcde"), (True, 2, "abcde"), (False, 2, "de"), (False, 0, ""), (False, 7, "abcde")],
)
def test_which_sites_a_failed_check_marks(scheduled, odd, marked):
    assert rules.sites_in_doubt("abcde", scheduled=scheduled, odd_in_a_row=odd) == marked


@pytest.mark.parametrize(
    ("can", "hands", "failed", "obstacle"),
    [
        (True, False, 2, None),
        (True, False, 3, "none of the last 3 calibrations held until its first check"),
        (True, False, 4, "none of the last 4 calibrations held until its first check"),
        (True, True, 1, "it takes a person to calibrate again"),
        (
            False,
            True,
            1,
            "resume with --calibration, or set calibration.refresh to true in the run's plan.yaml",
        ),
    ],
)
def test_when_a_run_cannot_calibrate_again(can, hands, failed, obstacle):
    assert (
        rules.obstacle_to_recalibrating(can_calibrate=can, needs_hands=hands, failed_checks=failed)
        == obstacle
    )


@pytest.mark.parametrize("can", [True, False])
def test_a_refresh_lets_a_run_go_on_without_hands_until_it_keeps_failing(can):
    situation = {"can_calibrate": can, "needs_hands": True, "can_refresh": True}
    assert rules.obstacle_to_recalibrating(**situation, failed_checks=2) is None
    assert "none of the last 3" in rules.obstacle_to_recalibrating(**situation, failed_checks=3)


def test_thrus_are_preferred_to_a_refresh_if_they_need_no_hands_or_are_begun():
    assert rules.refreshes_for_drift(can_refresh=True, needs_hands=True, thrus_begun=False)
    assert not rules.refreshes_for_drift(can_refresh=True, needs_hands=False, thrus_begun=False)
    assert not rules.refreshes_for_drift(can_refresh=True, needs_hands=True, thrus_begun=True)
