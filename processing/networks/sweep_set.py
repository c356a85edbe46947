"""Sweeps that one extraction uses together: checked, at 50 Ω and on one frequency grid."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from skrf import Network

from ..common.doubts import DataWarning
from ..common.errors import InputError
from ..common.quantities import format_frequency
from .grids import Real, describe_grid, make_network, on_grid, shared_points
from .impedance import Complex
from .simulated_mark import is_simulated, mark_simulated
from .unmeasured import refuse_fillers


def warn_of(doubts: Iterable[str]) -> None:
    """Issue each message as a `DataWarning`, attributed to the code that called the public function."""
    for doubt in doubts:
        warnings.warn(doubt, DataWarning, stacklevel=3)


@dataclass(frozen=True, eq=False)
class SweepSet:
    frequency: Real
    s: list[Complex]
    labels: list[str]
    simulated: bool


def sweep_set(sweeps: Sequence[tuple[str, Network, int]]) -> SweepSet:
    """Each item is a network's role in messages, the network, and how many ports it must have."""
    labels = [f"{network.name} ({role})" if network.name else role for role, network, _ in sweeps]
    frequency = np.asarray(min((network.f for _, network, _ in sweeps), key=len), dtype=float)
    if np.any(np.diff(frequency) <= 0):
        raise InputError(f"{labels[0]}: the frequencies do not ascend")
    matrices = []
    for label, (_, network, ports) in zip(labels, sweeps, strict=True):
        if network.nports != ports:
            raise InputError(f"{label}: this is a {network.nports}-port, where a {ports}-port is needed")
        refuse_fillers(network.s, network.comments, label, "this method")
        s = on_grid(network, frequency, name=label).s
        if not (finite := np.isfinite(s).all(axis=(1, 2))).all():
            raise InputError(f"{label}: it is not finite at {format_frequency(frequency[finite.argmin()])}")
        matrices.append(s)
    return SweepSet(frequency, matrices, labels, any(is_simulated(network) for _, network, _ in sweeps))


def require_transmission(frequency: Real, s: Complex, label: str) -> None:
    if (blocked := np.abs(s[:, 0, 1] * s[:, 1, 0]) < 1e-30).any():
        raise InputError(
            f"{label}: S21 or S12 is zero at {format_frequency(frequency[blocked.argmax()])}; "
            "a full two-port measurement of a line is needed"
        )


def derived_network(frequency: Real, s: Complex, name: str, simulated: bool) -> Network:
    """A result, marked as simulated if anything that it came from was."""
    return mark_simulated(make_network(frequency, s, name=name), simulated)


def in_band(frequency: Real, band: tuple[float, float] | None) -> NDArray[np.bool_]:
    """Which points lie from `band[0]` to `band[1]` in hertz, give or take rounding; all without a band."""
    if band is None:
        return np.ones(len(frequency), dtype=bool)
    inside = (frequency >= band[0] * (1 - 1e-12)) & (frequency <= band[1] * (1 + 1e-12))
    if not inside.any():
        raise InputError(
            f"none of the {describe_grid(frequency)} lies from {format_frequency(band[0])} "
            f"to {format_frequency(band[1])}"
        )
    return inside


def within(held: Real, wanted: Real) -> NDArray[np.bool_]:
    """Which of the frequencies `wanted` lie in the range of those `held`, give or take rounding."""
    return shared_points(held, wanted)[1] | ((wanted >= held[0]) & (wanted <= held[-1]))
