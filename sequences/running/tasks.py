"""Measuring through the journal: what is stored is read back, and only the rest is measured.

So a resumed run simply does everything again. It retraces its decisions on the stored sweeps, and
the bench starts to move at the first sweep that is missing.
"""

import logging
import os
import sqlite3
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ...instruments.roles import CHUCK
from ...processing.common.errors import InputError
from ...processing.networks.grids import Real
from ..guidance.guide import Guide
from ..planning.program import Program
from ..planning.sites import Site
from ..planning.steps import Landing
from ..results.screened_result import Lenders
from ..storage.folder import RunFolder
from ..storage.journal import Journal
from ..storage.progress_note import clock_origin, clock_was_set_back, write_note
from ..storage.records import Event, StoredSweep
from .control import RunFailure
from .instrument_session import InstrumentSession
from .step_executor import StepExecutor

Subscriber = Callable[[Event], None]
_NOT_KEPT = ("sweep", "site")

_log = logging.getLogger(__name__)


@dataclass
class RunContext:
    """What every part of a run works with."""

    program: Program
    folder: RunFolder
    journal: Journal
    session: InstrumentSession
    executor: StepExecutor
    guide: Guide
    subscribers: Sequence[Subscriber]
    site: str | None = None
    lenders: Lenders = field(default_factory=Lenders)
    sweeps_done: int = field(init=False)
    sweeps_total: int = field(init=False)
    clock_set_back: bool = field(init=False)
    """Whether the clock was set back before this resume, so that the length of the pause is unknown."""

    def __post_init__(self) -> None:
        self.sweeps_done = self.journal.sweeps.counts()[0]
        self.sweeps_total = self.journal.state.sweeps_total
        self.clock_set_back = clock_was_set_back(self.folder, self.journal)
        self._clock_origin = clock_origin()
        self._journal_file = self.folder.journal.stat()
        self._failed_subscribers: set[int] = set()

    def require_folder_in_place(self) -> None:
        """Stop if the folder was moved. The open journal moves with it, but new files would not."""
        try:
            if os.path.samestat(self.folder.journal.stat(), self._journal_file):
                return
        except (FileNotFoundError, NotADirectoryError):
            pass
        raise RunFailure(
            f"{self.folder.path}: the folder or its journal was renamed, moved or deleted during the run; "
            "resume it under its new name"
        )

    def note_sweep(self, stored: StoredSweep) -> None:
        self.require_folder_in_place()
        write_note(self.folder, stored.id, self._clock_origin)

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
            try:
                subscriber(event)
            except Exception as error:
                self._warn_of(subscriber, event, error)

    def _warn_of(self, subscriber: Subscriber, event: Event, error: Exception) -> None:
        if id(subscriber) in self._failed_subscribers:
            return
        self._failed_subscribers.add(id(subscriber))
        name = getattr(subscriber, "__qualname__", type(subscriber).__qualname__)
        message = (
            f"the subscriber {name} raised {error!r} on a {event.kind!r} event; "
            "the run goes on, and its further errors are not reported"
        )
        # It may be the only subscriber, so the warning is logged too.
        _log.warning("%s", message, exc_info=error)
        with suppress(OSError, sqlite3.Error, InputError):
            self.emit("warning", message)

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
    With a `site`, the device is biased and put in that site's state for each sweep.
    """

    def __init__(
        self,
        context: RunContext,
        name: str,
        *,
        planned: bool,
        calibration: int | None,
        series: int = 0,
        site: Site | None = None,
    ) -> None:
        self._context = context
        self.name = name
        self._series = series
        self._site = site
        self._planned = planned
        self._calibration = calibration
        self._attempts: Counter[str] = Counter()

    def take(
        self,
        landing: Landing,
        *,
        clean: str = "",
        in_place: bool = False,
        each: Callable[[StoredSweep], object] = lambda stored: None,
    ) -> Attempt:
        """Measure a landing's sweeps, or read back those that are stored, and call `each` with every one.

        If `clean` gives a reason, the tips are cleaned first, where the bench can do that. With
        `in_place`, a repeated landing does not lift first, because it only adds sweeps to the one before.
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
                    anew = again and not in_place
                    context.guide.approaching(landing, planned=self._planned, again=again)
                    context.executor.reach(replace(landing, anew=frozenset([CHUCK])) if anew else landing)
                    landed = True
                reading = context.executor.measure(sweep, self._site)
                bias = context.executor.bias_reading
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
                        positions=context.executor.positions() | ({"bias": bias} if bias else {}),
                    )
                    context.journal.state.cycles = context.executor.usage.cycles
                context.sweeps_done += planned
                context.note_sweep(stored)
                context.emit("sweep", f"{context.site or self.name}: {sweep.name}")
            each(stored)
            sweeps.append(stored)
        context.guide.taken(landing, sweeps, planned=self._planned, fresh=landed)
        return Attempt(sweeps, landed)

    def reject(self, sweeps: Iterable[StoredSweep], reason: str) -> None:
        numbers = [stored.id for stored in sweeps]
        self._context.journal.sweeps.reject(numbers, reason)
        self._context.emit("contact", reason, once=f"rejected {numbers}")
