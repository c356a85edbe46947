"""The stages of a result from which an open and a short dummy were removed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..deembedding.open_short import Gains
from ..deembedding.open_short_uncertainty import Dummies
from ..networks.grids import Real
from .propagation import Stage


def with_dummies(
    device: Stage, s: np.ndarray, dummies: Dummies, measured: Sequence[Stage | None]
) -> tuple[list[Stage], dict[str, Real]]:
    """The stages, and the variances (F,N,N) of leakage and of dummies that have no stage.

    A dummy that the bench measured shares the calibration's errors with the device, and some of them cancel.

    Args:
        device: The stage of the device as measured.
        s: Its S-parameters (F,N,N).
        dummies: What is removed from it.
        measured: The stage of the open and of any short; None for one that came from a file.
    """
    responses = dummies.parasitics.responses(s)
    stages, independent = [replace(device, gains=[responses.device])], {}
    ways = ((responses.open, responses.open_in_z), (responses.short,))
    for stage, dummy, own in zip(measured, (dummies.open, dummies.short), ways, strict=False):
        gains = [each for each in own if each]
        if stage:
            stages.append(replace(stage, gains=gains))
        elif dummy:
            variance = _through(dummy.uncertainty**2, gains[0])
            independent["de-embedding"] = independent.get("de-embedding", 0) + variance
    if dummies.parasitics.leakage.any():
        independent["crosstalk"] = _through(dummies.parasitics.leakage**2, responses.device)
    return stages, independent


def _through(variance: Real, gains: Gains) -> Real:
    return np.abs(gains[0]) ** 2 @ variance @ np.abs(gains[1]) ** 2
