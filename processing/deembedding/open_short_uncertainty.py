"""The uncertainty of an open-short result: the device's own, that of both dummies, and leakage."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from skrf import Network

from ..networks.grids import Real, shared_points
from ..synthesis import Synthesis
from ..synthesis.derived import DerivedSynthesis, spread_through
from ..synthesis.result_file import read_uncertainty, uncertainty_path
from .open_short import Gains, Parasitics


@dataclass(frozen=True, eq=False)
class StatedNetwork:
    """An N-port with an rms error for each entry (F,N,N), taken as independent, and its flags (F,)."""

    network: Network
    uncertainty: Real
    flagged: np.ndarray


Measured = Synthesis | StatedNetwork


def with_stored_uncertainty(network: Network, path: Path) -> StatedNetwork | None:
    """The network with the uncertainty that lies beside its file; None if there is none that fits."""
    if not uncertainty_path(path).is_file():
        return None
    stored = read_uncertainty(path)
    nearest, found = shared_points(stored.frequency, network.f)
    if not found.all() or stored.uncertainty.shape[-1] != network.nports:
        return None
    if np.isnan(stored.uncertainty).all():
        return None
    return StatedNetwork(network, stored.uncertainty[nearest], stored.flagged[nearest])


def dummy_with_noise(network: Network, noise: float | None = None) -> StatedNetwork:
    """A dummy with this rms `noise`. By default it is found from Sij − Sji, since a dummy is reciprocal."""
    s, size = network.s, network.nports
    rms = np.full(len(s), noise or 0.0)
    if noise is None and size > 1:
        power = (np.abs(s - s.swapaxes(1, 2)) ** 2).sum(axis=(1, 2)) / (2 * size * (size - 1))
        window = np.ones(min(len(s), 15))
        rms = np.sqrt(np.convolve(power, window, "same") / np.convolve(np.ones(len(s)), window, "same"))
    return StatedNetwork(network, rms[:, None, None] * np.ones(s.shape), np.zeros(len(s), bool))


@dataclass(frozen=True, eq=False)
class Dummies:
    """The dummies of a measurement, at the reference impedance of its devices, and what they show."""

    open: Measured
    short: Measured | None
    parasitics: Parasitics

    @classmethod
    def checked(cls, open: Measured, short: Measured | None, labels: list[str]) -> "Dummies":
        """Raises InputError if they cannot be an open and a short. `labels` name them in messages."""
        network = open.network
        parasitics = Parasitics.from_dummies(
            network.f, network.s, short.network.s if short else None, labels, network.z0[0, 0].real
        )
        return cls(open, short, parasitics)

    @property
    def method(self) -> str:
        return "open-short" if self.short else "open"

    @property
    def flagged(self) -> np.ndarray:
        """(F,) the points at which no result that rests on these dummies is to be trusted."""
        return self.parasitics.flagged | self.open.flagged | (self.short.flagged if self.short else False)

    def removed_from(self, synthesis: Synthesis, *, reciprocal: bool = False) -> Synthesis:
        """The bare device of a synthesis that was made without `reciprocal`."""
        return DerivedSynthesis(
            synthesis,
            self.parasitics.remove,
            lambda opposite: self.spread(synthesis, opposite=opposite),
            reciprocal=reciprocal,
        )

    def spread(self, device: Measured, *, opposite: bool = False) -> Real:
        """(F,N,N) the variance of the bare device, or the covariance of its opposite entries."""
        responses = self.parasitics.responses(device.network.s)
        total = _through(device, responses.device, opposite) + _through(self.open, responses.open, opposite)
        if self.short and responses.short and responses.open_in_z:
            total += _through(self.short, responses.short, opposite)
            # The open's second way into the result is small, so its entries may be taken as independent.
            variance, first, second = self.open.uncertainty**2, responses.open, responses.open_in_z
            for pair in ((first, second), (second, first), (second, second)):
                total += _independent(variance, *pair, opposite)
        if self.parasitics.leakage.any():
            leaked = _independent(self.parasitics.leakage**2, responses.device, responses.device, False)
            total += leaked  # it is the same in both directions, so averaging them does not lessen it
        return total if opposite else np.maximum(total, 0)


def _through(measured: Measured, gains: Gains, opposite: bool) -> Real:
    if isinstance(measured, Synthesis):
        return spread_through(measured, *gains, opposite=opposite)
    return _independent(measured.uncertainty**2, gains, gains, opposite)


def _independent(variance: Real, first: Gains, second: Gains, opposite: bool) -> Real:
    """The covariance of A E B and C E D, where the entries of E are independent."""
    (a, b), (c, d) = first, second
    if not opposite:
        return np.real((a * c.conj()) @ variance @ (b * d.conj()))
    total = np.zeros(a.shape)
    for k in range(a.shape[-1]):
        rows = (a * variance[..., None, :, k]) @ c.conj().swapaxes(1, 2)
        total += np.real(rows * b[:, k, None, :] * d[:, k, :, None].conj())
    return total
