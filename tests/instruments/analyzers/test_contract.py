"""What every analyzer driver promises, over TCP against the virtual bench."""

from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np
import pytest
import skrf

from manyport.instruments.analyzers import open_analyzer
from manyport.instruments.errors import CommandError, LinkError, Refused, SetupLost
from manyport.instruments.link import Link
from manyport.instruments.roles import SIMULATED, Connection, Segment, SweepSettings
from support.analyzer_bench import DRIVERS, cable, cabled_bench

PORTS = [1, 2, 3, 4]
SWEEP = SweepSettings("linear", (Segment(1e9, 20e9, 11),))
SWEEPS = [
    SWEEP,
    SweepSettings("linear", (Segment(50e9, 60e9, 2),), power=-17.25),
    SweepSettings("log", (Segment(1e7, 20e9, 21),), averages=3),
    SweepSettings("segments", (Segment(1e9, 2e9, 3), Segment(5e9, 5e9, 1), Segment(30e9, 40e9, 4))),
]


class Rig:
    def __init__(self, stack, dialect, ports=4, timeout=30.0, **simulation):
        self.bench = stack.enter_context(cabled_bench(dialect, ports, **simulation))
        self.traffic = []
        connection = Connection("vna", self.bench.addresses["vna"], timeout)
        self.panel = stack.enter_context(closing(Link(replace(connection, timeout=30.0))))
        self.vna = open_analyzer("auto", replace(connection, log=self.traffic.append))
        stack.callback(self.vna.close)

    def press(self, command):
        assert self.panel.query(f"{command};:SYST:ERR?").lstrip("+").startswith("0,")

    def truth(self, frequency, ports=PORTS):
        rows = np.array(ports) - 1
        return self.bench.truth(frequency).s[:, rows[:, None], rows]

    def assert_measures_the_device(self, sweep=SWEEP, ports=PORTS):
        frequency = self.vna.configure(sweep, PORTS).frequency
        np.testing.assert_allclose(self.vna.measure(ports).ratios, self.truth(frequency, ports), atol=1e-9)


@pytest.fixture(params=DRIVERS)
def dialect(request):
    return request.param


@pytest.fixture
def rig_with(dialect):
    with ExitStack() as stack:
        yield lambda **options: Rig(stack, dialect, **options)


@pytest.fixture
def rig(rig_with):
    return rig_with(error_boxes=False)


def only(*dialects):
    return pytest.mark.parametrize("dialect", dialects)


def test_every_kind_of_sweep_in_turn_gives_the_device(rig):
    assert SIMULATED in rig.vna.identify()
    assert rig.vna.port_count() == 4
    for sweep in [*SWEEPS, SWEEP]:
        setup = rig.vna.configure(sweep, PORTS)
        np.testing.assert_allclose(setup.frequency, sweep.axis(), rtol=1e-11)
        for ports in PORTS, [4, 1, 3], [2]:
            truth = rig.truth(setup.frequency, ports)
            np.testing.assert_allclose(rig.vna.measure(ports).ratios, truth, atol=1e-9)
        assert rig.vna.configure(sweep, PORTS).settings == setup.settings
    full = rig.truth(setup.frequency)
    assert np.abs(full - full.transpose(0, 2, 1)).max() > 0.05


@only("keysight-pna")
def test_32_ports(rig_with):
    rig = rig_with(ports=32, error_boxes=False)
    frequency = rig.vna.configure(SWEEP, range(1, 33), switch_terms=True).frequency
    ports = [32, 1, 11, 10]
    np.testing.assert_allclose(rig.vna.measure(ports).ratios, rig.truth(frequency, ports), atol=1e-9)


def test_averaging_lowers_the_noise_and_forgets_the_last_device(rig_with):
    rig = rig_with(error_boxes=False, noise=1e-3)
    sweep = SweepSettings("linear", (Segment(1e9, 20e9, 101),), averages=16)
    frequency = rig.vna.configure(sweep, PORTS).frequency
    rig.vna.measure(PORTS)
    cable(rig.bench, {1: 4, 2: 3, 3: 2, 4: 1})
    error = rig.vna.measure(PORTS).ratios - rig.truth(frequency, PORTS[::-1])
    assert np.sqrt(np.mean(np.abs(error) ** 2)) == pytest.approx(1e-3 / 4, rel=0.1)


def test_a_sweep_is_waited_for(rig_with):
    rig = rig_with(error_boxes=False, speed=1)
    rig.assert_measures_the_device()


def calibrate(rig, ports):
    """scikit-rf's eight-term solution from known pairs of device ports. It needs true switch terms."""
    frequency = rig.vna.configure(SWEEP, PORTS, switch_terms=True).frequency

    def network(s):
        return skrf.Network(frequency=skrf.Frequency.from_f(frequency, unit="Hz"), s=s)

    measured, known = [], []
    for pair in (1, 2), (2, 3), (4, 1), (3, 4):
        cable(rig.bench, dict(zip(ports, pair, strict=True)))
        terms = rig.vna.measure(ports, switch_terms=True).switch_terms
        measured.append(network(rig.vna.measure(ports).ratios))
        known.append(network(rig.truth(frequency, pair)))
    assert np.abs(terms).min() > 1e-3
    cable(rig.bench, dict(zip(ports, (4, 2), strict=True)))
    calibration = skrf.calibration.EightTerm(
        measured, known, switch_terms=(network(terms[:, 1]), network(terms[:, 0]))
    )
    return calibration, network, rig.truth(frequency, (4, 2))


def test_raw_ratios_and_switch_terms_calibrate_on_the_host(rig_with):
    rig = rig_with()
    for ports in [1, 2], [4, 3], [3, 1]:
        calibration, network, truth = calibrate(rig, ports)
        for switch_terms in True, False:
            raw = rig.vna.measure(ports, switch_terms=switch_terms).ratios
            assert np.abs(raw - truth).max() > 0.1
            np.testing.assert_allclose(calibration.apply_cal(network(raw)).s, truth, atol=1e-8)


@only("keysight-pna")
def test_uploaded_terms_let_the_analyzer_correct(rig_with):
    rig = rig_with()
    calibration, _, truth = calibrate(rig, [3, 1])
    terms = {}
    for way, source, other in ("forward", 3, 1), ("reverse", 1, 3):
        for name in (
            "directivity",
            "source_match",
            "reflection_tracking",
            "load_match",
            "transmission_tracking",
        ):
            receiver = other if name in ("load_match", "transmission_tracking") else source
            terms[name, receiver, source] = calibration.coefs_12term[f"{way} {name.replace('_', ' ')}"]
    raw = rig.vna.measure([3, 1]).ratios
    rig.vna.upload_terms("Host", terms)
    np.testing.assert_array_equal(rig.vna.measure([3, 1]).ratios, raw)
    rig.vna.configure(replace(SWEEP, corrected=True), [1, 3])
    np.testing.assert_allclose(rig.vna.measure([3, 1]).ratios, truth, atol=1e-8)

    # Neither a sweep nor a port outside the calibration costs the user that calibration.
    with pytest.raises(Refused, match="correction: asked for on, but it holds off"):
        rig.vna.configure(SweepSettings("linear", (Segment(30e9, 40e9, 5),), corrected=True), [1, 3])
    with pytest.raises(Refused, match="calibration does not cover"):
        rig.vna.configure(replace(SWEEP, corrected=True), [1, 2, 3])
    rig.vna.configure(replace(SWEEP, corrected=True), [1, 3])
    np.testing.assert_allclose(rig.vna.measure([3, 1]).ratios, truth, atol=1e-8)


def test_the_analyzers_own_correction_is_used_and_watched(rig_with):
    rig, sweep = rig_with(corrected=True), replace(SWEEP, corrected=True)
    rig.assert_measures_the_device(sweep)
    rig.press(":SENS1:CORR:STAT OFF")
    with pytest.raises(SetupLost, match="correction is off, not on"):
        rig.vna.measure(PORTS)
    with pytest.raises(Refused, match="correction is off"):
        rig.vna.configure(sweep, PORTS)


@only("keysight-pna", "rs-znb", "copper-mountain")
def test_a_raw_run_gives_the_correction_back(rig_with):
    rig = rig_with(corrected=True)
    frequency = rig.vna.configure(SWEEP, PORTS).frequency
    assert np.abs(rig.vna.measure(PORTS).ratios - rig.truth(frequency)).max() > 0.1
    rig.vna.close()
    assert rig.panel.query(":SENS1:CORR:STAT?") == "1"


def test_if_bandwidth_is_rounded_up_and_reported(rig):
    assert rig.vna.configure(replace(SWEEP, if_bandwidth=1200), PORTS).settings["if_bandwidth"] == 1500


@pytest.mark.parametrize("out_of_range", ["clamp", "reject"])
def test_impossible_settings_are_refused_by_name(rig_with, out_of_range):
    rig = rig_with(error_boxes=False, out_of_range=out_of_range)
    for sweep, message in (
        (replace(SWEEP, power=45), r"power.*: asked for 45 dBm, but it holds -?\d+ dBm"),
        (replace(SWEEP, if_bandwidth=1e9), "IF bandwidth: asked for 1000000000 Hz, but it holds"),
        (replace(SWEEP, segments=(Segment(1e9, 3e11, 11),)), "stop frequency: asked for 300000000000 Hz"),
    ):
        with pytest.raises(Refused, match=message):
            rig.vna.configure(sweep, PORTS)
        assert rig.panel.query(":OUTP?") == "0"
        with pytest.raises(SetupLost):
            rig.vna.measure(PORTS)
    rig.assert_measures_the_device()


def test_ports_that_were_not_set_up_are_refused(rig):
    rig.vna.configure(SWEEP, [1, 3])
    for ports, switch_terms in ([1, 2], False), ([1, 1], False), ([], False), ([1, 3], True):
        with pytest.raises(Refused):
            rig.vna.measure(ports, switch_terms=switch_terms)


CHANGES = {
    "*RST": "preset",
    ":SYST:PRES": "preset",
    ":SENS1:FREQ:STOP 19e9": "stop frequency",
    ":SENS1:SWE:POIN 12": "number of points",
    ":SENS1:SWE:TYPE LOG": "sweep type is LOG, not LIN",
    ":SENS1:BAND 10": "IF bandwidth is 10 Hz, not 1000 Hz",
    ":SOUR1:POW -20": "is -20 dBm, not -10 dBm",
    ":SENS1:AVER ON": "averaging is on, not off",
    ":SENS1:AVER:COUN 7": "averages is 7, not 1",
    ":OUTP OFF": "RF power is off, not on",
    ":FORM:BORD NORM": "byte order",
}
OTHER_TRACE = {
    "keysight-pna": ":CALC1:PAR:SEL 'MP_2_1';:CALC1:PAR:MOD:EXT 'S12'",
    "rs-znb": ":CALC1:PAR:MEAS 'MP_2_1','S12'",
}


def test_any_change_at_the_front_panel_is_noticed_and_mended(rig, dialect):
    changes = CHANGES | {OTHER_TRACE.get(dialect, ":CALC1:PAR5:DEF S12"): "traces have changed"}
    rig.vna.configure(SWEEP, PORTS)
    for command, message in changes.items():
        rig.press(command)
        with pytest.raises(SetupLost, match=message):
            rig.vna.measure(PORTS)
        rig.assert_measures_the_device()


def test_a_change_during_the_sweep_is_noticed(rig_with):
    rig = rig_with(faults={"preset": 1.0})
    for _ in range(12):
        rig.vna.configure(SWEEP, PORTS)
        with pytest.raises(SetupLost):
            rig.vna.measure(PORTS)
    assert len({fault.detail for fault in rig.bench.record.faults}) > 2


def test_a_reboot_drops_the_link_and_then_shows_as_a_lost_set_up(rig):
    rig.vna.configure(SWEEP, PORTS)
    rig.bench.inject("reboot", outage=0)
    with pytest.raises(LinkError):
        rig.vna.measure(PORTS)
    with pytest.raises(SetupLost):
        rig.vna.measure(PORTS)
    rig.assert_measures_the_device()


@pytest.mark.parametrize(
    ("kind", "options", "error"),
    [
        ("dropped_link", {"on": "*OPC?"}, LinkError),
        ("dropped_link", {"on": "*OPC?", "when": "after"}, LinkError),
        ("instrument_error", {}, CommandError),
        ("timeout", {"on": "*OPC?"}, LinkError),
        ("late_reply", {"on": "*OPC?", "when": "after"}, LinkError),
        ("cut_block", {}, LinkError),
    ],
)
def test_after_a_fault_the_next_sweep_is_right(rig, monkeypatch, kind, options, error):
    frequency = rig.vna.configure(SWEEP, PORTS).frequency
    rig.vna.measure(PORTS)
    cable(rig.bench, {1: 4, 2: 3, 3: 2, 4: 1})
    rig.bench.inject(kind, **options)
    with monkeypatch.context() as patch, pytest.raises(error):
        link = rig.vna._link
        # Impatient for the failing sweep alone, so that a busy machine cannot fail the others.
        patch.setattr(
            link, "connection", replace(link.connection, timeout=30 if error is CommandError else 0.4)
        )
        rig.vna.measure(PORTS)
    np.testing.assert_allclose(rig.vna.measure(PORTS).ratios, rig.truth(frequency, PORTS[::-1]), atol=1e-9)


def test_rf_goes_off_without_a_set_up_and_over_a_dead_link(rig):
    rig.vna.rf_off()
    assert rig.panel.query(":OUTP?") == "0"
    rig.press(":OUTP ON")
    rig.bench.inject("dropped_link", on="OUTP")
    rig.vna.rf_off()
    assert rig.panel.query(":OUTP?") == "0"


def test_a_survey_passes_and_changes_nothing(rig):
    state = ":FORM:DATA?;:FORM:BORD?;:OUTP?;:SENS1:SWE:POIN?;:INIT:CONT?;:TRIG:SOUR?;:SYST:ERR?"
    before = rig.panel.query(state)
    findings = rig.vna.survey()
    rig.vna.close()
    assert len(findings) > 15
    assert [each for each in findings if not each.ok] == []
    assert rig.panel.query(state) == before
