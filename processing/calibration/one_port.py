"""The three error terms of one path, from reflect standards."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..common.errors import InputError
from ..networks.impedance import Complex

_DISTINCT = 1e-7


@dataclass(frozen=True, eq=False)
class OnePort:
    """raw = directivity + tracking · Γ / (1 − source_match · Γ), each of shape (F,)."""

    directivity: Complex
    source_match: Complex
    tracking: Complex

    def correct(self, raw: ArrayLike) -> Complex:
        """Γ (F,) from raw reflections (F,)."""
        offset = per_frequency(raw) - self.directivity
        return offset / (self.tracking + self.source_match * offset)


def per_frequency(values: ArrayLike) -> Complex:
    """(F,) from (F,) or from a one-port's (F,1,1); a number becomes (1,)."""
    return np.asarray(values, dtype=np.complex128).reshape(-1)


def solve_one_port(raw: Sequence[ArrayLike], definitions: Sequence[ArrayLike]) -> OnePort:
    """Solve raw = D + Γ·raw·M + Γ·(t − D·M), which is linear; past three standards, by least squares.

    Each reading has shape (F,); each definition too, or is a number.
    """
    if len(raw) != len(definitions):
        raise InputError(f"{len(raw)} readings for {len(definitions)} reflect standards")
    if len(raw) < 3:
        raise InputError(f"three reflect standards are needed, and there are {len(raw)}")
    measured = np.stack([per_frequency(reading) for reading in raw], axis=1)
    gamma = np.stack([np.broadcast_to(per_frequency(one), len(measured)) for one in definitions], axis=1)
    for values, what in ((gamma, "definitions"), (measured, "readings")):
        if not np.isfinite(values).all():
            raise InputError(f"the {what} of the reflect standards are not all finite")
        if (alike := _fewer_than_three(values)).any():
            raise InputError(
                f"the reflect standards have fewer than three different {what} at point "
                f"{np.argmax(alike) + 1}; "
                "is one given twice?"
            )
    q, r = np.linalg.qr(np.stack([np.ones_like(gamma), gamma * measured, gamma], axis=2))
    try:
        directivity, match, rest = np.linalg.solve(r, q.conj().mT @ measured[..., None])[..., 0].T
    except np.linalg.LinAlgError:
        raise InputError("no error terms fit the readings of the reflect standards") from None
    return OnePort(directivity, match, rest + directivity * match)


def _fewer_than_three(values: Complex) -> np.ndarray:
    gaps = np.abs(values[:, :, None] - values[:, None, :])
    repeats = np.tril(gaps <= _DISTINCT * gaps.max(axis=(1, 2), keepdims=True), -1).any(axis=2)
    return values.shape[1] - repeats.sum(axis=1) < 3


def idle_termination(corrected_thru: ArrayLike, corrected_reflection: ArrayLike) -> Complex:
    """The Γ (F,) at port 2 of a thru (F,2,2), from the reflection (F,) seen at its port 1."""
    s = np.asarray(corrected_thru, dtype=np.complex128)
    return OnePort(s[:, 0, 0], s[:, 1, 1], s[:, 0, 1] * s[:, 1, 0]).correct(corrected_reflection)
