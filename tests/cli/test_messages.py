"""Messages that a newcomer must be able to act on."""

import sys

import pytest

from manyport import api
from manyport.cli.check_output import check_lines
from manyport.cli.main import main
from manyport.processing.uncertainty.statement import as_tolerance
from manyport.reports.run.history import wear
from manyport.sequences.planning.steps import spoken
from support.bench_runs import quick


@pytest.fixture
def command(monkeypatch, capsys):
    def call(*words):
        monkeypatch.setattr(sys, "argv", ["manyport", *map(str, words)])
        with pytest.raises(SystemExit):
            main()
        return capsys.readouterr()

    return call


def test_check_speaks_of_cables_and_stars_the_one_row_of_the_plan(tmp_path):
    checked = api.check(*quick("manual", tmp_path, {"sweep.points": 3}))
    lines = [*check_lines(checked), *map(str, checked.steps())]
    assert "Connections: 8 with cable 1, 9 with cable 2" in lines
    assert "sweep verification standard 1:1" in lines
    assert not [line for line in lines if "touchdown" in line.lower()]
    assert [line.split()[3] for line in lines if line.startswith("*")] == ["match"]


def test_only_the_verification_standard_is_renamed():
    assert spoken("check 2: check 3:3") == "check 2: verification standard 3:3"
    assert spoken("final check on channel 8") == "verification standard on channel 8"
    assert spoken("check 1: open 1:1") == "check 1: open 1:1"


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("load l 5 pH", "load L +/-5 pH"),
        ("open delay 0.05 ps", "open delay +/-0.05 ps"),
        ("switch reflection 3e-05", "switch reflection +/-3e-05"),
        ("noise 0.0001", "noise 0.0001 rms"),
        ("something else", "something else"),
    ],
)
def test_a_tolerance_does_not_read_like_a_value(stored, shown):
    assert as_tolerance(stored) == shown


@pytest.mark.slow
def test_the_commands_on_a_run_say_what_they_wrote(tmp_path, command):
    run, limits = tmp_path / "run", [{"parameter": "S11", "max": "1 dB"}]
    api.run(*quick("manual", tmp_path, {"sweep.points": 5, "limits": limits}), run, simulate=True)
    with api.open_run(run) as opened:
        assert {(row.part, row.unit) for row in wear(opened)} == {
            ("cable 1", "connections"),
            ("cable 2", "connections"),
        }

    export = ("export", run, "--stdf", tmp_path / "a.stdf")
    assert command(*export).out == f"Wrote {tmp_path / 'a.stdf'} (SIMULATED): 1 die\n"
    assert command(*export).err.endswith("choose another name\n")
    result = run / "results" / "four-port.s4p"
    compare = ("compare", result, result, "--csv", tmp_path / "a.csv")
    command(*compare)
    assert command(*compare).err.endswith("choose another name, or add --overwrite\n")

    plan = run / "plan.yaml"
    plan.write_text(plan.read_text().replace("max: 1 dB", "max: -90 dB"))
    printed = command("process", run)
    assert "Following your edit of plan.yaml: limits.0.max" in printed.out and not printed.err
    assert "1 fail" in printed.out and api.status(run).verdicts == {"pass": 1}


@pytest.mark.slow
def test_a_pad_that_is_moved_in_the_plan_alone_is_named(tmp_path, caplog):
    plan = {"sweep.points": 11, "device.pads": {1: ["-750 um", 0], 2: ["-200 um", 0]}, "device.ports": 2}
    api.run(*quick("mm-wave", tmp_path, plan), tmp_path / "run", simulate=True)
    assert "simulation.pads differ at port 1, so" in caplog.text
