"""The plain data that a plan compiles to: landings, and the steps that lead from one to the next.

Every step is absolute, so repeating one after a fault is harmless.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from ...instruments.probers.clearance import HOME, in_um
from ...instruments.roles import WAFER, Point, Request
from ..models.bench import SignalPath

_VERIFICATION = re.compile(r"\b(?:final )?check(?= on channel \d| \d+:\d)")


def spoken(name: str) -> str:
    """The name of a landing or sweep as messages give it. The journal calls one standard just `check`."""
    return _VERIFICATION.sub("verification standard", name)


@dataclass(frozen=True)
class Spot:
    """Where the chuck goes. If `stepped`, the prober finds `die` in its map and `at` counts from there."""

    site: int = WAFER
    at: Point = HOME
    die: tuple[int, int] | None = None
    stepped: bool = False


@dataclass(frozen=True)
class Sweep:
    """One reading. `ports` are the target's, in the order of `paths`; `name` is unique within a task."""

    name: str
    paths: tuple[SignalPath, ...]
    ports: tuple[int, ...]
    switch_terms: bool = False
    ecal: tuple[str, int] | None = field(default=None, compare=False)
    """The path and the state that the ECal module is put into first. The journal keeps only the name."""

    def __str__(self) -> str:
        return f"sweep {self.name if self.ecal else spoken(self.name)}"


@dataclass(frozen=True)
class Landing:
    """One arrangement of the probes, and the sweeps taken in it."""

    name: str
    contacts: Mapping[int, int]
    """Channel -> the port of the target that it touches."""
    sweeps: tuple[Sweep, ...]
    mounts: Mapping[str, str]
    """Quadrant -> probe name."""
    probes: Mapping[str, Point] = field(default_factory=dict)
    """The positioners that go down, and where. The others wait raised at home."""
    spot: Spot = field(default_factory=Spot)
    target: str = ""
    standard: bool = False
    anew: frozenset[str] = frozenset()
    """Stages that lift and land again even if they are in place."""
    note: str = ""
    """A further instruction for the operator."""
    terminations: Mapping[int, str] = field(default_factory=dict)
    """What the operator puts on each port while it is idle: "match", "open", "short" or "other"."""
    labelled: frozenset[int] = frozenset()
    """The ports whose termination is not interchangeable, so that each must always get the same one."""


@dataclass(frozen=True)
class Separate:
    stage: str

    def __str__(self) -> str:
        return f"separate {self.stage}"


@dataclass(frozen=True)
class Contact:
    stage: str

    def __str__(self) -> str:
        return f"contact {self.stage}"


@dataclass(frozen=True)
class MoveChuck:
    spot: Spot

    def __str__(self) -> str:
        spot = self.spot
        if spot.stepped:
            return f"step chuck to die {spot.die}" + (f" + {in_um(spot.at)}" if spot.at != HOME else "")
        return f"move chuck to {in_um(spot.at)}" + (f" on auxiliary chuck {spot.site}" if spot.site else "")


@dataclass(frozen=True)
class MoveProbe:
    quadrant: str
    to: Point

    def __str__(self) -> str:
        return f"move {self.quadrant} to {in_um(self.to)}"


@dataclass(frozen=True)
class Ask:
    request: Request

    def __str__(self) -> str:
        return f"operator: {self.request.text}"


@dataclass(frozen=True)
class Route:
    paths: tuple[SignalPath, ...]
    relays: frozenset[str]

    def __str__(self) -> str:
        return f"switch {', '.join(map(str, self.paths))}"


Step = Separate | Contact | MoveChuck | MoveProbe | Ask | Route | Sweep


def node(path: SignalPath) -> str:
    """A path's name in a calibration."""
    return f"{path.port}:{path.channel}"
