"""A calibration's stated errors, against solving it again with each cause put into the circuit in turn."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from manyport.processing.calibration import load_calibration, solve_one_port
from manyport.processing.calibration.refresh import refresh_calibration
from manyport.processing.networks.grids import make_network
from manyport.sequences.calibration.kit_definitions import reflect_definition, thru_definition
from manyport.sequences.calibration.kit_errors import KitEntry
from manyport.sequences.calibration.setup import Setup
from manyport.sequences.calibration.uncertainty import with_errors, with_refreshed_errors
from manyport.sequences.calibration_methods import METHODS, Readings, ReflectReading, TwoPortReading
from manyport.sequences.models.kit import Kit
from manyport.sequences.models.simulation import SimulatedSubstrate
from manyport.sequences.models.tolerances import Tolerances
from manyport.simulator.physics.circuit import attach, jw, matched, series
from manyport.simulator.station.substrate import substrate_line
from support.calibration_bench import Bench, random_device

F = np.linspace(15e9, 40e9, 4)
NAMES = ("open", "short", "load")
KIT = Kit.model_validate(
    {
        "reflects": {"GSG": {"open": {"c": 8e-15}, "short": {"l": 5e-12}, "load": {"r": 50, "l": 3e-12}}},
        "thrus": [{"delay": 1e-12}],
        "lines": [{"length": 200e-6}, {"length": 1300e-6}],
        "trl": {"permittivity": 5, "capacitance": "149 pF/m", "plane": "tips"},
    }
)
REFLECTS, TOLERANCES, NOISE = KIT.reflects["GSG"], Tolerances(medium="wafer", noise=1e-4), 1e-4
CONTACTS = [matched(np.exp(-jw(F) * 0.01e-12)), series(0.02 + 0 * jw(F)), series(jw(F) * 0.3e-12)]
KIT_ERRORS = [("open", "c", 0.5e-15), ("short", "l", 1.5e-12), ("load", "r", 0.1), ("load", "l", 1.5e-12)]
DRAWS = 80
NODES, EDGES = (1, 2, 3), [(1, 2), (3, 2)]
BENCH, DEVICE = Bench(F, {1: 1, 2: 2, 3: 3}, switch=0.05), random_device(F, 2)
SETUP = Setup(
    TOLERANCES,
    NOISE,
    {node: [KitEntry(name, getattr(REFLECTS, name)) for name in NAMES] for node in NODES},
    {node: node for node in NODES},
)


def readings(method, cause=(None,), when="first"):
    """What the bench reads if one cause is off by one standard deviation."""
    random = np.random.default_rng([cause[1], len(when)] if cause[0] == "draw" else 0)

    def read(s, nodes, landing):
        for port, node in enumerate(nodes):
            if cause[:3] == ("contact", landing, node):
                s = attach(s, port, CONTACTS[cause[3]])
        raw = BENCH.measure(make_network(F, s), nodes).s.copy()
        if cause[:2] == ("calibration noise", landing) and {*cause[2]} <= {*nodes}:
            raw[:, nodes.index(cause[2][0]), nodes.index(cause[2][1])] += NOISE
        if cause[0] == "draw":
            raw += random.normal(0, NOISE / np.sqrt(2 * DRAWS), (*raw.shape, 2)).view(complex)[..., 0]
        return raw

    def true(name, standard):
        wrong = cause[:2] == ("kit", name)
        return standard.model_copy(update={cause[2]: getattr(standard, cause[2]) + cause[3]} if wrong else {})

    def reflect(node, name):
        stated = getattr(REFLECTS, name)
        raw = read(reflect_definition(true(name, stated), F)[:, None, None], (node,), (when, name))
        return ReflectReading(name, raw[:, 0, 0], reflect_definition(stated, F))

    def line(number, stated):
        length, z0 = true(number, stated).length, 0.25 * (cause == ("kit", "z0"))
        s = substrate_line(F, length, KIT, SimulatedSubstrate(), z0)
        return TwoPortReading((1, 2), read(s, (1, 2), number), s, stated)

    (thru,) = KIT.thrus
    s = thru_definition(true("thru", thru), F)
    return Readings(
        F,
        {node: [reflect(node, name) for name in NAMES] for node in NODES},
        [TwoPortReading(edge, read(s, edge, edge), thru_definition(thru, F), thru) for edge in EDGES],
        {"lines": [line(*each) for each in enumerate(KIT.lines)]} if method == "trl" else {},
        {node: BENCH.switch_terms[node].s[:, 0, 0] for node in NODES},
        {},
        kit=KIT,
    )


def causes(method, source, refreshed):
    if source == "kit":
        lines = [("z0",), (0, "length", 1e-6), (1, "length", 1e-6)] * (method == "trl")
        return [("kit", *each) for each in (*KIT_ERRORS, ("thru", "delay", 0.02e-12), *lines)]
    if (method, source) == ("lrrm", "calibration noise"):
        # LRRM fits one inductance to all points, so its noise must differ from point to point.
        return [("draw", number) for number in range(DRAWS)]
    landings = [(("first", name), (node,)) for name in NAMES for node in NODES]
    landings += [(edge, edge) for edge in EDGES] + [(n, (1, 2)) for n in (0, 1) if method == "trl"]
    landings += [(("again", name), (3,)) for name in NAMES if refreshed]
    if source == "contact":
        return [(source, landing, node, n) for landing, nodes in landings for node in nodes for n in range(3)]
    return [(source, landing, entry) for landing, nodes in landings for entry in product(nodes, nodes)]


def solved(method, cause=(None,), *, refreshed=False, stated=False):
    first = readings(method, cause)
    calibration = METHODS[method].solve(first)
    calibration = with_errors(calibration, first, SETUP) if stated else calibration
    if not refreshed:
        return calibration
    raw = [each.raw for each in readings(method, cause, "again").reflects[3]]
    values = [calibration.correct(each.raw, [3]) for each in first.reflects[3]]
    return with_refreshed_errors(
        refresh_calibration(calibration, {3: solve_one_port(raw, values)}), {3: raw}, SETUP
    )


def stated_variance(calibration, source, nodes, s):
    variance = np.zeros(s.shape)
    for group in (each for each in calibration.errors if each.source == source):
        terms = np.zeros((5, group.terms.shape[-1], len(F), 2), complex)
        for port, node in enumerate(nodes):
            if node in group.nodes:
                own = group.terms[:, group.nodes.index(node)]
                terms[: own.shape[1], :, :, port] = own.transpose(1, 2, 0)
        delta, receive, transmit, match, _ = terms[..., None] * np.eye(2)
        excess = terms[4].sum(axis=-1)[..., None, None] * (1 - np.eye(2))
        variance += (np.abs(delta + receive @ s + s @ transmit + s @ match @ s + excess * s) ** 2).sum(axis=0)
    return variance


@pytest.mark.parametrize("source", ["kit", "contact", "calibration noise"])
@pytest.mark.parametrize(
    ("method", "refreshed"),
    [
        ("solr", False),
        pytest.param("solr", True, marks=pytest.mark.slow),
        pytest.param("solt", True, marks=pytest.mark.slow),
        pytest.param("lrrm", True, marks=pytest.mark.slow),
        pytest.param("trl", False, marks=pytest.mark.slow),
    ],
)
def test_each_source_is_what_solving_again_gives(method, refreshed, source):
    nodes = (1, 3)
    raw, calibration = BENCH.measure(DEVICE, nodes).s, solved(method, refreshed=refreshed, stated=True)
    nominal = calibration.correct(raw, nodes)
    assert np.abs(nominal - DEVICE.s).max() < 1e-3
    found = sum(
        np.abs(solved(method, cause, refreshed=refreshed).correct(raw, nodes) - nominal) ** 2
        for cause in causes(method, source, refreshed)
    )
    ratio = np.sqrt(found / stated_variance(calibration, source, nodes, nominal))
    assert np.abs(ratio - 1).max() < (0.01 if method == "solr" else 0.25)


def test_only_the_tolerances_that_a_method_relies_on_are_listed():
    solr, solt, trl = (solved(method, stated=True).assumed for method in ("solr", "solt", "trl"))
    assert "open c 0.5 fF" in solr and "thru delay 0.02 ps" not in solr
    assert "thru delay 0.02 ps" in solt
    assert "lines z0 0.25 ohm" in trl and not [each for each in trl if each.startswith(NAMES)]


def test_lrrm_states_the_same_kit_error_whatever_open_is_stated():
    """It finds the open itself, so the stated capacitance changes neither the result nor its error."""
    first, ideal = readings("lrrm"), REFLECTS.open.model_copy(update={"c": 0.0})
    reflects = {
        node: [replace(own[0], definition=reflect_definition(ideal, F)), *own[1:]]
        for node, own in first.reflects.items()
    }
    entries = {node: [KitEntry("open", ideal), *own[1:]] for node, own in SETUP.reflects.items()}
    second = replace(first, reflects=reflects)
    rough = with_errors(METHODS["lrrm"].solve(second), second, replace(SETUP, reflects=entries))
    exact = solved("lrrm", stated=True)
    variances = [stated_variance(each, "kit", (1, 3), DEVICE.s) for each in (rough, exact)]
    assert variances[0] == pytest.approx(variances[1], rel=1e-3)


def test_the_errors_are_saved_whole(tmp_path):
    first = readings("solt")
    calibration = replace(METHODS["solt"].solve(first), terminations={3: 0.5 + 0 * jw(F)})
    (saved := with_errors(calibration, first, SETUP)).save(tmp_path / "cal.npz")
    loaded = load_calibration(tmp_path / "cal.npz")
    assert loaded.assumed == saved.assumed and any(group.terminations for group in loaded.errors)
    for ours, theirs in zip(saved.errors, loaded.errors, strict=True):
        np.testing.assert_equal(vars(ours), vars(theirs))
