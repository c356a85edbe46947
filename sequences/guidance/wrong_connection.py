"""Telling from the sub-arrays so far that the latest may have been measured on a wrong port."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Literal

import numpy as np

from ...processing.networks.fixtures import remove_fixtures
from ...processing.networks.grids import Real
from ...processing.networks.impedance import Complex
from ...processing.networks.linalg import terminate

Ports = tuple[int, ...]
Kind = Literal["alike", "contradiction", "terminations", "silent", "gap"]

_SIGMAS = 4
# One point counts for at most this many limits, so that a resonance or a spur decides nothing.
_POINT_CAP = 4
# Moving a cable changes a transmission by up to this share, whatever the connectors' repeatability.
_CABLE_FLEX = 0.01
# A port that reflects more than this is open or shorted, which explains why it transmits nothing.
_MATCHED = 0.5
# A transmission above this is a path of the device, and not a leak.
_PATH = 0.05


@dataclass(frozen=True)
class Scatter:
    """How far two readings of the same thing may lie apart.

    Attributes:
        tolerance: The rms difference in S above which repeated entries disagree.
        noise: The rms noise of a corrected entry.
        phase: Shape (F,): the rms change of a transmission's phase from one connection to the next.
        termination: The largest error of an idle port's Γ that is to be expected.
    """

    tolerance: float
    noise: float
    phase: Real
    termination: float


@dataclass(frozen=True)
class PortModel:
    """What is at each port: Γ (F,) while it is idle, and a fixture (F,2,2) while it is probed."""

    terminations: Mapping[int, Complex] = field(default_factory=dict)
    fixtures: Mapping[int, Complex] = field(default_factory=dict)


@dataclass(frozen=True)
class Suspicion:
    """Why a sub-array is doubted.

    Attributes:
        kind: "alike" if it reads like other ports did; "contradiction" if an entry that it repeats differs;
            "terminations" if that is so, but other loads on the idle ports could be the cause; "silent" if it
            is the last to pair a port with another, and that port has transmitted to none; "gap" if it
            shows that one of the four paths between two inputs and two outputs is missing.
        others: The earlier sub-arrays concerned, any of which may be the wrong one instead.
        here: The two ports that read like `there`, or the row and the column of the entry that differs,
            or the ports that transmit nothing.
        there: The two ports of the earlier sub-array, or the other two of a gap's four.
        size: The rms difference of the entry.
    """

    kind: Kind
    others: tuple[Ports, ...]
    here: Ports
    there: Ports = ()
    size: float = 0.0


def suspicions(
    ports: Ports, s: Complex, earlier: Mapping[Ports, Complex], model: PortModel, scatter: Scatter
) -> Iterator[Suspicion]:
    """Compare a corrected sub-array `s` (F,M,M) with the `earlier` ones, given in the order measured."""
    with np.errstate(all="ignore"):
        found = [_twin(ports, s, earlier, scatter), _contradiction(ports, s, earlier, model, scatter)]
    return filter(None, found)


def silent_port(
    ports: Ports, s: Complex, earlier: Mapping[Ports, Complex], device_ports: int, scatter: Scatter
) -> Iterator[Suspicion]:
    """Doubt a matched port that transmits to no other, once the sub-array `s` (F,M,M) has paired it with all.

    All isolated pairs read alike, so this is the only trace of one that was connected in place of a path.
    """
    for port in ports:
        own = {other: theirs for other, theirs in earlier.items() if port in other}
        met = {each for other in own for each in other}
        if not own or len(met) == device_ports or len(met | {*ports}) < device_ports:
            continue
        if all(_absorbs(other, theirs, port, scatter) for other, theirs in (*own.items(), (ports, s))):
            yield Suspicion("silent", tuple(own), (port,))


def missing_path(
    ports: Ports, s: Complex, earlier: Mapping[Ports, Complex], scatter: Scatter
) -> Iterator[Suspicion]:
    """Doubt ports a and b that transmit nothing, if `s` (F,M,M) completes the paths a-c, c-d and d-b.

    On a device with several inputs, such as a Butler matrix, one lost path leaves no port silent.
    """
    paths: dict[int, set[int]] = {}
    isolated: dict[Ports, Ports] = {}
    for other, theirs in (*earlier.items(), (ports, s)):
        size, excess = np.abs(theirs).mean(axis=0), _excess(np.abs(theirs), 2 * _SIGMAS * scatter.noise)
        for (j, a), (k, b) in combinations(enumerate(other), 2):
            if max(excess[j, k], excess[k, j]) <= 1:
                isolated[a, b] = other
            elif max(size[j, k], size[k, j]) > _PATH:
                paths.setdefault(a, set()).add(b)
                paths.setdefault(b, set()).add(a)
    for (a, b), other in isolated.items():
        for c in sorted(paths.get(a, set()) - {b}):
            for d in sorted(paths[c] & paths.get(b, set()) - {a}):
                if any({*pair} <= {*ports} for pair in ((a, b), (a, c), (c, d), (d, b))):
                    yield Suspicion("gap", (other,), (a, b), (c, d))
                    return


def _absorbs(ports: Ports, s: Complex, port: int, scatter: Scatter) -> bool:
    k = ports.index(port)
    excess = _excess(np.abs(s), 2 * _SIGMAS * scatter.noise)
    paths = np.delete(np.maximum(excess[k], excess[:, k]), k)
    return bool(paths.max(initial=0) <= 1 and np.median(np.abs(s[:, k, k])) < _MATCHED)


def _block(ports: Ports, s: np.ndarray, wanted: Sequence[int]) -> np.ndarray:
    rows = [ports.index(port) for port in wanted]
    return s[:, rows][:, :, rows]


def _excess(difference: Real, limit: Real | float) -> Real:
    """The rms over frequency of each entry, in units of the limit."""
    return np.sqrt(np.mean(np.minimum(np.nan_to_num(difference / limit), _POINT_CAP) ** 2, axis=0))


def _twin(ports: Ports, s: Complex, earlier: Mapping[Ports, Complex], scatter: Scatter) -> Suspicion | None:
    """One cable on a wrong port gives, with each right one, the two-port of another pair."""
    latest = next(reversed(list(earlier)), None)
    for other, theirs in earlier.items():
        pairs = [
            ((kept, new), (kept, old))
            for kept in sorted({*ports} & {*other})
            for new in sorted({*ports} - {*other})
            for old in sorted({*other} - {*ports})
        ]
        if other == latest:  # no cable was moved at all
            pairs += zip(combinations(ports, 2), combinations(other, 2), strict=False)
        for here, there in pairs:
            if here != there and _alike(_block(ports, s, here), _block(other, theirs, there), scatter):
                return Suspicion("alike", (other,), here, there)
    return None


def _alike(first: Complex, second: Complex, scatter: Scatter) -> bool:
    """Two-ports that transmit only noise are not alike: all isolated, matched ports read so."""
    floor = _SIGMAS * max(scatter.noise, min(_roughness((first - second)[:, 0, 0]), scatter.tolerance / 4))
    if _excess(np.abs(first), 2 * floor)[[0, 1], [1, 0]].max() <= 1:
        return False
    share = _CABLE_FLEX + _SIGMAS * scatter.phase[:, None, None]
    limit = floor + share * np.abs(first) + np.eye(2) * scatter.tolerance / 2
    return bool(_excess(np.abs(first - second), limit).max() <= 1)


def _roughness(difference: Complex) -> float:
    """The noise of one reading, from the difference of two, in case the bench is noisier than it says."""
    return (
        float(np.median(np.abs(np.diff(difference, 2))) / np.sqrt(12 * np.log(2)))
        if len(difference) > 2
        else 0.0
    )


def _contradiction(
    ports: Ports, s: Complex, earlier: Mapping[Ports, Complex], model: PortModel, scatter: Scatter
) -> Suspicion | None:
    """An entry that differs from every earlier reading of it. If one agrees, the fault is not here."""
    readings: dict[Ports, list[tuple[float, float, bool, Ports]]] = {}
    for other, theirs in earlier.items():
        if not (shared := [port for port in ports if port in other]):
            continue
        own, old = _seen(ports, s, shared, model), _seen(other, theirs, shared, model)
        difference, reach = np.abs(own.terminated - old.terminated), own.reach + old.reach
        limit = scatter.tolerance * np.maximum(np.abs(own.matched), 1) + _SIGMAS * scatter.noise
        excess = _excess(difference, limit + scatter.termination * reach)
        unexplained = _excess(np.abs(own.matched - old.matched), limit + reach) > 1
        size = np.sqrt(np.mean(np.nan_to_num(difference) ** 2, axis=0))
        for row, column in np.ndindex(excess.shape):
            found = (float(excess[row, column]), size[row, column], bool(unexplained[row, column]), other)
            readings.setdefault((shared[row], shared[column]), []).append(found)
    if not readings:
        return None
    entry = max(readings, key=lambda entry: min(readings[entry]))
    excess, size, _, _ = min(readings[entry])
    if excess <= 1:
        return None
    kind = "contradiction" if all(each[2] for each in readings[entry]) else "terminations"
    return Suspicion(kind, tuple(each[3] for each in readings[entry]), entry, size=float(size))


@dataclass(frozen=True)
class _Seen:
    """The entries that two sub-arrays share, (F,P,P) each, as one of them has them."""

    matched: Complex
    terminated: Complex
    """With its other ports terminated as they are while idle, which both sub-arrays must agree on."""
    reach: Real
    """The most that passive terminations on those other ports could add."""


def _seen(ports: Ports, s: Complex, shared: Sequence[int], model: PortModel) -> _Seen:
    if model.fixtures:
        thru = np.broadcast_to(np.array([[0, 1], [1, 0]], complex), (len(s), 2, 2))
        s = remove_fixtures(s, np.stack([model.fixtures.get(port, thru) for port in ports], axis=1))
    gamma, reach = np.zeros(s.shape[:2], complex), np.zeros(s.shape)
    for k, port in enumerate(ports):
        if port not in shared:
            gamma[:, k] = model.terminations.get(port, 0)
            loop = np.maximum(1 - np.abs(s[:, k, k]), 1e-3)
            reach += np.abs(s[:, :, k, None] * s[:, None, k, :]) / loop[:, None, None]
    return _Seen(
        _block(ports, s, shared),
        _block(ports, terminate(s, gamma), shared),
        _block(ports, reach, shared),
    )
