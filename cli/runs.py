"""Commands that drive a bench, real or virtual: `demo`, `run`, `resume`, `status` and `sim`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from .arguments import BenchFile, PlanFile, RunDir, Simulate

Rehearse = Annotated[bool, typer.Option("--rehearse", help="Answer the prompts on the virtual bench.")]
Mistakes = Annotated[
    bool, typer.Option("--mistakes", help="Rehearse, and say at each step what you really connected.")
]


def demo(
    dut: Annotated[
        Path | None,
        typer.Option(metavar="FILE.sNp", help="Measure this device instead of the Butler matrix."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", help="The run folder. Default: a new manyport-demo.")
    ] = None,
) -> None:
    """A whole simulated run, and its error."""
    from ..api.demonstration import demo as run_demo
    from .progress import Terminal, conclude

    with Terminal() as terminal:
        shown = run_demo(dut, out, subscribers=[terminal])
    conclude(shown.status, shown.folder)
    typer.echo(f"\nError of {shown.result} against the true device (SIMULATED):")
    typer.echo(f"{'method':<14}{'median':>10}{'rms':>10}{'largest':>10}")
    for method, error in shown.errors.items():
        typer.echo(f"{method:<14}{error.median:>10.2e}{error.rms:>10.2e}{error.largest:>10.2e}")


def run(
    plan: PlanFile,
    bench: BenchFile,
    out: Annotated[Path | None, typer.Option("--out", "-o", help="A new folder for the run.")] = None,
    simulate: Simulate = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only send the commands, to pyvisa-sim profiles.")
    ] = False,
    lot: Annotated[str | None, typer.Option(help="The lot's ID, for every output.")] = None,
    wafer: Annotated[
        str | None, typer.Option(help="The wafer's ID. Without --out, the folder is LOT_WAFER.")
    ] = None,
    operator: Annotated[
        str | None, typer.Option(help="Your name. Default, with a lot or a wafer: the login name.")
    ] = None,
    rehearse: Rehearse = False,
    mistakes: Mistakes = False,
) -> None:
    """Measure a plan on a bench.

    One Ctrl-C stops after the current step, and a second at once; both leave the bench safe.
    """
    from ..api import runs
    from ..processing.common.errors import InputError
    from ..sequences.storage.lot import Lot
    from .progress import watch

    simulate = simulate or rehearse or mistakes
    if simulate and dry_run:
        raise InputError("choose --simulate or --dry-run, not both")
    if dry_run:
        done = runs.dry_run(plan, bench, out)
        for warning in done.warnings:
            typer.echo(f"warning: {warning}", err=True)
        typer.echo(
            f"SIMULATED dry run: {done.sites} site(s), {done.sweeps} sweeps, "
            f"{done.prompts} operator request(s) and {done.messages} messages, without an error."
        )
    elif out is None and wafer is None:
        raise InputError("a run needs --out, a new folder")
    else:
        out = out or Path(Lot.given(lot, wafer, operator).folder_name)
        start = partial(runs.run, plan, bench, out, simulate=simulate)
        watch(
            partial(start, lot=lot, wafer=wafer, operator_name=operator),
            out,
            rehearse=rehearse,
            mistakes=mistakes,
        )


def resume(
    folder: RunDir,
    calibration: Annotated[Path | None, typer.Option(help="Go on with this saved calibration.")] = None,
    trust: Annotated[
        bool, typer.Option("--trust", help="Run its commands, even if you did not start it here.")
    ] = False,
    rehearse: Rehearse = False,
    mistakes: Mistakes = False,
) -> None:
    """Continue a run that stopped."""
    from ..api import runs
    from ..processing.common.errors import InputError
    from .progress import watch

    if (rehearse or mistakes) and not runs.status(folder).simulated:
        raise InputError(f"{folder}: this run uses real instruments, so it cannot be rehearsed")
    start = partial(runs.resume, folder, calibration=calibration, trust=trust)
    watch(start, folder, rehearse=rehearse, mistakes=mistakes)


def status(
    folder: RunDir,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    watch: Annotated[bool, typer.Option("--watch", help="Keep it up to date until the run ends.")] = False,
) -> None:
    """Say how far a run is, and whether it needs you."""
    from ..api.watching import watch_status
    from ..sequences.storage.run import folder_status
    from .status_output import status_json, status_lines
    from .status_watch import follow

    if watch:
        follow(watch_status(folder), as_json=as_json)
    else:
        found = folder_status(folder)
        typer.echo(status_json(found) if as_json else "\n".join(status_lines(found)))


def sim(bench: Annotated[Path, typer.Argument(metavar="BENCH", help="The bench file.")]) -> None:
    """Serve the virtual bench on loopback until Ctrl-C."""
    import signal
    import time
    from contextlib import suppress

    from ..api.simulation import virtual_bench

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    with virtual_bench(bench) as virtual, suppress(KeyboardInterrupt):
        for role, address in virtual.addresses.items():
            typer.echo(f"{role} {address}")
        while True:
            time.sleep(0.5)
    record = virtual.record
    harm = [*record.damage, *record.collisions]
    typer.echo(f"SIMULATED: {record.landings} touchdowns; damage: {'; '.join(harm) or 'none'}", err=True)
