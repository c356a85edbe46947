"""What a prober's driver may offer besides `Prober`. Each is optional, and is used where it exists."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple, Protocol, runtime_checkable

from ..roles import Finding, Height, Point

Z_TOLERANCE = 1e-6
ROOM_TEMPERATURE = 25.0


class Condition(Enum):
    """A state of the station that forbids some moves."""

    LOADER = "load position"
    LIFT = "lift"
    VACUUM = "vacuum"
    THERMAL = "thermal controller"
    RAMP = "temperature ramp"
    SUBDIE = "subdie steps"


class Gaps(NamedTuple):
    """Distances from the contact height in metres, positive away from contact.

    Attributes:
        now: Where the stage is.
        separation: Where its separation height is.
    """

    now: float
    separation: float

    @property
    def inside(self) -> bool:
        """Whether a move to separation leads away from contact."""
        return self.now < self.separation - Z_TOLERANCE

    @property
    def height(self) -> Height:
        """The height of a stage that is at rest here. Overtravel counts as contact."""
        if self.inside:
            return Height.CONTACT if self.now <= Z_TOLERANCE else Height.UNKNOWN
        return Height.SEPARATED if self.now <= self.separation + Z_TOLERANCE else Height.OTHER


@dataclass(frozen=True)
class MapGeometry:
    """Where the dies of a station's map lie.

    Attributes:
        die: The column and row of one die.
        at: That die's position in metres, from the wafer's home, along the station's own axes.
        pitch: Metres from one column to the next, eastwards, and from one row to the next, northwards.
        signed: False if the station does not tell which way the indices run.
    """

    die: tuple[int, int]
    at: Point
    pitch: Point
    signed: bool


@runtime_checkable
class ReportsConditions(Protocol):
    """A station that tells whether it is fit to move."""

    def condition(self, which: Condition) -> Finding:
        """Ask for one state. The finding is ok unless the station reports that something is in the way."""
        ...


@runtime_checkable
class MeasuresZ(Protocol):
    """A station that gives Z as a number, and can go further from contact than separation."""

    def gaps(self, stage: str) -> Gaps | None:
        """A stage's distance from contact; None if it is not initialised or has no contact height."""
        ...

    def withdraw(self, stage: str, gap: float) -> None:
        """Move a separated stage to `gap` metres from contact."""
        ...


@runtime_checkable
class KnowsItsMap(Protocol):
    """A station that describes its wafer map."""

    def map_geometry(self) -> MapGeometry | None:
        """Where the dies lie, or None if the station cannot tell at present."""
        ...

    def current_die(self) -> tuple[int, int]:
        """The column and row of the die that was last stepped to."""
        ...


@runtime_checkable
class Realigns(Protocol):
    """A station that can find the wafer's angle, home and height by itself."""

    def start_realignment(self, celsius: float) -> None:
        """Start the routine, with the chuck at this temperature in °C."""
        ...

    def realigned(self) -> bool:
        """Whether the routine has finished. Raises `Refused` if it has failed."""
        ...


@runtime_checkable
class HomesPerSite(Protocol):
    """A station with a positioner home for each chuck area, whose driver counts from the wafer's."""

    def home_shift(self, stage: str, site: int) -> Point:
        """A positioner's home on a site, in metres from its home on the wafer."""
        ...
