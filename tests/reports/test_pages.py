import numpy as np
import pytest

from manyport.api.comparison import compare_files
from manyport.processing.loss.analysis import analyze_coupons
from manyport.processing.loss.table import LossTable, TableEntry
from manyport.reports.loss import write_loss_page
from manyport.reports.page import render_page, write_page
from manyport.simulator.physics.devices import random_device
from support.deembedding_circuits import PAIRS, SWEEP, coupons, noisy

pytestmark = pytest.mark.slow

MARKUP = "</script><img src=x onerror='window.ran=1'><!--<script>"


@pytest.fixture
def show(browser):
    """Open a file, and in the end insist that it ran cleanly and asked for nothing else."""
    page, problems = browser.new_page(offline=True), []
    page.set_default_timeout(120_000)
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("request", lambda request: request.url.startswith("http") and problems.append(request.url))

    def show(path):
        page.goto(path.as_uri())
        return page

    yield show
    assert page.evaluate("window.ran") is None
    assert problems == []
    page.close()


def test_data_and_titles_stay_text(tmp_path, show):
    data = {"name": MARKUP, "values": np.array([1.5, np.nan])}
    write_page(render_page("page.html", title=MARKUP, simulated=False, data=data), tmp_path / "page.html")
    page = show(tmp_path / "page.html")
    assert page.evaluate("DATA") == {"name": MARKUP, "values": [1.5, None]}
    assert page.inner_text("h1") == MARKUP
    assert page.locator(".simulated").count() == 0


def test_the_comparison_page_draws_the_chosen_parameter(tmp_path, show):
    a, b = (noisy(SWEEP, random_device(SWEEP, 3)) for _ in range(2))
    a.name = MARKUP
    b.s[:, 2, 0] += 0.01
    compare_files(a, b, plot=tmp_path / "page.html")
    page = show(tmp_path / "page.html")
    curves = "document.getElementById('magnitude').data.map((trace) => trace.y)"
    assert MARKUP in page.inner_text("main")
    assert page.evaluate(curves)[2] == pytest.approx([-40] * len(SWEEP), abs=1e-3)
    page.select_option("#parameter", label="S12")
    assert page.evaluate(curves)[0] == pytest.approx(a.s_db[:, 0, 1], abs=1e-3)


def test_the_loss_page_draws_every_result(tmp_path, show):
    entry = TableEntry(MARKUP, {}, "loss", SWEEP, np.full(len(SWEEP), 0.1), differential=True, simulated=True)
    analysis = analyze_coupons(coupons(2, 8), pairs=PAIRS, table=LossTable((entry,)))
    write_loss_page(analysis, tmp_path / "page.html")
    page = show(tmp_path / "page.html")
    page.wait_for_selector("#excess .js-line", state="attached")
    assert page.locator("#lines .scatterlayer .trace").count() == 6
    assert page.is_visible(".simulated")
    assert "does not fit the probes" in page.inner_text(".bad")
    assert "onerror" in page.inner_text("main")
