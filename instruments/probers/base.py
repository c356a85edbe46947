"""What all motorised stations have in common."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import ClassVar

from ..errors import CommandError, InstrumentError, LinkError, Refused, UnknownState
from ..link import Link
from ..roles import CHUCK, Finding, Height, Point
from ..scpi import parse_number, survey
from .abilities import Condition

MICRON = 1e-6
CLEANING_MOVES = 3
"""A cleaning routine may take as long as this many moves."""

_CONDITIONS = {
    Condition.LOADER: (
        "the chuck is under the probes",
        "the chuck is at the loader or a camera; bring it under the probes",
    ),
    Condition.LIFT: ("not in use", "the lift holds a stage away from the probes; release it on the station"),
    Condition.VACUUM: (
        "not reported off",
        "the chuck's vacuum is off; switch it on, or set prober.waive: [vacuum]",
    ),
    Condition.THERMAL: ("no error is reported", "the thermal controller reports an error"),
    Condition.RAMP: (
        "none is reported",
        "the thermal controller is heating or cooling; wait until it has finished",
    ),
    Condition.SUBDIE: (
        "not reported to move positioners",
        "subdie steps move the positioners; switch that off in WaferMap",
    ),
}
"""What to say if a condition is met, and if it is not."""
_MAX_DIES = 1_000_000
_NO_CONTACT_HEIGHT = re.compile(r"contact height (is )?not (set|defined)|no contact height", re.IGNORECASE)
_LASTING = re.compile(
    r"(?<!time )\blimits?\b|out of (range|bounds|travel)|fence|home.* not set"
    r"|end of travel|no such|unknown command|unsupported|not supported",
    re.IGNORECASE,
)


class NoContactHeight(Refused):
    """The stage has no contact height, and so no separation height either."""


class Station(ABC):
    """A subclass supplies the framing and the commands."""

    profile: ClassVar[str]
    die_count_query: ClassVar[str]
    lasting_codes: ClassVar[frozenset[int]]
    no_contact_height_code: ClassVar[int | None] = None

    def __init__(self, link: Link, positioners: Mapping[str, int | None], move_timeout: float) -> None:
        self._link = link
        self._positioners = dict(positioners)
        self._move_timeout = move_timeout

    @abstractmethod
    def _ask(self, command: str, timeout: float | None = None) -> list[str]:
        """The values of a successful reply."""

    @abstractmethod
    def release(self) -> None:
        """Give the station back to its front panel."""

    @abstractmethod
    def height(self, stage: str) -> Height: ...

    @abstractmethod
    def position(self, stage: str) -> Point: ...

    @abstractmethod
    def site(self) -> int: ...

    @abstractmethod
    def missing_setup(self, site: int) -> list[str]: ...

    @abstractmethod
    def separate(self, stage: str) -> None: ...

    @abstractmethod
    def temperature(self) -> float: ...

    @abstractmethod
    def _die(self, index: int) -> tuple[int, int]:
        """Column and row of a selected die, counted from 0."""

    def identify(self) -> str:
        return self._link.identity()

    def reconnect(self) -> None:
        self._link.reconnect()

    def dies(self) -> list[tuple[int, int]]:
        return [self._die(index) for index in range(self._die_count())]

    def survey(self) -> list[Finding]:
        checks: dict[str, Callable[[], object]] = {"identity": self.identify, "chuck area": self.site}
        for stage in (CHUCK, *self._positioners):
            checks[f"{stage} height"] = lambda stage=stage: self._known_height(stage).value
            checks[f"{stage} position"] = lambda stage=stage: ", ".join(
                f"{value / MICRON:.1f} um" for value in self.position(stage)
            )
        checks["wafer map"] = lambda: _if_fitted(self._map_sample)
        checks["chuck temperature"] = lambda: _if_fitted(lambda: f"{self.temperature():.2f} C")
        return survey(lambda name: checks[name](), checks)

    def close(self) -> None:
        with suppress(InstrumentError):
            self.release()
        self._link.close()

    def _known_height(self, stage: str) -> Height:
        if (height := self.height(stage)) is Height.UNKNOWN:
            cause = "the stage is busy, not initialised, between heights, or without a contact height"
            raise UnknownState(self._link.role, f"{cause}; bring it to separation on the station")
        return height

    def _leave_contact(self) -> None:
        # Separate only from contact. From another height, going to separation could raise the chuck towards
        # the probes.
        if self.height(CHUCK) is Height.CONTACT:
            self.separate(CHUCK)

    def _failure(self, command: str, code: int, text: str) -> InstrumentError:
        """The error to raise. Its kind depends on the text too, since codes differ between versions."""
        message = f"{command}: the station reports error {code}, {text!r}"
        if code == self.no_contact_height_code or _NO_CONTACT_HEIGHT.search(text):
            return NoContactHeight(self._link.role, f"{message}. Set the contact height on the station")
        lasting = code in self.lasting_codes or _LASTING.search(text)
        return (Refused if lasting else CommandError)(self._link.role, message)

    def _garbled(self, command: str, values: Sequence[str], expected: str) -> LinkError:
        return self._link.garbled(command, " ".join(values), f"expected {expected}")

    def _numbers(self, command: str, count: int, timeout: float | None = None) -> list[float]:
        values = self._ask(command, timeout)
        if len(values) != count:
            raise self._garbled(command, values, f"{count} number(s)")
        return [parse_number(self._link, command, value) for value in values]

    def _integers(self, command: str, count: int, timeout: float | None = None) -> list[int]:
        numbers = self._numbers(command, count, timeout)
        if not all(number.is_integer() for number in numbers):
            raise self._garbled(command, [str(number) for number in numbers], "whole numbers")
        return [int(number) for number in numbers]

    def _map_sample(self) -> str:
        count = self._die_count()
        return f"{count} dies, from {self._die(0)}" if count else "no die is selected"

    def _die_count(self) -> int:
        (count,) = self._integers(command := self.die_count_query, 1)
        if not 0 <= count <= _MAX_DIES:
            raise self._garbled(command, [str(count)], "a number of dies")
        return count

    def _confirm(self, command: str, echo: Sequence[float], asked: Sequence[int]) -> None:
        """Check that the reply names the same die, site or positioner as the command."""
        if list(echo) != list(asked):
            raise self._garbled(command, [f"{value:g}" for value in echo], " ".join(map(str, asked)))

    def _positioner(self, stage: str) -> str:
        if stage not in self._positioners:
            raise Refused(self._link.role, f"there is no positioner {stage!r} on this bench")
        return stage

    def _decimal(self, value: float, digits: int) -> str:
        if not math.isfinite(value):
            raise Refused(self._link.role, f"{value} cannot be sent to the station")
        return f"{value:z.{digits}f}"

    def _microns(self, point: Point) -> tuple[str, str]:
        return self._decimal(point[0] / MICRON, 3), self._decimal(point[1] / MICRON, 3)


def judged(condition: Condition, *, in_the_way: bool, note: str = "") -> Finding:
    """The finding for a condition, in the same words for every station."""
    return Finding(condition.value, not in_the_way, _CONDITIONS[condition][in_the_way] + note)


def thermal_finding(condition: Condition, read_state: Callable[[], str]) -> Finding:
    """Judge the thermal controller by the word for its state. A station without one is not in the way."""
    try:
        state = read_state().lower()
    except (CommandError, Refused):
        state = ""
    words = ("error",) if condition is Condition.THERMAL else ("heating", "cooling")
    return judged(condition, in_the_way=state.startswith(words), note=f" (state: {state or 'not available'})")


def _if_fitted(read: Callable[[], str]) -> str:
    """Many stations have no thermal chuck or no map, and most plans need neither."""
    try:
        return read()
    except (CommandError, Refused) as error:
        return f"not available, so no plan can use it ({error})"
