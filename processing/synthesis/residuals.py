"""What the misfit of the sub-arrays says: the noise, and where they contradict each other."""

import numpy as np
from scipy.ndimage import median_filter
from scipy.special import gammainccinv, gammaincinv

from .blocks import blocks_of
from .layout import Layout
from .problem import Problem

# No working analyzer is noisier than this. A larger estimate comes from sub-arrays that disagree, so it is
# capped when testing for a contradiction, which it would otherwise hide.
NOISE_CEILING = 5e-3
# A disagreement below this can come from the rounding in files, and is ignored.
_NOISE_FLOOR = 1e-5
_FALSE_ALARMS_PER_POINT = 1e-6
# A margin, since an estimated noise or the figure from a data sheet may be a little low.
_NOISE_MARGIN = 1.25
# Contact scatter and termination errors have few degrees of freedom, and so a long tail.
_STATED_ERROR_MARGIN = 5
# The running median spans this many degrees of freedom, for a scatter of about 5 %, within these widths.
_WINDOW_FREEDOM = 160
_WINDOW_POINTS = (15, 51)


def misfit_energy(problem: Problem, r: np.ndarray) -> np.ndarray:
    """(K,F) the sum over each sub-array's entries of |measured − predicted|²; NaN at singular points."""

    def of_chunk(chunk: Problem, points: slice) -> np.ndarray:
        misfits = [blocks.misfit(blocks.cut_from(r[points])) for blocks in blocks_of(chunk)]
        return chunk.layout.in_plan_order([(np.abs(misfit) ** 2).sum(axis=(0, 1)) for misfit in misfits])

    return np.concatenate(problem.in_chunks(of_chunk), axis=1)


def typical_noise(energy: np.ndarray, freedom: np.ndarray | int) -> np.ndarray:
    """(F,) rms noise from the misfit `energy` (F,), which is σ² times a gamma variate of shape `freedom`.

    A running median follows noise that changes with frequency, and a narrow contradiction does not raise it.
    All NaN if the fit has left no freedom.
    """
    freedoms = np.broadcast_to(freedom, energy.shape)
    usable = np.isfinite(energy) & (freedoms > 0.5)
    if not usable.any():
        return np.full(len(energy), np.nan)
    power = np.abs(energy[usable]) / gammaincinv(freedoms[usable], 0.5)
    width = int(np.clip(_WINDOW_FREEDOM / freedoms[usable].mean(), *_WINDOW_POINTS))
    smooth = median_filter(power, min(width, len(power)) | 1, mode="mirror")
    return np.sqrt(np.interp(np.arange(len(energy)), np.flatnonzero(usable), smooth))


def estimate_noise(energy: np.ndarray, freedom: np.ndarray | int) -> np.ndarray:
    """The typical noise, or a point's own estimate where that is too much larger to be chance."""
    typical = typical_noise(energy, freedom)
    freedoms = np.maximum(freedom, 1)
    stands_out = energy > typical**2 * _NOISE_MARGIN**2 * gammainccinv(freedoms, _FALSE_ALARMS_PER_POINT)
    return np.where(stands_out, np.sqrt(energy / freedoms), typical)


def contradicted_in_all(energy: np.ndarray, freedom: int, noise: np.ndarray | None) -> np.ndarray:
    """(F,) whether the whole misfit `energy` (F,) exceeds what the noise gives, be it stated or typical."""
    if not freedom:
        return np.zeros(len(energy), bool)
    if noise is None:
        noise = np.fmin(typical_noise(energy, freedom), NOISE_CEILING)
    limit = _NOISE_MARGIN * np.maximum(noise, _NOISE_FLOOR)
    return energy > limit**2 * gammainccinv(freedom, _FALSE_ALARMS_PER_POINT)


def contradicted(
    layout: Layout, energy: np.ndarray, noise: np.ndarray, stated: np.ndarray | float
) -> np.ndarray:
    """(F,) whether a sub-array's misfit `energy` (K,F) exceeds what `noise` and `stated` errors give."""
    repeats = layout.in_plan_order([np.full(len(b.members), len(b.repeated)) for b in layout.batches])
    chance = np.sqrt(gammainccinv(repeats, _FALSE_ALARMS_PER_POINT / len(repeats)))
    limit = chance[:, None] * _NOISE_MARGIN * np.maximum(noise, _NOISE_FLOOR) + _STATED_ERROR_MARGIN * stated
    return ~(energy <= limit**2).all(axis=0)
