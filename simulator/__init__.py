"""The virtual bench: the physics of a probe station, behind TCP servers that speak each dialect."""

from .station.virtual_operator import remote_hands
from .virtual_bench import VirtualBench

__all__ = ["VirtualBench", "remote_hands"]
