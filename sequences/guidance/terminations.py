"""Telling wrong terminations from a bad contact, since touching down again does not mend the former."""

from dataclasses import replace

import numpy as np

from ...processing.common.errors import InputError
from ..results.port_networks import refining
from ..results.site_pipeline import Measurements, SitePipeline

_PASSIVE = 1.05
_FEW_SUSPECTS = 2
ADVICE = (
    "the sub-arrays disagree, but agree with other loads on the idle ports: wrong terminations. "
    "Check the loads, or solve for them with synthesis.refine"
)
REPROCESS = "; `manyport process --refine` needs no further sweep"
"""Not for a probe card, whose contact is proved only by a landing that is accepted during the run."""


def worth_refining(*, ports: int, repeats: int, suspects: int, reproduced: bool) -> bool:
    """Whether a fit of the terminations would be evidence. Free terminations can also hide a bad contact.

    Args:
        ports: The device's ports, each of which adds one unknown.
        repeats: How many more entries are measured than the device has.
        suspects: How many sub-arrays disagree. A few are cheap to measure again.
        reproduced: Whether touching down again has given the same result.
    """
    return reproduced or (suspects > _FEW_SUSPECTS and repeats >= 2 * ports)


def other_terminations_explain(
    pipeline: SitePipeline, measurements: Measurements, *, suspects: int, reproduced: bool
) -> bool:
    """Whether the sub-arrays agree once passive terminations are fitted, which the plan does not ask for."""
    plan = pipeline.plan
    entries = [(row, column) for ports in measurements for row in ports for column in ports]
    repeats = len(entries) - len(set(entries))
    if plan.synthesis.refine or not worth_refining(
        ports=plan.device.ports, repeats=repeats, suspects=suspects, reproduced=reproduced
    ):
        return False
    weighted = plan.model_copy(update={"synthesis": plan.synthesis.model_copy(update={"method": "weighted"})})
    trial = replace(pipeline, plan=refining(weighted))
    try:
        result = trial.result(measurements)
        if trial.disagreement(measurements, result):
            return False
    except InputError:
        return False
    return all(np.median(np.abs(each.s)) <= _PASSIVE for each in result.synthesis.terminations.values())
