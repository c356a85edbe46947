"""The virtual bench's DC supply."""

from ..dialects import find_dialect
from ..instruments.supply import SupplyCore
from .base import SharedParts, SimulatedInstrument


def simulate_supply(parts: SharedParts) -> SimulatedInstrument:
    core, section = SupplyCore(parts.world, parts.faults, parts.specimens), parts.world.bench.supply
    assert section is not None, "a role is simulated only if the bench has its section"
    dialect = find_dialect("supply", section.driver)
    return SimulatedInstrument(dialect(core), {"stuck_output": core.stick}, core.reboot)
