import numpy as np
import pytest

from manyport.processing.calibration import reflect_problem, solve_one_port, thru_problem
from manyport.processing.networks.grids import on_grid
from support.calibration_bench import Bench, Coax, delayed, line, two_port

SWEEPS = [np.linspace(0.1e9, 40e9, 101), np.linspace(10e9, 40e9, 31), np.linspace(1e9, 110e9, 101)]


@pytest.fixture(scope="module", params=[(sweep, loss) for sweep in range(3) for loss in (3, 9, 15)], ids=str)
def benches(request):
    sweep, loss = request.param
    return [Bench(SWEEPS[sweep], {1: 1, 2: 2}, seed=seed, loss_db=loss, noise=3e-4) for seed in range(4)]


def first_problem(readings):
    earlier = {}
    for name, raw in zip(("open", "short", "load"), readings, strict=True):
        if problem := reflect_problem(name, raw, earlier):
            return problem
        earlier[name] = raw
    return None


def test_reflects(benches):
    for bench in benches:
        open_, short, load = bench.standards.values()

        def problem(*gammas, bench=bench):
            return first_problem([bench.reflect(gamma, 1).s[:, 0, 0] for gamma in gammas])

        assert problem(open_, short, load) is None
        assert problem(open_, open_, load).startswith("the short reads like the open")
        assert "short read" in problem(open_, 1, load)  # in the air, without the open's capacitance
        assert "open is shorted" in problem(short, short, load)
        assert problem(open_, short, 1).startswith("the load reads like the open")
        assert problem(open_, short, short) == "the load reads like the short"
        assert "implausible source match" in problem(open_, short, 0.9j)


@pytest.mark.parametrize("method", ["solt", "solr"])
def test_thrus(benches, method):
    for bench in benches:
        f = bench.f
        paths = [
            solve_one_port(*zip(*[(r.s, d.s) for r, d in port], strict=True))
            for port in bench.reflects().values()
        ]
        idle = np.stack([term.s[:, 0, 0] for term in bench.switch_terms.values()], axis=1)

        def problem(actual, bench=bench, paths=paths, idle=idle):
            raw = bench.measure(actual, (1, 2)).s
            return thru_problem(raw, *paths, line(bench.f, 3e-12).s, method=method, switch_terms=idle)

        def in_series(impedance, f=f):
            reflection = impedance / (impedance + 100)
            return two_port(f, reflection, 1 - reflection, 1 - reflection, reflection) ** line(f, 1e-12)

        assert problem(line(f, 1e-12)) is None
        assert "did not land" in problem(two_port(f, 1, 0, 0, 1))
        assert "did not land" in problem(in_series(1 / (2j * np.pi * f * 3e-15)))
        assert "gain" in problem(line(f, 1e-12, -6))
        if method == "solt":
            assert "poor contact" in problem(in_series(8))
        else:
            assert problem(line(f, 400e-12, 20, 0.2, 0.1)) is None


def test_definitions_allow_unequal_offsets():
    bench = Bench(SWEEPS[1], {1: 1})
    kit = {"open": 1, "short": -delayed(bench.f, 18e-12), "load": 0}
    raw = {name: bench.reflect(gamma, 1).s for name, gamma in kit.items()}
    assert reflect_problem("load", raw["load"], raw) is not None
    assert reflect_problem("load", raw["load"], raw, definitions=kit) is None


def test_a_dead_path_is_named():
    assert reflect_problem("open", np.zeros(5), {}) == "the open gives no signal"


def test_real_standards_pass_and_their_mix_ups_do_not(data):
    coax = Coax(data)
    f, paths = coax.thru.f, []
    for standards in coax.reflects.values():
        open_, short, load = (raw.s[:, 0, 0] for raw, _ in standards)
        assert first_problem([open_, short, load]) is None
        assert "load reads like the open" in first_problem([open_, short, open_])
        paths.append(solve_one_port([open_, short, load], [on_grid(known, f).s for _, known in standards]))
    idle = np.stack([term.s[:, 0, 0] for term in coax.switch_terms.values()], axis=1)
    adapter = on_grid(coax.adapter, f).s
    for method in ("solt", "solr"):
        for terms in (idle, None):
            assert thru_problem(coax.thru.s, *paths, adapter, method=method, switch_terms=terms) is None
            apart = coax.raw("thru_open_p1_S_param").s
            assert "did not land" in thru_problem(apart, *paths, adapter, method=method, switch_terms=terms)
