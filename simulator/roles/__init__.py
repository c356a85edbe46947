"""The table of simulated instruments. A new kind is one file here and one entry in `SIMULATED_ROLES`."""

from collections.abc import Callable

from .analyzer import simulate_analyzer
from .base import SharedParts, SimulatedInstrument
from .prober import simulate_prober
from .supply import simulate_supply
from .switch import simulate_switch

SIMULATED_ROLES: dict[str, Callable[[SharedParts], SimulatedInstrument]] = {
    "vna": simulate_analyzer,
    "prober": simulate_prober,
    "switch": simulate_switch,
    "supply": simulate_supply,
}
"""The key of a bench section -> what builds its instrument. It is called if the section has an address."""
