"""A run on the terminal: a progress bar with the time left, and a line for each notable event."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn
from rich.table import Column

from ..instruments.dialogue import Prompt, SweepView
from ..instruments.roles import Request
from ..instruments.terminal_operator import TerminalOperator
from ..sequences.guidance.seat import OnRealBench
from ..sequences.planning.steps import spoken
from ..sequences.storage.records import Event, Status
from .status_output import ending_lines

_QUIET = ("sweep", "finish", "stop", "help")


class Terminal(TerminalOperator):
    """Shows a run's events and asks the operator. One class does both, to hide the bar during a request."""

    def __init__(self, *, mistakes: bool = False) -> None:
        super().__init__(typer.echo, mistakes=mistakes)
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
        self._progress = Progress(
            BarColumn(),
            MofNCompleteColumn(),
            TextColumn("sweeps,"),
            TimeRemainingColumn(),
            TextColumn("left  {task.description}", markup=False, table_column=Column(no_wrap=True, width=40)),
            console=self._console,
            transient=True,
            refresh_per_second=4,
            speed_estimate_period=1800,
            disable=not self._console.is_terminal,
        )
        self._task = self._progress.add_task("", total=None, visible=False)

    def __enter__(self) -> "Terminal":
        self._progress.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._progress.stop()

    def __call__(self, event: Event) -> None:
        self._progress.update(self._task, completed=event.sweeps_done, total=event.sweeps_total, visible=True)
        if event.kind == "sweep":
            self._progress.update(self._task, description=spoken(event.message))
        if event.kind not in _QUIET:
            self._console.print(f"{event.kind:<12}{f'{event.site}: ' if event.site else ''}{event.message}")

    def answer(self, prompt: Prompt) -> str:
        with self._without_bar():
            return super().answer(prompt)

    def show(self, view: SweepView) -> None:
        with self._without_bar():
            super().show(view)

    def really_done(self, request: Request) -> Request:
        with self._without_bar():
            return super().really_done(request)

    @contextmanager
    def _without_bar(self) -> Iterator[None]:
        self._progress.stop()
        yield
        self._progress.start()


def watch(
    start: Callable[..., Status], folder: Path, *, rehearse: bool = False, mistakes: bool = False
) -> None:
    """Run `start` with the terminal around it, say how it ended, and exit with 1 unless it is complete."""
    with Terminal(mistakes=mistakes) as terminal:
        status = start(
            operator=terminal if rehearse or mistakes else OnRealBench(terminal), subscribers=[terminal]
        )
    conclude(status, folder)


def conclude(status: Status, folder: Path) -> None:
    typer.echo("\n".join(ending_lines(status, folder)))
    if status.state != "complete":
        raise typer.Exit(1)
