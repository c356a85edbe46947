"""The uncertainty budget as a run's page explains it."""

import math
from dataclasses import dataclass

from ...sequences.results.budget_forecast import REMEDIES
from ...sequences.storage.run_uncertainty import RunUncertainty

MEANINGS = {
    "noise": "noise on the device's sweeps",
    "calibration noise": "noise on the standards' sweeps",
    "kit": "errors in the standards' definitions",
    "contact": "probe placement or connectors",
    "switch": "the switch's repeatability",
    "drift": "change since the calibration",
    "terminations": "how well the loads on idle ports are known",
    "de-embedding": "noise on the test structures and dummies",
    "crosstalk": "leakage between tips that is not removed",
    "synthesis": "known errors of joining the sub-arrays",
    "verification": "what a verification standard shows beyond the other sources",
    "screening": "a screened die's own noise, and the entries that it borrows",
}


@dataclass(frozen=True)
class BudgetRow:
    source: str
    meaning: str
    remedy: str
    largest: float


def in_decibels(error: float) -> str:
    """How far a linear error can lower a level of 0 dB, which is further than it can raise it."""
    return f"{abs(20 * math.log10(1 - error)):.2g} dB" if error < 1 else "any amount"


def budget_rows(uncertainty: RunUncertainty) -> list[BudgetRow]:
    """The sources that add anything, the largest first."""
    ranked = sorted(uncertainty.sources.items(), key=lambda pair: -pair[1])
    return [
        BudgetRow(source, MEANINGS.get(source, ""), REMEDIES.get(source, ""), largest)
        for source, largest in ranked
        if largest
    ]
