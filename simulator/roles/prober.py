"""The virtual bench's motorised prober."""

from ..dialects import find_dialect
from ..instruments.prober import StageCore
from .base import SharedParts, SimulatedInstrument


def simulate_prober(parts: SharedParts) -> SimulatedInstrument:
    core = StageCore(parts.world, parts.faults, parts.layout, parts.mechanics, parts.tips)
    dialect = find_dialect("prober", core.section.driver)
    return SimulatedInstrument(dialect(core), {"unknown_state": core.lose_state})
