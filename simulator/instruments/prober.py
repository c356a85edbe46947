"""The probe station, whatever its dialect."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from ...instruments.roles import CHUCK, WAFER, Point
from ..core.errors import Reason, Rejected
from ..core.record import Die
from ..core.world import World
from ..protocol.faults import Faults
from ..protocol.link import current_link
from ..station.conditions import STATES, Conditions
from ..station.contacts import Tips
from ..station.mechanics import CONTACT, SEPARATED, Mechanics
from ..station.pad_layout import Layout

HOVER, FREE, UNKNOWN = "hover", "free", "unknown"
SITES = range(5)
GAPS = {CONTACT: 0.0, HOVER: 50e-6, SEPARATED: 250e-6}
"""Height -> distance from contact."""

_START_STOP, _Z_TIME, _SITE_TIME, _CLEANING_TIME = 0.15, 0.25, 3.0, 15.0
_CHUCK_SPEED, _POSITIONER_SPEED = 50e-3, 5e-3
_CHUCK_TRAVEL, _POSITIONER_TRAVEL = 0.2, 0.025
_LOAD_GAP, _ALIGNMENT_TIME, _SLOW_STEP = 10e-3, 90.0, 1.5
_COLDEST, _HOTTEST = -60.0, 300.0


class StageCore:
    """Metres, from a stage's home, along the station's own axes. A stage is `CHUCK` or a quadrant.

    Like a station without interlocks, it does what it is told and records the damage. Moves take effect
    as they begin and return when they end. `stepping` says what a die step does that begins in contact.
    """

    def __init__(
        self, world: World, faults: Faults, layout: Layout, mechanics: Mechanics, tips: Tips
    ) -> None:
        self.world, self._state, self._faults = world, world.state, faults
        self._layout, self._mechanics, self._tips = layout, mechanics, tips
        self.section = world.bench.prober
        self.dies, self.bins = layout.dies, world.record.bins
        self.stepping: Literal["back to contact", "separate", "refuse"] = "back to contact"
        self._unknown_until, self._unknown_told = 0.0, True
        self.conditions, self.pitch = Conditions(world), layout.pitch
        self.habits = self.conditions.habits
        self.auto_cleaning = self.habits.auto_cleaning > 0
        self._steps, self._z_undefined = 0, 0
        self._slow_dies: set[Die] = set()
        self._next_step_is_slow = False
        self._stepping_until = self._aligning_until = 0.0

    @property
    def running(self) -> bool:
        """Whether a slow step or an alignment is still going on."""
        return time.monotonic() < self._stepping_until or self.world.clock.now() < self._aligning_until

    @property
    def site(self) -> int:
        return self._state.site

    @property
    def die(self) -> Die | None:
        """The die last stepped to."""
        return self._state.die

    def home(self, stage: str, site: int | None = None) -> Point:
        """Home, measured from the axes' zero. The two differ, as on a real station."""
        site = self.site if site is None else site
        if self._known(stage) != CHUCK:
            x, y = self._home_shift(stage, site)
            return (1.25e-3 + x, -0.75e-3 + y)
        return (12.5e-3, -7.5e-3) if site == WAFER else (0.17 * (-1) ** (site + 1), -0.04 * site)

    def position(self, stage: str) -> Point:
        (x, y), shift = self._mechanics.position(self._known(stage)), self._home_shift(stage, self.site)
        return x - shift[0], y - shift[1]

    def die_position(self, die: Die) -> Point:
        return self._mechanics.flip(CHUCK, (die[0] * self.pitch[0], die[1] * self.pitch[1]))

    def _home_shift(self, stage: str, site: int) -> Point:
        shifts = {str(name): shift for name, shift in self.habits.site_homes.get(site, {}).items()}
        return self._mechanics.flip(stage, shifts.get(stage, (0.0, 0.0)))

    def height(self, stage: str) -> str:
        """`CONTACT`, `SEPARATED`, `HOVER`, `FREE` or `UNKNOWN`, as reported to a client."""
        self._known(stage)
        if not self._unknown_told or self.world.clock.now() < self._unknown_until:
            self._unknown_told = True
            return UNKNOWN
        return FREE if self._is_away(stage) else self._mechanics.height(stage)

    def named_height(self, stage: str, z_queries: int = 1) -> str:
        """The height as far as the station names it."""
        if not self.habits.height_hints:
            return FREE
        # A client then needs `z_queries` readings of Z, which must be undefined too.
        told, height = self._unknown_told, self.height(stage)
        self._z_undefined = 0 if told else z_queries
        return height

    def _is_away(self, stage: str) -> bool:
        return stage == CHUCK and (self.conditions.holds("at_loader") or self.conditions.holds("lifted"))

    def gap(self, stage: str) -> float:
        """Distance from contact; between two heights while the state is unknown."""
        undefined, self._z_undefined = self._z_undefined > 0, max(self._z_undefined - 1, 0)
        if self.height(stage) == UNKNOWN or undefined:
            return 117e-6
        return _LOAD_GAP if self._is_away(stage) else self._true_gap(stage)

    def _true_gap(self, stage: str) -> float:
        height = self._mechanics.height(stage)
        return self._state.gaps[stage] if height == FREE else GAPS[height]

    def _note_tip_gap(self, celsius: float) -> None:
        if self.site == WAFER:
            fixed = any(probe.fixed for probe in self.world.bench.all_probes)
            raised = 0.0 if fixed else min(map(self._true_gap, self.section.positioners), default=0.0)
            self.conditions.note_gap(self._true_gap(CHUCK) + raised, celsius)

    def set_gap(self, stage: str, gap: float) -> None:
        """Go to a distance from contact. The stage cannot go further in than contact."""
        preset = next((name for name, at in GAPS.items() if abs(max(gap, 0.0) - at) < 1e-8), FREE)
        self._move_z(stage, preset, GAPS.get(preset, gap))

    def missing_setup(self, site: int) -> list[str]:
        return list(self.world.simulation.missing_setup.get(site, []))

    def set_height(self, stage: str, height: str) -> None:
        self._move_z(stage, height, GAPS[height])

    def _move_z(self, stage: str, height: str, gap: float) -> None:
        if self._known(stage) == CHUCK and "contact height" in self.missing_setup(self.site):
            raise Rejected(Reason.NO_CONTACT_HEIGHT)
        seconds = _Z_TIME if height != self._mechanics.height(stage) else 0.0
        # A positioner that only rises cannot meet the chuck, wherever that is.
        rising = stage != CHUCK and gap >= max(GAPS[SEPARATED], self._true_gap(stage))
        nearer = gap < self._true_gap(stage)
        with self._motion(f"{stage} to {height}", seconds, harmless=height == SEPARATED, rising=rising):
            if height == FREE:
                self._state.gaps[stage] = gap
            self._mechanics.set_height(stage, height)
            if height == CONTACT:
                self.conditions.note_contact(stage)
            if nearer or height == CONTACT:
                self._note_tip_gap(self.temperature)

    def move(self, stage: str, to: Point) -> None:
        with self._motion(f"{stage} in XY", self._travel_time(stage, to)):
            shift = self._home_shift(stage, self.site)
            self._mechanics.shift(stage, (to[0] + shift[0], to[1] + shift[1]))

    def move_to_site(self, site: int) -> None:
        """Go to a chuck site, and end clear of the probes at the position last used there."""
        if site not in SITES:
            raise Rejected(Reason.OUT_OF_RANGE, "No such chuck site")
        with self._motion(f"chuck to site {site}", _SITE_TIME if site != self.site else 0.0):
            if site != self.site:
                self._leave(f"site {site}")
                self._state.site_positions[self.site] = self.position(CHUCK)
                self._state.site = site
                self._mechanics.shift(CHUCK, self._state.site_positions.get(site, (0.0, 0.0)))
                if self.habits.site_change_gap:
                    self._state.gaps[CHUCK] = self.habits.site_change_gap
                    self._mechanics.set_height(CHUCK, FREE)
                self._note_tip_gap(self.temperature)

    def step_to_die(self, die: Die) -> None:
        height = self._mechanics.height(CHUCK)
        if not self._layout.has_die(die):
            raise Rejected(Reason.OUT_OF_RANGE, "No such die")
        if self.site != WAFER:
            raise Rejected(Reason.CONFLICT, "The chuck is not at the wafer site")
        if height == CONTACT and self.stepping == "refuse":
            raise Rejected(Reason.CONFLICT, "Stepping in contact is locked")
        to = self.die_position(die)
        end = height if self.stepping == "back to contact" else SEPARATED
        lifts = (height != SEPARATED) + (end != SEPARATED)
        with self._motion(f"chuck to die {die}", self._travel_time(CHUCK, to) + lifts * _Z_TIME):
            self._state.die = die
            self._mechanics.set_height(CHUCK, SEPARATED)
            self._mechanics.shift(CHUCK, to)
            self._extend_step(die)
            self._mechanics.set_height(CHUCK, end)

    def slow_next_step(self) -> None:
        self._next_step_is_slow = True

    def _extend_step(self, die: Die) -> None:
        """What a station does in a die step besides moving the chuck."""
        self._steps += 1
        if self.auto_cleaning and self._steps % self.habits.auto_cleaning == 0:
            self.world.note_fault("auto_cleaning", "prober")
            self._tips.clean([])
            for side in self.section.positioners:
                self._mechanics.set_height(side, SEPARATED)
        if self.habits.subdie_positioners:
            for side in self.section.positioners:
                self._mechanics.shift(side, (0.0, 0.0))
        if self._next_step_is_slow or self._faults.happens("slow_step"):
            self._next_step_is_slow = False
            self._slow_dies.add(die)
        if die in self._slow_dies and (link := current_link.get()):
            self.world.note_fault("slow_step", "prober")
            self._stepping_until = time.monotonic() + _SLOW_STEP * self.section.move_timeout
            link.strike("timeout", "after")

    def realign(self) -> None:
        """Start the routine that finds the wafer's height at the present temperature."""
        if self.site != WAFER:
            raise Rejected(Reason.CONFLICT, "The chuck is not at the wafer site")
        with self._motion("alignment", 0.0):
            self._state.aligned_at = self.temperature
            self._aligning_until = self.world.occupy("prober", _ALIGNMENT_TIME)
            self.world.changed()

    def step_to_next_die(self) -> None:
        index = 0 if self.die is None else self.dies.index(self.die) + 1
        if index == len(self.dies):
            raise Rejected(Reason.END_OF_ROUTE)
        self.step_to_die(self.dies[index])

    def set_bin(self, die: Die | None, number: int) -> None:
        if die is None or not self._layout.has_die(die):
            raise Rejected(Reason.OUT_OF_RANGE, "No such die")
        self.bins[die] = number
        self.world.changed()

    @property
    def temperature(self) -> float:
        return self.world.temperature

    @property
    def setpoint(self) -> float:
        return self._state.ramp_to

    def set_temperature(self, celsius: float) -> None:
        if not _COLDEST <= celsius <= _HOTTEST:
            raise Rejected(Reason.OUT_OF_RANGE)
        self._note_tip_gap(celsius)
        state = self._state
        state.ramp_from, state.ramp_to, state.ramp_start = self.temperature, celsius, self.world.clock.now()
        self.world.changed()

    def clean_tips(self, site: int | None = None) -> None:
        """To the cleaning pad and back. Ends separated."""
        if self.section.cleaning_site is None or site not in (None, self.section.cleaning_site):
            raise Rejected(Reason.CONFLICT, "No cleaning pad is set up")
        with self._motion("chuck to the cleaning pad", _CLEANING_TIME):
            self._tips.clean(
                [side for side in self.section.positioners if self._mechanics.height(side) != CONTACT]
            )
            self._leave("the cleaning pad")

    def lose_state(self, duration: float | None = None) -> None:
        """Report an undefined height for this many virtual seconds, and at least once."""
        duration = self.world.simulation.faults.unknown_for if duration is None else duration
        self._unknown_until, self._unknown_told = self.world.clock.now() + duration, False
        self.world.note_fault("unknown_state", "prober")

    @contextmanager
    def _motion(
        self, what: str, seconds: float, *, harmless: bool = False, rising: bool = False
    ) -> Iterator[None]:
        self._faults.operation("prober", self.section.move_timeout)
        in_doubt = self._unknown_told and self.world.clock.now() < self._unknown_until
        if not harmless and (in_doubt or self.running):
            self.world.record.blind_moves.append(what)
        if not rising:
            self.conditions.note_move(what)
        end = self.world.occupy("prober", seconds)
        yield
        self.world.wait_until(end)
        if self._faults.happens("unknown_state"):
            self.lose_state()
        for state in filter(self._faults.happens, STATES):
            if state not in ("at_loader", "lifted") or self._mechanics.height(CHUCK) == SEPARATED:
                self.conditions.begin(state)

    def _leave(self, goal: str) -> None:
        if self._mechanics.is_down(CHUCK):
            self.world.record.damage.append(f"chuck left for {goal} in contact")
        self._mechanics.set_height(CHUCK, SEPARATED)

    def _travel_time(self, stage: str, to: Point) -> float:
        """Also refuses a move that the station could not make."""
        limits = self._mechanics.stages[self._known(stage)].limits
        if stage == CHUCK and "home" in self.missing_setup(self.site):
            raise Rejected(Reason.NO_HOME)
        travel, speed = (
            (_CHUCK_TRAVEL, _CHUCK_SPEED) if stage == CHUCK else (_POSITIONER_TRAVEL, _POSITIONER_SPEED)
        )
        travel = max(travel, *(1.5 * abs(limit) for limit in limits.x + limits.y))
        if not (abs(to[0]) <= travel and abs(to[1]) <= travel):
            raise Rejected(Reason.OUT_OF_RANGE, "Target is beyond the end of travel")
        distance = math.dist(self.position(stage), to)
        return _START_STOP + distance / speed if distance else 0.0

    def _known(self, stage: str) -> str:
        if stage not in self._mechanics.stages:
            raise Rejected(Reason.BAD_VALUE, f"There is no {stage} positioner")
        return stage
