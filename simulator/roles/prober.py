"""The virtual bench's motorised prober."""

from functools import partial

from ..dialects import find_dialect
from ..instruments.prober import StageCore
from ..station.conditions import STATES
from .base import SharedParts, SimulatedInstrument


def simulate_prober(parts: SharedParts) -> SimulatedInstrument:
    core = StageCore(parts.world, parts.faults, parts.layout, parts.mechanics, parts.tips)
    dialect = find_dialect("prober", core.section.driver)
    states = {state: partial(core.conditions.begin, state) for state in STATES}
    return SimulatedInstrument(
        dialect(core), {"unknown_state": core.lose_state, "slow_step": core.slow_next_step, **states}
    )
