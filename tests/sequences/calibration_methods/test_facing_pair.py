"""LRRM and TRL from files and on the bench, with kits that misstate their reflects."""

import numpy as np
import pytest
import yaml

from manyport import api
from manyport.processing import InputError, line_parameters, read_network, read_raw_ratios, write_network
from manyport.processing.common.doubts import doubts_among
from manyport.sequences.models.loading import load_bench, load_plan
from manyport.sequences.planning.program import compile_plan
from manyport.sequences.planning.prompts import landing_text
from support.bench_runs import changed, errors, facing_card, live, quick
from support.calibration_bench import Bench, line
from support.substrate import cpw, device_error

F = np.linspace(5e9, 110e9, 22)
EXACT = {"simulation.noise": 0}
# The example's capacitance is rounded to four digits.
EXACT_LINES = EXACT | {"simulation.substrate.z0": None}


def measured(folder, method):
    """Four ports, of which 2 and 1 face each other. The file says that all reflects are ideal."""
    bench, ports = Bench(F, {port: port for port in (1, 2, 3, 4)}), {}

    def saved(network, name):
        write_network(network, folder / name)
        return name

    for port in bench.ports:
        reflects = [
            {"raw": saved(bench.reflect(gamma, port), f"{name}{port}.s1p"), name: {}}
            for name, gamma in bench.standards.items()
        ]
        reflects[2]["load"] = {"r": 51}
        check = saved(bench.reflect(-np.exp(-2j * np.pi * F * 6e-12), port), f"check{port}.s1p")
        ports[port] = {
            "reflects": reflects,
            "switch_term": {"raw": saved(bench.switch_terms[port], f"switch{port}.s1p")},
            "verify": [{"raw": check, "short": {"delay": "3 ps"}, "limit": 1e-6}],
        }
    bent = line(F, 4e-12, 0.5, 0.05, -0.1j)
    thrus = [
        {"ports": [i, j], "raw": saved(bench.measure(bent, (i, j)), f"t{j}.s2p"), "line": {"delay": "3 ps"}}
        for i, j in ((1, 3), (2, 4))
    ]
    spec = {"method": method, "ports": ports, "thrus": thrus}
    if method == "trl":
        spec["trl"] = {"permittivity": 5, "z0": "44 ohm", "plane": "tips"}
        spec["lines"] = [
            {
                "ports": [*ends],
                "raw": saved(bench.measure(cpw(F, um * 1e-6, 44), ends), f"{um}.s2p"),
                "length": f"{um} um",
            }
            for um, ends in ((650, (1, 2)), (200, (2, 1)), (2000, (2, 1)))
        ]
    else:
        raw = saved(bench.measure(line(F, 0.3e-12), (2, 1)), "thru.s2p")
        thrus.append({"ports": [2, 1], "raw": raw, "line": {"delay": "0.3 ps"}})
    (folder / "spec.yaml").write_text(yaml.safe_dump(spec))
    return bench, folder / "spec.yaml"


@pytest.mark.parametrize("method", ["lrrm", "trl"])
def test_solr_carries_the_pairs_reference_to_four_ports(tmp_path, method):
    bench, spec = measured(tmp_path, method)
    found = api.calibrate_files(spec)
    assert found.method == method and not doubts_among(found.warnings)
    assert device_error(bench, found, (3, 1, 4, 2)).max() < 1e-6
    with pytest.raises(InputError, match="verification of port 1 failed"):
        api.calibrate_files(changed(spec, {"ports.1.verify.0.short.delay": "3.1 ps"}))


def test_verification_follows_the_planes_and_a_doubt_reaches_the_corrected_file(tmp_path):
    _, spec = measured(tmp_path, "trl")
    found = api.calibrate_files(changed(spec, {"trl.plane": None, "trl.shift": "30 um"}))
    assert line_parameters(found).plane == pytest.approx(130e-6)
    changed(spec, {"trl.z0": None} | {f"ports.{port}.verify": None for port in (1, 2, 3, 4)})
    api.correct_file(api.calibrate_files(spec), tmp_path / "t3.s2p", [1, 3], tmp_path / "out.s2p")
    assert "Doubt: the impedance was not converted" in (tmp_path / "out.s2p").read_text()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"trl": None}, "lines need the key trl"),
        ({"lines": None}, "needs the key 'lines'"),
        ({"method": "solr"}, "uses no lines"),
        ({"lines.0.ports": [1, 3]}, "the same two ports"),
        ({"trl.capacitance": "150 pF"}, "not a capacitance per length"),
        ({"trl.capacitance": "1.5 pF/cm"}, "either capacitance or z0"),
        ({"ports.3.reflects": [{"raw": "open3.s1p", "open": {}}]}, "ports.3.reflects: give at least 3"),
        ({"ports.3.reflects.0.open": {"c": "9 fF"}}, "path 3: its open is not stated like"),
    ],
)
def test_a_file_that_cannot_work_is_refused(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        api.calibrate_files(changed(measured(tmp_path, "trl")[1], changes))


@pytest.mark.parametrize(("typed", "rest"), [("permittivity: 5,2", "2"), ("shift: 0,5 um", "5 um")])
def test_a_decimal_comma_within_braces_is_named(tmp_path, typed, rest):
    (spec := tmp_path / "spec.yaml").write_text(f"method: trl\ntrl: {{{typed}}}\n")
    with pytest.raises(InputError, match=f"line 2: trl: the comma before '{rest}' .* with a point"):
        api.calibrate_files(spec)


@pytest.mark.slow
def test_measured_lines_need_only_one_reflect(tmp_path, data):
    folder = data / "wafer-raw-trl"
    spec = {
        "method": "trl",
        "trl": {"permittivity": 5},
        "ports": {
            port: {
                "reflects": [{"raw": str(folder / "MPI_short.s2p"), "entry": f"S{port}{port}", "short": {}}],
                "switch_term": {"raw": str(folder / "VNA_switch_term.s2p"), "entry": f"S{port}{3 - port}"},
            }
            for port in (1, 2)
        },
        "lines": [
            {"ports": [1, 2], "raw": str(folder / f"MPI_line_{um:04}u.s2p"), "length": f"{um} um"}
            for um in (200, 450, 1800, 3500)
        ],
    }
    (tmp_path / "spec.yaml").write_text(yaml.safe_dump(spec))
    found = api.calibrate_files(tmp_path / "spec.yaml")
    left_out = found.apply(read_raw_ratios(folder / "MPI_line_0900u.s2p"), (1, 2)).s[:550]
    assert np.abs(left_out[:, 1, 0] - np.exp(-line_parameters(found).gamma[:550] * 700e-6)).max() < 0.05


def compiled(folder, plan, bench):
    plan, bench = quick("mm-wave", folder, plan, bench)
    return compile_plan(load_plan(plan), load_bench(bench))


def test_the_operator_is_told_each_line_by_its_length(tmp_path):
    program = compiled(tmp_path, {"calibration.method": "trl"}, {"prober": None})
    texts = [landing_text(program.bench, each, {}) for each in program.calibration.landings()]
    assert sum("on end 1 of the LINE of 650 um" in text for text in texts) == 1


OTHER_TIPS = {"open": {"c": "3 fF", "at": [0, 0]}, "short": {"at": [0, "2 mm"]}, "load": {"at": [0, "4 mm"]}}


@pytest.mark.parametrize(
    ("bench", "message"),
    [
        ({"kit.lines": None}, "needs kit.lines"),
        ({"kit.lines.0.delay": "1 ps"}, "leave out delay"),
        ({"kit.lines.3.ends.east": ["19 mm", "6 mm"]}, r"kit\.lines\.3"),
        ({"probes.1.tips.0.kind": "GS", "kit.reflects.GS": OTHER_TIPS}, "those of GSG and GS differ"),
    ],
)
def test_a_kit_that_cannot_work_is_refused_before_anything_moves(tmp_path, bench, message):
    with pytest.raises(InputError, match=message):
        compiled(tmp_path, {"calibration.method": "trl", "calibration.verify": False}, bench)


@pytest.mark.slow
@pytest.mark.parametrize(("method", "bench"), [("lrrm", {}), ("trl", {}), ("trl", {"prober": None})])
def test_the_example_is_exact_although_its_kit_is_wrong(tmp_path, method, bench):
    plan = {"calibration.method": method, "calibration.check_limit": 1e-6}
    status = api.run(*quick("mm-wave", tmp_path, plan, EXACT_LINES | bench), tmp_path / "run", simulate=True)
    assert status.state == "complete", status.reason
    (error,) = errors(tmp_path / "run").values()
    assert error.shape[1:] == (4, 4) and error.max() < 1e-6


@pytest.mark.slow
def test_solr_is_far_off_with_that_kit(tmp_path):
    plan = {"calibration.method": "solr", "calibration.verify": False, "sweep.points": 211}
    api.run(*quick("mm-wave", tmp_path, plan, EXACT), tmp_path / "run", simulate=True)
    assert max(error.max() for error in errors(tmp_path / "run").values()) == pytest.approx(0.14, abs=0.01)


@pytest.mark.slow
def test_a_wrong_load_resistance_fails_the_verification(tmp_path):
    plan = {"calibration.check_limit": 0.05}
    files = quick("mm-wave", tmp_path, plan, {"simulation.substrate.load.r": "56 ohm"})
    assert "off its definition" in api.run(*files, tmp_path / "run", simulate=True).reason


@pytest.mark.slow
def test_a_saved_trl_is_checked_and_refreshed_at_its_own_planes(tmp_path):
    plan = {"calibration.method": "trl", "calibration.check_limit": 1e-6}
    with live(quick("mm-wave", tmp_path, plan, EXACT_LINES | {"kit.trl.plane": "middle"})) as run:
        assert api.calibrate_bench(run.plan, run.bench, tmp_path / "cal").state == "complete"
        changed(run.plan, {"calibration.use": "cal/calibration.npz"})
        assert run.run().state == "complete"
        before = read_network(run.out / "results" / "mm-wave.s4p")
        run.virtual.inject("drift", delay=0.1e-12, loss=0.1)
        run.out = tmp_path / "drifted"
        assert "has drifted" in run.run().reason
        run.edit("plan", {"calibration.refresh": True})
        assert run.resume().state == "complete"
    assert np.abs(read_network(run.out / "results" / "mm-wave.s4p").s - before.s).max() < 1e-8


WRONG = {"simulation.substrate": {"open": {"c": "-30 fF"}, "short": {"l": "40 pH"}, "load": {"l": "25 pH"}}}


@pytest.mark.slow
def test_remounts_and_drift_are_refreshed_with_the_solved_reflects_also_after_resuming(tmp_path):
    plan = {
        "calibration.method": "lrrm",
        "calibration.check_limit": 1e-6,
        "drift": {"every_dies": 2, "limit": 0.005, "remeasure": True},
        "sites.prober_map": True,
    }
    with live(facing_card(tmp_path, plan, WRONG)) as run:
        run.inject("site c1r0", "drift", delay=0.3e-12, loss=0.05)
        run.stop_at("refresh 2: refresh load")
        status = run.resume()
    assert (status.state, status.verdicts) == ("complete", {"pass": 5}), status.reason
    assert run.worst_error() < 1e-6
    header = (tmp_path / "run" / "results").glob("c4r0.s*p")
    assert "LRRM found a load inductance of 25.00 pH" in next(header).read_text()
