"""One value for Sij and Sji, as far as the data allows it.

Transposing every sub-array transposes the fit. So the fit with Sij = Sji as one unknown is, to first order,
the mean of the two directions of the free fit, and their difference is left over to test the assumption.
"""

from typing import NamedTuple

import numpy as np

# Noise exceeds this many times its rms once in 10¹¹ entries.
_BEYOND_CHANCE = 5
# A calibration leaves the directions a little apart. Half their difference may reach this share of the
# entry, within these bounds, before it is put down to the device.
_ALLOWED_SHARE = 0.1
_ALLOWED = (1e-3, 0.025)
# The scatter of that half difference, where the noise is unknown.
_ASSUMED_RMS = 1e-3


class Averaged(NamedTuple):
    s: np.ndarray  # (F,N,N)
    uncertainty: np.ndarray  # (F,N,N)
    nonreciprocal: np.ndarray  # (F,) the points at which some pair kept its two directions


def average_directions(s: np.ndarray, rms: np.ndarray, covariance: np.ndarray) -> Averaged:
    """Replace each pair of directions by its mean, unless the data shows that they differ.

    All arguments are (F,N,N): the free fit, its uncertainty, and the real part of the covariance of each
    entry with its opposite. A difference that is too large for chance, but small enough to be allowed,
    counts in the uncertainty.
    """
    opposite = s.swapaxes(1, 2)
    mean, apart = (s + opposite) / 2, np.abs(s - opposite) / 2
    shared = np.where(np.isfinite(covariance), covariance, 0) / 2
    alone = (rms**2 + rms.swapaxes(1, 2) ** 2) / 4
    scatter = np.sqrt(np.maximum(alone - shared, 0))
    real = apart > _BEYOND_CHANCE * np.where(np.isnan(scatter), _ASSUMED_RMS, scatter)
    kept = real & (apart > np.clip(_ALLOWED_SHARE * np.abs(mean), *_ALLOWED))
    uncertainty = np.sqrt(np.maximum(alone + shared, 0) + (apart * real) ** 2)
    return Averaged(np.where(kept, s, mean), np.where(kept, rms, uncertainty), np.any(kept, axis=(1, 2)))
