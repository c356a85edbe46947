"""The `manyport` command. Commands import what they need when they run, so that `--help` is quick."""

import sys
from typing import Annotated, Any

import typer

from . import deembed, loss
from .calibrate import calibrate, correct
from .compare import compare
from .doctor import doctor
from .plot import plot
from .prepare import check, init, schema
from .results import export, process, report
from .runs import demo, resume, run, sim, status
from .synthesize import synthesize
from .warnings_output import plain_warnings

app = typer.Typer(
    help="Measure an N-port RF device with an M-port vector network analyzer.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    *(demo, init, check, doctor, calibrate, run, resume, status, report, process, export),
    *(sim, synthesize, correct, compare, plot, schema),
):
    app.command()(command)
app.add_typer(deembed.app, name="deembed")
app.add_typer(loss.app, name="loss")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"manyport {version('manyport')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def _can_overwrite(command: Any, words: list[str]) -> bool:
    """Whether the command that these words call has the option --overwrite."""
    if not (below := getattr(command, "commands", None)):
        return any("--overwrite" in parameter.opts for parameter in command.params)
    if words and words[0] in below:
        return _can_overwrite(below[words[0]], words[1:])
    return all(_can_overwrite(each, []) for each in below.values())


def main() -> None:
    """Exit status: 0 done, 1 failed, 2 bad input."""
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe has a legacy code page, which lacks µ, Ω or the user's own letters.
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")
    try:
        with plain_warnings():
            app(prog_name="manyport")
    except Exception as error:
        from ..instruments.errors import InstrumentError
        from ..processing.common.errors import InputError, OutputExists
        from ..sequences.running.control import RunFailure, Stopped

        if not isinstance(error, InputError | InstrumentError | RunFailure | Stopped | OSError):
            raise
        wrong_path = isinstance(error, FileNotFoundError | NotADirectoryError | PermissionError)
        text = (
            f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else error
        )
        if isinstance(error, OutputExists) and _can_overwrite(typer.main.get_command(app), sys.argv[1:]):
            text = f"{text}, or add --overwrite"
        typer.echo(f"Error: {text}", err=True)
        sys.exit(2 if wrong_path or isinstance(error, InputError) else 1)
