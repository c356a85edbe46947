"""What a simulated instrument is built from, and what it gives the virtual bench."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..core.world import World
from ..instruments.signal_path import Signals
from ..protocol.dialect import Dialect
from ..protocol.faults import Faults
from ..station.contacts import Tips
from ..station.mechanics import Mechanics
from ..station.pad_layout import Layout
from ..station.specimens import Specimens


@dataclass(frozen=True)
class SharedParts:
    """The parts of the virtual bench that every instrument may act on."""

    world: World
    faults: Faults
    specimens: Specimens
    layout: Layout
    tips: Tips
    mechanics: Mechanics
    signals: Signals


@dataclass(frozen=True)
class SimulatedInstrument:
    """One instrument, ready to be served. The virtual bench adds the server and the faults of its link."""

    dialect: Dialect[Any]
    faults: Mapping[str, Callable[..., None]] = field(default_factory=dict)
    """The kinds of fault that only this instrument has, for `VirtualBench.inject`."""
    reboot: Callable[[float | None], None] | None = None
    """Takes the outage in virtual seconds. Without it, a reboot drops the links and keeps the settings."""
