import shutil
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from manyport.processing.networks.grids import make_network
from manyport.processing.synthesis.result_file import StoredUncertainty
from manyport.reports.run import cache as run_cache
from manyport.reports.run import sites as run_sites
from manyport.reports.run import size_budget
from manyport.reports.run.curves import extremes
from manyport.reports.run.digest import is_reduced, least_bytes, make_digest
from manyport.reports.run.report import write_report
from manyport.sequences.planning.sites import Site
from manyport.sequences.planning.steps import Spot
from manyport.sequences.storage.run import Run
from support.limit_tests import planned
from support.report_runs import MadeRun, device, digests, grid, page_data, page_text

MB = 1_000_000


@pytest.fixture
def reads(monkeypatch):
    """The ids of the sites whose results are read."""
    seen, network = [], Run.network
    monkeypatch.setattr(Run, "network", lambda run, record: seen.append(record.id) or network(run, record))
    return seen


@pytest.fixture
def fullest_digests(monkeypatch):
    """Each takes its whole allowance, which the real ones never exceed."""
    monkeypatch.setattr(run_cache.CachedDigest, "make", lambda self: bytes(self._allowance))


def large_run(path, count, *, name="{}", **plan):
    sites = [
        Site(name.format(n), f"d{n}", f"d{n}", Spot(die=divmod(n, 300), stepped=True)) for n in range(count)
    ]
    run = MadeRun(path, listed=sites, **plan)
    run.folder.results.mkdir()
    for file in ("d0.uncertainty.npz", run.result(1).name):
        (run.folder.results / file).touch()
    run.share_result(range(2, count + 1))
    return run


@given(st.integers(1, 3000), st.integers(4, 300), st.integers(0, 2**32))
def test_thinning_cuts_no_peak_and_no_dip(points, most, seed):
    rng = np.random.default_rng(seed)
    values = np.sin(np.arange(points) * rng.uniform(0, 0.2)) + rng.normal(size=points) * (seed % 3) ** 4 / 50
    kept = extremes(values, most)
    assert len(kept) <= most
    reach = -(-points // (most // 2 - 1))
    near = abs(np.arange(points)[:, None] - kept) <= reach
    assert (np.where(near, values[kept], -np.inf).max(1) >= values).all()
    assert (np.where(near, values[kept], np.inf).min(1) <= values).all()


@pytest.mark.parametrize(("ports", "points"), [(2, 1), (2, 20_001), (16, 401), (64, 41)])
@pytest.mark.parametrize("times_least", [1, 9])
def test_a_digest_stays_within_its_allowance(ports, points, times_least):
    frequency = np.linspace(1e9, 20e9, points)
    s = device(frequency, ports) * np.random.default_rng(1).uniform(0.5, 1, (points, 1, 1))
    stored = StoredUncertainty(frequency, np.full(s.shape, np.nan), np.arange(points) % 3 == 0, False, {})
    allowance = least_bytes(ports, points, 1) * times_least
    digest = make_digest(
        make_network(frequency, s), stored, planned({"parameter": "S21", "min": -3}), allowance
    )
    assert len(digest) <= allowance
    assert is_reduced(digest, ports) == (points > 1)
    assert points == 1 or len(digest) > 0.7 * allowance


@pytest.mark.usefixtures("fullest_digests")
def test_a_thousand_dies_fit_and_take_no_more_memory_than_a_hundred(tmp_path):
    peaks = []
    for count in (100, 1000):
        run = large_run(tmp_path / str(count), count, ports=16, points=1601)
        run.judge({number: "pass" if number % 20 else "fail" for number in range(1, count + 1)})
        write_report(run.path)
        tracemalloc.start()
        write_report(run.path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    held = digests(run.report)
    assert run.report.stat().st_size < 25 * MB
    assert len(held) == 1000
    assert len(held[20]) > 7 * len(held[21])
    assert peaks[1] < 1.2 * peaks[0]


@pytest.mark.usefixtures("fullest_digests")
def test_more_sites_than_fit_are_all_on_the_map_and_the_worst_have_plots(tmp_path):
    run = large_run(tmp_path, 8000, name="<" * 95 + "{}", ports=16, points=1601)
    run.judge(dict.fromkeys(range(1, 8001), "fail"), reason="<" * 400)
    run.judge({7999: "contact", 8000: "pass"})
    write_report(run.path)
    held, data = digests(run.report), page_data(run.report)
    assert run.report.stat().st_size < 25 * MB
    assert {7999, 8000} < set(held)
    assert len(data["map"]["verdict"]) == pytest.approx(8000 * 4 / 3, abs=3)
    assert f"no plots of {8000 - len(held):,} sites" in page_text(run.report)
    assert f"Only {len(data['sites']):,} sites are listed" in page_text(run.report)


def test_passing_sites_with_plots_are_spread_over_the_run(tmp_path):
    run = large_run(tmp_path, 3000, ports=64)
    run.judge(dict.fromkeys(range(1, 3001), "pass"))
    with Run(run.path) as opened:
        chosen = list(size_budget.share_out(opened, run_sites.Survey(opened)).allowances)
    assert 300 < len(chosen) < 3000
    assert np.diff([*sorted(chosen), 3000]).max() < 3 * 3000 / len(chosen)


def test_results_are_read_again_only_when_they_or_the_cache_change(tmp_path, reads):
    run = MadeRun(tmp_path, sites={"dies": grid(3, 1)}).measure("pass", "pass", "pass")
    first = digests(write_report(run.path))
    assert digests(write_report(run.path)) == first
    assert reads == [1, 2, 3]

    run.write(2, device(run.frequency, 3, seed=1))
    damaged = run.path / run_cache.FOLDER / "3"
    damaged.write_bytes(damaged.read_bytes()[:-1])
    assert digests(write_report(run.path)) == first | {2: first[1]}
    assert reads[3:] == [2, 3]

    shutil.rmtree(damaged.parent)
    damaged.parent.touch()
    assert digests(write_report(run.path)) == first | {2: first[1]}


def test_the_old_result_of_a_reopened_site_is_not_shown(tmp_path):
    run = MadeRun(tmp_path).measure("drift")
    assert list(digests(write_report(run.path))) == [1]
    with run.journal() as journal:
        journal.sites.reopen(journal.sites.get(1))
    assert digests(write_report(run.path)) == {}
