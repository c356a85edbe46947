"""What a run's page says without its scripts: whether the results can be used, the bins and the tests."""

import base64
from types import SimpleNamespace

import numpy as np
import pytest

from manyport.reports.run import scores
from manyport.reports.run.page import write_run_page
from manyport.reports.run.report import write_report
from manyport.reports.run.usability import of_results
from manyport.sequences.storage.records import Status
from manyport.sequences.storage.run import Run
from support.report_runs import MadeRun, device, grid, page_data, page_text, score


@pytest.mark.parametrize(
    ("verdicts", "also", "tone", "title"),
    [
        (["pass"], {}, "good", "The result can be used"),
        (["fail"], {}, "warn", "The result can be used, and the device fails"),
        (["contact"], {}, "bad", "The result cannot be used"),
        (["drift"], {}, "bad", "The result cannot be used"),
        (["doubtful"], {}, "bad", "The result is in doubt"),
        (["pass"], {"unreadable": [1]}, "bad", "The result cannot be used"),
        (["pass"], {"unwritten": [1]}, "bad", "The result cannot be used"),
        (["pass"], {"marginal": [1]}, "warn", "The result can be used"),
        (["pass"], {"with flags": [1]}, "warn", "The result can be used, but the flagged points cannot"),
        (["pass"], {"unchecked": [1]}, "warn", "The result can be used, but no drift check covers it"),
        (["pass"], {"doubts": ["a thru"]}, "bad", "The result may be wrong"),
        (["pass", "fail", "contact"], {}, "warn", "Only 2 of 3 results can be used"),
        (["doubtful", "fail"], {"in doubt": [1, 2], "doubts": ["a thru"]}, "bad", "The results are in doubt"),
        ([], {}, "warn", "There is no result"),
    ],
)
def test_the_headline_says_whether_the_results_can_be_used(verdicts, also, tone, title):
    groups = {each: [n for n, verdict in enumerate(verdicts, 1) if verdict == each] for each in verdicts}
    counts, sites = {verdict: len(ids) for verdict, ids in groups.items()}, len(verdicts)
    status = Status("complete", "", "", False, 0, 0, 0, sites, sites, counts, 0, 0, 0, also.get("doubts", ()))
    plan = SimpleNamespace(limits=[1], drift=True)
    found = of_results(status, groups | also, set(also.get("unreadable", ())), plan)
    assert (found.tone, found.title) == (tone, title)


@pytest.mark.parametrize("figures", [{"flagged": 11}, {"doubts": ["the thru's sign is unsure"]}])
def test_a_failure_does_not_hide_that_its_numbers_are_in_doubt(tmp_path, figures):
    run = MadeRun(tmp_path).measure("fail")
    run.judge({1: "fail"}, **figures)
    assert "The result is in doubt" in page_text(write_report(run.path))
    assert 'id="verdict" class="tone-bad"' in run.report.read_text(encoding="utf-8")


def test_a_die_has_the_bin_of_its_worst_site_and_the_largest_loss_comes_first(tmp_path):
    limits = [{"name": "gain", "parameter": "S21", "min": -3, "bin": 9}]
    run = MadeRun(
        tmp_path, sites={"dies": grid(6, 1), "subsites": [{"name": "a"}, {"name": "b"}]}, limits=limits
    )
    run.judge(dict.fromkeys(range(1, 12), "pass"), tests=[])
    run.judge(dict.fromkeys([1, 4, 5, 8, 11], "fail"), bin=9, tests=[])
    run.judge({2: "contact"}, bin=4, tests=[])
    text = page_text(write_report(run.path))
    assert "Of 5 measured dies, 4 did not pass" in text
    assert "9 fail: gain 3 60 % 75 % 4 contact 1 20 % 100 % 1 pass 1 20 %" in text


def test_yields_count_every_site_when_the_values_do_not_fit(tmp_path, monkeypatch):
    monkeypatch.setattr(scores, "_MOST_VALUES", 5)
    monkeypatch.setattr(scores, "_MOST_SCORES", 8)
    run = MadeRun(tmp_path, sites={"dies": grid(5, 1)})
    delays = {"pass": 50e-12, "fail": 70e-12, "contact": 1e-9}
    for number, verdict in enumerate(["pass", "fail", "fail", "fail", "contact"], 1):
        delay = score("delay", delays[verdict], "s", high=60e-12)
        run.judge({number: verdict}, tests=[score("loss", -number, "dB", low=-9), delay])
    data = page_data(write_report(run.path))
    loss, delay = data["tests"]
    assert (loss["counts"], loss["spread"], "values" in loss) == ([4, 0, 1, 0], [-4, -2.5, -1], False)
    assert (delay["counts"], delay["unit"], delay["max"]) == ([1, 0, 1, 3], "ps", [60, 60])
    values = np.frombuffer(base64.b64decode(delay["values"]), "<f4")
    assert values == pytest.approx([50, 70, 70, 70, np.nan], nan_ok=True)
    assert {"2", "3", "4"} <= set(data["scores"]) and not data["scores"]["4"]["whole"]


def test_results_stored_without_tests_are_read_once_and_only_while_there_is_time(tmp_path):
    run = MadeRun(tmp_path, limits=[{"parameter": "S21", "min": -40}]).measure("pass")

    def hurried():
        with Run(run.path) as opened:
            write_run_page(opened, opened.status, lambda: False, lambda: 60)
        return page_data(run.report)["tests"]

    assert hurried() == [] and "The tests of 1 site are not counted" in page_text(run.report)
    (test,) = page_data(write_report(run.path))["tests"]
    assert test["spread"][0] == pytest.approx(
        20 * np.log10(abs(device(run.frequency, 3, 1)[:, 1, 0]).min()), abs=1e-4
    )
    assert hurried() == [test]
    assert "Not counted: the calibration&#39;s own error" in page_text(run.report)
