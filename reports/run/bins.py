"""The Pareto of bins: which bins take the most dies."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from ...sequences.models.plan import Plan
from ...sequences.storage.records import VERDICTS
from .values import clipped


@dataclass(frozen=True)
class BinRow:
    """`verdict` is the worst in the bin. `lost_so_far` counts the dies down to this row that do not pass."""

    number: int
    meaning: str
    verdict: str
    dies: int
    lost_so_far: int


def pareto(plan: Plan, dies: Iterable[tuple[str, int]]) -> list[BinRow]:
    """From each die's verdict and bin. The largest loss comes first, and bins of good dies come last."""
    own: dict[int | None, list[str]] = defaultdict(list)
    for limit in plan.limits:
        own[limit.bin].append(limit.name or ", ".join(limit.parameters))
    for channel in plan.bias:
        own[channel.bin].append(channel.test_name)
    found: dict[int, Counter[str]] = defaultdict(Counter)
    for verdict, number in dies:
        found[number][verdict] += 1
    rows, lost = [], 0
    for number in sorted(found, key=lambda number: (found[number]["pass"] - found[number].total(), number)):
        counts = found[number]
        verdicts = [verdict for verdict in VERDICTS if counts[verdict]]
        meaning = ", ".join(verdicts)
        if counts["fail"] and own[number] and number != plan.bins.fail:
            meaning += ": " + ", ".join(own[number])
        lost += counts.total() - counts["pass"]
        rows.append(BinRow(number, clipped(meaning, 120), verdicts[-1], counts.total(), lost))
    return rows
