import sys

import numpy as np
import pytest

from benchmarks.example_files import MANYPORT, errors
from manyport import api
from manyport.sequences.storage.journal import Journal
from support.bench_runs import card, live, quick
from support.manual_runs import Person, feed_network, result_of, stored_sweeps

pytestmark = pytest.mark.slow
NOISE = 1e-3


def rehearse(files, operator):
    out = files[0].parent / "run"
    return api.run(*files, out, simulate=True, operator=operator), out


def waiting(out):
    journal = Journal(out / "journal.sqlite")
    try:
        return journal.state.waiting
    finally:
        journal.close()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_whole_run_at_a_terminal_with_a_redo_a_step_back_a_wrong_port_a_quit_and_a_kill(tmp_path):
    import pexpect

    plan, bench = quick("manual", tmp_path)
    out = tmp_path / "run"

    def start(*arguments):
        words = [*MANYPORT[1:], *map(str, arguments), "--mistakes"]
        child = pexpect.spawn(MANYPORT[0], words, encoding="utf-8", timeout=120, dimensions=(40, 120))
        child.delaybeforesend = None
        return child

    def say(text, answer):
        child.expect_exact(text)
        child.expect_exact("quit] > ")
        child.sendline(answer)

    def do(*steps, really=""):
        for step in steps:
            say(f"Step {step} of 15", "")
            child.expect(r"Rehearsal: .*\) > ")
            child.sendline(really)

    child = start("run", plan, "-b", bench, "-o", out)
    do(1)
    child.expect(r"(?s)Step 1: open on channel 1, raw \(SIMULATED\).*dB \|.*\* S11.*No fault found")
    say("Step 2 of 15: connect the SHORT to analyzer port 1.", "?")
    say("measure step 1 again", "yes please")
    child.expect_exact("nothing was measured")
    assert stored_sweeps(out) == 1 and waiting(out)["text"].startswith("Step 2 of 15: connect the SHORT")
    say("", "redo")
    do(1, 2)
    do(3, really="short")
    child.expect_exact("REJECTED")
    do(*range(3, 10))
    say("All steps of the calibration", "")
    do(10, 11)
    say("Step 12 of 15", "back 10")
    child.expect_exact("Step 10 of 15, again")
    child.kill(9)
    child.wait()

    child = start("resume", out)
    do(10, 11)
    do(12, really="1 3")
    child.expect_exact("DOUBTED: ports 1 and 4 read the same as ports 1 and 3 did in step 11")
    say("Look at the connection of step 12", "")
    say("nothing was measured", "quit")
    child.expect(pexpect.EOF)
    assert child.wait() == 1 and api.status(out).state == "interrupted" and waiting(out) is None

    child = start("resume", out)
    say("Look at the connection of step 12", "r")
    do(12, 13, 14, 15)
    say("All steps of 'four-port'", "back")
    do(15)
    say("All steps of 'four-port'", "")
    child.expect(pexpect.EOF)
    assert child.wait() == 0
    status = api.status(out)
    assert (status.verdicts, status.sweeps_done, status.sweeps_stored) == ({"pass": 1}, 15, 15 + 6)
    assert errors(out)["four-port"].max() < NOISE
    with api.open_run(out) as run:
        taken_back = [each.rejected for each in run.raw_sweeps(run.site("four-port")) if each.rejected]
    assert taken_back == ["taken back by the operator"] * 4


def test_a_wrong_port_on_a_matched_feed_is_caught_at_the_next_step(tmp_path):
    files, truth = feed_network(tmp_path)
    person = Person({"Look at the connection of step 13": ["redo 12"]}, slips={(1, 4): (1, 5)})
    status, out = rehearse(files, person)
    assert (status.verdicts, status.sweeps_stored) == ({"pass": 1}, 24 + 1)
    assert np.abs(result_of(out) - truth).max() < NOISE
    assert person.said(
        "Step 12 of 24: move the cable of analyzer port 2 from device port 3 to 4, and the load from 4 to 3."
    )
    assert len(person.views) == status.sweeps_stored


def test_an_isolated_pair_in_place_of_a_path_is_caught_before_the_run_ends(tmp_path):
    files, truth = feed_network(tmp_path, ways=3)
    person = Person({"in which it should transmit": ["redo 11"]}, slips={(1, 3): (2, 3)})
    status, out = rehearse(files, person)
    assert (status.verdicts, status.sweeps_stored) == ({"pass": 1}, 15 + 1)
    assert np.abs(result_of(out) - truth).max() < NOISE


def test_two_lost_paths_of_a_matrix_are_caught_before_the_run_ends(tmp_path):
    files, truth = feed_network(tmp_path, ways=4, inputs=2)
    answers = {"type redo 11.": ["redo 11"], "type redo 15.": ["redo 15"]}
    person = Person(answers, slips={(1, 3): (4, 3), (2, 6): (5, 6)})
    status, out = rehearse(files, person)
    assert (status.verdicts, status.sweeps_stored) == ({"pass": 1}, 24 + 2)
    assert np.abs(result_of(out) - truth).max() < NOISE
    assert any("ports 1 and 3 transmitted nothing in step 11" in view.verdict for view in person.views)


@pytest.mark.parametrize(("answers", "questions"), [(["keep", "keep"], 2), (["symmetric"], 1)])
def test_a_symmetric_splitter_is_confirmed_and_goes_on(tmp_path, answers, questions):
    files, truth = feed_network(tmp_path, step_deg=0, ways=3)
    person = Person({"Look at": answers})
    status, out = rehearse(files, person)
    assert (status.verdicts, status.sweeps_stored, len(person.said("Look at"))) == (
        {"pass": 1},
        15,
        questions,
    )
    assert np.abs(result_of(out) - truth).max() < NOISE


@pytest.mark.parametrize(
    ("step_deg", "slips", "extra"), [(45, {(1, 3): (1, 4)}, 2), (45, {(1, 4): (2, 4)}, 3), (0, {}, 3)]
)
def test_an_operator_with_only_ask_is_asked_and_repeats_what_is_doubted(tmp_path, step_deg, slips, extra):
    files, truth = feed_network(tmp_path, step_deg, ways=3)
    asked, person = [], Person(slips=slips)

    class Released:
        def ask(self, request):
            asked.append(request.text)
            run.virtual.hands.ask(person.really_done(request))

    with live(files) as run:
        status = run.run(operator=Released())
    assert (status.verdicts, len(asked)) == ({"pass": 1}, 15 + extra)
    assert asked[0] == "Step 1 of 15: connect the OPEN to analyzer port 1."
    assert np.abs(result_of(run.out) - truth).max() < NOISE


def test_wrong_terminations_are_named_without_a_further_sweep(tmp_path):
    files = quick("manual", tmp_path, {"synthesis.refine": False}, {"simulation.idle": "open"})
    person = Person({"Look at": ["keep"]})
    status, out = rehearse(files, person)
    assert (status.verdicts, status.sweeps_stored) == ({"contact": 1}, 15)
    assert sum("synthesis.refine" in view.verdict for view in person.views) == 1
    with api.open_run(out) as run:
        assert "synthesis.refine" in run.site("four-port").judgement.reason
    (processed, *_) = api.process(out, refine=True)
    assert processed.verdicts == {"pass": 1}


def test_a_card_with_wrong_terminations_lands_only_twice(tmp_path):
    files = card(
        tmp_path, 1, {"synthesis": {"terminations": "match"}}, {"simulation.idle_paths": "reflective"}
    )
    with live(files) as run:
        run.run()
    (judgement,) = run.judgements().values()
    assert (judgement.verdict, judgement.attempts) == (
        "contact",
        2,
    ) and "synthesis.refine" in judgement.reason
