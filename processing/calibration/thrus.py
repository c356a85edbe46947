"""What one thru says about the two paths that it joins.

With t the reflection tracking and k each path's transmission towards its receiver, the transmission
tracking from path j to path i is  T_ij = c · t_j · k_i / k_j.  The error boxes alone make c = 1, and
SOLR keeps it so. SOLT takes both directions from the thru's definition, so c absorbs any difference
between the thru and its definition.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..networks.grids import Real
from ..networks.impedance import Complex
from .error_model import ErrorModel
from .one_port import OnePort, idle_termination
from .root_sign import doubtful_as_waveguide, follow_root, inverted_at_dc


@dataclass(frozen=True, eq=False)
class ThruSolution:
    """`ratio` is k_first / k_second, `excess` is ln c, and `s` is the corrected thru (F,2,2).

    `sign_doubt` (F,) is how far the phase lay from the expected one, in radians. `inverted` says that
    the thru's phase, extended to DC, is half a turn from its estimate's. `dispersive` says that it
    is a waveguide whose estimate does not settle the sign.
    """

    ratio: Complex
    excess: Complex
    s: Complex
    sign_doubt: Real
    inverted: bool = False
    dispersive: bool = False


def _model(
    first: OnePort, second: OnePort, switch_terms: Complex, ratio: Complex | float = 1.0
) -> ErrorModel:
    tracking = [[first.tracking, second.tracking * ratio], [first.tracking / ratio, second.tracking]]
    return ErrorModel(
        np.stack([first.directivity, second.directivity], axis=1),
        np.stack([first.source_match, second.source_match], axis=1),
        np.array(tracking).transpose(2, 0, 1),
        switch_terms,
    )


def unscaled_thru(raw: Complex, first: OnePort, second: OnePort, switch_terms: Complex) -> Complex:
    """The corrected thru for k_first = k_second: S11, S22 and the product S21·S12 are already right."""
    return _model(first, second, switch_terms).correct(raw)


def solve_reciprocal(
    frequency: Real, raw: Complex, first: OnePort, second: OnePort, switch_terms: Complex, estimate: Complex
) -> ThruSolution:
    """SOLR: the ratio that makes the corrected thru reciprocal. `estimate` only picks the sign."""
    s = unscaled_thru(raw, first, second, switch_terms)
    direction = np.exp(1j * np.angle(estimate[:, 1, 0]))
    logarithm, doubt = follow_root(frequency, s[:, 1, 0] * s[:, 0, 1] / direction**2)
    transmission = direction * np.exp(logarithm)
    ratio = s[:, 0, 1] / transmission
    s[:, 0, 1] = s[:, 1, 0] = transmission
    phase, ripple = logarithm.imag, float(np.abs(s[:, 0, 0] * s[:, 1, 1]).max()) / 2
    dispersive = doubtful_as_waveguide(frequency, phase, np.angle(direction), ripple)
    return ThruSolution(ratio, np.zeros_like(ratio), s, doubt, inverted_at_dc(frequency, phase), dispersive)


def solve_known(
    frequency: Real, raw: Complex, first: OnePort, second: OnePort, switch_terms: Complex, definition: Complex
) -> ThruSolution:
    """SOLT: each direction's tracking is the reading divided by what the defined thru would give."""
    expected = _model(first, second, switch_terms).measure(definition)
    backward, forward = raw[:, 0, 1] / expected[:, 0, 1], raw[:, 1, 0] / expected[:, 1, 0]
    excess, doubt = follow_root(frequency, backward * forward)
    ratio = backward / np.exp(excess)
    without_excess = raw * np.exp(-excess[:, None, None] * (1 - np.eye(2)))
    return ThruSolution(
        ratio, excess, _model(first, second, switch_terms, ratio).correct(without_excess), doubt
    )


@dataclass(frozen=True)
class ThruSolver:
    """How a method uses a thru. `known` says that the thru's definition is exact, not an estimate."""

    solve: Callable[[Real, Complex, OnePort, OnePort, Complex, Complex], ThruSolution]
    known: bool


THRU_SOLVERS = {
    "solr": ThruSolver(solve_reciprocal, known=False),
    "solt": ThruSolver(solve_known, known=True),
}


def switch_term_from_thru(raw: Complex, first: OnePort, second: OnePort, definition: Complex) -> Complex:
    """The second path's switch term, from the load match that the first sees through a known thru."""
    beyond_match = idle_termination(definition, first.correct(raw[:, 0, 0])) - second.source_match
    return beyond_match / (second.tracking + second.directivity * beyond_match)


def reversed_ports(s: Complex) -> Complex:
    return s[:, ::-1, ::-1]
