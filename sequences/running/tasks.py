"""Measuring through the journal: what is stored is read back, and only the rest is measured.

So a resumed run simply does everything again. It retraces its decisions on the stored sweeps, and
the bench starts to move at the first sweep that is missing.
"""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ...instruments.roles import CHUCK
from ...processing.networks.grids import Real
from ..planning.program import Program
from ..planning.steps import Landing
from ..storage.folder import RunFolder
from ..storage.journal import Journal
from ..storage.records import Event, StoredSweep
from .instrument_session import InstrumentSession
from .step_executor import StepExecutor

Subscriber = Callable[[Event], None]
_NOT_KEPT = ("sweep", "site")


@dataclass
class RunContext:
    """What every part of a run works with."""

    program: Program
    folder: RunFolder
    journal: Journal
    session: InstrumentSession
    executor: StepExecutor
    subscribers: Sequence[Subscriber]
    site: str | None = None
    sweeps_done: int = field(init=False)
    sweeps_total: int = field(init=False)

    def __post_init__(self) -> None:
        self.sweeps_done = self.journal.sweeps.counts()[0]
        self.sweeps_total = self.journal.state.sweeps_total

    @property
    def frequency(self) -> Real:
        return self.session.setup.frequency

    def event(self, kind: str, message: str) -> Event:
        return Event(kind, message, time.time(), self.site, self.sweeps_done, self.sweeps_total)

    def emit(self, kind: str, message: str, *, once: str | None = None) -> None:
        event = self.event(kind, message)
        if kind in _NOT_KEPT or self.journal.add_event(event, once):
            self.publish(event)

    def publish(self, event: Event) -> None:
        for subscriber in self.subscribers:
            # A closed terminal or an error in a subscriber must not stop an unattended run.
            with suppress(Exception):
                subscriber(event)

    def clean(self, why: str) -> None:
        self.emit("cleaning", f"cleaning the tips: {why}")
        self.executor.clean()


@dataclass(frozen=True)
class Attempt:
    """The sweeps of one landing, in order. `fresh` is False if all were read back from the journal."""

    sweeps: list[StoredSweep]
    fresh: bool


class Task:
    """The landings for one purpose, such as a site. Taking a landing again counts as its next attempt.

    Stored sweeps are reused only within one `series`, so a new series makes the task start afresh.
    """

    def __init__(
        self, context: RunContext, name: str, *, planned: bool, calibration: int | None, series: int = 0
    ) -> None:
        self._context = context
        self.name = name
        self._series = series
        self._planned = planned
        self._calibration = calibration
        self._attempts: Counter[str] = Counter()

    def take(
        self,
        landing: Landing,
        *,
        clean: str = "",
        each: Callable[[StoredSweep], object] = lambda stored: None,
    ) -> Attempt:
        """Measure a landing's sweeps, or read back those that are stored, and call `each` with every one.

        If `clean` gives a reason, the tips are cleaned first, where the bench can do that.
        """
        context, log = self._context, self._context.journal.sweeps
        self._attempts[landing.name] += 1
        number = self._attempts[landing.name]
        sweeps, landed = [], False
        for sweep in landing.sweeps:
            stored = log.find(self.name, sweep.name, self._series, number)
            if stored is None:
                again = log.has_name(self.name, sweep.name)
                if not landed:
                    if clean and not sweeps and context.executor.can_clean:
                        context.clean(clean)
                    context.executor.reach(replace(landing, anew=frozenset([CHUCK])) if again else landing)
                    landed = True
                reading = context.executor.measure(sweep)
                planned = self._planned and not again
                with context.journal.transaction():
                    stored = log.add(
                        self.name,
                        self._series,
                        number,
                        sweep,
                        reading,
                        planned=planned,
                        landing=context.executor.landing,
                        calibration=self._calibration,
                        positions=context.executor.positions(),
                    )
                    context.journal.state.cycles = context.executor.usage.cycles
                context.sweeps_done += planned
                context.emit("sweep", f"{context.site or self.name}: {sweep.name}")
            each(stored)
            sweeps.append(stored)
        return Attempt(sweeps, landed)

    def reject(self, sweeps: Iterable[StoredSweep], reason: str) -> None:
        numbers = [stored.id for stored in sweeps]
        self._context.journal.sweeps.reject(numbers, reason)
        self._context.emit("contact", reason, once=f"rejected {numbers}")
