"""`manyport plot`"""

from pathlib import Path
from typing import Annotated

import typer


def plot(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Results, or other Touchstone files.")
    ],
    out: Annotated[Path, typer.Option("--out", "-o", help="The picture: .png, .svg or .html.")],
    parameter: Annotated[
        list[str] | None,
        typer.Option(
            "--parameter", "-p", help="As in a limit: S21, SDD21, S31/S21, reflections. Repeatable."
        ),
    ] = None,
    quantity: Annotated[
        list[str] | None,
        typer.Option(
            "--quantity",
            "-q",
            help="magnitude (the default), phase, unwrapped_phase, group_delay, vswr, smith, time, step or "
            "impedance. Each one is a panel.",
        ),
    ] = None,
    pairs: Annotated[
        str | None, typer.Option(metavar="1,3:2,4", help="The plus and minus port of each balanced port.")
    ] = None,
    start: Annotated[str | None, typer.Option(help="The lowest frequency, such as 1GHz.")] = None,
    stop: Annotated[str | None, typer.Option(help="The highest frequency.")] = None,
    until: Annotated[str | None, typer.Option(help="The end of the time axis, such as 2ns.")] = None,
    title: Annotated[str | None, typer.Option(help="The heading.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an existing picture.")] = False,
) -> None:
    """Draw files over each other, with their uncertainty."""
    from ..api.plotting import plot as draw
    from ..processing.common.doubts import labelled

    picture = draw(
        files,
        out,
        parameters=parameter or (),
        quantities=quantity or (),
        pairs=pairs,
        start=start,
        stop=stop,
        until=until,
        title=title,
        overwrite=overwrite,
    )
    for line in labelled(picture.doubts):
        typer.echo(line)
    typer.echo(f"Wrote {out}" + (" (SIMULATED)" if picture.simulated else ""))
