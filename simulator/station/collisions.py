"""Whether probes meet. Seen from above, a probe is its row of tips and an arm from each to its side."""

from collections.abc import Sequence
from itertools import pairwise, product

Segment = tuple[complex, complex]

_ARM_LENGTH = 0.02


def outline(tips: Sequence[complex], quadrant: str) -> list[Segment]:
    side = complex(("east" in quadrant) - ("west" in quadrant), ("north" in quadrant) - ("south" in quadrant))
    arms = [(tip, tip + _ARM_LENGTH * side / abs(side)) for tip in tips]
    return arms + list(pairwise(sorted(tips, key=lambda tip: (tip / side).imag)))


def closest(moving: Sequence[Segment], travel: complex, standing: Sequence[Segment]) -> float:
    """The least distance between two outlines while the first goes straight along `travel`."""
    # Outlines that start apart first meet where an end of one segment reaches the other.
    pairs = list(product(moving, standing))
    pairs += [((end, end + travel), other) for own, other in product(moving, standing) for end in own]
    pairs += [((end, end - travel), own) for own, other in product(moving, standing) for end in other]
    return min(_distance(first, second) for first, second in pairs)


def _distance(first: Segment, second: Segment) -> float:
    if _straddles(first, second) and _straddles(second, first):
        return 0.0
    return min(_from_point(end, other) for own, other in ((first, second), (second, first)) for end in own)


def _straddles(segment: Segment, other: Segment) -> bool:
    along = (segment[1] - segment[0]).conjugate()
    one, two = (((end - segment[0]) * along).imag for end in other)
    # The margin keeps rounding from making collinear segments cross.
    return min(one, two) < -1e-15 and max(one, two) > 1e-15


def _from_point(point: complex, segment: Segment) -> float:
    start, along = segment[0], segment[1] - segment[0]
    share = min(max(((point - start) / along).real, 0.0), 1.0) if along else 0.0
    return abs(point - start - share * along)
