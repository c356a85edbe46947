import numpy as np
import pytest
import yaml

from manyport.api.calibration_files import calibrate_files, correct_file
from manyport.processing.common.errors import InputError
from manyport.processing.touchstone import is_simulated, mark_simulated, read_network, write_network
from support.calibration_bench import Bench, line, random_device

F = np.linspace(0.1e9, 20e9, 21)


def run(tmp_path, spec):
    (tmp_path / "spec.yaml").write_text(yaml.safe_dump(spec))
    return calibrate_files(tmp_path / "spec.yaml", tmp_path / "cal.npz")


@pytest.fixture
def bench():
    return Bench(F, {1: 1, 2: 2})


@pytest.fixture
def spec(tmp_path, bench):
    coefficients = {"open": {"c": "8 fF"}, "short": {"l": "5 pH"}, "load": {"r": 51, "l": "3 pH"}}
    ports = {}
    for port in (1, 2):
        for name, gamma in bench.standards.items():
            write_network(bench.reflect(gamma, port), tmp_path / f"{name}{port}.s1p")
        write_network(bench.switch_terms[port], tmp_path / f"switch{port}.s1p")
        reflects = [{"raw": f"{name}{port}.s1p", name: dict(values)} for name, values in coefficients.items()]
        ports[port] = {"reflects": reflects, "switch_term": {"raw": f"switch{port}.s1p"}}
    write_network(mark_simulated(bench.measure(line(F, 5e-12), (2, 1))), tmp_path / "thru.s2p")
    return {
        "ports": ports,
        "thrus": [{"ports": [1, 2], "raw": "thru.s2p", "raw_ports": [2, 1], "line": {"delay": "5 ps"}}],
    }


@pytest.mark.parametrize("method", ["SOLT", "solr"])
def test_from_coefficients_to_a_corrected_file(tmp_path, bench, spec, method):
    run(tmp_path, spec | {"method": method})
    device = random_device(F, 2)
    write_network(bench.measure(device, (2, 1)), tmp_path / "raw.s2p")
    correct_file(tmp_path / "cal.npz", tmp_path / "raw.s2p", (2, 1), tmp_path / "dut.s2p")
    corrected = read_network(tmp_path / "dut.s2p")
    assert np.abs(corrected.s - device.s).max() < 1e-9
    assert is_simulated(corrected)
    with pytest.raises(InputError, match="raw data is never overwritten"):
        correct_file(tmp_path / "cal.npz", tmp_path / "raw.s2p", (2, 1), tmp_path / "raw.s2p", overwrite=True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"raw": "thru.s2p"}, "say which entry"),
        ({"entry": "S22"}, "has no S22"),
        ({"raw": "short1.s1p"}, "path 1: .* three different readings"),
        ({"raw": "absent.s1p"}, "line .* no file"),
        ({"definition": "load1.s1p"}, "exactly one of"),
    ],
)
def test_a_wrong_standard_is_named_and_nothing_is_saved(tmp_path, spec, change, message):
    spec["ports"][1]["reflects"][0] |= change
    with pytest.raises(InputError, match=message):
        run(tmp_path, spec)
    assert not (tmp_path / "cal.npz").exists()


def test_a_thru_that_did_not_land_is_refused(tmp_path, bench, spec):
    write_network(bench.measure(line(F, 0, 60, 1, 1), (2, 1)), tmp_path / "thru.s2p", overwrite=True)
    with pytest.raises(InputError, match=r"thru\.s2p: between ports 1 and 2, the thru did not land"):
        run(tmp_path, spec)


def test_solr_without_switch_terms_warns(tmp_path, spec):
    for port in spec["ports"].values():
        del port["switch_term"]
    assert "no switch terms" in run(tmp_path, spec).warnings[-1]


def test_real_files_with_verification(tmp_path, data):
    def file(name):
        return str(data / "coax-solr" / name)

    def standard(name, port, folder):
        raw = file(f"raw/{name}_p{port}_S_param_001.s2p")
        return {"raw": raw, "entry": f"S{port}{port}", "definition": file(f"{folder}/{name}.s1p")}

    ports = {
        port: {
            "reflects": [standard(name, port, "definitions") for name in ("open", "short", "match")],
            "switch_term": {"raw": file("raw/thru_switch_001.s2p"), "entry": entry},
            "verify": [standard("mismatch", port, "reference") | {"limit": 0.001}],
        }
        for port, entry in ((1, "S12"), (2, "S21"))
    }
    spec = {"ports": ports, "thrus": [{"ports": [1, 2], "raw": file("raw/thru_S_param_001.s2p"), "line": {}}]}
    with pytest.raises(InputError, match="verification of port 1 failed"):
        run(tmp_path, spec)
    for port in ports.values():
        port["verify"][0]["limit"] = 0.005
    calibration = run(tmp_path, spec)
    assert [entry["points"] for entry in calibration.conditions["verification"]] == [81, 81]
    adapter = correct_file(calibration, file("raw/thru_S_param_002.s2p"), (1, 2))
    assert np.abs(adapter.s[:400] - read_network(file("definitions/thru.s2p")).s[1:401]).max() < 0.02
