"""What `plot` draws, against scikit-rf and against errors that are drawn at random."""

from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest
import skrf
from typer.testing import CliRunner

from manyport import api
from manyport.cli.main import app
from manyport.processing import read_network, write_network
from manyport.processing.networks.simulated_mark import SIMULATED_MARK
from manyport.processing.screening.screened_file import MeasuredEntries, write_screened
from manyport.processing.synthesis.result_file import uncertainty_path, write_result

FREQUENCY = np.linspace(50e6, 10e9, 200)
RMS = 2e-3


def network(s, frequency=FREQUENCY, z0=50):
    return skrf.Network(frequency=skrf.Frequency.from_f(frequency, unit="Hz"), s=s, z0=z0, name="device")


def device():
    """A non-reciprocal four-port whose entries all have their own size and delay."""
    sizes, delays = np.random.default_rng(1).uniform(0.1, 0.4, (2, 4, 4))
    return network(sizes * np.exp(-2j * np.pi * FREQUENCY[:, None, None] * delays * 1e-9))


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """`device` with noise, as a simulated result with a doubt and two flagged points."""
    path = tmp_path_factory.mktemp("plot") / "die $1$ &amp;.s4p"
    noise = np.random.default_rng(2).normal(size=(200, 4, 4, 2)) @ [1, 1j] * RMS / np.sqrt(2)
    flagged, uncertainty = np.isin(np.arange(200), [7, 90]), np.full(noise.shape, RMS)
    uncertainty[7] = np.inf
    stored = SimpleNamespace(network=network(device().s + noise), uncertainty=uncertainty, flagged=flagged)
    write_result(
        stored, path, comments=[SIMULATED_MARK, "Verdict: drift (0.02)", "Doubt: the <b>kit</b> is old"]
    )
    return path


@pytest.fixture
def draw(tmp_path):
    return lambda files, **options: api.plot(files, tmp_path / "out.html", overwrite=True, **options)


def test_mixed_mode_phase_and_group_delay_of_a_real_cable_are_those_of_scikit_rf(data, draw):
    path = data / "diff-cable" / "CABLE1_RX_pair.s4p"
    options = {"pairs": "1,3:2,4", "quantities": "magnitude,group_delay,unwrapped_phase", "stop": "15 GHz"}
    level, delay, phase = (each.curves[0].y for each in draw(path, parameters="SDD21", **options).panels)
    theirs = read_network(path)[: len(level)]
    theirs.renumber([0, 1, 2, 3], [0, 2, 1, 3])
    theirs.se2gmm(p=2)
    assert level == pytest.approx(theirs.s_db[:, 1, 0], abs=1e-9)
    assert phase == pytest.approx(theirs.s_deg_unwrap[:, 1, 0], abs=1e-6)
    assert delay == pytest.approx(theirs.group_delay[:, 1, 0].real * 1e9, rel=1e-6)


@pytest.mark.parametrize(
    ("quantity", "parameter"),
    [
        *((name, "S33") for name in ("magnitude", "phase", "vswr", "group_delay", "time")),
        ("magnitude", "SDC21"),
        ("unwrapped_phase", "S31/S21"),
        ("step", "S12"),
    ],
)
def test_the_band_holds_the_true_device(result, draw, quantity, parameter):
    options = {"parameters": parameter, "quantities": quantity, "pairs": "1,2:3,4", "until": "2 ns"}
    if quantity != "step":
        options["start"] = "1 GHz"
    measured, true = (draw(each, **options).panels[0].curves[0] for each in (result, device()))
    low, high = measured.band
    assert np.mean((low <= true.y) & (true.y <= high)) >= 0.9
    assert (measured.y != true.y).any()


def test_the_band_of_an_entry_is_twice_its_rms_error_and_a_singular_point_has_none(result, draw):
    level, smith = (
        each.curves[0] for each in draw(result, parameters="S22", quantities="magnitude,smith").panels
    )
    assert np.delete(10 ** (level.band[1] / 20) - 10 ** (level.y / 20), 7) == pytest.approx(2 * RMS, rel=1e-5)
    assert [len(x) for x, _ in level.shade()] == [2 * 7, 2 * 192]
    assert smith.x + 1j * smith.y == pytest.approx(read_network(result).s[:, 1, 1])
    assert smith.radius[0] == pytest.approx(2 * RMS, rel=1e-5)


def test_the_band_of_a_group_delay_is_as_wide_as_algebra_says(result, draw):
    curve = draw(result, parameters="S21", quantities="group_delay", start="1 GHz").panels[0].curves[0]
    picoseconds = 1e12 * RMS / abs(device().s[0, 1, 0]) / (2 * np.pi * 2 * 50e6)
    assert np.median(curve.band[1] - curve.y) == pytest.approx(2 * picoseconds, rel=0.05)


def test_a_phase_difference_near_180_degrees_stays_in_one_piece(draw):
    s = device().s
    s[:, 2, 0] = s[:, 1, 0] * np.exp(1j * np.radians(np.linspace(175, 185, 200)))
    difference, wrapping = draw(network(s), parameters="S31/S21,S21", quantities="phase").panels[0].curves
    assert difference.y == pytest.approx(np.linspace(175, 185, 200)) and not difference.breaks
    assert np.nanmax(np.abs(np.diff(wrapping.broken(wrapping.y)))) < 10 < np.abs(np.diff(wrapping.y)).max()


def test_two_phases_that_lie_close_together_are_drawn_close_together(draw):
    s = device().s
    s[:, 1, 0], s[:, 2, 0] = np.exp(1j * np.radians([-115, -125]))
    curves = draw(network(s), parameters="S21,S31", quantities="phase").panels[0].curves
    assert [each.y.mean() for each in curves] == pytest.approx([-115, -125])


def test_a_75_ohm_file_is_drawn_at_75_ohm(tmp_path, draw):
    line = 0.2 * np.exp(-2j * np.pi * FREQUENCY * 1e-9)
    write_network(network(line, z0=75), tmp_path / "a.s1p", reference=75)
    picture = draw(tmp_path / "a.s1p", quantities="magnitude,impedance", until="2 ns")
    level, ohms = (each.curves[0] for each in picture.panels)
    assert level.y == pytest.approx(20 * np.log10(0.2))
    assert np.interp([0.5, 1.5], ohms.x, ohms.y) == pytest.approx([75, 112.5], abs=0.3)
    assert "different reference impedances" in draw([tmp_path / "a.s1p", network(line)]).doubts[0]


@pytest.mark.parametrize(("pairs", "ohms"), [("SDD11", 100), ("SCC11", 25)])
def test_a_matched_pair_has_the_impedance_of_its_mode(draw, pairs, ohms):
    thru = np.exp(-2j * np.pi * FREQUENCY * 1e-9)[:, None, None] * np.kron(np.eye(2), [[0, 1], [1, 0]])
    picture = draw(network(thru), parameters=pairs, quantities="impedance", pairs="1,3:2,4")
    assert picture.panels[0].curves[0].y == pytest.approx(ohms)
    assert "two ends of one line" in draw(network(thru), pairs="1,2:3,4").doubts[0]


def test_a_delay_that_the_sweep_cannot_show_is_doubted(draw):
    long = network(np.exp(-2j * np.pi * FREQUENCY * 11e-9))
    for quantity in ("time", "step", "group_delay"):
        assert "aliased" in draw(long, quantities=quantity).doubts[0]


def test_entries_that_were_never_measured_are_not_drawn(draw):
    s = device().s[:, :2, :2]
    s[:, :, 1] = 0
    assert [curve.parameter for curve in draw(network(s)).panels[0].curves] == ["S11", "S21"]
    with pytest.raises(api.InputError, match="S12 was not measured"):
        draw(network(s), parameters="S12")


def test_a_screened_die_shows_only_what_was_measured(tmp_path, draw):
    s, flagged = device().s[:, [2, 0], [0, 0]], np.zeros(200, bool)
    found = MeasuredEntries(
        FREQUENCY, [(3, 1), (1, 1)], s, np.full(s.shape, RMS), flagged, 50, True, ["Doubt: old"]
    )
    write_screened(path := tmp_path / "die.screened.npz", found)
    picture = draw(path)
    assert (picture.simulated, picture.doubts) == (True, ["Old"])
    reflection, transmission = picture.panels[0].curves
    assert (reflection.parameter, transmission.parameter) == ("S11", "S31") and transmission.band is not None
    assert transmission.y == pytest.approx(device().s_db[:, 2, 0], abs=1e-4)
    for parameter in ("S13", "S41"):
        with pytest.raises(api.InputError, match=f"{parameter} was not measured"):
            draw(path, parameters=parameter)


def test_the_uncertainty_of_another_file_is_not_drawn(result, tmp_path, draw):
    write_network(device()[:50], tmp_path / "a.s4p")
    uncertainty_path(tmp_path / "a.s4p").write_bytes(uncertainty_path(result).read_bytes())
    picture = draw(tmp_path / "*.*p*")
    assert picture.panels[0].curves[0].band is None and "other ports or frequencies" in picture.doubts[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": "S51"}, "there is no port 5"),
        ({"parameters": "gain"}, "not a parameter"),
        ({"parameters": "SDD21"}, "--pairs"),
        ({"pairs": "1,9"}, "port 9"),
        ({"parameters": "S21", "quantities": "smith"}, "needs a reflection"),
        ({"quantities": "noise"}, "there is no quantity"),
        ({"start": "11 GHz"}, "no frequency lies"),
        ({"start": "10 GHz", "quantities": "group_delay"}, "two points or more"),
        ({"until": "-1 ns"}, "not a time after 0"),
    ],
)
def test_bad_choices_are_named_and_write_nothing(tmp_path, options, message):
    with pytest.raises(api.InputError, match=message):
        api.plot(device(), tmp_path / "a.png", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_images_carry_the_marks_and_keep_text_as_text(result, tmp_path):
    from matplotlib.image import imread

    command = ["plot", str(result), "-p", "S11", "-q", "magnitude", "-q", "smith", "-o"]
    for name in ("a.svg", "a.png"):
        assert "(SIMULATED)" in CliRunner().invoke(app, [*command, str(tmp_path / name)]).output
    text = "\n".join(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
    for part in (
        result.name,
        "SIMULATED",
        "<b>kit</b> is old",
        "verdict is drift",
        "2 of 200",
        "does not count",
    ):
        assert part in text
    pixels = np.round(imread(tmp_path / "a.png")[..., :3] * 255)
    for color in ((0x00, 0x72, 0xB2), (0xFF, 0xD5, 0x4A), (0xB3, 0x26, 0x1E)):  # curve, banner, doubt
        assert (pixels == color).all(axis=-1).sum() > 100
    with pytest.raises(api.InputError, match="exists"):
        api.plot(result, tmp_path / "a.png")


def test_the_page_draws_every_panel_in_a_browser(result, tmp_path, browser):
    api.plot([result, device()], tmp_path / "a.html", parameters="S11", quantities="phase,smith,impedance")
    page, errors = browser.new_page(), []
    page.on("pageerror", errors.append)
    page.goto((tmp_path / "a.html").as_uri())
    page.wait_for_selector("#panel-2 .legendtext")
    assert not errors and page.locator(".js-plotly-plot").count() == 3
    assert page.locator("#panel-0 .legendtext").all_text_contents() == [f"S11, {result.name}", "S11, device"]
    assert "<b>kit</b>" in page.inner_text("main") and page.locator(".simulated").is_visible()
    page.close()
