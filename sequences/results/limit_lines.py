"""A result against the plan's limit lines."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from skrf import Network

from ...processing.common.quantities import format_frequency
from ..decisions.verdict_rules import mostly, own_verdict, under_doubts
from ..limit_quantities import parse_parameter
from ..models.limits import Bins, Limit
from ..storage.records import Judgement, Verdict


@dataclass(frozen=True)
class Margin:
    """The point at which a result comes closest to a limit, or lies furthest outside it."""

    limit: Limit
    distance: float
    """From the nearer bound, in the unit of the limit's quantity. It is negative outside the limit."""
    value: float
    """The quantity at this point, in the same unit."""
    frequency: float
    """In hertz."""

    def __str__(self) -> str:
        quantity = self.limit.definition
        return (
            f"{quantity.label(self.limit.parameter)} is {quantity.format(self.value)} at "
            f"{format_frequency(self.frequency)}, {quantity.format(-self.distance)} outside its limit"
        )


def margins(limits: Sequence[Limit], network: Network) -> list[Margin]:
    """The least margin of a result to each limit, in the limits' order."""
    found = []
    for limit in limits:
        quantity, inside = limit.definition, limit.covers(network.f)
        values = quantity.values(network.f, parse_parameter(limit.parameter).trace(network.s))[inside]
        distances = quantity.margins(values, limit.min, limit.max)
        worst = np.argmin(distances)
        found.append(
            Margin(limit, float(distances[worst]), float(values[worst]), float(network.f[inside][worst]))
        )
    return found


def weak_limits(limits: Sequence[Limit], network: Network, flagged: np.ndarray) -> list[str]:
    """Why meeting some of the limits would say little of this result. `flagged` is (F,)."""
    reasons = []
    for limit in limits:
        inside, label = limit.covers(network.f), limit.definition.label(limit.parameter)
        if mostly(flagged[inside]):
            count = f"{flagged[inside].sum()} of the {inside.sum()} points"
            reasons.append(f"{count} of the limit on {label} are flagged")
        elif (
            limit.may_lack_sign
            and limit.min is None
            and np.abs(parse_parameter(limit.parameter).trace(network.s)).max() < 1
        ):
            reasons.append(
                f"{label} has no gain, so max: {limit.max:g} dB checks nothing; "
                "give it a minus sign, or add gain: true"
            )
    return reasons


def least_margin_db(found: Sequence[Margin]) -> float | None:
    """The least of the margins that are in dB, or None if there is none. Other units do not compare."""
    return min((margin.distance for margin in found if margin.limit.definition.unit == "dB"), default=None)


def bin_for(bins: Bins, verdict: Verdict, failures: Sequence[Margin] = ()) -> int:
    """The bin for a verdict. A failed site gets the bin of its first failed limit, if that has one."""
    if verdict == "fail" and failures and failures[0].limit.bin is not None:
        return failures[0].limit.bin
    return getattr(bins, "passed" if verdict == "pass" else verdict)


def judged_under(judgement: Judgement, doubts: Sequence[str], bins: Bins) -> Judgement:
    """A judgement as it stands under these doubts, in place of any that it was made under."""
    verdict, reason = under_doubts(*own_verdict(judgement.verdict, judgement.reason), doubts)
    number = judgement.bin if verdict == judgement.verdict else bin_for(bins, verdict)
    return replace(judgement, verdict=verdict, reason=reason, bin=number)
