"""The virtual bench's analyzer."""

from ..dialects import find_dialect
from ..instruments.analyzer import AnalyzerCore
from .base import SharedParts, SimulatedInstrument


def simulate_analyzer(parts: SharedParts) -> SimulatedInstrument:
    world = parts.world
    core = AnalyzerCore(world, parts.faults, parts.signals, parts.specimens)
    driver = world.simulation.analyzer if world.bench.vna.driver == "auto" else world.bench.vna.driver
    return SimulatedInstrument(find_dialect("vna", driver)(core), {"preset": core.tamper}, core.reboot)
