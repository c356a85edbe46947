"""Bad landings, defects and dirt."""

import pytest

from manyport import api
from support.bench_runs import card, live, quick

pytestmark = pytest.mark.slow

NOISE = 2e-3
MODES = [("open", {}), ("resistive", {"value": 10}), ("capacitive", {})]


def test_bad_landings_of_a_card_are_landed_again_and_their_data_kept(tmp_path):
    with live(card(tmp_path, 7)) as run:
        for die, (mode, more) in enumerate(MODES, 3):
            run.inject(f"site c{die}r0", "bad_contact", channel=die - 1, mode=mode, next_landing=True, **more)
        assert run.run().verdicts == {"pass": 7}
    assert [judgement.attempts for judgement in run.judgements().values()] == [2, 2, 2, 1, 2, 2, 2]
    assert run.said("c5r0: touchdown 1 had a bad contact on port 3") and run.worst_error() < NOISE
    with api.open_run(run.out) as done:
        rejected = [bool(stored.rejected) for stored in done.raw_sweeps(done.site("c5r0"))]
    assert rejected == [True] * 3 + [False] * 3


def test_what_repeats_is_a_result_and_its_bin_goes_to_the_map(tmp_path):
    defects = [{"die": [4, 0], "port": 2}, {"die": [6, 0], "port": 1, "kind": "resistive"}]
    plan = {"limits.1.bin": 17, "limits.0.min": "-9 dB"}
    with live(card(tmp_path, 8, plan, {"simulation.wafer.defective": defects})) as run:
        run.run()
        assert [run.virtual.record.bins[die, 0] for die in range(8)] == [1, 1, 1, 1, 17, 1, 3, 1]
    assert run.verdicts() == ["pass"] * 4 + ["fail", "pass", "outlier", "pass"]
    assert "S52 is" in run.judgements()["c4r0"].reason and run.worst_error() < NOISE


@pytest.mark.parametrize("after", ["calibration :", "site c0r0", "site c3r0", "site c5r0"])
def test_a_dirty_tip_is_cleaned_and_spoils_no_die(tmp_path, after):
    with live(card(tmp_path, 7)) as run:
        run.inject(after, "dirty_tip", channel=2, resistance=15)
        assert run.run().verdicts == {"pass": 7}
    assert run.worst_error() < NOISE


def test_a_tip_that_gets_dirty_while_drifted_dies_are_measured_again_spoils_none(tmp_path):
    with live(card(tmp_path, 8, {"drift": {"every_dies": 3, "limit": 0.005, "remeasure": True}})) as run:
        run.inject("site c3r0", "drift", delay=0.05e-12, loss=0)
        run.inject("no. 2:", "dirty_tip", channel=2, resistance=5)
        assert run.run().verdicts == {"pass": 8}
    assert run.worst_error() < NOISE


def test_other_dirt_on_a_die_that_is_measured_afresh_is_no_defect(tmp_path):
    with live(card(tmp_path, 7)) as run:
        run.inject("site c2r0", "dirty_tip", channel=2, resistance=15)
        run.inject("measuring c3r0 again", "dirty_tip", channel=1, resistance=15)
        assert run.run().verdicts == {"pass": 7}
    assert run.worst_error() < NOISE


def test_without_a_cleaning_pad_a_dirty_tip_never_passes(tmp_path):
    with live(card(tmp_path, 22, bench={"prober.cleaning_site": None})) as run:
        run.inject("site c3r0", "dirty_tip", channel=2, resistance=10)
        run.run()
    assert "pass" not in run.verdicts()[4:]


def test_the_run_stops_after_failed_dies_in_a_row_and_can_go_on(tmp_path):
    defects = [{"die": [die, 0], "port": 1} for die in (3, 4, 5)]
    with live(
        card(tmp_path, 8, {"contact.max_failed_in_a_row": 3}, {"simulation.wafer.defective": defects})
    ) as run:
        status = run.run()
        assert status.state == "failed" and "3 sites in a row" in status.reason and run.is_safe()
        assert run.resume().verdicts == {"pass": 5, "fail": 3}


def test_a_die_whose_landings_never_agree_is_marked_and_the_run_goes_on(tmp_path):
    with live(card(tmp_path, 6, {"contact.attempts": 3})) as run:
        values = iter([20, 40, 80])

        def spoil():
            run.virtual.inject(
                "bad_contact", channel=1, mode="resistive", value=next(values), next_landing=True
            )

        run.when("site c3r0", spoil)
        run.when("sweep c4r0", lambda: (spoil(), run.when("cleaning c4r0", spoil)))
        run.run()
    assert run.verdicts() == ["pass"] * 4 + ["contact", "pass"]
    assert "Verdict: contact" in (run.out / "results" / "c4r0.s6p").read_text()


@pytest.mark.parametrize(("mode", "more"), MODES)
def test_with_moving_probes_only_the_bad_sub_array_is_landed_again(tmp_path, mode, more):
    with live(quick("butler", tmp_path, {"sweep.points": 41})) as run:
        run.inject("butler: ports 1,2,7,8", "bad_contact", channel=3, mode=mode, next_landing=True, **more)
        assert run.run().verdicts == {"pass": 1}
    with api.open_run(run.out) as done:
        sweeps = done.raw_sweeps(done.site("butler"))
    assert len(sweeps) == 7 and [stored.sweep.ports for stored in sweeps if stored.rejected] == [(1, 2, 5, 6)]
    assert run.worst_error() < 5e-3


def test_a_bad_landing_on_a_test_structure_is_caught(tmp_path):
    with live(quick("butler", tmp_path)) as run:
        run.inject("calibration :", "bad_contact", channel=1, mode="resistive", value=10, next_landing=True)
        run.run()
    assert run.said("line 400: a bad touchdown") and run.worst_error() < 5e-3


def test_wrong_terminations_do_not_pass(tmp_path):
    with live(quick("manual", tmp_path, {"synthesis.refine": False}, {"simulation.idle": "open"})) as run:
        run.run()
    judgement = run.judgements()["four-port"]
    assert judgement.verdict == "contact" and "wrong terminations" in judgement.reason
    assert api.process(run.out, terminations="open")[0].verdicts == {"pass": 1}


@pytest.mark.parametrize("verify", [True, False])
def test_a_dead_tip_never_becomes_the_norm(tmp_path, verify, monkeypatch):
    with live(card(tmp_path, 14, {"limits": [], "calibration.verify": verify})) as run:
        monkeypatch.setattr("manyport.simulator.station.contacts.Tips.clean", lambda *_: None)
        run.inject("site c2r0", "dirty_tip", channel=2, resistance=1e6)
        status = run.run()
    assert "pass" not in run.verdicts()[3:]
    # Without a verification standard to find the tip, the series of unusable dies stops the run.
    assert status.state == "failed" and ("sites in a row" in status.reason) != verify
    # Cleaning wears the tips: three times for the dies, and before the last two of a standard's four tries.
    for_standards = [line for line in run.said("cleaning") if "channel 2 keeps failing" in line]
    assert len(for_standards) == (2 if verify else 0) and len(run.said("cleaning")) - len(for_standards) <= 3


def test_movable_probes_are_lowered_to_be_cleaned(tmp_path):
    with live(quick("butler", tmp_path, bench={"prober.cleaning_site": 2})) as run:
        run.inject("short 2:2", "dirty_tip", channel=3)
        assert run.run().verdicts == {"pass": 1}
    assert run.said("cleaning") and run.worst_error() < 5e-3


def test_a_pad_that_is_missed_every_time_does_not_pass(tmp_path):
    with live(
        quick(
            "butler",
            tmp_path,
            {
                "device.pads.3": ["-300 um", "250 um"],
                "device.pads.4": ["-300 um", "-50 um"],
                "contact.check": False,
            },
        )
    ) as run:
        run.run()
    judgement = run.judgements()["butler"]
    assert (judgement.verdict, judgement.bin) == ("doubtful", 6) and "ports 3 and 4" in judgement.reason
