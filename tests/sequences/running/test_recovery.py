"""Faults of the instruments, stops, and resuming."""

import json
import os
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from manyport import api
from manyport.sequences.storage.sweep_log import SweepLog
from support.bench_runs import card, changed, errors, live, quick

pytestmark = pytest.mark.slow

NOISE = 2e-3
SHORT = {f"{role}.timeout": "0.4 s" for role in ("vna", "prober", "switch")} | {
    "prober.move_timeout": "0.4 s"
}


def test_every_passing_fault_is_ridden_out(tmp_path):
    faults = [
        (kind, {"role": role})
        for kind in ("timeout", "late_reply", "dropped_link", "instrument_error")
        for role in ("vna", "prober", "switch")
    ]
    faults += [
        ("cut_block", {}),
        ("reboot", {}),
        ("preset", {}),
        ("preset", {"quiet": True, "setting": "power"}),
        ("stuck_relay", {}),
        ("unknown_state", {}),
    ]
    with live(card(tmp_path, len(faults) + 1, bench=SHORT, ports=6)) as run:
        for die, (kind, options) in enumerate(faults):
            run.inject(f"site c{die}r0", kind, **options)
        status = run.run()
        assert status.verdicts == {"pass": len(faults) + 1} and run.is_safe()
        assert sum(run.virtual.record.fault_counts.values()) == len(faults)
    assert len(run.said("retry")) >= len(faults) - 2
    assert run.worst_error() < NOISE


def test_a_relay_stuck_for_good_stops_the_run_safely(tmp_path):
    with live(card(tmp_path, plan={"recovery.retries": 2})) as run:
        run.inject("site c1r0", "stuck_relay", for_good=True)
        status = run.run()
        assert status.state == "failed" and "relay" in status.reason and run.is_safe()
    assert len(run.said("retry")) == 2


def test_an_unknown_prober_state_allows_only_separation_and_calls_for_help(tmp_path):
    with live(card(tmp_path, plan={"recovery.retries": 2})) as run:
        run.inject("sweep c1r0", "unknown_state", duration=1e12)
        status = run.run()
    assert status.state == "failed" and "the probes may be in contact" in status.reason
    assert run.said("help")
    traffic = (run.out / "traffic.log").read_text(encoding="utf-8")
    moves = {word for word in traffic[traffic.index("Default") :].split() if word.startswith("move_")}
    assert moves == {"move_chuck_separation", "move_positioner_separation"}


def test_a_stopped_run_goes_on_where_it_was(tmp_path):
    with live(card(tmp_path)) as run:
        first = run.stop_at("sweep c3r0")
        assert first.state == api.status(run.out).state == "interrupted" and run.is_safe()
        assert (first.sites_done, len(list(run.out.glob("results/*.s6p")))) == (3, 3)
        last = run.resume()
        assert (last.state, last.sweeps_done) == ("complete", last.sweeps_total)
        assert len(run.virtual.record.sweeps) == last.sweeps_stored
        assert run.resume() == last
    assert run.worst_error() < NOISE


def test_a_simulated_calibration_resumes_across_a_remount(tmp_path):
    plan, bench = quick(
        "probe-card",
        tmp_path,
        {"device.ports": 12},
        {"simulation.device.ports": 12, "simulation.noise": 0, "simulation.remount": False},
    )
    control = api.Control()
    stop = [
        lambda event: "help" in event.kind and "mount 'added' in the east" in event.message and control.stop()
    ]
    assert (
        api.run(plan, bench, tmp_path / "run", simulate=True, subscribers=stop, control=control).state
        == "interrupted"
    )
    assert api.resume(tmp_path / "run").state == "complete"

    assert max(error.max() for error in errors(tmp_path / "run").values()) < 1e-8


def test_a_full_disk(tmp_path, monkeypatch):
    def full(*_, **__):
        raise sqlite3.OperationalError("database or disk is full")

    with live(card(tmp_path)) as run:
        run.when("sweep c2r0", lambda: monkeypatch.setattr(SweepLog, "add", full))
        status = run.run()
        assert status.state == "failed" and "disk" in api.status(run.out).reason and run.is_safe()
        monkeypatch.undo()
        assert run.resume().verdicts == {"pass": 5}


def test_a_result_that_could_not_be_written_is_made_up_for(tmp_path):
    with live(card(tmp_path)) as run:
        run.when("calibration", lambda: (run.out / "results").touch())
        assert run.run().state == "failed"
        (run.out / "results").unlink()
        assert run.resume().state == "complete"
    assert len(list(run.out.glob("results/*.s6p"))) == 5 and run.worst_error() < NOISE


def test_too_little_disk_is_refused_before_anything_moves(tmp_path, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: type("Usage", (), {"free": 10**6}))
    with live(card(tmp_path)) as run, pytest.raises(api.InputError, match="MB of disk"):
        run.run()
    assert not run.virtual.record.landings


def test_a_missing_contact_height_is_refused_and_the_folder_can_be_used_again(tmp_path):
    plan, bench = card(tmp_path, 1, bench={"simulation.missing_setup": {1: ["contact height"]}})
    with pytest.raises(api.InstrumentError, match="set the contact height on auxiliary chuck 1"):
        api.run(plan, bench, tmp_path / "run", simulate=True)
    changed(bench, {"simulation.missing_setup": None})
    assert api.run(plan, bench, tmp_path / "run", simulate=True).state == "complete"


def test_resuming_needs_the_same_plan_and_the_same_instruments(tmp_path):
    with live(card(tmp_path)) as run:
        run.stop_at("site c0r0")
        run.edit("plan", {"sweep.power": -5})
        with pytest.raises(api.InputError, match="changed in what is measured"):
            run.resume()
        run.edit("plan", {"sweep.power": None, "recovery.retries": 3})
    with live(card(tmp_path / "other", bench={"simulation.analyzer": "rs-znb"})) as other:
        run.edit("bench", {f"{role}.address": address for role, address in other.virtual.addresses.items()})
        with pytest.raises(api.InstrumentError, match=r"the run began with 'Keysight.*and this is 'Rohde"):
            run.resume()
        assert not other.virtual.record.landings


def test_one_run_to_a_bench_and_to_a_folder(tmp_path):
    refusals, states = [], []

    def intrude():
        states.append(api.status(run.out).state)
        for attempt in (
            lambda: api.run(run.plan, run.bench, tmp_path / "second"),
            lambda: api.resume(run.out),
        ):
            with pytest.raises(api.InputError) as caught:
                attempt()
            refusals.append(str(caught.value))

    with live(card(tmp_path, 2)) as run:
        run.when("site c0r0", lambda: ThreadPoolExecutor(1).submit(intrude).result())
        assert run.run().state == "complete"
    assert states == ["running"]
    assert "using this instrument" in refusals[0] and "using this folder" in refusals[1]


def test_an_existing_run_or_folder_is_never_overwritten(tmp_path):
    plan, bench = quick("manual", tmp_path)
    api.run(plan, bench, tmp_path / "run", simulate=True)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    for out, message in (
        (tmp_path / "run", "never overwritten"),
        (tmp_path, "not empty"),
        (plan, "this is a file"),
    ):
        with pytest.raises(api.InputError, match=message):
            api.run(plan, bench, out, simulate=True)
    assert before == {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}


@pytest.mark.parametrize(("key", "more"), [("probes.0.max_touchdowns", 35), ("switch.max_cycles", 12)])
def test_wear_stops_at_its_limit_and_the_limit_can_be_raised(tmp_path, key, more):
    with live(card(tmp_path, 8, bench={key: more})) as run:
        status, record = run.run(), run.virtual.record
        assert status.state == "failed" and f"limit of {more}" in status.reason and run.said("warning")
        assert (record.touchdowns["west"] if "probes" in key else max(record.relay_cycles.values())) in (
            more - 1,
            more,
        )
        run.edit("bench", {key: 1000})
        assert run.resume().state == "complete"


def test_the_notification_gets_json_and_its_failure_harms_nothing(tmp_path):
    told = tmp_path / "told; $(x).jsonl"
    script = "import sys; open(sys.argv[1], 'a').write(sys.stdin.read()); sys.exit(3)"
    with live(card(tmp_path, 2, plan={"notify": [sys.executable, "-c", script, str(told)]})) as run:
        run.stop_at("site c0r0")
        assert run.resume().state == "complete"
    events = [json.loads(line) for line in told.read_text().splitlines()]
    assert [(event["event"], event["simulated"]) for event in events] == [("stop", True), ("finish", True)]
    assert len(run.said("the notification failed")) == 2


def test_resuming_separates_first_even_if_the_analyzer_is_away(tmp_path):
    with live(card(tmp_path)) as run:
        run.stop_at("open 1:1")
        run.ask("prober", "move_chuck_contact")
        run.virtual.inject("reboot", outage=1e12)
        with pytest.raises(api.InstrumentError, match="vna"):
            run.resume()
        assert "Separation" in run.ask("prober", "status:get_prop Z_Position_Hint, chuck")


def test_a_result_file_that_another_program_holds_is_written_later(tmp_path, monkeypatch):
    def held(source, target):
        if str(target).endswith("c1r0.s6p") and not run.said("held by another program"):
            raise PermissionError
        rename(source, target)

    rename = os.replace
    monkeypatch.setattr(os, "replace", held)
    with live(card(tmp_path, 3)) as run:
        assert run.run().state == "complete"
    assert run.said("held by another program") and len(list(run.out.glob("results/*.s6p"))) == 3


def test_a_folder_copied_without_its_journal_is_not_measured_anew(tmp_path):
    api.run(*quick("manual", tmp_path), tmp_path / "run", simulate=True)
    (tmp_path / "run" / "journal.sqlite").unlink()
    for command in (api.resume, api.status):
        with pytest.raises(api.InputError, match="the journal is missing"):
            command(tmp_path / "run")
