"""`manyport calibrate`, and `manyport correct`, which applies a calibration to a file."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from .arguments import Simulate


def calibrate(
    out: Annotated[
        Path, typer.Option("--out", "-o", help="A new run folder; with --files, the file CAL.npz.")
    ],
    plan: Annotated[
        Path | None, typer.Argument(help="The plan whose paths and sweep are to be calibrated.")
    ] = None,
    bench: Annotated[Path | None, typer.Option("--bench", "-b", help="The bench file.")] = None,
    simulate: Simulate = False,
    files: Annotated[
        Path | None,
        typer.Option(metavar="SPEC.yaml", help="Solve from the Touchstone files that this lists."),
    ] = None,
) -> None:
    """Calibrate on the bench, or from measured files."""
    from ..processing.common.errors import InputError

    if files and not (plan or bench or simulate):
        from ..api.calibration_files import calibrate_files
        from ..sequences.calibration.corrected_budget import calibration_lines

        solved = calibrate_files(files, out)
        typer.echo(f"{'SIMULATED ' if solved.simulated else ''}{out}: {repr(solved).strip('<>')}")
        for check in solved.conditions["verification"]:
            typer.echo(f"Verified on {check['standard']}, path {check['node']}: off by {check['error']:.4f}")
        for line in calibration_lines(solved):
            typer.echo(line)
        for warning in solved.warnings:
            typer.echo(f"Warning: {warning}")
    elif plan and bench and not files:
        from ..api.runs import calibrate_bench
        from .progress import watch

        watch(partial(calibrate_bench, plan, bench, out, simulate=simulate), out)
    else:
        raise InputError("give either a PLAN and --bench, or --files")


def correct(
    raw: Annotated[Path, typer.Argument(help="A Touchstone file of raw ratios.")],
    calibration: Annotated[Path, typer.Option(help="A saved calibration.")],
    paths: Annotated[str, typer.Option(help="The calibration's path for each port, as in 1,2 or 1:5,2:9.")],
    out: Annotated[Path, typer.Option("--out", "-o", help="The corrected file to write.")],
    entry: Annotated[
        str | None, typer.Option(help="Correct only this reflection of the file, as in S22.")
    ] = None,
    reverse: Annotated[
        Path | None, typer.Option(help="For a one-path analyzer: the raw file of the device turned round.")
    ] = None,
) -> None:
    """Apply a saved calibration to a raw file."""
    from ..api.calibration_files import correct_file
    from ..processing.calibration import load_calibration
    from ..processing.synthesis.result_file import read_uncertainty
    from ..processing.uncertainty.statement import budget_lines, source_figures, statement_lines

    solved = load_calibration(calibration)
    known = {str(node): node for node in solved.nodes}
    nodes = [known.get(name.strip(), name) for name in paths.split(",")]
    correct_file(solved, raw, nodes, out, entry=entry, reverse=reverse)
    typer.echo(f"{'SIMULATED ' if solved.simulated else ''}{out}")
    stored = read_uncertainty(out)
    largest = source_figures({"total": stored.uncertainty}, ~stored.flagged).get("total")
    shares = {source: share.astype(float) for source, share in stored.budget.items()}
    for line in budget_lines(largest, source_figures(shares, ~stored.flagged)):
        typer.echo(line)
    for line in statement_lines(stored.assumed, stored.not_counted):
        typer.echo(line)
    for warning in solved.warnings:
        typer.echo(f"Warning: {warning}")
