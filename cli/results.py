"""Commands on a run folder: `report`, `process` and `export`."""

from pathlib import Path
from typing import Annotated

import typer

from .arguments import RunDir


def report(
    folder: RunDir,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", help="Write only the report, to this new file.")
    ] = None,
) -> None:
    """Write a run's report.html, summary.csv and tests.csv anew."""
    from ..api.reporting import report as write_report

    typer.echo(write_report(folder, out=out))


def process(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Run folders.")],
    calibration: Annotated[Path | None, typer.Option(help="Use this saved calibration.")] = None,
    method: Annotated[str | None, typer.Option(help="weighted, renormalize or naive.")] = None,
    terminations: Annotated[
        str | None, typer.Option(help="measured, match, open, short or a one-port file.")
    ] = None,
    refine: Annotated[
        bool | None, typer.Option("--refine/--no-refine", help="Solve for the terminations too.")
    ] = None,
    workers: Annotated[int | None, typer.Option(help="Local processes. Default: one per core.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(help="The address of a Dask scheduler to use instead.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", help="A folder to use in place of processed.")
    ] = None,
    site: Annotated[
        list[str] | None, typer.Option(help="Only this site, even if the plan keeps no file of it.")
    ] = None,
) -> None:
    """Recompute runs from their raw sweeps.

    Each gets a new folder processed/N; earlier results stay.
    """
    from ..api.reprocessing import process as process_runs
    from .status_output import verdict_counts

    for done in process_runs(
        *folders,
        calibration=calibration,
        method=method,
        terminations=terminations,
        refine=refine,
        workers=workers,
        scheduler=scheduler,
        out=out,
        sites=site or (),
    ):
        for warning in done.warnings:
            typer.echo(f"Warning: {warning}", err=True)
        for change in done.changes:
            typer.echo(f"Following your edit of {change}")
        mark = "SIMULATED " if done.simulated else ""
        typer.echo(
            f"{mark}{done.folder}: {verdict_counts(done.verdicts)}; {done.flagged_points} points flagged"
        )
        for doubt in done.doubts:
            typer.echo(f"Doubt: {doubt}")
        typer.echo("The new results and verdicts are in that folder; the run's own stay as they were.")


def export(
    folder: RunDir,
    out: Annotated[Path | None, typer.Option("--out", "-o", help="A new folder for the raw sweeps.")] = None,
    site: Annotated[str | None, typer.Option(help="Only this site's sweeps.")] = None,
    stdf: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A new STDF V4 file for the dies, tests and bins.")
    ] = None,
) -> None:
    """Write a run's raw sweeps as Touchstone files, or its tests as STDF."""
    from ..api.exporting import export_raw
    from ..api.stdf_export import export_stdf
    from ..processing.common.errors import InputError
    from ..sequences.storage.run import Run

    if out is None and stdf is None:
        raise InputError("give --out, a new folder for the raw sweeps, or --stdf, a new file for the tests")
    if out is None and site is not None:
        raise InputError("--site chooses raw sweeps, and needs --out; an STDF file holds the whole wafer")
    if out:
        typer.echo(f"{len(export_raw(folder, out, site=site))} files in {out}")
    if stdf:
        written = export_stdf(folder, stdf)
        with Run(folder) as run:
            dies = len({record.site.die for record in run.sites() if record.judgement})
            mark = " (SIMULATED)" * run.status().simulated
        typer.echo(f"Wrote {written}{mark}: {dies} {'die' if dies == 1 else 'dies'}")
