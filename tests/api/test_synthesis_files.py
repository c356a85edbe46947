"""Files that lack entries or pairs, or that contradict each other."""

from dataclasses import replace

import numpy as np
import pytest
import skrf

from manyport.api import synthesize_files
from manyport.processing import read_network, read_uncertainty
from manyport.processing.common.errors import InputError
from manyport.processing.networks.unmeasured import unmeasured_entries
from support.synthesis_benches import random_bench

MIRRORS = ["1-2,3-4", "1-3,2-4"]


def saved(bench, folder, plan, *, filler=None, noise=0.0, ohms=50):
    for (i, j), network in replace(bench, plan=plan).measure(noise).items():
        network.renormalize(ohms)
        if filler is not None:
            network.s[:, :, 1] = filler
        network.write_touchstone(str(folder / f"dut_{i}{j}"))
    return str(folder / "dut_*.s2p")


def header(path):
    return path.read_text(encoding="utf-8").partition("\n#")[0]


def reciprocal(bench):
    return replace(bench, s=(bench.s + bench.s.swapaxes(1, 2)) / 2)


def mirrored(gamma, points=7):
    """Two coupled lines, 1 to 3 and 2 to 4, with both mirror symmetries."""
    bench = random_bench(4, 2, gamma, points=points, gain=0.45)
    return replace(bench, s=bench.s[:, 0][:, np.arange(4)[:, None] ^ np.arange(4)])


def test_the_case_of_forward_and_reversed_files(cases, tmp_path):
    folder = cases / "one-path-synthesize"
    made = synthesize_files(folder / "dut_*.s2p", tmp_path / "out.s3p")
    expected = skrf.Network(str(folder / "expected.s3p")).s
    assert np.abs(read_network(tmp_path / "out.s3p").s - expected).max() < 1e-9
    assert not made.synthesis.flagged.any() and not made.warnings and len(made.files) == 6
    forward = [folder / f"dut_{pair}.s2p" for pair in (12, 13, 23)]
    with pytest.raises(InputError, match=r"S12, S13, S23, S33, since these one-path files.*dut_12.*dut_23"):
        synthesize_files(forward)
    with pytest.raises(InputError, match=r"no file measures S33,.*drives port 3"):
        synthesize_files(forward, reciprocal=True)
    ring = synthesize_files([folder / f"dut_{pair}.s2p" for pair in (12, 23, 31)], reciprocal=True)
    assert np.abs(ring.network.s - expected).max() < 1e-9
    assert "Copies by reciprocity, not measured: S12 = S21, S23 = S32, S31 = S13" in ring.summary()


@pytest.mark.parametrize(("filler", "ohms"), [(0, 50), (1, 50), (1e-10, 50), (0.37, 50), (0, 75)])
def test_both_directions_of_a_nonreciprocal_device_are_joined(tmp_path, filler, ohms):
    bench = random_bench(3, 2, 1)
    plan = [*bench.plan, *(ports[::-1] for ports in bench.plan)]
    made = synthesize_files(saved(bench, tmp_path, plan, filler=filler, ohms=ohms), terminations="open")
    assert np.abs(made.network.s - bench.s).max() < 1e-6


def test_forward_files_of_a_reciprocal_device_have_the_stated_uncertainty(tmp_path):
    bench = reciprocal(random_bench(4, 2, 0.25j, points=300))
    files = saved(bench, tmp_path, [(1, 2), (2, 3), (3, 4), (4, 1), (1, 3), (2, 4)], filler=0, noise=1e-3)
    result = synthesize_files(files, terminations=0.25j, reciprocal=True, noise=1e-3).synthesis
    ratio = np.abs(result.network.s - bench.s) / result.uncertainty
    assert np.sqrt((ratio**2).mean(axis=0)) == pytest.approx(1, abs=0.1)
    assert not result.flagged.any()


def test_forward_files_with_open_ports_are_flagged_as_ambiguous(tmp_path):
    files = saved(reciprocal(random_bench(3, 2, 1)), tmp_path, [(1, 2), (2, 3), (3, 1)], filler=0)
    assert synthesize_files(files, terminations="open", reciprocal=True).synthesis.flagged.all()


@pytest.mark.parametrize("gamma", [0, 1])
def test_a_symmetry_gives_the_pairs_that_were_not_measured(tmp_path, gamma):
    bench, out = mirrored(gamma, points=200), tmp_path / "out.s4p"
    files = saved(bench, tmp_path, [(1, 2), (1, 3), (1, 4)], noise=1e-4)
    result = synthesize_files(files, out, terminations=gamma, symmetry=MIRRORS).synthesis
    error = np.abs(result.network.s - bench.s)
    assert error.max() < 1e-3 and not result.flagged.any()
    # Copies are no further measurements, so they must not lower the estimate of the noise.
    assert np.median(result.noise) == pytest.approx(1e-4, rel=0.15)
    assert "Copies by symmetry, not measured: S23 = S14, S24 = S13, S32 = S41, S34 = S12" in header(out)


def test_a_symmetry_that_the_data_refutes_is_flagged(tmp_path):
    files = saved(random_bench(4, 2, 0), tmp_path, [(1, 2), (1, 3), (1, 4)])
    assert synthesize_files(files, symmetry=MIRRORS).synthesis.flagged.all()


@pytest.mark.parametrize("text", ["1", "1-1", "0-2", "1=2", "1-2,2-3"])
def test_a_malformed_symmetry_is_refused(tmp_path, text):
    with pytest.raises(InputError, match="symmetry"):
        synthesize_files(saved(mirrored(0), tmp_path, [(1, 2)]), symmetry=text)


def test_the_case_of_a_missing_pair(cases, tmp_path):
    files, out = cases / "missing-pairs" / "*.s2p", tmp_path / "out.s3p"
    with pytest.raises(InputError, match=r"\(2, 3\).*--symmetry.*--allow-missing"):
        synthesize_files(files)
    with pytest.raises(InputError, match="only if the idle ports were matched"):
        synthesize_files(files, allow_missing=True, terminations="open")
    synthesize_files(files, out, allow_missing=True)
    result, stored = read_network(out), read_uncertainty(out)
    assert "Not measured: S23, S32" in header(out)
    assert unmeasured_entries(result)[1, 2] and np.isinf(stored.uncertainty[:, 1, 2]).all()
    assert result.s[:, 2, 0] == pytest.approx(read_network(cases / "missing-pairs" / "P1P3.s2p").s[:, 1, 0])


def test_the_case_of_a_file_saved_twice(cases, tmp_path):
    made = synthesize_files(cases / "duplicate-file" / "*.s2p", tmp_path / "out.s3p")
    same, *ports = (
        text.replace(f"{made.files[1, 2].parent}", "").replace("\\", "/") for text in made.warnings
    )
    assert same.startswith("/P1P3.s2p and /P2P3.s2p are identical")
    assert [text.partition(" by ")[0] for text in ports] == ["on port 2, /P1P2.s2p and /P2P3.s2p disagree"]
    assert all(f"Doubt: {text}" in header(tmp_path / "out.s3p") for text in made.warnings)


def test_a_file_with_its_ports_swapped_is_named(tmp_path):
    bench = random_bench(4, 2, 0)
    files = saved(bench, tmp_path, bench.plan, noise=1e-4)
    (tmp_path / "dut_24.s2p").rename(tmp_path / "dut_42.s2p")
    warnings = synthesize_files(files).warnings
    assert sorted(text[:9] for text in warnings) == ["on port 2", "on port 4"]
    assert all("dut_42.s2p differs from the 2 others" in text for text in warnings)
