"""The plans and benches that `init` writes from answers."""

import re
from itertools import cycle, product

import numpy as np
import pytest
from typer.testing import CliRunner

from manyport import api
from manyport.cli.main import app
from manyport.sequences.starter.answers import ANALYZER_PORTS, ANALYZERS, CONNECTIONS

BANDS = [("100 MHz", "6 GHz"), ("100 kHz", "1 MHz"), ("75 GHz", "110 GHz"), ("2.4 GHz", "2.5 GHz")]


@pytest.mark.slow
@pytest.mark.parametrize(("connection", "analyzer_ports"), list(product(CONNECTIONS, ANALYZER_PORTS)))
def test_the_files_pass_check_without_a_warning(tmp_path, connection, analyzer_ports):
    for ports, analyzer, (start, stop) in zip((2, 3, 4, 5, 8), ANALYZERS, cycle(BANDS)):
        answers = {"connection": connection, "analyzer": analyzer, "analyzer_ports": analyzer_ports}
        bench, plan = api.init_from_answers(
            tmp_path / str(ports), ports=ports, start=start, stop=stop, **answers
        )
        checked = api.check(plan, bench)
        assert not checked.warnings
        assert {port for each in checked.subarrays for port in each} == set(range(1, ports + 1))


@pytest.mark.slow
@pytest.mark.parametrize(
    "typed",
    ["3\n\n\n\n\n\n", "5\nrs-znb\n4\nPROBES\n75 GHz\n110GHz\n", "3\ncopper-mountain\n2\ncard\n1 GHz\n\n"],
)
def test_typed_answers_give_a_run_that_finds_the_true_device(tmp_path, typed):
    assert CliRunner().invoke(app, ["init", "--ask", str(tmp_path)], input=typed).exit_code == 0
    status = api.run(tmp_path / "plan.yaml", tmp_path / "bench.yaml", tmp_path / "run", simulate=True)
    assert (status.verdicts, status.doubts) == ({"pass": 1}, ())
    with api.open_run(tmp_path / "run") as run, api.virtual_bench(tmp_path / "bench.yaml") as virtual:
        found = run.network(next(run.sites()))
        assert found.nports == int(typed[0])
        assert np.abs(found.s - virtual.truth(found.f).s).max() < 5e-3


def test_a_wrong_answer_is_explained_and_asked_for_again(tmp_path):
    typed = [tmp_path / "[lab]", "1", "six", "6", "hp", "", "3", "4", "", "6", "2 GHz", "1 GHz", "3 GHz"]
    result = CliRunner().invoke(app, ["init"], input="".join(f"{answer}\n" for answer in typed))
    for part in ("'six' is not a number of ports", "give the unit", "must end above its start", "CHECK"):
        assert part in result.output
    plan = tmp_path / "[lab]" / "plan.yaml"
    plan.write_text(re.sub(r"(?m)^# (limits:|  - )", r"\1", plan.read_text()))
    loaded = api.load_plan(plan)
    assert (loaded.device.ports, len(loaded.limits)) == (6, 2)
    assert loaded.settings.axis()[[0, -1]].tolist() == [2e9, 3e9]


def test_nothing_is_written_if_the_answers_end_or_the_folder_is_taken(tmp_path):
    command = ["init", "--ask", str(tmp_path)]
    assert "ended early" in str(CliRunner().invoke(app, command, input="4\n").exception)
    with pytest.raises(api.InputError, match="none of cables, probes, card"):
        api.init_from_answers(tmp_path, ports=4, start=1e9, stop=2e9, connection="wires")
    assert not list(tmp_path.iterdir())
    (tmp_path / "plan.yaml").write_text("mine")
    result = CliRunner().invoke(app, command, input="\n" * 6)
    assert "exists" in str(result.exception) and "How many" not in result.output
    assert [each.read_text() for each in tmp_path.iterdir()] == ["mine"]
