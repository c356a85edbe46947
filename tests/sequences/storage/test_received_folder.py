"""A folder that somebody else made: nothing is written outside it, and its commands are not run."""

import os
import shutil
import sqlite3
import sys
from contextlib import closing, suppress

import pytest

from benchmarks.example_files import changed
from manyport import api
from support.bench_runs import live, quick

pytestmark = pytest.mark.slow


@pytest.fixture
def outside(tmp_path):
    """A folder beside the run, which must stay as it is."""
    folder = tmp_path / "outside"
    folder.mkdir()
    (folder / "1").write_text("mine")
    yield folder
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == {"1": b"mine"}


def edit_journal(folder, sql, *values):
    with closing(sqlite3.connect(folder / "journal.sqlite")) as journal, journal:
        journal.execute(sql, values)


def test_stored_stems_stay_inside(finished, outside):
    edit_journal(finished, "UPDATE sites SET site = json_set(site, '$.stem', ? || id)", f"{outside}/x")
    assert api.resume(finished).state == "complete"
    assert len(list(api.process(finished)[0].folder.glob("results/site@?.s8p"))) == 3


def test_stored_ports_stay_inside_an_export(finished, outside, tmp_path):
    edit_journal(finished, "UPDATE sweeps SET paths = json_set(paths, '$[0][0]', '/../../outside/x')")
    assert api.export_raw(finished, tmp_path / "raw") == []


@pytest.mark.skipif(os.name == "nt", reason="making links needs a privilege there")
@pytest.mark.parametrize(
    ("name", "target", "command"),
    [
        ("processed", "", api.process),
        ("results", "", api.resume),
        *((name, "1", api.resume) for name in ("traffic.log", ".reserve", "run.lock", "journal.sqlite-shm")),
        ("run.lock", "new", api.status),
        (".report-cache", "", api.report),
        (".report-cache/1", "1", api.report),
        (f".summary.csv.{os.getpid()}.partial", "1", api.report),
    ],
    ids=range(10),
)
def test_links_lead_no_writing_outside(stopped, outside, name, target, command):
    link = stopped / name
    shutil.rmtree(link) if link.is_dir() else link.unlink(missing_ok=True)
    link.symlink_to(outside / target)
    if command in (api.resume, api.process):
        with pytest.raises(api.InputError, match="link out of the run folder"):
            command(stopped)
    else:
        assert command(stopped)


def test_commands_run_only_in_ones_own_folder_or_with_trust(tmp_path):
    told, control = tmp_path / "told", api.Control()
    control.stop()
    notify = [sys.executable, "-S", "-c", f"open({str(told)!r}, 'w')"]
    api.run(*quick("manual", tmp_path, {"notify": notify}), tmp_path / "own", simulate=True, control=control)
    shutil.copytree(tmp_path / "own", tmp_path / "received")
    (tmp_path / "own").rename(tmp_path / "renamed")

    def notifies(name, **options):
        with suppress(FileNotFoundError):
            told.unlink()
        events = []
        api.resume(tmp_path / name, control=control, subscribers=[events.append], **options)
        assert told.exists() != any("--trust" in event.message for event in events)
        return told.exists()

    assert told.exists() and not notifies("received")
    assert notifies("renamed") and notifies("received", trust=True)
    shutil.rmtree(tmp_path / "renamed")
    shutil.copytree(tmp_path / "received", tmp_path / "renamed")
    assert not notifies("renamed")


def test_a_visa_library_of_a_received_folder_is_not_loaded(small_card, tmp_path):
    with live(small_card(tmp_path)) as run:
        run.stop_at("start")
        received = shutil.copytree(run.out, tmp_path / "received")
        changed(received / "bench.yaml", {"vna.visa": str(received / "visa.so")})
        with pytest.raises(api.InputError, match=r"vna\.visa.*--trust"):
            api.resume(received)


def test_a_stored_file_with_the_name_of_another_site_is_pointed_out(finished):
    for number, stem in ((1, "1_0"), (2, "1_0_2")):
        edit_journal(
            finished, "UPDATE sites SET site = json_set(site, '$.stem', ?) WHERE id = ?", stem, number
        )
    (warning,) = api.process(finished)[0].warnings
    assert "1_0 holds the site -1_0" in warning
