"""Which verdict a site gets, and what carries over to the next."""

import numpy as np
import pytest

from manyport.sequences.decisions import verdict_rules as rules
from manyport.sequences.storage.records import VERDICTS

BARE = "nothing seems to be connected at "


@pytest.mark.parametrize(
    ("failures", "bare", "flagged", "verdict"),
    [
        ([], [], 0, ("pass", "")),
        ([], [], 50, ("pass", "")),
        ([], [], 51, ("doubtful", "51 of 100 points are flagged")),
        ([], [3], 100, ("doubtful", BARE + "port 3")),
        ([], range(1, 11), 0, ("doubtful", BARE + "ports 1, 2, 3, 4, 5, 6, 7 and 8")),
        (["S21 is low"], [3], 100, ("fail", "S21 is low")),
        (["S21 is low", "S11 is high"], [], 0, ("fail", "S21 is low; 1 more test failed")),
    ],
)
def test_the_verdict_of_a_result(failures, bare, flagged, verdict):
    assert rules.result_verdict(failures, bare, np.arange(100) < flagged) == verdict


@pytest.mark.parametrize(
    ("verdict", "unusual", "expected"),
    [
        ("pass", [], ("pass", "why")),
        ("pass", [5, 1, 2, 3, 4], ("outlier", "unlike the dies before it on ports 5, 1, 2 and 3")),
        ("doubtful", [1], ("doubtful", "why")),
        ("fail", [1], ("fail", "why")),
    ],
)
def test_only_a_passing_die_becomes_an_outlier(verdict, unusual, expected):
    assert rules.among_other_dies(verdict, "why", unusual) == expected


@pytest.mark.parametrize(
    ("recomputed", "on_card", "kept"),
    [
        ("pass", True, {"drift", "contact", "outlier"}),
        ("pass", False, {"drift", "outlier"}),
        ("fail", True, {"drift", "contact"}),
        ("doubtful", False, {"drift"}),
    ],
)
def test_reprocessing_keeps_what_only_the_bench_could_see(recomputed, on_card, kept):
    assert {
        each for each in VERDICTS if rules.survives_reprocessing(each, recomputed, on_card=on_card)
    } == kept


@pytest.mark.parametrize(
    ("verdict", "failed", "odd"),
    [("pass", 0, 0), ("outlier", 0, 5), ("doubtful", 5, 5), ("fail", 5, 5), ("contact", 5, 5)],
)
def test_streaks(verdict, failed, odd):
    assert (rules.failed_streak(4, verdict), rules.odd_streak(4, verdict)) == (failed, odd)


@pytest.mark.parametrize(
    ("suspect", "cleaned_for", "can_clean", "ports"),
    [
        (set(), set(), True, []),
        ({8, 2}, set(), True, [2, 8]),
        ({2}, set(), False, []),
        ({2}, {2, 3}, True, []),
        ({5}, {2}, True, [2, 5]),
    ],
)
def test_a_die_is_measured_again_once_for_each_suspect_port(suspect, cleaned_for, can_clean, ports):
    assert rules.ports_awaiting_cleaning(suspect, cleaned_for, can_clean=can_clean) == ports
