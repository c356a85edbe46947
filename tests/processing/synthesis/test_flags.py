import numpy as np
import pytest
from numpy.testing import assert_allclose

from manyport.processing.synthesis import METHODS, predict_uncertainty, synthesize
from support.synthesis_benches import badly_landed, cases, random_bench

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("noise", [1e-3, None], ids=["given", "estimated"])
def test_a_glitch_in_one_repeated_entry_flags_its_point_alone(noise):
    bench = cases.butler_bench(101)
    measurements = bench.measure(1e-3)
    measurements[1, 2, 5, 6].s[40, 0, 0] += 0.03
    result = synthesize(measurements, bench.terminations, noise=noise)
    assert np.flatnonzero(result.flagged).tolist() == [40]


@pytest.mark.parametrize("fault", ["open", "resistive", "capacitive"])
@pytest.mark.parametrize("gamma", [0, 1])
def test_a_bad_landing_does_not_pass_for_noise(gamma, fault):
    bench = random_bench(8, 4, gamma, points=101)
    measurements = badly_landed(bench, bench.measure(1e-3), (1, 2, 5, 6), 3, fault)
    result = synthesize(measurements, gamma)
    assert result.contradicted.mean() > 0.95
    assert max(result.misfit, key=result.misfit.get) == (1, 2, 5, 6)


@pytest.mark.parametrize("noise", [1e-3, None], ids=["given", "estimated"])
def test_a_resonance_within_the_noise_does_not_hide_a_bad_landing(noise):
    bench = random_bench(4, 2, 1, points=101)
    bench.s[:, 0] = bench.s[:, :, 0] = 0
    bench.s[:, 0, 0] = 0.9999
    measurements = badly_landed(bench, bench.measure(1e-3), (1, 2), 2, "open")
    assert synthesize(measurements, 1, noise=noise).flagged.all()


def test_misfit_is_the_rms_against_the_fitted_device():
    bench = cases.contactor_bench(21)
    measurements = bench.measure(1e-3)
    result = synthesize(measurements, bench.terminations, fixtures=bench.fixtures)
    bench.s = result.network.s
    for ports, network in measurements.items():
        assert result.misfit[ports] == pytest.approx(cases.rms(network.s - bench.seen(ports).s))


def test_stated_errors_are_no_contradiction():
    nominal, real = cases.butler_bench(61), cases.butler_bench(61, cases.UNEVEN_PADS)
    for measurements, stated in (
        (real.measure(1e-4), {"termination_uncertainty": 0.03}),
        (nominal.measure(1e-4, scatter=0.02e-12), {"contact_repeatability": 0.02e-12}),
    ):
        assert synthesize(measurements, nominal.terminations, noise=1e-4).contradicted.all()
        assert not synthesize(measurements, nominal.terminations, noise=1e-4, **stated).contradicted.any()


def test_an_entry_with_gain_is_judged_by_its_relative_uncertainty():
    bench = random_bench(3, 2, 0)
    bench.s[:, 1, 0] = 300
    result = synthesize(bench.measure(), noise=1e-3, contact_repeatability=0.005e-12)
    assert result.uncertainty[:, 1, 0].min() > 0.1
    assert not result.flagged.any()


@pytest.mark.parametrize(
    "options", [{}, {"noise": 1e-3}, {"refine_terminations": True}, {"method": "renormalize"}]
)
def test_lossless_lines_with_open_ends_at_dc_are_flagged_and_finite(options):
    bench = random_bench(4, 2, 1)
    measurements = bench.measure()
    thru = np.array([[0, 1], [1, 0]])
    for ports, network in measurements.items():
        network.s[0] = thru if ports in ((1, 2), (3, 4)) else np.eye(2)
    result = synthesize(measurements, 1, **options)
    assert np.isfinite(result.network.s).all()
    assert np.flatnonzero(result.flagged).tolist() == [0]
    assert np.isinf(result.uncertainty[0]).all()
    assert_allclose(result.network.s[1:], bench.s[1:], atol=1e-9)
    assert max(result.misfit.values()) < 1e-9


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["fixtures", "access"])
def test_a_two_port_that_transmits_nothing_is_flagged_and_finite(kind, method):
    bench = random_bench(4, 2, 0)
    s = np.tile([[0j, 1], [1, 0]], (7, 1, 1))
    s[0] = np.eye(2)
    result = synthesize(bench.measure(), method=method, **{kind: {2: cases.network(bench.frequency, s)}})
    assert np.isfinite(result.network.s).all()
    assert np.flatnonzero(result.flagged).tolist() == [0]


def test_prediction_is_infinite_at_a_singular_point():
    bench = random_bench(4, 2, 1)
    bench.s[0] = np.eye(4)[::-1]
    predicted = predict_uncertainty(cases.network(bench.frequency, bench.s), bench.plan, 1, noise=1e-3)
    assert np.isinf(predicted[0]).all()
    assert np.isfinite(predicted[1:]).all()


@pytest.mark.parametrize("refine", [False, True])
def test_one_frequency_and_a_device_of_zeros(refine):
    bench = random_bench(4, 2, 1, points=1, gain=0)
    result = synthesize(bench.measure(), 1, refine_terminations=refine)
    assert not result.network.s.any()
    assert not result.flagged.any()


def test_a_spike_that_lands_on_an_insensitive_matrix_is_flagged():
    bench = random_bench(4, 2, 1, points=1000)
    f = np.linspace(1e7, 20e9, 1000)
    bench.s[:] = 0
    for port, delay in ((0, 100e-12), (2, 114e-12)):
        bench.s[:, port, port + 1] = bench.s[:, port + 1, port] = 0.9999 * np.exp(-2j * np.pi * f * delay)
    result = synthesize(bench.measure(1e-3), 1, method="renormalize")
    error = np.abs(result.network.s - bench.s)
    assert error.max() > 0.5
    assert error[~result.flagged].max() < 0.1
    assert result.flagged.mean() < 0.3
