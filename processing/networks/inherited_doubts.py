"""Doubts in the headers of input files, which pass on to whatever is made from those files."""

import re
from collections.abc import Iterable

from skrf import Network

_DOUBT = re.compile(r"Doubt: *(\S.*)")
_MOST_NAMED = 3


def inherited_doubts(inputs: Iterable[Network]) -> list[str]:
    """Each doubt in the comments of these networks, once, after the names of those that carry it."""
    carriers: dict[str, dict[str, None]] = {}
    for network in inputs:
        for doubt in _DOUBT.findall(network.comments or ""):
            carriers.setdefault(doubt.strip(), {})[network.name or "an input"] = None
    return [f"{_listed(list(names))}: {doubt}" for doubt, names in carriers.items()]


def _listed(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= _MOST_NAMED else f"{names[0]} and {len(names) - 1} other files"
