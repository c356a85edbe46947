import io

import numpy as np
import pytest

from manyport.instruments.dialogue import Prompt, SweepView
from manyport.instruments.roles import Request
from manyport.instruments.terminal_operator import NobodyThere, TerminalOperator
from manyport.instruments.terminal_plot import sweep_plot

PROMPT = Prompt("Step 3: [bold]", {"": "done", "redo": "again", "back": "earlier"}, {"back": (1, 2)})


@pytest.mark.parametrize(
    ("typed", "answer"), [("", ""), (" Redo ", "redo"), ("b", "back"), ("BACK  2", "back 2")]
)
def test_an_answer_may_be_short_or_in_capitals(monkeypatch, typed, answer):
    monkeypatch.setattr("sys.stdin", io.StringIO(f"{typed}\n"))
    assert TerminalOperator().answer(PROMPT) == answer


@pytest.mark.parametrize(
    "typed", ["?", "help", "y", "5", "back 3", "redo 1", "keep", "back ²", "[/x]", "done 2"]
)
def test_any_other_answer_confirms_nothing(monkeypatch, capsys, typed):
    monkeypatch.setattr("sys.stdin", io.StringIO(f"{typed}\n"))
    with pytest.raises(NobodyThere):
        TerminalOperator().answer(PROMPT)
    shown = capsys.readouterr().out
    assert "the same for step N (1 to 2)" in shown and shown.count(PROMPT.text) == 2


def test_a_rehearsal_takes_only_ports_that_could_be_connected(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("5\n5 5\n1 x\n1, 5\n"))
    done = TerminalOperator(mistakes=True).really_done(Request("", contacts={1: 1, 2: 4}))
    assert done.contacts == {1: 1, 2: 5}


def test_the_plot_is_ascii_and_puts_a_notch_where_it_is():
    frequency = np.linspace(1e9, 5e9, 101)
    notch = np.where(np.arange(101) == 75, 0.01, 1 + 0j)
    text = sweep_plot(SweepView("title", frequency, {"S21": notch, "S11": notch * np.nan}, "verdict"), 60)
    lowest = next(line for line in text.splitlines() if line.startswith("-41 dB |"))
    assert text.isascii() and max(map(len, text.splitlines())) <= 60 and "S11 has no finite value" in text
    assert (lowest.index("*") - 8) / 52 == pytest.approx(0.75, abs=0.03)


@pytest.mark.parametrize("points", [1, 2, 20001])
def test_any_sweep_can_be_plotted(points):
    view = SweepView("title", np.linspace(1e6, 2e6, points), {"S11": np.zeros(points, complex)}, "verdict")
    assert "*" in sweep_plot(view).splitlines()[4] + sweep_plot(view).splitlines()[5]
