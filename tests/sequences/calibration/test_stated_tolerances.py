"""Tolerances from the bench file to the virtual bench, to a verification and to a corrected file."""

import numpy as np
import pytest
import yaml

from benchmarks.coax_verification import ratios
from manyport import api
from manyport.processing import load_calibration, read_uncertainty
from manyport.processing.common.doubts import doubts_among
from manyport.processing.touchstone import write_network
from manyport.sequences.calibration.corrected_budget import calibration_lines
from manyport.sequences.calibration.expected import expected_calibration
from manyport.sequences.calibration.tolerances import repeatability
from manyport.simulator.station.deviations import Deviations
from support.bench_runs import quick
from support.calibration_bench import Bench, line, random_device

F = np.linspace(1e9, 20e9, 60)
OPEN = "kit.reflects.GSG.open"


def loaded(folder, name, plan=None, bench=None):
    plan, bench = quick(name, folder, plan, bench)
    return api.load_plan(plan), api.load_bench(bench)


def test_what_is_left_out_is_typical_for_the_medium_and_is_listed(tmp_path):
    stated = {"uncertainty.contact": {"r": "0.5 ohm"}, "uncertainty.drift": 0, f"{OPEN}.uncertainty": 0.01}
    plan, bench = loaded(tmp_path / "a", "butler", {"sweep.power": "-30 dBm", "sweep.averages": 4}, stated)
    varies = repeatability(plan, bench)
    assert varies.assumed == ("contact delay 0.01 ps", "contact l 0.3 pH")
    assert (varies.contact.resistance, varies.noise) == (0.5, pytest.approx(5e-4)) and not varies.drift
    assumed = expected_calibration(plan, bench, F[:2]).assumed
    assert "short l 1.5 pH" in assumed and not any(each.startswith("open") for each in assumed)
    assert "short delay 0.05 ps" in expected_calibration(*loaded(tmp_path / "b", "manual"), F[:2]).assumed


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        (f"{OPEN}.uncertainty", {"l": "1 pH"}, "this standard has no l"),
        (f"{OPEN}.uncertainty", {"c": "0.5 nF"}, r"open\.uncertainty\.c"),
        (f"{OPEN}.uncertainty", -0.1, r"open\.uncertainty"),
        ("uncertainty.contact", 0.01, "give 0, or some of the keys delay, r, l"),
    ],
)
def test_a_tolerance_that_cannot_be_meant_is_refused(tmp_path, key, value, message):
    with pytest.raises(api.InputError, match=message):
        loaded(tmp_path, "manual", bench={key: value})


def test_the_virtual_bench_draws_only_what_is_asked_for_with_the_stated_spread(tmp_path):
    _, bench = loaded(tmp_path, "butler", bench={"simulation.draw": ["kit"], f"{OPEN}.uncertainty.c": "2 fF"})
    stated = bench.kit.reflects["GSG"].open
    benches = [Deviations(bench, bench.simulation.model_copy(update={"seed": n})) for n in range(300)]
    drawn = np.array([each.standard(stated, 50, "open").c for each in benches])
    assert np.sqrt(np.mean((drawn - 3.7e-15) ** 2)) / 2e-15 == pytest.approx(1, abs=0.15)
    assert benches[0].standard(stated, 50, "open").c == drawn[0]
    assert benches[0].placement(F, 1, 1) is None and benches[0].drift(1) == (0, 0)


def from_files(folder, load="51 ohm"):
    """Two ports with a noise of 5e-4, whose load really has 51 ohm."""
    bench, ports = Bench(F, {1: 1, 2: 2}, noise=5e-4), {}
    stated = {"open": {"c": "8 fF"}, "short": {"l": "5 pH"}, "load": {"r": load, "l": "3 pH"}}
    for port in (1, 2):
        readings = {name: bench.reflect(gamma, port) for name, gamma in bench.standards.items()}
        readings |= {"switch": bench.switch_terms[port], "check": bench.reflect(0.2, port)}
        for name, network in readings.items():
            write_network(network, folder / f"{name}{port}.s1p")
        ports[port] = {
            "reflects": [{"raw": f"{name}{port}.s1p", name: dict(keys)} for name, keys in stated.items()],
            "switch_term": {"raw": f"switch{port}.s1p"},
            "verify": [{"raw": f"check{port}.s1p", "load": {"r": "75 ohm", "uncertainty": 0.001}}],
        }
    write_network(bench.measure(line(F, 5e-12), (1, 2)), folder / "thru.s2p")
    write_network(bench.measure(random_device(F, 2), (1, 2))[::3], folder / "raw.s2p")
    thru = {"ports": [1, 2], "raw": "thru.s2p", "line": {"delay": "5 ps"}}
    (folder / "spec.yaml").write_text(yaml.safe_dump({"ports": ports, "thrus": [thru]}))
    calibration = api.calibrate_files(folder / "spec.yaml", folder / "cal.npz")
    corrected = api.correct_file(folder / "cal.npz", folder / "raw.s2p", (1, 2), folder / "dut.s2p")
    return calibration, np.abs(corrected.s - random_device(F, 2).s[::3]), read_uncertainty(folder / "dut.s2p")


def test_a_corrected_file_has_its_total_its_budget_and_what_was_assumed(tmp_path):
    calibration, error, stored = from_files(tmp_path)
    assert not calibration.warnings
    assert calibration.conditions["noise"] == pytest.approx(5e-4, rel=0.3)
    assert set(stored.budget) == {"noise", "calibration noise", "kit", "contact", "drift"}
    # Noise is this bench's only error.
    noise = np.hypot(stored.budget["noise"], stored.budget["calibration noise"])
    assert np.sqrt(np.mean((error / noise) ** 2)) == pytest.approx(1, abs=0.3)
    assert "load r 0.15 ohm" in stored.assumed and not any("noise" in each for each in stored.assumed)
    assert "load R +/-0.15 ohm" in (tmp_path / "dut.s2p").read_text()
    assert "matched load: up to 0.006" in next(calibration_lines(calibration))


def test_a_verification_outside_the_uncertainty_is_a_doubt_and_widens_it(tmp_path):
    calibration, error, stored = from_files(tmp_path, load="48 ohm")
    (doubt,) = doubts_among(calibration.warnings)
    assert "outside the predicted uncertainty on path 1, 2" in doubt
    assert doubt in (tmp_path / "dut.s2p").read_text()
    without = np.sqrt(stored.uncertainty**2 - stored.budget["verification"] ** 2)
    assert (error > 4 * without).any() and (error < 2 * stored.uncertainty).all()


def test_a_calibration_of_format_1_says_that_it_lacks_its_errors(request):
    old = load_calibration(request.path.parents[2] / "processing" / "calibration" / "format_1.npz")
    assert not old.errors
    assert "does not count: the calibration's own error" in next(calibration_lines(old))


def test_real_verification_standards_lie_within_the_typical_uncertainty(tmp_path, data):
    for combined, _ in ratios(data / "coax-solr", tmp_path).values():
        assert len(combined) == 81 and np.mean(combined <= 2) >= 0.95
        assert np.sqrt(np.mean(combined**2)) > 0.1


@pytest.mark.slow
@pytest.mark.parametrize(("true_load", "doubted"), [("50 ohm", False), ("52.5 ohm", True)])
def test_a_run_doubts_a_kit_that_is_outside_its_tolerances(tmp_path, true_load, doubted):
    changes = {"simulation.draw": True, "simulation.substrate.load.r": true_load}
    api.run(*quick("manual", tmp_path, bench=changes), tmp_path / "run", simulate=True)
    (result,) = (tmp_path / "run" / "results").glob("*.s4p")
    assert ("outside the predicted uncertainty" in result.read_text()) == doubted
    assert ("verification" in read_uncertainty(result).budget) == doubted
