import time

import numpy as np
import pytest

from manyport.instruments.errors import CommandError, InstrumentError, SetupLost
from manyport.processing.common.errors import InputError
from support.simulator_benches import F, cables, card, ended, running, station

TWO_PORT = {"model": "thrus", "ports": 2}
LAND = ("move_positioner_contact West", "move_positioner_contact East", "move_chuck_contact")


@pytest.mark.parametrize("kind", ["timeout", "dropped_link"])
@pytest.mark.parametrize(("when", "x"), [("before", 0.0), ("after", 70.0)])
def test_a_link_fails_before_or_after_the_move(kind, when, x):
    with running(station()) as rig:
        rig.inject(kind, role="prober", when=when, on="move_chuck_xy")
        prober = rig.client("prober")
        prober.do("get_chuck_xy")
        prober.write("move_chuck_xy H,70,0\n*IDN?")
        if kind == "timeout":
            prober.socket.shutdown(1)
        assert prober.replies.read() == b""
        assert rig.client("prober").ask("get_chuck_xy Wafer,H") == f"0,0,{x},0.0"
        assert [(fault.kind, fault.detail) for fault in rig.record.faults] == [(kind, when)]


@pytest.mark.parametrize("when", ["before", "after"])
def test_a_late_reply_answers_the_next_query(when):
    with running(cables(timeout=0.05)) as rig:
        vna, start = rig.client(), time.monotonic()
        rig.inject("late_reply", when=when)
        vna.write("*OPC?")
        assert vna.ask("*IDN?") == "+1" and time.monotonic() - start > 0.05


def test_a_block_is_cut():
    with running(cables()) as rig:
        vna = rig.client()
        rig.inject("cut_block")
        vna.write("FORM REAL,64;:CALC:X?")
        vna.socket.shutdown(1)
        reply = vna.replies.read()
        assert reply.startswith(b"#41608") and len(reply) < 1000


@pytest.mark.parametrize(
    "options", [{}, {"quiet": True}, *({"setting": s} for s in ("power", "if_bandwidth", "stop", "rf"))]
)
def test_presets_change_what_the_driver_set(options):
    with running(cables()) as rig:
        rig.sweep()
        rig.inject("preset", **options)
        with pytest.raises(SetupLost):
            rig.sweep()


def test_a_reboot_drops_links_stays_away_and_presets():
    with running(cables(speed=1)) as rig:
        vna = rig.client()
        assert vna.ask("FORM REAL,64;:SENS:SWE:POIN 5;POIN?") == "+5"
        rig.inject("reboot", outage=3600)
        assert vna.replies.read() == b"" and rig.client().ask("*IDN?") == ""
        rig.inject("reboot", outage=0)
        assert rig.client().ask("SENS:SWE:POIN?;:FORM?") == "+201;ASC,+0"


def test_an_instrument_error_keeps_the_operation_from_happening():
    with running(card()) as rig:
        for role in rig.virtual.addresses:
            rig.inject("instrument_error", role=role)
        assert rig.client("prober").ask("move_chuck_contact").startswith("2,0,")
        assert rig.client("switch").ask("ROUT:CLOS (@101);CLOS? (@101);:SYST:ERR?").startswith("0;-240")
        with pytest.raises(CommandError):
            rig.sweep()
        assert np.allclose(rig.sweep(), np.eye(2))


@pytest.mark.parametrize(("options", "states"), [({"attempts": 2}, "0011"), ({"for_good": True}, "0000")])
def test_a_relay_sticks(options, states):
    with running(card()) as rig:
        switch = rig.client("switch")
        rig.inject("stuck_relay", **options)
        assert "".join(switch.ask("ROUT:CLOS (@101);CLOS? (@101)") for _ in states) == states


@pytest.mark.parametrize(("duration", "then", "blind"), [(0, "Separation", 0), (1e9, "Default", 1)])
def test_an_unknown_height_is_seen_and_moving_in_it_is_recorded(duration, then, blind):
    with running(station()) as rig:
        prober = rig.client("prober")
        rig.inject("unknown_state", duration=duration)
        hints = [prober.ask("status:get_prop Z_Position_Hint,chuck") for _ in range(2)]
        assert hints == ["0,0,Default", f"0,0,{then}"]
        prober.do("move_chuck_separation", "move_chuck_xy H,5,5")
        assert len(rig.record.blind_moves) == blind


@pytest.mark.parametrize(
    ("mode", "value", "z"),
    [("open", None, 1e20), ("resistive", 30, 30), ("capacitive", 5e-14, 1 / (2j * np.pi * F * 5e-14))],
)
def test_a_bad_contact_lasts_one_landing(mode, value, z):
    with running(cables(device={"model": "random", "ports": 1})) as rig:
        rig.inject("bad_contact", channel=2, mode=mode, value=value)
        good = rig.truth()[:, 0, 0]
        seen = z + 50 * (1 + good) / (1 - good)
        rig.touch({2: 1})
        assert np.allclose(rig.sweep()[:, 1, 1], (seen - 50) / (seen + 50))
        rig.touch({2: 1})
        assert np.allclose(rig.sweep()[:, 1, 1], good)
        assert [(sweep.landing, sweep.bad_channels) for sweep in rig.record.sweeps] == [(1, (2,)), (2, ())]


def test_a_dirty_tip_stays_bad_until_it_is_cleaned():
    with running(station()) as rig:
        prober, clean = rig.client("prober"), ended(rig.truth(), [1, 3], 1)
        rig.inject("dirty_tip", channel=1)
        for _ in range(3):
            prober.do(*LAND)
            assert np.abs(rig.sweep() - clean).max() > 0.05
            prober.do("move_chuck_separation")
        prober.do("aux:cleaning:start", *LAND)
        assert np.allclose(rig.sweep(), clean) and rig.record.cleanings == 1


def test_drift_steps_by_what_is_asked():
    with running(cables(device=TWO_PORT)) as rig:
        rig.touch({1: 1, 2: 2})
        rig.inject("drift", channel=2, delay=1e-12, loss=0.5)
        change = (rig.sweep() / rig.truth())[:, 1, 0]
        assert np.allclose(change, 10 ** (-0.5 / 20) * np.exp(-2j * np.pi * F * 1e-12))


@pytest.mark.parametrize("drift", [{"delay_per_hour": 1e-12}, {"delay_per_kelvin": 1e-12 / 60}])
def test_drift_follows_time_and_temperature(drift):
    with running(station(faults={"drift": drift})) as rig:
        rig.client("prober").do(*LAND, "status:set_chuck_temp 85")
        rig.virtual.clock.sleep(3600)
        delay = -np.angle(rig.sweep() / ended(rig.truth(), [1, 3], 1))[0, 0, 0] / (4 * np.pi * F[0])
        assert 0.5e-12 < delay < 1.51e-12


def test_every_fault_comes_by_chance_at_about_its_rate():
    kinds = [
        "instrument_error",
        "preset",
        "stuck_relay",
        "unknown_state",
        "bad_contact",
        "dirty_tip",
        "drift",
    ]
    with running(card(faults=dict.fromkeys(kinds, 0.25))) as rig:
        vna, prober, switch = map(rig.client, ("vna", "prober", "switch"))
        for _ in range(60):
            prober.ask("move_chuck_separation"), prober.ask("move_chuck_contact")
            switch.ask("ROUT:OPEN:ALL;:ROUT:CLOS (@101);*OPC?")
            vna.ask("SENS:SWE:POIN 2;MODE SING;*OPC?")
        counts = rig.record.fault_counts
    assert sorted(counts) == sorted(kinds) and 40 <= counts["instrument_error"] <= 80
    assert 4 <= counts["bad_contact"] <= 18


@pytest.mark.parametrize("kind", ["dropped_link", "reboot"])
def test_link_faults_come_by_chance(kind):
    with running(cables(faults={kind: 1})) as rig:
        assert rig.client().ask("SENS:SWE:MODE SING;*OPC?") == ""
        assert rig.record.fault_counts == {kind: 1}


def test_a_sweep_that_is_sure_to_fail_never_gives_data():
    with running(cables(faults={"preset": 1})) as rig, pytest.raises(InstrumentError):
        rig.sweep()


@pytest.mark.parametrize(
    ("kind", "options"),
    [("fire", {}), ("stuck_relay", {}), ("timeout", {"role": "prober"}), ("dirty_tip", {"channel": 9})],
)
def test_impossible_faults_are_refused(kind, options):
    with running(cables()) as rig, pytest.raises(InputError):
        rig.inject(kind, **options)
