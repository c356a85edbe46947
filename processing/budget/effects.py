"""Where a source's causes act: on the paths of the sweeps, or on the networks at the device's ports.

An error δ + τ_r S + S τ_t + S μ S at one port is [I, S] C [I; S] with C = [[δ, τ_r], [τ_t, μ]]. Every change
of plane or of impedance multiplies C from both sides, which is all the algebra that this module needs.
"""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..networks.impedance import Z0
from ..synthesis.problem import Problem

PORT_VALUES = 9
"""At each port: the termination, then the fixture's four entries and the access's four, row by row."""
_THRU = np.array([[0, 1], [1, 0]], complex)


class Causes(NamedTuple):
    """A run of independent causes. Effects of one source that name the same `key` share them."""

    key: Hashable
    size: int
    coherent: bool


@dataclass(frozen=True, eq=False)
class Effect:
    """What some causes do at P places, each of which follows W of them.

    Attributes:
        source: The name in the budget.
        causes: The causes, numbered through from 0.
        numbers: (P,W) the causes that each place follows.
        gains: (F,P,T,W) their effect on the place's T values. P may be 1, for the same at all places.
        places: For path terms, the place of each port of each sweep, in the order of the sweeps. None if
            the places are the device's ports and the values are the first T of `PORT_VALUES`.
        lift: (F,N,9,T) if the values are those of one place, from which every port's follow by this.
    """

    source: str
    causes: tuple[Causes, ...]
    numbers: np.ndarray
    gains: np.ndarray
    places: np.ndarray | None = None
    lift: np.ndarray | None = None


class Numbering:
    """Gives the causes of each source one numbering across all effects."""

    def __init__(self) -> None:
        self._starts: dict[tuple[str, Causes], int] = {}
        self.coherent: dict[str, list[bool]] = {}
        """For each source, whether each of its causes is the same at all frequencies."""

    def applied(self, effects: Iterable[Effect]) -> list[Effect]:
        """The effects that have any causes, with their numbers in this numbering."""
        return [self._renumbered(effect) for effect in effects if effect.numbers.size]

    def _renumbered(self, effect: Effect) -> Effect:
        known, numbers = self.coherent.setdefault(effect.source, []), []
        for causes in effect.causes:
            start = self._starts.setdefault((effect.source, causes), len(known))
            if start == len(known):
                known += [causes.coherent] * causes.size
            numbers += range(start, start + causes.size)
        return replace(effect, numbers=np.array(numbers)[effect.numbers])


def terms_at(impedance: float, terms: np.ndarray) -> np.ndarray:
    """Path terms (...,4 or 5,W) at 50 Ω, for S-parameters at `impedance`."""
    r = (impedance - Z0) / (impedance + Z0)
    if not r:
        return terms
    side = np.array([[1, r], [r, 1]])
    change = np.eye(terms.shape[-2])
    change[:4, :4] = np.kron(side, side) / (1 - r**2)
    return change @ terms


def port_lifts(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """What an error of each of `PORT_VALUES` is as path terms (F,N,4,9): of each sweep, and of the device.

    A wrong termination harms the sweeps that leave the port idle. That is the same as harming all sweeps,
    which gives −S dΓ S in the device, and the opposite in the few sweeps that do probe the port.
    """
    (f11, f12), (f21, _) = _entries(problem.fixtures, problem)
    (a11, a12), (a21, a22) = _entries(problem.access, problem)
    zero, one = np.zeros_like(f11), np.ones_like(f11)
    idle = problem.layout.ever_idle
    outer, inner, behind, within = (one, zero), (-f11, one), (one, -a22), (zero, one)
    in_sweep = {
        0: (idle / (f12 * f21), inner, inner),
        1: (-one, outer, outer),
        2: (-1 / f12, outer, inner),
        3: (-1 / f21, inner, outer),
        4: (-1 / (f12 * f21), inner, inner),
    }
    through = (a11, a12 * a21 - a11 * a22)
    in_device = {
        0: (idle / -(a12 * a21), through, through),
        5: (-1 / (a12 * a21), behind, behind),
        6: (-1 / a12, behind, within),
        7: (-1 / a21, within, behind),
        8: (-one, within, within),
    }
    lifts = np.zeros((2, *f11.shape, 4, PORT_VALUES), complex)
    for lift, table in zip(lifts, (in_sweep, in_device), strict=True):
        for value, (size, left, right) in table.items():
            lift[..., value] = np.stack([size * a * b for a in left for b in right], axis=-1)
    return lifts[0], lifts[1]


def idle_gains(problem: Problem, impedance: float) -> tuple[np.ndarray, np.ndarray]:
    """How the error of each termination (used − true) follows what happens at a tip that stays down.

    Returns:
        (F,N,1,4) by the terms of a change at the tip, and (F,N,1,1) by an error of the reflection that is
        stored for the tip, at 50 Ω.
    """
    (f11, f12), (f21, f22) = _entries(problem.fixtures, problem)
    back = problem.gamma - f22
    forth = f12 * f21 + f11 * back  # the tip's own reflection is back / forth
    r = (impedance - Z0) / (impedance + Z0)
    by_terms = -np.stack([back**2, back * forth, back * forth, forth**2], axis=-1) / (f12 * f21)[..., None]
    by_stored = (forth + r * back) ** 2 / ((1 - r**2) * f12 * f21)
    return by_terms[:, :, None], by_stored[..., None, None]


def _entries(two_ports: np.ndarray | None, problem: Problem) -> np.ndarray:
    """(2,2,F,N); a flush thru where there are none."""
    whole = np.broadcast_to(_THRU, (*problem.gamma.shape, 2, 2)) if two_ports is None else two_ports
    return whole.transpose(2, 3, 0, 1)
