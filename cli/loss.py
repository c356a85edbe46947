"""`manyport loss` and its subcommands."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from typer.core import TyperGroup

from .warnings_output import plain_warnings

_WITHOUT_SUBCOMMAND = "without-subcommand"
_TOLERANCE_DB = 0.1


class _LossGroup(TyperGroup):
    """Hands a command line that names no subcommand to the hidden command `without_subcommand`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if args and args[0] not in ctx.help_option_names and not self._names_subcommand(args):
            args = [_WITHOUT_SUBCOMMAND, *args]
        return super().parse_args(ctx, args)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        # The hidden name stays out of the usage line.
        return "" if name == _WITHOUT_SUBCOMMAND else name, command, rest

    def _names_subcommand(self, args: list[str]) -> bool:
        if args[0] == _WITHOUT_SUBCOMMAND or args[0] not in self.commands:
            return False
        # A file called "add" has no length in its name, so it can be a coupon only together with --length.
        has_lengths = any(arg.partition("=")[0] == "--length" for arg in args)
        return not (has_lengths and Path(args[0]).is_file())


app = typer.Typer(
    cls=_LossGroup,
    help="Find a line's loss per inch from coupons, or from one coupon and a look-up table.\n\n"
    "'manyport loss FILE...' is short for 'manyport loss analyze FILE...'.",
    no_args_is_help=True,
)

_FILES = typer.Argument(
    metavar="FILE[=LENGTH]", help="Coupons. A length may also come from a name such as line_2in.s2p."
)
_TABLE = typer.Option(metavar="TABLE.json", help="The look-up table of fixtures.")
_PROBE = typer.Option(help="The probe type; or parts to cascade, as in gssg+via.")

Lengths = Annotated[
    list[str] | None, typer.Option(metavar="VALUE", help="A coupon's length: once for each file, in order.")
]
Pairs = Annotated[
    str | None, typer.Option(metavar="P,N:P,N", help="Plus and minus port at each end, such as 1,3:2,4.")
]
Band = Annotated[str | None, typer.Option(metavar="LOW:HIGH", help="Keep only these frequencies.")]
At = Annotated[
    list[str] | None, typer.Option(metavar="FREQ", help="Show the point nearest to this; may be repeated.")
]
Csv = Annotated[Path | None, typer.Option(metavar="OUT.csv", help="Write every point.")]
Plot = Annotated[Path | None, typer.Option(metavar="OUT.html", help="Write a page of plots.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace existing outputs.")]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="NAME=VALUE", help="A table variable, such as stub_length=12mil; one each."
    ),
]
Known = Annotated[
    Path | None, typer.Option(metavar="FILE.csv", help="This coupon's known loss, from an earlier --csv.")
]
Tolerance = Annotated[float, typer.Option(metavar="DB", help="The check's threshold for fixture loss.")]
Fixture = Annotated[Path | None, typer.Option(help="The S-parameters of one end, in place of coupons.")]
Curve = Annotated[bool, typer.Option("--curve", help="Store only a loss curve.")]
Note = Annotated[str, typer.Option(help="A note to keep with the entry.")]
Part = Annotated[
    Literal["whole", "probe", "launch"],
    typer.Option(help="What the entry holds: probe and launch together, or one of them alone."),
]
MeasuredWith = Annotated[
    str | None, typer.Option(metavar="PROBE", help="For a launch from coupons: the probe to take off.")
]
Replace = Annotated[bool, typer.Option("--replace", help="Retire an entry with the same variables.")]


@app.command()
def analyze(
    files: Annotated[list[str], _FILES],
    length: Lengths = None,
    pairs: Pairs = None,
    band: Band = None,
    table: Annotated[Path | None, _TABLE] = None,
    probe: Annotated[str | None, _PROBE] = None,
    settings: Settings = None,
    at: At = None,
    csv: Csv = None,
    plot: Plot = None,
    overwrite: Overwrite = False,
) -> None:
    """Find the loss per inch by every method that the input allows."""
    _show_loss(
        files,
        table=table,
        probe=probe,
        at=at or (),
        csv=csv,
        plot=plot,
        overwrite=overwrite,
        **_parsed(length, pairs, band, settings),
    )


@app.command("check")
def check_probes(
    files: Annotated[list[str], _FILES],
    table: Annotated[Path, _TABLE],
    probe: Annotated[str | None, _PROBE] = None,
    settings: Settings = None,
    known: Known = None,
    tolerance: Tolerance = _TOLERANCE_DB,
    length: Lengths = None,
    pairs: Pairs = None,
    band: Band = None,
    at: At = None,
    csv: Csv = None,
    plot: Plot = None,
    overwrite: Overwrite = False,
) -> None:
    """Check for worn probes; exit with 1 if the table does not fit."""
    _show_loss(
        files,
        table=table,
        probe=probe,
        check=True,
        known=known,
        tolerance_db=tolerance,
        at=at or (),
        csv=csv,
        plot=plot,
        overwrite=overwrite,
        **_parsed(length, pairs, band, settings),
    )


@app.command("add")
@plain_warnings()
def add_entry(
    table: Annotated[Path, _TABLE],
    probe: Annotated[str, typer.Option("--probe", "--name", help="The name of the probe type or launch.")],
    files: Annotated[list[str] | None, _FILES] = None,
    settings: Settings = None,
    length: Lengths = None,
    pairs: Pairs = None,
    band: Band = None,
    fixture: Fixture = None,
    curve: Curve = False,
    note: Note = "",
    replace: Replace = False,
    part: Part = "whole",
    measured_with: MeasuredWith = None,
) -> None:
    """Add an entry to a table, from coupons or from a fixture file."""
    from ..api.loss import extend_loss_table

    entry = extend_loss_table(
        table,
        probe,
        files=files or (),
        fixture=fixture,
        curve=curve,
        note=note,
        replace_existing=replace,
        part=part,
        measured_with=measured_with,
        **_parsed(length, pairs, band, settings),
    )
    typer.echo(f"Added to {table}: the {'SIMULATED ' * entry.simulated}{entry.describe()}")


@app.command("list")
def list_entries(table: Annotated[Path, _TABLE]) -> None:
    """List a table's entries."""
    from ..processing.loss.table_file import read_table
    from ..reports.loss import table_text

    typer.echo(table_text(read_table(table)))


@app.command(_WITHOUT_SUBCOMMAND, hidden=True)
def without_subcommand(
    files: Annotated[list[str] | None, _FILES] = None,
    length: Lengths = None,
    pairs: Pairs = None,
    band: Band = None,
    at: At = None,
    csv: Csv = None,
    plot: Plot = None,
    overwrite: Overwrite = False,
    table: Annotated[Path | None, _TABLE] = None,
    probe: Annotated[str | None, _PROBE] = None,
    settings: Settings = None,
    check: Annotated[bool, typer.Option("--check", help="The same as 'loss check'.")] = False,
    known: Known = None,
    tolerance: Tolerance = _TOLERANCE_DB,
    add: Annotated[bool, typer.Option("--add", help="The same as 'loss add'.")] = False,
    fixture: Fixture = None,
    curve: Curve = False,
    note: Note = "",
    replace: Replace = False,
) -> None:
    """Without a subcommand, the options choose the job. 'manyport loss --help' lists the subcommands."""
    from ..processing.common.errors import InputError

    parsed = _parsed(length, pairs, band, settings)
    if add:
        if table is None or probe is None:
            raise InputError("--add needs --table and --probe")
        if check or known or at or csv or plot:
            raise InputError(
                "--add only extends the table; leave out --check, --known, --at, --csv and --plot"
            )
        add_entry(table, probe, files, settings, length, pairs, band, fixture, curve, note, replace)
    elif fixture or curve or note or replace:
        raise InputError("--fixture, --curve, --note and --replace go with --add")
    elif not files and table and not (check or known or csv or plot):
        list_entries(table)
    else:
        _show_loss(
            files or [],
            table=table,
            probe=probe,
            check=check,
            known=known,
            tolerance_db=tolerance,
            at=at or (),
            csv=csv,
            plot=plot,
            overwrite=overwrite,
            **parsed,
        )


@plain_warnings()
def _show_loss(
    files: list[str], *, csv: Path | None, plot: Path | None, check: bool = False, **options: Any
) -> None:
    from ..api.loss import coupon_loss

    result = coupon_loss(files, csv=csv, plot=plot, check=check, **options)
    typer.echo(result.summary())
    for written in filter(None, (csv, plot)):
        typer.echo(f"Wrote {written}")
    if check and result.analysis.check and not result.analysis.check.passed:
        raise typer.Exit(1)


def _parsed(
    lengths: list[str] | None, pairs: str | None, band: str | None, settings: list[str] | None
) -> dict[str, Any]:
    """The options that `coupon_loss` and `extend_loss_table` share, as their keyword arguments."""
    return {
        "lengths": lengths or (),
        "pairs": pairs,
        "band": band.split(":") if band else None,
        "variables": _variables(settings or []),
    }


def _variables(settings: list[str]) -> dict[str, str]:
    from ..processing.common.errors import InputError

    variables: dict[str, str] = {}
    for setting in settings:
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not (name and equals):
            raise InputError(f"--set takes NAME=VALUE, as in permittivity=3.7, not {setting!r}")
        if name in variables:
            raise InputError(f"--set gives {name} twice")
        variables[name] = value
    return variables
