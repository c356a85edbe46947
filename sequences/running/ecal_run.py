"""Measuring an ECal module. Each connection is judged before the next is asked for."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ...processing.calibration import Calibration
from ...processing.common.errors import InputError
from ...processing.networks.impedance import Complex
from ..calibration.ecal_solve import State, corrected, solve_states
from ..calibration.kit_errors import KitEntry
from ..calibration.setup import bench_setup
from ..calibration.validity import conditions
from ..calibration.verification import Check, verified
from ..calibration_methods import METHODS
from ..calibration_methods.switch_terms import require_terms
from ..planning.ecal_sequence import STATES, EcalSequence, reflect
from ..planning.steps import Landing, node
from ..roles.analyzer import ecal_definition, ecal_module
from .calibration_run import distance
from .control import RunFailure
from .tasks import RunContext, Task


class EcalRun:
    """Measures one calibration through the journal, so that a resumed run reads back what it has."""

    def __init__(self, context: RunContext, sequence: EcalSequence, number: int) -> None:
        self._context, self._sequence = context, sequence
        self._plan, self._bench = context.program.plan, context.program.bench
        session = context.session
        self._definition = cache(lambda path, state: ecal_reference(context, path, state))
        self._module = session.retry(lambda: ecal_module(session.vna, self._bench, context.frequency))
        # Sweeps of another module, or from before a long pause, must not be read back.
        series = zlib.crc32(self._module.identity.encode()) + context.journal.state.pauses
        planned = number == 1 and context.program.calibrates_first
        self._planned, self._further = (
            Task(context, f"calibration {number}", planned=each, calibration=None, series=series)
            for each in (planned, False)
        )
        self._state_count = session.retry(lambda: self._module.state_count("A"))
        self._times: list[float] = []

    def measure(self) -> Calibration:
        context, limit = self._context, self._plan.calibration.check_limit
        states = [state for landing in self._sequence.connections for state in self._connection(landing)]
        paths = {path for state in states for path in state.sweep.paths}
        setup = bench_setup(self._plan, self._bench, dict.fromkeys(sorted(paths), ()))
        method = self._plan.calibration.definition
        calibration = solve_states(self._bench, method, context.frequency, states, setup)
        calibration = verified(calibration, setup, list(_confidence_checks(calibration, states)))
        errors = _errors(calibration, states)
        state, worst = max(errors, key=lambda each: each[1])
        doubt = f"{_off(state, worst, limit)}; a cable may have changed between the module's connections"
        facts = conditions(self._plan, self._bench, context.session.identities, context.session.setup, paths)
        verification = [
            {"standard": "ECal confidence state", "node": node(path), "error": error}
            for state, error in errors
            if state.is_confidence
            for path in state.sweep.paths
        ]
        facts |= {"time": min(self._times), "verification": verification, "ecal": self._module.identity}
        return replace(
            calibration,
            simulated=context.session.simulated,
            conditions={**calibration.conditions, **facts},
            warnings=(*calibration.warnings, *[doubt] * (worst > limit)),
        )

    def _connection(self, landing: Landing) -> list[State]:
        """Failures that are read back from the journal do not count, so a resumed run gets new tries."""
        paths = sorted({path for sweep in landing.sweeps for path in sweep.paths})
        numbers = range(STATES + 1, self._state_count + 1)
        further = tuple(reflect(landing.name, path, landing.contacts, n) for path in paths for n in numbers)
        failures, tries = 0, self._plan.contact.attempts
        while True:
            first = self._planned.take(landing)
            stored = first.sweeps + self._further.take(replace(landing, sweeps=further), in_place=True).sweeps
            states = [
                State(sweep, each.reading, self._definition(*sweep.ecal))
                for sweep, each in zip((*landing.sweeps, *further), stored, strict=True)
                if sweep.ecal
            ]
            if not (problem := self._problem(states)):
                self._times.append(stored[0].time)
                return states
            problem = f"{landing.name}: {problem}; check that each cable is tight on the right port"
            self._planned.reject(stored, problem)
            failures += first.fresh
            if failures == tries:
                raise RunFailure(f"{problem} (on {tries} connections)")

    def _problem(self, states: Sequence[State]) -> str | None:
        """Judge by SOLT, which needs no switch terms and so tells a bad cable from a shared receiver."""
        section = self._plan.calibration
        try:
            calibration = solve_states(self._bench, METHODS["solt"], self._context.frequency, states)
        except InputError as error:
            return str(error)
        errors = _errors(calibration, states)
        state, worst = max(
            errors, key=lambda each: (each[1] > section.check_limit and each[0].is_reflect, each[1])
        )
        if worst > section.check_limit:
            return _off(state, worst, section.check_limit)
        for sweep, reading, _ in states:
            if sweep.switch_terms:
                require_terms(section.definition, reading, [path.port for path in sweep.paths])
        return None


def ecal_reference(context: RunContext, path: str, state: int) -> Complex:
    """What the module stores for a state, shape (F, n, n) for a path of n letters."""
    session, bench = context.session, context.program.bench
    return session.retry(lambda: ecal_definition(session.vna, bench, path, state, context.frequency))


def _confidence_checks(calibration: Calibration, states: Sequence[State]) -> Iterator[Check]:
    """Each end of the confidence state, whose attenuator hides the path at the other end."""
    for state in (each for each in states if each.is_confidence):
        s, points = corrected(calibration, state), np.arange(len(calibration.frequency))
        for end, path in enumerate(state.sweep.paths):
            yield Check(node(path), KitEntry("ecal"), s[:, end, end], state.definition[:, end, end], points)


def _errors(calibration: Calibration, states: Sequence[State]) -> list[tuple[State, float]]:
    """How far each corrected state is from the module's data, in its worst S-parameter."""
    errors = []
    for state in filter(lambda each: not each.is_idle, states):
        found, stored = corrected(calibration, state), state.definition
        entries = np.ndindex(stored.shape[1:])
        errors.append((state, max(distance(found[:, i, j], stored[:, i, j]) for i, j in entries)))
    return errors


def _off(state: State, error: float, limit: float) -> str:
    return (
        f"the sweep '{state.sweep.name}' is off the module's data by {error:.3f}, "
        f"and calibration.check_limit is {limit:g}"
    )
