"""LRRM: a known symmetric thru, an unknown open and short on both paths, and a load of known resistance.

Through the thru, path 1 sees a reflection 1/Γ at the far end as J(Γ) = S11 + S21² / (Γ − S11). That
reading follows from the raw thru and from what path 2 reads on Γ. J is its own inverse, so the open and
the short give two pairs of readings that it exchanges, and these fix the two readings that it leaves
alone. They belong to Γ = S11 ± S21, and with the load they are three known standards.

The load's inductance is the one that leaves the open without loss (Davidson, Jones and Strid, 1990).
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import least_squares

from ..calibration import OnePort, solve_one_port
from ..common.doubts import note
from ..common.errors import InputError
from ..common.quantities import format_frequency
from ..networks.grids import Real
from ..networks.impedance import Z0, Complex
from .pair import DOUBTFUL_PHASE, PairSolution, ReflectPair, bands_text, reading_of

_ASYMMETRY = 0.02
# Twice the sine of 20°, the margin that is usual for TRL. A flush thru gives 2.
_LEAST_SEPARATION = 0.68
# No real open is known to be lossless more closely than this, however smooth its readings are.
_LEAST_MISFIT = 1e-4
_DOUBTFUL_LOAD = 0.02
_DOUBTFUL_MISFIT = 0.03
_UNLIKE_LOADS = 0.05


def solve_lrrm(
    frequency: Real,
    thru: Complex,
    definition: Complex,
    open_: ReflectPair,
    short: ReflectPair,
    load: ReflectPair,
) -> PairSolution:
    """Solve two paths by LRRM.

    Args:
        frequency: In hertz, shape (F,).
        thru: Its raw ratios without switch terms, shape (F, 2, 2).
        definition: The thru's S-parameters, shape (F, 2, 2). They set the reference planes.
        open_: The magnitude of its estimate is taken as true, and the phase only picks a root.
        short: Its estimate only picks a root.
        load: The resistance of its estimate is taken as true. The load on path 2 is only a check.

    Raises:
        InputError: The thru is not symmetric, or the readings do not determine the paths.
    """
    if np.abs(definition[:, 0, 0] - definition[:, 1, 1]).max() > _ASYMMETRY:
        raise InputError("LRRM needs a symmetric thru, and S11 and S22 of its definition differ")
    match = (definition[:, 0, 0] + definition[:, 1, 1]) / 2
    squared = definition[:, 1, 0] * definition[:, 0, 1]
    resistance = (Z0 * (1 + load[1]) / (1 - load[1])).real
    known = [match + np.sqrt(squared), match - np.sqrt(squared)]
    fixed = _fixed_readings(thru, open_[0], short[0])

    def first_path(readings: Complex, reactance: float) -> OnePort:
        """`reactance` is the load's at the highest frequency, over its resistance."""
        z = resistance * (1 + 1j * reactance * frequency / frequency[-1])
        return solve_one_port([*readings, load[0][:, 0]], [*known, (z - Z0) / (z + Z0)])

    def miss(path: OnePort) -> Real:
        return np.sum([np.abs(path.correct(raw[:, 0]) - rough) for raw, rough in (open_, short)], axis=0)

    fixed = np.where(miss(first_path(fixed, 0)) <= miss(first_path(fixed[::-1], 0)), fixed, fixed[::-1])

    def open_loss(reactance: Real) -> Real:
        return np.abs(first_path(fixed, reactance[0]).correct(open_[0][:, 0])) - np.abs(open_[1])

    fit = least_squares(open_loss, [0.0], xtol=1e-13, ftol=1e-13, gtol=1e-15)
    first = first_path(fixed, fit.x[0])
    # What path 2 reads on any Γ follows, across the thru, from what path 1 reads on J(Γ).
    trial = [match + np.sqrt(squared) * turn for turn in (1, -1, 1j)]
    beyond = [reading_of(first, match + squared / (gamma - match)) for gamma in trial]
    second = solve_one_port([_across(thru[:, ::-1, ::-1], reading) for reading in beyond], trial)

    inductance = float(fit.x[0] * resistance[-1] / (2 * np.pi * frequency[-1]))
    # A misfit is rarely noise alone, so it is not taken to average out over the points.
    misfit, slope = np.sqrt(np.mean(fit.fun**2)), np.sqrt(np.mean(fit.jac**2))
    load_error = max(misfit, _LEAST_MISFIT) / max(slope, 1e-12) / 2
    found = [first.correct(raw[:, 0]) for raw, _ in (open_, short, load)]
    separation = np.abs((found[0] - match) * (found[1] - match) - squared)
    warnings = [
        *_root_doubts(frequency, separation, {"open": found[0] / open_[1], "short": found[1] / short[1]}),
        *_fit_doubts(frequency, fit.fun, load_error, np.abs(second.correct(load[0][:, 1]) - found[2])),
        note(
            f"LRRM found a load inductance of {inductance * 1e12:.2f} pH; the planes are at the thru's ends"
        ),
    ]
    return PairSolution("lrrm", (first, second), definition, tuple(warnings), {"load_inductance": inductance})


def _across(thru: Complex, reading: Complex) -> Complex:
    """What port 1 of a two-port reflects while port 2 is terminated by 1/`reading`."""
    return thru[:, 0, 0] + thru[:, 0, 1] * thru[:, 1, 0] / (reading - thru[:, 1, 1])


def _fixed_readings(thru: Complex, open_: Complex, short: Complex) -> Complex:
    """Shape (2, F). Readings x and y are exchanged if a·x·y + b·(x + y) + c = 0."""
    with np.errstate(all="ignore"):
        pairs = [(raw[:, 0], _across(thru, raw[:, 1])) for raw in (open_, short)]
        rows = [np.stack([x * y, x + y, np.ones_like(x)], axis=1) for x, y in pairs]
        a, b, c = np.cross(rows[0], rows[1]).T
        root = np.sqrt(b**2 - a * c)
        fixed = np.array([-b + root, -b - root]) / a
    if not np.isfinite(fixed).all():
        raise InputError(
            "LRRM cannot be solved: the open reads like the short, or the thru does not transmit"
        )
    return fixed


def _root_doubts(frequency: Real, separation: Real, over_estimate: dict[str, Complex]) -> Iterator[str]:
    if (weak := separation < _LEAST_SEPARATION).any():
        yield (
            f"LRRM is not determined {bands_text(frequency, weak)}, where the thru turns the open into the "
            "short; use a thru that is well below a quarter wave"
        )
    for name, ratio in over_estimate.items():
        if (far := (np.abs(np.angle(ratio)) > DOUBTFUL_PHASE) & ~weak).any():
            yield (
                f"LRRM found the {name} far from its estimate at {format_frequency(frequency[far][0])}, so "
                "the sign of all reflections is in doubt from there on; state its offset roughly"
            )


def _fit_doubts(frequency: Real, open_loss: Real, load_error: float, between_loads: Real) -> Iterator[str]:
    if (misfit := np.quantile(np.abs(open_loss), 0.95)) > _DOUBTFUL_MISFIT:
        yield (
            f"LRRM leaves the open with a loss or gain of {misfit:.2f}; check the thru's definition and "
            "contact, and the load's resistance"
        )
    elif load_error > _DOUBTFUL_LOAD:
        yield (
            f"the open hardly determines the load's inductance, so LRRM may be off by "
            f"{min(load_error, 1):.2f} at {format_frequency(frequency[-1])}; check the thru's loss, "
            "or use an open in the air"
        )
    if (unlike := np.quantile(between_loads, 0.95)) > _UNLIKE_LOADS:
        yield (
            f"after LRRM the loads of the two paths differ by {unlike:.2f}; check the switch terms, and that "
            "each standard is the same on both paths"
        )
