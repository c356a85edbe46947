"""The budget against the truth: each cause is put into real networks, and the synthesis is done again."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from manyport.processing.budget import Budget, sweep_budget
from manyport.processing.budget.bench_errors import BenchErrors, CalibrationErrors, Connection
from manyport.processing.budget.effects import Causes, Effect
from manyport.processing.budget.propagation import Propagation, Stage
from manyport.processing.networks.reference import all_referred
from manyport.processing.synthesis import synthesize, uncertainty
from manyport.processing.uncertainty import PathErrors, Repeatability, Scatter
from support.synthesis_benches import behind_access, cases, random_bench, random_two_ports

STEP = 1e-6
PORTS = range(1, 6)


def loads(bench):
    return {port: cases.network(bench.frequency, bench.gamma[:, port - 1, None, None]) for port in PORTS}


class Case:
    """A non-reciprocal 5-port behind accesses and fixtures, with reflective idle ports."""

    def __init__(self, impedance=50.0, **options):
        bare = random_bench(5, 3, points=6)
        if options.get("reciprocal"):
            bare = replace(bare, s=(bare.s + bare.s.mT) / 2)
        self.f, self.impedance, self.options = bare.frequency, impedance, options
        self.access, self.fixtures = (random_two_ports(bare, PORTS, seed) for seed in (1, 2))
        self.bench = replace(behind_access(bare, self.access), fixtures=self.fixtures)
        self.sweeps = {ports: self.bench.seen(ports) for ports in self.bench.plan}
        self.layers = [loads(self.bench), self.fixtures, self.access]
        self.synthesis = self.synthesize(self.sweeps, noise=1e-9)

    def synthesize(self, sweeps, layers=None, noise=1e-3):
        # Refining stops at steps that are small against the noise.
        noise = 1e-9 if self.options.get("refine_terminations") else noise
        given = [all_referred(each, self.impedance) for each in (sweeps, *(layers or self.layers))]
        return synthesize(*given[:2], fixtures=given[2], access=given[3], noise=noise, **self.options)

    def slope(self, sweeps, layers=None):
        return (self.synthesize(sweeps, layers).network.s - self.synthesis.network.s) / STEP

    def budget(self, effects):
        workings = self.synthesis.workings
        stage = Stage(
            workings.problem, self.synthesis.method == "weighted", effects, refining=workings.refining
        )
        return Budget(self.synthesis, [stage])

    def box(self, terms):
        """The two-port that has these terms (F,4), times the step."""
        delta, receive, transmit, match = STEP * terms.T
        return cases.network(self.f, np.moveaxis([[delta, 1 + receive], [1 + transmit, match]], 2, 0))


def group_delay(s):
    return np.gradient(np.unwrap(np.angle(s[:, 3, 0] - s[:, 1, 2])))


FUNCTIONS = [
    group_delay,
    lambda s: np.angle(s[:, 4, 0] / s[:, 0, 4] * s[:, 1, 1]),
    lambda s: np.abs(s[:, 2, 1]).mean(),
]


def assert_agrees(case, budget, source, slopes):
    """`slopes` holds the true change of S for each of the source's causes."""
    s = case.synthesis.network.s
    # The causes are of size 1, and are carried in single precision.
    assert_allclose(budget.shares[source], np.linalg.norm(slopes, axis=0), rtol=2e-3, atol=1e-6)
    for function, shares in zip(FUNCTIONS, budget.shares_of(FUNCTIONS), strict=True):
        changes = [(function(s + STEP * slope) - function(s)) / STEP for slope in slopes]
        assert_allclose(shares[source], np.linalg.norm(changes, axis=0), rtol=5e-3)


OPTIONS = [{}, {"method": "renormalize"}, {"reciprocal": True}, {"impedance": 75.0}]
REFINED = [{"refine_terminations": True}, {"refine_terminations": True, "method": "renormalize"}]


@pytest.mark.parametrize("options", OPTIONS + REFINED, ids=str)
def test_errors_of_paths_that_differ_between_sweeps(options):
    case, rng = Case(**options), np.random.default_rng(0)
    nodes = [f"{position}:{port}" for ports in case.sweeps for position, port in enumerate(ports)]
    every = tuple(dict.fromkeys(nodes))
    groups = [
        PathErrors("kit", own, cases.complex_noise(rng, (6, len(own), 5, count)))
        for own, count in ((every, 2), (every[:1], 1), (every[2:5], 2))
    ]

    def with_cause(group, cause):
        terms = dict(zip(group.nodes, group.terms[..., cause].swapaxes(0, 1), strict=True))
        for ports, sweep in case.sweeps.items():
            own = [terms.get(f"{at}:{port}", np.zeros((6, 5))) for at, port in enumerate(ports)]
            s = cases.attach(sweep, {at: case.box(each[:, :4]) for at, each in enumerate(own, 1)})
            x = STEP * np.array(own)[..., 4].T * (case.impedance == 50)
            yield (
                ports,
                cases.network(case.f, s.s * (1 + (x[:, :, None] + x[:, None]) * (1 - np.eye(len(ports))))),
            )

    slopes = [case.slope(dict(with_cause(g, cause))) for g in groups for cause in range(g.terms.shape[-1])]
    stated = [g if case.impedance == 50 else replace(g, terms=g.terms[:, :, :4]) for g in groups]
    assert_agrees(case, case.budget(CalibrationErrors(stated).on_paths(nodes, case.impedance)), "kit", slopes)


@pytest.mark.parametrize("options", OPTIONS[:2], ids=str)
def test_errors_of_terminations_fixtures_and_accesses(options):
    case = Case(**options)
    gains = cases.complex_noise(np.random.default_rng(1), (6, 5, 9, 3))

    def changed(values):
        parts = np.split(STEP * values, [1, 5], axis=2)
        return [
            {p: cases.network(case.f, own[p].s + part[:, p - 1].reshape(own[p].s.shape)) for p in PORTS}
            for own, part in zip(case.layers, parts, strict=True)
        ]

    slopes = [case.slope(case.sweeps, changed(gains[..., cause])) for cause in range(3)]
    effect = Effect("de-embedding", (Causes("", 3, True),), np.tile(np.arange(3), (5, 1)), gains)
    assert_agrees(case, case.budget([effect]), "de-embedding", slopes)


@pytest.mark.parametrize("impedance", [50.0, 75.0])
def test_a_card_that_stays_down_changes_its_idle_terminations_too(impedance):
    case = Case(impedance)
    tip = cases.network(case.f, np.full((6, 1, 1), 0.3 - 0.5j))
    resistor = cases.network(case.f, np.tile([[STEP, 100], [100, STEP]], (6, 1, 1)) / (100 + STEP))

    def bench_with(fixtures, tips):
        idle = [cases.attach(tips.get(p, tip), {1: fixtures[p].flipped()}).s[:, 0, 0] for p in PORTS]
        return replace(case.bench, gamma=np.stack(idle, axis=1), fixtures=fixtures)

    def sweeps_with(fixtures):
        return {ports: bench_with(fixtures, {}).seen(ports) for ports in case.sweeps}

    case.sweeps, case.layers[0] = sweeps_with(case.fixtures), loads(bench_with(case.fixtures, {}))
    case.synthesis = case.synthesize(case.sweeps, noise=1e-9)
    stored = PathErrors("kit", (), np.zeros((6, 0, 4, 1)), terminations={2: np.full((6, 1), 1j)})
    varies = Repeatability(contact=Scatter(resistance=1))
    errors = BenchErrors(case.f, CalibrationErrors([stored]), varies, impedance)
    tips = {port: Connection(port, port, port, port) for port in PORTS}
    effects = errors.on_sweeps([tips[port] for ports in case.sweeps for port in ports])
    effects += errors.on_idle_tips(case.synthesis.workings.problem, list(tips.values()), stored=True)
    budget = case.budget(effects)

    slopes = [case.slope(sweeps_with(case.fixtures | {p: resistor ** case.fixtures[p]})) for p in PORTS]
    assert_agrees(case, budget, "contact", slopes)
    wrong = loads(bench_with(case.fixtures, {2: cases.network(case.f, tip.s + 1j * STEP)}))
    assert_agrees(case, budget, "kit", [case.slope(case.sweeps, [wrong, *case.layers[1:]])])


def test_noise_is_new_at_each_point_of_a_group_delay():
    case = Case()
    case.synthesis, rng = case.synthesize(case.sweeps, noise=STEP), np.random.default_rng(2)
    values = []
    for _ in range(150):
        noisy = {p: n.s + STEP * cases.complex_noise(rng, n.s.shape) for p, n in case.sweeps.items()}
        values.append(
            group_delay(case.synthesize({p: cases.network(case.f, s) for p, s in noisy.items()}).network.s)
        )
    assert_allclose(case.budget([]).uncertainty_of(group_delay), np.std(values, axis=0), rtol=0.2)


def test_stages_with_gains_share_their_causes():
    case, rng = Case(), np.random.default_rng(3)
    gains = cases.complex_noise(rng, (6, 5, 9, 1))
    effect = Effect("kit", (Causes("", 1, True),), np.zeros((5, 1), int), gains)
    stage = Stage(case.synthesis.workings.problem, True, [effect])
    alone = Propagation([stage]).modes(entries := list(np.ndindex(5, 5)))["kit"].coherent.reshape(6, 5, 5)
    a, b, c, d = cases.complex_noise(rng, (4, 6, 5, 5))
    both = Propagation([replace(stage, gains=[(a, b)]), replace(stage, gains=[(c, d), (a, d)])])
    expected = a @ alone @ b + (c + a) @ alone @ d
    assert_allclose(both.modes(entries)["kit"].coherent.reshape(6, 5, 5), expected, rtol=2e-3)
    assert_allclose(both.spread(with_noise=False).variance["kit"], np.abs(expected) ** 2, rtol=4e-3)


def test_draws_estimate_the_exact_variance_of_a_large_synthesis(monkeypatch):
    bench = random_bench(12, 4, points=3)
    options = {"noise": 1e-3, "contact_repeatability": 2e-14, "termination_uncertainty": 0.01}
    exact = synthesize(bench.measure(1e-3), bench.terminations, **options).budget
    monkeypatch.setattr(uncertainty, "EXACT_UP_TO", 4)
    for source, drawn in synthesize(bench.measure(1e-3), bench.terminations, **options).budget.items():
        ratio = drawn / exact[source]
        assert ratio.mean() == pytest.approx(1, abs=0.02) and ratio.std() < 0.1
    assert list(exact) == ["noise", "contact", "terminations"]


def test_a_delay_that_two_paths_share_cancels_in_their_phase_difference():
    f = np.linspace(1e9, 2e9, 4)
    sweep = cases.network(f, cases.random_device(np.random.default_rng(4), 3, 4, 0.9))
    budget = sweep_budget(sweep, "abc", [], Repeatability(drift=Scatter(delay=1e-12)), noise=0)
    one = 2 * np.pi * f * 1e-12
    assert_allclose(budget.uncertainty_of(lambda s: np.angle(s[:, 1, 0])), np.sqrt(2) * one, rtol=1e-3)
    difference = budget.uncertainty_of(lambda s: np.angle(s[:, 1, 0] / s[:, 2, 0]), [(2, 1), (3, 1)])
    assert_allclose(difference, np.sqrt(2) * one, rtol=1e-3)
    assert budget.uncertainty_of(lambda s: np.angle(s[:, 1, 0] / s[:, 0, 1])).max() < 1e-4 * one.max()
