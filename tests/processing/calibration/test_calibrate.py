from itertools import combinations, pairwise

import numpy as np
import pytest

from manyport import processing
from manyport.processing.calibration import calibrate, idle_termination, solve_one_port
from manyport.processing.common.errors import InputError
from manyport.processing.networks.grids import make_network
from manyport.processing.touchstone import is_simulated, mark_simulated
from support.calibration_bench import Bench, delayed, line, random_device, two_halves

F = np.linspace(0.1e9, 20e9, 41)
METHODS = pytest.mark.parametrize("method", ["solt", "solr"])


def own_ports(count):
    return {node: node for node in range(1, count + 1)}


def solved(bench, edges, actual=None, **options):
    actual = line(bench.f, 7e-12, 0.4, 0.05, -0.03j) if actual is None else actual
    options = {"thru": actual, "switch_terms": bench.switch_terms} | options
    return calibrate(bench.reflects(), bench.thrus(edges, actual), **options)


def error(calibration, bench, nodes):
    device = random_device(bench.f, len(nodes))
    return np.abs(calibration.apply(bench.measure(device, nodes), nodes).s - device.s).max()


@METHODS
def test_the_star_recovers_a_16_port(method):
    bench = Bench(F, own_ports(17))
    calibration = solved(bench, [(node, 17) for node in range(1, 17)], method=method)
    assert error(calibration, bench, list(range(1, 17))) < 1e-9
    assert error(calibration, bench, [9, 17, 2]) < 1e-9
    assert error(calibration, bench, [5]) < 1e-9
    assert calibration.consistency is None
    assert calibration.warnings == ()


@METHODS
def test_a_star_in_two_halves_recovers_a_16_port(method):
    ports, edges = two_halves(16)
    bench = Bench(np.linspace(0.05e9, 10e9, 200), ports, delays=(2e-9, 5e-9))
    calibration = solved(bench, edges, method=method, analyzer_ports=ports)
    device = random_device(bench.f, 16)
    for i, j in combinations(range(16), 2):
        nodes, pair = [f"1:{i + 1}", f"2:{j + 1}"], device.s[:, [i, j]][:, :, [i, j]]
        raw = bench.measure(make_network(bench.f, pair), nodes)
        assert np.abs(calibration.correct(raw.s, nodes) - pair).max() < 1e-9
    assert calibration.warnings == ()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "f",
    [
        np.linspace(10e9, 40e9, 601),
        np.geomspace(10e6, 40e9, 201),
        np.linspace(10e6, 40e9, 201),
        np.r_[np.linspace(1e9, 2e9, 41), np.linspace(5e9, 6e9, 11)],
    ],
    ids=["high start", "log", "coarse", "segments"],
)
def test_the_sign_between_halves_on_other_sweeps(f, seed):
    ports, edges = two_halves(3)
    bench = Bench(f, ports, seed=seed, delays=(1e-9, 4e-9))
    assert error(solved(bench, edges, analyzer_ports=ports), bench, ["1:1", "2:3"]) < 1e-9


def test_a_sweep_too_coarse_for_the_sign_between_halves_says_so_and_delays_settle_it():
    ports, edges = two_halves(4)
    f = np.linspace(1e9, 20e9, 20)
    similar = Bench(f, ports, delays=(3e-9, 3.1e-9))
    calibration = solved(similar, edges, analyzer_ports=ports)
    assert error(calibration, similar, ["1:1", "2:2"]) < 1e-9
    assert "less than 250 ps" in calibration.warnings[0]
    bench = Bench(f, ports, delays=(1e-9, 5e-9))
    with pytest.raises(InputError, match="cannot tell the sign"):
        solved(bench, edges, analyzer_ports=ports)
    rough = {node: round(delay, 10) for node, delay in bench.delays.items()}
    calibration = solved(bench, edges, analyzer_ports=ports, path_delays=rough)
    assert error(calibration, bench, ["1:1", "2:2"]) < 1e-9
    assert calibration.warnings == ()


@pytest.mark.parametrize("analyzer_ports", [None, own_ports(4)])
def test_parts_that_nothing_joins_are_refused_by_name(analyzer_ports):
    with pytest.raises(InputError, match="no thru joins the paths 3, 4 to the paths 1, 2"):
        solved(Bench(F, own_ports(4)), [(1, 2), (3, 4)], analyzer_ports=analyzer_ports)


@METHODS
@pytest.mark.parametrize("edges", [list(pairwise([3, 1, 4, 2])), [*combinations(range(1, 5), 2), (2, 1)]])
def test_any_connected_graph_works(method, edges):
    bench = Bench(F, own_ports(4))
    calibration = solved(bench, edges, method=method)
    assert error(calibration, bench, [4, 1, 3, 2]) < 1e-9
    assert calibration.consistency is None if len(edges) == 3 else calibration.consistency < 1e-12


def test_a_loop_shows_a_bad_thru_and_shares_its_error():
    bench = Bench(F, own_ports(3), switch=0)
    thrus = bench.thrus([(1, 2), (2, 3), (3, 1)], line(F, 1e-12))
    thrus[1, 2].s[:, 0, 1] *= 1.03
    thrus[1, 2].s[:, 1, 0] /= 1.03
    calibration = calibrate(bench.reflects(), thrus)
    assert calibration.consistency == pytest.approx(0.03, abs=0.001)
    assert np.abs(calibration.apply(bench.measure(line(F, 0), (2, 3)), (2, 3)).s[:, 1, 0]) == pytest.approx(
        1.03 ** (-1 / 3)
    )
    thrus[1, 2].s *= 1 - 2 * (1 - np.eye(2))
    with pytest.raises(InputError, match="contradict each other in sign"):
        calibrate(bench.reflects(), thrus)


def test_solt_finds_the_switch_terms_itself():
    bench = Bench(F, own_ports(4))
    calibration = solved(bench, [(1, 4), (4, 2), (3, 4)], method="solt", switch_terms=None)
    assert error(calibration, bench, [1, 2, 3]) < 1e-9


def test_each_edge_may_have_its_own_definition_in_either_direction():
    bench = Bench(F, own_ports(3))
    lopsided = line(F, 30e-12, 2, 0.2, -0.1)
    thrus = bench.thrus([(1, 3)], line(F, 4e-12)) | bench.thrus([(2, 3)], lopsided)
    definitions = {(1, 3): 4e-12, (3, 2): lopsided.flipped()}
    calibration = calibrate(bench.reflects(), thrus, method="solt", thru=definitions)
    assert error(calibration, bench, [1, 2]) < 1e-9


@pytest.mark.parametrize("noise", [0, 1e-3])
@pytest.mark.parametrize(
    ("f", "delay", "estimate"),
    [
        (np.linspace(10e6, 40e9, 10_001), 80e-12, 1e-12),
        (np.linspace(2e9, 67e9, 10_001), 80e-12, 180e-12),
        (np.geomspace(1e6, 67e9, 51), 800e-12, 1e-12),
        (np.r_[np.linspace(0.1e9, 2e9, 20), np.linspace(24e9, 25e9, 11), 60e9, 60.1e9], 80e-12, 1e-12),
        (np.r_[np.linspace(1e9, 1.001e9, 5), np.linspace(20e9, 21e9, 5)], 80e-12, 1e-12),
    ],
    ids=["linear", "estimate too long", "log", "segments", "narrow segments"],
)
def test_solr_keeps_the_sign_of_a_long_lossy_thru(f, delay, estimate, noise):
    bench, actual = Bench(f, own_ports(2), noise=noise), line(f, delay, 5, 0.1, 0.05j)
    calibration = solved(bench, [(1, 2)], actual, thru=estimate)
    corrected = calibration.apply(bench.measure(actual, (1, 2)), (1, 2))
    assert np.abs(corrected.s - actual.s).max() < 1e-9 + 30 * noise
    assert calibration.warnings == ()


def test_the_papers_thru_defined_2_ps_too_long():
    bench, device = Bench(F, own_ports(3)), line(F, 40e-12, 3)

    def result(method, defined, pair):
        calibration = solved(bench, [(1, 3), (2, 3)], line(F, 1e-12), method=method, thru=defined)
        return calibration.apply(bench.measure(device, pair), pair).s

    # To first order, the echo between source and load match changes the shift by 2·M·L·(1 + |S21|²) at most.
    terms = solved(bench, [(1, 3), (2, 3)]).error_terms(own_ports(3))
    source, load = (
        max(np.abs(values).max() for key, values in terms.items() if key[0] == name)
        for name in ("source_match", "load_match")
    )
    ripple = 2 * source * load * 1.5
    for pair in ((1, 3), (1, 2)):
        assert np.abs(result("solr", 3e-12, pair) - device.s).max() < 1e-12
        assert np.abs(result("solt", 1e-12, pair) - device.s).max() < 1e-12
        wrong = result("solt", 3e-12, pair)
        for transmission in (wrong[:, 1, 0], wrong[:, 0, 1]):
            shift = np.angle(transmission / device.s[:, 1, 0], deg=True)
            assert shift == pytest.approx(-360 * F * 2e-12, rel=ripple)
            assert np.polyfit(F, shift, 1)[0] == pytest.approx(-360 * 2e-12, rel=0.02)


def test_exchanged_open_and_short_give_a_warning():
    bench = Bench(F, own_ports(2))
    reflects = bench.reflects()
    (open_, open_definition), (short, short_definition), load = reflects[2]
    reflects[2] = [(short, open_definition), (open_, short_definition), load]
    calibration = calibrate(reflects, bench.thrus([(1, 2)], line(F, 1e-12)), switch_terms=bench.switch_terms)
    assert "open and short are exchanged" in calibration.warnings[0]


def test_more_reflects_average_the_noise():
    bench = Bench(np.linspace(1e9, 20e9, 400), {1: 1}, noise=1e-3)
    truth = bench.boxes[1].s[:, 0, 0]

    def directivity_error(gammas):
        path = solve_one_port([bench.reflect(gamma, 1).s for gamma in gammas], gammas)
        return np.sqrt(np.mean(np.abs(path.directivity - truth) ** 2))

    assert directivity_error([1, -1, 0] * 4) == pytest.approx(directivity_error([1, -1, 0]) / 2, rel=0.15)


def test_idle_termination_is_what_ends_the_thru():
    thru, gamma = line(F, 9e-12, 1, 0.1, 0.2j), 0.9 * delayed(F, 1e-9)
    seen = thru ** make_network(F, gamma)
    assert np.abs(idle_termination(thru.s, seen.s[:, 0, 0]) - gamma).max() < 1e-12


@METHODS
def test_the_derived_thru_is_what_two_thrus_back_to_back_would_give(method):
    bench, thru = Bench(F, own_ports(3)), line(F, 7e-12, 0.4, 0.05, -0.03j)
    calibration = solved(bench, [(1, 3), (2, 3)], thru, method=method)
    expected = bench.measure(thru ** thru.flipped(), (1, 2))
    assert np.abs(calibration.derived_thru(1, 2).s - expected.s).max() < 1e-12
    assert np.abs(calibration.derived_thru(3, 2).s - bench.measure(thru.flipped(), (3, 2)).s).max() < 1e-12


def test_definitions_may_be_finer_and_are_interpolated_only_when_asked():
    bench = Bench(F, {1: 1})

    def reflects(f):
        offset = [
            (bench.reflect(sign * delayed(F, 20e-12), 1), make_network(f, sign * delayed(f, 20e-12)))
            for sign in (1, -1)
        ]
        return {1: [*offset, (bench.reflect(0, 1), 0)]}

    assert error(calibrate(reflects(np.linspace(0.1e9, 20e9, 81)), {}), bench, [1]) < 1e-9
    with pytest.raises(InputError, match=r"definition of reflect standard 1 of path 1.*interpolate"):
        calibrate(reflects(np.linspace(0, 21e9, 90)), {})
    assert error(calibrate(reflects(np.linspace(0, 21e9, 90)), {}, interpolate=True), bench, [1]) < 1e-9


def test_apply_takes_some_of_the_points_and_carries_the_simulated_mark():
    bench, device = Bench(F, own_ports(2)), random_device(F, 2)
    calibration, raw = solved(bench, [(1, 2)]), bench.measure(device, (2, 1))
    part = calibration.apply(raw[3::4], (2, 1))
    assert np.abs(part.s - device.s[3::4]).max() < 1e-9
    assert not is_simulated(part)
    marked = solved(bench, [(1, 2)], mark_simulated(line(F, 0)))
    assert is_simulated(marked.apply(raw, (2, 1)))
    assert is_simulated(marked.derived_thru(1, 2))
    assert is_simulated(calibration.apply(mark_simulated(raw), (2, 1)))


def test_bad_input_is_named():
    bench = Bench(F, own_ports(2))
    reflects, thrus = bench.reflects(), bench.thrus([(1, 2)], line(F, 0))
    good, raw = calibrate(reflects, thrus), thrus[1, 2]
    open_, short, load = reflects[2]
    cases = {
        "path 2: three reflect standards": lambda: calibrate(reflects | {2: [open_, short]}, thrus),
        "three different definitions": lambda: calibrate(
            reflects | {2: [open_, (short[0], open_[1]), load]}, thrus
        ),
        "three different readings": lambda: calibrate(reflects | {2: [open_, (open_[0], -1), load]}, thrus),
        "it has 2 port": lambda: calibrate(reflects | {2: [open_, (raw, -1), load]}, thrus),
        "path 3 has no reflect": lambda: calibrate(reflects, {(1, 3): raw}),
        "two different paths": lambda: calibrate(reflects, {(1, 1): raw}),
        "same frequencies": lambda: calibrate(reflects, {(1, 2): raw[::2]}, interpolate=True),
        "no transmission": lambda: calibrate(reflects, {(1, 2): make_network(F, raw.s * np.tri(2))}),
        "not a delay in seconds": lambda: calibrate(reflects, thrus, thru=80),
        "thru 1-2 is missing": lambda: calibrate(reflects, thrus, thru={}),
        "unknown calibration method": lambda: calibrate(reflects, thrus, method="trl"),
        "path 2 has none": lambda: calibrate(reflects, thrus, switch_terms={1: bench.switch_terms[1]}),
        "has no path 7": lambda: good.apply(raw, (1, 7)),
        "a path of its own": lambda: good.apply(raw, (1, 1)),
        "1 path": lambda: good.apply(raw, (1,)),
        "not all among": lambda: good.apply(make_network(F * 1.01, raw.s), (1, 2)),
    }
    for message, call in cases.items():
        with pytest.raises(InputError, match=message):
            call()


def test_numpy_ports_and_plain_ones_name_the_same_paths():
    bench = Bench(F, own_ports(3))
    reflects = {np.int64(node): standards for node, standards in bench.reflects().items()}
    thrus = bench.thrus([(1, 2), (2, 3), (3, 1)], line(F, 7e-12))
    calibration = calibrate(reflects, thrus, switch_terms=bench.switch_terms)
    assert error(calibration, bench, [3, 1, 2]) < 1e-9
    device = random_device(F, 1)
    assert np.abs(calibration.apply(bench.measure(device, [2]), np.int64(2)).s - device.s).max() < 1e-9


@pytest.mark.parametrize(
    ("f", "depth", "doubt"),
    [
        (np.linspace(5e9, 40e9, 401), 0, "180 degrees at DC"),
        (np.r_[np.linspace(1e7, 1e8, 11), np.linspace(20e9, 40e9, 100)], 0, "at 20 GHz"),
        (np.linspace(1e9, 50e9, 2001), 0.9, "dips by more than 10 dB"),
    ],
    ids=["high start", "wide gap", "resonance"],
)
def test_a_sign_that_cannot_be_followed_is_not_wrong_in_silence(f, depth, doubt):
    bench, actual = Bench(f, own_ports(2)), line(f, 80e-12, 5)
    actual.s = actual.s * (1 - depth / (1 + 2j * (f - 20.003e9) / 100e6))[:, None, None]
    with pytest.warns(processing.DataWarning, match=doubt):
        calibration = processing.calibrate(
            bench.reflects(), bench.thrus([(1, 2)], actual), switch_terms=bench.switch_terms
        )
    assert len(calibration.warnings) == 1
    assert solved(bench, [(1, 2)], actual, method="solt").warnings == ()
