"""Frequency grids: when two are the same, and how a network gets from one to another."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from skrf import Frequency, Network

from ..common.errors import InputError
from ..common.quantities import format_frequency
from .impedance import Complex, renormalized

Real = NDArray[np.float64]

# Files round frequencies to six digits, or to 1 kHz (six decimals of a gigahertz) at worst.
_RELATIVE_ROUNDING = 5e-6
_ABSOLUTE_ROUNDING = 500.0
_SHARE_OF_STEP = 0.01


def make_network(frequency_hz: ArrayLike, s: ArrayLike, *, name: str = "") -> Network:
    """A scikit-rf Network from arrays.

    Args:
        frequency_hz: (F,) frequencies in hertz.
        s: S-parameters at 50 Ω, of shape (F,N,N), or (F,) for a one-port.
        name: The Network's name, which messages use.

    Returns:
        The Network, with a reference impedance of 50 Ω at every port.
    """
    values = np.asarray(s, dtype=np.complex128)
    network = Network(name=name, comments="")
    network.frequency = Frequency.from_f(np.asarray(frequency_hz, dtype=float), unit="Hz")
    network.s = values.reshape(-1, 1, 1) if values.ndim < 2 else values
    return network


def same_grid(first: ArrayLike, second: ArrayLike) -> bool:
    """Whether two lists of frequencies in hertz differ by no more than rounding."""
    a, b = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    return a.shape == b.shape and bool(np.all(np.abs(a - b) <= _rounding(a)))


def describe_grid(frequency: Real) -> str:
    if len(frequency) == 1:
        return f"1 point at {format_frequency(frequency[0])}"
    return (
        f"{len(frequency)} points from {format_frequency(frequency[0])} to {format_frequency(frequency[-1])}"
    )


def shared_points(held: Real, wanted: Real) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """For each wanted frequency: the index of the nearest one held, and whether it is the same."""
    nearest = np.searchsorted((held[1:] + held[:-1]) / 2, wanted)
    tolerance = np.minimum(_rounding(held)[nearest], _rounding(wanted))
    return nearest, np.abs(held[nearest] - wanted) <= tolerance


def on_grid(network: Network, frequency: ArrayLike, *, interpolate: bool = False, name: str = "") -> Network:
    """The network at 50 Ω and at these frequencies in hertz, with its name and comments.

    Points that it holds are picked. Others are refused unless `interpolate`; none is ever
    extrapolated. `name` is what messages call the network.
    """
    wanted, held = np.asarray(frequency, dtype=float), network.f
    label = name or network.name or "the network"
    if not len(held):
        raise InputError(f"{label}: there are no frequency points")
    s = renormalized(network.s, network.z0, network.s_def or "power")
    if not same_grid(held, wanted):
        if np.any(np.diff(held) <= 0):
            raise InputError(f"{label}: the frequencies do not ascend")
        nearest, found = shared_points(held, wanted)
        missing = wanted[~found]
        mismatch = f"{label}: it has {describe_grid(held)}, where {describe_grid(wanted)} are needed"
        if len(outside := missing[(missing < held[0]) | (missing > held[-1])]):
            raise InputError(
                f"{mismatch}; {format_frequency(outside[0])} is outside its range, "
                "and data is never extrapolated"
            )
        if len(missing) and not interpolate:
            raise InputError(
                f"{mismatch}, and lacks {format_frequency(missing[0])}; "
                "measure on the same frequencies, or ask to interpolate"
            )
        picked = s[nearest]
        if len(missing):
            picked[~found] = _interpolated(held, s, missing)
        s = picked
    result = make_network(wanted, s, name=network.name or "")
    result.comments = network.comments or ""
    return result


def common_grid(names: Sequence[str], networks: Sequence[Network], *, interpolate: bool) -> Real:
    """The frequencies in hertz that the networks share. `names` is what messages call each network.

    Grids that differ are refused unless `interpolate`. Then the result is the grid with the fewest points
    within the range that all cover.
    """
    first = networks[0].f
    differing = [index for index, network in enumerate(networks) if not same_grid(first, network.f)]
    if not differing:
        return first
    if not interpolate:
        raise InputError(
            f"{names[differing[0]]}: "
            f"its frequencies ({describe_grid(networks[differing[0]].f)}) differ from those "
            f"of {names[0]} ({describe_grid(first)}); measure on the same points, or ask for --interpolate"
        )
    ends = np.array([max(network.f[0] for network in networks), min(network.f[-1] for network in networks)])
    inside = []
    for network in networks:
        keep = (network.f >= ends[0]) & (network.f <= ends[1])
        nearest, same = shared_points(network.f, ends)
        keep[nearest[same]] = True
        inside.append(network.f[keep])
    coarsest = min(inside, key=len)
    if not len(coarsest):
        raise InputError("the files have no frequency range in common, and data is never extrapolated")
    return coarsest


def _rounding(frequency: Real) -> Real:
    """How far each point may move, in hertz, and still be the same point: at most 1 % of a step."""
    steps = np.abs(np.diff(frequency, prepend=-np.inf, append=np.inf))
    rounding = np.maximum(_RELATIVE_ROUNDING * np.abs(frequency), _ABSOLUTE_ROUNDING)
    return np.minimum(rounding, _SHARE_OF_STEP * np.minimum(steps[1:], steps[:-1]))


def _interpolated(held: Real, s: Complex, wanted: Real) -> Complex:
    """A cubic spline, with the delay taken out of each entry whose phase falls steadily, as a line's does."""
    from scipy.interpolate import CubicSpline

    turns = np.angle(s[1:] * s[:-1].conj())
    slope = np.where(np.all(turns < 0, axis=0), turns.sum(axis=0) / (held[-1] - held[0]), 0.0)
    slow = s * np.exp(-1j * slope * held[:, None, None])
    return CubicSpline(held, slow)(wanted) * np.exp(1j * slope * wanted[:, None, None])
