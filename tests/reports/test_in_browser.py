import csv
import time

import numpy as np
import pytest

from manyport.api.examples import init
from manyport.api.runs import calibrate_bench
from manyport.api.runs import run as measure
from manyport.reports.run import size_budget
from manyport.reports.run.report import write_report
from manyport.sequences.storage.records import Event
from support.report_runs import MARKUP, MadeRun, curve, device, grid, solid


def show(page, folder):
    page.goto(write_report(folder).as_uri())


def click_die(page, die):
    x, y = page.evaluate("(die) => wafer.centre(die)", die)
    page.click("#map", position={"x": x, "y": y})


def test_clicking_shows_that_site_and_that_parameter(tmp_path, page):
    sites = {"dies": grid(3, 2), "subsites": [{"name": "a"}, {"name": "b"}], "temperatures": [25, 85]}
    run = MadeRun(tmp_path, sites=sites, limits=[{"parameter": "S21", "min": -3, "start": "5 GHz"}])
    run.measure(*["pass"] * 21, "fail", "pass")
    s = run.write(22, uncertainty=0.01, flagged=[4])
    show(page, run.path)
    assert page.inner_text("#site-name") == "Site c1r1_b_85C"
    assert solid(curve(page, "magnitude", "lower limit")).tolist() == [[5, 20], [-3, -3]]
    assert solid(curve(page, "magnitude", "flagged"))[0] == pytest.approx([run.frequency[4] / 1e9])

    size = page.evaluate("matrix.cell")
    page.click("#matrix", position={"x": 34 + 2.5 * size, "y": 34 + 0.5 * size})
    s13 = s[:, 0, 2]
    assert solid(curve(page, "magnitude", "points"))[1] == pytest.approx(20 * np.log10(abs(s13)), abs=0.003)
    phase = np.radians(solid(curve(page, "phase", "points"))[1])
    assert np.exp(1j * phase) == pytest.approx(s13 / abs(s13), abs=1e-4)
    assert [1, 1j] @ solid(curve(page, "smith", "points")) == pytest.approx(s13, rel=4e-4)
    upper = 10 ** (solid(curve(page, "magnitude", "±2 × uncertainty"))[1, ::-1][:21] / 20) - abs(s13)
    assert 0.0197 < upper.min() <= upper.max() < 0.022
    assert curve(page, "passivity", "passivity")[1] == pytest.approx(np.linalg.norm(s, 2, (1, 2)), rel=1e-5)
    assert curve(page, "reciprocity", "reciprocity")[1] == pytest.approx(abs(s - s.mT).max((1, 2)), rel=1e-5)
    reference = device(run.frequency, 3, seed=14)[:, 0, 2]
    level = solid(curve(page, "magnitude", "c0r0_b_85C (pass)"))
    assert np.interp(run.frequency / 1e9, *level) == pytest.approx(20 * np.log10(abs(reference)), abs=0.003)

    page.select_option("#temperature", "25")
    assert page.inner_text("#site-name") == "Site c1r1_a_25C"
    page.select_option("#subsite", "b")
    click_die(page, 2)
    assert page.inner_text("#site-name") == "Site c2r0_b_25C"
    page.keyboard.press("ArrowUp")
    assert page.inner_text("#site-name") == "Site c2r1_b_25C"
    page.select_option("#shading", "margin_db")
    page.select_option("#overview", "difference")
    page.select_option("#temperature", "85")
    assert page.inner_text("#no-plots") == "This site has not been measured."
    page.click("#attention button")
    assert page.inner_text("#site-name") == "Site c1r1_b_85C"
    page.set_viewport_size({"width": 40, "height": 400})
    page.evaluate("selectSite(0)")
    symbols = page.evaluate("VERDICTS.map((verdict) => LOOKS[verdict].symbol)")
    assert len(set(symbols)) == 7


def test_a_reduced_curve_keeps_what_matters_and_draws_no_false_phase(tmp_path, page, monkeypatch):
    monkeypatch.setattr(size_budget, "_DIGEST_BYTES", 6000)
    run = MadeRun(tmp_path, points=4001, limits=[{"parameter": "S32", "min": -9, "stop": "7.77 GHz"}])
    f, ghz = run.frequency, run.frequency / 1e9
    s = device(f, 3)
    # A long line, whose phase turns more than once between kept points, and is noise from 15 GHz on.
    s[:, 2, 1] = 10 ** (-ghz / 20) * np.exp(-2j * np.pi * f * 8e-9)
    s[ghz > 15, 2, 1] *= np.exp(1j * np.random.default_rng(0).uniform(-1, 1, (ghz > 15).sum()))
    s[[500, 2500], 2, 1] *= [1.5, 0.01]
    uncertainty = np.where(np.arange(4001) == 1003, 0.05, 1e-4)[:, None, None]
    true = run.write(1, s, uncertainty=uncertainty, flagged=[2011])[:, 2, 1]
    run.judge({1: "pass"})
    show(page, run.path)
    assert page.locator("#parameter option:checked").inner_text() == "S32"
    x, y = solid(curve(page, "magnitude", "points"))
    kept = np.searchsorted(ghz, x)
    assert len(kept) < 140
    assert {0, 500, 2011, 2500, np.flatnonzero(ghz <= 7.77)[-1], 4000} <= set(kept)
    assert y == pytest.approx(20 * np.log10(abs(true[kept])), abs=0.003)
    assert f"this curve has {len(kept)} of 4001 points" in page.inner_text("#curve-note")
    assert "of this site's 9 curves" in page.inner_text("#curve-note")
    band = solid(curve(page, "magnitude", "±2 × uncertainty"))[:, len(kept) :][:, ::-1]
    assert np.interp(ghz[1003], *band) >= 20 * np.log10(abs(true[1003]) + 0.0999)

    x, y = curve(page, "phase", "S32")
    lines = np.flatnonzero(np.isfinite(x[:-1] + x[1:]))
    covered = 0
    for line in lines:
        under = (ghz >= x[line]) & (ghz <= x[line + 1])
        drawn = np.radians(np.interp(ghz[under], x[line : line + 2], y[line : line + 2]))
        assert np.degrees(abs(np.angle(true[under] * np.exp(-1j * drawn)))).max() < 3.01
        covered += x[line + 1] - x[line]
    assert covered > 12


def test_users_text_stays_text(tmp_path, page):
    names = [MARKUP, "<script>", "=1+1", "../x"]
    dies = [{"name": name, "at": [f"{number} mm", 0]} for number, name in enumerate(names)]
    run = MadeRun(tmp_path, name=MARKUP, points=1, sites={"dies": dies}, state="failed")
    run.measure("pass", "fail", "fail", "fail")
    run.judge({2: "contact"}, reason=MARKUP)
    with run.journal() as journal:
        journal.state.reason = MARKUP
        journal.add_event(Event("warning", MARKUP, time.time(), "<script>"))
    show(page, run.path)
    for place in ("h1", "#reason", "#attention", "#site-reason", "#site-events", "#site-list"):
        assert MARKUP in page.text_content(place)
    assert f"{MARKUP} (pass)" in page.locator("#magnitude .legendtext").all_text_contents()
    for die, name in enumerate(names):
        click_die(page, die)
        assert page.inner_text("#site-name") == f"Site {name}"
        assert page.inner_text("#tip").startswith(name)
    page.click("summary")
    assert MARKUP in page.text_content("#events td:last-child")
    page.locator("#timeline .point").hover(force=True)
    assert "<img" in page.text_content("#timeline .hovertext")
    assert page.locator("img, b").count() == 0


def test_a_live_page_reloads_keeps_its_site_and_goes_stale(tmp_path, page):
    run = MadeRun(tmp_path, sites={"dies": grid(3, 1)}, state="running").measure("pass", "pass")
    with run.folder.locked():
        page.clock.install()
        show(page, run.path)
        assert page.inner_text("#state") == "Running"
        assert page.is_hidden("#continue")
        page.click("#site-list tbody tr:has-text('c1r0')")
        page.select_option("#parameter", label="S33")
        run.measure("pass", "pass", "fail")
        write_report(run.path)
    with page.expect_navigation():
        page.clock.fast_forward("00:40")
    assert page.inner_text("#sites-done") == "3"
    assert page.inner_text("#site-name") == "Site c1r0"
    assert page.inner_text("#smith-title") == "Smith chart of S33"
    with page.expect_navigation():
        page.clock.fast_forward("08:00:00")
    assert page.inner_text("#state") == "This page is out of date"
    assert "8 hours ago" in page.inner_text("#reason")
    assert "manyport resume" in page.inner_text("#continue")


def test_a_simulated_run_leaves_a_page_with_its_loss_and_calibration(tmp_path, page):
    init("coupons", tmp_path / "in")
    measure(tmp_path / "in/plan.yaml", tmp_path / "in/bench.yaml", tmp_path / "run", simulate=True)
    page.goto((tmp_path / "run/report.html").as_uri())
    page.wait_for_selector("#timeline .point")
    assert "SIMULATED" in page.inner_text(".simulated")
    assert page.locator("#site-list tbody td:first-child").all_inner_texts() == ["2in", "4in", "8in", "11in"]
    with (tmp_path / "run/results/loss.csv").open(encoding="utf-8") as file:
        loss = [float(row["loss_db_per_inch"]) for row in csv.DictReader(file)]
    assert curve(page, "loss", "two-line")[1] == pytest.approx(loss)
    assert page.locator("#verification .point").count() == 4


def test_a_calibration_alone_has_no_sites(tmp_path, page):
    init("manual", tmp_path / "in")
    calibrate_bench(tmp_path / "in/plan.yaml", tmp_path / "in/bench.yaml", tmp_path / "run", simulate=True)
    page.goto((tmp_path / "run/report.html").as_uri())
    assert page.inner_text("#state") == "The calibration can be used"
    assert page.locator("#site, #yield").count() == 0
    assert "SOLR" in page.inner_text("#calibration")
