"""Holding a verification standard against the uncertainty that its calibration predicts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...processing.calibration import Calibration, Node
from ...processing.calibration.graph import listed
from ...processing.calibration.path_errors import compacted, reflection_variance
from ...processing.calibration.sensitivity import on_reflection, round_trip
from ...processing.common.doubts import note
from ...processing.networks.grids import Real
from ...processing.networks.impedance import Complex
from ...processing.uncertainty import PathErrors
from .causes import noise_gain
from .kit_errors import KitEntry
from .setup import Setup
from .tolerances import scatter
from .uncertainty import NOISE

# One real cause is this far out once in 16,000 times, so that a card with a hundred paths is rarely doubted.
_OUTSIDE = 4.0
_SHARE_OF_POINTS = 0.1
# No bench is this good. It keeps rounding from being a finding where every tolerance is zero.
_FLOOR = 1e-6
# Among fewer paths, the median does not say which of them is wrong.
_LEAST_PEERS = 3
# The median of the paths scatters too, which adds at most this factor.
_MEDIAN_SCATTER = 1.25
_SOURCE = "verification"
_WARNING = "a verification standard lies outside the predicted uncertainty"
_STRAY = "the verification standard differs from its other readings"


class Check(NamedTuple):
    """A standard that the calibration did not use, as one path read it.

    `reading` is corrected, and `expected` is at the same plane. Both are (F,), and hold at `points`.
    """

    node: Node
    entry: KitEntry
    reading: Complex
    expected: Complex
    points: NDArray[np.intp]


def landing_variance(calibration: Calibration, setup: Setup, check: Check) -> Real:
    """The variance (F,) of one reading about the mean of many, from contact, switch and noise."""
    frequency, gamma = calibration.frequency, check.expected
    parts = ["contact", *["switch"] * (check.node in setup.switched)]
    modes = [on_reflection(gamma, round_trip(scatter(setup.tolerances, n).terms(frequency))) for n in parts]
    variance = (np.abs(np.concatenate(modes, axis=1)) ** 2).sum(axis=1)
    return variance + (calibration.conditions[NOISE] * noise_gain(calibration, check.node, gamma)) ** 2


def predicted_rms(calibration: Calibration, setup: Setup, check: Check) -> Real:
    """The rms (F,) of reading minus definition, from the calibration, the landing and the standard itself."""
    gamma = check.expected
    modes = check.entry.modes(setup.tolerances, calibration.frequency, gamma)
    variance = landing_variance(calibration, setup, check) + (np.abs(modes) ** 2).sum(axis=1)
    own = [group for group in calibration.errors if group.source != _SOURCE]
    return np.sqrt(variance + reflection_variance(own, check.node, gamma) + _FLOOR**2)


class _Deviation(NamedTuple):
    """How far a reading lies from where it should, and the predicted rms of that, at the check's points."""

    check: Check
    size: Real
    rms: Real

    @property
    def ratio(self) -> float:
        return float(np.quantile(self.size / self.rms, 1 - _SHARE_OF_POINTS))


def _from_definition(calibration: Calibration, setup: Setup, checks: Sequence[Check]) -> Iterator[_Deviation]:
    for check in checks:
        size, rms = np.abs(check.reading - check.expected), predicted_rms(calibration, setup, check)
        yield _Deviation(check, size[check.points], rms[check.points])


def _from_other_paths(
    calibration: Calibration, setup: Setup, checks: Sequence[Check]
) -> Iterator[_Deviation]:
    """Each reading against the median of all paths that read the same standard.

    The kit's errors move those readings alike, so this shows a bad contact that they would hide.
    """
    by_standard: dict[str, list[Check]] = defaultdict(list)
    for check in checks:
        if check.entry.standard:  # each port of an ECal module has standards of its own
            by_standard[check.entry.name(check.expected)].append(check)
    own = [group for group in calibration.errors if group.source not in (_SOURCE, "kit")]
    for peers in by_standard.values():
        if len(peers) < _LEAST_PEERS:
            continue
        readings = np.array([check.reading for check in peers])
        median = np.median(readings.real, axis=0) + 1j * np.median(readings.imag, axis=0)
        for check, variance in zip(peers, _unshared_kit_variance(calibration, peers), strict=True):
            variance += landing_variance(calibration, setup, check)
            variance += reflection_variance(own, check.node, check.expected) + _FLOOR**2
            size, rms = np.abs(check.reading - median), _MEDIAN_SCATTER * np.sqrt(variance)
            yield _Deviation(check, size[check.points], rms[check.points])


def _unshared_kit_variance(calibration: Calibration, peers: Sequence[Check]) -> Real:
    """The variance (peers,F) about their mean that the kit causes, if paths used different standards."""
    variance = np.zeros((len(peers), len(calibration.frequency)))
    for group in calibration.errors:
        if group.source == "kit":
            modes = np.zeros((*variance.shape, group.terms.shape[-1]), complex)
            for place, check in enumerate(peers):
                if check.node in group.nodes:
                    terms = group.terms[:, group.nodes.index(check.node)]
                    modes[place] = on_reflection(check.expected, round_trip(terms))
            variance += (np.abs(modes - modes.mean(axis=0)) ** 2).sum(axis=2)
    return variance


def stray_nodes(calibration: Calibration, setup: Setup, checks: Sequence[Check]) -> set[Node]:
    """The paths that read a standard unlike the others, by more than contact, switch and noise explain."""
    if NOISE not in calibration.conditions:
        return set()
    return {
        each.check.node for each in _from_other_paths(calibration, setup, checks) if each.ratio > _OUTSIDE
    }


def verified(calibration: Calibration, setup: Setup, checks: Sequence[Check]) -> Calibration:
    """The calibration, with a warning and wider errors on each path where a standard lies outside them."""
    if NOISE not in calibration.conditions:
        return calibration
    frequency = calibration.frequency
    outside, strays = (
        [each for each in deviations(calibration, setup, checks) if each.ratio > _OUTSIDE]
        for deviations in (_from_definition, _from_other_paths)
    )
    unexplained: dict[Node, Real] = {}
    for check, size, rms in (*outside, *strays):
        beyond = np.interp(frequency, frequency[check.points], np.sqrt(np.maximum(size**2 - rms**2, 0)))
        unexplained[check.node] = np.maximum(unexplained.get(check.node, 0), beyond)
    judged = {check.node for check in checks}
    kept = [each for each in calibration.errors if each.source != _SOURCE or judged.isdisjoint(each.nodes)]
    # Nothing says which term is wrong, so each may be wrong by the whole amount, in any phase.
    any_term = np.kron([[1, 0, 0], [0, 0.5, 0], [0, 0.5, 0], [0, 0, 1]], [1, 1j]) / 2**0.5
    wider = [
        PathErrors(_SOURCE, (n,), size[:, None, None, None] * any_term) for n, size in unexplained.items()
    ]
    still = any(each.source == _SOURCE for each in kept)
    warnings = [text for text in calibration.warnings if still or not text.startswith((_WARNING, _STRAY))]
    if outside:
        warnings.append(
            f"{_WARNING} on {_where(outside)}, so the uncertainty is widened; "
            "check the kit's definitions and the contacts, or state wider tolerances"
        )
    elif strays:
        # Tips that differ a little are common, and no reason to withhold every verdict of a night.
        warnings.append(note(f"{_STRAY} on {_where(strays)}, so the uncertainty is widened"))
    return replace(calibration, errors=(*kept, *compacted(wider)), warnings=tuple(warnings))


def _where(deviations: Sequence[_Deviation]) -> str:
    nodes = dict.fromkeys(each.check.node for each in deviations)
    return f"path {listed(nodes)}, by {max(each.ratio for each in deviations):.1f} standard deviations"
