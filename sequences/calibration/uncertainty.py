"""A calibration's own errors, from the tolerances of its kit and bench."""

import zlib
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np

from ...processing.calibration import Calibration, Node
from ...processing.calibration.path_errors import (
    Frames,
    after_refresh,
    compacted,
    on_termination,
    reflection_variance,
    with_terminations,
)
from ...processing.calibration.sensitivity import Sensitivity, TwoPort, round_trip, scale_noise
from ...processing.networks.impedance import Complex
from ...processing.uncertainty import PathErrors
from ..calibration_methods import Readings
from .causes import Standards, noise_gain, transmission_gain
from .pair_errors import REFERENCES, at_found_reflects, line_causes
from .setup import Setup
from .tolerances import assumed_values, scatter

NOISE = "noise"
"""The key in `Calibration.conditions` for the rms noise of a raw ratio. A calibration without it was made
before its errors were kept."""
TOLERANCES = "tolerances"
"""The key there for the section `uncertainty` that it was made with."""
SWITCHED = "switched"
"""The key there that says whether its paths go through relays."""
# A standard whose tolerances move no term by this much is one that the method does not rely on.
_UNUSED = 1e-6
# On fewer points, a thru's own ripple cannot be told from noise.
_POINTS_FOR_NOISE = 40


def with_errors(
    calibration: Calibration, readings: Readings, setup: Setup, *, measured: bool = True
) -> Calibration:
    """A calibration that was solved from these readings, with its `errors` and its `assumed` values.

    Readings that are not `measured` show no noise, so that of the set-up stands.
    """
    lines = [each for own in readings.pair_standards.values() for each in own]
    two_ports = [TwoPort(each.nodes, calibration.thrus[each.nodes]) for each in readings.thrus]
    two_ports += [TwoPort(each.nodes, calibration.correct(each.raw, each.nodes)) for each in lines]
    gammas = _corrected(calibration, {node: [r.raw for r in own] for node, own in readings.reflects.items()})
    find, known = REFERENCES.get(calibration.method), bool(calibration.excess)
    pair = find(calibration, readings, gammas, two_ports) if find else None
    defining = list(pair.two_ports) if pair else range(len(readings.thrus) * known)
    standards = Standards(calibration, setup, gammas, two_ports, defining, len(readings.thrus))
    response = Sensitivity(gammas, two_ports[: len(readings.thrus)], known_thrus=known, reference=pair)
    frames, tolerances = _thru_frames(calibration, setup, two_ports), setup.tolerances

    stated_kit = [(entry, at_found_reflects(each, readings, pair)) for entry, each in standards.kit(readings)]
    kit = [(entry, group) for entry, causes in stated_kit if (group := response.errors(causes))]
    kit = [(entry, group) for entry, group in kit if np.abs(group.terms).max() > _UNUSED]
    unknown = measured and tolerances.noise is None and not pair
    shown = _shown_noise(standards, response, readings) if unknown else None
    noise, moved = setup.noise if shown is None else shown, list(standards.added_probe())
    causes = [*standards.noise(noise), *standards.contact(), *standards.switch(), *moved]
    if pair:
        causes += [*line_causes(calibration, pair, tolerances), *pair.fitted_noise(standards.noise(noise))]
    found = (response.errors(each) for each in causes)
    groups = compacted(with_terminations(group, frames) for group in found if group)
    if pair:
        # What reaches the pair is part of the reflects' definitions, which a refresh takes over.
        label = f"reference {zlib.crc32(calibration.directivity.tobytes()):08x}"
        groups = [
            replace(group, name=f"{label} {n}") if pair.nodes[0] in group.nodes else group
            for n, group in enumerate(groups)
        ]
    ratios = [
        (edge, noise * transmission_gain(calibration, edge) / np.abs(s[:, 1, 0]))
        for edge, s in calibration.thrus.items()
    ]
    rest = [
        *(with_terminations(group, frames) for _, group in kit),
        *scale_noise(calibration.nodes, ratios, readings.analyzer_ports),
        *_idle_sweeps(standards, frames, noise),
    ]
    parts = {
        "ecal": setup.one_mating,
        "lines": bool(lines),
        "contact": True,
        "switch": bool(setup.switched),
        "remount": bool(moved),
        "analyzer": shown is None,
    }
    stated = [(entry.label, entry.standard) for entry, _ in kit if entry.standard]
    return replace(
        calibration,
        errors=(*compacted(rest), *groups),
        assumed=assumed_values(tolerances, [part for part, used in parts.items() if used], stated),
        conditions={
            **calibration.conditions,
            NOISE: noise,
            TOLERANCES: tolerances.model_dump(exclude_none=True),
            SWITCHED: bool(setup.switched),
        },
    )


def with_refreshed_errors(
    calibration: Calibration, reflects: Mapping[Node, Collection[Complex]], setup: Setup
) -> Calibration:
    """A calibration that was just refreshed from these raw reflects, with its errors brought up to date."""
    if NOISE not in calibration.conditions or not reflects:
        return calibration
    standards = Standards(calibration, setup, _corrected(calibration, reflects))
    noise = setup.noise if setup.tolerances.noise is not None else calibration.conditions[NOISE]
    causes = [*standards.noise(noise), *standards.contact(), *standards.switch()]
    fresh = filter(None, map(Sensitivity(standards.gammas).errors, causes))
    paths, idle = Counter(setup.channels[node] for node in reflects), calibration.terminations
    frames = {node: (n, idle[n], 1 / paths[n]) for node in reflects if (n := setup.channels[node]) in idle}
    return replace(calibration, errors=after_refresh(calibration.errors, fresh, reflects, frames))


def with_remounts(calibration: Calibration, setup: Setup, nodes: Collection[Node]) -> Calibration:
    """A calibration whose paths `nodes` were remounted after their standards, and not refreshed."""
    modes, groups = scatter(setup.tolerances, "remount").terms(calibration.frequency), []
    for channel in sorted({setup.channels[node] for node in nodes}):
        own = tuple(node for node in nodes if setup.channels[node] == channel)
        idle = calibration.terminations.get(channel)
        group = PathErrors("drift", own, np.repeat(modes[:, None], len(own), axis=1))
        groups.append(group if idle is None else with_terminations(group, {own[0]: (channel, idle, 1.0)}))
    assumed = assumed_values(setup.tolerances, ["remount"] if nodes else [])
    return replace(
        calibration,
        errors=(*calibration.errors, *compacted(groups)),
        assumed=tuple(dict.fromkeys((*calibration.assumed, *assumed))),
    )


def _corrected(calibration: Calibration, reflects: Mapping[Node, Collection[Complex]]) -> dict[Node, Complex]:
    return {
        node: np.stack([calibration.correct(raw, [node]) for raw in own], axis=1)
        for node, own in reflects.items()
    }


def _thru_frames(calibration: Calibration, setup: Setup, two_ports: Collection[TwoPort]) -> Frames:
    """A channel's termination is found at the tip of the path that was first to reach it on a thru."""
    first: dict[int, Node] = {}
    for node in (*(end for each in two_ports for end in each.nodes), *calibration.nodes):
        first.setdefault(setup.channels[node], node)
    return {first[n]: (n, idle, 1.0) for n, idle in calibration.terminations.items() if n in first}


def _idle_sweeps(standards: Standards, frames: Frames, noise: float) -> Iterator[PathErrors]:
    """The termination is the difference of two sweeps of a thru, only one of which closes the idle route."""
    calibration, setup = standards.calibration, standards.setup
    closing = round_trip(scatter(setup.tolerances, "switch").terms(calibration.frequency))
    for node, (channel, idle, _) in frames.items():
        nodes, s = next((each for each in standards.two_ports if node in each.nodes), ((node, node), None))
        gain = noise_gain(calibration, nodes[nodes[0] == node], 0 * idle)
        gain = gain / (1 if s is None else np.abs(s[:, 0, 1] * s[:, 1, 0]))
        rms = noise * gain * np.sqrt(2 + 2 * np.abs(idle) ** 2)
        for source, error, coherent in (
            ("terminations", rms[:, None].astype(complex), False),
            ("switch", on_termination(idle, closing), True),
        ):
            terms = np.zeros((len(idle), 0, 4, error.shape[1]), complex)
            yield PathErrors(source, (), terms, coherent, {channel: error})


def _shown_noise(standards: Standards, response: Sensitivity, readings: Readings) -> float | None:
    """The noise of a raw ratio, from the roughness of the corrected thrus' reflections, if they show it."""
    calibration = standards.calibration
    # Without measured switch terms, SOLT takes them from those very reflections.
    if len(calibration.frequency) < _POINTS_FOR_NOISE or (calibration.excess and not readings.switch_terms):
        return None
    unit = {
        node: response.errors(causes)
        for node, causes in zip(standards.gammas, standards.noise(1.0), strict=False)
    }
    squares = []
    for nodes, s in standards.two_ports:
        for side, node in enumerate(nodes):
            own, far = unit[node], unit[nodes[1 - side]]
            assert own and far, "noise on a path's reflects reaches that path"
            echo = (s[:, 0, 1] * s[:, 1, 0])[:, None] * far.terms[:, 0, 3]
            variance = reflection_variance([own], node, s[:, side, side]) + (np.abs(echo) ** 2).sum(axis=1)
            variance += noise_gain(calibration, node, s[:, side, side]) ** 2
            # A fourth difference has 70 times the variance of white noise, and little of a smooth trace.
            squares.append(np.abs(np.diff(s[:, side, side], 4)) ** 2 / (70 * variance[2:-2]))
    return float(np.sqrt(np.median(squares) / np.log(2))) if squares else None
