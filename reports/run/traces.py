"""The curves of tests that are not the magnitude of one entry, such as a phase balance or a group delay.

They follow a site's digest: each is its test's number and its count of points, then the points.
"""

import struct
from collections.abc import Mapping

import numpy as np
from skrf import Network

from ...sequences.limit_quantities.parameters import nonzero
from ...sequences.planning.limit_tests import LimitTest
from .curves import extremes

_HEAD = struct.Struct("<II")
_POINT = np.dtype([("point", "<u4"), ("value", "<f4")])
_FEWEST_POINTS, _MOST_POINTS = 48, 1024


def pack_traces(
    tests: Mapping[int, LimitTest], network: Network, states: Mapping[str, Network], allowance: int
) -> bytes:
    """As many as fit, those that fail first. `states` has the results that tests are relative to."""
    found = [
        (number, *_trace(test, network, states))
        for number, test in tests.items()
        if not test.limit.relative_to or test.limit.relative_to in states
    ]
    most = (allowance // max(len(found), 1) - _HEAD.size) // _POINT.itemsize - 1
    most, packed = min(max(most, _FEWEST_POINTS), _MOST_POINTS), bytearray()
    for number, points, distances in sorted(found, key=lambda each: bool(each[2].min() >= 0)):
        kept = points[np.unique([*extremes(points["value"], most), distances.argmin()])]
        if len(packed) + _HEAD.size + kept.nbytes > allowance:
            break
        packed += _HEAD.pack(number, len(kept)) + kept.tobytes()
    return bytes(packed)


def _trace(test: LimitTest, network: Network, states: Mapping[str, Network]) -> tuple[np.ndarray, np.ndarray]:
    """The points of the test's band, and their distances from its limits."""
    limit, quantity, trace = test.limit, test.limit.definition, test.parameter.trace(network.s)
    if limit.relative_to:
        trace = trace / nonzero(test.parameter.trace(states[limit.relative_to].s))
    inside = limit.covers(network.f)
    bounds = limit.bounds(network.f[inside])
    values = quantity.nearest(quantity.values(network.f, trace)[inside], *bounds)
    points = np.zeros(len(values), _POINT)
    points["point"], points["value"] = np.flatnonzero(inside), values
    return points, quantity.margins(values, *bounds)
