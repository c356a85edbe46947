"""The views of a run's page in Chromium, at desktop and phone width."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest

from benchmarks.screening import card
from manyport import api
from manyport.reports.run.report import write_report
from support.report_runs import MARKUP, MadeRun, curve, device, grid, score, solid

pytestmark = pytest.mark.slow

DESKTOP, PHONE = {"width": 1280, "height": 900}, {"width": 360, "height": 740}
# Whatever is wider than its box or the screen, which is how a clipped or scrolling table shows.
CLIPPED = """() => [document.documentElement, ...document.querySelectorAll("section, .scroll, table, td, th")]
  .filter((each) => each.scrollWidth > each.clientWidth + 1
    || each.getBoundingClientRect().right > innerWidth + 1)
  .map((each) => `${each.tagName} ${each.id} ${each.textContent.slice(0, 40)}`)"""
CORNER_IS_CUT = """(die) => {
  const [x, y] = wafer.centre(die), step = 0.38 * wafer.cell;
  const pixel = byId("map").getContext("2d").getImageData(x + step, y - step, 1, 1).data;
  return pixel.every((part) => part === 255);
}"""
LIMITS = [
    {"name": "step", "parameter": "S21", "quantity": "phase", "relative_to": "off", "min": -170, "max": 170},
    {"name": "delay", "parameter": "S31", "quantity": "group_delay", "start": "5 GHz", "max": "300 ps"},
]


def show(page, report, size=DESKTOP):
    page.set_viewport_size(size)
    page.goto(report.as_uri())
    page.wait_for_selector("#timeline .main-svg", state="attached")


def assert_nothing_clipped(page):
    page.evaluate("document.querySelector('#event-details').open = true")
    for size in (DESKTOP, {"width": 1100, "height": 800}, PHONE):
        page.set_viewport_size(size)
        # Plots follow a new width after a moment.
        page.wait_for_function(
            "[...document.querySelectorAll('.js-plotly-plot')].every((each) => !each.offsetWidth"
            " || Math.abs(each.querySelector('svg').clientWidth - each.offsetWidth) < 2)"
        )
        assert page.evaluate(CLIPPED) == [], size


def cells(page, table):
    return page.evaluate(
        "(id) => [...byId(id).tBodies[0].rows].filter((row) => !row.hidden)"
        ".map((row) => [...row.cells].map((cell) => cell.textContent))",
        table,
    )


def test_a_failing_wafer_hides_no_failure_and_keeps_names_as_text(tmp_path, page):
    run = MadeRun(tmp_path, sites={"dies": grid(5, 4)})
    for number in range(1, 21):
        run.write(number)
        level = -60 if number == 20 else -number / 4
        tests = [
            score(MARKUP, level, "dB", low=-1.3),
            *(score(f"t{n}", number, "", high=19) for n in range(11)),
        ]
        tests.append(score("tight", 100 + number / 1e3, "", low=0))
        more = "; 11 more tests failed" * (number == 20)
        verdict, reason = ("pass", "") if number <= 5 else ("fail", f"low{more}")
        run.judge(
            {number: verdict},
            reason,
            tests=tests,
            budget={"kit": number / 1e3, MARKUP: 0.001},
            assumed=[MARKUP],
        )
    show(page, write_report(run.path))
    assert (page.inner_text("#state"), page.inner_text("#reason")) == (
        "The results can be used",
        "15 sites fail.",
    )
    table = cells(page, "test-list")
    assert len(table) == 13
    assert table[0] == [
        MARKUP,
        "25 %",
        "20",
        "15",
        "0",
        "0",
        "-60 dB",
        "-2.625 dB",
        "-0.25 dB",
        "≥ -1.3 dB",
        "not known",
    ]

    passed, failed = (curve(page, "histogram", name) for name in ("pass", "fail"))
    assert (passed[1].sum(), failed[1].sum()) == (5, 15)
    assert failed[0].max() < -1.3 < passed[0].min()
    assert "down to -60 dB" in page.text_content("#histogram .annotation")
    x, y = page.evaluate("testWafer.centre(19)")
    page.click("#test-map", position={"x": x, "y": y})
    assert page.inner_text("#tip") == "c4r3\n-60 dB\nfail"
    assert [row[1] for row in cells(page, "site-tests")] == ["fail"] * 12 + ["pass"]
    page.click("#test-list tr:has-text('tight')")
    centres, counts = curve(page, "histogram", "pass")
    assert counts.sum() == 20 and len(counts) >= 9 and centres == pytest.approx(100.01, abs=0.011)
    assert page.inner_text("#histogram-note") == "The limit at 0 is off the scale."
    page.select_option("#shading", "uncertainty")
    for view in ("#verdict", "#sites", "#tests", "#site"):
        page.click(f"{view} .caveat summary")
        assert page.inner_text(f"{view} .caveat").endswith(f"nobody stated.\n{MARKUP}.")
    assert "11 more" not in page.inner_text("main")
    assert page.locator("#budget .own").all_inner_texts() == ["0.02", "0.001"]
    page.click("#attention button:text('Show the other 3')")
    assert page.locator("#attention li:first-child button").count() == 15

    page.fill("#several-names", "s13, S32 <b>")
    s = device(run.frequency, 3, 20)
    for name, entry in (("S13", s[:, 0, 2]), ("S32", s[:, 2, 1])):
        assert solid(curve(page, "several", name))[1] == pytest.approx(20 * np.log10(abs(entry)), abs=0.003)
    assert page.inner_text("#several-note") == "The page has no curve of <b>."
    page.select_option("#parameter", label="S12")
    levels = [20 * np.log10(abs(device(run.frequency, 3, number)[:, 0, 1])) for number in range(1, 6)]
    assert solid(curve(page, "every", "pass"))[1] == pytest.approx(np.ravel(levels), abs=0.003)
    assert page.locator("img, b").count() == 0
    assert_nothing_clipped(page)


def test_tests_of_other_quantities_and_between_states_have_their_curves(tmp_path, page):
    states = [{"name": "off"}, {"name": "on", "bias": {"vdd": "2.5 V"}}]
    bias = [{"name": "vdd", "voltage": "0 V", "current_limit": "100 mA"}]
    run = MadeRun(tmp_path, sites={"dies": grid(2, 1)}, states=states, bias=bias, limits=LIMITS)
    s = {number: run.write(number) for number in range(1, 5)}
    delay, step = score("delay", 1e-10, "s", high=3e-10), score("step", 0, "deg", low=-170, high=170)
    run.judge({1: "pass", 3: "pass"}, tests=[delay])
    run.judge({2: "pass", 4: "pass"}, tests=[delay, step])
    show(page, write_report(run.path))
    assert page.inner_text("#reason") == "Every measured site passes."
    page.click("#test-list tr:has-text('step')")
    steps = [np.angle(s[on][:, 1, 0] / s[on - 1][:, 1, 0], deg=True) for on in (2, 4)]
    assert solid(curve(page, "test-curves", "pass"))[1] == pytest.approx(np.ravel(steps), abs=1e-3)
    page.click("#test-list tr:has-text('delay')")
    assert "vdd 0 V" in page.inner_text("#site-facts")
    page.select_option("#device-state", "on")
    assert "vdd 2.5 V" in page.inner_text("#site-facts")
    assert page.inner_text("#test-note").startswith("2 of 2 pass")
    band = run.frequency >= 5e9
    delays = [
        -np.gradient(np.unwrap(np.angle(s[on][:, 2, 0])), 2 * np.pi * run.frequency)[band] for on in (2, 4)
    ]
    assert solid(curve(page, "test-curves", "pass"))[1] == pytest.approx(np.ravel(delays) * 1e12, abs=1e-2)
    assert solid(curve(page, "test-curves", "upper limit")) == pytest.approx(np.array([[5, 20], [300, 300]]))
    assert_nothing_clipped(page)


def test_a_screened_run_draws_only_what_was_measured(tmp_path, page):
    bench = {"simulation.wafer.defective": [{"die": [4, 0], "port": 3, "kind": "resistive"}]}
    files = card(tmp_path, 8, 3, 5, {"touchstone": "failed"}, bench)
    api.run(*files, tmp_path / "run", simulate=True, lot="L24", wafer="07", operator_name="nights")
    show(page, tmp_path / "run/report.html", PHONE)
    assert "Lot L24 · Wafer 07 · Operator nights" in page.inner_text("header")
    assert [page.evaluate(CORNER_IS_CUT, die) for die in range(5)] == [False, False, False, True, False]
    assert "At 1 screened site, only what the limits need was measured" in page.inner_text("#reason")
    with (tmp_path / "run/tests.csv").open(encoding="utf-8-sig") as file:
        values = [float(row["value"]) for row in csv.DictReader(file) if row["test"] == "loss S73"]
    first = cells(page, "test-list")[0]
    assert first[:3] == ["loss S73", "80 %", "5"]
    assert [float(cell.split()[0]) for cell in first[6:9]] == pytest.approx(
        np.quantile(values, [0, 0.5, 1]), abs=1e-3
    )
    assert "Drawn: 2 of 5" in page.inner_text("#test-curves-note")
    page.click("#site-list tr:has-text('c0r0')")
    assert "is not kept" in page.inner_text("#no-plots")
    page.click("#site-list tr:has-text('screened')")
    with api.open_run(tmp_path / "run") as run:
        measured = run.measured_entries(run.site("c3r0"))
    names = page.locator("#parameter option").all_inner_texts()
    assert sorted(names) == sorted(f"S{row}{column}" for row, column in measured.entries)
    page.select_option("#parameter", label="S73")
    level = 20 * np.log10(abs(measured.trace(7, 3)))
    assert solid(curve(page, "magnitude", "points"))[1] == pytest.approx(level, abs=0.003)
    assert page.is_hidden("#physicality")
    assert_nothing_clipped(page)


def test_a_run_of_the_first_release_says_what_its_uncertainty_leaves_out(tmp_path, page):
    shutil.unpack_archive(Path(__file__).parents[1] / "sequences/storage/format_1.zip", tmp_path / "run")
    show(page, write_report(tmp_path / "run"), PHONE)
    assert page.inner_text("#usability").startswith("The results so far can be used")
    assert "Not counted: the calibration's own error" in page.inner_text("#budget")
    for view in ("#verdict", "#site"):
        assert "does not count: the calibration's own error" in page.inner_text(view)
    assert_nothing_clipped(page)
    # Without its cards the table is too wide, which shows that the check can fail.
    page.evaluate("document.querySelector('#calibration table').className = ''")
    assert page.evaluate(CLIPPED)
