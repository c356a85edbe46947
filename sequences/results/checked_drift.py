"""How much drift the drift checks show, beyond what the bench states."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...processing.networks.grids import Real
from ...processing.uncertainty import Repeatability, Scatter
from ..storage.records import DriftCheck

# A check reports the worst point of the worst channel, which chance alone puts this many times the rms away.
_BY_CHANCE = {"scatter": 2.5, "noise": 3.5}
_DB_PER_NEPER = 20 / np.log(10)


def with_checked_drift(
    varies: Repeatability, checks: Sequence[DriftCheck], frequency: Real, noise: Real
) -> Repeatability:
    """The bench's repeatability, with more drift if the checks before a site show more.

    The site lies between the last check and the next, so the drift is taken to go on growing as it did, up
    to the limit at which the next check would mark the site. Every channel is given the worst one's drift,
    half of it as delay and half as loss, since a check does not record which it was.

    Args:
        varies: As stated.
        checks: Those of the site's calibration that came before it, in order.
        frequency: (F,) in hertz.
        noise: (F,) the rms noise of a corrected entry.
    """
    if not checks:
        return varies
    # The check compares two touchdowns and two closings.
    scatter = np.sqrt(
        2 * _power(varies.contact, frequency)
        + 2 * _power(varies.switch, frequency)
        + _power(varies.drift, frequency)
    )
    chance = np.hypot(_BY_CHANCE["scatter"] * scatter, _BY_CHANCE["noise"] * np.sqrt(2) * noise).max()
    shown = [0.0, *(np.sqrt(max(check.drift**2 - chance**2, 0)) for check in checks[-2:])]
    expected = max(shown[-1], min(2 * shown[-1] - shown[-2], checks[-1].limit))
    one_way = expected / 2 / np.sqrt(2)
    drift = replace(
        varies.drift,
        delay=float(np.hypot(varies.drift.delay, one_way / (2 * np.pi * frequency.max()))),
        loss=float(np.hypot(varies.drift.loss, one_way * _DB_PER_NEPER)),
    )
    return replace(varies, drift=drift)


def _power(scatter: Scatter, frequency: Real) -> Real:
    """(F,) the variance that it gives a full reflection, over all phases of that."""
    delta, receive, transmit, match = scatter.terms(frequency).swapaxes(0, 1)
    return (np.abs(delta) ** 2 + np.abs(receive + transmit) ** 2 + np.abs(match) ** 2).sum(axis=1)
