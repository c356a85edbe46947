"""Whether the calibration still holds, by the verification standard."""

import time
from dataclasses import replace

from ...processing.calibration import Calibration
from ...processing.networks.impedance import Complex
from ...processing.self_calibration import determined
from ..calibration.refresh import check_value
from ..decisions.recalibration import holds, scheduled_check_is_due, sites_in_doubt, streak_calls_for_check
from ..models.analyzer_section import LETTERS
from ..planning.ecal_sequence import DRIFT_STATE
from ..planning.steps import Landing, node, spoken
from ..results.limit_lines import bin_for
from ..storage.records import DriftCheck, StoredSweep
from .calibration_run import distance, reflection
from .control import Clock
from .ecal_run import ecal_reference
from .tasks import RunContext, Task

_LANDINGS = 3


class DriftWatch:
    """Measures the verification standard, and marks the sites that drift has put in doubt.

    Besides the schedule, a saved calibration, a long pause or a streak of odd dies leads to a check.
    """

    def __init__(self, context: RunContext, clock: Clock) -> None:
        self._context = context
        self._journal = context.journal
        self._state = context.journal.state
        self._clock = clock
        self._section = context.program.plan.drift
        self._schedule = context.program.drift_schedule(sum(self._journal.sites.verdicts().values()))
        self._paused = False
        last = max([self._state.started, *(check.time for check in self._journal.checks()[-1:])])
        self._last = clock.now() - (time.time() - last) * clock.speed

    def ask_for_check(self) -> None:
        if self._context.program.checks and self._state.calibration:
            self._state.check_due = True

    def note_pause(self) -> None:
        """Check before the next site, since the bench may have been touched while the run stood still."""
        self._paused = self._journal.sites.next_open() is not None
        self.ask_for_check()

    def restart(self) -> None:
        self._last = self._clock.now()

    def due(self, *, new_die: bool) -> bool:
        """Whether to check before the next site. `new_die` says that it is on another die than the last."""
        sites, manual = self._journal.sites, self._context.program.bench.prober.manual
        if streak_calls_for_check(self._state.odd_in_a_row, manual_prober=manual) and sites.any_unchecked():
            self.ask_for_check()
        if self._state.check_due:
            return True
        return self._schedule is not None and scheduled_check_is_due(
            self._schedule,
            elapsed=self._clock.now() - self._last,
            unchecked_dies=sites.unchecked_dies(),
            new_die=new_die,
        )

    def vouches_for_something(self) -> bool:
        """Whether a check now would confirm or mark anything."""
        pending = self._journal.sites.any_unchecked() or self._state.structures_unchecked
        return bool(pending and (self._schedule or self._state.check_due))

    def check(self, calibration: Calibration, number: int) -> DriftCheck:
        """Measure, and either confirm or mark what was measured since the last check."""
        context, journal, program = self._context, self._journal, self._context.program
        limit = self._section.limit if self._section else program.plan.calibration.check_limit
        # An interrupted check must be finished before any site is measured. Otherwise its earlier sweeps
        # would confirm a site that was measured after them.
        self._state.check_due = True
        planned = not journal.check_count() and not program.calibrates_first
        name, series = f"check {journal.check_count() + 1}", self._state.pauses + number
        task = Task(context, name, planned=planned, calibration=number, series=series)
        worst = (0.0, 0)
        for landing in program.checks:
            worst = max(
                worst,
                (self._channel_drift(task, landing, calibration, limit), landing.sweeps[0].paths[0].channel),
            )
            if not holds(worst[0], limit) and not planned:
                break
        done = sum(count for verdict, count in journal.sites.verdicts().items() if verdict)
        check = DriftCheck(time.time(), number, worst[0], limit, worst[1], done)
        with journal.transaction():
            journal.add_check(check)
            if passed := holds(check.drift, limit):
                self._state.calibration_due = None
                self._state.failed_checks = 0
            else:
                self._mark(check)
            journal.sites.close_unchecked(covered=passed or self._marks_all)
            self._state.check_due = False
            self._state.structures_unchecked = False
        self._paused = False
        self.restart()
        return check

    @property
    def _marks_all(self) -> bool:
        """Whether a failed check marks every site since the last one.

        Unless the plan asks for checks, drift that is found after a long pause is put down to that pause.
        """
        return bool(self._section or (self._schedule and not self._paused))

    def _mark(self, check: DriftCheck) -> None:
        """Record a failed check, inside the caller's transaction."""
        journal, state, bins = self._journal, self._state, self._context.program.plan.bins
        text = (
            f"channel {check.channel} has drifted by {check.drift:.4f}, and the threshold is {check.limit:g}"
        )
        doubtful = sites_in_doubt(
            journal.sites.unchecked(), scheduled=self._marks_all, odd_in_a_row=state.odd_in_a_row
        )
        for record in doubtful:
            if before := record.judgement:
                reason = f"measured as {before.verdict}, but at the next check {text}"
                journal.sites.judge(
                    record.id, replace(before, verdict="drift", bin=bin_for(bins, "drift"), reason=reason)
                )
        if state.structures_unchecked:
            state.port_networks_ready = False
        state.calibration_due = text
        state.failed_checks += 1
        # The drift explains the odd sites, so they say nothing about the dies or the tips.
        state.failed_in_a_row = state.odd_in_a_row = 0
        state.odd_when_clean = []
        state.suspect = None
        self._context.emit("drift", f"{text}; {len(doubtful)} site(s) are marked")

    def _channel_drift(self, task: Task, landing: Landing, calibration: Calibration, limit: float) -> float:
        """The least drift that a channel shows in up to three landings.

        A bad landing looks like drift, so one that is off the limit is repeated, at last with clean tips.
        """
        failed: list[StoredSweep] = []
        least = float("inf")
        for number in range(1, _LANDINGS + 1):
            attempt = task.take(
                landing,
                clean=f"{spoken(landing.name)} is beyond its threshold" if number == _LANDINGS else "",
            )
            least = min(least, max(self._drift(stored, calibration) for stored in attempt.sweeps))
            if holds(least, limit):
                if failed:
                    task.reject(
                        failed, f"{spoken(landing.name)}: a bad touchdown, since the next one was right"
                    )
                break
            failed += attempt.sweeps
        return least

    def _drift(self, stored: StoredSweep, calibration: Calibration) -> float:
        (path,) = stored.sweep.paths
        # A standard's definition is less exact than its earlier reading, and that error is no drift.
        judges_sites = self._section or (self._schedule and self._journal.sites.any_unchecked())
        reference: Complex | None = calibration.checks.get(node(path)) if judges_sites else None
        if self._context.program.bench.vna.ecal:
            reference = ecal_reference(self._context, LETTERS[stored.sweep.ports[0] - 1], DRIFT_STATE)[
                :, 0, 0
            ]
        elif reference is None:
            reference = check_value(self._context.program.bench, calibration, path)
        points = determined(calibration)
        return distance(calibration.correct(reflection(stored), [node(path)])[points], reference[points])
