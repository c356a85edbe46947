"""What really happened on the virtual bench, whatever a run believes."""

from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator

Die = tuple[int, int]
# As a key in JSON, a die is "column,row".
_DieKey = Annotated[Die, BeforeValidator(lambda key: tuple(map(int, key.split(","))))]


class SweepRecord(NamedTuple):
    """`time` is `time.time()` at the trigger. `bad_channels` lay on a pad, but not cleanly."""

    time: float
    die: Die | None
    landing: int
    bad_channels: tuple[int, ...]
    target: str


class FaultRecord(NamedTuple):
    """`time` is `time.time()`; `landing` is the number of the latest landing."""

    time: float
    kind: str
    role: str
    detail: str
    landing: int


@dataclass
class Record:
    """A state file keeps all of this but `sweeps`, `faults` and `switchings`."""

    damage: list[str] = field(default_factory=list)
    """XY moves in contact, probes mounted in contact, and tips that lifted or landed under bias."""
    collisions: list[str] = field(default_factory=list)
    blind_moves: list[str] = field(default_factory=list)
    """Moves other than separating, made while the height was undefined and had been reported so."""
    landings: int = 0
    touchdowns: dict[str, int] = field(default_factory=dict)
    """Per probe, on a pad or beside it."""
    cleanings: int = 0
    relay_cycles: dict[str, int] = field(default_factory=dict)
    busy: dict[str, float] = field(default_factory=dict)
    """Virtual seconds per role."""
    waited: float = 0.0
    """Virtual seconds spent in the clock's `sleep`: settling, soaking and backing off."""
    fault_counts: dict[str, int] = field(default_factory=dict)
    defective: list[Die] = field(default_factory=list)
    bins: dict[_DieKey, int] = field(default_factory=dict)
    """The bins of the prober's wafer map."""
    sweeps: list[SweepRecord] = field(default_factory=list)
    faults: list[FaultRecord] = field(default_factory=list)
    switchings: list[tuple[int, bool]] = field(default_factory=list)
    """Each time that a supply output went on or off: its number, and whether it went on."""

    @property
    def busy_seconds(self) -> float:
        return sum(self.busy.values())


def count(counts: dict[str, int], key: str) -> None:
    counts[key] = counts.get(key, 0) + 1
