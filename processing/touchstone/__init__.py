"""Touchstone files in and out."""

from ..networks.simulated_mark import SIMULATED_MARK, is_simulated, mark_simulated
from .reader import read_network, read_raw_ratios
from .writer import write_network

__all__ = [
    "SIMULATED_MARK",
    "is_simulated",
    "mark_simulated",
    "read_network",
    "read_raw_ratios",
    "write_network",
]
