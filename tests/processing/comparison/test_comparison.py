import csv

import numpy as np
import pytest

from manyport.cli.compare import compare
from manyport.processing.common.errors import InputError
from manyport.processing.comparison.compare import compare_networks
from manyport.processing.comparison.fsv import fsv
from manyport.simulator.physics.devices import random_device
from support.deembedding_circuits import invoke, noisy, saved

F = np.linspace(1e9, 21e9, 201)


def device(f=F, ports=3, noise=0.0):
    return noisy(f, random_device(f, ports), noise)


def test_each_entry_is_scored_in_its_own_place():
    a, b = device(ports=20), device(ports=20)
    b.s[:, 17, 2] *= 1.1 * np.exp(0.2j * np.sin(F / 1e9))
    result = compare_networks(a, b, edition=2022)
    assert result.worst_first()[0] == (17, 2)
    assert result.parameter(17, 2) == "S18,3"
    assert result.max_error[17, 2] == pytest.approx(np.abs(a.s - b.s).max())
    assert np.count_nonzero(result.rms_error) == np.count_nonzero(result.phase.gdm) == 1
    first, second = a.s[:, 17, 2], b.s[:, 17, 2]
    single = fsv(np.abs(first), np.abs(second), edition=2022)
    assert result.magnitude.gdm[17, 2] == pytest.approx(single.gdm)
    assert (result.magnitude.grade[17, 2], result.magnitude.spread[17, 2]) == (single.grade, single.spread)
    phase = np.unwrap(np.angle(first))
    assert result.phase.gdm[17, 2] == pytest.approx(
        fsv(phase, phase + 0.2 * np.sin(F / 1e9), edition=2022).gdm
    )


def test_the_order_does_not_matter():
    a, b = device(), device(noise=0.05)
    assert compare_networks(a, b).phase.gdm == pytest.approx(compare_networks(b, a).phase.gdm)


def test_only_the_shared_range_counts_at_the_coarser_points():
    result = compare_networks(device(np.linspace(10e9, 40e9, 1234)), device())
    assert result.frequency == pytest.approx(F[F >= 10e9])
    assert result.interpolated
    assert result.max_error.max() < 1e-6
    assert not compare_networks(device(F[::2]), device(F + 1)).interpolated


def test_a_logarithmic_sweep_scores_like_a_linear_one():
    def score(f):
        return compare_networks(noisy(f, f / 30e9), noisy(f, 0.9 - f / 50e9)).magnitude.gdm

    assert score(np.geomspace(1e9, 21e9, 201)) == pytest.approx(score(F))


def test_rounding_and_the_branch_cut_are_not_differences():
    zero = compare_networks(noisy(F, 0 * F), noisy(F, 0 * F, 1e-14))
    assert zero.magnitude.gdm == zero.phase.gdm == 0
    line = -np.exp(-1j * (F - F[0]) / 1e9)
    assert compare_networks(noisy(F, line * np.exp(1e-3j)), noisy(F, line * np.exp(-1e-3j))).phase.gdm < 0.01
    assert compare_networks(noisy(F, line), noisy(F, -line)).max_error == pytest.approx(2)


def test_another_reference_impedance_is_the_same_device():
    other = device()
    other.renormalize(75)
    assert compare_networks(device(), other).max_error.max() < 1e-9


def test_what_cannot_be_compared_is_refused():
    with pytest.raises(InputError, match="3 ports and B has 2"):
        compare_networks(device(), device(ports=2))
    with pytest.raises(InputError, match="no frequency is covered by both"):
        compare_networks(device(), device(F + 30e9))


def test_the_command(tmp_path):
    a, b = saved(device(), tmp_path / "[bold]a.s3p"), saved(device(noise=1e-3), tmp_path / "b.s3p")
    output = invoke(compare, a, b, "--edition", 2022, "--csv", tmp_path / "out.csv").output
    assert output.startswith("SIMULATED")
    assert "[bold]a.s3p" in output
    assert "FSV (2022) of the phase" in output
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [row["parameter"] for row in rows[:4]] == ["S11", "S12", "S13", "S21"]
    assert [float(row["rms_error"]) for row in rows] == pytest.approx([1e-3] * 9, rel=0.15)
    assert rows[0]["simulated"] == "yes"
    for options, message in [
        (["--csv", tmp_path / "out.csv", "--plot", tmp_path / "new.html"], "never overwritten"),
        (["--csv", a, "--overwrite"], "one of the inputs"),
        (["--plot", tmp_path / "new.png"], r"must end in \.html"),
    ]:
        with pytest.raises(InputError, match=message):
            invoke(compare, a, b, *options)
    assert not list(tmp_path.glob("new*"))


def test_few_points_give_errors_without_fsv(tmp_path):
    a, b = saved(device(F[:5]), tmp_path / "a.s3p"), saved(device(), tmp_path / "b.s3p")
    output = invoke(compare, a, b, "--csv", tmp_path / "out.csv", "--plot", tmp_path / "out.html").output
    assert "max error" in output
    assert "There is no FSV" in output
