"""The physical state of the virtual bench, and the file that keeps it across a kill."""

import json
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import TypeAdapter

from ...instruments.roles import WAFER, Point
from ...processing.common.errors import InputError
from ...processing.common.files import PARTIAL_SUFFIX, rename
from .record import Die, Record

FORMAT = 1
ROOM_TEMPERATURE = 25.0


class Item(NamedTuple):
    """A device, test structure or standard. `copy` numbers several standards of the same `name`."""

    kind: Literal["device", "structure", "standard"]
    name: str = ""
    die: Die | None = None
    copy: int = 0
    tips: str = ""


class Touch(NamedTuple):
    item: Item
    port: int


class BadContact(NamedTuple):
    """`value` is in ohms or farads."""

    mode: Literal["open", "resistive", "capacitive"]
    value: float = 0.0


@dataclass
class SupplyOutput:
    """In volts and amperes. It had the voltage `held` when it was last switched, at the time `since`."""

    on: bool = False
    voltage: float = 0.0
    limit: float = 1.0
    held: float = 0.0
    since: float = 0.0


@dataclass
class State:
    """Positions are along the station's own axes, from each stage's home. Dicts by number are by channel."""

    format: int = FORMAT
    starts: int = 0
    virtual_time: float = 0.0
    wall_time: float = 0.0
    mounts: dict[str, str] = field(default_factory=dict)
    positions: dict[str, Point] = field(default_factory=dict)
    heights: dict[str, str] = field(default_factory=dict)
    gaps: dict[str, float] = field(default_factory=dict)
    """The distance from contact of each stage that is at no preset height."""
    aligned_at: float = ROOM_TEMPERATURE
    """The temperature at which the contact heights were last set."""
    site: int = WAFER
    site_positions: dict[int, Point] = field(default_factory=dict)
    die: Die | None = None
    ramp_from: float = ROOM_TEMPERATURE
    ramp_to: float = ROOM_TEMPERATURE
    ramp_start: float = 0.0
    down: list[str] = field(default_factory=list)
    touching: dict[int, Touch] = field(default_factory=dict)
    loads: dict[int, int] = field(default_factory=dict)
    """Device port -> which of `simulation.loads` is on it, counted from 0."""
    bad: dict[int, BadContact] = field(default_factory=dict)
    dirt: dict[int, float] = field(default_factory=dict)
    scatter: dict[int, float] = field(default_factory=dict)
    landed_at: dict[int, int] = field(default_factory=dict)
    remount_delay: dict[int, float] = field(default_factory=dict)
    drift_delay: dict[int, float] = field(default_factory=dict)
    drift_loss: dict[int, float] = field(default_factory=dict)
    closed: set[str] = field(default_factory=set)
    stuck: dict[str, int] = field(default_factory=dict)
    supply: dict[int, SupplyOutput] = field(default_factory=dict)
    """By the number of the output."""
    record: Record = field(default_factory=Record)


_ADAPTER = TypeAdapter(State)
_NOT_KEPT = {"record": {"sweeps", "faults", "defective", "switchings"}}


def load_state(path: Path | None) -> State | None:
    if path is None or not path.exists():
        return None
    try:
        text = path.read_bytes()
        newer = json.loads(text)["format"] > FORMAT
        if not newer:
            return _ADAPTER.validate_json(text)
    except (OSError, ValueError, TypeError, KeyError):
        raise InputError(
            f"{path}: the virtual bench's state cannot be read; delete the file to start with a fresh bench"
        ) from None
    raise InputError(f"{path}: this was written by a newer manyport")


def save_state(path: Path, state: State) -> None:
    """Save so that a kill cannot leave half a file. This runs at every move, so it does not sync the disk."""
    partial = path.with_name(f".{path.name}{PARTIAL_SUFFIX}")
    # A bench does not stop when the host's disk is full; the next save catches up.
    with suppress(OSError):
        partial.write_bytes(_ADAPTER.dump_json(state, exclude=_NOT_KEPT))
        rename(partial, path, durable=False)
