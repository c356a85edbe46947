"""What one standard deviation of each of a standard's tolerances does to its S-parameters."""

import zlib
from typing import NamedTuple

import numpy as np

from ...processing.networks.grids import Real
from ...processing.networks.impedance import Complex
from ..models.kit import Load, Open, Short, Standard, Thru
from ..models.tolerances import Tolerances
from .kit_definitions import reflect_definition, thru_definition

# The step of the difference quotient, in standard deviations.
_STEP = 1e-3


class KitEntry(NamedTuple):
    """A standard as its kit states it. A state of an ECal module has no `standard`."""

    label: str
    standard: Standard | None = None
    given_for: int = 50
    kind: str = ""
    """The kind of tip that it is for."""

    def name(self, definition: Complex) -> str:
        """The same for every use of one physical standard, and for no other."""
        stated = self.standard.model_dump_json(exclude={"file"}) if self.standard else ""
        return f"{self.label} {zlib.crc32((stated + self.kind).encode() + definition.tobytes()):08x}"

    def modes(self, tolerances: Tolerances, frequency: Real, definition: Complex) -> Complex:
        """True minus stated for Q real causes: (F, Q) for a reflect, (F, 3, Q) for S11, S22 and S21."""
        standard, is_thru = self.standard, definition.ndim == 3
        sizes = standard.deviations(tolerances.medium or "coaxial") if standard else tolerances.of("ecal")
        entries = np.eye(3) if is_thru else np.ones(1)
        shape = (len(frequency), 3) if is_thru else (len(frequency),)
        modes = []
        for key, size in sizes.items():
            if not size:
                continue
            if key == "gamma" or standard is None:
                modes += [
                    np.broadcast_to(size * part * one, shape) / 2**0.5 for one in entries for part in (1, 1j)
                ]
            elif standard.file:
                passes = 1 if is_thru else 2
                modes.append((_entries(definition).T * -2j * np.pi * frequency * passes * size).T)
            else:
                modes.append(self._slope(standard, key, size, frequency))
        return np.stack(modes, axis=-1).astype(complex) if modes else np.zeros((*shape, 0), complex)

    def _slope(self, standard: Standard, key: str, size: float, frequency: Real) -> Complex:
        def define(each: Standard) -> Complex:
            if isinstance(each, Thru):
                return _entries(thru_definition(each, frequency))
            assert isinstance(each, Open | Short | Load)
            return reflect_definition(each, frequency, given_for=self.given_for)

        nominal = self.given_for if getattr(standard, key) is None else getattr(standard, key)
        return (define(standard.model_copy(update={key: nominal + _STEP * size})) - define(standard)) / _STEP


def _entries(s: Complex) -> Complex:
    return s if s.ndim == 1 else np.stack([s[:, 0, 0], s[:, 1, 1], (s[:, 0, 1] + s[:, 1, 0]) / 2], axis=1)
