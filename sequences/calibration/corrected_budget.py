"""The uncertainty of what a saved calibration corrects, away from any plan and bench."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from pydantic import ValidationError
from skrf import Network

from ...processing.budget import Budget, sweep_budget
from ...processing.calibration import Calibration, Node
from ...processing.calibration.sensitivity import on_reflection, round_trip
from ...processing.common.errors import InputError
from ...processing.networks.grids import shared_points
from ...processing.self_calibration import determined
from ...processing.uncertainty import Repeatability, Scatter
from ...processing.uncertainty.statement import statement_lines
from ..models.tolerances import Tolerances
from .system_impedance import system_impedance
from .tolerances import assumed_values, scatter
from .uncertainty import NOISE, SWITCHED, TOLERANCES

_NO_ERRORS = "the calibration's own error, which its file does not hold"


def corrected_budget(calibration: Calibration, corrected: Network, nodes: Sequence[Node]) -> Budget:
    """The budget of a sweep that was corrected through these paths, on all or some of their frequencies.

    The sweep is taken to have the noise of the standards, and the tolerances stated with them.

    Raises:
        InputError: The tolerances in the calibration are damaged.
    """
    facts, points = calibration.conditions, shared_points(calibration.frequency, corrected.f)[0]
    try:
        tolerances = Tolerances.model_validate(facts.get(TOLERANCES, {}))
    except ValidationError:
        raise InputError("the calibration's tolerances are damaged") from None
    switched = bool(facts.get(SWITCHED))
    varies = Repeatability(
        noise=facts.get(NOISE, tolerances.of("analyzer")["noise"]),
        noise_stated=NOISE in facts,
        contact=scatter(tolerances, "contact"),
        switch=scatter(tolerances, "switch") if switched else Scatter(),
        drift=scatter(tolerances, "drift"),
        assumed=assumed_values(tolerances, ("contact", *["switch"] * switched, "drift")),
    )
    tracking = calibration.tracking[points][:, [calibration.nodes.index(node) for node in nodes]]
    errors = [
        replace(group, terms=group.terms[points], terminations={})
        for group in calibration.errors
        if set(nodes) & set(group.nodes)
    ]
    return sweep_budget(
        corrected,
        nodes,
        errors,
        varies,
        noise=varies.noise * np.mean(1 / np.abs(tracking), axis=1),
        assumed=calibration.assumed,
        not_counted=() if NOISE in facts else (_NO_ERRORS,),
    )


def calibration_lines(calibration: Calibration) -> Iterator[str]:
    """What the calibration's own errors do to a matched load and to a short, and what they assume."""
    if NOISE not in calibration.conditions:
        yield from statement_lines((), (_NO_ERRORS,))
        return
    ohms, points = system_impedance(None, calibration), determined(calibration)
    step, shape = (ohms - 50) / (ohms + 50), calibration.tracking.shape
    for name, own in (("a matched load", 0.0), ("a short", -1.0)):
        gamma = np.full(shape[0], (own + step) / (1 + step * own), complex)
        slope = (1 - step**2) / (1 - step * gamma[:, None]) ** 2
        variances: dict[str, np.ndarray] = {}
        for group in calibration.errors:
            for column, node in enumerate(group.nodes):
                error = slope * on_reflection(gamma, round_trip(group.terms[:, column]))
                variance = variances.setdefault(group.source, np.zeros(shape))
                variance[:, calibration.nodes.index(node)] += (np.abs(error) ** 2).sum(axis=1)
        total = sum(variances.values(), np.zeros(shape))[points]
        ranked = sorted(
            ((each[points].flat[total.argmax()], n) for n, each in variances.items()), reverse=True
        )
        shares = ", ".join(f"{source} {variance**0.5:.2g}" for variance, source in ranked if variance)
        yield (
            f"Uncertainty of the calibration on {name}: up to {total.max() ** 0.5:.2g}"
            + f" ({shares})" * bool(shares)
        )
    yield from statement_lines(calibration.assumed, ())
