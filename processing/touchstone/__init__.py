"""Touchstone files in and out."""

from ..networks.simulated_mark import SIMULATED_MARK, is_simulated, mark_simulated
from .reader import read_network
from .writer import write_network

__all__ = ["SIMULATED_MARK", "is_simulated", "mark_simulated", "read_network", "write_network"]
