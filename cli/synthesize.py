"""`manyport synthesize`"""

from pathlib import Path
from typing import Annotated

import typer


def synthesize(
    files: Annotated[
        list[str],
        typer.Argument(
            help="Touchstone files. Ports come from names such as dut_p1_p2.s2p, or from FILE:1,2."
        ),
    ],
    out: Annotated[Path, typer.Option("--out", "-o", help="The N-port file to write, OUT.sNp.")],
    ports: Annotated[
        list[str] | None,
        typer.Option(metavar="I,J", help="A file's device ports: once for each file, in order."),
    ] = None,
    terminations: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LOAD",
            help="What idle ports saw: match (50 ohm, the default), open, short, a resistance such as 75ohm "
            "or a one-port file. Repeat as PORT=LOAD for single ports.",
        ),
    ] = None,
    refine: Annotated[bool, typer.Option("--refine", help="Solve for the terminations too.")] = False,
    method: Annotated[str, typer.Option(help="weighted, renormalize or naive.")] = "weighted",
    noise: Annotated[
        float | None, typer.Option(help="The rms error of a measured entry; else it is estimated.")
    ] = None,
    reciprocal: Annotated[
        bool, typer.Option("--reciprocal", help="Take Sij = Sji: less noise, and one direction is enough.")
    ] = False,
    symmetry: Annotated[
        list[str] | None,
        typer.Option(
            metavar="I-J,K-L",
            help="Ports that can change places, such as 1-2,3-4. Entries that no file holds become copies.",
        ),
    ] = None,
    allow_missing: Annotated[
        bool, typer.Option("--allow-missing", help="Mark entries that no file holds as unknown.")
    ] = False,
    interpolate: Annotated[
        bool, typer.Option("--interpolate", help="Accept differing frequency grids.")
    ] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an existing result.")] = False,
) -> None:
    """Build an N-port from Touchstone files of a few ports each."""
    from ..api.synthesis import synthesize_files
    from ..processing.common.errors import InputError
    from ..processing.touchstone.port_names import parse_ports

    loads: dict[int | None, str] = {}
    for text in terminations or ["match"]:
        prefix, equals, load = text.partition("=")
        port = int(prefix) if equals and prefix.isdecimal() else None
        if port in loads:
            raise InputError(f"--terminations is given twice for {f'port {port}' if port else 'all ports'}")
        loads[port] = text if port is None else load
    result = synthesize_files(
        files,
        out,
        ports=[parse_ports(text) for text in ports or ()],
        terminations={port: load for port, load in loads.items() if port is not None},
        other_terminations=loads.get(None),
        method=method,
        refine=refine,
        noise=noise,
        interpolate=interpolate,
        overwrite=overwrite,
        reciprocal=reciprocal,
        symmetry=symmetry or (),
        allow_missing=allow_missing,
    )
    typer.echo(result.summary())
