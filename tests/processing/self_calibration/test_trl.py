import numpy as np
import pytest
from skrf.calibration import NISTMultilineTRL, TUGMultilineTRL

from manyport.processing import (
    DataWarning,
    InputError,
    calibrate_trl,
    line_parameters,
    load_calibration,
    read_raw_ratios,
)
from manyport.processing.common.doubts import doubts_among
from support.calibration_bench import Bench, random_device
from support.substrate import cpw, device_error, on_both, true_gamma

pytestmark = pytest.mark.filterwarnings("ignore::manyport.processing.DataWarning")
F = np.linspace(5e9, 110e9, 22)
LENGTHS = (200e-6, 650e-6, 1500e-6, 3500e-6)


def solved(bench, lengths=LENGTHS, line=None, reflect=None, **options):
    lines = {length: bench.measure(cpw(bench.f, length, **line or {}), (1, 2)) for length in lengths}
    reflects = [(on_both(bench, bench.standards["short"] if reflect is None else reflect), -1)]
    return calibrate_trl(lines, reflects, **{"permittivity": 5, "switch_terms": bench.switch_terms} | options)


@pytest.fixture
def bench():
    return Bench(F, {1: 1, 2: 2})


def test_the_planes_are_at_the_middle_of_the_thru_and_gamma_is_saved(bench, tmp_path):
    with pytest.warns(DataWarning, match="impedance was not converted"):
        solved(bench, LENGTHS[::-1]).save(tmp_path / "trl.npz")
    found, half, device = load_calibration(tmp_path / "trl.npz"), cpw(F, 100e-6), random_device(F, 2)
    assert np.abs(found.apply(bench.measure(half**device**half, (1, 2)), (1, 2)).s - device.s).max() < 1e-9
    lines = line_parameters(found)
    assert lines.gamma == pytest.approx(true_gamma(F), rel=1e-9)
    assert (lines.converted, lines.undetermined, len(doubts_among(found.warnings))) == (False, [], 1)


@pytest.mark.parametrize("stated", ["z0", "capacitance"])
def test_it_shifts_the_planes_and_converts_the_impedance(bench, stated):
    z0 = true_gamma(F) / (2j * np.pi * F * 180e-12)
    found = solved(bench, line={"z0": z0}, shift=-100e-6, **{stated: z0 if stated == "z0" else 180e-12})
    assert device_error(bench, found).max() < 1e-9 and not doubts_among(found.warnings)
    assert device_error(bench, solved(bench, line={"z0": z0}, shift=-100e-6)).max() > 0.05


def test_one_line_is_right_outside_the_bands_that_it_names():
    bench = Bench(np.linspace(0.1e9, 70e9, 234), {1: 1, 2: 2}, noise=1e-3)
    found = solved(bench, (0.0, 2e-3), {"loss": 0}, z0=50)
    half_wave = 299792458 / np.sqrt(5.3) / 4e-3
    expected = np.array([(0, 1 / 9), (8 / 9, 10 / 9), (17 / 9, 19 / 9)]) * half_wave
    assert np.array(line_parameters(found).undetermined) == pytest.approx(expected, abs=0.4e9)
    assert "TRL is not determined from 100 MHz to 3" in doubts_among(found.warnings)[0]
    assert device_error(bench, found)[line_parameters(found).phase_margin >= 20].max() < 0.1


def test_the_sign_of_an_offset_reflect_is_followed_past_90_degrees(bench):
    found = solved(bench, reflect=-np.exp(-2j * np.pi * F * 8e-12), shift=-100e-6, z0=50)
    assert device_error(bench, found).max() < 1e-9


def test_a_wrong_length_is_a_doubt(bench):
    lines = {length: bench.measure(cpw(F, length), (1, 2)) for length in LENGTHS}
    lines[1350e-6] = lines.pop(1500e-6)
    with pytest.warns(DataWarning, match=r"contradict each other .* 1350 um"):
        calibrate_trl(
            lines,
            [(on_both(bench, bench.standards["short"]), -1)],
            permittivity=5,
            z0=50,
            switch_terms=bench.switch_terms,
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lengths": (200e-6,)}, "two or more different lengths"),
        ({"lengths": (200e-6, 210e-6)}, "no two lines differ in phase"),
        ({"lengths": (0, 450), "line": {"loss": 0}}, "not in metres"),
        ({"permittivity": -5}, "not an effective relative permittivity"),
        ({"shift": -100}, "not in metres"),
        ({"capacitance": 150}, "check their z0 or their capacitance"),
        ({"capacitance": 150e-12, "z0": 50}, "not both"),
        ({"reflect": 0.02 + 0 * F}, "hardly reflects"),
    ],
)
def test_bad_input_is_named(bench, options, message):
    with pytest.raises(InputError, match=message):
        solved(bench, **options)


@pytest.fixture(scope="module")
def wafer(data):
    def read(name):
        return read_raw_ratios(data / "wafer-raw-trl" / f"{name}.s2p")

    lines = {um * 1e-6: read(f"MPI_line_{um:04}u") for um in (200, 450, 900, 1800, 3500)}
    switch = read("VNA_switch_term")
    return lines, read("MPI_short"), {1: switch.s12, 2: switch.s21}


@pytest.mark.slow
def test_measured_lines_give_their_check_values(wafer):
    lines, short, switch = wafer
    calibration = calibrate_trl(lines, [(short, -1)], permittivity=5, switch_terms=switch)
    found = line_parameters(calibration)
    points = np.searchsorted(found.frequency, [9.99e9, 49.99e9, 99.99e9])
    assert found.permittivity[points].real == pytest.approx([5.09, 5.02, 5.05], abs=0.005)
    assert found.loss[points] / 1e3 == pytest.approx([0.065, 0.185, 0.390], abs=0.0005)
    assert found.undetermined == [pytest.approx((0.2e9, 2.2e9))]


@pytest.mark.slow
def test_a_measured_line_that_was_left_out_agrees_with_both_solvers_of_scikit_rf(wafer):
    band = slice(0, 550)
    lines = {length: raw[band] for length, raw in wafer[0].items()}
    short, switch = wafer[1][band], {port: term[band] for port, term in wafer[2].items()}
    left_out = lines.pop(sorted(lines)[2])
    ours = calibrate_trl(lines, [(short, -1)], permittivity=5, switch_terms=switch).apply(left_out, (1, 2))
    assert ours.f[-1] == 110e9
    thru, *others = lines.values()
    lengths, common = (
        [each - min(lines) for each in lines],
        {"er_est": 5, "switch_terms": [switch[2], switch[1]]},
    )
    for theirs in (
        NISTMultilineTRL([thru, short, *others], [-1], lengths, **common),
        TUGMultilineTRL([thru, *others], lengths, reflect_meas=[short], reflect_est=[-1], **common),
    ):
        assert np.abs(ours.s - theirs.apply_cal(left_out).s).max() < 0.005
