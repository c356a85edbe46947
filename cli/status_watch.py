"""`status --watch`: a run's state on the terminal until it ends."""

from collections.abc import Iterable
from contextlib import ExitStack

import typer
from rich.console import Console
from rich.live import Live
from rich.text import Text

from ..sequences.storage.records import Status
from .status_output import status_json, status_lines


def follow(statuses: Iterable[Status], *, as_json: bool) -> None:
    """Show each status, in place on a terminal and one after the other in a pipe. Exit as `run` does."""
    console, status, rung = Console(), None, None
    with ExitStack() as stack:
        in_place = console.is_terminal and not as_json
        live = stack.enter_context(Live(console=console, auto_refresh=False)) if in_place else None
        for status in statuses:
            text = "\n".join(status_lines(status))
            if live is None:
                typer.echo(status_json(status, indent=None) if as_json else text + "\n")
                continue
            live.update(Text(text), refresh=True)
            if status.waiting_since not in (None, rung):
                rung = status.waiting_since
                console.bell()
    if status is None or status.state != "complete":
        raise typer.Exit(1)
