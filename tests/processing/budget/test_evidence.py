"""What the sweeps show of the noise and the contacts, when the bench states less than is true."""

import numpy as np
import pytest

from manyport.processing.budget import Budget
from manyport.processing.budget.bench_errors import BenchErrors, CalibrationErrors, Connection
from manyport.processing.budget.propagation import Stage
from manyport.processing.synthesis import synthesize
from manyport.processing.synthesis.result_file import read_uncertainty, write_result
from manyport.processing.uncertainty import Repeatability, Scatter
from support.synthesis_benches import cases

BENCH = cases.butler_bench(121)


def measured(noise, delay, *, stated_noise=None, stated_delay=1e-14):
    """The budget, the rms of error over uncertainty, and the synthesis. Every tip lands for every sweep."""
    rng, sweeps = np.random.default_rng(1), {}
    for ports, sweep in BENCH.measure(0).items():
        turn = np.exp(-2j * np.pi * sweep.f[:, None] * rng.normal(0, delay, len(ports)))
        s = sweep.s * turn[:, :, None] * turn[:, None] + noise * cases.complex_noise(rng, sweep.s.shape)
        sweeps[ports] = cases.network(sweep.f, s)
    synthesis = synthesize(sweeps, BENCH.terminations)
    errors = BenchErrors(
        BENCH.frequency, CalibrationErrors(), Repeatability(contact=Scatter(delay=stated_delay))
    )
    effects = errors.on_sweeps([Connection(p, p, (ports, p), p) for ports in sweeps for p in ports])
    budget = Budget(
        synthesis,
        [Stage(synthesis.workings.problem, True, effects)],
        noise=np.full(121, stated_noise or 1e-4),
        noise_stated=stated_noise is not None,
        assumed=["contact delay 0.01 ps"],
        not_counted=["the moon"],
    )
    return budget, cases.rms((synthesis.network.s - BENCH.s) / budget.uncertainty), synthesis


def test_contact_scatter_is_not_counted_a_second_time_as_noise():
    budget, _, synthesis = measured(1e-4, 1e-14)
    assert np.median(synthesis.noise) > 5e-4
    assert np.median(budget.noise) == pytest.approx(1e-4, rel=0.3) and not budget.widened
    assert not budget.contradicted.any()


def test_touchdowns_that_scatter_more_than_stated_widen_the_contact_share():
    budget, ratio, _ = measured(1e-4, 5e-14, stated_noise=1e-4)
    assert budget.widened["contact"] == pytest.approx(5, rel=0.4) and 0.6 < ratio < 1.6
    assert "contact is" in next(budget.widening_lines())


@pytest.mark.parametrize(("true", "counted"), [(1e-3, 1e-3), (1e-5, 1e-4)])
def test_a_stated_noise_is_raised_but_never_lowered(true, counted):
    budget, *_ = measured(true, 1e-14, stated_noise=1e-4)
    assert np.median(budget.noise) == pytest.approx(counted, rel=0.15)


def test_a_disagreement_that_no_stated_source_explains_still_counts():
    budget, ratio, _ = measured(1e-5, 2e-14, stated_noise=1e-5, stated_delay=0)
    assert np.median(budget.noise) > 1e-3 and ratio < 1.5


def test_a_gross_disagreement_stays_flagged_although_it_raises_the_noise():
    budget, _, synthesis = measured(1e-4, 1e-12, stated_delay=0)
    assert (
        np.median(budget.noise) > 0.02 and budget.contradicted.mean() == synthesis.contradicted.mean() > 0.9
    )


def test_the_file_holds_the_total_and_the_shares_and_the_header_says_what_they_rest_on(tmp_path):
    budget, _, synthesis = measured(1e-4, 1e-14)
    write_result(synthesis, tmp_path / "a.s8p", budget=budget)
    stored, header = read_uncertainty(tmp_path / "a.s8p"), (tmp_path / "a.s8p").read_text()
    assert list(stored.budget) == ["noise", "contact"]
    np.testing.assert_allclose(np.hypot(*stored.budget.values()), stored.uncertainty, rtol=1e-6)
    assert (stored.assumed, stored.not_counted) == (("contact delay 0.01 ps",), ("the moon",))
    assert "typical tolerances: contact delay +/-0.01 ps" in header and "does not count: the moon" in header
