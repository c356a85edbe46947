"""A new calibration method needs only its class and its entry in the table."""

from dataclasses import replace

import numpy as np
import pytest
import yaml

from manyport import api
from manyport.processing import load_calibration, write_network
from manyport.processing.common.errors import InputError
from manyport.sequences.calibration_methods import METHODS, CalibrationMethod
from manyport.sequences.models.loading import load_bench, load_plan
from manyport.sequences.planning.program import compile_plan
from support.bench_runs import errors, quick
from support.calibration_bench import Bench, line, random_device


class SecondThru(CalibrationMethod):
    """Lands one pair on the kit's thrus again, as if they were lines, and solves with that reading."""

    name = "toy"
    pair_standards = ("thrus",)

    def solve(self, readings):
        (again,) = readings.pair_standards["thrus"]
        thrus = [again if thru.nodes == again.nodes else thru for thru in readings.thrus]
        assert again in thrus and again not in readings.thrus
        assert all(
            [each.name for each in own] == ["open", "short", "load"] for own in readings.reflects.values()
        )
        return replace(replace(readings, thrus=thrus).solve("solr"), method=self.name)


@pytest.fixture(autouse=True)
def toy(monkeypatch):
    monkeypatch.setitem(METHODS, "toy", SecondThru())


def compiled(folder, method):
    plan, bench = quick("butler", folder, {"calibration.method": method})
    return compile_plan(load_plan(plan), load_bench(bench))


def test_it_is_in_the_schema_and_in_the_list_of_choices(tmp_path):
    assert "toy" in api.schema("plan")["$defs"]["CalibrationSection"]["properties"]["method"]["enum"]
    with pytest.raises(InputError, match=r"calibration\.method: expected 'solr', .* or 'toy', not 'tyo'"):
        compiled(tmp_path, "tyo")


def test_its_own_standards_are_landed_on_by_one_pair(tmp_path):
    usual, own = (
        [landing.target for landing in compiled(tmp_path / method, method).calibration.landings()]
        for method in ("solr", "toy")
    )
    assert own.pop(usual.index("thru") + 1) == "thrus.0"
    assert own == usual


def test_a_kit_without_its_standards_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(SecondThru, "pair_standards", ("mirrors",))
    with pytest.raises(InputError, match=r"the method toy needs kit\.mirrors"):
        compiled(tmp_path, "toy")


@pytest.mark.slow
def test_it_calibrates_a_bench(tmp_path):
    plan = {"calibration.method": "toy", "sweep.points": 61}
    files = quick("butler", tmp_path, plan, {"simulation.noise": 0, "simulation.remount": False})
    status = api.run(*files, tmp_path / "run", simulate=True)
    assert status.state == "complete", status.reason
    assert max(error.max() for error in errors(tmp_path / "run").values()) < 1e-8
    (saved,) = (tmp_path / "run").glob("calibration*/*.npz")
    assert load_calibration(saved).method == "toy"


def test_it_calibrates_from_files(tmp_path):
    frequency = np.linspace(0.1e9, 20e9, 21)
    bench, ports = Bench(frequency, {1: 1, 2: 2}), {}
    kit = {"open": {"c": "8 fF"}, "short": {"l": "5 pH"}, "load": {"r": 51, "l": "3 pH"}}
    for port in (1, 2):
        for name, gamma in bench.standards.items():
            write_network(bench.reflect(gamma, port), tmp_path / f"{name}{port}.s1p")
        write_network(bench.switch_terms[port], tmp_path / f"switch{port}.s1p")
        reflects = [{"raw": f"{name}{port}.s1p", name: dict(values)} for name, values in kit.items()]
        ports[port] = {"reflects": reflects, "switch_term": {"raw": f"switch{port}.s1p"}}
    write_network(bench.measure(line(frequency, 5e-12), (1, 2)), tmp_path / "thru.s2p")
    thrus = [{"ports": [1, 2], "raw": "thru.s2p", "line": {"delay": "5 ps"}}]
    (tmp_path / "spec.yaml").write_text(yaml.safe_dump({"method": "toy", "ports": ports, "thrus": thrus}))
    calibration, device = api.calibrate_files(tmp_path / "spec.yaml"), random_device(frequency, 2)
    assert calibration.method == "toy"
    assert np.abs(calibration.apply(bench.measure(device, (2, 1)), (2, 1)).s - device.s).max() < 1e-9
