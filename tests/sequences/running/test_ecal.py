"""An ECal module in place of a kit, from the bench file to the result."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from manyport import api
from manyport.instruments.analyzers import open_analyzer
from manyport.instruments.errors import Refused
from manyport.instruments.profiles import Profile
from manyport.instruments.roles import Connection, Request, Segment, SweepSettings
from manyport.processing.common.errors import InputError
from manyport.sequences.models.bench import Bench
from manyport.sequences.models.loading import load_bench, load_plan
from manyport.sequences.planning.program import compile_plan
from manyport.sequences.roles.analyzer import ecal_module
from manyport.simulator import VirtualBench
from manyport.simulator.station.virtual_operator import VirtualOperator
from support.bench_runs import live, quick

SWEEP = SweepSettings("linear", (Segment(1e9, 20e9, 5),))
FOUR_PORTS = {"vna.ports": 4, "vna.ecal.ports": 4}
ROUTES = [{"port": p, "channel": c, "close": [f"{p}0{c}"]} for p in (1, 2) for c in (1, 2, 3, 4)]
SWITCH = {"driver": "scpi", "address": "TCPIP0::127.0.0.1::5027::SOCKET", "settle": 0, "routes": ROUTES}


def files(folder, plan=None, bench=None):
    return quick(
        "manual", folder, plan, {"kit": None, "vna.ecal": {}, "simulation.noise": 1e-6} | (bench or {})
    )


def virtual_bench(ecal, **simulation):
    vna = {"address": "TCPIP0::127.0.0.1::5025::SOCKET", "ports": 2, "ecal": ecal}
    simulation = {"noise": 0, "speed": 1e6, "error_boxes": False} | simulation
    return VirtualBench(Bench.model_validate({"vna": vna, "simulation": simulation}))


def analyzer_of(virtual):
    return closing(open_analyzer("auto", Connection("vna", virtual.addresses["vna"])))


def watch_prompts(monkeypatch, slips=0):
    """The prompts for the module. The operator exchanges the cables in the first `slips` of them."""
    prompts, ask = [], VirtualOperator.ask

    def noting(operator, request):
        if request.standard:
            prompts.append(request.text)
            if len(prompts) <= slips:
                exchanged = zip(request.contacts, reversed(request.contacts.values()), strict=True)
                request = replace(request, contacts=dict(exchanged))
        ask(operator, request)

    monkeypatch.setattr(VirtualOperator, "ask", noting)
    return prompts


def test_the_chosen_modules_stored_data_are_what_it_presents():
    with virtual_bench({"ports": 4, "serial": "102"}, analyzer_state={"ecal_modules": 2}) as virtual:
        virtual.hands.ask(Request("", None, {1: 2, 2: 4}, "ECal module", True))
        with analyzer_of(virtual) as vna:
            frequency = vna.configure(SWEEP, [1, 2]).frequency
            module = ecal_module(vna, virtual.bench, frequency)
            for path, state, ports in ("D", 2, [2]), ("B", 4, [1]), ("BD", 1, [1, 2]), ("BD", 2, [1, 2]):
                module.select(path, state)
                stored = module.definition(path, state, frequency)
                np.testing.assert_allclose(vna.measure(ports).ratios, stored, atol=1e-9)
    assert np.abs(stored[:, 0, 0] - stored[:, 1, 1]).min() > 0.01


@pytest.mark.parametrize(
    ("ecal", "simulation", "stop", "message"),
    [
        ({}, {"analyzer_state": {"ecal_modules": 0}}, 1e9, "no ECal module is plugged"),
        ({}, {"analyzer_state": {"ecal_modules": 2}}, 1e9, "vna.ecal.serial.*00101, 00102"),
        ({"serial": "7"}, {}, 1e9, "vna.ecal.serial"),
        ({"characterization": 3}, {}, 1e9, "no characterization 3"),
        ({}, {}, 40e9, "beyond the ECal module's data.*26.5 GHz"),
        ({}, {"analyzer": "rs-znb"}, 1e9, "only the keysight-pna driver"),
    ],
)
def test_a_module_that_cannot_serve_is_refused_by_name(ecal, simulation, stop, message):
    with (
        virtual_bench(ecal, **simulation) as virtual,
        analyzer_of(virtual) as vna,
        pytest.raises(Refused, match=message),
    ):
        ecal_module(vna, virtual.bench, np.array([1e9, stop]))


@pytest.mark.parametrize(("module", "analyzer", "prompts"), [(2, 2, 1), (4, 4, 1), (2, 4, 3), (4, 7, 2)])
def test_the_module_is_connected_as_seldom_as_it_can_be(tmp_path, module, analyzer, prompts):
    changes = {"vna.ports": analyzer, "vna.ecal.ports": module}
    plan, bench = files(tmp_path, {"device.ports": analyzer, "synthesis": None}, changes)
    connections = compile_plan(load_plan(plan), load_bench(bench)).calibration.connections
    assert len(connections) == prompts
    assert all(len(set(each.contacts.values())) == len(each.contacts) <= module for each in connections)


def test_a_75_ohm_module_is_refused():
    reply = "ModelNumber: 85096, SerialNumber: 1, PortAConnector: Type N (75) male, MinFreq: 0, MaxFreq: 3e9"
    dialogues = {":SENS1:CORR:CKIT:ECAL1:INF? CHAR0": reply}
    with (
        Profile("keysight_pna", "vna", dialogues=dialogues) as profile,
        closing(open_analyzer("auto", profile.connection)) as vna,
        pytest.raises(Refused, match="75 ohm"),
    ):
        vna.ecal(None, 0)


def test_a_kit_beside_the_module_is_refused(tmp_path):
    plan, bench = quick("manual", tmp_path, bench={"vna.ecal": {}})
    with pytest.raises(InputError, match="one or the other"):
        compile_plan(load_plan(plan), load_bench(bench))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("plan", "changes", "prompts"),
    [
        ({}, FOUR_PORTS | {"simulation.analyzer_state.ecal_states": 7}, 1),
        ({}, {"vna.ports": 4}, 3),
        (
            {"calibration.method": "solt"},
            FOUR_PORTS | {"simulation.analyzer_state.shared_reference": [[1, 2]]},
            1,
        ),
        (
            {"synthesis": None},
            {"vna.ecal.ports": 4, "switch": SWITCH, "simulation.idle_paths": "reflective"},
            1,
        ),
    ],
    ids=["seven states", "two-port module", "shared receiver", "switch"],
)
def test_a_run_asks_only_for_the_connections_and_gives_the_device(
    tmp_path, monkeypatch, plan, changes, prompts
):
    with live(files(tmp_path, plan | {"sweep.stop": "600 MHz"}, changes)) as bench:
        asked = watch_prompts(monkeypatch)
        status = bench.run()
        assert status.state == "complete", status.reason
        assert len(asked) == prompts
        assert bench.worst_error() < 1e-4


@pytest.mark.slow
def test_exchanged_cables_are_noticed_and_a_stopped_run_resumes(tmp_path, monkeypatch):
    with live(files(tmp_path, bench={"simulation.analyzer_state.ecal_states": 5})) as bench:
        asked = watch_prompts(monkeypatch, slips=1)
        bench.stop_at("ECal 1: ")
        assert bench.said("right port")
        assert bench.resume().state == "complete"
        assert len(asked) == 2
        assert bench.worst_error() < 1e-4


@pytest.mark.slow
def test_a_module_that_differs_from_its_data_stops_the_run(tmp_path):
    with live(files(tmp_path, bench={"simulation.analyzer_state.ecal_error": 0.1})) as bench:
        status = bench.run()
    assert status.state == "failed"
    assert "off the module's data by 0.1" in status.reason


@pytest.mark.slow
def test_a_saved_calibration_is_tried_on_the_module(tmp_path):
    with live(files(tmp_path)) as bench:
        assert bench.run().state == "complete"
        with api.open_run(bench.out) as run:
            saved = run.folder.latest_calibration
        plan, _ = files(tmp_path / "later", {"calibration.use": str(saved)})
        assert api.run(plan, bench.bench, tmp_path / "same").state == "complete"
        bench.virtual.inject("drift", delay=5e-12, channel=2)
        assert "channel 2 has drifted" in api.run(plan, bench.bench, tmp_path / "drifted").reason


@pytest.mark.slow
def test_doctor_and_a_dry_run_know_the_module(tmp_path):
    plan, bench = files(tmp_path, bench={"vna.ecal.serial": "00101"})
    diagnosis = api.doctor(bench, tmp_path / "doctor.txt", simulate=True)
    assert diagnosis.ok
    assert "no. 00101" in next(check.detail for check in diagnosis.checks if check.what == "ECal module")
    assert api.dry_run(plan, bench).sweeps == 2 * 4 + 2 + 6
