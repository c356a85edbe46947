"""The networks and numbers given to `calibrate`, as checked arrays on one grid."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from skrf import Network

from ..common.errors import InputError
from ..networks.grids import Real, describe_grid, make_network, on_grid, shared_points
from ..networks.impedance import Complex
from ..networks.simulated_mark import is_simulated, mark_simulated
from .graph import Edge
from .raw_ratios import require_measured, unmeasured_ratios
from .standards import thru_standard
from .thrus import reversed_ports

Definition = Network | ArrayLike

# No thru is this long; such a number is picoseconds given as seconds, or a transmission.
_LONGEST_DELAY = 1e-5


class Inputs:
    def __init__(self, frequency: Real, *, interpolate: bool) -> None:
        if not len(frequency) or np.any(np.diff(frequency) <= 0):
            raise InputError("the frequencies of the raw standards must ascend")
        self.frequency = frequency
        self.interpolate = interpolate
        self.simulated = False

    def reading(self, value: Definition, ports: int, what: str) -> Complex:
        """Like `definition`, but for raw ratios, which are bare numbers and have no reference impedance.

        They are never interpolated either: their phase turns too fast for that.
        """
        if (
            isinstance(value, Network)
            and len(value.f)
            and not shared_points(value.f, self.frequency)[1].all()
        ):
            raise InputError(
                f"{what}: it has {describe_grid(value.f)}, "
                f"and the first standard {describe_grid(self.frequency)}; "
                "measure all standards on the same frequencies"
            )
        if isinstance(value, Network):
            require_measured(what, unmeasured_ratios(value))
            value = mark_simulated(make_network(value.f, value.s), is_simulated(value))
        return self.definition(value, ports, what)

    def definition(self, value: Definition, ports: int, what: str) -> Complex:
        """(F,) for a one-port, else (F,P,P)."""
        shape = (len(self.frequency),) if ports == 1 else (len(self.frequency), ports, ports)
        if isinstance(value, Network):
            if value.nports != ports:
                raise InputError(f"{what}: it has {value.nports} port(s), and must have {ports}")
            self.simulated |= is_simulated(value)
            value = on_grid(value, self.frequency, interpolate=self.interpolate, name=what).s.reshape(shape)
        try:
            values = np.broadcast_to(np.asarray(value, dtype=np.complex128), shape)
        except (TypeError, ValueError):
            raise InputError(f"{what}: expected a Network, or numbers of shape {shape}") from None
        if not np.isfinite(values).all():
            raise InputError(f"{what}: not all values are finite")
        return values

    def thru(self, given: Definition | Mapping[Any, Definition], edge: Edge) -> Complex:
        """The definition (F,2,2) of the thru on this edge, with port 1 at the edge's first node."""
        what = f"the definition of the thru {edge[0]}-{edge[1]}"
        if isinstance(given, Mapping):
            if edge in given:
                return self.thru(given[edge], edge)
            if edge[::-1] in given:
                return reversed_ports(self.thru(given[edge[::-1]], edge))
            raise InputError(f"{what} is missing")
        if isinstance(given, int | float | complex | np.number):
            if isinstance(given, complex) or not abs(given) < _LONGEST_DELAY:
                raise InputError(f"{what}: {given} is not a delay in seconds, such as 1e-12")
            return thru_standard(self.frequency, delay=float(given))
        return self.definition(given, 2, what)
