"""Covering designs: few blocks of at most m of the points 0 to n − 1 that hold every pair.

Three constructions compete at every size; see Gordon, Kuperberg and Patashnik, "New constructions for
covering designs" (1995), for the family. Their lengths are known before they are built, so only the
winner is.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import accumulate, combinations, pairwise, product
from typing import NamedTuple

import numpy as np

from .finite_fields import field_tables, is_prime_power

Block = tuple[int, ...]

# Above this size a transversal design is nearly always shorter, and much quicker to find.
_GREEDY_POINTS = 48


class _Recipe(NamedTuple):
    length: int
    build: Callable[[], Sequence[Block]]


def shortest_covering(n: int, m: int) -> list[Block]:
    """The shortest covering that the constructions give, each block in rising order."""
    # A size just above may have a much better design, from which the last points can be left out.
    candidates = [_best(size, m) for size in range(n, n + m)]
    pipeline = min(candidates, key=lambda candidate: candidate.length)
    return _without_spare_blocks([tuple(point for point in block if point < n) for block in pipeline.build()])


@cache
def _best(n: int, m: int) -> _Recipe:
    if n <= m:
        return _Recipe(int(n > 1), lambda: [tuple(range(n))] * (n > 1))
    if m == 2:
        return _Recipe(n * (n - 1) // 2, lambda: list(combinations(range(n), 2)))
    pipelines = [*_transversal_pipelines(n, m), *_bundle_pipelines(n, m)]
    if n <= _GREEDY_POINTS or not pipelines:
        blocks = _greedy(n, m)
        pipelines.append(_Recipe(len(blocks), lambda: blocks))
    return min(pipelines, key=lambda pipeline: pipeline.length)


def _transversal_pipelines(n: int, m: int) -> Iterator[_Recipe]:
    """Up to q + 1 groups, whose q² transversals hold all pairs between groups; each group recurs.

    A group gives `width` points to a transversal. The last `common` points join every group instead.
    """
    for common in range(m):
        least = max(2, -(-(n - common) // m))
        orders = [q for q in range(least, 2 * least + 2) if is_prime_power(q)][:2]
        for q in orders:
            count = min(m, q + 1)
            widths = [m // count + (group < m % count) for group in range(count)]
            for sizes in _group_sizes(n - common, [q * width for width in widths]):
                if max(sizes) + common < n:
                    length = q * q + sum(_best(size + common, m).length for size in sizes if size)
                    yield _Recipe(length, partial(_transversal, n, m, q, widths, sizes))


def _group_sizes(points: int, capacities: list[int]) -> Iterator[list[int]]:
    """Two ways to fill the groups: one after the other, and evenly."""
    starts = accumulate(capacities, initial=0)
    yield [max(0, min(capacity, points - start)) for capacity, start in zip(capacities, starts, strict=False)]
    even = list(capacities)
    for _ in range(sum(capacities) - points):
        even[max(range(len(even)), key=lambda group: (even[group], group))] -= 1
    yield even


def _transversal(n: int, m: int, q: int, widths: list[int], sizes: list[int]) -> list[Block]:
    add, multiply = field_tables(q)
    groups = [range(start, stop) for start, stop in pairwise(accumulate(sizes, initial=0))]
    blocks = []
    for offset, slope in product(range(q), repeat=2):
        # The line's value at each element of the field; its slope serves for group q + 1.
        picks = [add[offset][multiply[slope][x]] if x < q else slope for x in range(len(groups))]
        parts = zip(groups, widths, picks, strict=True)
        blocks.append(tuple(p for group, width, pick in parts for p in group[pick * width :][:width]))
    for group in filter(None, groups):
        points = [*group, *range(sum(sizes), n)]
        blocks += [tuple(points[index] for index in block) for block in _best(len(points), m).build()]
    return blocks


def _bundle_pipelines(n: int, m: int) -> Iterator[_Recipe]:
    """Bundles of `width` neighbouring points act as the points of a smaller design."""
    for width in range(2, m // 2 + 1):
        smaller = _best(-(-n // width), m // width)
        yield _Recipe(smaller.length, partial(_unbundle, n, width, smaller))


def _unbundle(n: int, width: int, smaller: _Recipe) -> list[Block]:
    return [tuple(p for b in block for p in range(n)[b * width :][:width]) for block in smaller.build()]


def _greedy(n: int, m: int) -> list[Block]:
    """Start each block at the point with most pairs missing, and add whichever point gains most."""
    missing = 1 - np.eye(n, dtype=int)
    blocks = []
    while (degrees := missing.sum(axis=1)).any():
        block = [int(degrees.argmax())]
        gains = missing[block[0]].copy()
        while len(block) < m:
            gains[block] = -m
            point = int((gains * n + degrees).argmax())
            if not degrees[point]:
                break
            block.append(point)
            gains += missing[point]
        missing[np.ix_(block, block)] = 0
        blocks.append(tuple(sorted(block)))
    return blocks


def _without_spare_blocks(blocks: list[Block]) -> list[Block]:
    """Drop the blocks, smallest first, whose pairs other blocks hold too."""
    holders = Counter(pair for block in blocks for pair in combinations(block, 2))
    spare = set()
    for index in sorted(range(len(blocks)), key=lambda index: len(blocks[index])):
        pairs = list(combinations(blocks[index], 2))
        if all(holders[pair] > 1 for pair in pairs):
            holders.subtract(pairs)
            spare.add(index)
    return [block for index, block in enumerate(blocks) if index not in spare]
