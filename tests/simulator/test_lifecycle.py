"""Starting, stopping, restarting and refusing."""

import shutil
import threading

import numpy as np
import pytest
from pydantic import ValidationError

from manyport.instruments.errors import LinkError
from manyport.instruments.roles import Request
from manyport.processing.common.errors import InputError
from manyport.sequences.models.bench import Bench
from manyport.simulator import VirtualBench, remote_hands
from support.simulator_benches import ADDRESS, Client, cables, card, running, station


def identities(virtual):
    clients = [Client(address) for address in virtual.addresses.values()]
    replies = [client.ask("*IDN?") for client in clients]
    for client in clients:
        client.close()
    return replies


def test_identities_are_marked_and_stable():
    with VirtualBench(card()) as first, VirtualBench(card()) as second:
        assert list(first.addresses) == ["vna", "prober", "switch"]
        assert first.bench.switch.address == first.addresses["switch"] != second.addresses["switch"]
        assert identities(first) == identities(second)
        assert all("SIMULATED" in identity for identity in identities(first))


def test_the_benchs_port_is_used_only_where_it_is_free():
    with VirtualBench(cables()) as first, VirtualBench(first.bench, use_bench_ports=True) as second:
        assert second.addresses != first.addresses


def test_closing_ends_every_thread_even_in_mid_sweep():
    before = set(threading.enumerate())
    with running(cables(speed=1)) as rig:
        vna = rig.client()
        assert vna.ask("SENS:BWID 1;SWE:MODE SING;MODE?") == "SING"
        vna.write("*OPC?")
    for thread in set(threading.enumerate()) - before:
        thread.join(10)
        assert not thread.is_alive()


def test_clients_that_vanish_wedge_nothing_and_their_move_ends():
    with running(station(speed=20)) as rig:
        half_block, no_reader, mover = rig.client(), rig.client(), rig.client("prober")
        half_block.socket.sendall(b"SENS:SEGM:LIST SSTOP,1,#41000abc")
        no_reader.write("SENS:SWE:POIN 100000;:FORM REAL,64" + ";:SENS:X?" * 20)
        mover.write("move_positioner_xy West,H,-5000,0")
        while not rig.record.busy:
            rig.virtual.clock.sleep(0.02)
        mover.close()
        assert rig.client("prober").ask("get_positioner_xy West,H") == "0,0,-5000.0,0.0"
        assert "SIMULATED" in rig.client().ask("*IDN?")


def test_the_state_file_survives_a_kill(tmp_path):
    bench = card(remount=True, error_boxes=True, wafer={"pitch": (3e-3, 3e-3), "columns": 2, "rows": 2})
    with running(bench, state_file=tmp_path / "state.json") as rig:
        for east in ("added", "east"):
            rig.virtual.hands.ask(Request("", mounts={"west": "west", "east": east}))
        rig.client("prober").do(
            "map:step_die 1,1,0", "move_chuck_contact", "move_chuck_xy R,2,0", "map:bins:set_bin 7"
        )
        rig.client("switch").ask("ROUT:CLOS (@101,203);*OPC?")
        rig.inject("drift"), rig.inject("dirty_tip", channel=3)
        before, then = rig.sweep(), rig.virtual.clock.now()
        shutil.copy(tmp_path / "state.json", tmp_path / "killed.json")
    with running(bench, state_file=tmp_path / "killed.json") as rig:
        assert np.array_equal(rig.sweep(), before) and rig.virtual.clock.now() > then
        assert rig.record.sweeps[-1][1:4] == ((1, 1), 1, (3,))
        assert len(rig.record.damage) == 1 and rig.record.bins == {(1, 1): 7}


def test_faults_do_not_replay_after_a_restart(tmp_path):
    def outcomes():
        with running(station(faults={"instrument_error": 0.5}), state_file=tmp_path / "state.json") as rig:
            prober = rig.client("prober")
            return [prober.ask("move_chuck_separation")[0] for _ in range(30)]

    assert outcomes() != outcomes()


@pytest.mark.parametrize(
    ("text", "cause"), [("", "cannot be read"), ("[]", "cannot be read"), ('{"format": 2}', "newer")]
)
def test_an_unusable_state_file_is_refused_and_kept(tmp_path, text, cause):
    (path := tmp_path / "state.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        VirtualBench(cables(), state_file=path)
    assert path.read_text() == text


def test_remote_hands():
    with running(cables(4)) as rig:
        hands = remote_hands(rig.virtual.addresses["vna"])
        hands.ask(Request("µ; #15\n", contacts={port: port for port in rig.ports}, target="a", die=(0, 0)))
        assert np.allclose(rig.sweep(), rig.truth())
        with pytest.raises(InputError, match="no port 5"):
            hands.ask(Request("", contacts={1: 5}))
        rig.inject("timeout", on="HANDS")
        hands.ask(Request("", contacts={}))
        assert not rig.record.faults


def test_remote_hands_name_a_bench_that_is_gone(monkeypatch):
    def refuse(*arguments):
        raise ConnectionRefusedError

    monkeypatch.setattr("socket.create_connection", refuse)
    with pytest.raises(LinkError, match="no virtual bench"):
        remote_hands(ADDRESS).ask(Request(""))


@pytest.mark.parametrize(
    ("bench", "cause"),
    [
        (Bench(vna={"address": ADDRESS, "ports": 2}), "add a `simulation` section"),
        (cables(access={5: 1e-3}), "simulation.access: there is no port 5"),
        (cables(analyzer="acme"), "speaks keysight-pna"),
        (station(pads={}, device={"model": "butler"}), "simulation.pads"),
        (cables(wafer={"pitch": (1, 1), "columns": 1, "rows": 1, "defective": [[3, 3]]}), r"no die \[3, 3\]"),
    ],
)
def test_benches_that_cannot_be_simulated(bench, cause):
    with pytest.raises(InputError, match=cause):
        VirtualBench(bench)


@pytest.mark.parametrize(
    ("simulation", "cause"),
    [
        ({"device": {}}, "either a model or a file"),
        ({"device": {"model": "butler", "ports": 4}}, "butler takes no ports"),
        ({"device": {"model": "line"}}, "needs a length"),
        ({"pad_model": {}, "contactor": {}}, "either a pad_model or a contactor"),
        ({"wafer": {"pitch": (1e-9, 1e-9), "diameter": 0.3}}, "200,000 places"),
        ({"wafer": {"pitch": (1, 1), "columns": 2}}, "columns and rows, or a diameter"),
        ({"faults": {"timeout": 2}}, "less than or equal to 1"),
    ],
)
def test_contradictory_sections_are_refused(simulation, cause):
    with pytest.raises(ValidationError, match=cause):
        cables(**simulation)
