"""Coupled tips and a leaky switch on the virtual bench, and the dummies that a run measures."""

import numpy as np
import pytest

from manyport import api
from manyport.processing import InputError, read_network, read_uncertainty
from support.bench_runs import card, errors, live, quick

pytestmark = pytest.mark.slow

PLACES = {"open": ["0 mm", "6 mm"], "short": ["0 mm", "9 mm"]}
TIPS = {"capacitance": "2 fF", "inductance": "5 pH"}
STRUCTURES = [{"name": f"my {kind}", "device": {"model": kind}, "at": at} for kind, at in PLACES.items()]
BENCH = {"simulation.crosstalk": TIPS, "simulation.structures": STRUCTURES, "switch.settle": 0}
PLAN = {"deembedding.open_short": {kind: {"name": f"my {kind}", "at": at} for kind, at in PLACES.items()}}


def test_open_short_recovers_the_sixteen_port(tmp_path):
    files = quick("probe-card", tmp_path, PLAN | {"sweep.points": 100}, BENCH)
    status = api.run(*files, tmp_path / "run", simulate=True)
    assert status.verdicts == {"pass": 1} and status.sweeps_done == status.sweeps_total
    error = errors(tmp_path / "run")["sixteen-port"]
    print(f"largest error {error.max():.2e}, rms {np.sqrt(np.mean(error**2)):.2e}")
    assert error.max() < 1e-3

    # To first order in ωC·50 Ω and ωL/50 Ω, each dummy couples neighbours by twice that figure.
    omega, folder = 2 * np.pi * 20e9, tmp_path / "run" / "deembedding"
    for name, expected in (("open", 2 * omega * 2e-15 * 50), ("short", 2 * omega * 5e-12 / 50)):
        s = read_network(folder / f"{name}.s16p").s[-1]
        assert abs(s[1, 0] - 1j * expected) < 0.1 * expected and abs(s[4, 3]) < 1e-3

    # The uncertainty leaves out the calibration's noise, which hardly reaches the weak transmissions.
    path = tmp_path / "run" / "results" / "sixteen-port.s16p"
    weak = (np.abs(read_network(path).s).max(axis=0) < 0.03) & ~np.eye(16, dtype=bool)
    ratio = np.sqrt(np.mean((error / read_uncertainty(path).uncertainty)[:, weak] ** 2))
    print(f"error over uncertainty {ratio:.2f}")
    assert 0.8 < ratio < 1.25 and "De-embedding: open-short" in path.read_text()


def test_swapped_dummies_stop_the_run_until_the_plan_is_mended(tmp_path):
    places = {f"deembedding.open_short.{kind}.at": at for kind, at in PLACES.items()}
    swapped = dict(zip(places, reversed(places.values()), strict=True))
    bench = BENCH | {"simulation.noise": 0, "simulation.idle_paths": "reflective"}
    plan = {f"deembedding.open_short.{kind}.name": f"my {kind}" for kind in PLACES} | swapped
    with live(card(tmp_path, 1, plan, bench, ports=6)) as run:
        assert "my open (open dummy) reads like a short" in run.run().reason
        run.edit("plan", places)
        run.stop_at("my short: ports", run.resume)
        assert run.resume().verdicts == {"pass": 1}
    assert run.worst_error() < 1e-8
    api.process(run.out, method="renormalize")
    assert run.worst_error() < 1e-8


def test_a_dirty_tip_on_the_short_is_cleaned(tmp_path):
    with live(card(tmp_path, 1, PLAN | {"contact.tolerance": 0.2}, BENCH, ports=4)) as run:
        run.inject("my open: ports", "dirty_tip", channel=2, resistance=8)
        run.run()
    assert run.said("ohm at port 2") and run.said("cleaning the tips") and run.worst_error() < 2e-3


@pytest.mark.parametrize(("plan", "said"), [(PLAN, "both dummies show a leakage"), ({}, "seems to leak")])
def test_a_leaky_switch_is_doubted(tmp_path, plan, said):
    bench = BENCH | {"simulation.crosstalk": {"leakage": "-55 dB"}}
    with live(card(tmp_path, 1, plan | {"sweep.points": 31}, bench)) as run:
        assert run.run().verdicts == {"doubtful": 1}
    assert said in next((run.out / "results").glob("*.s6p")).read_text()


def test_dummies_from_files_are_checked_before_anything_moves(tmp_path):
    for name, value in (("a", -1), ("b", 1)):
        (tmp_path / f"{name}.s2p").write_text(
            f"# GHz S RI R 50\n0.1 {value} 0 0 0 0 0 {value} 0\n50 {value} 0 0 0 0 0 {value} 0\n"
        )
    section = {"open": {"file": str(tmp_path / "a.s2p")}, "short": {"file": str(tmp_path / "b.s2p")}}
    files = card(tmp_path / "card", 1, {"deembedding": {"open_short": section, "interpolate": True}}, ports=2)
    with pytest.raises(InputError, match=r"a\.s2p \(open dummy\) reads like a short"):
        api.check(*files)


LINES = [
    {"name": name, "device": {"model": "line", "length": f"{um} um"}, "at": [0, y], "pads": pads}
    for name, um, y in (("line 400", 400, "3 mm"), ("line 1600", 1600, "4 mm"), ("stub", 900, "5 mm"))
    for pads in [{1: [f"{-um / 2 - 50} um", 0], 2: [f"{um / 2 + 50} um", 0]}]
]
STUB = {"name": "stub", "length": "900 um", "at": [0, "5 mm"], "pads": {1: ["-500 um", 0]}}


@pytest.mark.parametrize(("open_line", "swept"), [("long", "line 1600"), (STUB, "stub")])
def test_the_open_pad_comes_from_the_line_that_the_plan_names(tmp_path, open_line, swept):
    bench = {"simulation.noise": 0, "simulation.structures": LINES}
    with live(quick("butler", tmp_path, {"deembedding.two_line.open_line": open_line}, bench)) as run:
        assert run.run().state == "complete"
    assert run.said(f"{swept} with an open end") and not run.said("line 400 with an open end")
    assert run.worst_error() < 1e-8


@pytest.mark.parametrize("coupled", [False, True])
def test_moving_probes_measure_dummies_behind_access_lines(tmp_path, coupled):
    bench = {"simulation.noise": 0, "simulation.structures": LINES + STRUCTURES}
    with live(
        quick(
            "butler",
            tmp_path,
            PLAN | {"contact.check": False},
            bench | {"simulation.crosstalk": TIPS if coupled else {}},
        )
    ) as run:
        doubts = run.run().doubts
    assert any("access lines were removed before" in doubt for doubt in doubts) == coupled
    assert (run.worst_error() < 1e-8) != coupled


@pytest.mark.parametrize("coupled", [False, True])
def test_crosstalk_between_the_tips_of_a_moving_probe_is_a_doubt(tmp_path, coupled):
    plan = PLAN | {"contact.check": False, "deembedding.two_line.access": None, "sweep.points": 5}
    bench = {"simulation.structures": LINES + STRUCTURES, "simulation.access": None}
    files = quick("butler", tmp_path, plan, bench | {"simulation.crosstalk": TIPS if coupled else {}})
    assert "every result is doubtful" in api.check(*files).warnings[0]
    status = api.run(*files, tmp_path / "run", simulate=True)
    assert any("a probe that moves" in doubt for doubt in status.doubts) == coupled
    assert status.verdicts == {"doubtful" if coupled else "pass": 1}
    assert (errors(tmp_path / "run")["butler"].max() > 0.01) == coupled
    assert "crosstalk between tips" in read_uncertainty(tmp_path / "run/results/butler.s8p").not_counted
