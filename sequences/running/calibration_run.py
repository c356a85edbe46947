"""Measuring calibration standards, each checked as it comes in and measured again if it is wrong."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

import numpy as np

from ...processing.calibration import (
    Calibration,
    OnePort,
    reflect_problem,
    solve_one_port,
    thru_problem,
)
from ...processing.common.errors import InputError
from ...processing.networks.impedance import Complex
from ..calibration.kit_definitions import kit_reflect, thru_definition
from ..calibration.validity import conditions
from ..models.bench import SignalPath
from ..planning.calibration_sequence import CHECK, REFLECTS, CalibrationSequence, ChannelWork, ThruWork
from ..planning.steps import Landing, node
from ..storage.records import StoredSweep
from .calibration_solve import solve_sweeps
from .control import RunFailure
from .tasks import Attempt, RunContext, Task

_WORST_POINTS_IGNORED = 0.02


def distance(reading: Complex, reference: Complex) -> float:
    """The largest complex difference, leaving out the worst 2 % of points so that a spur stops no run."""
    return float(np.quantile(np.abs(reading - reference), 1 - _WORST_POINTS_IGNORED, method="higher"))


def reflection(stored: StoredSweep) -> Complex:
    return stored.reading.ratios[:, 0, 0]


class CalibrationRun:
    """Measures one calibration. If a channel later proves wrong, its sweeps are voided and taken again."""

    def __init__(self, context: RunContext, sequence: CalibrationSequence, number: int) -> None:
        self._context = context
        self._sequence = sequence
        self._plan, self._bench = context.program.plan, context.program.bench
        self._name = f"calibration {number}"
        self._planned = number == 1 and context.program.calibrates_first
        self._number = number
        self._voided = list(context.journal.state.voided_channels(number))
        self._reflects: dict[SignalPath, dict[str, Complex]] = {}
        self._terms: dict[SignalPath, OnePort] = {}
        self._baseline: dict[SignalPath, Complex] = {}
        self._errors: dict[SignalPath, float] = {}
        self._thrus: list[tuple[ThruWork, Attempt]] = []

    def measure(self) -> Calibration:
        problems: dict[int, str] = {}
        for _ in range(self._plan.contact.attempts):
            self._thrus, self._baseline = [], {}
            for work in self._sequence.work:
                if isinstance(work, ChannelWork):
                    self._channel(work)
                else:
                    self._thru(work)
            self._context.executor.restore_mounts()
            if not (problems := self._verify()):
                return self._solve()
            self._void(problems)
        raise RunFailure(f"the calibration does not hold: {problems[min(problems)]}")

    def _task(self, channels: Collection[int] | None = None) -> Task:
        """A task that reads stored sweeps back only while they still hold for these channels.

        Voiding one of the channels starts a new series of sweeps. Without `channels`, voiding any
        channel does, and so does a long pause or a change of temperature.
        """
        if channels is None:
            series = len(self._voided) + self._context.journal.state.pauses
        else:
            series = sum(channel in channels for channel in self._voided)
        return Task(self._context, self._name, planned=self._planned, calibration=None, series=series)

    def _void(self, channels: Collection[int]) -> None:
        self._voided += channels
        self._context.journal.state.set_voided_channels(self._number, self._voided)

    def _land(
        self, task: Task, landing: Landing, problem_of: Callable[[Attempt], str | None], tries: int
    ) -> tuple[Attempt, str | None]:
        """Land until nothing is wrong, at most `tries` times. Returns the last attempt and its problem.

        Failures that are read back from the journal do not count, so a resumed run gets new tries.
        """
        failures = 0
        while True:
            attempt = task.take(landing, clean=f"{landing.name} keeps failing" if failures >= 2 else "")
            problem = (cause := problem_of(attempt)) and f"{landing.name}: {cause}"
            if problem:
                task.reject(attempt.sweeps, problem)
                failures += attempt.fresh
            if not problem or failures == tries:
                return attempt, problem

    def _thru(self, work: ThruWork) -> None:
        channels, tries = work.landing.contacts, self._plan.contact.attempts
        attempt, problem = self._land(
            self._task(channels), work.landing, partial(self._thru_problem, work), tries
        )
        if problem:
            # Whoever repairs this may move a cable, so these channels are measured again on resuming.
            self._void([channel for channel in channels if not self._bench.probe_of[channel].added])
            raise RunFailure(f"{problem} (on {tries} landings)")
        self._thrus.append((work, attempt))

    def _verify(self) -> dict[int, str]:
        """Measure the check standard on every channel. Returns what is wrong, by channel."""
        task, problems = self._task(), {}
        for landing in self._sequence.verification:
            (channel,) = landing.contacts
            remounted = self._bench.probe_of[channel] in self._sequence.remounted
            judge = partial(self._check_problem, baseline=remounted)
            _, problem = self._land(task, landing, judge, self._plan.contact.attempts if remounted else 2)
            if problem and remounted:
                raise RunFailure(
                    f"{problem}. Its probe was remounted, which changes a cable's delay: "
                    "raise the limit in the run's plan.yaml and resume, or calibrate anew"
                )
            if problem:
                problems[channel] = problem
        return problems

    def _definition(self, channel: int, standard: str) -> Complex:
        return kit_reflect(self._bench, channel, standard, self._context.frequency)

    def _channel(self, work: ChannelWork) -> None:
        """Measure a channel's reflects.

        If a standard fails twice, the fault may lie in one measured before it, so all are measured again.
        """
        task, allowed, failures = self._task([work.channel]), self._plan.contact.attempts, 0
        while failure := self._round(task, work, clean=failures >= min(2, allowed - 1)):
            problem, attempt = failure
            failures += attempt.fresh
            if failures == allowed:
                raise RunFailure(f"{problem} (in {allowed} rounds of this channel's standards)")

    def _round(self, task: Task, work: ChannelWork, *, clean: bool) -> tuple[str, Attempt] | None:
        good: list[StoredSweep] = []
        for landing in work.landings:
            for last_try in (False, True):
                attempt = task.take(landing, clean=f"channel {work.channel} keeps failing" * clean)
                clean, problem = False, self._reflect_problem(landing.target, attempt)
                if problem is None:
                    good += attempt.sweeps
                    break
                task.reject(attempt.sweeps, f"{landing.name}: {problem}")
                if last_try:
                    self._context.journal.sweeps.reject(
                        [s.id for s in good], f"{landing.name} failed after it"
                    )
                    return f"{landing.name}: {problem}", attempt
        return None

    def _reflect_problem(self, standard: str, attempt: Attempt) -> str | None:
        if standard == CHECK:
            return self._check_problem(attempt, baseline=True)
        for stored in attempt.sweeps:
            (path,) = stored.sweep.paths
            definitions = {name: self._definition(path.channel, name) for name in REFLECTS}
            earlier = {name: self._reflects[path][name] for name in REFLECTS[: REFLECTS.index(standard)]}
            if problem := reflect_problem(standard, reflection(stored), earlier, definitions=definitions):
                return problem
            raw = self._reflects[path] = earlier | {standard: reflection(stored)}
            if len(raw) == len(REFLECTS):
                try:
                    self._terms[path] = solve_one_port(list(raw.values()), list(definitions.values()))
                except InputError as error:
                    return str(error)
        return None

    def _check_problem(self, attempt: Attempt, *, baseline: bool) -> str | None:
        """Compare the check standard with its definition, and keep a good reading to measure drift from.

        With `baseline`, this reading replaces an earlier one, as it must after a remount.
        """
        limit, readings = self._plan.calibration.check_limit, {}
        for stored in attempt.sweeps:
            (path,) = stored.sweep.paths
            readings[path] = self._terms[path].correct(reflection(stored))
            error = self._errors[path] = distance(readings[path], self._definition(path.channel, CHECK))
            if error > limit:
                return f"it is off its definition by {error:.3f}, and calibration.check_limit is {limit:g}"
        self._baseline = self._baseline | readings if baseline else readings | self._baseline
        return None

    def _thru_problem(self, work: ThruWork, attempt: Attempt) -> str | None:
        if work.idle and len({stored.landing for stored in attempt.sweeps}) > 1:
            return "the probes were lifted between the thru and its idle termination"
        definition = thru_definition(work.thru, self._context.frequency)
        for stored in attempt.sweeps:
            if stored.sweep.switch_terms:
                first, second = (self._terms[path] for path in stored.sweep.paths)
                ratios, terms = stored.reading.ratios, stored.reading.switch_terms
                method = self._plan.calibration.definition.thru_check
                if problem := thru_problem(
                    ratios, first, second, definition, method=method, switch_terms=terms
                ):
                    return problem
        return None

    def _solve(self) -> Calibration:
        context, bench = self._context, self._bench
        calibration = solve_sweeps(
            bench, self._plan.calibration.definition, context.frequency, self._reflects, self._thrus
        )
        facts = conditions(
            self._plan, bench, context.session.identities, context.session.setup, self._reflects
        ) | {
            "time": min(attempt.sweeps[0].time for _, attempt in self._thrus),
            "verification": [
                {"standard": CHECK, "node": node(path), "error": error}
                for path, error in self._errors.items()
            ],
            "remounted": [probe.name for probe in self._sequence.remounted],
        }
        checks = {node(path): reading for path, reading in self._baseline.items()}
        return replace(calibration, simulated=context.session.simulated, conditions=facts, checks=checks)
