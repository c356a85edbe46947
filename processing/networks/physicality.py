"""Passivity and reciprocity figures. They are information only: active devices are legitimate."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from skrf import Network

from .grids import Real
from .impedance import renormalized

_VALUES_PER_CHUNK = 1 << 16


def passivity(s: ArrayLike | Network) -> Real:
    """The largest singular value of S at each frequency. A passive device stays at or below 1.

    Args:
        s: S-parameters of shape (F,N,N), or a Network. A Network with complex reference impedances is first
            referred to 50 Ω.

    Returns:
        (F,) linear values, with NaN where S is not finite.
    """
    return _by_chunks(_largest_singular_value, s)


def reciprocity(s: ArrayLike | Network) -> Real:
    """The largest |Sij − Sji| at each frequency. A reciprocal device gives 0.

    Args:
        s: S-parameters of shape (F,N,N), or a Network. A Network with complex reference impedances is first
            referred to 50 Ω.

    Returns:
        (F,) linear values.
    """
    return _by_chunks(lambda chunk: np.abs(chunk - chunk.mT).max(axis=(1, 2)), s)


def describe_physicality(s: ArrayLike) -> str:
    return (
        f"largest singular value {passivity(s).max():.4f} (at most 1 if passive), "
        f"largest |Sij - Sji| {reciprocity(s).max():.3g}"
    )


def _by_chunks(figure: Callable[[np.ndarray], Real], s: ArrayLike | Network) -> Real:
    """A few frequencies at a time, so that a large device is never copied whole."""
    s = np.asarray(_matrices(s) if isinstance(s, Network) else s, dtype=complex)
    return np.concatenate([figure(chunk) for chunk in np.array_split(s, 1 + s.size // _VALUES_PER_CHUNK)])


def _matrices(network: Network) -> np.ndarray:
    # With complex references, the pseudo-wave S of a passive, reciprocal device can fail both tests.
    if np.iscomplex(network.z0).any():
        return renormalized(network.s, network.z0, network.s_def or "power")
    return network.s


def _largest_singular_value(s: np.ndarray) -> Real:
    finite = np.isfinite(s).all(axis=(1, 2))
    largest = np.full(len(s), np.nan)
    # The eigenvalues of SᴴS cost less than an SVD, and lose no digits of the largest value.
    largest[finite] = np.sqrt(np.linalg.eigvalsh(s[finite].conj().mT @ s[finite])[:, -1])
    return largest
