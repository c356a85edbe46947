"""The questions of `manyport init`."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

from rich.console import Console
from rich.prompt import Prompt

from ..api.examples import init_from_answers, require_room
from ..processing.common.errors import InputError
from ..processing.common.quantities import format_frequency
from ..sequences.starter.answers import (
    ANALYZER_PORTS,
    ANALYZERS,
    CONNECTIONS,
    HIGHEST,
    band_start,
    band_stop,
    device_ports,
)

T = TypeVar("T")


def interview(folder: Path | None) -> list[Path]:
    """Ask, and write the plan and the bench. A wrong answer is asked for again."""
    console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)

    def ask(question: str, default: str, read: Callable[[str], T], choices: Sequence[object] = ()) -> T:
        words = [str(choice) for choice in choices] or None
        while True:
            try:
                return read(
                    Prompt.ask(
                        question, console=console, default=default, choices=words, case_sensitive=False
                    )
                )
            except InputError as error:
                console.print(str(error))
            except EOFError:
                raise InputError("the answers ended early, so nothing was written") from None

    if folder is not None:
        require_room(folder)
    console.print("Press Enter to take the answer in round brackets, or Ctrl-C to leave.")
    folder = folder or ask("Which folder should hold the files?", "lab", _free_folder)
    ports = ask("How many ports has the device?", "4", device_ports)
    analyzer = ask("Which analyzer?", "auto", str, ANALYZERS)
    analyzer_ports = ask("How many ports has the analyzer?", "2", int, ANALYZER_PORTS)
    connection = ask(
        "Cables, single probes, or a probe card with a switch matrix?", "cables", str, CONNECTIONS
    )
    start = ask("Lowest frequency?", "100 MHz", band_start)
    stop = ask(
        "Highest frequency?",
        format_frequency(max(6e9, min(2 * start, HIGHEST))),
        partial(band_stop, start=start),
    )
    return init_from_answers(
        folder,
        ports=ports,
        start=start,
        stop=stop,
        connection=connection,
        analyzer=analyzer,
        analyzer_ports=analyzer_ports,
    )


def _free_folder(answer: str) -> Path:
    folder = Path(answer).expanduser()
    require_room(folder)
    return folder
