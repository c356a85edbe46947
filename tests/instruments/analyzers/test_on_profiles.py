"""The drivers against their pyvisa-sim profiles: which commands go out, and what is made of replies."""

from dataclasses import replace

import numpy as np
import pytest

from manyport.instruments.analyzers import dry_analyzer, open_analyzer
from manyport.instruments.analyzers.keysight_pna import KeysightPna
from manyport.instruments.errors import CommandError, InstrumentError, LinkError, Refused
from manyport.instruments.profiles import Profile
from manyport.instruments.roles import SIMULATED, Segment, SweepSettings

DRIVERS = ["keysight-pna", "rs-znb", "keysight-ena", "copper-mountain"]
SWEEP = SweepSettings("linear", (Segment(1e9, 2e9, 3),))
SWEEPS = [
    SweepSettings("linear", (Segment(1e9, 40e9, 7),), power=-3.25),
    SweepSettings("log", (Segment(1e7, 20e9, 11),), averages=4, corrected=True),
    SweepSettings("segments", (Segment(1e9, 2e9, 3), Segment(5e9, 5e9, 1), Segment(6e9, 9e9, 4))),
]


@pytest.fixture
def sent():
    return []


@pytest.fixture
def on_profile(sent):
    profiles = []

    def on_profile(driver, **options):
        def log(line):
            sent.extend([line[2:]] if line.startswith(">") else [])

        profiles.append(Profile(driver.replace("-", "_"), "vna", log=log, **options))
        return open_analyzer("auto", profiles[-1].connection)

    yield on_profile
    for profile in profiles:
        profile.close()


@pytest.mark.parametrize("sweep", SWEEPS, ids=lambda sweep: sweep.kind)
@pytest.mark.parametrize("driver", DRIVERS)
def test_a_dry_run_walks_every_kind_of_sweep(driver, sweep):
    analyzer = dry_analyzer(driver, 4, sweep, None)
    setup = analyzer.configure(sweep, [1, 2, 3, 4], switch_terms=not sweep.corrected)
    assert SIMULATED in analyzer.identify()
    np.testing.assert_allclose(setup.frequency, sweep.axis(), rtol=1e-11)
    assert analyzer.measure([4, 2], switch_terms=not sweep.corrected).ratios.shape[1:] == (2, 2)
    assert analyzer.measure([1, 2, 3, 4]).ratios.shape == (len(sweep.axis()), 4, 4)
    analyzer.rf_off()
    assert [each for each in analyzer.survey() if not each.ok] == []
    analyzer.close()


def test_32_ports_take_two_traces_for_all_switch_terms():
    log = []
    analyzer = dry_analyzer("auto", 32, SWEEP, log.append)
    analyzer.configure(SWEEP, range(1, 33), switch_terms=True)
    analyzer.measure([10, 32], switch_terms=True)
    created = [line.split()[-1] for line in log if "PAR:DEF" in line]
    assert len(created) == 32 * 32 + 2
    assert {"'MP_10_1','S10_1'", "'MP_1_10','S1_10'", "'MP_9_1','S91'"} <= set(created)
    assert "> :CALC1:PAR:SEL 'MP_FORWARD';:CALC1:PAR:MOD:EXT 'a32/b32,10'" in log
    analyzer.close()


@pytest.mark.parametrize(
    ("attribute", "wrong"),
    [
        ("stop", ":SENS1:SWE:MODE HALT"),
        ("create", ":CALC1:PAR:DFE '{name}','{parameter}'"),
        ("trigger", lambda self, sweep: ":SENS1:SWE:SING"),
    ],
)
def test_a_wrong_command_fails_a_dry_run(monkeypatch, attribute, wrong):
    monkeypatch.setattr(KeysightPna, attribute, wrong)
    analyzer = dry_analyzer("auto", 2, SWEEP, None)
    with pytest.raises(InstrumentError, match="Undefined header"):
        analyzer.configure(SWEEP, [1, 2])
        analyzer.measure([1, 2])
    analyzer.close()


@pytest.mark.parametrize(
    ("driver", "trigger", "second_fetch", "last_fetch"),
    [
        (
            "keysight-pna",
            ":SENS1:AVER:CLE;:SENS1:SWE:MODE GRO;*OPC?",
            ":CALC1:PAR:SEL 'MP_2_1',fast;:CALC1:DATA? RDATA",
            ":CALC1:PAR:SEL 'MP_REVERSE',fast;:CALC1:DATA? RDATA",
        ),
        (
            "rs-znb",
            ":SENS1:AVER:CLE;:INIT1:IMM;*OPC?",
            ":CALC1:DATA:TRAC? 'MP_2_1',UCD",
            ":CALC1:DATA:TRAC? 'MP_REVERSE',UCD",
        ),
        (
            "keysight-ena",
            ":SENS1:AVER:CLE;:INIT1;:TRIG:SING;*OPC?",
            ":CALC1:TRAC3:DATA:SDAT?",
            ":CALC1:TRAC6:DATA:SDAT?",
        ),
        (
            "copper-mountain",
            ":SENS1:AVER:CLE;:INIT1;:TRIG:SING;*OPC?",
            ":SENS1:DATA:RAWD? S21",
            ":SENS1:DATA:RAWD? T12",
        ),
    ],
)
def test_the_commands_of_one_sweep(on_profile, sent, driver, trigger, second_fetch, last_fetch):
    analyzer = on_profile(driver)
    analyzer.configure(replace(SWEEP, averages=2), [1, 2], switch_terms=True)
    sent.clear()
    analyzer.measure([2, 1], switch_terms=True)
    assert [sent[2], sent[5], sent[-3]] == [trigger, second_fetch, last_fetch]


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_sweep_costs_six_messages_and_one_per_trace_asked_for(on_profile, sent, driver):
    analyzer = on_profile(driver)
    analyzer.configure(SWEEP, [1, 2, 3, 4], switch_terms=True)
    analyzer.measure([1, 2, 3])
    for ports in [1, 3], [1, 2, 3, 4]:
        sent.clear()
        analyzer.measure(ports)
        assert len(sent) == 6 + len(ports) ** 2


def test_the_sweep_deadline_counts_driven_ports_averages_and_retrace(on_profile):
    def slow(device):
        device["dialogues"].append({"q": ":SENS1:SWE:TIME?", "r": "0.025"})
        device["dialogues"].append({"q": "*OPC?"})

    analyzer = on_profile("keysight-pna", edit=slow, timeout=1.0)
    analyzer.configure(replace(SWEEP, averages=2), [1, 2, 3, 4])
    with pytest.raises(LinkError, match=r"no answer within 1\.6 s"):
        analyzer.measure([1, 2])


@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        ("1,0,9.91E37,9.91E37,1,0", CommandError, "2 of 6 numbers are missing"),
        ("1,0,nan,0,1,0", CommandError, "1 of 6 numbers are missing"),
        ("1,0,1.#QNB,0,1,0", LinkError, "expected a list of numbers"),
        ("1,0,1,0", LinkError, "expected 6 numbers"),
    ],
)
def test_bad_data_are_never_returned(on_profile, data, error, message):
    analyzer = on_profile("keysight-pna", dialogues={":CALC1:DATA? RDATA": data})
    analyzer.configure(SWEEP, [1, 2])
    with pytest.raises(error, match=message):
        analyzer.measure([1, 2])


@pytest.mark.parametrize(
    ("query", "reply", "message"),
    [
        (":SOUR1:POW2?", "-1.2E+1", "power at port 2: asked for -10 dBm, but it holds -12 dBm"),
        (":SENS1:BAND?", "700", "IF bandwidth: asked for 1000 Hz, but it holds 700 Hz"),
        (":SENS1:BAND?", "1e5", "IF bandwidth: asked for 1000 Hz, but it holds 100000 Hz"),
        (":CALC1:X?", "1e9,2e9", "number of points: asked for 3, but it holds 2"),
        (":CALC1:X?", "1e9,1.4e9,1.8e9", "stop frequency: asked for 2000000000 Hz, but it holds 1800000000"),
        (":CALC1:X?", "1e9,1.4e9,2e9", "frequency of point 2"),
    ],
)
def test_a_coerced_setting_is_refused_and_rf_stays_off(on_profile, sent, query, reply, message):
    with pytest.raises(Refused, match=message):
        on_profile("keysight-pna", dialogues={query: reply}).configure(SWEEP, [1, 2])
    assert ":OUTP 1" not in sent


@pytest.mark.parametrize(
    ("driver", "query", "reply"),
    [
        ("keysight-pna", ":CALC1:CORR:IND?", "NONE"),
        ("rs-znb", ":SENS1:CORR:SST?", "'Cal Off'"),
        ("keysight-ena", ":SENS1:CORR:TYPE2?", "NONE,0,0,0,0"),
        ("copper-mountain", ":SENS1:CORR:TYPE2?", "NONE,0,0,0,0"),
    ],
)
def test_a_calibration_must_cover_every_trace(on_profile, driver, query, reply):
    analyzer = on_profile(driver, defaults={"correction": 1}, dialogues={query: reply})
    with pytest.raises(Refused, match=r"calibration does not cover .*S12"):
        analyzer.configure(replace(SWEEP, corrected=True), [1, 2])


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_calibrated_stimulus_is_not_rewritten(on_profile, sent, driver):
    on_profile(driver, defaults={"correction": 1}).configure(replace(SWEEP, corrected=True), [1, 2])
    writes = [command for message in sent for command in message.split(";") if "?" not in command]
    assert not [each for each in writes for word in ("FREQ", "POIN", "CORR", "RST", "ALL") if word in each]


@pytest.mark.parametrize(
    ("driver", "options", "ports", "message"),
    [
        ("rs-znb", {"defaults": {"ports": 24}}, [1, 10], "no confirmed commands above port 9"),
        ("keysight-pna", {"dialogues": {"*IDN?": "Keysight,E5080B,1,1"}}, [1, 2], "factory correction"),
        ("keysight-ena", {"defaults": {"correction": 1}}, [1, 2], "may erase the calibration"),
        ("copper-mountain", {}, [1, 5], "port 5 is needed, but the analyzer has 4"),
    ],
)
def test_refusals_come_before_any_change(on_profile, sent, driver, options, ports, message):
    analyzer = on_profile(driver, **options)
    with pytest.raises(Refused, match=message):
        analyzer.configure(SWEEP, ports)
    analyzer.close()
    assert all(command.endswith("?") for command in sent)


def two_port_terms():
    terms = {(name, p, p): np.full(3, 0.5j) for name in ("directivity", "source_match") for p in (1, 2)}
    terms |= {("reflection_tracking", p, p): np.ones(3) for p in (1, 2)}
    for i, j in (1, 2), (2, 1):
        terms["load_match", i, j] = np.zeros(3)
        terms["transmission_tracking", i, j] = np.array([i, j, 1j])
    return terms


def test_terms_go_up_with_the_receiving_port_first(on_profile, sent):
    analyzer = on_profile("keysight-pna")
    analyzer.configure(SWEEP, [1, 2])
    analyzer.upload_terms("Night_1", two_port_terms())
    assert ":SENS1:CORR:CSET:CRE:DEF 'Night_1','Full 2P(1,2)'" in sent
    assert ":SENS1:CORR:CSET:DATA ETRT,2,1,2.0,0.0,1.0,0.0,0.0,1.0" in sent
    assert sum("CSET:DATA" in command for command in sent) == 10


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("a';*RST", {}, "only letters"),
        ("A", {("load_match", 1, 2): None}, r"lacks load_match\(1,2\)"),
        ("A", {("leakage", 1, 2): np.ones(3)}, "cannot hold leakage"),
        ("A", {("load_match", 1, 2): np.ones(4)}, "needs 3 finite values"),
        ("A", {("load_match", 1, 3): np.ones(3)}, "not within the configured ports"),
    ],
)
def test_a_bad_cal_set_is_not_begun(on_profile, sent, name, change, message):
    analyzer = on_profile("keysight-pna")
    analyzer.configure(SWEEP, [1, 2])
    terms = {key: values for key, values in (two_port_terms() | change).items() if values is not None}
    with pytest.raises(Refused, match=message):
        analyzer.upload_terms(name, terms)
    assert not any("CSET" in command for command in sent)


@pytest.mark.parametrize("driver", DRIVERS[1:])
def test_only_the_pna_takes_a_cal_set(on_profile, driver):
    analyzer = on_profile(driver)
    analyzer.configure(SWEEP, [1, 2])
    with pytest.raises(Refused, match="only the keysight-pna"):
        analyzer.upload_terms("A", two_port_terms())
