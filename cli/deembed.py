"""`manyport deembed`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from .warnings_output import plain_warnings

if TYPE_CHECKING:
    from skrf import Network

app = typer.Typer(
    help="Find pads and lines from files already measured, and remove them.", no_args_is_help=True
)

Folder = Annotated[Path, typer.Option("--out", "-o", help="The folder for the results.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace existing results.")]


@app.command()
@plain_warnings()
def contactor(
    direct: Annotated[list[Path], typer.Option(help="A via probed directly (.s1p); three or more.")],
    indirect: Annotated[list[Path], typer.Option(help="The same vias through the contactor, in order.")],
    out: Folder,
    overwrite: Overwrite = False,
) -> None:
    """Find a dielectric contactor's pad and idle termination from calibration vias."""
    from ..api.deembedding import contactor_from_files

    _describe(contactor_from_files(direct, indirect, out, overwrite=overwrite))
    typer.echo(f"Wrote pad.s2p and termination.s1p in {out}")


@app.command("two-line")
@plain_warnings()
def two_line(
    short: Annotated[str, typer.Argument(metavar="SHORT[=LENGTH]", help="The shorter line (.s2p).")],
    long: Annotated[str, typer.Argument(metavar="LONG[=LENGTH]", help="The longer line (.s2p).")],
    out: Folder,
    open_end: Annotated[Path | None, typer.Option(help="A line with its far pad open (.s1p).")] = None,
    open_line: Annotated[Literal["short", "long"], typer.Option(help="Which line that is.")] = "short",
    line: Annotated[
        list[str] | None, typer.Option(metavar="LENGTH", help="Also write a bare line; may be repeated.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Find the pad, the line and the open pad from two lines of unequal length."""
    from ..api.deembedding import two_line_from_files

    model = two_line_from_files(
        short, long, out, open_end=open_end, open_line=open_line, lines=line or (), overwrite=overwrite
    )
    typer.echo(model.summary())
    written = ["pad.s2p", "termination.s1p" if open_end else "", f"{len(line)} line(s)" if line else ""]
    typer.echo(f"Wrote {', '.join(filter(None, written))} and model.csv in {out}")


@app.command("open-short")
@plain_warnings()
def open_short(
    file: Annotated[Path, typer.Argument(help="The N-port as measured.")],
    open: Annotated[Path, typer.Option(help="The open dummy, with the same ports.")],
    out: Annotated[Path, typer.Option("--out", "-o", help="The file to write, OUT.sNp.")],
    short: Annotated[Path | None, typer.Option(help="The short dummy. Default: the open method.")] = None,
    interpolate: Annotated[
        bool, typer.Option("--interpolate", help="Accept dummies on another frequency grid.")
    ] = False,
    overwrite: Overwrite = False,
) -> None:
    """Take pads, leads and the crosstalk between them off an N-port, with an open and a short dummy."""
    from ..api.open_short import open_short_from_files

    _describe(open_short_from_files(file, open, short, out, interpolate=interpolate, overwrite=overwrite))
    typer.echo(f"Wrote {out}")


@app.command()
def remove(
    file: Annotated[Path, typer.Argument(help="The N-port as measured.")],
    fixture: Annotated[
        list[str],
        typer.Option(
            metavar="PORTS=FILE",
            help="A two-port with its port 1 towards the analyzer, such as 1,2=pad.s2p; FILE alone is for "
            "all ports. Repeat it, the outermost first.",
        ),
    ],
    out: Annotated[Path, typer.Option("--out", "-o", help="The file to write, OUT.sNp.")],
    interpolate: Annotated[
        bool, typer.Option("--interpolate", help="Accept differing frequency grids.")
    ] = False,
    overwrite: Overwrite = False,
) -> None:
    """Take pads, lines or other two-ports off an N-port."""
    from ..api.deembedding import remove_from_file
    from ..processing.touchstone.port_names import parse_ports

    fixtures = []
    for text in fixture:
        ports, equals, name = text.partition("=")
        fixtures.append((parse_ports(ports), name) if equals and not Path(text).exists() else (None, text))
    _describe(remove_from_file(file, fixtures, out, interpolate=interpolate, overwrite=overwrite))
    typer.echo(f"Wrote {out}")


def _describe(network: "Network") -> None:
    from ..processing.networks.grids import describe_grid
    from ..processing.networks.physicality import describe_physicality
    from ..processing.networks.simulated_mark import SIMULATED_MARK, is_simulated

    if is_simulated(network):
        typer.echo(SIMULATED_MARK)
    typer.echo(f"{network.nports}-port, {describe_grid(network.f)}: {describe_physicality(network.s)}")
