"""The pace of a run, on timelines whose rest is known."""

from itertools import accumulate

import pytest

from manyport.sequences.storage.time_left import Finished, seconds_per_site, seconds_per_sweep


def timeline(*sites):
    """From the (seconds, sweeps) of each site."""
    times = accumulate(seconds for seconds, _ in sites)
    return [Finished(time, sweeps, str(time)) for time, (_, sweeps) in zip(times, sites, strict=True)]


def test_the_calibration_before_the_first_site_does_not_count():
    assert seconds_per_site(timeline((3000, 20)), []) is None
    assert seconds_per_site(timeline((3000, 20), (50, 20), (70, 20)), []) == 60


def test_a_stop_and_a_clock_that_was_set_back_do_not_count():
    assert seconds_per_site(timeline((60, 20), (60, 20), (40_000, 20), (60, 20)), [39_000]) == 60
    assert seconds_per_sweep([0, 10, 20, 5000, 5010, 100, 110], [4990]) == 10
    assert seconds_per_sweep([0, 10], []) is None


def test_a_change_of_temperature_does_not_count():
    sites = [Finished(time, 4, str(time), heat) for time, heat in ((0, 25), (30, 25), (2000, 85), (2030, 85))]
    assert seconds_per_site(sites, []) == 30


def test_states_that_end_together_share_their_time():
    sites = [Finished(time, 4, die) for die, time in (("a", 90), ("b", 180)) for _ in range(3)]
    assert seconds_per_site(sites[:3], []) is None
    assert seconds_per_site(sites, []) == 30


@pytest.mark.parametrize(("done", "error"), [(7, 0.01), (29, 0.01), (30, 0.01), (100, 0.01)])
def test_a_screened_wafer_goes_by_its_mix_and_not_by_its_opening(done, error):
    full, screened = (100, 20), (25, 4)
    wafer = [full] * 5 + ([screened] * 24 + [full]) * 20
    rest = wafer[done:]
    forecast = seconds_per_site(timeline(*wafer[:done]), [], full_every=25) * len(rest)
    assert forecast == pytest.approx(sum(seconds for seconds, _ in rest), rel=error)
