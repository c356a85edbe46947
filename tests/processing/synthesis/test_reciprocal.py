"""Sij = Sji as one unknown."""

from dataclasses import replace

import numpy as np
import pytest

from manyport.processing import DataWarning, synthesize
from support.synthesis_benches import behind_access, cases, random_bench, random_two_ports


def reciprocal_bench(n, m, gamma=None, points=7):
    bench = random_bench(n, m, gamma, points=points, gain=0.7)
    return replace(bench, s=(bench.s + bench.s.swapaxes(1, 2)) / 2)


def rms(values, **options):
    return np.sqrt(np.mean(np.abs(values) ** 2, **options))


def test_with_matched_ports_the_noise_of_a_transmission_falls_by_root_two():
    bench = reciprocal_bench(3, 2, 0, points=2000)
    measured = bench.measure(1e-3)
    free, tied = (synthesize(measured, noise=1e-3, reciprocal=tie) for tie in (False, True))
    assert np.array_equal(tied.network.s, tied.network.s.swapaxes(1, 2))
    assert tied.uncertainty[:, 1, 0] == pytest.approx(free.uncertainty[:, 1, 0] / np.sqrt(2))
    assert tied.uncertainty[:, 0, 0] == pytest.approx(free.uncertainty[:, 0, 0])
    assert rms((tied.network.s - bench.s)[:, 1, 0]) == pytest.approx(1e-3 / np.sqrt(2), rel=0.04)
    assert not tied.flagged.any()


@pytest.mark.parametrize(
    ("n", "m", "method", "scatter"),
    [(4, 2, "weighted", 0), (4, 3, "renormalize", 0), (4, 2, "weighted", 1e-14), (3, 3, "weighted", 1e-14)],
)
def test_the_uncertainty_is_the_scatter_of_repeats_behind_nonreciprocal_networks(n, m, method, scatter):
    one = reciprocal_bench(n, m, points=1)
    repeats, layers = 3000, [random_two_ports(one, [1, n], seed) for seed in (1, 2)]
    frequency = one.frequency[0] + 100 * np.arange(repeats)
    fixtures, access = (
        {port: cases.network(frequency, np.repeat(each.s, repeats, 0)) for port, each in layer.items()}
        for layer in layers
    )
    bench = cases.Bench(frequency, np.repeat(one.s, repeats, 0), np.repeat(one.gamma, repeats, 0), one.plan)
    measured = replace(behind_access(bench, access), fixtures=fixtures).measure(1e-4)
    rng = np.random.default_rng(3)
    for network in measured.values():
        late = np.exp(-2j * np.pi * frequency[:, None] * rng.normal(0, scatter, (repeats, network.nports)))
        network.s = network.s * late[:, :, None] * late[:, None]
    options = {"fixtures": fixtures, "access": access, "method": method, "contact_repeatability": scatter}
    result = synthesize(measured, bench.terminations, noise=1e-4, reciprocal=True, **options)
    assert rms(result.network.s - bench.s, axis=0) == pytest.approx(result.uncertainty[0], rel=0.05)
    assert not result.nonreciprocal.any()


def test_a_device_that_is_not_reciprocal_keeps_its_values_and_is_flagged():
    bench = reciprocal_bench(4, 2)
    bench.s[2:4, 1, 0] += 0.2
    result = synthesize(bench.measure(1e-4), bench.terminations, reciprocal=True)
    assert np.flatnonzero(result.flagged).tolist() == np.flatnonzero(result.nonreciprocal).tolist() == [2, 3]
    assert np.abs(result.network.s - bench.s).max() < 1e-3


def test_a_slight_difference_of_the_directions_counts_in_the_uncertainty():
    bench = reciprocal_bench(3, 2, 0)
    bench.s[:, 1, 0] += 1e-3
    result = synthesize(bench.measure(1e-6), reciprocal=True)
    assert result.uncertainty[:, 1, 0] == pytest.approx(5e-4, rel=0.01)
    assert not result.flagged.any()


def test_fillers_in_a_network_are_warned_of():
    measured = reciprocal_bench(3, 2, 0).measure()
    measured[1, 3].s[:, :, 1] = 0
    with pytest.warns(DataWarning, match=r"sub-array \(1, 3\): S12, S22 seem never"):
        synthesize(measured)
