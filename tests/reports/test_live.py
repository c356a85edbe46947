import errno
import os
import threading
import time

import pytest

from manyport.reports.run import report as run_report
from manyport.reports.run.report import LiveReport, pause_after, write_report
from manyport.sequences.storage.records import Event
from support.report_runs import MadeRun, digests, grid, page_data, page_text

NEWS = Event("site", "pass", 0.0)


@pytest.fixture
def hurried(monkeypatch):
    monkeypatch.setattr(run_report, "_FIRST_PAUSE", 0.0)
    monkeypatch.setattr(run_report, "pause_after", lambda seconds, idle: 3600.0 if idle else 0.01)


def eventually(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.usefixtures("hurried")
def test_the_page_follows_the_run_to_its_end(tmp_path):
    run = MadeRun(tmp_path, sites={"dies": grid(2, 1)}, state="running")
    report = LiveReport(run.path)
    with run.folder.locked():
        report(Event("start", "", 0.0))
        eventually(run.report.exists)
        assert "Running" in page_text(run.report)
        run.measure("fail")
        report(NEWS)
        eventually(lambda: digests(run.report))
        with run.journal() as journal:
            journal.state.progress = "complete"
        report.close()
    assert "Finished" in page_text(run.report)
    assert page_data(run.report)["live"] is None
    report(NEWS)
    assert "manyport report" not in [thread.name for thread in threading.enumerate()]


def test_a_quiet_run_renews_its_page_too(tmp_path, monkeypatch):
    monkeypatch.setattr(run_report, "_FIRST_PAUSE", 0.0)
    monkeypatch.setattr(run_report, "pause_after", lambda seconds, idle: 0.01)
    run = MadeRun(tmp_path, state="running")
    report = LiveReport(run.path)
    report(NEWS)
    eventually(run.report.exists)
    first = page_data(run.report)["live"]["written"]
    eventually(lambda: page_data(run.report)["live"]["written"] > first)
    report.close()


@pytest.mark.usefixtures("hurried")
def test_a_refresh_that_hangs_or_fails_does_not_reach_the_run(tmp_path, monkeypatch, caplog):
    entered, release = threading.Semaphore(0), threading.Event()

    def full_disk(*_):
        entered.release()
        release.wait(120)
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(run_report, "write_run_page", full_disk)
    report = LiveReport(MadeRun(tmp_path).path)
    report(NEWS)
    assert entered.acquire(timeout=120)
    report(NEWS)
    release.set()
    assert entered.acquire(timeout=120), "the thread must outlive an error"
    report.close()
    assert "report.html is not up to date" in caplog.text


def test_a_page_that_is_held_open_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    run, replace, refusals = MadeRun(tmp_path), os.replace, [PermissionError(errno.EACCES, "in use")]

    def windows(source, target):
        if refusals:
            raise refusals.pop()
        replace(source, target)

    monkeypatch.setattr(os, "replace", windows)
    LiveReport(run.path).close()
    assert "Finished" in page_text(run.report)
    assert [path.name for path in run.path.glob(".*")] == []


def test_without_a_journal_nothing_is_written(tmp_path, caplog):
    report = LiveReport(tmp_path)
    report(NEWS)
    report.close()
    assert (list(tmp_path.iterdir()), caplog.text) == ([], "")


def test_an_end_that_the_journal_could_not_record_is_still_told(tmp_path):
    run = MadeRun(tmp_path, state="running")
    report = LiveReport(run.path)
    with run.folder.locked():
        report(Event("stop", "the disk is full", 0.0))
        report.close()
    assert "Interrupted The disk is full" in page_text(run.report)


def test_plots_that_there_was_no_time_for_are_announced_and_made_up_for(tmp_path, monkeypatch):
    monkeypatch.setattr(run_report, "_FINAL_READING_TIME", -1.0)
    run = MadeRun(tmp_path, sites={"dies": grid(2, 1)}).measure("pass", "fail")
    LiveReport(run.path).close()
    assert "The plots of 2 sites are not drawn yet; manyport report" in page_text(run.report)
    write_report(run.path)
    LiveReport(run.path).close()
    assert sorted(digests(run.report)) == [1, 2]


@pytest.mark.parametrize("seconds", [0.01, 0.5, 3.0, 60.0])
def test_refreshing_takes_at_most_two_per_cent(seconds):
    assert seconds / (seconds + pause_after(seconds, idle=False)) <= 0.02
