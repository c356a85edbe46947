"""The steps that an operator has taken, and which of them can be taken back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...instruments.dialogue import SweepView
from ...processing.networks.grids import Real
from ...processing.networks.impedance import Complex
from ..planning.steps import Landing
from ..storage.records import StoredSweep
from .site_watch import entry_name


@dataclass
class TakenStep:
    """One connection with all its sweeps. `number` is None for a step that was not planned."""

    number: int | None
    landing: Landing
    sweeps: list[StoredSweep] = field(default_factory=list)

    def __str__(self) -> str:
        return f"step {self.number}" if self.number else f"the step '{self.landing.name}'"


def within_reach(steps: Sequence[TakenStep], mounts: Mapping[str, str] | None) -> list[TakenStep]:
    """The latest steps that were taken with the probes mounted as they are.

    A remount changes a cable, so a standard that was measured after it would not fit those from before.
    """
    start = len(steps)
    while start and steps[start - 1].landing.mounts == mounts:
        start -= 1
    return list(steps[start:])


def position_of(steps: Sequence[TakenStep], answer: str) -> int:
    """The index of the step that an answer such as "back 5" names. Without a number it is the last."""
    number = answer.partition(" ")[2]
    return max(index for index, step in enumerate(steps) if number in ("", str(step.number)))


def view_of(title: str, stored: StoredSweep, s: Complex, frequency: Real, verdict: str) -> SweepView:
    """The strongest transmissions of `s` (F,M,M), one way each, and then its reflections."""
    ports, size = stored.sweep.ports, np.nan_to_num(np.abs(s)).mean(axis=0)
    through = sorted(zip(*np.tril_indices(len(ports), -1), strict=True), key=lambda entry: -size[entry])
    entries = [*through[:2], *((k, k) for k in range(len(ports)))]
    traces = {entry_name(ports[row], ports[column]): s[:, row, column] for row, column in entries}
    return SweepView(title, frequency, traces, verdict)
