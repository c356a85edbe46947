import json
import socket
from copy import deepcopy
from dataclasses import replace

import pytest
import typer
from typer.testing import CliRunner

from manyport.api.diagnosis import doctor
from manyport.cli.doctor import doctor as command
from manyport.processing.common.errors import InputError
from manyport.sequences.running.connections import bench_lock
from manyport.simulator import VirtualBench
from support.motion_benches import LOOPBACK, limits, prober_bench, switch_bench, true_state

BENCH = """
vna: {{address: "{vna}", ports: 2}}
prober:
  driver: sentio
  address: "{prober}"
  chuck: {{limits: {{x: [-5 mm, 5 mm], y: [-5 mm, 5 mm]}}}}
probes:
  - {{name: card, quadrant: west, fixed: true, tips: [{{channel: 1, port: 1}}]}}
simulation: {simulation}
"""


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def failures(diagnosis):
    return {check.what: check.detail for check in diagnosis.checks if not check.ok}


def changed(bench, role, **update):
    return bench.model_copy(update={role: getattr(bench, role).model_copy(update=update)})


def run(tmp_path, *arguments, addresses=None, typed=None, **simulation):
    addresses = addresses or {"vna": LOOPBACK.format(5025), "prober": LOOPBACK.format(35555)}
    simulation |= {"speed": 1e6, "device": {"model": "random", "ports": 1}}
    (tmp_path / "bench.yaml").write_text(BENCH.format(**addresses, simulation=json.dumps(simulation)))
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, ["bench.yaml", *arguments], input=typed)


@pytest.mark.parametrize("driver", ["sentio", "velox"])
def test_a_good_bench_passes_and_stays_as_it_was(driver):
    with VirtualBench(prober_bench(driver)) as virtual:
        before = deepcopy(true_state(virtual))
        diagnosis = doctor(virtual.bench)
        assert replace(true_state(virtual), record=before.record) == before
        assert virtual.record.busy.get("prober") is None
    assert failures(diagnosis) == {} and diagnosis.ok
    text = diagnosis.transcript.read_text(encoding="utf-8")
    assert "> *IDN?" in text and all(str(check) in text for check in diagnosis.checks)
    assert text.splitlines()[-1] == f"SIMULATED: all {len(diagnosis.checks)} checks passed"


@pytest.mark.parametrize(
    ("driver", "relay"), [("scpi", "110{}"), ("keithley-s46", "{}"), ("mini-circuits", "SPDT:A:{}")]
)
def test_every_switch_is_tried(driver, relay):
    first, second = relay.format(1), relay.format(2).replace(":A:", ":B:")
    diagnosis = doctor(switch_bench(driver, {(1, 1): [first], (2, 2): [second]}), simulate=True)
    assert failures(diagnosis) == {}
    assert "closed relays" in [check.what for check in diagnosis.checks if check.role == "switch"]


@pytest.mark.parametrize("analyzer", ["keysight-pna", "rs-znb", "keysight-ena", "copper-mountain"])
def test_every_analyzer_is_tried(analyzer):
    diagnosis = doctor(prober_bench("sentio", analyzer=analyzer), simulate=True)
    assert failures(diagnosis) == {} and ("vna", "ports") in [check[:2] for check in diagnosis.checks]


def test_an_unreachable_instrument_does_not_stop_the_others():
    with VirtualBench(prober_bench("sentio")) as virtual, socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        diagnosis = doctor(changed(virtual.bench, "vna", address=LOOPBACK.format(deaf.getsockname()[1])))
    assert list(failures(diagnosis)) == ["connecting"] and not diagnosis.ok
    assert len([check for check in diagnosis.checks if check.role == "prober"]) == 25


def test_too_few_ports_and_missing_set_up_are_named():
    bench = prober_bench("sentio", missing_setup={0: ["home"], 2: ["home", "contact height"], 3: ["home"]})
    with VirtualBench(bench) as virtual:
        assert failures(doctor(changed(virtual.bench, "vna", ports=4))) == {
            "ports": "2, but vna.ports is 4",
            "chuck area 0 (wafer)": "set the home on the station",
            "chuck area 2 (cleaning pad)": "set the home and the contact height on the station",
        }


def test_no_file_is_overwritten(tmp_path):
    (kept := tmp_path / "kept.txt").write_text("mine")
    with VirtualBench(prober_bench("sentio")) as virtual:
        for out in (kept, tmp_path, kept / "below"):
            with pytest.raises(InputError, match=out.name):
                doctor(virtual.bench, out)
        assert len({doctor(virtual.bench).transcript for _ in range(3)}) == 3
    assert kept.read_text() == "mine"


def test_a_bench_in_use_is_left_alone(tmp_path):
    with (
        VirtualBench(prober_bench("sentio")) as virtual,
        bench_lock(virtual.bench),
        pytest.raises(InputError, match="another run"),
    ):
        doctor(virtual.bench)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("driver", ["sentio", "velox"])
def test_reversed_axes_are_found_in_separation_and_the_stages_move_back(driver):
    chuck = {"limits": limits(0.05), "invert_x": True, "invert_y": True}
    bench = prober_bench(driver, prober={"chuck": chuck}, reversed_axes={"chuck": ["y"], "east": ["x"]})
    with VirtualBench(bench) as virtual:
        state = true_state(virtual)
        state.positions["chuck"] = (4e-3, 0)
        state.heights.update(dict.fromkeys(("chuck", "west", "east"), "contact"))
        diagnosis = doctor(virtual.bench, axes=True, ask=virtual.axis_watcher())
    assert failures(diagnosis) == {
        "chuck y axis": "runs the other way: set prober.chuck.invert_y: false",
        "east x axis": "runs the other way: set prober.positioners.east.invert_x: true",
    }
    assert state.positions == {"chuck": pytest.approx((4e-3, 0)), "west": (0, 0), "east": (0, 0)}
    assert set(state.heights.values()) == {"separated"} and virtual.record.damage == []


def test_a_reversed_axis_cannot_drive_close_probes_together():
    homes = {"west": -5e-5, "east": 5e-5}
    positioners = {side: {"home": [x, 0], "limits": limits(2e-3)} for side, x in homes.items()}
    bench = prober_bench("sentio", prober={"positioners": positioners}, reversed_axes={"east": ["x"]})
    with VirtualBench(bench) as virtual:
        assert list(failures(doctor(virtual.bench, axes=True, ask=virtual.axis_watcher()))) == ["east x axis"]
    assert virtual.record.collisions == []


def test_positioners_away_from_home_are_not_moved():
    with VirtualBench(prober_bench("sentio")) as virtual:
        true_state(virtual).positions["west"] = (-3e-4, 0)
        assert (
            "west"
            in failures(doctor(virtual.bench, axes=True, ask=virtual.axis_watcher()))["positioner axes"]
        )
        assert "east" not in true_state(virtual).positions


@pytest.mark.parametrize("trouble", ["declined", "unknown height"])
def test_nothing_moves_without_consent_or_a_known_state(trouble):
    with VirtualBench(prober_bench("sentio")) as virtual:
        true_state(virtual).heights["chuck"] = "contact"
        if trouble == "unknown height":
            virtual.inject("unknown_state", duration=0)
        answer = "no" if trouble == "declined" else "yes"
        assert "not checked" in failures(doctor(virtual.bench, axes=True, ask=lambda *_: answer))["axes"]
        assert "prober" not in virtual.record.busy


def test_ctrl_c_at_the_question_moves_the_stage_back():
    def ask(question, choices):
        if "east" in choices:
            raise KeyboardInterrupt
        return "yes"

    with VirtualBench(prober_bench("velox")) as virtual, pytest.raises(KeyboardInterrupt):
        doctor(virtual.bench, axes=True, ask=ask)
    assert true_state(virtual).positions == {"chuck": (0, 0)}


def test_a_manual_prober_has_no_axes():
    with pytest.raises(InputError, match="manual prober"):
        doctor(switch_bench("scpi", {(1, 1): ["1"]}), simulate=True, axes=True)


def test_the_command_exits_1_if_anything_failed(tmp_path):
    good = run(tmp_path, "--simulate", "--axes", "--out", "logs/good.txt")
    assert good.exit_code == 0 and "SIMULATED: all" in good.output, good.output
    assert (tmp_path / "logs/good.txt").is_file()
    bad = run(tmp_path, "--simulate", "--axes", reversed_axes={"chuck": ["x"]})
    assert bad.exit_code == 1 and "set prober.chuck.invert_x: true" in bad.output


def test_the_command_asks_the_operator(tmp_path):
    with VirtualBench(prober_bench("sentio")) as virtual:
        typed = "\ny\n\nagain\n\nup\nE\n\nw\n"  # Enter alone is no consent, and "up" is no choice
        result = run(tmp_path, "--axes", addresses=virtual.addresses, typed=typed)
    assert result.exit_code == 1 and result.output.count("Go on?") == 2
    assert "chuck x axis: runs as the bench file says" in result.output
    assert "chuck y axis: the tips went west: x and y are exchanged" in result.output
