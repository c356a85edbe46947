"""`manyport loss`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from .warnings_output import plain_warnings


def _table_option(*names: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel="SiteAttempt-up table")


@plain_warnings()
def loss(
    files: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="FILE[=LENGTH]",
            help="Coupons. A length may also come from a name such as line_2in.s2p. "
            "With none, the table's entries are listed.",
        ),
    ] = None,
    length: Annotated[
        list[str] | None,
        typer.Option(metavar="VALUE", help="A coupon's length: once for each file, in order."),
    ] = None,
    pairs: Annotated[
        str | None, typer.Option(metavar="P,N:P,N", help="Plus and minus port at each end, such as 1,3:2,4.")
    ] = None,
    band: Annotated[str | None, typer.Option(metavar="LOW:HIGH", help="Keep only these frequencies.")] = None,
    at: Annotated[
        list[str] | None,
        typer.Option(metavar="FREQ", help="Show the point nearest to this; may be repeated."),
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="OUT.csv", help="Write every point.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="OUT.html", help="Write a page of plots.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace existing outputs.")] = False,
    table: Annotated[Path | None, _table_option(metavar="TABLE.json", help="The table of fixtures.")] = None,
    probe: Annotated[str | None, _table_option(help="The probe type.")] = None,
    settings: Annotated[
        list[str] | None,
        _table_option("--set", metavar="NAME=VALUE", help="A variable, such as stub_length=12mil; one each."),
    ] = None,
    check: Annotated[
        bool, _table_option("--check", help="Exit with 1 if the table no longer fits the probes.")
    ] = False,
    known: Annotated[
        Path | None,
        _table_option(metavar="FILE.csv", help="This coupon's known loss, from an earlier --csv."),
    ] = None,
    tolerance: Annotated[float, _table_option(metavar="DB", help="The check's limit on fixture loss.")] = 0.1,
    add: Annotated[bool, _table_option("--add", help="Add an entry from the coupons or --fixture.")] = False,
    fixture: Annotated[Path | None, _table_option(help="With --add: the S-parameters of one end.")] = None,
    curve: Annotated[bool, _table_option("--curve", help="With --add: store only a loss curve.")] = False,
    note: Annotated[str, _table_option(help="With --add: a note to keep with the entry.")] = "",
    replace: Annotated[
        bool, _table_option("--replace", help="With --add: retire an entry with the same variables.")
    ] = False,
) -> None:
    """Find a line's loss per inch from coupons, or from one coupon and a look-up table."""
    from ..api.loss import coupon_loss, extend_loss_table
    from ..processing.common.errors import InputError
    from ..processing.loss.table_file import read_table
    from ..reports.loss import table_text

    variables = _variables(settings or [])
    shared: dict[str, Any] = {
        "lengths": length or (),
        "pairs": pairs,
        "band": band.split(":") if band else None,
    }
    if add:
        if table is None or probe is None:
            raise InputError("--add needs --table and --probe")
        if check or known or at or csv or plot:
            raise InputError(
                "--add only extends the table; leave out --check, --known, --at, --csv and --plot"
            )
        entry = extend_loss_table(
            table,
            probe,
            variables,
            files=files or (),
            fixture=fixture,
            curve=curve,
            note=note,
            replace_existing=replace,
            **shared,
        )
        typer.echo(f"Added to {table}: the {'SIMULATED ' * entry.simulated}{entry.describe()}")
        return
    if fixture or curve or note or replace:
        raise InputError("--fixture, --curve, --note and --replace go with --add")
    if not files and table and not (check or known or csv or plot):
        typer.echo(table_text(read_table(table)))
        return
    result = coupon_loss(
        files or (),
        table=table,
        probe=probe,
        variables=variables,
        check=check,
        known=known,
        tolerance_db=tolerance,
        at=at or (),
        csv=csv,
        plot=plot,
        overwrite=overwrite,
        **shared,
    )
    typer.echo(result.summary())
    for written in filter(None, (csv, plot)):
        typer.echo(f"Wrote {written}")
    if check and result.analysis.check and not result.analysis.check.passed:
        raise typer.Exit(1)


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
