"""The one door to a prober's motors, whatever its make.

Before each move the guard asks the station where it is; it trusts nothing that it remembers.
Positions are in the probe frame (x to the east, y to the north), from each stage's home.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass

from ..errors import CommandError, InstrumentError, UnknownState, UnsafeMove
from ..roles import CHUCK, WAFER, Height, Point, Prober
from .abilities import (
    ROOM_TEMPERATURE,
    Z_TOLERANCE,
    Condition,
    Gaps,
    HomesPerSite,
    KnowsItsMap,
    MeasuresZ,
    Realigns,
    ReportsConditions,
)
from .clearance import HOME, TOLERANCE, Box, Outline, clearance, in_um
from .die_positions import Die, DiePositions

_ROLE = "prober"
_ARRIVED = 3e-6
_TO_TRAVEL = (Condition.LOADER, Condition.LIFT)
_TO_TOUCH = (*_TO_TRAVEL, Condition.VACUUM, Condition.THERMAL)


class OffTemperature(UnsafeMove):
    """The chuck has left the temperature for which its contact height was set."""


@dataclass(frozen=True)
class Frame:
    """A stage's software limits, and which of its axes run against the probe frame."""

    limits: Box
    invert_x: bool = False
    invert_y: bool = False

    def flip(self, point: Point) -> Point:
        return (-point[0] if self.invert_x else point[0]) + 0.0, (
            -point[1] if self.invert_y else point[1]
        ) + 0.0


class Guard:
    """`frames` has the chuck and each positioner; `auxiliary` the limits on each auxiliary chuck in use.

    `waived` conditions are not checked. For a change of temperature each stage goes `thermal_clearance`
    metres beyond separation.
    """

    def __init__(
        self,
        prober: Prober,
        frames: Mapping[str, Frame],
        auxiliary: Mapping[int, Box],
        min_distance: float,
        waived: Collection[Condition] = (),
        thermal_clearance: float = 0.0,
    ) -> None:
        self._prober = prober
        self._frames = frames
        self._site_limits = {WAFER: frames[CHUCK].limits, **auxiliary}
        self._min_distance = min_distance
        self._waived = waived
        self._thermal_clearance = thermal_clearance
        self._dies = DiePositions()
        self._unanswered_step: tuple[Die, Point] | None = None
        self._left_site: tuple[int, dict[str, Point]] | None = None
        self._temperature: tuple[float, float] | None = None
        self.mounted: Mapping[str, Outline] | None = None
        """Quadrant -> probe. While it is unknown, nothing moves in XY."""
        self.left_clear = False
        """Whether the last `make_safe` got every stage out of contact, even if it failed after that."""
        self.interlock: Callable[[], None] = lambda: None
        """Called before any tip lands or lifts. It switches the bias off, and raises if it cannot."""

    @property
    def stages(self) -> list[str]:
        return list(self._frames)

    def height(self, stage: str) -> Height:
        height = self._prober.height(stage)
        if height is Height.UNKNOWN:
            raise _no_known_height(stage)
        return height

    def is_separated(self, stage: str) -> bool:
        """Raises `UnknownState` if the stage is not, and may not be separated either."""
        height = self._prober.height(stage)
        if height is Height.UNKNOWN and not self._is_inside(stage):
            raise _no_known_height(stage)
        return height is Height.SEPARATED

    def is_busy(self) -> bool:
        """Whether the chuck is clear of the probes, but not at rest."""
        return self._prober.height(CHUCK) is Height.UNKNOWN and not self._is_inside(CHUCK)

    def position(self, stage: str) -> Point:
        return self._frames[stage].flip(self._prober.position(stage))

    def obstacle(self, *conditions: Condition) -> str | None:
        """What the station reports against the first of these conditions that is not met."""
        if isinstance(self._prober, ReportsConditions):
            for condition in conditions:
                if condition not in self._waived and not (finding := self._prober.condition(condition)).ok:
                    return finding.reply
        return None

    def separate(self, stage: str) -> None:
        """Bring a stage to its separation height, from either side."""
        if not self.is_separated(stage):
            if self._is_beyond(stage):
                self._require(*_TO_TRAVEL)
            self._move_z(stage, Height.SEPARATED)

    def retreat(self, stage: str) -> None:
        """Separate a stage, unless it is further from contact already."""
        if not self._is_beyond(stage):
            self.separate(stage)

    def contact(self, stage: str) -> None:
        self._heights()
        self._require(*_TO_TOUCH)
        site = self._prober.site()
        self._check_limits(stage, self.position(stage), site)
        if site == WAFER:
            self._require_temperature()
        self._move_z(stage, Height.CONTACT)

    def make_safe(self, *, begun: bool) -> None:
        """Take every stage out of contact, even if one of them fails. Then end a held temperature."""
        failures: list[InstrumentError] = []
        self.left_clear = False
        for stage in self._frames:
            try:
                # Before a run has begun, a stage at another known height stays there: it may be loading.
                if begun or self._prober.height(stage) is not Height.OTHER:
                    self.retreat(stage)
            except InstrumentError as error:
                failures.append(error)
        if failures:
            raise failures[0]
        self.left_clear = True
        if self._temperature and self._temperature[0] != ROOM_TEMPERATURE:
            self.set_temperature(ROOM_TEMPERATURE, self._temperature[1])

    def set_temperature(self, celsius: float, tolerance: float) -> None:
        """Take every stage clear and start the ramp. Tips then land only within `tolerance` of `celsius`."""
        for stage in self._frames:
            self.retreat(stage)
        # The loader and the lift hold the chuck away only for a while; it comes back without its clearance.
        # Ending a hot run needs none, since the wafer then shrinks away from the tips.
        cooling_off = self._temperature is not None and self._temperature[0] >= celsius == ROOM_TEMPERATURE
        for stage in self._frames:
            if not cooling_off and (obstacle := self.obstacle(*_TO_TRAVEL)):
                raise UnknownState(_ROLE, f"the temperature is not changed to {celsius:g} °C: {obstacle}")
            self._withdraw(stage)
        # If the reply is lost, `make_safe` must still know that the chuck may be off room temperature.
        if celsius != ROOM_TEMPERATURE:
            self._temperature = celsius, tolerance
        self._prober.set_temperature(celsius)
        self._temperature = celsius, tolerance

    def start_realignment(self, celsius: float) -> None:
        assert isinstance(self._prober, Realigns), "a driver without the routine is refused before the run"
        self._known_mounts()
        self._heights()
        self._require(*_TO_TOUCH)
        for stage in self._frames:
            self.retreat(stage)
        self.interlock()
        self._prober.start_realignment(celsius)

    def move_chuck(self, site: int, to: Point) -> None:
        self._check_limits(CHUCK, to, site)
        self._require_chuck_separated()
        self._unanswered_step = None
        if (start := self._prober.site()) != site:
            if site == WAFER:  # it arrives at separation, which an expanded wafer may have used up
                self._require_temperature()
            if not isinstance(self._prober, HomesPerSite):
                self._left_site = start, {side: self.position(side) for side in self._frames if side != CHUCK}
            self._change_site(site)
        self._require_same_homes()
        self._move(CHUCK, to)

    def leave_substrate(self) -> None:
        """On a station with positioner homes per site, go to the wafer, whose homes are the ones in use."""
        if isinstance(self._prober, HomesPerSite) and self.mounted and self._prober.site() != WAFER:
            self.move_chuck(WAFER, HOME)

    def check_dies(self, dies: Iterable[tuple[Die, Point]]) -> None:
        """Hold dies of the station's map, each with an offset, against the chuck's limits."""
        prober = self._prober
        if not self._dies.has_pitch and isinstance(prober, KnowsItsMap) and (grid := prober.map_geometry()):
            self._dies.learn_map(grid.die, self._frames[CHUCK].flip(grid.at), grid.pitch, signed=grid.signed)
        if stray := self._dies.outside(dies, self._site_limits[WAFER]):
            die, at = stray
            raise UnsafeMove(_ROLE, f"die {die} at {in_um(at)} is outside the travel range of the chuck")

    def step_to_die(self, column: int, row: int) -> Point:
        """Step by the station's own map, and return where that is."""
        die = column, row
        if self._prober.site() != WAFER:
            self.move_chuck(WAFER, HOME)
        self._require_chuck_separated()
        self._require(Condition.VACUUM, Condition.SUBDIE)
        self.check_dies([(die, HOME)])
        start = self.position(CHUCK)
        if not self._has_stepped(die, start):
            self._unanswered_step = die, start
            self._prober.step_to_die(column, row)
        self._unanswered_step = None
        self.separate(CHUCK)
        if self._prober.site() != WAFER:
            raise CommandError(_ROLE, f"the step to die {die} did not end on the wafer")
        position = self.position(CHUCK)
        self._dies.learn_die(die, position)
        self._check_limits(CHUCK, position, WAFER)
        return position

    def _has_stepped(self, die: Die, at: Point) -> bool:
        """Whether a step whose reply never came was carried out. A slow step would be slow again."""
        if self._unanswered_step is None or not isinstance(self._prober, KnowsItsMap):
            return False
        asked, start = self._unanswered_step
        if asked != die or self._prober.current_die() != die:
            return False
        return math.dist(start, at) > _ARRIVED or self._dies.is_at(die, at)

    def _change_site(self, site: int) -> None:
        self._prober.move_to_site(site)
        if self._prober.site() != site:
            raise CommandError(_ROLE, f"the chuck did not arrive at chuck area {site}")
        # Each site has its own heights, and the station may arrive at another one.
        self.separate(CHUCK)

    def _require_same_homes(self) -> None:
        """Refuse a site on which a positioner reads differently, since its true place is then unknown."""
        if self._left_site is None:
            return
        start, before = self._left_site
        shifted = [side for side, at in before.items() if math.dist(self.position(side), at) > _ARRIVED]
        if shifted:
            # Go back, or a resumed run would start in the shifted frame and see nothing wrong.
            self._change_site(start)
        self._left_site = None
        if shifted:
            raise UnsafeMove(
                _ROLE,
                f"with the change of chuck area the {_label(shifted[0])} moved, or got a home of its own; "
                "give each positioner the same home in every chuck area",
            )

    def move_probe(self, quadrant: str, to: Point) -> None:
        self._check_limits(quadrant, to, WAFER)
        mounted = self._known_mounts()
        heights = self._heights()
        if Height.SEPARATED not in (heights[quadrant], heights[CHUCK]):
            raise UnsafeMove(_ROLE, f"the {_label(quadrant)} is not separated, so it may not move in XY")
        self._require(*_TO_TRAVEL)
        probe, start = mounted.get(quadrant), self.position(quadrant)
        for other in mounted.values():
            if probe is None or probe.fixed or other is probe:
                continue
            other_at = HOME if other.fixed else self.position(other.quadrant)
            distance = clearance(probe, start, to, other, other_at)
            # Probes that are already too close are allowed to move apart.
            already = clearance(probe, start, start, other, other_at)
            if distance <= 0 or distance < min(self._min_distance, already) - TOLERANCE:
                raise UnsafeMove(
                    _ROLE,
                    f"on its way to {in_um(to)}, probe {probe.name!r} would come within "
                    f"{distance * 1e6:.0f} um of probe {other.name!r}",
                )
        self._move(quadrant, to)

    def clean_tips(self, site: int) -> None:
        self._require_chuck_separated()
        self.interlock()
        self._prober.clean_tips(site)
        self.separate(CHUCK)

    def _move_z(self, stage: str, to: Height) -> None:
        """Every contact and every separation is sent from here."""
        self.interlock()
        (self._prober.contact if to is Height.CONTACT else self._prober.separate)(stage)
        if (height := self.height(stage)) is not to:
            raise CommandError(_ROLE, f"the {_label(stage)} reads {height.value}, not {to.value}")

    def _withdraw(self, stage: str) -> None:
        """Take a stage that is out of contact on to its thermal clearance."""
        if not isinstance(self._prober, MeasuresZ):
            return
        self.height(stage)
        if (gaps := self._gaps(stage)) is None or gaps.inside:
            raise _no_known_height(stage)
        if gaps.now < (wanted := gaps.separation + self._thermal_clearance) - Z_TOLERANCE:
            self._prober.withdraw(stage, wanted)
            if (gaps := self._gaps(stage)) is None or gaps.now < wanted - _ARRIVED:
                raise CommandError(_ROLE, f"the {_label(stage)} did not reach its thermal clearance")

    def _gaps(self, stage: str) -> Gaps | None:
        return self._prober.gaps(stage) if isinstance(self._prober, MeasuresZ) else None

    def _is_inside(self, stage: str) -> bool:
        gaps = self._gaps(stage)
        return gaps is not None and gaps.inside

    def _is_beyond(self, stage: str) -> bool:
        if self._prober.height(stage) is not Height.OTHER:
            return False
        gaps = self._gaps(stage)
        return (gaps is not None and not gaps.inside) or (stage == CHUCK and bool(self.obstacle(*_TO_TRAVEL)))

    def _require(self, *conditions: Condition) -> None:
        # These states may pass, so the error is one after which a run waits and asks again.
        if obstacle := self.obstacle(*conditions):
            raise UnknownState(_ROLE, obstacle)

    def _require_temperature(self) -> None:
        if self._temperature:
            celsius, tolerance = self._temperature
            if abs((now := self._prober.temperature()) - celsius) > tolerance:
                raise OffTemperature(
                    _ROLE, f"the chuck is at {now:.1f} °C, not {celsius:g} °C, so no tip lands"
                )
        else:
            self._require(Condition.RAMP)

    def _known_mounts(self) -> Mapping[str, Outline]:
        if self.mounted is None:
            raise UnsafeMove(_ROLE, "it is not known which probes are mounted, so nothing is moved")
        return self.mounted

    def _heights(self) -> dict[str, Height]:
        return {stage: self.height(stage) for stage in self._frames}

    def _require_chuck_separated(self) -> None:
        self._known_mounts()
        heights = self._heights()
        self._require(*_TO_TRAVEL)
        if heights[CHUCK] is not Height.SEPARATED:
            raise UnsafeMove(_ROLE, "the chuck is not separated, so it may not move in XY")

    def _check_limits(self, stage: str, point: Point, site: int) -> None:
        limits = self._site_limits.get(site) if stage == CHUCK else self._frames[stage].limits
        if limits is None:
            raise UnsafeMove(_ROLE, f"the bench file gives no travel range for chuck area {site}")
        if not limits.holds(point):
            raise UnsafeMove(_ROLE, f"{in_um(point)} is outside the travel range of the {_label(stage)}")

    def _move(self, stage: str, to: Point) -> None:
        self._prober.move(stage, self._frames[stage].flip(to))
        reached = self.position(stage)
        if math.dist(reached, to) > _ARRIVED:
            raise CommandError(_ROLE, f"the {_label(stage)} is at {in_um(reached)}, not at {in_um(to)}")


def _no_known_height(stage: str) -> UnknownState:
    return UnknownState(
        _ROLE, f"it is not known whether the {_label(stage)} is in contact, so all moves wait"
    )


def _label(stage: str) -> str:
    return stage if stage == CHUCK else f"{stage} positioner"
