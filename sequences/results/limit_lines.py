"""A result against the plan's limit lines."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from skrf import Network

from ...processing.common.quantities import format_frequency
from ..models.sites import Bins, Limit
from ..storage.records import Verdict

_FLOOR = 1e-15


@dataclass(frozen=True)
class Margin:
    """Where a parameter comes closest to a limit. `db` is negative if it is outside."""

    limit: Limit
    db: float
    level: float
    frequency: float

    def __str__(self) -> str:
        where = format_frequency(self.frequency)
        return (
            f"{self.limit.parameter} is {self.level:.2f} dB at {where}, {-self.db:.2f} dB outside its limit"
        )


def margins(limits: Sequence[Limit], network: Network) -> list[Margin]:
    found = []
    for limit in limits:
        receive, source = limit.ports
        inside = limit.covers(network.f)
        level = 20 * np.log10(np.maximum(np.abs(network.s[inside, receive - 1, source - 1]), _FLOOR))
        above = np.inf if limit.min is None else level - limit.min
        below = np.inf if limit.max is None else limit.max - level
        room = np.minimum(above, below)
        worst = np.argmin(room)
        found.append(Margin(limit, float(room[worst]), float(level[worst]), float(network.f[inside][worst])))
    return found


def bin_for(bins: Bins, verdict: Verdict, failures: Sequence[Margin] = ()) -> int:
    if verdict == "fail" and failures and failures[0].limit.bin is not None:
        return failures[0].limit.bin
    return getattr(bins, "passed" if verdict == "pass" else verdict)
