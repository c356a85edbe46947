"""What happens to run folders on a real disk: files are deleted, cut short, moved and copied in part."""

import os
import shutil
import sqlite3
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from manyport import api
from manyport.processing import read_network
from manyport.sequences.storage import traffic_log
from manyport.sequences.storage.folder import RunFolder
from manyport.simulator.core.state import State, save_state
from support.bench_runs import quick

pytestmark = pytest.mark.slow


def on(kind, action):
    """A subscriber that acts on the first event of a kind."""
    actions = [action]
    return [lambda event: actions.pop()() if actions and event.kind == kind else None]


def test_each_file_holds_the_die_that_it_is_named_after(finished):
    assert "Verdict: fail" in (finished / "results" / "1_0.s8p").read_text(encoding="utf-8")
    assert {path.stem for path in finished.glob("results/*.s8p")} == {"site_-1_0", "1_0", "3"}


def test_deleted_files_are_rebuilt(finished):
    before = {path: path.read_bytes() for path in finished.glob("results/*.s8p")}
    shutil.rmtree(finished / "results")
    shutil.rmtree(finished / "calibrations")
    (finished / "summary.csv").unlink()
    assert api.resume(finished).state == "complete" and (finished / "summary.csv").exists()
    assert len(before) == 3 and before == {path: path.read_bytes() for path in before}


def test_deleted_layers_are_rebuilt_and_the_others_left_alone(finished):
    before = {path: path.read_bytes() for path in finished.glob("deembedding/*")}
    kept, emptied, *deleted = before
    kept.write_bytes(before[kept] + b"! my remark\n")
    before[kept] = kept.read_bytes()
    emptied.write_bytes(b"")
    for path in deleted:
        path.unlink()
    assert api.resume(finished).state == "complete"
    assert deleted and before == {path: path.read_bytes() for path in before}


def test_results_that_are_deleted_during_the_run_are_there_at_its_end(stopped):
    (first,) = stopped.glob("results/*.s8p")
    before = first.read_bytes()
    assert api.resume(stopped, subscribers=on("sweep", first.unlink)).state == "complete"
    assert first.read_bytes() == before


def test_a_deleted_loss_table_is_rebuilt(tmp_path):
    api.run(*quick("coupons", tmp_path, {"sweep.points": 101}), tmp_path / "run", simulate=True)
    table = tmp_path / "run" / "results" / "loss.csv"
    before = table.read_bytes()
    shutil.rmtree(table.parent)
    api.resume(tmp_path / "run")
    assert table.read_bytes() == before


@pytest.mark.skipif(os.name == "nt", reason="Windows does not rename a folder with open files")
def test_a_folder_that_is_renamed_while_live_stops_the_run(stopped):
    moved = stopped.with_name("moved")
    status = api.resume(stopped, subscribers=on("sweep", lambda: stopped.rename(moved)))
    assert status.state == "failed" and "renamed" in status.reason and not stopped.exists()
    assert api.resume(moved).state == "complete" and len(list(moved.glob("results/*.s8p"))) == 3


@pytest.mark.parametrize("note", [True, False])
def test_a_journal_without_its_newest_records_is_noticed(originals, finished, note):
    shutil.copyfile(originals / "stopped" / "journal.sqlite", finished / "journal.sqlite")
    if not note:
        (finished / ".progress").unlink(missing_ok=True)
    assert "journal.sqlite-wal" in api.status(finished).reason
    for command in (api.resume, api.report):
        with pytest.raises(api.InputError, match="older than the folder"):
            command(finished)


def test_a_live_folder_copied_without_its_log_is_noticed(stopped):
    control, copy = api.Control(), stopped.with_name("copy")

    def take_copy():
        shutil.copytree(
            stopped, copy, ignore=shutil.ignore_patterns("*-wal", "*-shm", "*.partial", ".report*")
        )
        control.stop()

    api.resume(stopped, control=control, subscribers=on("sweep", take_copy))
    with pytest.raises(api.InputError, match="older than the folder"):
        api.resume(copy)


@pytest.mark.parametrize("damage", ["cut short", "empty", "zeroed", "garbled record"])
def test_a_damaged_journal_says_what_can_be_saved(finished, damage):
    journal = finished / "journal.sqlite"
    data = journal.read_bytes()
    middle = len(data) // 8192 * 4096
    journal.write_bytes(
        {
            "cut short": data[:-8192],
            "empty": b"",
            "zeroed": data[:4096] + bytes(middle - 4096) + data[middle:],
            "garbled record": data.replace(b'"verdict":', b'"verdict";'),
        }[damage]
    )
    for command in (api.resume, api.report, api.process):
        with pytest.raises(api.InputError, match=r"damaged.*3 result\(s\).*manyport export"):
            command(finished)


def test_export_saves_the_sweeps_of_a_journal_that_is_cut_short(finished, tmp_path, caplog):
    whole = {path.name: path for path in api.export_raw(finished, tmp_path / "whole")}
    journal = finished / "journal.sqlite"
    journal.write_bytes(journal.read_bytes()[:-8192])
    saved = api.export_raw(finished, tmp_path / "saved")
    assert len(whole) / 2 < len(saved) < len(whole) and "damaged" in caplog.text
    assert all(path.read_bytes() == whole[path.name].read_bytes() for path in saved)


def test_export_says_when_nothing_can_be_saved(finished, tmp_path):
    (finished / "journal.sqlite").write_bytes(bytes(8192))
    with pytest.raises(api.InputError, match="raw sweeps cannot be saved"):
        api.export_raw(finished, tmp_path / "raw")


@contextmanager
def read_only(folder):
    """Permissions do not bind root, so root acts as another user meanwhile."""
    paths, root = [folder, *folder.rglob("*")], os.geteuid() == 0
    for path in paths:
        path.chmod(0o555 if path.is_dir() else 0o444)
    if root:
        os.seteuid(65534)
    try:
        with pytest.raises(PermissionError):
            (folder / "new").touch()
        yield
    finally:
        if root:
            os.seteuid(0)
        for path in paths:
            path.chmod(0o755)


@pytest.mark.skipif(os.name == "nt", reason="it sets POSIX permissions")
@pytest.mark.parametrize("with_log", [False, True])
def test_a_read_only_folder_opens(finished, with_log):
    api.report(finished), api.process(finished)  # the other user may be unable to import what these need
    with tempfile.TemporaryDirectory() as name, closing(sqlite3.connect(finished / "journal.sqlite")) as db:
        base = Path(name)
        base.chmod(0o777)
        if with_log:
            db.execute("UPDATE facts SET value = '\"from the log\"' WHERE key = 'name'")
            db.commit()
        folder = shutil.copytree(finished, base / "run", ignore=shutil.ignore_patterns("*-shm"))
        with read_only(folder):
            assert api.status(folder).name == ("from the log" if with_log else "wafer")
            with pytest.raises(api.InputError, match="--out"):
                api.process(folder)
            (done,) = api.process(folder, out=base / "processed")
            assert read_network(done.folder / "results" / "1_0.s8p").nports == 8
            assert api.report(folder, out=base / "report.html").stat().st_size


@pytest.mark.parametrize("hides_a_pause", [False, True])
def test_a_clock_that_was_set_back_skips_no_drift_check(stopped, monkeypatch, hides_a_pause):
    real, steady, control = time.time, time.monotonic, api.Control()
    if hides_a_pause:  # an hour has passed, and the clock was set back by as much
        monkeypatch.setattr(time, "monotonic", lambda: steady() + 3600)
    else:
        monkeypatch.setattr(time, "time", lambda: real() - 3600)
    sweeps = []
    api.resume(stopped, control=control, subscribers=[sweeps.append, *on("sweep", control.stop)])
    assert next(event.message for event in sweeps if event.kind == "sweep").startswith("check 1")


def test_every_rename_outlasts_a_virus_scanner(tmp_path, monkeypatch):
    def held_once(source, target):
        if target not in refused:
            refused.add(target)
            raise PermissionError
        rename(source, target)

    rename, refused = os.replace, set()
    monkeypatch.setattr(os, "replace", held_once)
    monkeypatch.setattr(traffic_log, "_MOST_BYTES", 1)
    with RunFolder(tmp_path).new_journal(), traffic_log.traffic_log(tmp_path / "traffic.log") as log:
        log("first"), log("second")
    save_state(tmp_path / "simulator.json", State())
    assert {path.name for path in refused} == {"journal.sqlite", "traffic.older.log", "simulator.json"}
    assert all(path.exists() for path in refused)


def test_a_subscribers_error_is_warned_of_once_and_kept(stopped, caplog):
    def broken(event):
        raise KeyError("lot")

    assert api.resume(stopped, subscribers=[broken]).state == "complete"
    with api.open_run(stopped) as run:
        (warning,) = [event.message for event in run.events() if "subscriber" in event.message]
    assert "broken raised KeyError('lot')" in warning and caplog.text.count(warning) == 1


def test_a_cluster_without_workers_is_not_waited_for_in_silence(finished, monkeypatch, caplog):
    from distributed import LocalCluster

    monkeypatch.setattr("manyport.sequences.results.reprocess._WAIT_FOR_WORKERS", 0.1)
    monkeypatch.setattr("manyport.sequences.results.reprocess._POLL", 0.1)
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", **quiet) as cluster,
        pytest.raises(api.InputError, match="no workers"),
    ):
        api.process(finished, scheduler=cluster.scheduler_address)
    assert "no workers; waiting" in caplog.text and not (finished / "processed").exists()
