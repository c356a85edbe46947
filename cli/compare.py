"""`manyport compare`"""

from pathlib import Path
from typing import Annotated

import typer

from .warnings_output import plain_warnings


@plain_warnings()
def compare(
    a: Annotated[Path, typer.Argument(help="A Touchstone, CITI, MDIF or CSV file.")],
    b: Annotated[Path, typer.Argument(help="Another, with as many ports.")],
    edition: Annotated[int, typer.Option(help="The edition of FSV: 2008 or 2022.")] = 2008,
    csv: Annotated[
        Path | None, typer.Option(metavar="OUT.csv", help="Write every parameter's figures.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="OUT.html", help="Write a page of plots.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace existing outputs.")] = False,
) -> None:
    """Show the errors and FSV between two files, on the frequencies that both cover."""
    from ..api.comparison import compare_files
    from ..reports.comparison import comparison_text

    typer.echo(comparison_text(compare_files(a, b, edition=edition, csv=csv, plot=plot, overwrite=overwrite)))
    for written in filter(None, (csv, plot)):
        typer.echo(f"Wrote {written}")
