"""Steps that are taken back at random, and a quit, on several kinds of bench."""

import random
import re

import pytest

from benchmarks.example_files import errors
from manyport.instruments.terminal_operator import NobodyThere
from support.bench_runs import facing_card, live, quick
from support.manual_runs import Person

pytestmark = pytest.mark.slow

DUMMIES = {kind: {"name": f"my {kind}"} for kind in ("open", "short")}
STRUCTURES = [{"name": f"my {kind}", "device": {"model": kind}} for kind in DUMMIES]
THREE_PORTS = {"device.ports": 3, "synthesis.refine": False}
EXACT = {"simulation.device.ports": 3, "simulation.idle": "match", "simulation.noise": 1e-6}
BENCHES = {
    "ecal": lambda folder: quick("manual", folder, THREE_PORTS, EXACT | {"kit": None, "vna.ecal": {}}),
    "dummies": lambda folder: quick(
        "manual",
        folder,
        THREE_PORTS | {"deembedding": {"open_short": DUMMIES}},
        EXACT | {"simulation.structures": STRUCTURES},
    ),
    "remounts": lambda folder: facing_card(
        folder, {"sites": None}, {"prober": None, "simulation.wafer": None}
    ),
}


class Restless(Person):
    def __init__(self, undos):
        super().__init__()
        self.random, self.undos = random.Random(1), undos

    def answer(self, prompt):
        self.prompts.append(prompt)
        if not (self.undos and prompt.allows("back") and self.random.random() < 0.4):
            return ""
        self.undos -= 1
        if self.undos == 2:
            raise NobodyThere("gone for lunch")
        word = self.random.choice(["redo", "back"])
        return f"{word} {self.random.choice(prompt.steps[word][-3:] or [''])}".strip()


@pytest.mark.parametrize("kind", BENCHES)
def test_steps_that_are_taken_back_at_random_leave_the_result_right(tmp_path, kind):
    person = Restless(undos=6 if kind != "ecal" else 3)
    with live(BENCHES[kind](tmp_path)) as run:
        status = run.run(operator=person)
        assert status.state == "interrupted"
        status = run.resume(operator=person)
    assert status.verdicts == {"pass": 1} and status.sweeps_stored > status.sweeps_done == status.sweeps_total
    assert max(error.max() for error in errors(run.out).values()) < 1e-4
    numbers = {
        tuple(map(int, found.groups()))
        for prompt in person.prompts
        if (found := re.match(r"Step (\d+) of (\d+)", prompt.text))
    }
    assert numbers == {(step + 1, len(numbers)) for step in range(len(numbers))}
    after_remounts = [
        new for old, new in zip(person.prompts, person.prompts[1:], strict=False) if "Remount" in old.text
    ]
    assert bool(after_remounts) == (kind == "remounts") and not any(
        each.allows("back") for each in after_remounts
    )
