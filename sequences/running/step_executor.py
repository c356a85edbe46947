"""Carrying out steps on the bench, and tracking the state that they leave it in."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from ...instruments.errors import LinkError
from ...instruments.probers.clearance import HOME, plus
from ...instruments.roles import CHUCK, WAFER, Operator, Point, Reading, Request
from ..models.bench import Bench
from ..planning.approach import approach, cleaning_posture, remount, routing
from ..planning.geometry import outlines
from ..planning.motion import same_place
from ..planning.sites import Site
from ..planning.state import BenchState, touchdowns
from ..planning.steps import Ask, Contact, Landing, MoveChuck, MoveProbe, Route, Separate, Spot, Step, Sweep
from ..roles.analyzer import ecal_module
from ..storage.run_state import AS_IN_BENCH_FILE, RunState
from .control import Control
from .instrument_session import InstrumentSession
from .usage_counters import UsageCounters

_LONGEST_STEP = 6000.0
"""The seconds that FormFactor allows a die step, which may include an alignment or a soak."""


class StepExecutor:
    """Moves the stages, sets the switch, prompts the operator and takes sweeps.

    No instrument can report which probes are mounted or how worn they are, so that is kept in `run_state`.
    """

    def __init__(
        self,
        bench: Bench,
        session: InstrumentSession,
        operator: Operator,
        control: Control,
        run_state: RunState,
    ) -> None:
        self._bench = bench
        self._session = session
        self._operator = operator
        self._control = control
        self._run_state = run_state
        self._state = BenchState(None)
        self._stale = True
        self._chuck_at: Point | None = None
        self._step_ends_by = 0.0
        self.bias_reading: dict[str, Any] = {}
        """What `Bias.read` gave for the last sweep."""
        self.usage = UsageCounters(bench, run_state.touchdowns, run_state.cycles)
        self.landing = run_state.landing
        self.cleanings = run_state.cleanings
        mounts = run_state.mounts
        self._set_mounts(bench.mounts if mounts == AS_IN_BENCH_FILE else mounts)

    @property
    def can_clean(self) -> bool:
        return self._session.guard is not None and self._bench.prober.cleaning_site is not None

    def positions(self) -> dict[str, Any]:
        """The confirmed positions in metres, in the probe frame. On a manual bench, the connections."""
        state = self._state
        if self._session.guard is None:
            return {"contacts": dict((state.placed and state.placed.contacts) or {})}
        lowered = {quadrant: at for quadrant, at in state.positions.items() if quadrant in state.lowered}
        return {"site": state.spot and state.spot.site, CHUCK: self._chuck_at, **lowered}

    def reach(self, landing: Landing) -> None:
        self._walk(lambda state: approach(self._bench, state, landing))

    def restore_mounts(self) -> None:
        self._walk(lambda state: remount(self._bench, state, self._bench.mounts))

    def separate(self) -> None:
        self._session.retry(self._session.bias.switch_off)
        self._walk(lambda state: [Separate(CHUCK)] if CHUCK in state.lowered else [])

    def measure(self, sweep: Sweep, site: Site | None = None) -> Reading:
        """Take a sweep. Only a `site` is biased for it, never a standard or a test structure."""
        bias = self._session.bias

        def attempt() -> Reading:
            self._control.check()
            for step in routing(self._bench, sweep):
                self._take(step)
            if sweep.ecal:
                ecal_module(self._session.vna, self._bench).select(*sweep.ecal)
            if site:
                bias.apply(site, self._session.sleep)
            reading = self._session.vna.measure(
                [path.port for path in sweep.paths], switch_terms=sweep.switch_terms
            )
            self.bias_reading = bias.read() if site else {}
            return reading

        return self._session.retry(attempt)

    def clean(self) -> None:
        guard, site = self._session.guard, self._bench.prober.cleaning_site
        assert guard is not None and site is not None, "only a bench that can clean is asked to"

        def attempt() -> None:
            self._control.check()
            self._take_all(lambda state: cleaning_posture(self._bench, state))
            self._stale = True
            guard.clean_tips(site)

        self._session.retry(attempt)
        self.cleanings += 1
        self._run_state.cleanings = self.cleanings

    def go_to_wafer(self) -> None:
        """Bring the wafer under the probes, unless it is there or the mounted probes are not known."""
        guard, prober = self._session.guard, self._session.prober
        assert guard is not None and prober is not None, "only a motorised prober has a thermal chuck"

        def attempt() -> None:
            self._stale = True
            if guard.mounted is not None and prober.site() != WAFER:
                for stage in guard.stages:
                    guard.separate(stage)
                guard.move_chuck(WAFER, HOME)

        self._session.retry(attempt)

    def set_temperature(self, celsius: float, tolerance: float) -> None:
        """Take every stage clear, in whichever chuck area it is, and start the ramp."""
        guard = self._session.guard
        assert guard is not None, "only a motorised prober has a thermal chuck"
        self._stale = True
        self._session.retry(lambda: guard.set_temperature(celsius, tolerance))

    def ask(self, request: Request) -> None:
        """Have the operator do something at the station, who may move any stage for it."""
        self._stale = True
        self._ask(request)

    def _walk(self, steps_from: Callable[[BenchState], list[Step]]) -> None:
        self._session.retry(lambda: self._take_all(steps_from))

    def _take_all(self, steps_from: Callable[[BenchState], list[Step]]) -> None:
        if self._stale:
            self._wait_for_step()
            self._read_state()
        # If a step fails, the tracked state may be wrong, so the next call reads it from the prober again.
        self._stale = True
        for step in steps_from(self._state):
            self._control.check()
            left = self._state.spot
            self._take(step)
            if isinstance(step, MoveChuck) and self._station_moved_more(left, step.spot):
                self._stale = False
                self._take_all(steps_from)
                return
            if isinstance(step, Ask) and self._session.guard:
                # To mount a probe the operator may have jogged any stage.
                self._take_all(steps_from)
                return
        self._stale = False

    def _read_state(self) -> None:
        self._state = BenchState(self._state.mounts, relays=self._state.relays)
        if guard := self._session.guard:
            lowered = frozenset(stage for stage in guard.stages if not guard.is_separated(stage))
            positions = {stage: plus(guard.position(stage), HOME) for stage in guard.stages if stage != CHUCK}
            self._state = replace(self._state, lowered=lowered, positions=positions)

    def _station_moved_more(self, left: Spot | None, reached: Spot) -> bool:
        """Read the stages again after a die step or a change of site, which are the station's routines."""
        if not reached.stepped and left is not None and left.site == reached.site:
            return False
        believed = self._state
        self._read_state()
        found = self._state = replace(self._state, spot=reached)
        moved = not all(same_place(at, believed.positions[side]) for side, at in found.positions.items())
        if not moved:
            self._state = replace(found, positions=believed.positions)
        return moved or found.lowered != believed.lowered

    def _wait_for_step(self) -> None:
        """Let a die step that has outlasted its time-out finish, however few retries the plan allows."""
        guard = self._session.guard
        while guard and time.monotonic() < self._step_ends_by and guard.is_busy():
            self._session.sleep(min(1.0, self._bench.prober.move_timeout / 10))
        self._step_ends_by = 0.0

    def _take(self, step: Step) -> None:
        guard, switch = self._session.guard, self._session.switch
        if landed := touchdowns(self._bench, self._state, step):
            self.usage.land(landed)
            self.landing += 1
            with self._run_state.transaction():
                self._run_state.touchdowns = self.usage.touchdowns
                self._run_state.landing = self.landing
        match step:
            case Ask(request):
                self._ask(request)
            case Route(_, relays) if switch:
                self.usage.close(relays - self._state.relays)
                self._state = self._state.after(step)
                switch.select(relays)
            case Separate(stage) if guard:
                guard.separate(stage)
            case Contact(stage) if guard:
                guard.contact(stage)
            case MoveProbe(quadrant, to) if guard:
                guard.move_probe(quadrant, to)
            case MoveChuck(spot):
                self._move_chuck(spot)
            case _:
                raise AssertionError(f"this bench cannot take the step: {step}")
        self._state = self._state.after(step)

    def _move_chuck(self, spot: Spot) -> None:
        guard = self._session.guard
        assert guard is not None, "only a motorised chuck is moved"
        if spot.stepped and spot.die:
            try:
                self._chuck_at = plus(guard.step_to_die(*spot.die), spot.at)
            except LinkError:
                self._step_ends_by = time.monotonic() + _LONGEST_STEP
                raise
            if spot.at != HOME:
                guard.move_chuck(WAFER, self._chuck_at)
        else:
            guard.move_chuck(spot.site, spot.at)
            self._chuck_at = spot.at

    def _ask(self, request: Request) -> None:
        self._session.retry(self._session.bias.switch_off)
        if self._session.bias.in_use:
            request = replace(request, text=f"The bias is off. {request.text}")
        if request.mounts is not None:
            if self._session.guard:
                self._session.guard.leave_substrate()
            self._set_mounts(None)
            self._run_state.mounts = None
        if prober := self._session.prober:
            self._session.retry(prober.release)
        with self._control.prompting():
            self._operator.ask(request)
        if request.mounts is not None:
            self._set_mounts(request.mounts)
            self._run_state.mounts = dict(request.mounts)
        if prober:
            self._session.retry(prober.prepare)

    def _set_mounts(self, mounts: Mapping[str, str] | None) -> None:
        self._state = replace(self._state, mounts=mounts)
        if self._session.guard:
            self._session.guard.mounted = None if mounts is None else outlines(self._bench, mounts)
