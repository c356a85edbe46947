"""Whether the calibration still holds, by the check standard."""

import time
from dataclasses import replace

from ...processing.calibration import Calibration
from ...processing.networks.impedance import Complex
from ..calibration.kit_definitions import kit_reflect
from ..planning.calibration_sequence import CHECK
from ..planning.steps import Landing, node
from ..results.limit_lines import bin_for
from ..storage.records import DriftCheck, StoredSweep
from .calibration_run import distance, reflection
from .control import Clock
from .tasks import RunContext, Task

_LANDINGS = 3
_SUSPICIOUS_STREAK = 2


class DriftWatch:
    """Without a schedule it checks only for a reason: a saved calibration, a long pause, or odd dies."""

    def __init__(self, context: RunContext, clock: Clock) -> None:
        self._context = context
        self._journal = context.journal
        self._clock = clock
        self._schedule = context.program.plan.drift
        last = max([self._journal.get("started"), *(check.time for check in self._journal.checks()[-1:])])
        self._last = clock.now() - (time.time() - last) * clock.speed

    def ask_for_check(self) -> None:
        if self._context.program.checks and self._journal.get("calibration"):
            self._journal.set(check_due=True)

    def restart(self) -> None:
        self._last = self._clock.now()

    def due(self, *, new_die: bool) -> bool:
        schedule, journal = self._schedule, self._journal
        # Drift or a broken tip makes every die stand out, so two odd ones in a row are worth a look.
        odd = journal.get("odd_in_a_row", 0) == _SUSPICIOUS_STREAK and journal.sites.any_unchecked()
        if odd and not self._context.program.bench.prober.manual:
            self.ask_for_check()
        if journal.get("check_due"):
            return True
        if schedule is None:
            return False
        if (
            schedule.every
            and self._clock.now() - self._last >= schedule.every
            and journal.sites.any_unchecked()
        ):
            return True
        return bool(new_die and schedule.every_dies and journal.sites.unchecked_dies() >= schedule.every_dies)

    def vouches_for_something(self) -> bool:
        """Whether a check now would confirm or mark anything."""
        journal = self._journal
        pending = journal.sites.any_unchecked() or journal.get("structures_unchecked")
        return bool(pending and (self._schedule or journal.get("check_due")))

    def check(self, calibration: Calibration, number: int) -> DriftCheck:
        """Measure, and either confirm or mark what was measured since the last check."""
        context, journal, program = self._context, self._journal, self._context.program
        limit = self._schedule.limit if self._schedule else program.plan.calibration.check_limit
        # Until it is finished nothing else may be measured, or its first sweeps would vouch for that too.
        journal.set(check_due=True)
        planned = not journal.check_count() and not program.calibrates_first
        name, series = f"check {journal.check_count() + 1}", journal.get("pauses", 0) + number
        task = Task(context, name, planned=planned, calibration=number, series=series)
        worst = (0.0, 0)
        for landing in program.checks:
            worst = max(
                worst, (self._channel_drift(task, landing, calibration, limit), min(landing.contacts))
            )
            if worst[0] > limit and not planned:
                break
        done = sum(count for verdict, count in journal.sites.verdicts().items() if verdict)
        check = DriftCheck(time.time(), number, worst[0], limit, worst[1], done)
        with journal.transaction():
            journal.add_check(check)
            if check.drift > limit:
                self._mark(check)
            else:
                journal.set(calibration_due=None, failed_checks=0)
            journal.sites.close_unchecked(covered=check.drift <= limit or self._schedule is not None)
            journal.set(check_due=False, structures_unchecked=False)
        self.restart()
        return check

    def _mark(self, check: DriftCheck) -> None:
        journal, bins = self._journal, self._context.program.plan.bins
        text = f"channel {check.channel} has drifted by {check.drift:.4f}, and the limit is {check.limit:g}"
        doubtful = journal.sites.unchecked()
        if self._schedule is None:
            # No check was asked for, so only the odd dies that led to this one are put in doubt.
            doubtful = doubtful[max(0, len(doubtful) - journal.get("odd_in_a_row", 0)) :]
        for record in doubtful:
            if before := record.judgement:
                reason = f"measured as {before.verdict}, but at the next check {text}"
                journal.sites.judge(
                    record.id, replace(before, verdict="drift", bin=bin_for(bins, "drift"), reason=reason)
                )
        if journal.get("structures_unchecked"):
            journal.set(layers_ready=False)
        journal.set(calibration_due=text, failed_checks=journal.get("failed_checks", 0) + 1)
        journal.set(failed_in_a_row=0, odd_in_a_row=0, odd_when_clean=[], suspect=None)
        self._context.emit("drift", f"{text}; {len(doubtful)} site(s) are marked")

    def _channel_drift(self, task: Task, landing: Landing, calibration: Calibration, limit: float) -> float:
        """A bad landing looks like drift, so it takes three to tell, the last with clean tips."""
        failed: list[StoredSweep] = []
        least = float("inf")
        for number in range(1, _LANDINGS + 1):
            attempt = task.take(
                landing, clean=f"{landing.name} is off its limit" if number == _LANDINGS else ""
            )
            least = min(least, max(self._drift(stored, calibration) for stored in attempt.sweeps))
            if least <= limit:
                if failed:
                    task.reject(failed, f"{landing.name}: a bad landing, since the next one was right")
                break
            failed += attempt.sweeps
        return least

    def _drift(self, stored: StoredSweep, calibration: Calibration) -> float:
        (path,) = stored.sweep.paths
        reference: Complex | None = calibration.checks.get(node(path)) if self._schedule else None
        if reference is None:
            reference = kit_reflect(self._context.program.bench, path.channel, CHECK, calibration.frequency)
        return distance(calibration.correct(reflection(stored), [node(path)]), reference)
