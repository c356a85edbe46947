"""The table of what a limit can bound. A new quantity is one file here and one entry in `QUANTITIES`.

A limit's `parameter` picks one complex trace out of S (`parameters.py`), and its `quantity` turns that
trace into the real values that are held against `min` and `max`.
"""

from .base import LimitQuantity
from .group_delay import GroupDelay
from .magnitude import Magnitude
from .parameters import Parameter, parse_parameter
from .phase import Phase
from .vswr import Vswr

__all__ = ["QUANTITIES", "LimitQuantity", "Parameter", "parse_parameter"]

QUANTITIES: dict[str, LimitQuantity] = {
    quantity.name: quantity for quantity in (Magnitude(), Phase(), GroupDelay(), Vswr())
}
