"""Refreshing a calibration from reflect standards alone, after a remount or drift.

If a path changes only in cables, switches and probes, the change is reciprocal, so (k′ / k)² = t′ / t.
Three reflects give the new D, M and t, and with them the new scale k. No thru is needed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..common.errors import InputError
from ..common.quantities import format_frequency
from ..networks.grids import Real
from ..networks.impedance import Complex
from .graph import Node, listed
from .model import Calibration
from .one_port import OnePort
from .root_sign import follow_root

# At 90° the two roots are equally likely. Drift and remounts stay far below half of that.
_CERTAIN_PHASE = np.radians(45)
_LARGEST_CHANGE_DB = 3.0
# About 0.04 dB or 0.3°, which is above the repeatability of a switch.
_SAME_CHANGE = 0.005
_ELSEWHERE = "the refresh found a change between the analyzer and the switch"


class RefreshRefused(InputError):
    """Reflects alone cannot bring the calibration up to date. It needs thrus."""


def refresh_calibration(
    calibration: Calibration, paths: Mapping[Node, OnePort], channels: Mapping[Node, int] | None = None
) -> Calibration:
    """Bring some paths of a calibration up to date, from their reflect standards alone.

    The change of each path is taken to be reciprocal, and to lie between the switch and the tip. The
    switch terms are kept.

    Args:
        calibration: The calibration before the change.
        paths: {node: its error terms today}, from `solve_one_port` on the calibration's frequencies. The
            standards must be defined at the calibration's reference plane and impedance.
        channels: {node: switch channel}. The idle terminations of these channels are updated.

    Returns:
        A new calibration, whose `refreshed` holds each path's change since its thrus were measured. It
        has a warning if the paths to one channel have not changed alike.

    Raises:
        InputError: A node is unknown, the frequencies do not fit, or a path has changed by so much that
            its sign is not certain or that it is more likely broken.
    """
    if unknown := [node for node in paths if node not in calibration.nodes]:
        raise InputError(f"the calibration has no path {listed(unknown)}; it has {listed(calibration.nodes)}")
    frequency = calibration.frequency
    terms = {name: getattr(calibration, name).copy() for name in ("directivity", "source_match", "tracking")}
    scale, refreshed = calibration.scale.copy(), dict(calibration.refreshed)
    idle: dict[int, list[Complex]] = {}
    on_channel: dict[int, list[Node]] = {}
    for node, new in paths.items():
        if new.tracking.shape != frequency.shape:
            raise InputError(
                f"path {node}: it has {len(new.tracking)} points, and the calibration {len(frequency)}"
            )
        column = calibration.nodes.index(node)
        old = OnePort(*(getattr(calibration, name)[:, column] for name in terms))
        factor = scale_change(frequency, old, new, node)
        for name, values in terms.items():
            values[:, column] = getattr(new, name)
        scale[:, column] *= factor
        # Without the echo from its source match, a change behind the switch is alike on all paths.
        echo = old.source_match * old.correct(new.directivity)
        refreshed[node] = refreshed.get(node, 1) * factor * (1 - echo)
        if channels and node in channels:
            on_channel.setdefault(channel := channels[node], []).append(node)
            if channel in calibration.terminations:
                idle.setdefault(channel, []).append(_moved(calibration.terminations[channel], old, new))
    kept = [warning for warning in calibration.warnings if not warning.startswith(_ELSEWHERE)]
    changes = [[refreshed[node] for node in nodes] for nodes in on_channel.values()]
    return replace(
        calibration,
        **terms,
        scale=scale,
        refreshed=refreshed,
        terminations={**calibration.terminations, **{n: np.mean(each, axis=0) for n, each in idle.items()}},
        warnings=(*kept, *_change_elsewhere(changes)),
    )


def scale_change(frequency: Real, old: OnePort, new: OnePort, node: Node) -> Complex:
    """k′ / k of a path (F,): the root of t′ / t that starts near 1 and is smooth above."""
    logarithm, missed = follow_root(frequency, new.tracking / old.tracking)
    if (decibels := float(np.median(np.abs(logarithm.real))) * 20 / np.log(10)) > _LARGEST_CHANGE_DB:
        raise RefreshRefused(
            f"path {node} has changed by {decibels:.1f} dB, which is too much for a refresh; "
            "check its cable and probe"
        )
    if (doubtful := missed > _CERTAIN_PHASE).any():
        point = np.argmax(doubtful)
        raise RefreshRefused(
            f"path {node} has changed by {np.degrees(missed[point]):.0f} degrees at "
            f"{format_frequency(frequency[point])}, so reflects alone cannot tell its sign"
        )
    return np.exp(logarithm)


def _moved(termination: Complex, old: OnePort, new: OnePort) -> Complex:
    """A termination, seen from the tip through the two-port (old box)⁻¹ (new box)."""
    inner = old.correct(new.directivity)
    bounce = 1 - old.source_match * inner
    round_trip = new.tracking / old.tracking * bounce**2
    outer = new.source_match - round_trip * old.source_match / bounce
    return outer + round_trip * termination / (1 - inner * termination)


def _change_elsewhere(changes: Sequence[Sequence[Complex]]) -> list[str]:
    """A change behind the switch is the same for all paths to a channel. What differs lies before it."""
    apart = [np.abs(other / own[0] - 1) for own in changes for other in own[1:]]
    # The median of the upper half of the band is deaf to noise and to a spur.
    size = max((float(np.median(each[len(each) // 2 :])) for each in apart), default=0.0)
    if size <= _SAME_CHANGE:
        return []
    return [
        f"{_ELSEWHERE}; if the analyzer itself has drifted, transmissions are off by about {size:.1%}, "
        "so calibrate with thrus"
    ]
