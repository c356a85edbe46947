import numpy as np
import pytest
from numpy.testing import assert_allclose

from manyport.processing.subarrays.plans import plan_subarrays
from manyport.processing.synthesis import predict_uncertainty, synthesize
from manyport.processing.touchstone import read_network
from support.synthesis_benches import behind_access, cases, random_bench, random_two_ports

NOISE = 1e-3


def assert_honest(result, s):
    error = np.abs(result.network.s - s)[~result.flagged]
    assert 0.8 < cases.rms(error / result.uncertainty[~result.flagged]) < 1.25
    assert error.max() < 0.1
    assert result.flagged.mean() < 0.05


def test_weighted_reaches_the_cramer_rao_bound_on_the_butler_matrix():
    bench = cases.butler_bench(301)
    measurements = bench.measure(NOISE)
    weighted, renormalized = (
        cases.rms(synthesize(measurements, bench.terminations, method=method).network.s - bench.s)
        for method in ("weighted", "renormalize")
    )
    assert weighted == pytest.approx(cases.rms(cases.cramer_rao(bench, NOISE)), rel=0.1)
    assert renormalized > 8 * weighted


@pytest.mark.parametrize("noise", [NOISE, None], ids=["given", "estimated"])
@pytest.mark.parametrize("make", [cases.butler_bench, cases.contactor_bench])
def test_errors_are_as_large_as_stated(make, noise):
    bench = make()
    result = synthesize(bench.measure(NOISE), bench.terminations, fixtures=bench.fixtures, noise=noise)
    assert_honest(result, bench.s)


@pytest.mark.parametrize("noise", [NOISE, None], ids=["given", "estimated"])
def test_errors_are_as_large_as_stated_on_a_real_cable_with_open_ports(data, noise):
    cable = read_network(data / "diff-cable" / "CABLE1_RX_pair.s4p")
    bench = cases.Bench(cable.f, cable.s, np.ones(cable.s.shape[:2]), plan_subarrays(4, 2))
    result = synthesize(bench.measure(NOISE), 1, noise=noise)
    assert_honest(result, cable.s)
    assert result.undetermined[:100].any(), "at low frequencies the open line resonates with little loss"


@pytest.mark.parametrize(("n", "m", "gamma"), [(5, 4, None), (4, 2, 1), (4, 2, 0), (3, 4, None)])
def test_prediction_is_the_cramer_rao_bound(n, m, gamma):
    bench = random_bench(n, m, gamma, points=2)
    bench.fixtures = random_two_ports(bench, (1, 3), seed=1) if gamma != 0 else {}
    model = cases.network(bench.frequency, bench.s)
    predicted = predict_uncertainty(
        model, bench.plan, bench.terminations, noise=NOISE, fixtures=bench.fixtures
    )
    assert_allclose(predicted, cases.cramer_rao(bench, NOISE), rtol=1e-6)


@pytest.mark.parametrize("method", ["weighted", "renormalize"])
@pytest.mark.parametrize(("n", "m"), [(5, 4), (4, 2), (3, 4)])
def test_each_source_adds_what_perturbing_it_gives(method, n, m):
    """Every measured entry, every landing's delay and every termination is moved by its rms in turn."""
    noise, delay, gamma_rms = 1e-7, 1e-18, 1e-7 * np.arange(1, n + 1)
    bare = random_bench(n, m, points=2)
    bare.plan = [ports[::-1] for ports in bare.plan]
    bare.fixtures = random_two_ports(bare, (1, 2), seed=1)
    access = random_two_ports(bare, (2, 3), seed=2)
    bench = behind_access(bare, access)
    clean = bench.measure()

    def run(measurements, **options):
        return synthesize(
            measurements, bench.terminations, method=method, fixtures=bench.fixtures, access=access, **options
        )

    def variance(perturbed):
        return sum(np.abs(run(measurements).network.s - bare.s) ** 2 for measurements in perturbed)

    def changed(ports, s):
        return clean | {ports: cases.network(bench.frequency, s)}

    def late(size, position):
        turn = np.exp(-2j * np.pi * bench.frequency[:, None] * delay * np.eye(size)[position])
        return turn[:, :, None] * turn[:, None]

    from_noise = variance(
        changed(ports, network.s + noise * unit.reshape(len(ports), -1))
        for ports, network in clean.items()
        for unit in np.eye(len(ports) ** 2)
    )
    from_contacts = variance(
        changed(ports, network.s * late(len(ports), position))
        for ports, network in clean.items()
        for position in range(len(ports))
    )
    from_terminations = variance(
        cases.Bench(bench.frequency, bench.s, bench.gamma + step, bench.plan, bench.fixtures).measure()
        for step in np.diag(gamma_rms)
    )
    assert_allclose(run(clean, noise=noise).uncertainty ** 2, from_noise, rtol=1e-4)
    stated = run(clean, noise=noise, contact_repeatability=delay, termination_uncertainty=gamma_rms)
    assert_allclose(stated.uncertainty**2, from_noise + from_contacts + from_terminations, rtol=1e-4)
    if method == "weighted":
        model = cases.network(bare.frequency, bare.s)
        predicted = predict_uncertainty(
            model, bare.plan, bare.terminations, noise=noise, fixtures=bare.fixtures, access=access
        )
        assert_allclose(predicted**2, from_noise, rtol=1e-4)


@pytest.mark.parametrize("given", [True, False])
def test_noise_that_rises_with_frequency(given):
    bench = cases.butler_bench(301)
    noise = np.geomspace(3e-5, 1e-3, 301)
    result = synthesize(bench.measure(noise), bench.terminations, noise=noise if given else None)
    assert_allclose(result.noise, noise, rtol=0.25)
    assert_honest(result, bench.s)
    assert not result.contradicted.any()


def test_without_redundancy_the_noise_is_unknown_and_nothing_is_flagged():
    bench = random_bench(3, 4, 1)
    result = synthesize(bench.measure(NOISE), 1, refine_terminations=True)
    assert np.isnan(result.noise).all()
    assert np.isnan(result.uncertainty).all()
    assert not result.flagged.any()
    assert_allclose(synthesize(bench.measure(NOISE), 1, noise=NOISE).uncertainty, NOISE)
