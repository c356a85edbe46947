"""Saying which measurements disagree, and on which port."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from skrf import Network

from .layout import Subarray
from .result import Synthesis

_MOST_NAMED = 4
# A smaller disagreement than this share of the largest may be only its side effect.
_SIDE_EFFECT = 0.3
# Among three or more values, one is the odd one out if it lies this much further off than any other.
_STANDS_OUT = 1.5


def identical(named: Iterable[tuple[str, Network]]) -> Iterator[str]:
    """A sentence for each set of measurements with the very same numbers, which noise never gives."""
    same = defaultdict(list)
    for name, network in named:
        same[network.s.tobytes()].append(name)
    for group in same.values():
        if len(group) > 1:
            yield f"{_joined(group)} are identical; was one measurement saved under several names?"


def disagreements(result: Synthesis, names: Mapping[Subarray, str]) -> list[str]:
    """A sentence for each of the entries on which the sub-arrays contradict each other most."""
    if not result.contradicted.any():
        return []
    holders = defaultdict(list)
    for ports, difference in result.differences.items():
        for a, b in np.ndindex(difference.shape[1:]):
            if np.isfinite(off := difference[result.contradicted, a, b]).any():
                holders[ports[a], ports[b]].append((names[ports], np.nan_to_num(off)))
    found = {}
    for entry, values in holders.items():
        if len(values) > 1:
            values.sort(key=lambda value: -_rms(value[1]))
            (name, worst), *others = values
            size = max(_rms(worst - off) for _, off in others)
            if len(others) > 1 and _rms(worst) > _STANDS_OUT * _rms(others[0][1]):
                who = f"{name} differs from the {len(others)} others"
            else:
                who = f"{_joined(sorted(name for name, _ in values))} disagree"
            ports = tuple(sorted(set(entry)))
            where = f"on port {ports[0]}" if len(ports) == 1 else f"between ports {ports[0]} and {ports[1]}"
            found[where] = max(found.get(where, (0.0, "")), (size, f"{where}, {who} by {size:.2g} rms"))
    ranked = sorted(found.values(), reverse=True)[:_MOST_NAMED]
    return [text for size, text in ranked if size >= _SIDE_EFFECT * ranked[0][0]]


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))


def _joined(names: list[str]) -> str:
    if len(names) > _MOST_NAMED:
        return f"{', '.join(names[:_MOST_NAMED])} and {len(names) - _MOST_NAMED} more"
    return f"{', '.join(names[:-1])} and {names[-1]}"
