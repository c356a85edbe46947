"""From the reflects that a bench has measured again to a refreshed calibration."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...processing.calibration import Calibration, Node, OnePort, solve_one_port
from ...processing.calibration.reciprocity import REFUSED_ABOVE, non_reciprocity
from ...processing.calibration.refresh import RefreshRefused, refresh_calibration
from ...processing.calibration.thrus import THRU_SOLVERS
from ...processing.common.doubts import doubts_among
from ...processing.networks.grids import Real
from ...processing.networks.impedance import Complex
from ...processing.self_calibration import seen_by
from ..models.bench import Bench, SignalPath
from ..planning.steps import node
from .kit_definitions import kit_reflect

Reflects = Mapping[SignalPath, Mapping[str, Complex]]
"""Each path's raw reading (F,) of each reflect standard, by name."""


def refresh_sweeps(bench: Bench, calibration: Calibration, reflects: Reflects) -> Calibration:
    """Refresh these paths of a calibration, and the idle terminations of their channels."""
    paths: dict[Node, OnePort] = {
        node(path): solve_one_port(
            list(raw.values()), [reflect_value(bench, calibration, path, name) for name in raw]
        )
        for path, raw in reflects.items()
    }
    return refresh_calibration(calibration, paths, {node(path): path.channel for path in reflects})


def from_earlier(
    bench: Bench, earlier: Calibration, reflects: Reflects
) -> tuple[dict[Node, Real], dict[int, Complex], list[str]]:
    """What an earlier calibration says of today's paths: phase delays, idle terminations, and its doubts."""
    known = {
        path: raw
        for path, raw in reflects.items()
        if node(path) in earlier.nodes and not bench.probe_of[path.channel].added
    }
    today = refresh_sweeps(bench, earlier, known)
    delays = -np.angle(today.scale.T) / (2 * np.pi * today.frequency)
    channels = {path.channel for path in known}
    return (
        {node(path): delays[today.nodes.index(node(path))] for path in known},
        {channel: idle for channel, idle in today.terminations.items() if channel in channels},
        [f"the earlier calibration: {doubt}" for doubt in doubts_among(today.warnings)],
    )


def check_value(bench: Bench, calibration: Calibration, path: SignalPath) -> Complex:
    """The kit's verification standard (F,), at this calibration's reference plane."""
    return seen_by(calibration, kit_reflect(bench, path.channel, "check", calibration.frequency))


def reflect_value(bench: Bench, calibration: Calibration, path: SignalPath, name: str) -> Complex:
    """What a reflect standard is (F,) to this calibration: as its method found it, else as the kit says."""
    if not _finds_its_reflects(calibration):
        return kit_reflect(bench, path.channel, name, calibration.frequency)
    if (node(path), name) not in calibration.reflects:
        raise RefreshRefused(
            f"this {calibration.method.upper()} calibration has no reading of the kit's {name} on the path "
            f"from {path}, so a refresh would lose its reference plane"
        )
    return calibration.reflects[node(path), name]


def with_found_reflects(calibration: Calibration, reflects: Reflects) -> Calibration:
    """Keep the corrected reflects, if the method does not take them from the kit. A refresh needs them."""
    if not _finds_its_reflects(calibration):
        return calibration
    found = {
        (node(path), name): calibration.correct(raw, [node(path)])
        for path, own in reflects.items()
        for name, raw in own.items()
    }
    return replace(calibration, reflects=found)


def _finds_its_reflects(calibration: Calibration) -> bool:
    """Only SOLR and SOLT rest on the kit's definitions of the reflects."""
    return calibration.method not in THRU_SOLVERS


def require_passive_matrix(bench: Bench, calibration: Calibration) -> None:
    """Refuse to refresh for drift behind amplifiers, which need not drift alike in both directions."""
    worst = non_reciprocity(
        dict(zip(calibration.nodes, calibration.scale.T, strict=True)),
        dict(zip(calibration.nodes, calibration.tracking.T, strict=True)),
        {node(path): path.port for path in bench.paths},
    )
    if worst.size > REFUSED_ABOVE:
        raise RefreshRefused(f"the switch is not reciprocal, so reflects cannot follow its drift: {worst}")
