"""Line, reflect, reflect, match: only the thru and the load's resistance must be known."""

import numpy as np

from ...processing.calibration import Calibration
from ...processing.common.errors import InputError
from ...processing.networks.propagation import mean_delay
from ...processing.self_calibration.lrrm import solve_lrrm
from .base import Readings, TwoPortReading
from .facing_pair import FacingPairMethod, carry, shared_reflects, without_switch_terms


def reference_thru(readings: Readings) -> TwoPortReading:
    """The thru that LRRM takes as known."""

    def rank(thru: TwoPortReading) -> tuple[bool, float]:
        """The shortest straight thru is the one whose definition is best known."""
        bent = bool(getattr(thru.standard, "loop_back", None))
        return bent, abs(mean_delay(readings.frequency, thru.definition[:, 1, 0]))

    if not readings.thrus:
        raise InputError("LRRM needs a thru")
    return min(readings.thrus, key=rank)


class Lrrm(FacingPairMethod):
    name = "lrrm"

    def solve(self, readings: Readings) -> Calibration:
        thru = reference_thru(readings)
        reflects = shared_reflects(readings, thru.nodes)
        lowest = np.array([rough[0] for _, rough in reflects])
        chosen = [int(np.argmin(np.abs(lowest - ideal))) for ideal in (1, -1, 0) if reflects]
        if len(set(chosen)) < 3:
            raise InputError(
                f"LRRM needs an open, a short and a load that are stated alike on paths {thru.nodes[0]} "
                f"and {thru.nodes[1]}"
            )
        if not np.abs(lowest[chosen[2]]) < 0.9:
            raise InputError("LRRM needs a load, and all the reflects are stated as opens or shorts")
        open_, short, load = (reflects[index] for index in chosen)
        raw = without_switch_terms(readings, thru)
        return carry(
            readings, thru.nodes, solve_lrrm(readings.frequency, raw, thru.definition, open_, short, load)
        )
