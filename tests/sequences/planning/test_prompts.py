import pytest

from manyport import api
from manyport.sequences.planning.program import compile_plan
from manyport.sequences.planning.steps import Ask
from support.bench_runs import quick


def prompts(folder, example, plan=None, bench=None):
    plan, bench = quick(example, folder, plan, bench)
    program = compile_plan(api.load_plan(plan), api.load_bench(bench))
    steps = program.walk(program.landings(program.sites))
    return [step.request.text for _, step in steps if isinstance(step, Ask)]


@pytest.mark.parametrize(
    ("terminations", "order"),
    [
        ("match", ", and the load from 4 to 3."),
        ("short", ", and the short from 4 to 3."),
        ("open", "; leave port 3 open."),
        ({1: "open", 2: "open", 3: "match", 4: "open"}, "; put a load on port 3."),
        ({"resistance": 75}, "; terminate port 3 as the plan says."),
    ],
)
def test_a_cable_is_told_only_what_changes_and_never_to_land(tmp_path, terminations, order):
    texts = prompts(tmp_path, "manual", {"synthesis": {"terminations": terminations}})
    assert f"Move the cable of analyzer port 2 from device port 3 to 4{order}" in texts
    assert not [text for text in texts if "land" in text or "lift" in text.lower()]


@pytest.mark.parametrize(
    ("synthesis", "part"),
    [
        ({"terminations": "match", "refine": True}, "load"),
        ({"terminations": "short", "refine": True}, "short"),
        ({"terminations": {port: {"resistance": 50 + port} for port in range(1, 5)}}, "termination"),
    ],
)
def test_a_termination_that_is_refined_or_stated_per_port_stays_with_its_port(tmp_path, synthesis, part):
    first, *later = prompts(tmp_path, "manual", {"synthesis": synthesis})[-6:]
    assert f"; put {part}s 3 and 4 on ports 3 and 4. Label each termination" in first
    assert f"Move the cable of analyzer port 2 from device port 3 to 4; put {part} 3 on port 3." in later
    assert not [text for text in later if f"{part} from" in text or "Label" in text]


def test_probes_are_lifted_before_each_landing(tmp_path):
    texts = prompts(tmp_path, "mm-wave", {"calibration.method": "trl"}, {"prober": None})
    assert all("lift" in text.lower().partition("land")[0] and "connect" not in text for text in texts)
