"""Open and open-short de-embedding of whole N-ports, which also removes the coupling between ports.

The parasitics are an admittance matrix Y at the tips, followed by an impedance matrix Z in series (Koolen,
Geelen and Versleijen, BCTM 1991). An open has no Z matrix and a short no Y matrix, so the work is done on
the voltages I + S and the currents I − S, which are always finite.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from skrf import Network

from ..common.errors import InputError
from ..common.quantities import format_frequency
from ..networks.grids import Real
from ..networks.impedance import Complex
from ..networks.linalg import invert_each
from ..networks.sweep_set import derived_network, sweep_set, warn_of
from .dummy_checks import contact_doubts, length_warnings, require_dummies, too_long
from .leakage import leakage_in_dummies, leakage_warnings

Gains = tuple[Complex, Complex]
"""A and B, each (F,N,N), by which a small error E in an input becomes the error A E B in the result."""


class Responses(NamedTuple):
    """How the result follows each input. The open acts twice: through Y, and much less through Z."""

    device: Gains
    open: Gains
    open_in_z: Gains | None
    short: Gains | None


@dataclass(frozen=True, eq=False)
class Parasitics:
    """What an open and a short dummy show, at F frequencies and N ports.

    Attributes:
        y: (F,N,N) the admittances at the tips, times the reference impedance.
        z: (F,N,N) the series impedances over the reference impedance; None without a short.
        flagged: (F,) where the parasitics are too long to be taken as lumped.
        leakage: (N,N) rms transmission that bypasses the dummies; zero where none was seen.
        contact_doubts: What suggests a bad landing on a dummy.
        warnings: All doubts and notes about the dummies, those included.
    """

    y: Complex
    z: Complex | None
    flagged: np.ndarray
    leakage: Real
    contact_doubts: tuple[str, ...]
    warnings: tuple[str, ...]

    @classmethod
    def from_dummies(
        cls, frequency: Real, open: Complex, short: Complex | None, labels: list[str], impedance: float = 50.0
    ) -> Self:
        """From S-parameters (F,N,N) at `impedance`. Raises InputError if they cannot be such dummies."""
        require_dummies(frequency, open, short, labels)
        identity = np.eye(open.shape[-1])
        y = (identity - open) @ invert_each(identity + open)
        _require_finite(frequency, y, f"{labels[0]}: it is a perfect short")
        z, leakage = None, np.zeros_like(identity)
        if short is not None:
            z = (identity + short) @ invert_each(identity - short - y @ (identity + short))
            _require_finite(frequency, z, f"{labels[1]}: it cannot be told from the open dummy")
            leakage = leakage_in_dummies(frequency, open, short)
        flagged = too_long(y, z)
        poor = tuple(contact_doubts(frequency, open, short, labels, impedance))
        warnings = (
            *poor,
            *length_warnings(frequency, flagged),
            *leakage_warnings(leakage),
        )
        return cls(y, z, flagged, leakage, poor, warnings)

    def remove(self, s: Complex) -> Complex:
        """The device (F,N,N) behind the parasitics; NaN at a point where there is none."""
        voltage, current = self._at_device(s)
        return (voltage - current) @ invert_each(voltage + current)

    def responses(self, s: Complex) -> Responses:
        """The derivatives of `remove(s)` by the S-parameters of the device and of the dummies."""
        identity = np.eye(s.shape[-1])
        voltage, current = self._at_device(s)
        per_wave = invert_each(voltage + current)
        bare_current = 2 * current @ per_wave
        z = np.zeros_like(self.y) if self.z is None else self.z
        by_current = bare_current @ z + 2 * voltage @ per_wave
        loaded = identity + self.y  # dY = −(I + Y) dS (I + Y) / 2
        device = bare_current + by_current @ loaded, per_wave
        open = -by_current @ loaded / 2, loaded @ (identity + s) @ per_wave
        if self.z is None:
            return Responses(device, open, None, None)
        open_in_z = bare_current @ z @ loaded / 2, loaded @ z @ bare_current / 2
        short = -bare_current @ (identity + z @ loaded), (identity + loaded @ z) @ bare_current / 4
        return Responses(device, open, open_in_z, short)

    def _at_device(self, s: Complex) -> tuple[Complex, Complex]:
        identity = np.eye(s.shape[-1])
        current = identity - s - self.y @ (identity + s)
        return identity + s - (0 if self.z is None else self.z @ current), current


def remove_open_short(network: Network, open: Network, short: Network | None = None) -> Network:
    """Take pads, leads and the coupling between them off an N-port, by the open or the open-short method.

    Args:
        network: The N-port as measured.
        open: The open dummy: the same N pads and leads, with the device left out.
        short: The short dummy: the same, with every lead grounded where the device would be. Without it,
            only the admittances are removed.

    Returns:
        The bare N-port, at 50 Ω and on the frequencies that the three share.

    Raises:
        InputError: The networks differ in ports or frequencies, the dummies are swapped, or a port of the
            short is not shorted.

    Warns:
        DataWarning: A dummy seems badly contacted or has gain, the parasitics are too long to be lumped,
            or both dummies show a leakage that the method does not remove.
    """
    roles = (("device", network), ("open dummy", open), ("short dummy", short))
    sweeps = sweep_set([(role, each, network.nports) for role, each in roles if each is not None])
    parasitics = Parasitics.from_dummies(
        sweeps.frequency, sweeps.s[1], None if short is None else sweeps.s[2], sweeps.labels[1:]
    )
    s = parasitics.remove(sweeps.s[0])
    _require_finite(sweeps.frequency, s, f"{sweeps.labels[0]}: no device behind these dummies gives it")
    warn_of(parasitics.warnings)
    return derived_network(sweeps.frequency, s, network.name or "", sweeps.simulated)


def _require_finite(frequency: Real, values: Complex, problem: str) -> None:
    if not (finite := np.isfinite(values).all(axis=(1, 2))).all():
        raise InputError(f"{problem} at {format_frequency(frequency[finite.argmin()])}")
