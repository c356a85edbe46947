"""The open and the short dummy of a plan, from their files or from the sweeps that the bench took."""

from collections.abc import Mapping

import numpy as np
from skrf import Network

from ...processing.deembedding.dummy_checks import access_doubts, lifted_tip_warnings
from ...processing.deembedding.open_short_uncertainty import (
    Dummies,
    Measured,
    dummy_with_noise,
)
from ...processing.networks.grids import Real
from ...processing.networks.reference import all_referred, referred
from ...processing.networks.sweep_set import warn_of
from ...processing.synthesis import synthesize
from ...processing.synthesis.refinement import DEFAULT_TERMINATION_UNCERTAINTY
from ..models.bench import Bench
from ..models.deembedding import Dummy
from ..models.network_files import network_from_file
from ..models.plan import Plan
from ..planning.device import has_card
from ..planning.program import Program
from ..planning.structures import dummy_sweeps

Layers = Mapping[str, Mapping[int, Network]]
"""The networks at each port, by kind: "fixture", "termination" and "access"."""


def plan_dummies(
    plan: Plan, frequency: Real, layers: Layers, measured: Mapping[str, Network], impedance: float
) -> Dummies | None:
    """The plan's dummies at `impedance`, if it has any. `measured` holds the corrected sweeps by name.

    Raises:
        InputError: A file does not fit the plan, or the two cannot be an open and a short.

    Warns:
        DataWarning: The plan's accesses lie between the crosstalk and the plane of the dummies.
    """
    section = plan.deembedding.open_short
    if section is None:
        return None
    found = [
        _from_file(plan, dummy, frequency, impedance)
        if dummy.file
        else _synthesized(plan, dummy_sweeps(dummy, measured), layers, impedance)
        for dummy in section.dummies.values()
    ]
    labels = [
        f"{dummy.name or (dummy.file and dummy.file.name)} ({role} dummy)"
        for role, dummy in section.dummies.items()
    ]
    warn_of(
        access_doubts(
            [each.network.s for each in found], [each.s for each in layers.get("access", {}).values()]
        )
    )
    return Dummies.checked(found[0], found[1] if section.short else None, labels)


def lifts_tips(plan: Plan, bench: Bench) -> bool:
    """Whether the probes cannot touch all ports at once, and so move from one sub-array to the next."""
    tips = sum(len(probe.tips) for probe in bench.all_probes if not probe.added)
    return not has_card(bench) and plan.device.ports > min(tips, bench.vna.ports)


def moving_probe_warnings(
    plan: Plan, bench: Bench, dummies: Dummies, measured: Mapping[str, Network]
) -> list[str]:
    """A doubt or a note if the dummies show crosstalk that may lie between tips which do not stay down."""
    assert plan.deembedding.open_short
    sweeps = max(len(dummy_sweeps(dummy, measured)) for dummy in plan.deembedding.open_short.dummies.values())
    # The pads' layout, too, can keep the probes from touching all at once.
    if has_card(bench) or not (lifts_tips(plan, bench) or sweeps > 1):
        return []
    found = [(each.network.s, each.uncertainty) for each in (dummies.open, dummies.short) if each]
    return lifted_tip_warnings(found, several_tips=_has_several_tips(bench))


def dummy_forecast(program: Program) -> list[str]:
    """A warning if any crosstalk in the dummies will make every result doubtful."""
    bench, moves = program.bench, len(program.subarrays) > 1
    if program.plan.deembedding.open_short and moves and not has_card(bench) and _has_several_tips(bench):
        return [
            "deembedding.open_short cannot remove crosstalk between the tips of a probe that moves from one "
            "sub-array to the next; if the dummies show any, every result is doubtful"
        ]
    return []


def _has_several_tips(bench: Bench) -> bool:
    return any(len(probe.tips) > 1 for probe in bench.all_probes)


def require_dummy_files(plan: Plan, frequency: Real) -> None:
    """Read the dummies that are files. If all are, make sure that they are an open and a short."""
    section = plan.deembedding.open_short
    dummies = list(section.dummies.values()) if section else []
    if all(dummy.file for dummy in dummies):
        plan_dummies(plan, frequency, {}, {}, 50.0)
    else:
        for dummy in dummies:
            if dummy.file:
                _from_file(plan, dummy, frequency, 50.0)


def _from_file(plan: Plan, dummy: Dummy, frequency: Real, impedance: float) -> Measured:
    # An uncertainty file beside it is not read: a run keeps no copy of it, so `process` would differ.
    assert dummy.file
    network = network_from_file(
        dummy.file, frequency, plan.device.ports, interpolate=plan.deembedding.interpolate
    )
    return dummy_with_noise(referred(network, impedance), plan.synthesis.noise)


def _synthesized(
    plan: Plan, sweeps: Mapping[tuple[int, ...], Network], layers: Layers, impedance: float
) -> Measured:
    # Hardly anything reaches a dummy's idle ports, so it cannot refine their terminations.
    options = plan.synthesis
    unrefined = DEFAULT_TERMINATION_UNCERTAINTY if options.refine else None
    synthesis = synthesize(
        all_referred(sweeps, impedance),
        all_referred(layers["termination"], impedance) or 0,
        fixtures=all_referred(layers["fixture"], impedance) or None,
        access=all_referred(layers["access"], impedance) or None,
        noise=options.noise,
        ports=plan.device.ports,
        termination_uncertainty=options.termination_uncertainty or unrefined,
        contact_repeatability=options.contact_repeatability,
    )
    return dummy_with_noise(synthesis.network) if np.isnan(synthesis.noise).all() else synthesis
