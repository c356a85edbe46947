"""Whether a bench that keeps to its tolerances would pass the plan's thresholds."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...processing.calibration.sensitivity import on_reflection, round_trip
from ...processing.networks.grids import Real
from ...processing.self_calibration import determined
from ..calibration.expected import expected_calibration
from ..calibration.kit_errors import KitEntry
from ..calibration.refresh import check_value
from ..calibration.setup import bench_entry, bench_setup
from ..calibration.tolerances import repeatability
from ..calibration.verification import Check, landing_variance, predicted_rms
from ..planning.calibration_sequence import CHECK
from ..planning.device import has_card
from ..planning.program import Program
from ..planning.steps import node

# In standard deviations. One real cause exceeds the first once in 80 times, and the second once in 16,000.
_TOO_TIGHT, _ENOUGH = 2.5, 4.0
_POINTS = 21
# The device is not known yet. Contact scatter grows with its reflection, and this is a poor match.
_REFLECTION = 0.5


class CheckScatter(NamedTuple):
    """The verification standard's expected rms error, at the worst frequency and kind of tip."""

    from_definition: float
    between_landings: float


def check_scatter(program: Program) -> CheckScatter | None:
    """None if the run measures no verification standard."""
    plan, bench = program.plan, program.bench
    axis = plan.settings.axis()
    frequency = axis[np.unique(np.linspace(0, len(axis) - 1, _POINTS).round().astype(int))]
    if bench.vna.ecal:
        return _module_scatter(program, frequency) if program.calibration or program.checks else None
    landings = [*program.checks, *(program.calibration.verification if program.calibration else ())]
    if not landings or not bench.kit:
        return None
    by_kind = {bench.tips[path.channel].kind: path for each in landings for path in each.sweeps[0].paths}
    # A thru needs two paths, and more of one kind would show nothing else.
    paths = {*by_kind.values(), *sorted(program.paths)[:2]}
    calibration = expected_calibration(plan, bench, frequency, paths)
    setup, points = bench_setup(plan, bench, dict.fromkeys(paths, ())), determined(calibration)
    whole = landing = 0.0
    for path in by_kind.values():
        value = check_value(bench, calibration, path)
        check = Check(node(path), bench_entry(bench, path.channel, CHECK), value, value, np.arange(0))
        whole = predicted_rms(calibration, setup, check)[points].max(initial=whole)
        landing = landing_variance(calibration, setup, check)[points].max(initial=landing)
    return CheckScatter(float(whole), float(np.sqrt(2 * landing)))


def _module_scatter(program: Program, frequency: Real) -> CheckScatter:
    """Both checks hold a state of the ECal module against its stored data. A full reflection is the worst."""
    plan, bench, paths = program.plan, program.bench, sorted(program.paths)[:2]
    calibration, state = expected_calibration(plan, bench, frequency, paths), np.ones(len(frequency), complex)
    check = Check(node(paths[0]), KitEntry("ecal"), state, state, np.arange(0))
    rms = float(predicted_rms(calibration, bench_setup(plan, bench, dict.fromkeys(paths, ())), check).max())
    return CheckScatter(rms, rms)


def contact_scatter(program: Program) -> float:
    """The rms over frequency of the difference between two touchdowns on a reflection of 0.5."""
    frequency, varies = program.plan.settings.axis(), repeatability(program.plan, program.bench)
    terms = np.concatenate([part.terms(frequency) for part in (varies.contact, varies.switch)], axis=-1)
    modes = on_reflection(np.full(len(frequency), _REFLECTION, complex), round_trip(terms))
    return float(np.sqrt(2 * ((np.abs(modes) ** 2).sum(axis=1).mean() + varies.noise**2)))


def threshold_warnings(program: Program) -> Iterator[str]:
    """One for each threshold that chance alone is likely to exceed."""
    yield from _verification_warnings(program)
    section, compared = program.plan.contact, len(program.subarrays) > 1 or has_card(program.bench)
    if section.check and compared and section.tolerance < _TOO_TIGHT * (rms := contact_scatter(program)):
        yield (
            f"contact.tolerance is {section.tolerance:g}, but by the tolerances two touchdowns on a "
            f"reflection of {_REFLECTION} differ by {rms:.2g} rms, {_advice(rms)}"
        )


def _advice(rms: float) -> str:
    return (
        f"so a sound bench may fail this check; raise it to {_ENOUGH * rms:.2g}, "
        "or state tighter tolerances if they are true"
    )


def _verification_warnings(program: Program) -> Iterator[str]:
    if (expected := check_scatter(program)) is None:
        return
    plan, module = program.plan, program.bench.vna.ecal
    thresholds = []
    if plan.calibration.verify or module:
        thresholds.append(
            (
                "calibration.check_limit",
                plan.calibration.check_limit,
                expected.from_definition,
                "its definition",
            )
        )
    if plan.drift:
        reference = "its definition" if module else "its first reading"
        thresholds.append(("drift.limit", plan.drift.limit, expected.between_landings, reference))
    for key, limit, rms, reference in thresholds:
        if limit < _TOO_TIGHT * rms:
            yield (
                f"{key} is {limit:g}, but by the tolerances the verification standard lies {rms:.2g} rms "
                f"from {reference}, {_advice(rms)}"
            )
