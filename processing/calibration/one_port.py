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
    """The error terms of one path, which reads Γ as directivity + tracking · Γ / (1 − source_match · Γ).

    Attributes:
        directivity: Shape (F,).
        source_match: Shape (F,).
        tracking: The reflection tracking, shape (F,).
    """

    directivity: Complex
    source_match: Complex
    tracking: Complex

    def correct(self, raw: ArrayLike) -> Complex:
        """Correct a reading of this path.

        Args:
            raw: Raw reflections, shape (F,) or (F, 1, 1).

        Returns:
            The reflection coefficient, shape (F,).
        """
        offset = per_frequency(raw) - self.directivity
        return offset / (self.tracking + self.source_match * offset)


def per_frequency(values: ArrayLike) -> Complex:
    """(F,) from (F,) or from a one-port's (F,1,1); a number becomes (1,)."""
    return np.asarray(values, dtype=np.complex128).reshape(-1)


def solve_one_port(raw: Sequence[ArrayLike], definitions: Sequence[ArrayLike]) -> OnePort:
    """Solve the error terms of one path from three reflect standards, or from more by least squares.

    With directivity D, source match M and tracking t, raw = D + Γ·raw·M + Γ·(t − D·M) is linear.

    Args:
        raw: The reading of each standard, shape (F,).
        definitions: The reflection coefficient Γ of each, shape (F,) or a number.

    Returns:
        The three error terms.

    Raises:
        InputError: The lists differ in length, a value is not finite, or at some frequency fewer than
            three readings or definitions differ.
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
    """The reflection of an idle path, measured through a thru.

    Args:
        corrected_thru: The thru's S-parameters, shape (F, 2, 2), with the idle path at port 2.
        corrected_reflection: The reflection at port 1 while that path is idle, shape (F,).

    Returns:
        The reflection coefficient that terminates port 2, shape (F,).
    """
    s = np.asarray(corrected_thru, dtype=np.complex128)
    return OnePort(s[:, 0, 0], s[:, 1, 1], s[:, 0, 1] * s[:, 1, 0]).correct(corrected_reflection)
