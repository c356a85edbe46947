from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from manyport import api
from manyport.processing import InputError
from manyport.sequences.models.bench import Bench
from manyport.sequences.models.plan import Plan
from manyport.sequences.planning.cost import cost_of
from manyport.sequences.planning.program import compile_plan
from manyport.sequences.planning.steps import Ask, Contact, MoveChuck, MoveProbe, Separate, Sweep
from support.bench_runs import quick

ADDRESS = "TCPIP0::127.0.0.1::5025::SOCKET"
KIT = {"reflects": {"GSG": {"open": {}, "short": {}, "load": {}, "check": {"r": 0}}}, "thrus": [{}]}
WIDE = {"x": (-0.02, 0.02), "y": (-0.02, 0.02)}


def compiled(ports, bench, device=None, **plan):
    sweep = {"start": 1e9, "stop": 2e9, "points": 3}
    plan = {
        "sweep": sweep,
        "device": {"ports": ports, **(device or {})},
        "calibration": {"method": "instrument"},
    } | plan
    return compile_plan(Plan.model_validate(plan), Bench.model_validate(bench))


def cables(ports):
    return {"vna": {"address": ADDRESS, "ports": ports}}


def motorised(tips=((0, 0),), sides=("west", "east")):
    homes = {"west": (-0.008, 0), "east": (0.008, 0), "north": (0, 0.008), "south": (0, -0.008)}
    channels = iter(range(1, 99))
    return cables(len(sides) * len(tips)) | {
        "prober": {
            "driver": "sentio",
            "address": ADDRESS,
            "chuck": {"limits": WIDE},
            "positioners": {side: {"home": homes[side], "limits": WIDE} for side in sides},
        },
        "probes": [
            {
                "name": side,
                "quadrant": side,
                "tips": [{"channel": (n := next(channels)), "port": n, "at": at} for at in tips],
            }
            for side in sides
        ],
    }


def matrix(ports, channels, routes, **switch):
    return cables(ports) | {
        "kit": KIT,
        "probes": [
            {"name": f"tip {n}", "fixed": True, "tips": [{"channel": n}]} for n in range(1, channels + 1)
        ],
        "switch": {
            "address": ADDRESS,
            "routes": [{"port": p, "channel": c, "close": [100 * p + c]} for p, c in routes],
            **switch,
        },
    }


def assert_complete(program, ports):
    held = {pair for subarray in program.subarrays for pair in combinations(sorted(subarray), 2)}
    assert held == set(combinations(range(1, ports + 1), 2))
    assert len(set(program.subarrays)) == len(program.subarrays)


@given(st.integers(2, 6), st.integers(0, 9), st.sampled_from(["auto", "groups", "covering"]))
def test_cables_cover_any_size(analyzer, more, strategy):
    program = compiled(analyzer + more, cables(analyzer), synthesis={"subarrays": strategy})
    assert_complete(program, analyzer + more)
    assert max(map(len, program.subarrays)) <= analyzer


def test_the_operator_moves_one_cable_at_a_time():
    program = compiled(6, cables(2))
    assert cost_of(program, program.device).touchdowns.total() <= 2 + 14 + 1


@pytest.mark.parametrize("ports", [5, 7, 8, 12])
def test_dual_probes_land_on_pad_pairs_also_with_an_odd_one(ports):
    pads = {n + 1: (n // 2 * 6e-4, 1.5e-4 if n % 2 else -1.5e-4) for n in range(ports)}
    program = compiled(ports, motorised(((0, -1.5e-4), (0, 1.5e-4))), {"pads": pads})
    assert_complete(program, ports)
    groups = -(-ports // 2)
    assert len(program.subarrays) == groups * (groups - 1) // 2


@given(st.lists(st.tuples(st.integers(-5, 5), st.integers(-5, 5)), min_size=3, max_size=6, unique=True))
def test_probes_move_only_when_raised_and_never_meet(cells):
    """Held against a model of our own: a west and an east arm on one line must keep their order."""
    pads = {n: (x * 3e-4, y * 3e-4) for n, (x, y) in enumerate(cells, 1)}
    program = compiled(len(pads), motorised(), {"pads": pads})
    assert_complete(program, len(pads))
    tips, down = {"west": (-0.008, 0.0), "east": (0.008, 0.0)}, set()
    homes = dict(tips)
    for _, step in program.walk(program.landings(program.sites)):
        match step:
            case Contact(stage):
                down.add(stage)
            case Separate(stage):
                down.discard(stage)
            case MoveChuck():
                assert "chuck" not in down
            case MoveProbe(side, to):
                assert side not in down
                old, new = tips[side], (homes[side][0] + to[0], homes[side][1] + to[1])
                other, sign = (tips["east"], 1) if side == "west" else (tips["west"], -1)
                gap_x = max(0, min(sign * (other[0] - x) for x in (old[0], new[0])))
                gap_y = max(0, min(old[1], new[1]) - other[1], other[1] - max(old[1], new[1]))
                assert (gap_x**2 + gap_y**2) ** 0.5 >= 0.999e-4
                tips[side] = new
            case Sweep():
                assert down == {"chuck", "west", "east"}
                for path, port in zip(step.paths, step.ports, strict=True):
                    assert tips["west" if path.channel == 1 else "east"] == pytest.approx(
                        pads[port], abs=1e-9
                    )


def test_four_probes_around_a_ring_of_pads():
    ring = [(-1, 0.3), (-1, -0.3), (1, 0.3), (1, -0.3), (0.3, 1), (-0.3, 1), (0.3, -1), (-0.3, -1)]
    pads = {n: (x * 1e-3, y * 1e-3) for n, (x, y) in enumerate(ring, 1)}
    program = compiled(8, motorised(sides=("west", "east", "north", "south")), {"pads": pads})
    assert_complete(program, 8)
    assert len(program.subarrays) <= 9


def test_each_port_is_landed_on_twice_so_that_a_bad_contact_shows():
    pads = {n: (n * 5e-4, 0) for n in range(1, 5)}
    program = compiled(4, motorised(), {"pads": pads})
    landed, fresh = dict.fromkeys(pads, 0), set()
    for _, step in program.walk(program.device):
        if isinstance(step, Contact):
            fresh.add(step.stage)
        if isinstance(step, Sweep):
            for path, port in zip(step.paths, step.ports, strict=True):
                landed[port] += ("west", "east")[path.channel - 1] in fresh
            fresh = set()
    assert min(landed.values()) >= 2 and sum(landed.values()) <= 10


def test_reach_is_kept_to_and_an_impossible_pair_is_named():
    pads = {n: (n * 5e-4, 0) for n in range(1, 5)}
    with pytest.raises(InputError, match="ports 1 and 2 cannot be measured together"):
        compiled(4, motorised(), {"pads": pads, "reach": {"west": [1, 2], "east": [3, 4]}})
    with pytest.raises(InputError, match="no probe reaches port 4"):
        compiled(4, motorised(), {"pads": pads | {4: (0.05, 0)}})
    with pytest.raises(InputError, match="ports 1 and 2 cannot be measured together"):
        compiled(4, motorised(), {"pads": pads | {2: (5.8e-4, 0)}})


@pytest.mark.parametrize(("channels", "sweeps"), [(16, 20), (32, 88), (64, 336)])
def test_a_full_matrix_takes_the_covering(channels, sweeps):
    routes = [(p, c) for p in range(1, 5) for c in range(1, channels + 1)]
    program = compiled(channels, matrix(4, channels, routes), calibration={})
    assert_complete(program, channels)
    assert len(program.subarrays) == sweeps
    calibrated = {
        path for landing in program.calibration.landings() for sweep in landing.sweeps for path in sweep.paths
    }
    assert calibrated == program.paths and len(calibrated) < 0.7 * len(routes)


def test_a_partial_matrix_uses_only_routes_that_exist():
    routes = [(p, c) for c in range(1, 10) for p in (c % 4 + 1, (c + 1) % 4 + 1)]
    program = compiled(9, matrix(4, 9, routes), calibration={})
    assert_complete(program, 9)
    assert program.paths <= set(routes)


def test_relays_of_one_bank_are_never_closed_together():
    routes = [(p, c) for p in (1, 2) for c in range(1, 5)]
    program = compiled(4, matrix(2, 4, routes, banks=[[101, 202]]), calibration={})
    assert_complete(program, 4)
    sweeps = [sweep for landing in program.landings(program.sites) for sweep in landing.sweeps]
    assert not any({(1, 1), (2, 2)} <= set(sweep.paths) for sweep in sweeps)


def test_channels_that_share_their_only_port_are_named():
    with pytest.raises(InputError, match=r"switch.routes: ports 1 and 2 cannot be measured together"):
        compiled(3, matrix(2, 3, [(1, 1), (1, 2), (2, 3)]), calibration={})


@pytest.mark.parametrize(("north", "south", "remounted"), [(110, 67, "south"), (40, 67, "north")])
def test_of_two_facing_probes_the_slower_is_remounted(tmp_path, north, south, remounted):
    limits = {"probes.1.max_frequency": f"{north} GHz", "probes.3.max_frequency": f"{south} GHz"}
    plan, bench = quick("probe-card", tmp_path, bench=limits)
    program = compile_plan(api.load_plan(plan), api.load_bench(bench))
    came_off, measured = set(), set()
    for state, step in program.walk(program.preparation()):
        if isinstance(step, Ask):
            assert not state.lowered
            came_off |= measured - set(step.request.mounts.values()) - {"added"}
        if isinstance(step, Sweep):
            measured |= {program.bench.probe_of[path.channel].name for path in step.paths}
    assert came_off == {"east", remounted}


@pytest.mark.parametrize(
    ("name", "plan", "bench", "message"),
    [
        (
            "probe-card",
            {"unattended": True},
            {},
            r"plan.yaml, line \d+: unattended: this step needs a person: Remount",
        ),
        ("manual", {"unattended": True}, {}, "needs a person"),
        ("manual", {"synthesis": None}, {}, "plan.yaml: synthesis.terminations: say what idle ports see"),
        ("manual", {}, {"kit": None}, "bench.yaml: kit: the bench has none"),
        ("manual", {}, {"kit.reflects.GSG.check": None}, "need a `check` standard"),
        ("manual", {}, {"vna.driver": "pna"}, r"bench.yaml, line \d+: vna.driver: there is no driver 'pna'"),
        ("manual", {"sites.temperatures": [85]}, {}, "needs a motorised prober"),
        (
            "butler",
            {},
            {"kit.thrus.0.ends": {"north": [0, 0], "south": [0, "1 mm"]}},
            "kit.thrus: none joins",
        ),
        ("butler", {}, {"prober.positioners.east.home": ["-1450 um", 0]}, "closer than prober.min_distance"),
        ("butler", {}, {"probes.0.tips.0.kind": "SS"}, "there are no SS standards"),
        ("probe-card", {"sweep.stop": "50 GHz"}, {}, "above the 40 GHz that probe 'north'"),
        ("probe-card", {"calibration.method": "instrument"}, {}, "one route of a switch only"),
        ("overnight", {"limits.0.start": "30 GHz"}, {}, "limits.0: the sweep has no point"),
        ("manual", {"device.ports": 5}, {}, "simulation.device: it has 4 ports"),
        ("manual", {}, {"kit.thrus.0.delay": 60}, "kit.thrus.0.delay"),
        ("coupons", {"loss.variables.permittivity": 9}, {}, "permittivity"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_moves(tmp_path, name, plan, bench, message):
    with pytest.raises(InputError, match=message):
        api.run(*quick(name, tmp_path, plan, bench), tmp_path / "run", simulate=True)
    assert not (tmp_path / "run").exists()


def test_doubts_are_told_before_the_run(tmp_path):
    twins = {"sites.dies": [{"name": name, "at": [0, 0]} for name in "ab"], "device.ports": 4}
    routes = [{"port": p, "channel": c, "close": [100 * p + c]} for p in (1, 2) for c in range(1, 18)]
    first, second = api.check(*quick("probe-card", tmp_path, twins, {"switch.routes": routes})).warnings
    assert "'a' and 'b' are at the same place" in first and "too coarse" in second


def test_the_forecast_shows_that_open_ports_cost_accuracy(tmp_path):
    rows = api.check(*quick("probe-card", tmp_path, {"device.loss": "0.3 dB"})).forecasts
    worst = {(row.subarrays, row.sweeps, row.chosen, row.idle): row.worst for row in rows}
    assert worst["groups", 28, False, "match"] == pytest.approx(1e-3)
    assert worst["covering", 20, True, "open"] > 3 * worst["covering", 20, True, "match"]
