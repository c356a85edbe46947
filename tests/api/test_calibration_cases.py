"""People's own files: other references, one-path analyzers, waveguides and entries never measured."""

import shutil

import numpy as np
import pytest
import skrf
import yaml
from skrf.calibration import TwoPortOnePath
from typer.testing import CliRunner

from manyport.api.calibration_files import calibrate_files, correct_file
from manyport.cli.main import app
from manyport.processing import calibrate
from manyport.processing.common.errors import InputError
from manyport.processing.networks.grids import make_network
from manyport.processing.touchstone import read_raw_ratios, write_network
from support.calibration_bench import Bench, line, random_device


@pytest.fixture
def case(cases, tmp_path, monkeypatch):
    def enter(name):
        monkeypatch.chdir(shutil.copytree(cases / name, tmp_path / name, copy_function=shutil.copyfile))
        with open("cal.yaml") as file:
            return yaml.safe_load(file)

    return enter


def solve(spec):
    with open("changed.yaml", "w") as file:
        yaml.safe_dump(spec, file)
    return calibrate_files("changed.yaml")


def command(text):
    result = CliRunner().invoke(app, text.split())
    assert result.exit_code == 0, (result.output, result.exception)
    return result.output


def error_of(name):
    result, expected = skrf.Network(name), skrf.Network("expected.s2p")
    assert np.array_equal(result.z0, expected.z0)
    return np.abs(result.s - expected.s).max()


def test_loss_in_ohm_per_second(case):
    with pytest.raises(InputError, match=r"open\.loss: loss is in Gohm/s, so write 2\.2,"):
        solve(case("loss-in-ohm-per-second"))


@pytest.mark.parametrize(
    ("name", "spec", "raw", "warns"),
    [
        ("raw-r75", "cal", "dut_raw", False),
        ("raw-r1", "cal", "dut_raw", False),
        ("kit-75-ideal-load", "cal", "dut_raw", True),
        ("one-path-calibrate", "cal", "dut_merged", False),
        ("one-path-calibrate", "mirrored", "dut_merged", False),
    ],
)
def test_the_commands_give_the_expected_device(case, name, spec, raw, warns):
    case(name)
    assert ("Warning" in command(f"calibrate --files {spec}.yaml -o cal.npz")) == warns
    assert ("Warning" in command(f"correct {raw}.s2p --calibration cal.npz --paths 1,2 -o out.s2p")) == warns
    assert error_of("out.s2p") < 1e-9
    assert ("Doubt: files say R 75" in skrf.Network("out.s2p").comments) == warns


@pytest.mark.parametrize("key", ["impedance", "given_for"])
def test_a_stated_impedance_needs_no_warning(case, key):
    spec = case("kit-75-ideal-load")
    (spec if key == "impedance" else spec["ports"][1])[key] = 75
    calibration = solve(spec)
    corrected = correct_file(calibration, "dut_raw.s2p", (1, 2), "out.s2p")
    assert not calibration.warnings
    assert error_of("out.s2p") < 1e-9
    assert np.all(corrected.z0 == 75)


def test_raw_networks_are_bare_numbers_in_python_too():
    bench = Bench(np.linspace(1e9, 5e9, 5), {1: 1, 2: 2})
    f = bench.switch_terms[1].f

    def labelled(network):
        return skrf.Network(frequency=network.frequency, s=network.s, z0=75)

    calibration = calibrate(
        {n: [(labelled(bench.reflect(g, n)), g) for g in bench.standards.values()] for n in (1, 2)},
        {(1, 2): labelled(bench.measure(line(f, 5e-12), (1, 2)))},
        switch_terms={n: labelled(bench.switch_terms[n]) for n in (1, 2)},
    )
    device = random_device(f, 2)
    raw = labelled(bench.measure(device, (1, 2)))
    assert np.abs(calibration.apply(raw, (1, 2)).s - device.s).max() < 1e-9
    raw.s[:, :, 1] = 1e-10
    with pytest.raises(InputError, match="S12, S22 were never measured"):
        calibration.apply(raw, (1, 2))


@pytest.mark.parametrize(
    ("thru", "right"),
    [
        ({"delay": "43 ps"}, False),
        ({"delay": "43 ps", "cutoff": "59.01 GHz"}, False),
        ({"delay": "33.4 ps", "cutoff": "59.01 GHz"}, True),
        ({"delay": "32 ps", "cutoff": "59 GHz"}, True),
    ],
)
def test_a_waveguide_thru_is_right_or_in_doubt(case, thru, right):
    spec = case("waveguide-solr-sign")
    spec["thrus"][0]["line"] = thru
    calibration = solve(spec)
    correct_file(calibration, "dut_raw.s2p", (1, 2), "out.s2p")
    assert (error_of("out.s2p") < 1e-9) == right
    assert ["`cutoff`" in warning for warning in calibration.warnings] == ([] if right else [True])


def test_one_reflection_of_a_two_port_file(case):
    calibration = solve(case("correct-entry"))
    calibration.save("cal.npz")
    command("correct antenna.s2p --calibration cal.npz --paths 1 -o out.s1p")
    assert np.abs(skrf.Network("out.s1p").s - 0.3).max() < 1e-9
    command("correct dut_raw.s2p --calibration cal.npz --paths 2 --entry S22 -o s22.s1p")
    alone = calibration.correct(read_raw_ratios("dut_raw.s2p").s[:, 1, 1], [2])
    assert np.allclose(skrf.Network("s22.s1p").s[:, 0, 0], alone)
    for name, paths, entry, message in (
        ("antenna", [1, 2], None, "S12, S21, S22 were never measured"),
        ("antenna", [2], "S22", "S22 was never measured"),
        ("dut_raw", [1], None, "--entry S11"),
        ("dut_raw", [1], "S21", "is a transmission"),
        ("dut_raw", [1], "S33", "has no S33"),
        ("dut_raw", [1], "one", "not an entry"),
    ):
        with pytest.raises(InputError, match=message):
            correct_file(calibration, f"{name}.s2p", paths, entry=entry)


def test_a_filler_is_no_standard(case):
    spec = case("correct-entry")
    spec["ports"][2]["reflects"][2] |= {"raw": "antenna.s2p", "entry": "S22"}
    with pytest.raises(InputError, match=r"antenna\.s2p: S22 was never measured"):
        solve(spec)


@pytest.mark.parametrize("filler", [0, 1, 1e-10])
def test_one_path_agrees_with_scikit_rf(tmp_path, monkeypatch, filler):
    monkeypatch.chdir(tmp_path)
    f = np.linspace(1e9, 6e9, 11)
    bench, device = Bench(f, {1: 1, 2: 2}), random_device(f, 2)
    ideals = [make_network(f, gamma * np.eye(2) + np.zeros((len(f), 1, 1))) for gamma in (1, -1, 0)]
    adapter = make_network(f, line(f, 40e-12).s * 0.9 + np.diag([0.1, -0.2j]))
    names = ("open", "short", "load", "thru", "forward", "turned")
    raw = [bench.measure(each, (1, 2)) for each in (*ideals, adapter, device, device.flipped())]
    for name, sweep in zip(names, raw, strict=True):
        sweep.s[:, :, 1] = filler
        write_network(sweep, f"{name}.s2p")
    write_network(adapter, "adapter.s2p")
    spec = {
        "one_path": True,
        "ports": {1: {"reflects": [{"raw": f"{name}.s2p", "entry": "S11", name: {}} for name in names[:3]]}},
        "thrus": [{"ports": [1, 2], "raw": "thru.s2p", "definition": "adapter.s2p"}],
    }
    calibration = solve(spec)
    calibration.save("cal.npz")
    command("correct forward.s2p --reverse turned.s2p --calibration cal.npz --paths 1,2 -o out.s2p")
    theirs = TwoPortOnePath(raw[:4], [*ideals, adapter], n_thrus=1).apply_cal((raw[4], raw[5]))
    assert np.abs(skrf.Network("out.s2p").s - device.s).max() < 1e-9
    assert np.abs(skrf.Network("out.s2p").s - theirs.s).max() < 1e-9
    with pytest.raises(InputError, match=r"S12, S22 were never measured.*--reverse"):
        correct_file(calibration, "forward.s2p", (1, 2))
    with pytest.raises(InputError, match="method: solt"):
        solve(spec | {"method": "solr"})
    write_network(bench.measure(line(f, 0, 60, 1, 1), (1, 2)), "thru.s2p", overwrite=True)
    with pytest.raises(InputError, match=r"thru\.s2p: the thru did not land"):
        solve(spec)
