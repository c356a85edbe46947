"""Sub-arrays that hold every pair of ports, out of those that the bench can really make."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from typing import Literal

import numpy as np

from ...processing.common.errors import InputError
from ...processing.subarrays.plans import plan_subarrays

Block = frozenset[int]
Realize = Callable[[Block], Block | None]
"""Gives the ports measured when these are asked for (a dual probe may add one), or None if impossible."""


def cover(
    groups: Sequence[Block], slots: int, strategy: Literal["groups", "covering"], realize: Realize
) -> list[Block]:
    """`groups` are the sets of ports that go together, and `slots` of them can be measured at once."""
    ports = sorted(port for group in groups for port in group)
    ideal = plan_subarrays(len(groups), slots, strategy=strategy) if min(slots, len(groups)) > 1 else []
    made = [realize(Block().union(*(groups[index - 1] for index in block))) for block in ideal]
    possible = [block for block in made if block]
    if ideal and len(possible) == len(ideal):
        return list(dict.fromkeys(possible))
    return min((_without_spares(_completed(start, ports, realize)) for start in (possible, [])), key=len)


def _pairs(block: Iterable[int]) -> Iterable[tuple[int, int]]:
    return combinations(sorted(block), 2)


def _completed(blocks: list[Block], ports: list[int], realize: Realize) -> list[Block]:
    blocks = list(blocks)
    unmet = {port: set(ports) - {port} for port in ports}

    def meet(block: Block) -> None:
        for port in block:
            unmet[port] -= block

    for block in blocks:
        meet(block)
    for first in ports:
        while unmet[first]:
            second = min(unmet[first])
            block = realize(Block((first, second)))
            if block is None:
                raise InputError(f"ports {first} and {second} cannot be measured together on this bench")
            while larger := _grown(block, unmet, realize):
                block = larger
            blocks.append(block)
            meet(block)
    return blocks


def _grown(block: Block, unmet: dict[int, set[int]], realize: Realize) -> Block | None:
    gains = sorted((-len(others & block), port) for port, others in unmet.items() if port not in block)
    return next((larger for gain, port in gains if gain and (larger := realize(block | {port}))), None)


def _without_spares(blocks: list[Block]) -> list[Block]:
    seen = Counter(pair for block in blocks for pair in _pairs(block))
    kept = []
    for block in blocks:
        if all(seen[pair] > 1 for pair in _pairs(block)):
            seen.subtract(_pairs(block))
        else:
            kept.append(block)
    return kept


def nearest(current: Block, left: Iterable[Block], most: int) -> list[Block]:
    """Up to `most` of the blocks that share the most ports with `current`."""
    shared = [(len(block & current), block) for block in left]
    best = max(count for count, _ in shared)
    return [block for count, block in shared if count == best][:most]


def nearest_first(blocks: Sequence[Block]) -> list[int]:
    """The places of the blocks in an order in which each is the first of the `nearest` to the one before."""
    holding = defaultdict(list)
    for place, block in enumerate(blocks):
        for port in block:
            holding[port].append(place)
    holders = {port: np.array(places) for port, places in holding.items()}
    order, taken = [], np.zeros(len(blocks), np.int32)
    while len(order) < len(blocks):
        shared = taken.copy()
        for port in blocks[order[-1]] if order else ():
            shared[holders[port]] += 1
        order.append(int(shared.argmax()))
        taken[order[-1]] = -len(holders) - 1
    return order
