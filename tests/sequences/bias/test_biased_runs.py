"""Biased devices on the virtual bench, which records every tip that lifts or lands under bias."""

import shutil
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.example_files import changed, errors, served
from manyport import api
from manyport.cli.status_output import status_lines
from manyport.instruments.roles import CHUCK
from manyport.instruments.supplies.scpi_supply import Level
from manyport.sequences.bias.hooks import load_hooks
from manyport.sequences.decisions.outliers import rms_difference, signature, unlike_history
from manyport.sequences.roles import ROLES
from manyport.sequences.running.connections import build_guard
from manyport.simulator import VirtualBench
from support.bench_runs import quick

STATES = ("ahead", "left", "far-left")
THREE_PORTS = {
    "sweep.points": 5,
    "device": {"ports": 3},
    "calibration.verify": False,
    "drift": None,
    "recovery.backoff": 0,
    "limits": [{"parameter": "S21", "min": "10 dB"}],
}
HOOKS = """
from pathlib import Path
from manyport.api import FailSite

def note(text):
    with Path({log!r}).open("a") as file:
        print(text, file=file)

note("loaded")

def after_contact(site):
    note(f"contact {{site.name}}")

def set_state(site, state):
    note(f"state {{state['name']}} {{state.get('code')}}")
    {in_set_state}

def before_separation(site):
    note(f"separation {{site.name}}")
    {in_before_separation}
"""


def beamformer(folder, dies=1, plan=THREE_PORTS, bench=None):
    wafer = {"pitch": ["3 mm", "3 mm"], "columns": dies, "rows": [-1, -1]}
    small = {"simulation.wafer": wafer, "simulation.device.ports": plan.get("device", {}).get("ports", 5)}
    return quick("beamformer", folder, plan, small | {"switch.settle": 0} | (bench or {}))


def hooked(folder, dies=1, in_set_state="", in_before_separation=""):
    states = [{"name": "a"}, {"name": "b", "code": 7}]
    files, log = (
        beamformer(folder, dies, THREE_PORTS | {"hooks": "hooks.py", "states": states}),
        folder / "log",
    )
    text = HOOKS.format(log=str(log), in_set_state=in_set_state, in_before_separation=in_before_separation)
    (folder / "hooks.py").write_text(text, encoding="utf-8")
    return files, log


def judged(folder):
    with api.open_run(folder) as run:
        return {record.site.name: record for record in run.sites()}


def at_sweep(site, action):
    """A subscriber that acts once, after the first sweep of a site."""
    waiting = [action]
    return lambda event: event.kind == "sweep" and event.site == site and waiting and waiting.pop()()


def is_down(virtual):
    return bool(virtual._world.state.touching)


@pytest.fixture(scope="module")
def wafer(tmp_path_factory):
    """Six dies: the fourth has a short, and the fifth a bad landing and a supply that restarts."""
    folder = tmp_path_factory.mktemp("beamformer")
    short = {"simulation.wafer.defective": [{"die": [3, -1], "port": 3, "kind": "short"}]}
    files = beamformer(folder, 6, {"sweep.points": 5, "recovery.backoff": 0}, short)
    with served(files[1]) as virtual:
        faults = [
            at_sweep("c4r-1_ahead", lambda: virtual.inject("bad_contact", channel=2, mode="resistive")),
            at_sweep("c4r-1_ahead", lambda: virtual.inject("reboot", role="supply", outage=0)),
        ]
        status = api.run(*files, folder / "run", subscribers=faults)
    assert status.state == "complete", status.reason
    return folder / "run", virtual


@pytest.mark.slow
def test_each_state_gives_the_true_active_device(wafer):
    good = {name: error.max() for name, error in errors(wafer[0]).items() if not name.startswith("c3")}
    assert len(good) == 15 and max(good.values()) < 0.02
    assert {judged(wafer[0])[name].judgement.verdict for name in good} == {"pass"}


@pytest.mark.slow
def test_the_states_share_a_touchdown_and_a_bad_one_is_repeated_for_all(wafer):
    sites = judged(wafer[0])
    with api.open_run(wafer[0]) as run:
        for die in range(6):
            numbers = [n for state in STATES for n in sites[f"c{die}r-1_{state}"].judgement.sweeps]
            assert len({stored.landing for stored in run.journal.sweeps.by_id(numbers)}) == 1
    assert [sites[f"c{die}r-1_left"].judgement.attempts for die in (4, 5)] == [2, 1]


@pytest.mark.slow
def test_bias_goes_on_in_order_and_off_in_reverse_and_no_tip_moves_under_it(wafer):
    record = wafer[1].record
    assert record.switchings[:4] == [(1, True), (2, True), (2, False), (1, False)]
    assert not any(dict(record.switchings).values())
    assert record.cleanings and record.fault_counts["reboot"] == 1 and record.damage == []


@pytest.mark.slow
def test_currents_and_phase_steps_are_tests(wafer):
    sites = judged(wafer[0])
    tests = {test.name: test for test in sites["c0r-1_far-left"].tests}
    assert tests["vdd current"].value == pytest.approx(3.3 / 33)
    assert tests["second step"].value == pytest.approx(-22.5, abs=0.2)
    assert 0 < tests["second step"].uncertainty < 1 and "first step" not in tests
    assert abs(tests["full swing"].value) == pytest.approx(180, abs=0.2)
    shorted = sites["c3r-1_left"].judgement
    assert (shorted.verdict, shorted.bin) == ("fail", 7) and "compliance" in shorted.reason


@pytest.mark.slow
def test_process_applies_other_limits_to_steps_and_currents(wafer, tmp_path):
    copy = shutil.copytree(wafer[0], tmp_path / "run")
    changed(copy / "plan.yaml", {"limits.3.max": "-24 deg"})
    api.process(copy)
    rows = (copy / "processed" / "1" / "summary.csv").read_text(encoding="utf-8-sig").splitlines()
    assert [",pass," in row for row in rows[1:4]] == [True, False, True] and "first step" in rows[2]


@pytest.mark.slow
def test_process_applies_a_guard_band_of_the_whole_plan(wafer, tmp_path):
    copy = shutil.copytree(wafer[0], tmp_path / "run")
    gain = next(test for test in judged(copy)["c0r-1_ahead"].tests if "S21" in test.name)
    limit = {"parameter": "S21", "min": f"{gain.value - 3 * gain.uncertainty} dB"}
    changed(copy / "plan.yaml", {"limits": [limit], "guard_band": 5})
    api.process(copy)
    row = (copy / "processed" / "1" / "summary.csv").read_text(encoding="utf-8-sig").splitlines()[1]
    assert ",fail," in row and "guard band" in row


@pytest.mark.slow
def test_probes_stay_down_while_bias_cannot_go_off_and_the_run_resumes_later(tmp_path):
    files = beamformer(tmp_path)
    with served(files[1]) as virtual:
        virtual.inject("stuck_output", output=2)
        status = api.run(*files, tmp_path / "run")
        assert status.state == "failed" and is_down(virtual)
        assert "output 2 does not go off" in status.reason and "no probe is lifted" in status.reason
        with pytest.raises(api.InstrumentError, match="switch it off by hand"):
            api.resume(tmp_path / "run")
        assert is_down(virtual) and dict(virtual.record.switchings) == {1: True, 2: True}
        virtual.inject("stuck_output", output=2, stuck=False)
        assert api.resume(tmp_path / "run").verdicts == {"pass": 3}
        assert virtual.record.damage == [] and not is_down(virtual)


@pytest.mark.slow
def test_ctrl_c_waits_for_the_discharge_and_hooks_need_trust_only_to_run(tmp_path):
    files, log = hooked(
        tmp_path, dies=2, in_set_state="if site.index[0] and 'code' in state: raise FailSite('no lock')"
    )
    changed(files[1], {"simulation.speed": 2000, "simulation.discharge": "0.1 s"})
    api.check(*files)
    api.dry_run(*files)
    assert not log.exists()

    def interrupt():
        raise KeyboardInterrupt

    with served(files[1]) as virtual:
        status = api.run(*files, tmp_path / "run", subscribers=[at_sweep("c1r-1_a", interrupt)])
        assert status.state == "interrupted" and not is_down(virtual)
        calls = log.read_text().splitlines()
        assert calls[:5] == ["loaded", "contact c0r-1", "state a None", "state b 7", "separation c0r-1"]
        assert calls[-1] == "separation c1r-1"
        received = shutil.copytree(tmp_path / "run", tmp_path / "received")
        api.process(received)
        with pytest.raises(api.InputError, match=r"hooks\.py.*--trust"):
            api.resume(received)
        assert log.read_text().splitlines() == calls
        assert api.resume(received, trust=True).verdicts == {"pass": 3, "fail": 1}
    assert judged(received)["c1r-1_b"].judgement.reason == "the hook set_state failed it: no lock"
    assert "Yield: 50 % (1 of 2 dies and 3 of 4 sites pass)" in status_lines(api.status(received))
    assert virtual.record.damage == []


@pytest.mark.slow
@pytest.mark.parametrize(("hook", "down"), [("in_set_state", False), ("in_before_separation", True)])
def test_an_error_in_a_hook_stops_the_run_and_can_be_mended(tmp_path, hook, down):
    files, _ = hooked(tmp_path, **{hook: "1 / 0"})
    with served(files[1]) as virtual:
        status = api.run(*files, tmp_path / "run")
        assert status.state == "failed" and "hooks.py, line" in status.reason
        assert is_down(virtual) == down == ("no probe is lifted" in status.reason)
        assert not any(dict(virtual.record.switchings).values())
        (copy,) = (tmp_path / "run").rglob("*hooks.py")
        copy.write_text(copy.read_text().replace("1 / 0", ""))
        assert api.resume(tmp_path / "run").verdicts == {"pass": 2}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("hook", "state"), [("in_set_state", "failed"), ("in_before_separation", "complete")]
)
def test_a_hook_that_hangs_loses_the_bias_and_calls_for_help(tmp_path, hook, state):
    freed, seen = tmp_path / "freed", []
    files, _ = hooked(tmp_path, **{hook: f"while not Path({str(freed)!r}).exists(): time.sleep(0.01)"})
    with (tmp_path / "hooks.py").open("a", encoding="utf-8") as file:
        file.write(f"import time\nTIME_LIMIT = 300 if Path({str(freed)!r}).exists() else 1\n")

    def helper(event):
        if event.kind == "help" and not freed.exists():
            freed.touch()
            powered = any(dict(virtual.record.switchings).values())
            seen.extend([powered, is_down(virtual), api.status(tmp_path / "run").waiting_for])

    with served(files[1]) as virtual:
        status = api.run(*files, tmp_path / "run", subscribers=[helper])
        assert seen[:2] == [False, True] and f"the hook {hook[3:]} has not returned" in seen[2]
        assert status.state == state and ("TIME_LIMIT" in status.reason) == (state == "failed")
        assert not is_down(virtual) and api.resume(tmp_path / "run").verdicts == {"pass": 2}
    assert virtual.record.damage == [] and max(map(np.max, errors(tmp_path / "run").values())) < 0.02


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def before_seperation(site): pass", "name it before_separation"),
        ("def makeSafe(): pass", "name it make_safe"),
        ("TIME_LIMIT = '5 min'", "TIME_LIMIT must be a number"),
        ("TIME_LIMIT = float('inf')", "TIME_LIMIT must be a number"),
        ("def set_gain(gain): pass", "nothing makes the states 'a' and 'b' differ"),
    ],
)
def test_a_wrong_hooks_file_is_refused(tmp_path, text, message):
    changes = {"hooks": "hooks.py", "states": [{"name": "a"}, {"name": "b"}]}
    plan, _ = beamformer(tmp_path, plan=THREE_PORTS | changes)
    (tmp_path / "hooks.py").write_text(f"def after_contact(site): pass\n{text}", encoding="utf-8")
    with pytest.raises(api.InputError, match=message):
        load_hooks(api.load_plan(plan), trusted=True)


@pytest.mark.slow
def test_an_operator_connects_once_for_all_states_and_only_with_the_bias_off(tmp_path):
    example = api.load_plan(beamformer(tmp_path / "card")[0])
    plan = {
        "sweep.points": 5,
        "device.ports": 3,
        "bias": [
            {"name": each.name, "output": each.output, "voltage": each.voltage, "current_limit": "1 A"}
            for each in example.bias
        ],
        "states": [{"name": "a"}, {"name": "b", "bias": {"steer": "1 V"}}],
    }
    supply = {"address": "TCPIP0::127.0.0.1::5027::SOCKET", "outputs": [1, 2]}
    files = quick(
        "manual", tmp_path, plan, {"supply": supply, "simulation.device": {"model": "beamformer", "ports": 3}}
    )
    asked = []
    with served(files[1]) as virtual:
        assert api.run(*files, tmp_path / "run", operator=SimpleNamespace(ask=asked.append)).verdicts == {
            "pass": 2
        }
    assert sum(not request.standard for request in asked) == 3
    assert all("the bias is off." in request.text.lower() for request in asked)
    assert virtual.record.damage == [] and max(map(np.max, errors(tmp_path / "run").values())) < 0.05


def test_the_virtual_bench_remembers_its_supply_and_records_hot_moves(tmp_path):
    bench = api.load_bench(
        beamformer(tmp_path, bench={"simulation.wafer.rows": 1, "simulation.discharge": "1e6 h"})[1]
    )
    with VirtualBench(bench, state_file=tmp_path / "state") as virtual:
        supply = ROLES["supply"].connect(virtual.bench, None, lambda seconds: None)
        supply.switch_on(1, Level(3.3, 0.2))
        supply.close()
    with VirtualBench(bench, state_file=tmp_path / "state") as virtual:
        supply, prober = (
            ROLES[name].connect(virtual.bench, None, lambda _: None) for name in ("supply", "prober")
        )
        assert [finding.ok for finding in ROLES["supply"].examine(supply, bench)] == [False, True]
        prober.prepare()
        unguarded = build_guard(bench, prober)
        unguarded.contact(CHUCK)
        with pytest.raises(api.InstrumentError, match=r"output 1 is off, but reads 3\.\d+ V"):
            supply.switch_off()
        unguarded.separate(CHUCK)
        supply.close(), prober.close()
    assert [each.split(":")[0] for each in virtual.record.damage] == ["hot touchdown", "hot lift"]


@pytest.mark.slow
def test_doctor_tries_the_supply_and_switches_nothing(tmp_path):
    with served(bench := beamformer(tmp_path)[1]) as virtual:
        checks = [each for each in api.doctor(bench, tmp_path / "doctor.txt").checks if each.role == "supply"]
    assert len(checks) == 14 and all(each.ok for each in checks) and virtual.record.switchings == []


@pytest.mark.slow
def test_doctor_moves_nothing_while_an_output_is_on(tmp_path):
    with served(bench := beamformer(tmp_path)[1]) as virtual:
        with closing(ROLES["supply"].connect(virtual.bench, None, None)) as supply:
            supply.switch_on(2, Level(1.0, 0.005))
        checks = api.doctor(bench, tmp_path / "doctor.txt", axes=True, ask=virtual.axis_watcher()).checks
    assert [each.what for each in checks if not each.ok] == ["output 2", "axes"]


@pytest.mark.slow
def test_positioners_lift_only_with_the_bias_off(tmp_path):
    plan = {"bias": [{"name": "vdd", "voltage": "3 V", "current_limit": "1 A"}], "sweep.points": 3}
    plan["states"] = [{"name": "a"}, {"name": "b", "bias": {"vdd": "2 V"}}]
    files = quick("butler", tmp_path, plan, {"supply": {"address": "TCPIP0::127.0.0.1::5027::SOCKET"}})
    with served(files[1]) as virtual:
        assert api.run(*files, tmp_path / "run").verdicts == {"pass": 2}
    landings = len(api.check(*files).subarrays)
    assert landings > 1 and virtual.record.switchings == [(1, True), (1, False)] * landings
    assert virtual.record.damage == []


def test_a_plan_file_gives_booleans_and_numbers_where_it_writes_them(tmp_path):
    (path := tmp_path / "plan.yaml").write_text(
        "sweep: {start: 1 GHz, stop: 2 GHz, points: 2}\ndevice: {ports: 2}\nguard_band: true\n"
        "limits: [{parameter: S21, min: -3 dB}, {parameter: S12, min: -3 dB, guard_band: False}]\n"
        "states: [{name: 1.10, lna: false, taps: [0.50, 1e-3, 0x1F, +3], bits: 0101,"
        " mode: {a: TRUE, b: off}}]"
    )
    plan = api.load_plan(path)
    assert [limit.guard_band for limit in plan.limits] == [1, 0] and plan.states[0].name == "1.10"
    assert plan.states[0].model_extra == {
        "lna": False,
        "taps": [0.5, 0.001, 31, 3],
        "bits": "0101",
        "mode": {"a": True, "b": "off"},
    }


def test_gain_does_not_make_two_landings_differ():
    gain = np.array([[[0.1, 0.001], [30, 0.2]]], complex)
    scattered, bad = gain * np.exp(0.005j), gain * [[1, 1], [0.9, 1]]
    assert rms_difference(gain, scattered) < 0.02 < rms_difference(gain, bad)
    history = [signature(gain)]
    assert unlike_history(signature(gain * 1.005), history, 0.02) == []
    assert sorted(unlike_history(signature(bad), history, 0.02)) == [1, 2]


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"bias.0.output": 3}, "does not list output 3"),
        ({"bias.1.output": 1}, "bias.1.output: an earlier entry"),
        ({"bias.0.current_limit": 200}, "needs a unit"),
        ({"states.1.bias": {"steer": "5 V"}}, "beyond supply.max_voltage"),
        ({"states.1.bias": {"stear": "1 V"}}, "has no 'stear'"),
        ({"states.1.gain": 3}, "the plan has no hooks"),
        ({"states.1.bias": None, "states.2.bias": None}, "nothing makes them differ"),
        ({"states.2.bias": {"steer": "1 V"}}, "'left' and 'far-left': nothing makes them differ"),
        ({"limits.0.name": "vdd current"}, "the test of a bias current has the name"),
        ({"limits.2.relative_to": "behind"}, "have no 'behind'"),
        ({"sweep.port_power": {5: "0 dBm"}}, "has no port 5"),
    ],
)
def test_a_wrong_plan_is_refused(tmp_path, plan, message):
    with pytest.raises(api.InputError, match=message):
        api.check(*beamformer(tmp_path, plan=plan))


@pytest.mark.parametrize("driver", ["keysight-pna", "keysight-ena", "copper-mountain", "rs-znb"])
def test_each_port_gets_its_own_power(tmp_path, driver):
    files = beamformer(tmp_path, bench={"vna.driver": driver})
    plan, role = api.load_plan(files[0]), ROLES["vna"]
    with VirtualBench(api.load_bench(files[1])) as virtual:
        for vna in role.connect_dry(virtual.bench, plan, None), role.connect(virtual.bench, None, None):
            assert vna.configure(plan.settings, [1, 2, 3]).settings["power at port 1"] == -30
            core = virtual._instruments["vna"].dialect.core
            powers = [core.power_at(port) for port in (1, 2, 3)]
            vna.close()
    assert powers == [-30, -10, -10]
    assert driver != "rs-znb" or core.power_at(1) == -10
