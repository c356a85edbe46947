"""Analyzers as their last user left them, and hardware that cannot do what most can."""

from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from manyport.instruments.analyzers import open_analyzer
from manyport.instruments.errors import Refused, SetupLost
from manyport.instruments.link import Link
from manyport.instruments.roles import Connection, Segment, SweepSettings
from support.analyzer_bench import DRIVERS, cabled_bench

SWEEP = SweepSettings("linear", (Segment(1e9, 20e9, 5),))


class Found:
    def __init__(self, stack, state, dialect="keysight-pna", ports=4, **simulation):
        simulation = {"error_boxes": False, "analyzer_state": state} | simulation
        self.bench = stack.enter_context(cabled_bench(dialect, ports, **simulation))
        connection = Connection("vna", self.bench.addresses["vna"], 5.0)
        self.panel = stack.enter_context(closing(Link(connection)))
        self.vna = stack.enter_context(closing(open_analyzer("auto", connection)))

    def error(self, ports=(1, 2, 3, 4)):
        frequency = self.vna.configure(SWEEP, ports).frequency
        truth = self.bench.truth(frequency).s[:, : len(ports), : len(ports)]
        return np.abs(self.vna.measure(ports).ratios - truth).max()

    def finding(self, what):
        return next(each for each in self.vna.survey() if each.query == what)


@pytest.fixture
def found():
    with ExitStack() as stack:
        yield lambda *arguments, **options: Found(stack, *arguments, **options)


@pytest.mark.parametrize(
    ("state", "query", "was", "finding"),
    [
        ({"sources_on": [4]}, ":SOUR1:POW4:MODE?", "ON", "source at port 4"),
        ({"frequency_offset": True}, ":SENS1:FOM?", "1", "frequency offset"),
        ({"analog_error": 0.03}, ":SENS1:SWE:GEN?", "ANAL", "sweep generation"),
    ],
)
def test_a_harmful_setting_is_reported_changed_watched_and_put_back(found, state, query, was, finding):
    rig = found(state)
    assert rig.error([1, 2, 3]) < 1e-9
    rig.panel.query(f"{query[:-1]} {was};*OPC?")
    with pytest.raises(SetupLost, match=finding):
        rig.vna.measure([1, 2])
    assert rig.finding("sources, sweep and frequency offset").reply.startswith(f"{finding} is")
    assert rig.error([1, 2, 3]) < 1e-9
    rig.vna.close()
    assert rig.panel.query(query) == was


def test_another_measurement_class_is_refused_before_anything_changes(found):
    rig = found({"measurement_class": "Gain Compression"})
    with pytest.raises(Refused, match=r"Gain Compression.*Standard"):
        rig.error()
    assert rig.panel.query(":CALC1:PAR:CAT:EXT?") == '"CH1_S11_1,S11"'
    assert not rig.finding("measurement class").ok


@pytest.mark.parametrize(("dialect", "kind"), list(product(DRIVERS, ["response", "invalid"])))
def test_only_a_valid_full_correction_is_used(found, dialect, kind):
    rig = found({"correction": kind}, dialect, corrected=True)
    assert "cannot use it" in rig.finding("correction").reply
    with pytest.raises(Refused, match="not a valid full"):
        rig.vna.configure(replace(SWEEP, corrected=True), [1, 2])


def test_other_channels_are_held_and_then_left_as_found(found):
    rig, modes = found({"other_channels": ["CONT", "HOLD"]}), ":SENS2:SWE:MODE?;:SENS3:SWE:MODE?;:TRIG:SOUR?"
    rig.panel.query(":TRIG:SOUR EXT;*OPC?")
    assert "channel 2" in rig.finding("other channels").reply
    for _ in range(2):
        rig.error()
    assert rig.panel.query(modes) == "HOLD;HOLD;IMM"
    rig.vna.close()
    assert rig.panel.query(modes) == "CONT;HOLD;EXT"


def test_a_trace_with_a_title_is_replaced_like_any_other(found):
    assert found({"trace_title": "Input match, cold"}).error() < 1e-9


def test_a_cal_set_replaces_one_of_its_name_unless_another_channel_uses_that(found):
    rig = found({"other_cal_set": "Theirs"})
    rig.vna.configure(SWEEP, [1])
    for name, directivity in ("Night", 0.1), ("night", 0.2):
        values = {"directivity": directivity, "source_match": 0, "reflection_tracking": 1}
        terms = {(term, 1, 1): np.full(5, value, complex) for term, value in values.items()}
        rig.vna.upload_terms(name, terms)
    with pytest.raises(Refused, match=r"Theirs.*in use"):
        rig.vna.upload_terms("Theirs", terms)
    assert rig.finding("cal sets").reply.startswith("Theirs,night")
    stored = rig.panel.query(":FORM ASC;:SENS1:CORR:CSET:DATA? EDIR,1,1")
    assert float(stored.split(",")[0]) == 0.2


@pytest.mark.parametrize("dialect", ["keysight-ena", "copper-mountain"])
def test_only_commands_that_the_model_has_are_sent(found, dialect):
    rig = found({}, dialect)
    lacking = [":SENS1:CORR?", ":SENS1:SWE:TIME?"][: 1 + (dialect == "copper-mountain")]
    for query in lacking:
        assert rig.panel.query(f"{query};:SYST:ERR?").startswith("-")
    assert rig.error() < 1e-9


@pytest.mark.parametrize(
    ("dialect", "state", "averages"),
    [
        ("keysight-pna", {"test_set": True, "retrace": 0.05}, 1),
        *((dialect, {"retrace": 0.05}, 200) for dialect in DRIVERS),
    ],
)
def test_the_deadline_covers_what_a_sweep_really_takes(found, monkeypatch, dialect, state, averages):
    rig, deadlines = found(state, dialect), []
    rig.vna.configure(
        replace(SWEEP, if_bandwidth=10 if averages == 1 else 1e3, averages=averages), [1, 2, 3, 4]
    )
    query = Link.query

    def noting(link, message, **options):
        deadlines.extend([options["timeout"]] if "*OPC?" in message else [])
        return query(link, message, **options)

    monkeypatch.setattr(Link, "query", noting)
    rig.vna.measure([1, 2])
    taken = rig.bench.record.busy["vna"]
    assert 5 < taken < deadlines[0] < 5 + 3 * taken


@pytest.mark.parametrize(
    ("state", "words"),
    [({"model": "N5232B"}, "share"), ({"test_set": True}, "test set"), ({}, "each port has its own")],
)
def test_the_survey_says_whether_receivers_are_shared(found, state, words):
    assert words in found(state).finding("reference receivers").reply
