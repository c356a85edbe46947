"""A prober driver on its pyvisa-sim profile.

A profile checks each command but cannot follow a move. So every query is still sent and parsed, and
then answered from what was commanded.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..errors import Refused
from ..profiles import Profile
from ..roles import CHUCK, WAFER, Height, Point, Prober
from .abilities import Gaps, MapGeometry

_HOME = (0.0, 0.0)
_SEPARATION = 250e-6


def has_profile(driver: Any) -> bool:
    return isinstance(driver, type) and hasattr(driver, "profile")


def open_dry(
    name: str, driver: Any, positioners: Mapping[str, int | None], log: Callable[[str], None] | None
) -> Prober:
    if not has_profile(driver):
        raise Refused("prober", f"the driver {name!r} has no pyvisa-sim profile for a dry run")
    base: Any = driver
    profile = Profile(base.profile, "prober", log=log)
    heights: dict[str, Height] = {}
    withdrawn: dict[str, float] = {}
    places: dict[tuple[str, int], Point] = {}

    class Dry(base):
        _site = WAFER
        _celsius = 25.0

        def height(self, stage: str) -> Height:
            super().height(stage)
            return heights.get(stage, Height.SEPARATED)

        def gaps(self, stage: str) -> Gaps:
            super().gaps(stage)
            at = {Height.CONTACT: 0.0, Height.OTHER: withdrawn.get(stage, _SEPARATION)}
            return Gaps(at.get(heights.get(stage, Height.SEPARATED), _SEPARATION), _SEPARATION)

        def withdraw(self, stage: str, gap: float) -> None:
            super().withdraw(stage, gap)
            heights[stage], withdrawn[stage] = Height.OTHER, gap

        def map_geometry(self) -> MapGeometry | None:
            super().map_geometry()
            return None

        def position(self, stage: str) -> Point:
            super().position(stage)
            return places.get(self._place(stage), _HOME)

        def site(self) -> int:
            super().site()
            return self._site

        def temperature(self) -> float:
            super().temperature()
            return self._celsius

        def separate(self, stage: str) -> None:
            super().separate(stage)
            heights[stage] = Height.SEPARATED

        def contact(self, stage: str) -> None:
            super().contact(stage)
            heights[stage] = Height.CONTACT

        def move(self, stage: str, to: Point) -> None:
            super().move(stage, to)
            places[self._place(stage)] = to

        def move_to_site(self, site: int) -> None:
            super().move_to_site(site)
            self._site, heights[CHUCK] = site, Height.SEPARATED

        def step_to_die(self, column: int, row: int) -> None:
            super().step_to_die(column, row)
            # Only a real station knows the die pitch. A dry run puts every die at home, which is within the
            # limits of any bench.
            self._site, heights[CHUCK], places[CHUCK, WAFER] = WAFER, Height.SEPARATED, _HOME

        def set_temperature(self, celsius: float) -> None:
            super().set_temperature(celsius)
            self._celsius = celsius

        def close(self) -> None:
            super().close()
            profile.close()

        def _confirm(self, command: str, echo: Sequence[float], asked: Sequence[int]) -> None:
            """A profile's replies are fixed, so they cannot name the die that was asked for."""

        def _place(self, stage: str) -> tuple[str, int]:
            return stage, self._site if stage == CHUCK else WAFER

    for optional in ("gaps", "withdraw", "map_geometry"):
        if not hasattr(base, optional):
            delattr(Dry, optional)
    try:
        return Dry(profile.connection, positioners=positioners, move_timeout=profile.connection.timeout)
    except BaseException:
        profile.close()
        raise
