"""What the page holds of one site's result, within an allowance of bytes. run_digest.js reads it.

Little-endian, in this order: the header; each parameter's lowest, then highest level; each limit's margin
and its point; the largest passivity, then reciprocity figure of each band; the flags as bits, if any is
set; and the curves, each behind its parameter's index and its number of points. An entry that a
screened site did not measure has the level code 0 and no curve.
"""

import struct
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from skrf import Network

from ...processing.networks.grids import Real
from ...processing.networks.physicality import passivity, reciprocity
from ...processing.synthesis.result_file import StoredUncertainty
from ...sequences.models.plan import Plan
from ...sequences.planning.limit_tests import LimitTest, limit_tests
from ...sequences.results.limit_lines import Margin, margins
from .curves import KEPT_POINT, POINT, band_starts, decibels, level_codes, reduced_curve, whole_curve

_HEADER = struct.Struct("<???HI")
"""Whether it is simulated, its curves are whole, and it has flags; the numbers of bands and of curves."""
_CURVE = struct.Struct("<HH")
_MARGIN = struct.Struct("<fI")
_FEWEST_POINTS, _AMPLE_POINTS, _MOST_POINTS = 128, 256, 4096
_FEWEST_CURVES, _AMPLE_CURVES = 4, 36
_FEWEST_BANDS, _MOST_BANDS = 32, 2048
_CHUNK_ENTRIES = 2**18


def is_drawn(test: LimitTest) -> bool:
    """Whether its lines fit on the curve of one entry at every site. Other tests get traces of their own."""
    return test.is_entry_level and not (test.limit.states or test.limit.relative_to)


def drawn_tests(plan: Plan) -> list[LimitTest]:
    return [test for test in limit_tests(plan) if is_drawn(test)]


def least_bytes(ports: int, points: int, limits: int) -> int:
    """The smallest allowance that gives the overview and a few curves."""
    curve = _CURVE.size + min(points * POINT.itemsize, _FEWEST_POINTS * KEPT_POINT.itemsize)
    fixed = _HEADER.size + 4 * ports**2 + limits * _MARGIN.size + 8 * _FEWEST_BANDS + points // 8 + 1
    return fixed + _FEWEST_CURVES * curve


def is_simulated(digest: bytes) -> bool:
    return _HEADER.unpack_from(digest)[0]


def is_reduced(digest: bytes, ports: int, *, screened: bool = False) -> bool:
    """Whether a parameter or a point that was measured is left out."""
    _, whole, _, _, curves = _HEADER.unpack_from(digest)
    highest = np.frombuffer(digest, "<u2", ports**2, _HEADER.size + 2 * ports**2)
    return not whole or curves < (int(np.count_nonzero(highest)) if screened else ports**2)


def make_digest(
    network: Network,
    stored: StoredUncertainty,
    limits: Sequence[LimitTest],
    allowance: int,
    measured: NDArray[np.bool_] | None = None,
) -> bytes:
    """`measured`, (N,N), is for a screened site, whose other entries are 0 in `network`."""
    frequency, s, flagged = network.f, network.s, stored.flagged
    ports, found = network.nports, margins(limits, network)
    lowest, highest = _level_range(network, stored)
    bands = band_starts(len(s), min(max(allowance // 400, _FEWEST_BANDS), _MOST_BANDS))
    closest = [int(np.searchsorted(frequency, margin.frequency)) for margin in found]
    body = bytearray(level_codes(np.stack([lowest, highest])).tobytes())
    body += b"".join(
        _MARGIN.pack(margin.distance, point) for margin, point in zip(found, closest, strict=True)
    )
    body += np.maximum.reduceat(_physicality(network), bands, axis=1).astype("<f4").tobytes()
    body += np.packbits(flagged, bitorder="little").tobytes() if flagged.any() else b""

    room = allowance - _HEADER.size - len(body)
    most = _points_per_curve(room, ports, bool(flagged.any()))
    share = max(most * KEPT_POINT.itemsize, room // ports**2 - _CURVE.size)
    whole = len(s) <= _MOST_POINTS and len(s) * POINT.itemsize <= share
    judged: dict[int, set[int]] = defaultdict(set)
    for margin, point in zip(found, closest, strict=True):
        judged[_index(margin, ports)].add(point)
    count = 0
    for index in _by_interest(highest, found):
        if measured is not None and not measured.flat[index]:
            continue
        entry = (slice(None), *divmod(index, ports))
        if whole:
            curve, size = whole_curve(s[entry], stored.uncertainty[entry]), POINT.itemsize
        else:
            curve = reduced_curve(
                frequency, s[entry], stored.uncertainty[entry], flagged, most, judged[index]
            )
            size = KEPT_POINT.itemsize
        if (room := room - _CURVE.size - len(curve)) < 0:
            break
        body += _CURVE.pack(index, len(curve) // size) + curve
        count += 1
    return _HEADER.pack(stored.simulated, whole, flagged.any(), len(bands), count) + body


def _points_per_curve(room: int, ports: int, flagged: bool) -> int:
    """The points per curve that let every parameter fit, but never so few that a curve is unreadable."""
    points = room // KEPT_POINT.itemsize
    floor = min(max(points // _AMPLE_CURVES, _FEWEST_POINTS), _AMPLE_POINTS)
    # Flagged points can add half as many again, and the points nearest to limits add a few.
    return min(max(int((points // ports**2 - 4) / (1.5 if flagged else 1)), floor), _MOST_POINTS)


def _level_range(network: Network, stored: StoredUncertainty) -> tuple[Real, Real]:
    """Each parameter's lowest and highest level, without flagged points unless all are flagged."""
    magnitude = np.abs(network.s)
    trusted = (~stored.flagged | stored.flagged.all())[:, None, None]
    lowest, highest = (
        magnitude.min(0, where=trusted, initial=np.inf),
        magnitude.max(0, where=trusted, initial=0),
    )
    return decibels(lowest), decibels(highest)


def _physicality(network: Network) -> Real:
    parts = np.array_split(network.s, min(len(network), network.s.size // _CHUNK_ENTRIES + 1))
    return np.hstack([[passivity(part), reciprocity(part)] for part in parts])


def _index(margin: Margin, ports: int) -> int:
    receive, source = margin.test.entries[0]
    return (receive - 1) * ports + source - 1


def _by_interest(highest: Real, found: Sequence[Margin]) -> list[int]:
    """Order the parameters by importance.

    Those with limits come first, the tightest leading. Then come each port's strongest path and its
    reflection, and then the rest by level.
    """
    ports = len(highest)
    tightest = sorted(found, key=lambda margin: margin.distance)
    order = [_index(margin, ports) for margin in tightest]
    transmission = np.where(np.eye(ports, dtype=bool), -np.inf, highest)
    failing = [port - 1 for margin in tightest if margin.distance < 0 for port in margin.test.ports]
    for port in (*failing, *range(ports)):
        order += [int(transmission[:, port].argmax()) * ports + port, port * ports + port]
    return list(dict.fromkeys([*order, *np.argsort(-highest, axis=None, kind="stable").tolist()]))
