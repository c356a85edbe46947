"""A few entries of an N-port from the few sub-arrays that hold them, with the help of a reference die."""

from .choice import fewest_of, packed
from .estimate import ReferenceDie, Screened, screen

__all__ = ["ReferenceDie", "Screened", "fewest_of", "packed", "screen"]
