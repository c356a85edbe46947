"""The examples, from calibration to result, against the virtual bench's true devices."""

import csv

import numpy as np
import pytest

from manyport import api
from manyport.api.examples import EXAMPLES
from manyport.processing import read_network, write_network
from manyport.processing.networks.grids import make_network
from manyport.simulator.physics import coupon_loss, random_device
from support.bench_runs import errors, quick

pytestmark = pytest.mark.slow

EXACT = {"simulation.noise": 0, "simulation.remount": False}


def largest_error(name, folder, plan=None, bench=None):
    status = api.run(*quick(name, folder, plan, bench), folder / "run", simulate=True)
    assert (status.state, status.verdicts) == ("complete", {"pass": 1}), status.reason
    assert status.sweeps_done == status.sweeps_total and status.simulated
    return max(error.max() for error in errors(folder / "run").values())


@pytest.mark.parametrize("method", ["solr", "solt"])
def test_butler_finds_its_own_pads_and_lines(tmp_path, method):
    assert largest_error("butler", tmp_path, {"calibration.method": method, "sweep.points": 61}, EXACT) < 1e-8


@pytest.mark.parametrize(
    ("method", "idle"), [("solr", "terminated"), ("solt", "terminated"), ("solr", "reflective")]
)
def test_probe_card_with_the_terminations_that_it_measured(tmp_path, method, idle):
    bench = EXACT | {"simulation.idle_paths": idle}
    assert largest_error("probe-card", tmp_path, {"calibration.method": method}, bench) < 1e-8
    assert (tmp_path / "run" / "results" / "sixteen-port.s16p").exists()


def test_a_two_port_matrix_whose_star_falls_into_halves(tmp_path):
    plan, bench = quick("probe-card", tmp_path / "full")
    routes = [
        route.model_dump(exclude_none=True)
        for route in api.load_bench(bench).switch.routes
        if route.port <= 2
    ]
    plan = {"device.ports": 4, "sweep": {"start": "50 MHz", "stop": "2 GHz", "points": 40}}
    bench = EXACT | {
        "vna.ports": 2,
        "switch.routes": routes,
        "simulation.device": {"model": "random", "ports": 4},
    }
    assert largest_error("probe-card", tmp_path, plan, bench) < 1e-8


@pytest.mark.parametrize(
    ("device", "band"),
    [
        ("vias-open", {}),
        ("vias-short", {}),
        ("coupled-lines", {"sweep.start": "5 GHz", "sweep.stop": "15 GHz"}),
    ],
)
def test_contactor(tmp_path, device, band):
    assert largest_error("contactor", tmp_path, band, EXACT | {"simulation.device.model": device}) < 1e-8


@pytest.mark.parametrize(
    "sweep",
    [
        {"start": "10 MHz", "stop": "6 GHz", "points": 60, "spacing": "log"},
        {
            "segments": [
                {"start": "1 GHz", "stop": "2 GHz", "points": 11},
                {"start": "3 GHz", "stop": "3 GHz", "points": 1},
            ],
            "averages": 3,
        },
    ],
)
def test_cables_with_an_odd_number_of_ports_and_known_loads(tmp_path, sweep):
    loads = {1: "open", 2: "short", 3: {"resistance": 75, "capacitance": "40 fF"}, 4: "match", 5: "open"}
    plan = {"sweep": sweep, "device.ports": 5, "synthesis": {"terminations": loads}}
    truth = {
        "simulation.idle": loads | {3: {"r": 75, "c": "40 fF"}},
        "simulation.device.ports": 5,
        "vna.ports": 3,
    }
    assert largest_error("manual", tmp_path, plan, EXACT | truth) < 1e-8


def test_cables_behind_a_switch(tmp_path):
    routes = [
        {"port": port, "channel": cable, "close": [100 * port + cable]}
        for port in (1, 2, 3)
        for cable in range(1, 5)
    ]
    bench = EXACT | {
        "vna.ports": 3,
        "switch": {"address": "TCPIP0::127.0.0.1::5026::SOCKET", "routes": routes},
    }
    assert largest_error("manual", tmp_path, {"synthesis": None}, bench) < 1e-8
    steps = [str(step) for step in api.check(tmp_path / "plan.yaml", tmp_path / "bench.yaml").steps()]
    assert any("connect the cable of switch channel 4 to device port 4" in step for step in steps)


def test_refining_makes_up_for_imperfect_loads(tmp_path):
    refined = largest_error("manual", tmp_path / "refined")
    assert refined < 1e-3
    assert (
        largest_error("manual", tmp_path / "trusting", {"synthesis.refine": False, "contact.check": False})
        > 5 * refined
    )


def test_the_instruments_own_correction(tmp_path):
    plan = {"calibration.method": "instrument", "synthesis.refine": False}
    bench = EXACT | {"simulation.corrected": True, "simulation.idle": "match", "kit": None}
    assert largest_error("manual", tmp_path, plan, bench) < 1e-8


def test_ss_standards_given_for_100_ohms(tmp_path):
    standards = {
        "given_for": 100,
        "open": {"c": "20 fF"},
        "short": {"l": "30 pH"},
        "load": {"r": 104, "l": "9 pH"},
        "check": {"r": 150},
    }
    probes = [
        {"name": kind, "tips": [{"channel": n, "port": n, "kind": kind}]}
        for n, kind in ((1, "GSG"), (2, "SS"))
    ]
    bench = EXACT | {"kit.reflects.SS": standards, "probes": probes, "simulation.idle": "match"}
    assert largest_error("manual", tmp_path, {"synthesis.refine": False}, bench) < 1e-8


def test_what_a_run_extracted_serves_another_as_files(tmp_path):
    largest_error("butler", tmp_path / "first", bench=EXACT)
    extracted, ports = tmp_path / "first" / "run" / "deembedding", range(1, 9)
    plan = {
        "deembedding": {
            key: {n: str(extracted / f"{kind}_{n}.s2p") for n in ports}
            for key, kind in (("fixtures", "fixture"), ("access", "access"))
        },
        "synthesis.terminations": {"file": str(extracted / "termination_1.s1p")},
    }
    assert largest_error("butler", tmp_path / "second", plan, EXACT) < 1e-8
    (tmp_path / "first").rename(tmp_path / "gone")
    assert api.process(tmp_path / "second" / "run")[0].verdicts == {"pass": 1}


def test_half_wave_points_of_the_lines_are_flagged_in_the_result(tmp_path):
    plan = {"sweep": {"start": "40 GHz", "stop": "66 GHz", "points": 27}}
    api.run(*quick("butler", tmp_path, plan), tmp_path / "run", simulate=True)
    with api.open_run(tmp_path / "run") as run:
        flags = run.uncertainty(next(run.sites()))
    half_wave = 299792458 / 5.5**0.5 / 1200e-6 / 2
    assert flags.flagged[np.argmin(np.abs(flags.frequency - half_wave))] and not flags.flagged[0]


def test_coupons(tmp_path):
    status = api.run(*quick("coupons", tmp_path, {"sweep.points": 200}), tmp_path / "run", simulate=True)
    assert status.verdicts == {"pass": 4}
    text = (tmp_path / "run" / "results" / "loss.csv").read_text(encoding="utf-8")
    assert "simulated" in text.lower()
    rows = [row for row in csv.reader(text.splitlines()) if row[0][0].isdigit()]
    frequency, loss = np.array([row[:2] for row in rows], float).T
    assert loss == pytest.approx(coupon_loss(frequency), rel=0.02)


def test_the_demo_measures_a_real_cable(tmp_path, data):
    cable = data / "diff-cable" / "CABLE1_RX_pair.s4p"
    result = read_network(api.demo(cable, tmp_path / "run").result)
    truth = read_network(cable)
    assert result.f == pytest.approx(truth.f, rel=1e-9)
    assert 1e-5 < np.median(np.abs(result.s - truth.s)) < 1e-3


def test_the_demo_keeps_an_uneven_axis_and_takes_four_ports_for_a_larger_device(tmp_path):
    frequency = np.concatenate([[0], np.arange(1, 9) * 1e8, [1.234e9], np.arange(4, 9) * 5e8])
    write_network(make_network(frequency, random_device(frequency, 6)), tmp_path / "Müller.s6p")
    shown = api.demo(tmp_path / "Müller.s6p", tmp_path / "run")
    assert read_network(shown.result).f == pytest.approx(frequency[1:])
    assert shown.errors["weighted"].largest < 5e-3 < shown.errors["naive"].largest
    with api.open_run(shown.folder) as run:
        assert run.bench.vna.ports == 4


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_dry_run_walks_the_whole_plan_and_writes_no_results(tmp_path, name):
    plan, bench = quick(name, tmp_path, {"sweep.points": 2})
    done, checked = api.dry_run(plan, bench, tmp_path / "run"), api.check(plan, bench)
    assert done.prompts == checked.cost.prompts
    assert done.sweeps == checked.cost.sweeps or (checked.sites is None and done.sweeps > checked.cost.sweeps)
    assert [path.name for path in (tmp_path / "run").iterdir()] == ["dry-run.log"]
    assert "OUTP" in (tmp_path / "run" / "dry-run.log").read_text(encoding="utf-8")[-1500:]
