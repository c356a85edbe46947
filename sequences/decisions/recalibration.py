"""When to check the calibration, what a failed check puts in doubt, and when to calibrate again."""

from collections.abc import Sequence
from typing import Literal, TypeVar

from ..models.calibration_sections import Drift

_Site = TypeVar("_Site")
_SUSPICIOUS_STREAK = 2
_FAILED_CHECKS_IN_A_ROW = 3


def first_step(
    *, has_saved: bool, replace: bool, has_own: bool, calibrates_first: bool, must_recalibrate: bool
) -> Literal["adopt", "calibrate", "keep"]:
    """Where the calibration comes from when a run starts or resumes.

    Args:
        has_saved: The user gave a saved calibration.
        replace: The user wants it used even if the run has one already.
        has_own: The run has a calibration from before it was interrupted.
        calibrates_first: The program begins with a calibration.
        must_recalibrate: The run's calibration has drifted, sites are left, and the bench can calibrate.
            This includes a calibration by hand, since whoever resumes the run is at the bench.
    """
    if has_saved and (replace or not has_own):
        return "adopt"
    return "calibrate" if (calibrates_first and not has_own) or must_recalibrate else "keep"


def streak_calls_for_check(odd_in_a_row: int, *, manual_prober: bool) -> bool:
    """Drift or a broken tip makes every die stand out, so a streak of odd sites gets one check."""
    return odd_in_a_row == _SUSPICIOUS_STREAK and not manual_prober


def scheduled_check_is_due(schedule: Drift, *, elapsed: float, unchecked_dies: int, new_die: bool) -> bool:
    """Whether the schedule asks for a check before the next site.

    Args:
        schedule: The plan's `drift` section, or the one that a wafer gets without it.
        elapsed: Seconds since the last check or calibration.
        unchecked_dies: How many dies have had a site measured since then.
        new_die: The next site is on another die than the last one.
    """
    if schedule.every and elapsed >= schedule.every and unchecked_dies:
        return True
    return bool(new_die and schedule.every_dies and unchecked_dies >= schedule.every_dies)


def holds(drift: float, limit: float) -> bool:
    """Whether a calibration is still good, given how far the verification standard's reading has moved."""
    return drift <= limit


def sites_in_doubt(unchecked: Sequence[_Site], *, scheduled: bool, odd_in_a_row: int) -> Sequence[_Site]:
    """Which of the sites since the last check, oldest first, a failed check marks as drifted.

    If checks are scheduled, all of them. If not, only the odd sites that led to this check.
    """
    return unchecked if scheduled else unchecked[max(0, len(unchecked) - odd_in_a_row) :]


def keeps_failing(failed_checks: int) -> bool:
    """Whether so many checks in a row have failed that mending the calibration again is no use."""
    return failed_checks >= _FAILED_CHECKS_IN_A_ROW


def refreshes_for_drift(*, can_refresh: bool, needs_hands: bool, thrus_begun: bool) -> bool:
    """Whether drift is mended from the reflects alone.

    Thrus assume less, so they are preferred if they need no hands, or if someone has begun to measure them.
    """
    return can_refresh and needs_hands and not thrus_begun


def obstacle_to_recalibrating(
    *, can_calibrate: bool, needs_hands: bool, failed_checks: int, can_refresh: bool = False
) -> str | None:
    """Why a run whose check has failed must stop, or None if it can mend its calibration by itself."""
    if not can_calibrate and not can_refresh:
        return "resume with --calibration, or set calibration.refresh to true in the run's plan.yaml"
    if needs_hands and not can_refresh:
        return "it takes a person to calibrate again"
    if keeps_failing(failed_checks):
        return f"none of the last {failed_checks} calibrations held until its first check"
    return None
