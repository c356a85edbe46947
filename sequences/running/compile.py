"""From a plan file and a bench file to a program that is known to be runnable."""

from ..models.plan_and_bench import Inputs
from ..planning.program import Program, compile_plan
from .preflight import check_files


def compile_inputs(inputs: Inputs) -> Program:
    with inputs.named():
        program = compile_plan(inputs.plan, inputs.bench)
        check_files(program)
    return program
