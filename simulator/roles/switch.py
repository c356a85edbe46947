"""The virtual bench's switch matrix."""

from ..dialects import find_dialect
from ..instruments.switch import RelayCore
from .base import SharedParts, SimulatedInstrument


def simulate_switch(parts: SharedParts) -> SimulatedInstrument:
    core = RelayCore(parts.world, parts.faults)
    return SimulatedInstrument(find_dialect("switch", core.section.driver)(core), {"stuck_relay": core.stick})
