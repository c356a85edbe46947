"""Measuring calibration standards, each checked as it comes in and measured again if it is wrong."""

import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...processing.calibration import (
    Calibration,
    Node,
    OnePort,
    reflect_problem,
    solve_one_port,
    thru_problem,
)
from ...processing.calibration.graph import listed
from ...processing.calibration.refresh import RefreshRefused
from ...processing.common.doubts import note
from ...processing.common.errors import InputError
from ...processing.networks.impedance import Complex
from ...processing.self_calibration import determined
from ..calibration.kit_definitions import kit_reflect, thru_definition
from ..calibration.refresh import (
    Reflects,
    check_value,
    reflect_value,
    refresh_sweeps,
    require_passive_matrix,
    with_found_reflects,
)
from ..calibration.setup import Setup, bench_entry, bench_setup
from ..calibration.uncertainty import with_refreshed_errors, with_remounts
from ..calibration.validity import conditions, load_for_bench, require_fits_instruments
from ..calibration.verification import Check, stray_nodes, verified
from ..calibration_methods.switch_terms import measured_terms, require_terms
from ..models.bench import SignalPath
from ..planning.calibration_sequence import (
    CHECK,
    REFLECTS,
    CalibrationSequence,
    ChannelWork,
    ThruWork,
    displaced_by,
)
from ..planning.steps import Landing, node, spoken
from ..storage.records import StoredSweep
from .calibration_solve import solve_sweeps
from .control import RunFailure
from .tasks import Attempt, RunContext, Task

_WORST_POINTS_IGNORED = 0.02
# No channel has this number, so voiding it repeats only the refresh and the final checks.
_FINAL_SWEEPS = 0
_ADDED_PROBE_MOVED = (
    "SOLT does not undo the remounts of the added probe, which shift the phase of transmissions; SOLR does"
)


def distance(reading: Complex, reference: Complex) -> float:
    """The largest complex difference, leaving out the worst 2 % of points so that a spur stops no run."""
    return float(np.quantile(np.abs(reading - reference), 1 - _WORST_POINTS_IGNORED, method="higher"))


def reflection(stored: StoredSweep) -> Complex:
    return stored.reading.ratios[:, 0, 0]


class _ReflectRun:
    """Measures reflect standards through the journal, and keeps each path's latest good readings."""

    def __init__(self, context: RunContext, name: str, number: int, *, planned: bool) -> None:
        self._context = context
        self._plan, self._bench = context.program.plan, context.program.bench
        self._name = name
        self._planned = planned
        self._number = number
        self._voided = list(context.journal.state.voided_channels(number))
        self._reflects: dict[SignalPath, dict[str, Complex]] = {}
        self._terms: dict[SignalPath, OnePort] = {}
        self._baseline: dict[SignalPath, Complex] = {}
        self._latest: dict[SignalPath, Complex] = {}
        self._errors: dict[SignalPath, float] = {}
        # This calibration judges the verification standard. Until there is one, the kit's reflects serve.
        self._solved: Calibration | None = None

    def _task(self, channels: Collection[int] | None = None, *, planned: bool = True) -> Task:
        """A task that reads stored sweeps back only while they still hold for these channels.

        Voiding one of the channels starts a new series of sweeps. Without `channels`, voiding any
        channel does, and so does a long pause or a change of temperature.
        """
        if channels is None:
            series = len(self._voided) + self._context.journal.state.pauses
        else:
            series = sum(channel in channels for channel in self._voided)
        return Task(
            self._context, self._name, planned=planned and self._planned, calibration=None, series=series
        )

    def _void(self, channels: Collection[int]) -> None:
        self._voided += channels
        self._context.journal.state.set_voided_channels(self._number, self._voided)

    def _definition(self, channel: int, standard: str) -> Complex:
        return kit_reflect(self._bench, channel, standard, self._context.frequency)

    def _channel(self, task: Task, work: ChannelWork) -> None:
        """Measure a channel's reflects.

        If a standard fails twice, the fault may lie in one measured before it, so all are measured again.
        """
        allowed, failures = self._plan.contact.attempts, 0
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
                task.reject(attempt.sweeps, f"{spoken(landing.name)}: {problem}")
                if last_try:
                    self._context.journal.sweeps.reject(
                        [s.id for s in good], f"{spoken(landing.name)} failed after it"
                    )
                    return f"{spoken(landing.name)}: {problem}", attempt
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
        """Compare the verification standard with its definition, and keep a good reading for drift checks.

        With `baseline`, this reading replaces an earlier one, as it must after a remount.
        """
        limit, readings = self._plan.calibration.check_limit, {}
        for stored in attempt.sweeps:
            (path,) = stored.sweep.paths
            terms, expected = self._judge_of(path)
            readings[path], points = terms.correct(reflection(stored)), determined(self._solved)
            error = self._errors[path] = distance(readings[path][points], expected[points])
            if error > limit:
                return f"it is off its definition by {error:.3f}, and calibration.check_limit is {limit:g}"
        self._latest |= readings
        self._baseline = self._baseline | readings if baseline else readings | self._baseline
        return None

    def _judge_of(self, path: SignalPath) -> tuple[OnePort, Complex]:
        """A path's terms from its latest reflects, and what they should make of the verification standard."""
        if (solved := self._solved) is None:
            return self._terms[path], self._definition(path.channel, CHECK)
        raw = self._reflects[path]
        values = [reflect_value(self._bench, solved, path, name) for name in raw]
        return solve_one_port(list(raw.values()), values), check_value(self._bench, solved, path)

    @property
    def _setup(self) -> Setup:
        return bench_setup(self._plan, self._bench, self._reflects)

    def _refreshed(self, old: Calibration, paths: Collection[SignalPath]) -> Calibration:
        try:
            new = refresh_sweeps(self._bench, old, {path: self._reflects[path] for path in paths})
        except RefreshRefused:
            self._void([_FINAL_SWEEPS])  # the cable may be mended before the run is resumed
            raise
        raw: dict[Node, Collection[Complex]] = {node(path): self._reflects[path].values() for path in paths}
        return with_refreshed_errors(new, raw, self._setup)

    def _checks(self, calibration: Calibration) -> list[Check]:
        bench, points = self._bench, np.arange(len(calibration.frequency))[determined(calibration)]
        return [
            Check(
                node(path),
                bench_entry(bench, path.channel, CHECK),
                seen,
                check_value(bench, calibration, path),
                points,
            )
            for path, seen in self._latest.items()
        ]

    def _with_checks(self, calibration: Calibration, facts: dict[str, Any]) -> Calibration:
        verification = [
            {"standard": CHECK, "node": node(path), "error": error} for path, error in self._errors.items()
        ]
        calibration = verified(calibration, self._setup, self._checks(calibration))
        checks: dict[Node, Complex] = {node(path): reading for path, reading in self._baseline.items()}
        return replace(
            calibration,
            simulated=calibration.simulated or self._context.session.simulated,
            conditions={**calibration.conditions, **facts, "verification": verification},
            checks={**calibration.checks, **checks},
        )


class RefreshRun(_ReflectRun):
    """Brings a saved or drifted calibration up to date from the reflect standards, without a thru."""

    def __init__(self, context: RunContext, number: int) -> None:
        planned = number == 1 and not context.program.calibrates_first
        super().__init__(context, f"refresh {number}", number, planned=planned)

    def measure(self, old: Calibration) -> Calibration:
        """Raises RefreshRefused if only a calibration with thrus will do."""
        require_passive_matrix(self._bench, old)
        self._solved = old
        for work in self._context.program.refresh:
            self._channel(self._task(), work)
        # The calibration keeps its time, because its switch terms and the ratios of its ports are that old.
        return self._with_checks(self._refreshed(old, self._reflects), {"refresh_time": time.time()})


class CalibrationRun(_ReflectRun):
    """Measures one calibration. If a channel later proves wrong, its sweeps are voided and taken again."""

    def __init__(self, context: RunContext, sequence: CalibrationSequence, number: int) -> None:
        planned = number == 1 and context.program.calibrates_first
        super().__init__(context, f"calibration {number}", number, planned=planned)
        self._sequence = sequence
        self._thrus: list[tuple[ThruWork, Attempt]] = []
        self._earlier: Calibration | None = None
        if file := sequence.fewest and self._plan.calibration.earlier:
            self._earlier = load_for_bench(file, self._bench)
            session = context.session
            require_fits_instruments(self._earlier, str(file), session.identities, session.simulated)

    def measure(self) -> Calibration:
        problems: dict[int, str] = {}
        for rounds_left in reversed(range(self._plan.contact.attempts)):
            self._thrus, self._baseline = [], {}
            for work in self._sequence.work:
                if isinstance(work, ChannelWork):
                    self._channel(self._task([work.channel]), work)
                else:
                    self._thru(work)
            self._context.executor.restore_mounts()
            with_thrus = dict(self._reflects)
            if self._plan.calibration.definition.finds_reflects:
                self._solved = self._from_thrus(with_thrus)
            refreshed = self._refresh()
            if problems := self._verify(refreshed):
                self._void(problems)
                continue
            calibration = self._solve(with_thrus, refreshed)
            if not (rounds_left and (strays := self._strays(calibration, refreshed))):
                return calibration
            self._void(strays)
        raise RunFailure(f"the calibration does not hold: {problems[min(problems)]}")

    def _strays(self, calibration: Calibration, refreshed: Collection[SignalPath]) -> list[int]:
        """What to void for channels that pass `check_limit`, but read the standard unlike the others.

        Each is repeated only once. If it differs again, the uncertainty counts that.
        """
        nodes, again = stray_nodes(calibration, self._setup, self._checks(calibration)), set()
        for path in (path for path in self._latest if node(path) in nodes):
            probe = self._bench.probe_of[path.channel]
            if path in refreshed:
                again.add(_FINAL_SWEEPS)
            elif not probe.added and probe not in self._sequence.remounted:
                again.add(path.channel)
        if again := again.difference(self._voided):
            paths = listed(sorted(nodes))
            self._context.emit(
                "contact", f"the verification standard stands out on path {paths}; measuring standards again"
            )
        return sorted(again)

    def _refresh(self) -> list[SignalPath]:
        """Measure the reflects of the remounted probes again, and return their paths.

        Repeating a voided channel takes the probe opposite it off once more, so that one is included.
        """
        sequence = self._sequence
        planned = sequence.refresh_of(sequence.remounted)
        needed = sequence.refresh_of(
            [*sequence.remounted, *displaced_by(self._bench, sequence, self._voided)]
        )
        for work in needed:
            self._channel(self._task(planned=work in planned), work)
        return [path for work in needed for path in work.paths]

    def _land(
        self, task: Task, landing: Landing, problem_of: Callable[[Attempt], str | None], tries: int
    ) -> tuple[Attempt, str | None]:
        """Land until nothing is wrong, at most `tries` times. Returns the last attempt and its problem.

        Failures that are read back from the journal do not count, so a resumed run gets new tries.
        """
        failures = 0
        while True:
            attempt = task.take(
                landing, clean=f"{spoken(landing.name)} keeps failing" if failures >= 2 else ""
            )
            problem = (cause := problem_of(attempt)) and f"{spoken(landing.name)}: {cause}"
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
            raise RunFailure(f"{problem} (on {tries} touchdowns)")
        self._thrus.append((work, attempt))

    def _verify(self, refreshed: Collection[SignalPath]) -> dict[int, str]:
        """Measure the verification standard on every channel. Returns the faults, by what must be voided."""
        task, problems = self._task(), {}
        for landing in self._sequence.verification:
            (channel,) = landing.contacts
            remounted = self._bench.probe_of[channel] in self._sequence.remounted
            judge = partial(self._check_problem, baseline=remounted)
            _, problem = self._land(task, landing, judge, self._plan.contact.attempts if remounted else 2)
            if problem and any(path.channel == channel for path in refreshed):
                problems[_FINAL_SWEEPS] = problem
            elif problem and remounted:
                raise RunFailure(
                    f"{problem}. Its probe was remounted, which changes a cable's delay: "
                    "leave out calibration.refresh or raise the threshold in the run's plan.yaml, and resume"
                )
            elif problem:
                problems[channel] = problem
        return problems

    def _thru_problem(self, work: ThruWork, attempt: Attempt) -> str | None:
        if work.idle and len({stored.landing for stored in attempt.sweeps}) > 1:
            return "the probes were lifted between the thru and its idle termination"
        definition = thru_definition(work.thru, self._context.frequency)
        for stored in attempt.sweeps:
            if stored.sweep.switch_terms:
                first, second = (self._terms[path] for path in stored.sweep.paths)
                ratios, terms = stored.reading.ratios, measured_terms(stored.reading)
                method = self._plan.calibration.definition.thru_check
                if problem := thru_problem(
                    ratios, first, second, definition, method=method, switch_terms=terms
                ):
                    return problem
                if self._context.journal.state.requires_switch_terms:
                    ports = [path.port for path in stored.sweep.paths]
                    require_terms(self._plan.calibration.definition, stored.reading, ports)
        return None

    def _from_thrus(self, with_thrus: Reflects) -> Calibration:
        """Solve from the reflects that were read in the same mounting as the thrus."""
        context, bench = self._context, self._bench
        calibration = solve_sweeps(
            bench,
            self._plan.calibration.definition,
            context.frequency,
            with_thrus,
            self._thrus,
            self._earlier,
            self._setup,
        )
        return with_found_reflects(calibration, with_thrus)

    def _solve(self, with_thrus: Reflects, refreshed: Sequence[SignalPath]) -> Calibration:
        context, bench = self._context, self._bench
        calibration = self._refreshed(self._solved or self._from_thrus(with_thrus), refreshed)
        facts = conditions(
            self._plan, bench, context.session.identities, context.session.setup, self._reflects
        ) | {
            "time": min(attempt.sweeps[0].time for _, attempt in self._thrus),
            "thrus": "fewest" if self._sequence.fewest else "all",
            "remounted": [probe.name for probe in self._sequence.remounted],
        }
        moved = [path for path in with_thrus if bench.probe_of[path.channel] in self._sequence.remounted]
        calibration = with_remounts(calibration, self._setup, [node(p) for p in moved if p not in refreshed])
        mountings = {tuple(sorted(work.landing.mounts.items())) for work, _ in self._thrus}
        if calibration.excess and len(mountings) > 1:
            calibration = replace(calibration, warnings=(*calibration.warnings, note(_ADDED_PROBE_MOVED)))
        return self._with_checks(calibration, facts)
