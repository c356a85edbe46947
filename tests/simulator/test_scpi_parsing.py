"""The PNA and the switch as the manuals describe them, through a bare socket."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from manyport.simulator import VirtualBench
from support.simulator_benches import Client, cables, card, running


@pytest.fixture
def rig():
    with running(cables(4)) as rig:
        rig.touch({port: port for port in rig.ports})
        yield rig


@pytest.fixture
def vna(rig):
    return rig.client()


def test_forms_case_units_and_paths(vna):
    vna.write("sense1:frequency:start 1.5 GHz;STOP 2e9;*CLS;CENT?;:swe:poin 3")
    assert vna.replies.readline() == b"+1.75000000000E+009\n"
    assert vna.ask("SENS:SWE:POIN?;TYPE?;*OPC?;:OUTP?\r") == "+3;LIN;+1;1"


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("SENS:FREQU:STAR 1", -113),
        ("SENS2:FREQ:STAR?", -114),
        ("SENS:FREQ:STAR", -109),
        ("SENS:FREQ:STAR high", -224),
        ("SENS:SWE:TYPE SEGM", -221),
        ("SENS:CORR ON", -221),
        ("INIT", -213),
        ("CALC:PAR:EXT 'x','S51'", -224),
        ("CALC:PAR:EXT 'CH1_S11_1',S21", 104),
        ("CALC:PAR:SEL 'a;b'", 106),
        ("SYST:FPR;:CALC:PAR:MNUM?", 103),
        ("SYST:FPR;:DISP:WIND:CAT?", 101),
    ],
)
def test_an_error_is_queued_and_nothing_is_answered(vna, command, code):
    vna.write(command)
    assert vna.ask("SYST:ERR?").startswith(f"{code:+d},")
    assert vna.ask("SYST:ERR?") == '+0,"No error"'


def test_the_error_queue_overflows(vna):
    vna.write(";".join(["X"] * 150))
    assert [vna.ask("SYST:ERR?") for _ in range(100)][-1].startswith("-350")


def test_values_are_bent_as_on_the_instrument(vna):
    assert float(vna.ask("SENS:BWID 1100;BWID?")) == 1500
    assert float(vna.ask("SENS:FREQ:STAR 1e9;STOP 3e9;STAR 10e9;STOP?")) == 12e9
    assert float(vna.ask("SOUR:POW 99;POW3?")) == float(vna.ask("SOUR:POW? MAX")) == 20


def test_or_refused():
    with running(cables(out_of_range="reject")) as rig:
        assert rig.client().ask("SOUR:POW 99;POW?;:SYST:ERR?").startswith("-5.00000000000E+000;-222")


def test_blocks_may_hold_line_feeds_and_semicolons(vna):
    start = np.frombuffer(b"\x41\xcd\xcd\x65\n;\n,", ">f8")[0]
    table = np.array([1, 2, start, 2e9, 0, 5, 3e9, 4e9, 1, 1, 5e9, 5e9], ">f8").tobytes()
    vna.write(b"FORM REAL,64;:SENS:SEGM:LIST SSTOP,3,#296" + table + b";:SENS:SWE:TYPE SEGM;:SENS:X?")
    assert vna.replies.read(29) == b"#224" + np.array([start, 2e9, 5e9], ">f8").tobytes() + b"\n"
    vna.write("FORM REAL;:FORM:BORD SWAP;:CALC:X?")
    assert vna.replies.read(17) == b"#212" + np.array([start, 2e9, 5e9], "<f4").tobytes() + b"\n"
    assert vna.ask("SYST:PRES;:FORM?;*RST;:FORM?") == "REAL,+32;ASC,+0"


def test_snp_has_touchstones_order_and_zeros_where_nothing_is_measured(rig, vna):
    vna.write("SENS:SWE:POIN 1;:CALC:PAR:EXT 'a',S21;:MMEM:STOR:TRAC:FORM:SNP RI")
    two = vna.numbers("CALC:DATA:SNP:PORTS? '1,2'")
    s = rig.virtual.truth(two[0]).s[0]
    assert np.allclose(two[1:].view(complex), [s[0, 0], s[1, 0], 0, 0])
    three = vna.numbers("CALC:DATA:SNP:PORTS? '1,2,3'")[1:].view(complex)
    assert np.flatnonzero(three).tolist() == [0, 3]
    in_db = vna.numbers("MMEM:STOR:TRAC:FORM:SNP AUTO;:CALC:DATA:SNP:PORTS? '1'")
    assert np.allclose(in_db[1:], [20 * np.log10(abs(s[0, 0])), np.angle(s[0, 0], deg=True)])


def test_held_data_stay_and_an_average_remembers(rig, vna):
    def sweep():
        return vna.ask("SENS:SWE:MODE SING;*OPC?") and vna.numbers("CALC:DATA? SDATA").view(complex)

    vna.write("SENS:SWE:POIN 2;:SENS:AVER ON;AVER:COUN 4")
    device = sweep()
    rig.touch({})
    assert np.array_equal(vna.numbers("CALC:DATA? SDATA").view(complex), device)
    assert np.allclose(sweep(), (device + 1) / 2)
    vna.write("SENS:AVER:CLE")
    assert np.allclose(sweep(), 1)


def test_a_sweep_overlaps_and_another_client_can_abort_it():
    with running(cables(speed=1)) as rig:
        first, second = rig.client(), rig.client()
        assert first.ask("SENS:BWID 1;SWE:POIN 3000;MODE SING;MODE?;*OPC;*ESR?") == "SING;+0"
        first.write("*OPC?")
        assert not second.numbers("CALC:DATA? SDATA")[-2000:].any()
        assert second.ask("ABOR;:SENS:SWE:MODE?;*ESR?") == "HOLD;+1"
        assert first.replies.readline() == b"+1\n"


def test_switch_channel_lists_banks_and_cycles():
    bench = card()
    bench = bench.model_copy(update={"switch": bench.switch.model_copy(update={"banks": [["101", "102"]]})})
    with running(bench) as rig:
        switch = rig.client("switch")
        assert switch.ask("rout:clos (@101, 203);clos (@102);clos? (@101:103,203)") == "0,1,0,1"
        assert switch.ask("ROUT:CLOS (@103,999);CLOS? (@103);:SYST:ERR?").startswith("0;-222")
        assert rig.record.relay_cycles == {"101": 1, "203": 1, "102": 1}


@pytest.fixture(scope="module")
def shared():
    with VirtualBench(card()) as virtual:
        yield virtual


WORDS = [
    *" ,;:'\"?#()@\x00é",
    "#1",
    "#0",
    "#9",
    "1e999",
    "-1",
    "0",
    "SENS:SEGM:LIST SSTOP,",
    "SENS:SEGM0:ADD",
]
WORDS += [
    "CALC:PAR:EXT ",
    "ROUT:CLOS ",
    "SENS:CORR:CSET:DATA EDIR,",
    "move_chuck_xy H,",
    "map:step_die ",
    "FORM ",
]


@pytest.mark.parametrize("role", ["vna", "prober", "switch"])
@given(words=st.lists(st.sampled_from(WORDS), max_size=8))
def test_mistyped_commands_leave_a_server_working(shared, role, words):
    client = Client(shared.addresses[role])
    client.write("".join(words) + "\n*IDN?")
    client.socket.shutdown(1)
    answer = client.replies.read()
    client.close()
    # A block header may swallow what follows it.
    assert b"SIMULATED" in answer or "#" in "".join(words)
