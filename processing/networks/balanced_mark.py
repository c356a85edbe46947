"""The comment by which a network that was read from a balanced export names its own pairs."""

import re
from collections.abc import Sequence

from skrf import Network

from .mixed_mode import Pairs, parse_pairs

_MARK = "A balanced export, read as single-ended with the pairs "


def balanced_mark(pairs: Sequence[tuple[int, int]]) -> str:
    """The comment for these (plus, minus) ports."""
    return _MARK + ":".join(f"{plus},{minus}" for plus, minus in pairs)


def own_pairs(network: Network) -> Pairs | None:
    """The pairs that the network's comment names, if it has one."""
    match = re.search(rf"^{_MARK}([\d,:]+)$", network.comments or "", re.MULTILINE)
    return parse_pairs(match[1]) if match else None
