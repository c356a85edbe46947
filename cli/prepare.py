"""Commands that come before a run: `init`, `check` and `schema`."""

from pathlib import Path
from typing import Annotated

import typer

from .arguments import BenchFile, PlanFile


def init(
    example: Annotated[
        str | None,
        typer.Argument(
            help="butler, manual, probe-card, contactor, coupons, overnight, mm-wave or beamformer."
        ),
    ] = None,
    folder: Annotated[Path | None, typer.Argument(metavar="DIR", help="Where to put it.")] = None,
    ask: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Ask about your own device, and write into DIR.")
    ] = None,
) -> None:
    """Write a first plan and bench.

    Name an example to copy it. Without one, a few questions are asked.
    """
    from ..api.examples import init as copy_example
    from ..processing.common.errors import InputError
    from .questions import interview

    if example is None:
        written = interview(ask)
        folder = written[0].parent
    elif folder is None or ask is not None:
        raise InputError("give an example and a folder, as in `init manual lab`; or `init --ask lab`")
    else:
        written = copy_example(example, folder)
    for path in written:
        typer.echo(path)
    if example is None:
        typer.echo("Before a real run, put your own values into the lines that are marked CHECK.")
    plan, bench, out = (folder / name for name in ("plan.yaml", "bench.yaml", "run"))
    typer.echo(f"Try: manyport run {plan} --bench {bench} --out {out} --simulate")


def check(
    plan: PlanFile,
    bench: BenchFile,
    all_steps: Annotated[
        bool, typer.Option("--all", help="Print the steps of every site, not only the first.")
    ] = False,
) -> None:
    """Validate a plan, and print its steps and cost.

    No instrument is opened.
    """
    from ..api.checking import check as check_plan
    from .check_output import check_lines

    checked = check_plan(plan, bench)
    for number, step in enumerate(checked.steps(None if all_steps else 1), 1):
        typer.echo(f"{number:6}  {step}")
    if not all_steps and checked.sites != 1:
        typer.echo("        and likewise for the other sites")
    typer.echo("\n".join(check_lines(checked)))


def schema(kind: Annotated[str, typer.Argument(help="plan or bench.")]) -> None:
    """Print the JSON Schema of plan or bench files."""
    import json

    from ..api.schemas import schema as json_schema

    typer.echo(json.dumps(json_schema(kind), indent=2))
