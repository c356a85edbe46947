import os
import time

import pytest

from manyport.processing.common.errors import InputError
from manyport.reports.run.report import write_report
from manyport.sequences.storage.records import DriftCheck, Event
from support.report_runs import MadeRun, grid, page_data, page_text


def text_of(run):
    return page_text(write_report(run.path))


def test_a_clean_run_needs_no_attention(tmp_path):
    text = text_of(MadeRun(tmp_path, sites={"dies": grid(2, 1)}).measure("pass", "pass"))
    for expected in ("Finished", "Yield 100 % 2 of 2 pass; no limits are set", "Nothing needs attention"):
        assert expected in text
    assert "manyport resume" not in text
    assert "SIMULATED" not in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")[:2000]


def test_every_concern_is_named_with_its_sites(tmp_path):
    run = MadeRun(tmp_path, sites={"dies": grid(7, 1)}, drift={"every_dies": 5}, state="failed")
    run.measure("pass", "outlier", "fail", "drift", "contact")
    with run.journal() as journal:
        journal.sites.close_unchecked(covered=True)
        journal.state.reason = "the relay is stuck"
        journal.state.touchdowns = {"left": 150, "right": 150}
        journal.state.calibration_due = "channel 2 has drifted"
        journal.add_event(Event("warning", "the calibration is old", time.time()))
    run.write(6)
    run.judge({6: "pass"}, flagged=3)
    text = text_of(run).partition(" Sites Subsite")[0]
    assert "Stopped by a fault The relay is stuck" in text
    assert f"To continue: manyport resume {run.path}" in text
    assert "Yield 33.3 % 2 of 6 pass" in text
    assert "Without the 2 sites that cannot be trusted, the yield is 50 %" in text
    in_order = [
        *("1 site without good contact", "c4r0", "1 site measured under drift", "c3r0"),
        *("1 site outside the limits", "c2r0", "1 site unlike the others", "c1r0"),
        *("1 site that no drift check has covered yet", "c5r0", "3 flagged points at 1 site", "c5r0"),
        *("channel 2 has drifted", "Wear: probe left. 850 of 1,000 touchdowns", "the calibration is old"),
    ]
    assert "probe right" not in text
    for expected in in_order:
        assert expected in text
        text = text.partition(expected)[2]


def test_a_killed_run_is_not_called_running(tmp_path):
    run = MadeRun(tmp_path / "a folder", state="running")
    assert "Interrupted The program ended without a word" in text_of(run)
    assert page_data(run.report)["live"] is None
    assert os.name == "nt" or f"manyport resume &#39;{run.path}&#39;" in page_text(run.report)
    with run.folder.locked():
        assert "Running" in text_of(run)
        with run.journal() as journal:
            journal.add_event(Event("help", "mount the north probe", time.time()))
            journal.state.waiting = {"text": "mount the north probe", "since": time.time()}
        assert "Waiting for a person Mount the north probe" in text_of(run)
        with run.journal() as journal:
            journal.state.waiting = None
        assert "Waiting" not in text_of(run)


def test_dies_pass_only_at_all_their_sites(tmp_path):
    run = MadeRun(tmp_path, sites={"dies": grid(3, 1), "subsites": [{"name": "a"}, {"name": "b"}]})
    run.measure("pass", "pass", "pass", "fail", "pass")
    assert "1 of 2 fully measured dies pass" in text_of(run)


@pytest.mark.parametrize(
    ("dies", "kind"),
    [
        (grid(2, 2), "grid"),
        ([{"at": [0, 0]}, {"at": ["1 mm", 0]}], "position"),
        ([{"name": "a"}, {"name": "b"}], "list"),
        ([{"name": "a"}, {"column": 0, "row": 0}], "list"),
    ],
)
def test_the_map_places_dies_only_where_all_have_a_place(tmp_path, dies, kind):
    assert page_data(write_report(MadeRun(tmp_path, sites={"dies": dies}).path))["map"]["kind"] == kind


def test_damaged_files_are_named_and_the_rest_is_shown(tmp_path):
    run = MadeRun(tmp_path, sites={"dies": grid(3, 1)}, loss={}).measure("pass", "pass", "pass")
    run.result(1).write_text(run.result(1).read_text()[:900])
    run.result(2).unlink()
    (run.folder.results / "loss.csv").write_text("frequency_hz;loss_db_per_inch\n1,5;2,5\n")
    with run.journal() as journal:
        journal.state.calibration = 1
    text = text_of(run)
    for expected in ("2 results that cannot be read", "loss.csv: a column is missing", "1.npz"):
        assert expected in text
    assert list(page_data(run.report)["unreadable"]) == ["1", "2"]


def test_loss_curves_are_read_after_a_spreadsheet_has_saved_them(tmp_path):
    run = MadeRun(tmp_path, loss={}).measure("pass")
    header = "frequency_hz;loss_db_per_inch;method;simulated;one_line_2.5in_db_per_inch;two_line_db_per_inch"
    (run.folder.results / "loss.csv").write_text(f"{header}\r\n2E+09;0,5;two-line;yes;0,75;0,5\r\n;;;;;\r\n")
    assert page_data(write_report(run.path))["loss"]["curves"] == [
        {"name": "two-line", "ghz": [2], "loss": [0.5]},
        {"name": "one-line, 2.5in", "ghz": [2], "loss": [0.75]},
    ]
    assert "<title>SIMULATED" in run.report.read_text(encoding="utf-8")


def test_a_flood_of_events_and_checks_keeps_the_rare_ones(tmp_path):
    run = MadeRun(tmp_path, drift={"every_dies": 1})
    with run.journal() as journal:
        journal.add_event(Event("stop", "the only stop", 1e9))
        for number in range(5000):
            journal.add_event(Event("retry", f"retry {number}", 1e9 + number))
            journal.add_check(DriftCheck(1e9 + number, 1, 0.5 if number == 1234 else 0.001, 0.02, 1, number))
    assert "Of 5,001 events" in text_of(run)
    data = page_data(run.report)
    assert len(data["events"]) == 2000
    assert (data["events"][0][3], data["events"][-1][3]) == ("the only stop", "retry 4999")
    assert len(data["drift"]) <= 1000
    assert [check["sites_done"] for check in data["drift"] if check["drift"] == 0.5] == [1234]


def test_a_folder_that_is_no_run_is_refused(tmp_path):
    with pytest.raises(InputError, match="not a run folder"):
        write_report(tmp_path)
    assert list(tmp_path.iterdir()) == []
